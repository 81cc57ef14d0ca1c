//! `int` arithmetic on run-time values, as in `(bit<8>)((int)x + 1)`.
//!
//! The specification has no `int` at run time, but p4c compiles this. Each result
//! is computed in a signed type that is wide enough to make it exact.

use super::typed::{Form, Known, Typed};
use super::types::Ty;
use super::{fold, operators, type_refs};
use crate::report::Result;
use lang::{BinaryOp, ExprKind, Span};

pub fn is_unbounded(typed: &Typed) -> bool {
    matches!(typed.form, Form::Unbounded(_))
}

/// `(int) operand`, where the operand has a fixed width.
pub fn widen(operand: Typed, span: Span) -> Result<Typed> {
    let roomy = type_refs::bits(width(&operand.ty) + 1, true, span)?;
    Ok(Typed::new(
        Form::Unbounded(resize(operand, &roomy)?.into()),
        Ty::Int,
        Known::No,
        span,
    ))
}

/// Converts an `int` or a fixed-width integer: first the width, then the sign.
pub fn resize(operand: Typed, target: &Ty) -> Result<Typed> {
    let span = operand.span;
    let mut result = match (operand.form, &operand.known) {
        (Form::Unbounded(exact), _) => *exact,
        (_, Known::Value(value)) => Typed::constant(
            fold::wrap(fold::number(value, &operand.ty), target),
            target.clone(),
            span,
        ),
        (form, _) => Typed { form, ..operand },
    };
    let resized = Ty::Bits {
        width: width(target),
        signed: result.ty.lower().is_signed(),
    };
    for step in [&resized, target] {
        if result.ty.representation() != step.representation() {
            result = Typed::term(
                ExprKind::Cast(result.boxed()?),
                step.clone(),
                Known::No,
                span,
            );
        }
    }
    Ok(Typed {
        ty: target.clone(),
        span,
        ..result
    })
}

pub fn binary(op: BinaryOp, left: Typed, right: Typed, span: Span) -> Result<Typed> {
    use BinaryOp::*;
    let exact_width = |operand: &Typed| match &operand.form {
        Form::Unbounded(exact) => width(&exact.ty),
        _ => width(&operators::roomy_type([operand])),
    };
    let (a, b) = (exact_width(&left), exact_width(&right));
    let (needed, is_comparison) = match op {
        Add | Sub => (a.max(b) + 1, false),
        Mul => (a + b, false),
        Eq | Ne | Lt | Le | Gt | Ge => (a.max(b), true),
        _ => {
            bail!(span, "`{}` on an `int` at run time is not supported", op.symbol();
            help: "cast it to a fixed-width type first")
        }
    };
    let ty = type_refs::bits(needed, true, span)?;
    let term = ExprKind::Binary(
        op,
        resize(left, &ty)?.boxed()?,
        resize(right, &ty)?.boxed()?,
    );
    if is_comparison {
        return Ok(Typed::term(term, Ty::Bool, Known::No, span));
    }
    Ok(Typed::new(
        Form::Unbounded(Typed::term(term, ty, Known::No, span).into()),
        Ty::Int,
        Known::No,
        span,
    ))
}

fn width(ty: &Ty) -> u32 {
    ty.lower().scalar_width().unwrap_or_default()
}
