//! Checking expressions: literals and names here, the rest by kind in other modules.

use super::scope::Entity;
use super::typed::{Form, Known, Typed};
use super::types::Ty;
use super::{Checker, fold, type_refs};
use crate::names::require_given_once;
use crate::report::{Failure, Result};
use crate::syntax::ast::{Element, Expr, ExprKind, Integer, Path};
use lang::{IBig, Span, Value};

impl Checker {
    pub(super) fn expr(&mut self, expr: &Expr) -> Result<Typed> {
        let typed = self.projected(expr)?;
        self.spend_on_type(&typed.ty, expr.span)?;
        Ok(typed)
    }

    /// An expression of which only one field is wanted. Its type is not walked over, so that
    /// a field of a large struct costs no more than one of a small struct.
    pub(super) fn projected(&mut self, expr: &Expr) -> Result<Typed> {
        self.spend_terms(1, expr.span)?;
        let typed = self.expr_by_kind(expr)?;
        self.spend_on_value(typed.value(), expr.span)?;
        if let (Form::Term(lang::ExprKind::Const(_)), Known::Later) = (&typed.form, &typed.known) {
            // A constant that is still to come is only good for the draft.
            self.known_value(&typed, "this value")?;
        }
        Ok(typed)
    }

    fn expr_by_kind(&mut self, expr: &Expr) -> Result<Typed> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Integer(integer) => self.integer(integer, span),
            ExprKind::Bool(truth) => Ok(Typed::constant(Value::Bool(*truth), Ty::Bool, span)),
            ExprKind::String(text) => Ok(Typed::constant(
                Value::String(text.clone()),
                Ty::String,
                span,
            )),
            ExprKind::Path(path) => self.name(path, span),
            ExprKind::Default => Ok(Typed::new(Form::Default, Ty::Literal, Known::Later, span)),
            ExprKind::Invalid => Ok(Typed::new(Form::Invalid, Ty::Literal, Known::Later, span)),
            ExprKind::Braces(elements) => self.braces(elements, span),
            ExprKind::Member(base, member) => self.member(base, member, span),
            ExprKind::Index(base, index) => self.subscript(base, index, span),
            ExprKind::Slice(parts) => self.slice(parts, span),
            ExprKind::SliceFrom(parts) => self.slice_from(parts, span),
            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand)?;
                self.unary(*op, operand, span)
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = self.both(left, right)?;
                self.binary(*op, left, right, span)
            }
            ExprKind::Ternary(parts) => {
                let condition = self.expr_as(&parts[0], &Ty::Bool)?;
                let (then, otherwise) = self.both(&parts[1], &parts[2])?;
                self.ternary(condition, then, otherwise, span)
            }
            ExprKind::Cast(ty, operand) => self.cast(ty, operand, span),
            ExprKind::Specialized(..) => bail!(span, "type arguments must be followed by a call"),
            ExprKind::Call(callee, args) => self.call(callee, args, span),
        }
    }

    /// Checks the second even if the first has an error.
    pub(super) fn both(&mut self, first: &Expr, second: &Expr) -> Result<(Typed, Typed)> {
        let first = self.expr(first);
        let first = self.recover(first);
        let second = self.expr(second)?;
        Ok((first.ok_or(Failure::Reported)?, second))
    }

    fn integer(&mut self, integer: &Integer, span: Span) -> Result<Typed> {
        let number = IBig::from(integer.value.clone());
        let Some((width, signed)) = integer.size else {
            return Ok(Typed::constant(Value::Int(number), Ty::Int, span));
        };
        let ty = type_refs::bits(width, signed, span)?;
        // `8s0xff` is a way to spell a bit pattern, and `-8s128` the least value.
        let is_pattern =
            integer.radix != 10 || number == IBig::ONE << width.saturating_sub(1) as usize;
        let value = match is_pattern && fold::fits(&number, &Ty::bit(width)) {
            true => fold::wrap(number, &ty),
            false => self.truncate(number, &ty, span),
        };
        Ok(Typed::constant(value, ty, span))
    }

    fn name(&mut self, path: &Path, span: Span) -> Result<Typed> {
        if &*path.ident.name == "error" {
            bail!(span, "`error` is a type, not a value";
                help: "name a member, as in `error.NoError`");
        }
        let binding = self.lookup(path)?;
        match &binding.entity {
            Entity::Value(value) => Ok(Typed {
                span,
                ..value.clone()
            }),
            entity => Err(binding
                .is_not("a value", &path.ident)
                .amend(|error| match entity {
                    Entity::Table(_) => {
                        error.with_help(format!("to apply it, write `{}.apply()`", path.ident.name))
                    }
                    Entity::Callables(_) => error.with_help("to call it, add `(...)`"),
                    Entity::Type(Ty::Object(..), _) => {
                        error.with_help("to make an instance of it, add `(...)`")
                    }
                    _ => error,
                })),
        }
    }

    fn braces(&mut self, elements: &[Element], span: Span) -> Result<Typed> {
        let is_rest = |element: &Element| {
            element.label.is_none() && matches!(element.value.kind, ExprKind::Default)
        };
        let has_rest = elements.last().is_some_and(is_rest);
        let elements = &elements[..elements.len() - usize::from(has_rest)];
        if let Some(early) = elements.iter().find(|element| is_rest(element)) {
            bail!(early.value.span, "`...` must come last");
        }
        let is_labelled = elements.first().is_some_and(|first| first.label.is_some());
        if let Some(odd) = elements
            .iter()
            .find(|element| element.label.is_some() != is_labelled)
        {
            bail!(
                odd.value.span,
                "either all the values in braces have field names, or none does"
            );
        }
        let labels = || elements.iter().flat_map(|element| &element.label);
        require_given_once(labels())?;
        let parts = self.check_all(elements, |this, element| this.expr(&element.value))?;
        let known = Known::of(&parts, |_| Known::Later);
        let form = match is_labelled {
            true => Form::Labelled(labels().cloned().zip(parts).collect(), has_rest),
            false => Form::Positional(parts, has_rest),
        };
        Ok(Typed::new(form, Ty::Literal, known, span))
    }
}
