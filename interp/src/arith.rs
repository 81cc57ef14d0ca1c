//! Arithmetic that is more than one instruction: signed, saturating, or wider than a word.

use crate::code::Slot;
use dashu_int::ops::BitTest;
use lang::target::{number_from_words, number_to_words, words_for};
use lang::{IBig, ones};

/// A fixed-width integer in memory.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub slot: Slot,
    pub width: u32,
    pub signed: bool,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    SaturatingAdd,
    SaturatingSub,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Less,
}

/// `to = (a operation b) mod 2^width`, on the numbers that `a` and `b` are in their own types.
/// A cast or a slice is a shift to another width.
#[derive(Debug)]
pub struct Calc {
    pub operation: Operation,
    pub a: Number,
    pub b: Number,
    pub to: Slot,
    pub width: u32,
}

/// The `width` low bits, for widths up to 128.
pub fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

impl Number {
    /// Extended to 128 bits, by its sign if it has one.
    #[inline]
    fn machine(self, words: &[u64]) -> u128 {
        let slot = self.slot as usize;
        let high = if self.width > 64 { words[slot + 1] } else { 0 };
        let pattern = u128::from(high) << 64 | u128::from(words[slot]);
        let is_negative = self.signed && self.width > 0 && pattern >> (self.width - 1) == 1;
        if is_negative {
            pattern | !mask(self.width)
        } else {
            pattern
        }
    }

    fn big(self, words: &[u64]) -> IBig {
        let pattern = number_from_words(&words[self.slot as usize..][..words_for(self.width)]);
        let is_negative = self.signed && pattern.bit_len() == self.width as usize && self.width > 0;
        if is_negative {
            -IBig::from(pattern ^ ones(self.width)) - 1
        } else {
            pattern.into()
        }
    }
}

impl Calc {
    pub fn run(&self, words: &mut [u64]) {
        let to = self.to as usize;
        if self.a.width.max(self.b.width).max(self.width) > 128 {
            let result = self.big(self.a.big(words), self.b.big(words)) & ones(self.width);
            return number_to_words(&result, &mut words[to..][..words_for(self.width)]);
        }
        let result = self.machine(self.a.machine(words), self.b.machine(words)) & mask(self.width);
        words[to] = result as u64;
        if self.width > 64 {
            words[to + 1] = (result >> 64) as u64;
        }
    }

    fn machine(&self, a: u128, b: u128) -> u128 {
        use Operation::*;
        let (signed_a, signed_b) = (a as i128, b as i128);
        let clamp = |number: i128| {
            let max = (mask(self.width) >> 1) as i128;
            number.clamp(-max - 1, max) as u128
        };
        match (self.operation, self.a.signed) {
            (Add, _) => a.wrapping_add(b),
            (Sub, _) => a.wrapping_sub(b),
            (Mul, _) => a.wrapping_mul(b),
            (Div | Mod, _) if b == 0 => 0,
            (Div, false) => a / b,
            (Div, true) => signed_a.wrapping_div(signed_b) as u128,
            (Mod, false) => a % b,
            (Mod, true) => signed_a.wrapping_rem(signed_b) as u128,
            (SaturatingAdd, false) => a.saturating_add(b).min(mask(self.width)),
            (SaturatingAdd, true) => clamp(signed_a.saturating_add(signed_b)),
            (SaturatingSub, false) => a.saturating_sub(b),
            (SaturatingSub, true) => clamp(signed_a.saturating_sub(signed_b)),
            (ShiftLeft, _) | (ShiftRight, false) if b >= 128 => 0,
            (ShiftLeft, _) => a << b,
            (ShiftRight, false) => a >> b,
            (ShiftRight, true) => (signed_a >> b.min(127)) as u128,
            (And, _) => a & b,
            (Or, _) => a | b,
            (Xor, _) => a ^ b,
            (Less, false) => (a < b).into(),
            (Less, true) => (signed_a < signed_b).into(),
        }
    }

    fn big(&self, a: IBig, b: IBig) -> IBig {
        use Operation::*;
        let longest = self.a.width.max(self.width) as usize;
        let distance = || usize::try_from(&b).unwrap_or(longest).min(longest);
        let clamp = |number: IBig| {
            let max = IBig::from(ones(self.width) >> usize::from(self.a.signed));
            number.clamp(if self.a.signed { -&max - 1 } else { IBig::ZERO }, max)
        };
        match self.operation {
            Add => a + b,
            Sub => a - b,
            Mul => a * b,
            Div | Mod if b.is_zero() => IBig::ZERO,
            Div => a / b,
            Mod => a % b,
            SaturatingAdd => clamp(a + b),
            SaturatingSub => clamp(a - b),
            ShiftLeft => a << distance(),
            ShiftRight => a >> distance(),
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            Less => u8::from(a < b).into(),
        }
    }
}
