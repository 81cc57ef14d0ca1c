//! Expressions that have been checked.

use super::arguments::Invocation;
use super::blocks::DeferredBlock;
use super::types::Ty;
use super::{Checker, Phase};
use crate::report::Result;
use crate::syntax::ast::Ident;
use lang::{BlockId, Expr, ExprKind, Name, Span, StmtKind, Value};
use std::rc::Rc;

#[derive(Clone)]
pub struct Typed {
    pub ty: Ty,
    pub span: Span,
    pub form: Form,
    pub known: Known,
    pub place: Place,
}

#[derive(Clone)]
pub enum Form {
    Term(ExprKind),
    /// A call that is a statement of its own in the core language, such as `extract`.
    Statement(Box<StmtKind>),
    /// A constructor call. It waits for its name, and perhaps for its type arguments.
    New(Box<Invocation>),
    /// A parser, control or package instance.
    Instance(Instance),

    // These wait for the context to give them a type.
    /// `{a, b}`, and whether it ends in `...`.
    Positional(Vec<Typed>, bool),
    /// `{x = a, y = b}`, and whether it ends in `...`.
    Labelled(Vec<(Ident, Typed)>, bool),
    /// `...`
    Default,
    /// `{#}`
    Invalid,
    /// An `int` that is computed at run time, in a type wide enough for it.
    Unbounded(Box<Typed>),
    /// `c ? a : b`, where `a` and `b` are waiting.
    Choice(Box<[Typed; 3]>),
}

#[derive(Clone)]
pub enum Instance {
    Block(BlockId),
    Deferred(Rc<DeferredBlock>),
    Package(Rc<PackageInstance>),
}

pub struct PackageInstance {
    pub type_name: Name,
    pub args: Vec<(Name, Typed)>,
    pub span: Span,
}

/// Whether an expression is known at compile time.
#[derive(Clone, Debug)]
pub enum Known {
    No,
    /// Yes, but it depends on a directionless parameter whose argument is not at hand.
    Later,
    Value(Value),
}

/// Whether an expression can be assigned to.
#[derive(Clone, Copy)]
pub enum Place {
    Writable,
    /// With the reason.
    ReadOnly(&'static str),
    None,
}

impl Known {
    /// What is known of the result of an operation. `compute` gets the operands' values.
    pub fn of<'a>(
        operands: impl IntoIterator<Item = &'a Typed>,
        compute: impl FnOnce(&[&Value]) -> Known,
    ) -> Known {
        let (mut values, mut is_later) = (Vec::new(), false);
        for operand in operands {
            match &operand.known {
                Known::No => return Known::No,
                Known::Later => is_later = true,
                Known::Value(value) => values.push(value),
            }
        }
        if is_later {
            Known::Later
        } else {
            compute(&values)
        }
    }
}

impl Typed {
    pub fn new(form: Form, ty: Ty, known: Known, span: Span) -> Typed {
        Typed {
            ty,
            span,
            form,
            known,
            place: Place::None,
        }
    }

    pub fn term(kind: ExprKind, ty: Ty, known: Known, span: Span) -> Typed {
        Typed::new(Form::Term(kind), ty, known, span)
    }

    pub fn constant(value: Value, ty: Ty, span: Span) -> Typed {
        Typed::term(
            ExprKind::Const(value.clone()),
            ty,
            Known::Value(value),
            span,
        )
    }

    /// A constant with no term behind it. If its value comes later, this is only a draft.
    pub fn folded(known: Known, ty: Ty, span: Span) -> Typed {
        match known {
            Known::Value(value) => Typed::constant(value, ty, span),
            known => Typed::term(ExprKind::Const(Value::Empty), ty, known, span),
        }
    }

    pub fn statement(kind: StmtKind, span: Span) -> Typed {
        Typed::new(Form::Statement(kind.into()), Ty::Void, Known::No, span)
    }

    pub fn value(&self) -> Option<&Value> {
        match &self.known {
            Known::Value(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self.known, Known::No)
    }

    /// Whether the context decides its type.
    pub fn is_untyped(&self) -> bool {
        matches!(self.ty, Ty::Int | Ty::Literal)
    }

    /// A serializable enum as its number.
    pub fn into_numeric(mut self) -> Typed {
        self.ty = self.ty.numeric().clone();
        self
    }

    /// For messages: "found ...".
    pub fn describe(&self) -> String {
        match &self.form {
            Form::Positional(..) => "a list in braces".to_owned(),
            Form::Labelled(..) => "a list of named fields".to_owned(),
            Form::Default => "`...`".to_owned(),
            Form::Invalid => "`{#}`".to_owned(),
            Form::Choice(parts) => parts[1].describe(),
            _ if self.ty == Ty::Void => "a call that returns nothing".to_owned(),
            _ => format!("`{}`", self.ty),
        }
    }

    pub fn lowered_type(&self) -> lang::Type {
        self.value()
            .map_or_else(|| self.ty.lower(), |value| self.ty.lower_constant(value))
    }

    pub fn into_expr(self) -> Result<Expr> {
        let ty = self.lowered_type();
        match self.form {
            Form::Term(kind) => Ok(Expr {
                kind,
                ty,
                span: self.span,
            }),
            Form::Statement(_) => bail!(self.span, "this call returns nothing"),
            Form::New(_) | Form::Instance(_) => {
                bail!(
                    self.span,
                    "an instance of `{}` cannot be used as a value here",
                    self.ty
                )
            }
            Form::Unbounded(_) => bail!(self.span, "this `int` is not known at compile time";
                help: "cast it to a fixed-width type"),
            _ => bail!(self.span, "the type of {} is not known here", self.describe();
                help: "put the type before it, as a cast"),
        }
    }

    pub fn boxed(self) -> Result<Box<Expr>> {
        self.into_expr().map(Box::new)
    }

    pub fn require_writable(&self, purpose: &str) -> Result<()> {
        match self.place {
            Place::Writable => Ok(()),
            Place::ReadOnly(why) => bail!(self.span, "this cannot be {purpose}: {why}"),
            Place::None => bail!(
                self.span,
                "this cannot be {purpose}: it is a value, not a variable"
            ),
        }
    }
}

impl Checker {
    /// Whether it has a value at compile time, or in the draft may yet have one.
    pub(super) fn is_constant(&self, typed: &Typed) -> bool {
        typed.value().is_some() || typed.is_known() && self.phase == Phase::Draft
    }

    /// The value of `what`, which must be known at compile time. `None` only in the draft.
    pub(super) fn known_value(&self, typed: &Typed, what: &str) -> Result<Option<Value>> {
        if !self.is_constant(typed) {
            bail!(typed.span, "{what} must be known at compile time");
        }
        Ok(typed.value().cloned())
    }
}
