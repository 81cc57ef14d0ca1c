//! Operators, as the cheapest ops that compute them.

use super::Compiler;
use crate::arith::{Calc, Number, Operation, mask};
use crate::code::{Op, Slot, Word};
use lang::target::words_for;
use lang::{BinaryOp, Type, Value, ones};

const MOST_WORDS_UNROLLED: usize = 4;

/// The bits of its `at`th word that a number of this width has.
fn word_mask(width: u32, at: Slot) -> u64 {
    mask((width - at * 64).min(64)) as u64
}

impl Number {
    pub fn of(slot: Slot, ty: &Type) -> Number {
        Number {
            slot,
            width: ty.scalar_width().unwrap_or(0),
            signed: ty.is_signed(),
        }
    }

    pub fn unsigned(slot: Slot, width: u32) -> Number {
        Number {
            slot,
            width,
            signed: false,
        }
    }

    /// The same bits, read as a `bit<W>`.
    fn pattern(self) -> Number {
        Number {
            signed: false,
            ..self
        }
    }
}

impl Compiler<'_> {
    /// `(a operation b) mod 2^width`, in `hint` if there is one.
    pub(super) fn calc(
        &mut self,
        operation: Operation,
        a: Number,
        b: Number,
        width: u32,
        hint: Option<Slot>,
    ) -> Slot {
        let to = hint.unwrap_or_else(|| self.allocate(words_for(width)));
        if a.width.max(b.width).max(width) > 64 && self.word_by_word(operation, a, b, width, to) {
            return to;
        }
        let mask = word_mask(width, 0);
        let word = Word {
            to,
            a: a.slot,
            b: b.slot,
            mask,
        };
        // Modulo 2^W, the sign of a W-bit operand makes no difference to these.
        let op = match operation {
            _ if a.width.max(b.width).max(width) > 64 => None,
            Operation::Add => Some(Op::Add(word)),
            Operation::Sub => Some(Op::Sub(word)),
            Operation::Mul => Some(Op::Mul(word)),
            Operation::And => Some(Op::And(word)),
            Operation::Or => Some(Op::Or(word)),
            Operation::Xor => Some(Op::Xor(word)),
            Operation::ShiftLeft => Some(Op::ShiftLeft(word)),
            Operation::ShiftRight if !a.signed => Some(Op::ShiftRight(word)),
            Operation::SaturatingAdd if !a.signed => Some(Op::SaturatingAdd(word)),
            Operation::SaturatingSub if !a.signed => Some(Op::SaturatingSub(word)),
            _ => None,
        };
        self.emit(op.unwrap_or_else(|| {
            Op::Calc(Box::new(Calc {
                operation,
                a,
                b,
                to,
                width,
            }))
        }));
        to
    }

    /// Compiles a wide operation as one op for each word of the result, if it can be, and says so.
    /// They go from the low word up, so `to` may be an operand.
    fn word_by_word(
        &mut self,
        operation: Operation,
        a: Number,
        b: Number,
        width: u32,
        to: Slot,
    ) -> bool {
        let words = 0..words_for(width) as Slot;
        if words.len() > MOST_WORDS_UNROLLED || a.signed || b.signed {
            return false;
        }
        let zero = self.word(0);
        let word_of = |number: Number, at: u64| match at < words_for(number.width) as u64 {
            true => number.slot + at as Slot,
            false => zero,
        };
        let bitwise = |op: fn(Word) -> Op, at: Slot| {
            op(Word {
                to: to + at,
                a: word_of(a, at.into()),
                b: word_of(b, at.into()),
                mask: word_mask(width, at),
            })
        };
        let distance = self.known_word(b);
        for at in words {
            self.emit(match (operation, distance) {
                (Operation::And, _) => bitwise(Op::And, at),
                (Operation::Or, _) => bitwise(Op::Or, at),
                (Operation::Xor, _) => bitwise(Op::Xor, at),
                (Operation::ShiftRight, Some(distance)) => Op::Funnel {
                    to: to + at,
                    low: word_of(a, distance / 64 + u64::from(at)),
                    high: word_of(a, distance / 64 + u64::from(at) + 1),
                    distance: (distance % 64) as u8,
                    mask: word_mask(width, at),
                },
                _ => return false,
            });
        }
        true
    }

    /// The value of `number`, if it is a constant of one word.
    fn known_word(&self, number: Number) -> Option<u64> {
        let word = self.memory[number.slot as usize];
        (self.constants.get(&word) == Some(&number.slot)).then_some(word)
    }

    /// An operator that gives a number.
    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        a: Number,
        b: Number,
        hint: Option<Slot>,
    ) -> Slot {
        let operation = match op {
            BinaryOp::Add => Operation::Add,
            BinaryOp::Sub => Operation::Sub,
            BinaryOp::Mul => Operation::Mul,
            BinaryOp::Div => Operation::Div,
            BinaryOp::Mod => Operation::Mod,
            BinaryOp::SaturatingAdd => Operation::SaturatingAdd,
            BinaryOp::SaturatingSub => Operation::SaturatingSub,
            BinaryOp::ShiftLeft => Operation::ShiftLeft,
            BinaryOp::ShiftRight => Operation::ShiftRight,
            BinaryOp::BitAnd => Operation::And,
            BinaryOp::BitOr => Operation::Or,
            BinaryOp::BitXor => Operation::Xor,
            BinaryOp::Concat => return self.concat(a, b, hint),
            _ => unreachable!(
                "`{}` gives a boolean, so it is compiled as a condition",
                op.symbol()
            ),
        };
        self.calc(operation, a, b, a.width, hint)
    }

    pub(super) fn number(&mut self, number: u32) -> Number {
        Number::unsigned(self.word(number.into()), 32)
    }

    /// All ones, in `width` bits.
    pub(super) fn ones(&mut self, width: u32) -> Number {
        Number::unsigned(
            self.constant(&Value::Bits(ones(width)), &Type::bit(width)),
            width,
        )
    }

    fn concat(&mut self, high: Number, low: Number, hint: Option<Slot>) -> Slot {
        let (width, distance) = (high.width + low.width, self.number(low.width));
        let raised = self.calc(Operation::ShiftLeft, high.pattern(), distance, width, None);
        self.calc(
            Operation::Or,
            Number::unsigned(raised, width),
            low.pattern(),
            width,
            hint,
        )
    }

    pub(super) fn slice(
        &mut self,
        whole: Number,
        low: Number,
        width: u32,
        hint: Option<Slot>,
    ) -> Slot {
        self.calc(Operation::ShiftRight, whole, low, width, hint)
    }

    /// `whole` with `part` in place of its bits from `low` up.
    pub(super) fn with_slice(&mut self, whole: Number, low: Number, part: Number) -> Slot {
        let (whole, ones) = (whole.pattern(), self.ones(part.width));
        let mut step = |operation, a, b| Number {
            slot: self.calc(operation, a, b, whole.width, None),
            ..whole
        };
        let hole = step(Operation::ShiftLeft, ones, low);
        let raised = step(Operation::ShiftLeft, part, low);
        let differences = step(Operation::Xor, whole, raised);
        let flips = step(Operation::And, differences, hole);
        step(Operation::Xor, whole, flips).slot
    }

    pub(super) fn cast(&mut self, from: Number, width: u32, hint: Option<Slot>) -> Slot {
        let keeps_pattern = width == from.width || width > from.width && !from.signed;
        if keeps_pattern && words_for(width) == words_for(from.width) {
            return from.slot;
        }
        let zero = self.number(0);
        self.slice(from, zero, width, hint)
    }

    /// An index as one word. One that needs more is out of range anyway.
    pub(super) fn one_word(&mut self, index: Number) -> Slot {
        if index.width <= 64 {
            return index.slot;
        }
        let to = self.allocate(1);
        self.emit(Op::Saturate {
            to,
            from: index.slot,
            len: words_for(index.width) as u32,
        });
        to
    }
}
