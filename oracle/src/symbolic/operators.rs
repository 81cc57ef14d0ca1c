//! The binary operators on numbers.

use super::value::Scalar;
use crate::smt::{Op, Term};
use lang::BinaryOp;

pub fn binary<'a>(op: BinaryOp, a: Scalar<'a>, b: Scalar<'a>, signed: bool) -> Scalar<'a> {
    let result = a.with(b, |a, b| match op {
        BinaryOp::Add => a.plus(b),
        BinaryOp::Sub => a.minus(b),
        BinaryOp::Mul => a.apply(Op::Mul, b),
        BinaryOp::Div => divide(Op::Div, a, b, signed),
        BinaryOp::Mod => divide(Op::Rem, a, b, signed),
        BinaryOp::SaturatingAdd => saturate(Op::Add, a, b, signed),
        BinaryOp::SaturatingSub => saturate(Op::Sub, a, b, signed),
        BinaryOp::ShiftLeft => a.shift(Op::ShiftLeft, b),
        BinaryOp::ShiftRight if signed => {
            let shifted = |it: Term<'a>| it.shift(Op::ShiftRight, b);
            a.is_negative().choose(!shifted(!a), shifted(a))
        }
        BinaryOp::ShiftRight => a.shift(Op::ShiftRight, b),
        BinaryOp::BitAnd | BinaryOp::And => a & b,
        BinaryOp::BitOr | BinaryOp::Or => a | b,
        BinaryOp::BitXor => a ^ b,
        BinaryOp::Concat => a.concat(b),
        BinaryOp::Eq => a.equals(b),
        BinaryOp::Ne => !a.equals(b),
        BinaryOp::Lt => a.less(b, signed),
        BinaryOp::Le => !b.less(a, signed),
        BinaryOp::Gt => b.less(a, signed),
        BinaryOp::Ge => !a.less(b, signed),
    });
    match op {
        BinaryOp::Div | BinaryOp::Mod => result.opened(b.bits.is(0)),
        _ => result,
    }
}

/// Rounds towards zero. By zero it gives zero, as the small-step engine does.
fn divide<'a>(op: Op, a: Term<'a>, b: Term<'a>, signed: bool) -> Term<'a> {
    let zero = a.like(0u8);
    let is_negative = |it: Term<'a>| it.is_negative() & a.terms.truth(signed);
    let negated_if = |test: Term<'a>, it| test.choose(zero.minus(it), it);
    let magnitude = negated_if(is_negative(a), a).apply(op, negated_if(is_negative(b), b));
    let sign = match op {
        Op::Div => is_negative(a) ^ is_negative(b),
        _ => is_negative(a),
    };
    b.is(0).choose(zero, negated_if(sign, magnitude))
}

fn saturate<'a>(op: Op, a: Term<'a>, b: Term<'a>, signed: bool) -> Term<'a> {
    let width = a.width();
    let wide = |it: Term<'a>| it.resize(width + 2, signed);
    let exact = wide(a).apply(op, wide(b));
    let most = a.like(lang::ones(width) >> usize::from(signed));
    let least = !most;
    let limited = exact.less(wide(least), true);
    let limited = limited.choose(least, exact.slice(0, width));
    wide(most).less(exact, true).choose(most, limited)
}
