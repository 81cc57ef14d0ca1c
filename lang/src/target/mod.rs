//! What an engine and the switch around it agree on.
//!
//! Values cross the boundary as 64-bit words, laid out by [`Type::words`](crate::Type::words).
//! The switch therefore works with offsets that it computes once, whichever engine runs.

mod bit_string;
mod layout;
mod packer;

pub use bit_string::BitString;
pub use layout::*;
#[doc(hidden)]
pub use packer::*;

use crate::{ActionCall, BlockId, ExternCallId, Match, Span, TableId};

/// Words of values, and beside them the bits that P4 leaves unspecified.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Store {
    pub words: Vec<u64>,
    /// A mask for each word. Empty under an engine that computes the bits only.
    pub unspecified: Vec<u64>,
}

impl Store {
    /// So many words, all zero and specified.
    pub fn zeros(words: usize) -> Store {
        Store {
            words: vec![0; words],
            unspecified: vec![0; words],
        }
    }
}

/// A part of a [`Store`]: the arguments of an extern call, or the keys of a table.
#[derive(Debug)]
#[doc(hidden)]
pub struct Words<'a> {
    pub words: &'a mut [u64],
    /// Empty under an engine that computes the bits only.
    pub unspecified: &'a mut [u64],
}

/// A block that the architecture calls, with the store offset of each argument.
/// The arguments do not overlap.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Invocation {
    pub block: BlockId,
    pub args: Vec<usize>,
}

/// The packet that a parser reads and the one that a deparser writes.
#[derive(Clone, Debug, Default)]
pub struct Packets {
    pub input: BitString,
    /// How many bits of `input` have been consumed.
    pub cursor: usize,
    pub output: BitString,
}

/// How a block ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A control finished or exited, or a parser accepted.
    Done,
    /// A parser rejected, with this member of `error`.
    Rejected(u32),
}

/// Why a packet could not be processed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// The program ran into a limit, or failed an `assert`.
    Program,
    /// The program uses something that has no behaviour here.
    Unsupported,
    /// No rule applies. For a checked program, that is a fault of p4step's.
    Stuck,
    /// The two engines differ, which is a fault of p4step's too.
    Disagreement,
}

impl Fault {
    pub fn new(kind: FaultKind, span: Span, message: impl Into<String>) -> Box<Fault> {
        Box::new(Fault {
            kind,
            span,
            message: message.into(),
        })
    }

    /// A block went past [`MAX_ROUNDS`].
    #[doc(hidden)]
    pub fn endless(span: Span) -> Box<Fault> {
        let message = format!(
            "this block did not finish within {MAX_ROUNDS} loop iterations, parser transitions and calls"
        );
        Fault::new(FaultKind::Program, span, message)
    }

    /// A block went past [`MAX_EMITTED_BYTES`].
    #[doc(hidden)]
    pub fn emitted_too_much(span: Span) -> Box<Fault> {
        let message = format!("this block emitted more than {MAX_EMITTED_BYTES} bytes");
        Fault::new(FaultKind::Program, span, message)
    }
}

/// The most that `emit` may put in one packet.
pub const MAX_EMITTED_BYTES: usize = 256 << 10;

/// The most loop iterations, parser transitions and calls of functions, actions and
/// blocks in one run of a block. Both engines count alike.
pub const MAX_ROUNDS: u32 = 100_000;

/// An installed table entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The control plane's number for it, which direct counters and meters go by.
    pub handle: usize,
    /// One for each of [`Table::match_keys`](crate::Table::match_keys).
    pub matches: Vec<Match>,
    /// Among the entries that match, the highest rank wins; in a tie, the earliest entry.
    /// It comes from the priority or from the length of the prefix.
    pub rank: u64,
    /// As it was written, for people.
    pub priority: Option<u64>,
    /// One action, or the members of a group for [`Host::select_member`] to choose from.
    pub calls: Vec<ActionCall>,
}

/// Whether another implementation has to do what an extern did, unspecified results aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Choice {
    Forced,
    /// Its effect depended on unspecified bits, such as those of a register's index.
    Open,
}

/// What an engine needs from the switch while a block runs.
#[doc(hidden)]
pub trait Host {
    /// Runs an extern. `frame` holds the arguments, in the order of the parameters, then
    /// room for the result. An `out` argument arrives with its old bits, unspecified.
    fn call(
        &mut self,
        call: ExternCallId,
        frame: Words,
        packets: &Packets,
    ) -> Result<Choice, Box<Fault>>;

    /// Reports a look-up, and the handle of the entry that was hit. An engine may leave
    /// this out for a table that has no [`properties`](crate::Table::properties).
    fn looked_up(&mut self, table: TableId, hit: Option<usize>, packets: &Packets);

    /// Chooses one of a group's `count` members. `selectors` holds the selector keys.
    fn select_member(&mut self, table: TableId, selectors: &[u64], count: usize) -> usize;
}
