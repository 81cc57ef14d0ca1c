//! Constants. Each engine has its own run-time values.

use crate::{IBig, Name, ObjectId, UBig};

/// A compile-time known value. Its [`Type`](crate::Type) is kept beside it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    /// The bit pattern of a `bit<W>` or, in two's complement, an `int<W>`: less than 2^W.
    Bits(UBig),
    /// A member of an enum or of `error`, by position.
    Member(u32),
    /// A struct, a tuple, a union, a valid header, or an array. A header stack's
    /// `nextIndex` is its size.
    Composite(Vec<Value>),
    /// `{#}` or `...`: an invalid header or union, a header stack of those with
    /// `nextIndex` 0, or a varbit field that holds no bits.
    Empty,
    Object(ObjectId),
    Int(IBig),
    String(Name),
}

impl Value {
    /// The number that a scalar is matched by, if it is one and not negative.
    pub fn to_number(&self) -> Option<UBig> {
        match self {
            Value::Bool(truth) => Some(UBig::from(*truth)),
            Value::Bits(bits) => Some(bits.clone()),
            Value::Member(index) => Some(UBig::from(*index)),
            Value::Int(int) => UBig::try_from(int.clone()).ok(),
            _ => None,
        }
    }

    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(self.to_number()?).ok()
    }
}

/// The number whose `width` low bits are set.
#[inline]
pub fn ones(width: u32) -> UBig {
    match width {
        0..128 => UBig::from((1u128 << width) - 1),
        _ => (UBig::ONE << width as usize) - UBig::ONE,
    }
}
