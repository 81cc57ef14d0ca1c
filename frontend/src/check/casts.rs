//! Explicit casts.

use super::typed::{Known, Place, Typed};
use super::types::Ty;
use super::{Checker, fold, unbounded};
use crate::report::Result;
use crate::syntax::ast::{Expr, TypeRef};
use lang::{ExprKind, Span, Value};

/// Whether one cast can take a value from one type to the other.
pub fn is_legal(from: &Ty, to: &Ty) -> bool {
    match (from, to) {
        _ if from == to => from.object_kind().is_none() && *from != Ty::Void,
        (Ty::New(new), _) if new.1 == *to => true,
        (_, Ty::New(new)) => new.1 == *from || *from == Ty::Int && to.representation().is_integer(),
        (Ty::Enum(_), _) if from.numeric().is_integer() => from.numeric() == to.numeric(),
        (_, Ty::Enum(_)) if to.numeric().is_integer() => from == to.numeric() || *from == Ty::Int,
        (
            Ty::Bits { width, signed },
            Ty::Bits {
                width: w,
                signed: s,
            },
        ) => width == w || signed == s,
        (Ty::Int, Ty::Bits { .. } | Ty::Bool) | (Ty::Bits { .. }, Ty::Int) => true,
        (Ty::Bool, other) | (other, Ty::Bool) => *other == Ty::bit(1),
        _ => false,
    }
}

impl Checker {
    pub(super) fn cast(&mut self, written: &TypeRef, operand: &Expr, span: Span) -> Result<Typed> {
        let target = self.ty(written)?;
        let operand = self.expr(operand)?;
        if operand.ty == Ty::Literal {
            return self.coerce(Typed { span, ..operand }, &target);
        }
        self.convert(operand, target, span)
    }

    pub(super) fn convert(&mut self, operand: Typed, target: Ty, span: Span) -> Result<Typed> {
        if !is_legal(&operand.ty, &target) {
            let error = error!(span, "cannot cast {} to `{target}`", operand.describe());
            return Err(match stepping_stone(&operand.ty, &target) {
                Some(step) => {
                    error.with_help(format!("cast it in two steps: `({target}) ({step}) ...`"))
                }
                None => error,
            }
            .into());
        }
        if unbounded::is_unbounded(&operand) && target.representation() != &Ty::Int {
            if target == Ty::Bool {
                bail!(span, "only 0 and 1 can be cast to `bool`");
            }
            return unbounded::resize(Typed { span, ..operand }, &target);
        }
        if target == Ty::Int && operand.ty != Ty::Int && !self.is_constant(&operand) {
            self.warn_nonstandard(span, "casting a run-time value to `int`");
            return unbounded::widen(operand, span);
        }
        if operand.ty.representation() == target.representation() {
            let ty = if operand.ty == target {
                operand.ty
            } else {
                target
            };
            return Ok(Typed {
                ty,
                span,
                place: Place::None,
                ..operand
            });
        }
        let known = match operand
            .value()
            .map(|value| fold::number(value, &operand.ty))
        {
            Some(number) if target == Ty::Bool => match u8::try_from(&number) {
                Ok(bit @ (0 | 1)) => Known::Value(Value::Bool(bit == 1)),
                _ => bail!(span, "only 0 and 1 can be cast to `bool`"),
            },
            Some(number) if operand.ty == Ty::Int => {
                Known::Value(self.truncate(number, &target, span))
            }
            Some(number) => Known::Value(fold::wrap(number, &target)),
            None => operand.known.clone(),
        };
        if operand.ty == Ty::Int || target == Ty::Int {
            return Ok(Typed::folded(known, target, span));
        }
        Ok(Typed::term(
            ExprKind::Cast(operand.boxed()?),
            target,
            known,
            span,
        ))
    }
}

/// A type by way of which two casts do what one cannot.
fn stepping_stone(from: &Ty, to: &Ty) -> Option<Ty> {
    let resized = match (from, to) {
        (&Ty::Bits { signed, .. }, &Ty::Bits { width, .. }) if width > 0 => {
            Some(Ty::Bits { width, signed })
        }
        _ => None,
    };
    let beneath = [
        from.representation().clone(),
        to.representation().clone(),
        Ty::bit(1),
    ];
    resized
        .into_iter()
        .chain(beneath)
        .find(|step| is_legal(from, step) && is_legal(step, to))
}
