//! Constant expressions.

use super::scope::Scoped;
use super::terms;
use crate::limits;
use crate::numbers::{abbreviate, bit_length, require_within_limit};
use crate::p4_14::syntax::ast::{Expr, ExprKind, Integer};
use crate::report::Result;
use lang::{BinaryOp, IBig, Span, Type, UnaryOp};
use std::ops::RangeInclusive;

/// A constant. It is signed if it is negative.
#[derive(Clone)]
pub struct Literal {
    pub value: IBig,
    /// Without a written width, arithmetic on constants is exact.
    written_width: Option<u32>,
    pub span: Span,
}

/// The constants that section 7.2 expects of a target, with the values of BMv2.
const COLOURS: [&str; 3] = ["METER_COLOR_GREEN", "METER_COLOR_YELLOW", "METER_COLOR_RED"];

impl Literal {
    pub fn new(value: impl Into<IBig>, span: Span) -> Literal {
        Literal {
            value: value.into(),
            written_width: None,
            span,
        }
    }

    pub fn of(integer: &Integer, span: Span) -> Literal {
        let value = IBig::from(integer.value.clone());
        let Some((width, is_signed)) = integer.size.filter(|(width, _)| *width > 0) else {
            return Literal::new(value, span);
        };
        let mut literal = Literal::wrapped(value, Some(width), span);
        if is_signed && bit_length(&literal.value) == width as usize {
            literal.value -= IBig::ONE << width as usize;
        }
        literal
    }

    pub fn colour(expr: &Expr) -> Option<Literal> {
        let position = COLOURS.iter().position(|name| expr.is_word(name))?;
        Some(Literal::new(position, expr.span))
    }

    fn wrapped(value: IBig, written_width: Option<u32>, span: Span) -> Literal {
        let value = match written_width {
            Some(width) => terms::pattern(&value, &Type::bit(width)).into(),
            None => value,
        };
        Literal {
            value,
            written_width,
            span,
        }
    }

    pub fn is_negative(&self) -> bool {
        self.value < IBig::ZERO
    }

    /// As section 1.5.1 infers it.
    pub fn ty(&self) -> Type {
        let inferred = bit_length(&self.value).max(1) + usize::from(self.is_negative());
        Type::Bits {
            width: self.written_width.unwrap_or(inferred as u32),
            signed: self.is_negative(),
        }
    }

    pub fn unary(self, op: UnaryOp, span: Span) -> Literal {
        let value = match op {
            UnaryOp::Not => return Literal::new(self.value.is_zero(), span),
            UnaryOp::Complement if !self.is_negative() => {
                return Literal::wrapped(!self.value, self.written_width, span);
            }
            UnaryOp::Complement => !self.value,
            UnaryOp::Negate => -self.value,
            UnaryOp::Plus => self.value,
        };
        Literal {
            value,
            span,
            ..self
        }
    }

    pub fn binary(self, op: BinaryOp, other: Literal, span: Span) -> Result<Literal> {
        use BinaryOp::*;
        let (a, b) = (&self.value, &other.value);
        let value = match op {
            Add | SaturatingAdd => a + b,
            Sub | SaturatingSub => a - b,
            Mul => a * b,
            Div | Mod if b.is_zero() => bail!(other.span, "this divides by zero"),
            Div => a / b,
            Mod => a % b,
            ShiftLeft => a << other.within(0..=limits::WIDTH.into(), "a shift")? as usize,
            ShiftRight => a >> other.within(0..=limits::WIDTH.into(), "a shift")? as usize,
            BitAnd => a & b,
            BitOr => a | b,
            BitXor => a ^ b,
            Eq => return Ok(Literal::new(a == b, span)),
            Ne => return Ok(Literal::new(a != b, span)),
            Lt => return Ok(Literal::new(a < b, span)),
            Le => return Ok(Literal::new(a <= b, span)),
            Gt => return Ok(Literal::new(a > b, span)),
            Ge => return Ok(Literal::new(a >= b, span)),
            And => return Ok(Literal::new(!a.is_zero() && !b.is_zero(), span)),
            Or => return Ok(Literal::new(!a.is_zero() || !b.is_zero(), span)),
            Concat => unreachable!("P4_14 has no `++`"),
        };
        require_within_limit(&value, span)?;
        let widest = terms::width(&self.ty()).max(terms::width(&other.ty()));
        let written_width = self.written_width.or(other.written_width).map(|_| widest);
        if self.is_negative() || other.is_negative() {
            return Ok(Literal {
                value,
                written_width,
                span,
            });
        }
        Ok(Literal::wrapped(value, written_width, span))
    }

    /// `what` names the quantity, for the error.
    pub fn within(&self, range: RangeInclusive<u64>, what: &str) -> Result<u64> {
        match u64::try_from(&self.value) {
            Ok(number) if range.contains(&number) => Ok(number),
            _ => bail!(
                self.span,
                "{what} must be from {} to {}, and this is {}",
                range.start(),
                range.end(),
                abbreviate(&self.value)
            ),
        }
    }
}

pub fn evaluate(scoped: &Scoped) -> Result<Literal> {
    let span = scoped.span();
    Ok(match &scoped.expr.kind {
        ExprKind::Integer(integer) => Literal::of(integer, span),
        ExprKind::Bool(truth) => Literal::new(*truth, span),
        ExprKind::Unary(op, operand) => evaluate(&scoped.part(operand))?.unary(*op, span),
        ExprKind::Binary(op, left, right) => {
            evaluate(&scoped.part(left))?.binary(*op, evaluate(&scoped.part(right))?, span)?
        }
        _ => match (Literal::colour(scoped.expr), scoped.expr.as_name()) {
            (Some(colour), _) => colour,
            (None, Some(name)) if scoped.data().is_none() => {
                bail!(span, "expected a constant, found the name `{}`", name.name;
                    help: "give it a value with `#define`")
            }
            (None, _) => bail!(
                span,
                "expected a constant, but this is known only at run time"
            ),
        },
    })
}

/// A constant outside any action that must lie in `range`.
pub fn bounded(expr: &Expr, range: RangeInclusive<u32>, what: &str) -> Result<u32> {
    let range = u64::from(*range.start())..=u64::from(*range.end());
    Ok(evaluate(&Scoped::global(expr))?.within(range, what)? as u32)
}
