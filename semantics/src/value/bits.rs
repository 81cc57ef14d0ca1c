//! Booleans and fixed-width integers, and which of their bits stay specified in arithmetic.

use dashu_int::ops::BitTest;
use lang::{IBig, Match, UBig, ones};

/// A boolean that may be unspecified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truth {
    pub value: bool,
    pub unspecified: bool,
}

impl Truth {
    pub const TRUE: Truth = Truth::known(true);
    pub const FALSE: Truth = Truth::known(false);

    pub const fn known(value: bool) -> Truth {
        Truth {
            value,
            unspecified: false,
        }
    }

    pub fn forgotten(self) -> Truth {
        Truth {
            unspecified: true,
            ..self
        }
    }

    pub fn not(self) -> Truth {
        Truth {
            value: !self.value,
            ..self
        }
    }

    /// A specified `false` settles it, whatever the other side is.
    pub fn and(self, other: Truth) -> Truth {
        if self == Truth::FALSE || other == Truth::FALSE {
            return Truth::FALSE;
        }
        Truth {
            value: self.value && other.value,
            unspecified: self.unspecified || other.unspecified,
        }
    }

    pub fn or(self, other: Truth) -> Truth {
        self.not().and(other.not()).not()
    }
}

/// A `bit<W>`, or an `int<W>` in two's complement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bits {
    pub pattern: UBig,
    /// The bits of `pattern` that P4 leaves open.
    pub unspecified: UBig,
    pub width: u32,
    pub signed: bool,
}

impl From<Truth> for Bits {
    fn from(truth: Truth) -> Bits {
        Bits::new(UBig::from(truth.value), 1, false).forgotten_if(truth.unspecified)
    }
}

impl Bits {
    /// A specified value. `pattern` must fit in `width` bits.
    pub fn new(pattern: UBig, width: u32, signed: bool) -> Bits {
        Bits {
            pattern,
            unspecified: UBig::ZERO,
            width,
            signed,
        }
    }

    pub fn empty() -> Bits {
        Bits::new(UBig::ZERO, 0, false)
    }

    /// A `bit<32>`.
    pub fn of_u32(number: u32) -> Bits {
        Bits::new(UBig::from(number), 32, false)
    }

    pub fn is_specified(&self) -> bool {
        self.unspecified.is_zero()
    }

    pub fn forgotten(&self) -> Bits {
        Bits {
            unspecified: ones(self.width),
            ..self.clone()
        }
    }

    pub fn forgotten_if(self, condition: bool) -> Bits {
        if condition { self.forgotten() } else { self }
    }

    /// The number that `pattern` spells in this type.
    fn interpret(&self, pattern: &UBig) -> IBig {
        let is_negative = self.signed && self.width > 0 && pattern.bit(self.width as usize - 1);
        let number = IBig::from(pattern.clone());
        if is_negative {
            number - (IBig::ONE << self.width as usize)
        } else {
            number
        }
    }

    /// The number that this is.
    pub fn number(&self) -> IBig {
        self.interpret(&self.pattern)
    }

    /// The number, if it is at least 0 and less than `limit`.
    pub fn below(&self, limit: usize) -> Option<usize> {
        usize::try_from(self.number())
            .ok()
            .filter(|&number| number < limit)
    }

    /// The number as a distance to shift by. All distances from `width` on do the same.
    pub fn distance(&self, width: u32) -> usize {
        self.below(width as usize).unwrap_or(width as usize)
    }

    /// The lowest bit, as a boolean.
    pub fn lowest(&self) -> Truth {
        Truth {
            value: self.pattern.bit(0),
            unspecified: self.unspecified.bit(0),
        }
    }

    /// A value of the same type. Bits above its width are dropped.
    pub fn with(&self, pattern: UBig, unspecified: UBig) -> Bits {
        let all = ones(self.width);
        Bits {
            pattern: pattern & &all,
            unspecified: unspecified & all,
            ..*self
        }
    }

    /// `number` modulo 2^W, in the same type.
    fn wrapped(&self, number: IBig) -> UBig {
        number & ones(self.width)
    }

    /// The result of `+`, `-` or `*`, modulo 2^W. Carries only travel upwards, so the
    /// bits below the lowest unspecified one stay specified.
    pub fn modular(&self, other: &Bits, operation: fn(IBig, IBig) -> IBig) -> Bits {
        let pattern = self.wrapped(operation(self.number(), other.number()));
        let unspecified = match (&self.unspecified | &other.unspecified).trailing_zeros() {
            Some(lowest) => ones(self.width) << lowest,
            None => UBig::ZERO,
        };
        self.with(pattern, unspecified)
    }

    /// `number`, as a result in which every bit depends on every bit of both operands.
    pub fn mixed(&self, other: &Bits, number: IBig) -> Bits {
        let result = Bits::new(self.wrapped(number), self.width, self.signed);
        result.forgotten_if(!self.is_specified() || !other.is_specified())
    }

    /// `number`, or the nearest one that the type holds.
    pub fn clamp(&self, number: IBig) -> IBig {
        if self.signed && self.width > 0 {
            let max = IBig::from(ones(self.width - 1));
            number.clamp(-&max - IBig::ONE, max)
        } else {
            number.clamp(IBig::ZERO, ones(self.width).into())
        }
    }

    /// Moves every bit by one rule, the unspecified ones with the others. `movement`
    /// sees a number, so the sign bit of an `int<W>` goes on for ever to the left.
    pub fn rearranged(&self, width: u32, signed: bool, movement: impl Fn(IBig) -> IBig) -> Bits {
        let moved = |pattern| movement(self.interpret(pattern)) & ones(width);
        Bits {
            pattern: moved(&self.pattern),
            unspecified: moved(&self.unspecified),
            width,
            signed,
        }
    }

    /// `self[low +: width]`. Beyond the top it is as if shifted: zeros, or copies of the sign.
    pub fn slice(&self, low: usize, width: u32) -> Bits {
        self.rearranged(width, false, |number| number >> low)
    }

    /// `self` with `part` in place of the bits from `low` up, as far as they exist.
    pub fn with_slice(&self, low: usize, part: &Bits) -> Bits {
        let hole = ones(part.width) << low;
        let fill = |old: &UBig, new: &UBig| (old | &hole) ^ &hole | new << low;
        self.with(
            fill(&self.pattern, &part.pattern),
            fill(&self.unspecified, &part.unspecified),
        )
    }

    /// `self ++ low`
    pub fn concat(&self, low: &Bits) -> Bits {
        let join = |high: &UBig, rest: &UBig| high << low.width as usize | rest;
        Bits {
            pattern: join(&self.pattern, &low.pattern),
            unspecified: join(&self.unspecified, &low.unspecified),
            width: self.width + low.width,
            signed: self.signed,
        }
    }

    pub fn complement(&self) -> Bits {
        self.with(&self.pattern ^ ones(self.width), self.unspecified.clone())
    }

    /// A bit of the result is specified if both bits are, or if one is a specified 0.
    pub fn and(&self, other: &Bits) -> Bits {
        let may_be_one =
            (&self.pattern | &self.unspecified) & (&other.pattern | &other.unspecified);
        let unspecified = (&self.unspecified | &other.unspecified) & may_be_one;
        self.with(&self.pattern & &other.pattern, unspecified)
    }

    pub fn or(&self, other: &Bits) -> Bits {
        self.complement().and(&other.complement()).complement()
    }

    pub fn xor(&self, other: &Bits) -> Bits {
        self.with(
            &self.pattern ^ &other.pattern,
            &self.unspecified | &other.unspecified,
        )
    }

    /// One specified difference settles it, whatever the other bits are.
    pub fn equals(&self, other: &Bits) -> Truth {
        self.xor(other).is_zero()
    }

    fn is_zero(&self) -> Truth {
        let has_specified_one = &self.pattern & &self.unspecified != self.pattern;
        Truth {
            value: self.pattern.is_zero(),
            unspecified: !self.is_specified() && !has_specified_one,
        }
    }

    pub fn less_than(&self, other: &Bits) -> Truth {
        let unspecified = !self.is_specified() || !other.is_specified();
        Truth {
            value: self.number() < other.number(),
            unspecified,
        }
    }

    /// `self` is in `value &&& mask`.
    pub fn in_mask(&self, value: &Bits, mask: &Bits) -> Truth {
        self.xor(value).and(mask).is_zero()
    }

    /// `self` is in `low .. high`.
    pub fn in_range(&self, low: &Bits, high: &Bits) -> Truth {
        self.less_than(low).or(high.less_than(self)).not()
    }

    /// `self` is in a set that the control plane gave.
    pub fn matches(&self, set: &Match) -> Truth {
        let like = |pattern: &UBig| Bits::new(pattern.clone(), self.width, self.signed);
        match set {
            Match::Masked { value, mask } => self.in_mask(&like(value), &like(mask)),
            Match::Range { low, high } => self.in_range(&like(low), &like(high)),
        }
    }
}

#[cfg(test)]
mod tests;
