//! Names and what they stand for.

use super::Checker;
use super::signatures::Callable;
use super::typed::{Known, Place, Typed};
use super::types::{Ty, TypeVar};
use crate::limits;
use crate::names::duplicate;
use crate::report::{Failure, Result, suggest};
use crate::syntax::ast::{Ident, Path};
use lang::{Diagnostic, ExprKind, Name, Span, TableId, ValueSetId, Var, Variable};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub type Scope = FxHashMap<Name, Rc<Binding>>;

pub struct Binding {
    pub entity: Entity,
    pub span: Span,
    /// From `@deprecated`.
    pub deprecation: Option<Name>,
}

pub enum Entity {
    /// A variable, a constant or an instance.
    Value(Typed),
    /// A type, in terms of its own type parameters.
    Type(Ty, Vec<TypeVar>),
    /// An action, or the overloads of a function.
    Callables(Vec<Rc<Callable>>),
    Table(TableId),
    /// With the type of its elements.
    ValueSet(ValueSetId, Ty),
    State(usize),
    /// Its declaration had an error. Uses of it fail without a word.
    Broken,
}

/// The kind of place that code is in, which decides what it may call.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Context {
    #[default]
    TopLevel,
    ParserLocals,
    ParserState,
    ControlLocals,
    Apply,
    TableKey,
    /// The arguments of an action in a table, and the table's other properties.
    TableProperty,
    Action,
    Function,
}

/// Where the checker is within one top-level declaration or one instance of it.
#[derive(Default)]
pub struct Frame {
    pub scopes: Vec<Scope>,
    pub context: Context,
    /// The control-plane name of the enclosing instance.
    pub instance: Option<Name>,
    /// The result type of the enclosing function.
    pub result: Option<Ty>,
    pub in_loop: bool,
    /// Only the type of the expression matters, as in `e.minSizeInBits()`.
    pub is_unevaluated: bool,
}

impl Context {
    pub fn is_parser(self) -> bool {
        matches!(self, Context::ParserLocals | Context::ParserState)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Context::TopLevel => "at the top level",
            Context::ParserLocals => "among a parser's declarations",
            Context::ParserState => "in a parser state",
            Context::ControlLocals => "among a control's declarations",
            Context::Apply => "in an `apply` block",
            Context::TableKey => "in a table's key",
            Context::TableProperty => "in a table's actions or properties",
            Context::Action => "in an action",
            Context::Function => "in a function",
        }
    }
}

impl Entity {
    pub fn as_action(&self) -> Option<&Rc<Callable>> {
        match self {
            Entity::Callables(overloads) => overloads.first().filter(|first| first.is_action()),
            _ => None,
        }
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Entity::Value(value) if value.ty.object_kind().is_some() => "an instance",
            Entity::Value(value) if value.value().is_some() => "a constant",
            Entity::Value(_) | Entity::Broken => "a variable",
            Entity::Type(..) => "a type",
            Entity::Callables(overloads) if overloads[0].is_action() => "an action",
            Entity::Callables(_) => "a function",
            Entity::Table(_) => "a table",
            Entity::ValueSet(..) => "a value set",
            Entity::State(_) => "a parser state",
        }
    }
}

impl Binding {
    /// The error for using this where `wanted` belongs.
    pub fn is_not(&self, wanted: &str, name: &Ident) -> Failure {
        error!(
            name.span,
            "`{}` is {}, not {wanted}",
            name.name,
            self.entity.noun()
        )
        .with_related(self.span, "declared here")
        .into()
    }
}

impl Checker {
    pub(super) fn declare(&mut self, name: &Ident, entity: Entity) {
        self.declare_deprecated(name, entity, None);
    }

    pub(super) fn declare_deprecated(
        &mut self,
        name: &Ident,
        mut entity: Entity,
        deprecation: Option<Name>,
    ) {
        let scope = self.frame.scopes.last_mut().unwrap_or(&mut self.globals);
        if let Some(earlier) = scope.get(&name.name) {
            match (&earlier.entity, &mut entity) {
                (Entity::Callables(old), Entity::Callables(new))
                    if !old[0].is_action() && !new[0].is_action() =>
                {
                    if old.len() == limits::MEMBERS {
                        return self.complain(limits::too_many("functions of one name", name.span));
                    }
                    new.extend(old.iter().cloned());
                }
                (Entity::Broken, _) => return,
                (_, Entity::Broken) => {}
                _ => {
                    let error = duplicate(name, earlier.span);
                    return self.complain(error);
                }
            }
        }
        let binding = Binding {
            entity,
            span: name.span,
            deprecation,
        };
        scope.insert(name.name.clone(), Rc::new(binding));
    }

    /// Makes a variable, and the expression that reads it.
    pub(super) fn variable(
        &mut self,
        name: &Ident,
        ty: Ty,
        place: Place,
        known: Known,
    ) -> (Var, Entity) {
        let var = Var::new(Variable {
            id: self.variables,
            name: name.name.clone(),
            ty: ty.lower(),
            span: name.span,
        });
        self.variables += 1;
        let read = Typed::term(ExprKind::Var(var.clone()), ty, known, name.span);
        (var, Entity::Value(Typed { place, ..read }))
    }

    fn visible(&self, is_global: bool) -> impl Iterator<Item = &Scope> {
        let locals = if is_global {
            &[]
        } else {
            &self.frame.scopes[..]
        };
        locals.iter().rev().chain([&self.globals])
    }

    pub(super) fn lookup(&mut self, path: &Path) -> Result<Rc<Binding>> {
        self.lookup_as(path, "name", |_| true)
    }

    /// Finds the innermost `noun` of this name, or else the innermost anything.
    pub(super) fn lookup_as(
        &mut self,
        path: &Path,
        noun: &str,
        fits: impl Fn(&Entity) -> bool,
    ) -> Result<Rc<Binding>> {
        let Ident { name, span } = &path.ident;
        let meanings = || {
            self.visible(path.is_global)
                .filter_map(|scope| scope.get(name))
        };
        let fitting = meanings().find(|b| fits(&b.entity) || matches!(b.entity, Entity::Broken));
        let Some(binding) = fitting.or_else(|| meanings().next()).cloned() else {
            return Err(self.unknown(path, noun, fits).into());
        };
        if let Entity::Broken = binding.entity {
            return Err(Failure::Reported);
        }
        self.warn_if_deprecated(name, binding.deprecation.as_ref(), *span);
        Ok(binding)
    }

    fn unknown(&self, path: &Path, noun: &str, fits: impl Fn(&Entity) -> bool) -> Diagnostic {
        let Ident { name, span } = &path.ident;
        if &**name == "this" {
            return error!(*span, "`this` can only be used in an abstract method");
        }
        if self.current.as_ref() == Some(name) {
            return error!(*span, "`{name}` cannot be used in its own declaration")
                .with_help("P4 has no recursion");
        }
        let error = error!(*span, "unknown {noun} `{name}`");
        let library = match &**name {
            "packet_in" | "packet_out" | "NoAction" | "verify" | "exact" | "lpm" | "ternary" => {
                "core"
            }
            "standard_metadata_t" | "V1Switch" | "mark_to_drop" => "v1model",
            _ => {
                let bindings = self.visible(path.is_global).flatten();
                let candidates = bindings.filter(|(_, binding)| fits(&binding.entity));
                return suggest(error, name, candidates.map(|(name, _)| &**name));
            }
        };
        error.with_help(format!("add `#include <{library}.p4>`"))
    }

    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.frame.scopes.push(Scope::default());
        let result = check(self);
        self.frame.scopes.pop();
        result
    }

    pub(super) fn in_context<T>(
        &mut self,
        context: Context,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.frame.context, context);
        let result = check(self);
        self.frame.context = outer;
        result
    }

    /// Runs `check` where only the top level and one new scope are visible.
    pub(super) fn in_new_frame<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.spent.depth == limits::CALL_DEPTH {
            bail!(
                span,
                "calls and instances are nested more than {} deep",
                limits::CALL_DEPTH
            );
        }
        let outer = std::mem::take(&mut self.frame);
        self.spent.depth += 1;
        let result = limits::with_room_for_a_body(|| self.scoped(check));
        self.spent.depth -= 1;
        self.frame = outer;
        result
    }

    /// The control-plane name of something declared here. A leading dot makes it absolute.
    pub(super) fn qualify(&mut self, local: &Name) -> Name {
        let name: Name = match (local.strip_prefix('.'), &self.frame.instance) {
            (Some(absolute), _) => absolute.into(),
            (None, Some(instance)) => format!("{instance}.{local}").into(),
            (None, None) => local.clone(),
        };
        self.owe_terms(name.len() / limits::TERM_BYTES);
        name
    }
}
