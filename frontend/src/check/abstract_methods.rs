//! The abstract methods that an instance of an extern implements.

use super::Checker;
use super::object_types::Definition;
use super::scope::Entity;
use super::signatures::{Callable, Role};
use super::typed::Typed;
use super::types::{ObjectType, Ty};
use crate::names::require_distinct;
use crate::report::{Result, suggest};
use crate::syntax::ast::{self, Declaration, DeclarationKind, Ident};
use std::rc::Rc;

impl Checker {
    /// Checks `= { ... }`. No architecture here calls abstract methods, so only the draft has them.
    pub(super) fn abstract_methods(
        &mut self,
        instance: &Ident,
        this: Typed,
        initializer: &[Declaration],
    ) {
        let Ty::Object(object, type_args) = this.ty.clone() else {
            return;
        };
        let definition = self.definitions[object.id].clone();
        self.declare(
            &Ident {
                name: "this".into(),
                span: instance.span,
            },
            Entity::Value(this),
        );
        if !initializer.is_empty()
            && definition
                .methods
                .iter()
                .all(|method| method.role != Role::AbstractMethod)
        {
            let error = error!(
                instance.span,
                "`{}` has no abstract methods for `{}` to implement", object.name, instance.name
            );
            return self.complain(error.with_related(object.span, "declared here"));
        }
        let failures = self.failures;
        for declaration in initializer {
            let result = match &declaration.kind {
                DeclarationKind::Function(source) if source.prototype.result.is_some() => {
                    self.implementation(source, instance, &object, &type_args)
                }
                DeclarationKind::Instance(_) => {
                    self.declaration(declaration);
                    Ok(())
                }
                _ => Err(error!(
                    declaration.name.span,
                    "only methods and instances can be declared here"
                )
                .into()),
            };
            self.recover(result);
        }
        let distinct = require_distinct(initializer.iter().map(|declaration| &declaration.name));
        self.recover(distinct);
        let is_missing = |method: &&Rc<Callable>| {
            initializer
                .iter()
                .all(|given| given.name.name != method.name.name)
        };
        if let Some(method) = required_methods(&definition)
            .find(is_missing)
            .filter(|_| self.failures == failures)
        {
            let error = error!(
                instance.span,
                "`{}` must implement the abstract method `{}`", instance.name, method.name.name
            );
            self.complain(error.with_related(method.name.span, "declared here"));
        }
    }

    fn implementation(
        &mut self,
        source: &ast::Function,
        instance: &Ident,
        object: &ObjectType,
        type_args: &[Ty],
    ) -> Result<()> {
        let name = &source.prototype.name;
        let given = self.signature(&source.prototype, Role::Function)?;
        let definition = self.definitions[object.id].clone();
        let abstracts = definition
            .methods
            .iter()
            .filter(|method| method.role == Role::AbstractMethod);
        let Some(declared) = abstracts
            .clone()
            .find(|method| method.name.name == name.name)
        else {
            let error = error!(
                name.span,
                "`{}` has no abstract method `{}`", object.name, name.name
            );
            return Err(suggest(
                error,
                &name.name,
                abstracts.map(|method| &*method.name.name),
            )
            .into());
        };
        let own_types: Vec<Ty> = match given.type_params.len() == declared.type_params.len() {
            true => given.type_params.iter().cloned().map(Ty::Var).collect(),
            false => declared.type_params.iter().map(|_| self.hole()).collect(),
        };
        let specialize = |ty: &Ty| {
            ty.substitute(&definition.type_params, type_args)
                .substitute(&declared.type_params, &own_types)
        };
        let mut wanted = declared.params.clone();
        wanted
            .iter_mut()
            .for_each(|param| param.ty = specialize(&param.ty));
        if self.first_mismatch(&wanted, &given.params).is_some()
            || !self.unify(&specialize(&declared.result), &given.result)
        {
            let error = error!(
                instance.span,
                "`{}` implements `{}` with another signature", instance.name, name.name
            )
            .with_related(
                name.span,
                format!("implemented as `{} {}`", given.result, given.describe()),
            )
            .with_related(
                declared.name.span,
                format!("declared as `{} {}`", declared.result, declared.describe()),
            );
            return Err(error.into());
        }
        self.generic_body(source, &given, name.name.clone())
            .map(drop)
    }
}

/// The abstract methods that every instance must implement.
pub fn required_methods(definition: &Definition) -> impl Iterator<Item = &Rc<Callable>> {
    definition.methods.iter().filter(|method| {
        method.role == Role::AbstractMethod
            && !definition.optional_methods.contains(&method.name.name)
    })
}
