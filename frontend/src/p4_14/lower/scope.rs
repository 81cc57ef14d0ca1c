//! The parameters of actions.
//!
//! A parameter has no type: it may stand for a number, a field, a header or a counter. So the
//! call of one action by another is expanded, with each parameter standing for its argument.

use crate::p4_14::syntax::ast::{Expr, ExprKind, Ident};
use lang::{Name, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Scope<'a>(Option<Rc<FxHashMap<Name, Binding<'a>>>>);

pub enum Binding<'a> {
    /// A value from the table entry, by its position there.
    Data(usize),
    /// The caller's argument, with its size once all parameters in it are expanded.
    Argument(Scoped<'a>, usize),
}

/// An expression with the meaning of the parameters in it. It is never just the name of a
/// parameter that stands for an argument: that is replaced by the argument.
#[derive(Clone)]
pub struct Scoped<'a> {
    pub expr: &'a Expr,
    scope: Scope<'a>,
}

impl<'a> Scope<'a> {
    pub fn new(params: &[Ident], bindings: impl IntoIterator<Item = Binding<'a>>) -> Self {
        let names = params.iter().map(|param| param.name.clone());
        Scope(Some(Rc::new(names.zip(bindings).collect())))
    }

    fn binding(&self, name: &Ident) -> Option<&Binding<'a>> {
        self.0.as_ref()?.get(&name.name)
    }

    pub fn around(&self, expr: &'a Expr) -> Scoped<'a> {
        match expr.as_name().and_then(|name| self.binding(name)) {
            Some(Binding::Argument(argument, _)) => argument.clone(),
            _ => Scoped {
                expr,
                scope: self.clone(),
            },
        }
    }

    /// The parts of `expr`, with those of each argument counted at each use.
    pub fn expanded_size(&self, expr: &Expr) -> usize {
        let own = match &expr.kind {
            ExprKind::Reference(reference) => match self.binding(&reference.name) {
                Some(Binding::Argument(_, size)) => size + usize::from(expr.as_name().is_none()),
                _ => 1,
            },
            _ => 1,
        };
        let operands = expr.kind.operands().into_iter();
        own + operands.map(|part| self.expanded_size(part)).sum::<usize>()
    }
}

impl<'a> Scoped<'a> {
    /// An expression outside any action.
    pub fn global(expr: &'a Expr) -> Self {
        Scope::default().around(expr)
    }

    /// A subexpression.
    pub fn part(&self, expr: &'a Expr) -> Self {
        self.scope.around(expr)
    }

    pub fn span(&self) -> Span {
        self.expr.span
    }

    pub fn size(&self) -> usize {
        self.scope.expanded_size(self.expr)
    }

    pub fn binding(&self, name: &Ident) -> Option<&Binding<'a>> {
        self.scope.binding(name)
    }

    /// The position of the table entry's value that this names.
    pub fn data(&self) -> Option<usize> {
        match self.binding(self.expr.as_name()?)? {
            Binding::Data(position) => Some(*position),
            Binding::Argument(..) => None,
        }
    }

    /// The parameter that this reference starts with, if a table entry supplies it.
    pub fn leading_data(&self) -> Option<&'a Ident> {
        let ExprKind::Reference(reference) = &self.expr.kind else {
            return None;
        };
        matches!(self.binding(&reference.name), Some(Binding::Data(_))).then_some(&reference.name)
    }
}
