//! Declarations of structs, headers, enums and other data types.

use super::scope::Entity;
use super::typed::Typed;
use super::types::{Enum, Field, RecordDeclaration, Ty, TypeVar};
use super::{Checker, fold, nesting};
use crate::limits;
use crate::names::{duplicate, require_distinct};
use crate::numbers;
use crate::report::Result;
use crate::syntax::ast::{self, Expr, Ident, TypeRef};
use lang::{EnumType, RecordKind, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

impl Checker {
    /// Declares type parameters in the current scope.
    pub(super) fn type_params(&mut self, names: &[Ident]) -> Vec<TypeVar> {
        let declare = |name: &Ident| {
            let var = Rc::new(name.name.clone());
            self.declare(name, Entity::Type(Ty::Var(var.clone()), Vec::new()));
            var
        };
        names.iter().map(declare).collect()
    }

    pub(super) fn record(&mut self, name: &Ident, record: &ast::Record) -> Result<Entity> {
        let params = self.type_params(&record.type_params);
        let distinct = require_distinct(record.fields.iter().map(|field| &field.name));
        self.recover(distinct);
        let check = |written| {
            let result = self.field(record.kind, written);
            self.recover(result)
        };
        let fields: Vec<Field> = record.fields.iter().filter_map(check).collect();
        let declaration = RecordDeclaration {
            kind: record.kind,
            name: name.name.clone(),
            positions: fields
                .iter()
                .map(|field| field.name.clone())
                .zip(0..)
                .collect(),
            is_incomplete: fields.len() < record.fields.len(),
        };
        let args = params.iter().cloned().map(Ty::Var).collect();
        let ty = Ty::record(Some(declaration.into()), args, fields);
        nesting::check_outermost(&ty, name.span)?;
        Ok(Entity::Type(ty, params))
    }

    fn field(&mut self, container: RecordKind, field: &ast::Field) -> Result<Field> {
        let notes = self.annotations(&field.annotations, field.name.span);
        let ty = self.ty(&field.ty)?;
        nesting::check_field(container, &ty, field.ty.span)?;
        Ok(Field {
            name: field.name.name.clone(),
            ty,
            control_plane_name: notes.name,
            annotations: notes.field_lists,
        })
    }

    pub(super) fn enumeration(
        &mut self,
        name: &Ident,
        underlying: Option<&TypeRef>,
        members: &[(Ident, Option<Expr>)],
    ) -> Result<Entity> {
        require_distinct(members.iter().map(|(member, _)| member))?;
        let underlying = underlying
            .map(|written| self.underlying_type(written))
            .transpose()?;
        let values = self.check_all(
            members.iter().zip(0..),
            |this, ((member, value), position)| match (&underlying, value) {
                (None, None) => Ok(Value::Member(position)),
                (Some(ty), Some(value)) => this.enum_value(member, value, ty),
                (Some(_), None) => bail!(member.span, "`{}` needs a value", member.name;
                    help: "with an underlying type, each member is `name = value`"),
                (None, Some(value)) => bail!(value.span, "this enum has no underlying type";
                    help: "declare it as `enum bit<8> {}`, for example", name.name),
            },
        )?;
        let names = || members.iter().map(|(member, _)| member.name.clone());
        let lowered = match &underlying {
            Some(ty) => ty.lower(),
            None => lang::Type::Enum(Arc::new(EnumType {
                name: name.name.clone(),
                members: names().collect(),
            })),
        };
        let declared = Enum {
            name: name.name.clone(),
            members: names().zip(values).collect::<FxHashMap<_, _>>(),
            underlying,
            lowered,
        };
        Ok(Entity::Type(Ty::Enum(declared.into()), Vec::new()))
    }

    fn underlying_type(&mut self, written: &TypeRef) -> Result<Ty> {
        match self.ty(written)? {
            ty @ Ty::Bits { .. } => Ok(ty),
            ty => bail!(
                written.span,
                "an enum's underlying type must be `bit<W>` or `int<W>`, not `{ty}`"
            ),
        }
    }

    /// Later members can refer to this one by its name.
    fn enum_value(&mut self, member: &Ident, written: &Expr, ty: &Ty) -> Result<Value> {
        let value = self.expr(written)?;
        if let Some(Value::Int(number)) = value.value()
            && !fold::fits(number, ty)
        {
            bail!(
                value.span,
                "{} does not fit in `{ty}`",
                numbers::abbreviate(number)
            );
        }
        let value = self.coerce(value, ty)?;
        let Some(value) = value.value().cloned() else {
            bail!(
                written.span,
                "the value of an enum member must be known at compile time"
            );
        };
        self.declare(
            member,
            Entity::Value(Typed::constant(value.clone(), ty.clone(), member.span)),
        );
        Ok(value)
    }

    pub(super) fn new_type(&mut self, name: &Ident, written: &TypeRef) -> Result<Entity> {
        let ty = self.ty(written)?;
        if !matches!(ty, Ty::Bits { .. } | Ty::Bool | Ty::New(_)) {
            bail!(written.span, "`type` cannot be based on `{ty}`";
                help: "it works on `bit<W>`, `int<W>` and `bool`; for other types use `typedef`");
        }
        let chain = std::iter::successors(Some(&ty), |ty| match ty {
            Ty::New(new) => Some(&new.1),
            _ => None,
        });
        if chain.count() > limits::TYPE_DEPTH as usize {
            return Err(limits::type_too_deep(written.span));
        }
        Ok(Entity::Type(
            Ty::New(Rc::new((name.name.clone(), ty))),
            Vec::new(),
        ))
    }

    pub(super) fn error_members(&mut self, members: &[Ident]) {
        for member in members {
            if let Some((_, first)) = self.errors.get(&member.name) {
                self.complain(duplicate(member, *first));
                continue;
            }
            let position = self.program.errors.len() as u32;
            self.errors
                .insert(member.name.clone(), (position, member.span));
            self.program.errors.push(member.name.clone());
        }
    }

    pub(super) fn match_kinds(&mut self, members: &[Ident]) {
        for member in members {
            let value = Typed::constant(
                Value::String(member.name.clone()),
                Ty::MatchKind,
                member.span,
            );
            self.declare(member, Entity::Value(value));
        }
    }
}
