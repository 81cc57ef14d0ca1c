//! The types that have instances: externs, parsers, controls and packages.

use super::Checker;
use super::annotations;
use super::scope::Entity;
use super::signatures::{Callable, Role};
use super::types::{ObjectKind, ObjectType, Ty, TypeVar};
use crate::names::duplicate;
use crate::report::Result;
use crate::syntax::ast::{self, Ident, Prototype};
use lang::{BlockId, Name};
use std::rc::Rc;

/// What an extern, parser, control or package declares.
#[derive(Default)]
pub struct Definition {
    pub type_params: Vec<TypeVar>,
    pub constructors: Vec<Rc<Callable>>,
    /// For a parser or control, `apply` alone.
    pub methods: Vec<Rc<Callable>>,
    /// The abstract methods marked `@optional`.
    pub optional_methods: Vec<Name>,
    pub block: Option<BlockDefinition>,
}

pub struct BlockDefinition {
    pub source: Rc<ast::Block>,
    pub draft: BlockId,
}

impl Checker {
    /// Makes the type of an extern, parser, control or package, with an empty definition.
    pub(super) fn object_type(
        &mut self,
        name: &Ident,
        kind: ObjectKind,
        has_body: bool,
        params: &[TypeVar],
    ) -> (Ty, usize) {
        let id = self.definitions.len();
        self.definitions.push(Rc::default());
        let object = ObjectType {
            id,
            name: name.name.clone(),
            kind,
            has_body,
            span: name.span,
        };
        (
            Ty::Object(object.into(), params.iter().cloned().map(Ty::Var).collect()),
            id,
        )
    }

    /// A constructor takes the type parameters of what it constructs.
    pub(super) fn constructor(
        &mut self,
        name: &Ident,
        written: &[ast::Param],
        ty: &Ty,
        type_params: &[TypeVar],
    ) -> Result<Rc<Callable>> {
        let role = Role::Constructor(ty.object_kind().expect("only objects have constructors"));
        Ok(Rc::new(Callable {
            name: name.clone(),
            role,
            type_params: type_params.to_vec(),
            params: self.params(written, role)?,
            result: ty.clone(),
            body: None,
            deprecation: None,
            is_pure: false,
        }))
    }

    pub(super) fn package_type(&mut self, prototype: &Prototype) -> Result<Entity> {
        let type_params = self.type_params(&prototype.type_params);
        let (ty, id) = self.object_type(&prototype.name, ObjectKind::Package, false, &type_params);
        let constructor =
            self.constructor(&prototype.name, &prototype.params, &ty, &type_params)?;
        self.definitions[id] = Rc::new(Definition {
            type_params: type_params.clone(),
            constructors: vec![constructor],
            ..Definition::default()
        });
        Ok(Entity::Type(ty, type_params))
    }

    pub(super) fn extern_type(
        &mut self,
        name: &Ident,
        params: &[Ident],
        methods: &[ast::Method],
    ) -> Result<Entity> {
        let type_params = self.type_params(params);
        let (ty, id) = self.object_type(name, ObjectKind::Extern, false, &type_params);
        let mut definition = Definition {
            type_params: type_params.clone(),
            ..Definition::default()
        };
        // Its methods may take and return the extern itself.
        self.scoped(|this| {
            this.declare(name, Entity::Type(ty.clone(), type_params.clone()));
            this.check_all(methods, |this, method| {
                this.method(method, name, &ty, &mut definition)
            })
        })?;
        self.definitions[id] = definition.into();
        Ok(Entity::Type(ty, type_params))
    }

    fn method(
        &mut self,
        method: &ast::Method,
        owner: &Ident,
        ty: &Ty,
        definition: &mut Definition,
    ) -> Result<()> {
        let Prototype {
            name,
            result,
            params,
            ..
        } = &method.prototype;
        let notes = self.annotations(&method.annotations, name.span);
        if annotations::find(&method.annotations, "optional").is_some() {
            definition.optional_methods.push(name.name.clone());
        }
        let (callable, siblings) = match (name.name == owner.name, result) {
            (true, Some(result)) => bail!(result.span, "a constructor has no result type"),
            (false, None) => bail!(name.span, "method `{}` needs a result type", name.name;
                help: "write `void` before it, or name it `{}` if it is a constructor", owner.name),
            (true, None) => (
                self.constructor(name, params, ty, &definition.type_params)?,
                &mut definition.constructors,
            ),
            (false, Some(_)) => {
                let role = if method.is_abstract {
                    Role::AbstractMethod
                } else {
                    Role::Extern
                };
                let mut callable = self.signature(&method.prototype, role)?;
                callable.deprecation = notes.deprecation;
                (callable.into(), &mut definition.methods)
            }
        };
        let namesakes = siblings.iter().filter(|other| other.name.name == name.name);
        self.spend_steps(namesakes.count() * params.len().pow(2), name.span)?;
        let clashes =
            |other: &&Rc<Callable>| other.name.name == name.name && !callable.can_overload(other);
        if let Some(other) = siblings.iter().find(clashes) {
            let help = "overloads must differ in the number or the names of their parameters";
            return Err(duplicate(name, other.name.span).with_help(help).into());
        }
        siblings.push(callable);
        Ok(())
    }
}
