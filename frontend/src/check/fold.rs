//! Evaluating operators at compile time.

use super::types::Ty;
use crate::limits;
use crate::numbers;
use lang::{BinaryOp, IBig, RecordKind, UBig, UnaryOp, Value};

/// The number that a constant of an integer type stands for.
pub fn number(value: &Value, ty: &Ty) -> IBig {
    match (value, ty.representation()) {
        (Value::Int(number), _) => number.clone(),
        (
            Value::Bits(bits),
            &Ty::Bits {
                width,
                signed: true,
            },
        ) if *bits > lang::ones(width - 1) => {
            IBig::from(bits.clone()) - (IBig::ONE << width as usize)
        }
        _ => value.to_number().unwrap_or_default().into(),
    }
}

/// The constant of an integer type with the low bits of `number`.
pub fn wrap(number: IBig, ty: &Ty) -> Value {
    match ty.representation() {
        Ty::Bits { width, .. } => {
            let low_bits = number & IBig::from(lang::ones(*width));
            Value::Bits(UBig::try_from(low_bits).expect("a masked number is not negative"))
        }
        _ => Value::Int(number),
    }
}

/// The least and the greatest value of a fixed-width type.
fn bounds(ty: &Ty) -> Option<(IBig, IBig)> {
    match *ty.representation() {
        Ty::Bits { width, signed } => Some(numbers::bounds(width, signed)),
        _ => None,
    }
}

pub fn fits(number: &IBig, ty: &Ty) -> bool {
    bounds(ty).is_none_or(|(least, greatest)| (least..=greatest).contains(number))
}

pub fn unary(op: UnaryOp, operand: &Value, ty: &Ty) -> Value {
    match op {
        UnaryOp::Not => Value::Bool(*operand == Value::Bool(false)),
        UnaryOp::Plus => operand.clone(),
        UnaryOp::Negate => wrap(-number(operand, ty), ty),
        UnaryOp::Complement => wrap(!number(operand, ty), ty),
    }
}

/// A divisor must not be zero, nor a shift negative.
pub fn binary(
    op: BinaryOp,
    (left, left_ty): (&Value, &Ty),
    (right, right_ty): (&Value, &Ty),
    result: &Ty,
) -> Value {
    use BinaryOp::*;
    if let (Concat, Value::String(left), Value::String(right)) = (op, left, right) {
        return Value::String(format!("{left}{right}").into());
    }
    let (a, b) = (number(left, left_ty), number(right, right_ty));
    let saturate = |exact: IBig| match bounds(result) {
        Some((least, greatest)) => exact.clamp(least, greatest),
        None => exact,
    };
    // Beyond the widest value, every shift gives the same bits.
    let shift = |amount: &IBig| {
        usize::try_from(amount)
            .unwrap_or(usize::MAX)
            .min(2 * limits::WIDTH as usize)
    };
    let exact = match op {
        Eq => return Value::Bool(equal(left, right, left_ty)),
        Ne => return Value::Bool(!equal(left, right, left_ty)),
        Lt => return Value::Bool(a < b),
        Le => return Value::Bool(a <= b),
        Gt => return Value::Bool(a > b),
        Ge => return Value::Bool(a >= b),
        And => return Value::Bool(a & b != IBig::ZERO),
        Or => return Value::Bool(a | b != IBig::ZERO),
        Add => a + b,
        Sub => a - b,
        Mul => a * b,
        Div => a / b,
        Mod => a % b,
        SaturatingAdd => saturate(a + b),
        SaturatingSub => saturate(a - b),
        ShiftLeft => a << shift(&b),
        ShiftRight => a >> shift(&b),
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        Concat => {
            let low_width = right_ty.lower().fixed_width() as usize;
            a << low_width | IBig::from(right.to_number().unwrap_or_default())
        }
    };
    wrap(exact, result)
}

fn equal(left: &Value, right: &Value, ty: &Ty) -> bool {
    match (left, right, ty) {
        (Value::Composite(a), Value::Composite(b), Ty::Record(record)) => {
            (a.iter().zip(b).zip(&record.fields)).all(|((a, b), field)| equal(a, b, &field.ty))
        }
        (Value::Composite(parts), Value::Empty, _) | (Value::Empty, Value::Composite(parts), _) => {
            ty.is_stack() && parts.iter().all(|part| *part == Value::Empty)
        }
        _ => left == right,
    }
}

/// What `...` stands for. `no_error` is `error.NoError`, if it is declared.
pub fn default_value(ty: &Ty, no_error: Option<u32>) -> Option<Value> {
    Some(match ty.representation() {
        Ty::Bool => Value::Bool(false),
        Ty::Int | Ty::Bits { .. } => wrap(IBig::ZERO, ty),
        Ty::String => Value::String("".into()),
        Ty::Error => Value::Member(no_error?),
        Ty::Enum(_) => Value::Member(0),
        Ty::Varbit(_) => Value::Empty,
        _ if ty.is_header_or_union() || ty.is_stack() => Value::Empty,
        Ty::Array(element, size) => {
            Value::Composite(vec![default_value(element, no_error)?; *size as usize])
        }
        Ty::Record(record) => {
            let fields = record
                .fields
                .iter()
                .map(|field| default_value(&field.ty, no_error));
            Value::Composite(fields.collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

/// The least or the most bits that a value takes up in a packet, if it can be in one.
pub fn size_in_bits(ty: &Ty, most: bool) -> Option<u64> {
    match ty.representation() {
        Ty::Bool => Some(1),
        Ty::Bits { width, .. } => Some((*width).into()),
        Ty::Varbit(width) => Some(if most { (*width).into() } else { 0 }),
        Ty::Array(element, size) | Ty::List(element, size) => {
            Some(size_in_bits(element, most)? * u64::from(*size))
        }
        Ty::Record(record) => record.fields.iter().try_fold(0, |total, field| {
            let size = size_in_bits(&field.ty, most)?;
            Some(if record.kind() == RecordKind::Union {
                size.max(total)
            } else {
                total + size
            })
        }),
        _ => None,
    }
}
