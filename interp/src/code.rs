//! The bytecode.

use crate::arith::Calc;
use crate::extract::Extractor;
use crate::index::{Index, Key};
use crate::table::Table;
use lang::target::Packer;
use lang::{Span, Type};

/// A position in the array of words.
pub type Slot = u32;

/// While compiling, a label's number; afterwards, a position in [`Code::ops`].
pub type Label = u32;

/// The value of an offset that came from an index out of range.
pub const NOWHERE: u64 = u64::MAX;

#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// One for each invocation.
    pub entries: Vec<EntryPoint>,
    pub tables: Vec<Table>,
    pub value_sets: Vec<ValueSet>,
    pub errors: Errors,
}

impl Code {
    /// Out of line, since it is rare and `Index::find` is large.
    #[inline(never)]
    pub fn is_in_set(&self, set: u32, words: &[u64]) -> bool {
        self.value_sets[set as usize].index.find(words).is_some()
    }
}

pub struct EntryPoint {
    pub start: Label,
    pub block: Span,
    /// Whether it just returns.
    pub is_empty: bool,
}

pub struct ValueSet {
    pub keys: Vec<Key>,
    pub index: Index,
}

/// The members of `error` that the engine itself raises.
#[derive(Default)]
pub struct Errors {
    pub packet_too_short: u32,
    pub header_too_short: u32,
    pub invalid_argument: u32,
    pub stack_out_of_bounds: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub to: Slot,
    pub from: Slot,
}

/// The operands of an operation on single words, and the mask of the result's width.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub to: Slot,
    pub a: Slot,
    pub b: Slot,
    pub mask: u64,
}

/// Jumps if two words compare in some way.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub a: Slot,
    pub b: Slot,
    pub to: Label,
}

#[derive(Debug)]
#[repr(u8)]
pub enum Op {
    Move(Move),
    /// One after the other.
    Moves([Move; 3]),
    Copy {
        to: Slot,
        from: Slot,
        len: u32,
    },
    Zero {
        to: Slot,
        len: u32,
    },

    Add(Word),
    Sub(Word),
    Mul(Word),
    And(Word),
    Or(Word),
    Xor(Word),
    ShiftLeft(Word),
    ShiftRight(Word),
    SaturatingAdd(Word),
    SaturatingSub(Word),
    /// Shifts the number that two words make to the right, and keeps the low bits.
    Funnel {
        to: Slot,
        low: Slot,
        high: Slot,
        distance: u8,
        mask: u64,
    },
    /// Any other arithmetic.
    Calc(Box<Calc>),
    /// Narrows a number of several words to one, which is the largest if it does not fit.
    Saturate {
        to: Slot,
        from: Slot,
        len: u32,
    },
    /// P4's `==`, on values of more than one word.
    Equal {
        to: Slot,
        a: Slot,
        b: Slot,
        ty: Box<Type>,
    },

    /// `to = within + index * stride`, or [`NOWHERE`].
    Offset {
        to: Slot,
        within: Slot,
        index: Slot,
        size: u32,
        stride: u32,
    },
    /// Copies from `base` plus the offset in a slot. From [`NOWHERE`] come zeros.
    Load {
        to: Slot,
        base: Slot,
        offset: Slot,
        len: u32,
    },
    Store {
        base: Slot,
        offset: Slot,
        from: Slot,
        len: u32,
    },
    /// `Offset` for the element `back` before `nextIndex`. Rejects if the stack has none there.
    StackOffset {
        to: Slot,
        within: Slot,
        next_index: Slot,
        back: u32,
        size: u32,
        stride: u32,
    },
    SetValid {
        header: Slot,
        len: u32,
    },
    /// `push_front` or `pop_front`.
    Shift(Box<StackShift>),

    Jump(Label),
    JumpIfEqual(Test),
    JumpIfUnequal(Test),
    JumpIfLess(Test),
    JumpIfNotLess(Test),
    JumpIfInSet {
        set: u32,
        to: Label,
    },
    /// A jump that counts against the limit: to a parser state, or on with a loop.
    Round(Label),
    RoundIfEqual(Test),
    /// The callee returns to `resume`. If it exits or rejects, the next op follows.
    Call {
        callee: Label,
        resume: Label,
        rounds: u32,
    },
    Return,
    Exit,
    /// With the member of `error` in a slot.
    Reject(Slot),
    /// Passes an exit or a rejection on to the caller.
    Unwind,
    /// Looks the keys up, fills in the result and the action's data, and jumps to the action.
    LookUp(u32),
    /// A `Call` of a routine that is just a `LookUp`.
    Apply {
        table: u32,
        resume: Label,
    },
    Extern {
        call: u32,
        frame: Slot,
        len: u32,
    },

    /// `varbit_width` holds 0 if the header has no such field.
    Extract {
        to: Slot,
        varbit_width: Slot,
        consumes: bool,
        extractor: Box<Extractor>,
    },
    /// `extract(stack.next)`, for a stack in a fixed place and a header of a fixed width.
    ExtractNext {
        stack: Slot,
        size: u32,
        stride: u32,
        extractor: Box<Extractor>,
    },
    Advance(Slot),
    PacketLength(Slot),
    /// Emits those of the headers that are valid.
    Emit(Box<[(Slot, Packer)]>),
}

#[derive(Debug)]
pub struct StackShift {
    pub stack: Slot,
    pub size: usize,
    pub stride: usize,
    pub count: usize,
    pub is_push: bool,
    /// Where the validity words are in an element.
    pub validity: Vec<usize>,
}

impl Op {
    /// Replaces each label that this op jumps to.
    pub fn resolve(&mut self, position: impl Fn(Label) -> Label) {
        match self {
            Op::Jump(to) | Op::Round(to) | Op::JumpIfInSet { to, .. } => *to = position(*to),
            Op::RoundIfEqual(test)
            | Op::JumpIfEqual(test)
            | Op::JumpIfUnequal(test)
            | Op::JumpIfLess(test)
            | Op::JumpIfNotLess(test) => test.to = position(test.to),
            Op::Call { callee, resume, .. } => {
                (*callee, *resume) = (position(*callee), position(*resume))
            }
            _ => {}
        }
    }
}
