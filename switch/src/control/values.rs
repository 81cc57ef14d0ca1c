//! Checks the numbers in a request against the types and match kinds that they are for.

use super::{Refusal, refuse};
use dashu_int::ops::BitTest;
use lang::{
    BinaryOp, ExprKind, Function, IBig, Key, Match, Program, Type, UBig, Value, ValueSet, ones,
};

/// What an entry says about one key. A negative number is for an `int<W>`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyMatch {
    Any,
    Exact(IBig),
    /// A value, and how many of its top bits count.
    Prefix(IBig, u32),
    /// A value and a mask.
    Ternary(IBig, IBig),
    Range(IBig, IBig),
}

/// The bit pattern of `number` in a scalar type.
pub fn pattern(number: &IBig, ty: &Type, name: &str) -> Result<UBig, Refusal> {
    let width = ty.scalar_width().unwrap_or(0);
    match UBig::try_from(number.clone()) {
        Ok(pattern) if pattern.bit_len() <= width as usize => Ok(pattern),
        Ok(pattern) => refuse!("{pattern:#x} is too wide for `{name}`, which has {width} bits"),
        Err(_) if ty.is_signed() && (!number).bit_len() < width as usize => {
            Ok(number & ones(width))
        }
        Err(_) => refuse!("{number} does not fit `{name}`, which is a {ty}"),
    }
}

/// The set that `given` means for a key of this type and match kind.
fn key_set(given: &KeyMatch, ty: &Type, kind: &str, name: &str) -> Result<Match, Refusal> {
    let width = ty.scalar_width().unwrap_or(0);
    let bits = |number| pattern(number, ty, name);
    let (value, mask) = match given {
        KeyMatch::Any => (UBig::ZERO, UBig::ZERO),
        KeyMatch::Exact(value) => return Ok(Match::exact(bits(value)?, width)),
        KeyMatch::Prefix(_, length) if *length > width => {
            refuse!("a prefix of {length} bits is too long for `{name}`, which has {width}")
        }
        KeyMatch::Prefix(value, length) => {
            (bits(value)?, ones(*length) << (width - length) as usize)
        }
        KeyMatch::Ternary(value, mask) => (bits(value)?, bits(mask)?),
        KeyMatch::Range(..) if kind != "range" => {
            refuse!("`{name}` is matched by `{kind}`, which takes no range")
        }
        KeyMatch::Range(low, high) => {
            let (low, high) = (bits(low)?, bits(high)?);
            let sign = if ty.is_signed() {
                ones(width) ^ (ones(width) >> 1)
            } else {
                UBig::ZERO
            };
            if &low ^ &sign > &high ^ &sign {
                refuse!("the range for `{name}` is empty: its start is above its end");
            }
            return Ok(Match::Range { low, high });
        }
    };
    let free = ones(width) ^ &mask;
    match kind {
        "exact" if !free.is_zero() => {
            refuse!("`{name}` is matched by `exact`, so it needs one whole value")
        }
        "optional" | "range" if !free.is_zero() && !mask.is_zero() => {
            refuse!("`{name}` is matched by `{kind}`, which takes no mask")
        }
        "lpm" if free.count_ones() != free.bit_len() => {
            refuse!("the mask {mask:#x} is no prefix, and `{name}` is matched by `lpm`")
        }
        _ => Ok(Match::masked(value, mask)),
    }
}

/// The set that `given` means for a table's key. As in BMv2, the value for a key `x & MASK`
/// is masked too, so an entry may give all of `x`.
pub fn table_key_set(given: &KeyMatch, key: &Key) -> Result<Match, Refusal> {
    let mut set = key_set(given, &key.expr.ty, &key.match_kind, &key.name)?;
    if let (ExprKind::Binary(BinaryOp::BitAnd, left, right), Match::Masked { value, .. }) =
        (&key.expr.kind, &mut set)
    {
        for operand in [left, right] {
            if let ExprKind::Const(Value::Bits(mask)) = &operand.kind {
                *value &= mask;
            }
        }
    }
    Ok(set)
}

pub fn element(set: &ValueSet, given: &[KeyMatch]) -> Result<Vec<Match>, Refusal> {
    if given.len() != set.fields.len() {
        refuse!(
            "an element of `{}` has {} fields, not {}",
            set.name,
            set.fields.len(),
            given.len()
        );
    }
    let check = |(given, field): (&KeyMatch, &lang::Field)| {
        let kind = if matches!(given, KeyMatch::Range(..)) {
            "range"
        } else {
            "ternary"
        };
        key_set(given, &field.ty, kind, &field.name)
    };
    given.iter().zip(&set.fields).map(check).collect()
}

/// An action's data, from one number for each of its directionless parameters.
pub fn action_data(
    action: &Function,
    numbers: &[IBig],
    program: &Program,
) -> Result<Vec<Value>, Refusal> {
    if numbers.len() != action.data_params().count() {
        let names: Vec<_> = action.data_params().map(|(_, var)| &*var.name).collect();
        let wanted = if names.is_empty() {
            "no data".into()
        } else {
            format!("({})", names.join(", "))
        };
        refuse!(
            "the action `{}` takes {wanted}, but is given {} values",
            action.name,
            numbers.len()
        );
    }
    let datum = |((_, var), number): ((usize, &lang::Var), &IBig)| {
        let members = match &var.ty {
            Type::Bits { .. } => return Ok(Value::Bits(pattern(number, &var.ty, &var.name)?)),
            Type::Bool => return Ok(Value::Bool(pattern(number, &var.ty, &var.name)?.is_one())),
            Type::Enum(ty) => ty.members.len(),
            Type::Error => program.errors.len(),
            other => refuse!(
                "`{}` is a `{other}`, and the control plane can only supply scalars",
                var.name
            ),
        };
        match u32::try_from(number) {
            Ok(index) if (index as usize) < members => Ok(Value::Member(index)),
            _ => refuse!("`{}` has no member number {number}", var.ty),
        }
    };
    collect_exactly(numbers.len(), action.data_params().zip(numbers).map(datum))
}

/// Like `collect`, which would leave room for four items in each of a million entries.
pub fn collect_exactly<T>(
    len: usize,
    items: impl Iterator<Item = Result<T, Refusal>>,
) -> Result<Vec<T>, Refusal> {
    let mut all = Vec::with_capacity(len);
    for item in items {
        all.push(item?);
    }
    Ok(all)
}
