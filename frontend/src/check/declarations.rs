//! What may be declared where, and constants and variables.

use super::annotations::Notes;
use super::budget::DECLARATION;
use super::scope::{Context, Entity};
use super::typed::{Known, Place, Typed};
use super::types::Ty;
use super::{Checker, Phase, nesting};
use crate::report::Result;
use crate::syntax::ast::{Declaration, DeclarationKind, Expr, Ident, TypeRef};
use lang::{Span, Stmt, StmtKind, Var};

impl Checker {
    /// Checks a declaration and declares its name. A variable's gives a statement.
    pub(super) fn declaration(&mut self, declaration: &Declaration) -> Option<Stmt> {
        let Declaration { name, span, .. } = declaration;
        if self.frame.scopes.is_empty() && self.phase == Phase::Draft {
            self.current = Some(name.name.clone());
        }
        let spent = self.spend_terms(DECLARATION, name.span);
        self.recover(spent)?;
        let notes = self.annotations(&declaration.annotations, *span);
        let mut statement = None;
        let result = match &declaration.kind {
            DeclarationKind::Errors(members) => {
                self.error_members(members);
                return None;
            }
            DeclarationKind::MatchKinds(members) => {
                self.match_kinds(members);
                return None;
            }
            _ => self
                .check_context(declaration)
                .and_then(|()| self.entity(declaration, &notes, &mut statement)),
        };
        let entity = self.recover(result).unwrap_or(Entity::Broken);
        // Overloads are deprecated one by one.
        let deprecation = notes
            .deprecation
            .filter(|_| !matches!(entity, Entity::Callables(_)));
        self.declare_deprecated(name, entity, deprecation);
        statement.map(|kind| Stmt { kind, span: *span })
    }

    fn check_context(&self, declaration: &Declaration) -> Result<()> {
        use Context::*;
        let (what, allowed, help): (_, &[Context], _) = match &declaration.kind {
            DeclarationKind::Variable(..) if self.frame.context == TopLevel => (
                "a variable",
                &[],
                "make it `const`, or move it into a parser or control",
            ),
            DeclarationKind::Instance(_) => (
                "an instance",
                &[TopLevel, ParserLocals, ControlLocals],
                "instances come before a control's `apply` block or a parser's states",
            ),
            DeclarationKind::Function(function) if function.prototype.result.is_none() => (
                "an action",
                &[TopLevel, ControlLocals],
                "move it to a control or the top level",
            ),
            DeclarationKind::Function(_) => ("a function", &[TopLevel], "move it to the top level"),
            DeclarationKind::Table(_) => ("a table", &[ControlLocals], "move it to a control"),
            DeclarationKind::ValueSet(..) => {
                ("a value set", &[ParserLocals], "move it to a parser")
            }
            _ => return Ok(()),
        };
        if !allowed.contains(&self.frame.context) {
            let place = self.frame.context.describe();
            bail!(declaration.name.span, "{what} cannot be declared {place}"; help: "{help}");
        }
        Ok(())
    }

    fn entity(
        &mut self,
        declaration: &Declaration,
        notes: &Notes,
        statement: &mut Option<StmtKind>,
    ) -> Result<Entity> {
        use DeclarationKind as Kind;
        let name = &declaration.name;
        let local_name = notes.name.as_ref().unwrap_or(&name.name);
        match &declaration.kind {
            Kind::Constant(ty, value) => self.constant(ty, value),
            Kind::Variable(ty, value) => {
                let (var, entity, ty) = self.local_variable(name, ty, Place::Writable)?;
                let value = value.as_ref().and_then(|value| {
                    let result = self.expr_as(value, &ty).and_then(Typed::into_expr);
                    self.recover(result)
                });
                *statement = Some(StmtKind::Declare(var, value));
                Ok(entity)
            }
            Kind::Instance(instance) => self.instance(name, instance, notes),
            Kind::Record(record) => self.scoped(|this| this.record(name, record)),
            Kind::Enum(underlying, members) => {
                self.scoped(|this| this.enumeration(name, underlying.as_ref(), members))
            }
            Kind::Typedef(written) => {
                let ty = self.ty(written)?;
                if let Ty::String | Ty::MatchKind = ty {
                    self.warn_nonstandard(written.span, &format!("a `typedef` of `{ty}`"));
                }
                Ok(Entity::Type(ty, Vec::new()))
            }
            Kind::NewType(written) => self.new_type(name, written),
            Kind::Extern(params, methods) => {
                self.scoped(|this| this.extern_type(name, params, methods))
            }
            Kind::ExternFunction(prototype) => self.extern_function(prototype, notes),
            Kind::Function(function) => self.function(function, local_name, notes),
            Kind::Package(prototype) => self.scoped(|this| this.package_type(prototype)),
            Kind::Block(block) => self.block_declaration(block),
            Kind::Table(properties) => self.table(name, properties, notes),
            Kind::ValueSet(element, size) => {
                let qualified = self.qualify(local_name);
                self.value_set(name, qualified, element, size)
            }
            Kind::Errors(_) | Kind::MatchKinds(_) => unreachable!("these declare several names"),
        }
    }

    fn constant(&mut self, written: &TypeRef, value: &Expr) -> Result<Entity> {
        let ty = self.ty(written)?;
        if let Some(kind) = ty.object_kind() {
            bail!(written.span, "a constant cannot be {}", kind.noun();
                help: "make an instance instead: `{ty}(...) name;`");
        }
        let value = self.expr_as(value, &ty)?;
        let known = self.known_value(&value, "the value of a constant")?;
        let constant = Typed::folded(
            known.map_or(Known::Later, Known::Value),
            value.ty,
            value.span,
        );
        let place = Place::ReadOnly("it is a constant");
        Ok(Entity::Value(Typed { place, ..constant }))
    }

    pub(super) fn local_variable(
        &mut self,
        name: &Ident,
        written: &TypeRef,
        place: Place,
    ) -> Result<(Var, Entity, Ty)> {
        let ty = self.ty(written)?;
        match ty.object_kind() {
            Some(kind) => bail!(written.span, "a variable cannot be {}", kind.noun();
                help: "make an instance instead: `{ty}(...) {};`", name.name),
            None if ty == Ty::Int => bail!(written.span, "a variable cannot have type `int`";
                help: "give it a width, as in `int<32>` or `bit<32>`, or make it `const`"),
            None if ty.is_static() && ty != Ty::String => {
                self.require_run_time(&ty, written.span)?
            }
            None if !nesting::is_storable(&ty) => {
                bail!(written.span, "a variable cannot have type `{ty}`")
            }
            None => {}
        }
        let (var, entity) = self.variable(name, ty.clone(), place, Known::No);
        Ok((var, entity, ty))
    }

    /// The core language has no variables of the types that are meant for compile time.
    pub(super) fn require_run_time(&self, ty: &Ty, span: Span) -> Result<()> {
        if self.phase == Phase::Final && ty.is_static() {
            bail!(span, "keeping a value of type `{ty}` at run time is not supported";
                help: "use a constant or a constructor parameter");
        }
        Ok(())
    }
}
