//! A whole v1model program as formulas over an unknown packet and unknown entries.
//!
//! Both sides of a branch are followed and then merged, so the formulas grow with the program
//! and not with the number of its paths. Each [`Goal`] gets the condition under which a packet
//! reaches it. The formulas only propose inputs: what an input covers and what comes out is
//! always decided by the small-step engine.

mod calls;
mod expressions;
mod externs;
mod operators;
mod parsers;
mod places;
mod state;
mod statements;
mod tables;
mod v1model;
mod value;

use crate::generate::Goal;
use crate::smt::{Term, Terms};
use lang::{ObjectId, Program, Span, TableId, ValueSetId};
use state::State;
use std::collections::BTreeMap;
use std::time::Instant;
pub use value::Scalar;

/// Paths are cut off once this many terms have been built, or statements followed.
const MAX_WORK: usize = 1_000_000;

/// How to read a value that P4 leaves unspecified, or that is not modelled, such as a CRC.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// As the small-step engine has it, or a guess at that. This finds inputs.
    Ours,
    /// As anything at all. What cannot be reached then is unreachable on every implementation.
    Any,
}

/// The unknowns of one run, and what follows from them.
pub struct Encoding<'a> {
    pub port: Term<'a>,
    /// In bytes.
    pub length: Term<'a>,
    /// As far as any parser state reads.
    pub bytes: Vec<Term<'a>>,
    pub lookups: Vec<Lookup<'a>>,
    pub requests: Vec<(Term<'a>, Request<'a>)>,
    pub goals: BTreeMap<Goal, Term<'a>>,
    /// Conditions that put the two sides of a comparison next to each other.
    pub boundaries: Vec<Term<'a>>,
    /// The run takes a way that P4 leaves open.
    pub takes_a_choice: Term<'a>,
    pub has_parser_error: Term<'a>,
    /// A copy of the packet leaves.
    pub is_delivered: Term<'a>,
    /// The paths that were not followed to their end.
    pub cuts: Vec<Cut<'a>>,
    /// What must hold for the control plane to be able to set the run up.
    pub is_practical: Term<'a>,
}

pub struct Cut<'a> {
    pub guard: Term<'a>,
    pub at: Span,
    pub reason: &'static str,
}

/// One `apply` of a table.
#[derive(Clone)]
pub struct Lookup<'a> {
    pub table: TableId,
    pub guard: Term<'a>,
    /// One for each key, selectors included.
    pub keys: Vec<Scalar<'a>>,
    /// The control plane has an entry for these keys, if `is_set`.
    pub entry: Installed<'a>,
    /// It has changed the default action, if `is_set`.
    pub default: Installed<'a>,
}

/// An action that the control plane may have installed.
#[derive(Clone)]
pub struct Installed<'a> {
    pub is_set: Term<'a>,
    pub action: Term<'a>,
    /// For each of the table's actions, its data.
    pub data: Vec<Vec<Term<'a>>>,
}

/// Something other than an entry that the control plane has to set up.
pub enum Request<'a> {
    Register {
        object: ObjectId,
        index: Term<'a>,
        value: Term<'a>,
    },
    ValueSet(ValueSetId, Vec<Term<'a>>),
    Multicast(Term<'a>, Replica<'a>),
    /// A mirror session. It needs a group of its own to give a copy an `egress_rid`.
    Mirror(Term<'a>, Replica<'a>),
}

#[derive(Clone, Copy)]
pub struct Replica<'a> {
    pub port: Term<'a>,
    pub instance: Term<'a>,
}

/// Follows every path of a program at once.
struct Executor<'a> {
    program: &'a Program,
    terms: &'a Terms,
    reading: Reading,
    state: State<'a>,
    jumps: statements::Jumps<'a>,
    /// The member of `error` that the parser has rejected with.
    error: Term<'a>,
    externs: externs::Effects<'a>,
    statements: usize,
    deadline: Instant,
    terms_before: usize,
    out: Encoding<'a>,
}

/// `program` must be one that `V1Switch` has accepted.
pub fn encode<'a>(
    program: &'a Program,
    terms: &'a Terms,
    reading: Reading,
    deadline: Instant,
) -> Encoding<'a> {
    let mut executor = Executor {
        program,
        terms,
        reading,
        state: State::start(terms),
        jumps: Default::default(),
        error: terms.constant(0u8, 32),
        externs: externs::Effects::new(terms),
        statements: 0,
        deadline,
        terms_before: terms.count(),
        out: Encoding {
            port: terms.unknown_around(9, 0, 510),
            length: terms.unknown_around(32, 1, 160),
            bytes: Vec::new(),
            lookups: Vec::new(),
            requests: Vec::new(),
            goals: BTreeMap::new(),
            boundaries: Vec::new(),
            takes_a_choice: terms.truth(false),
            has_parser_error: terms.truth(false),
            is_delivered: terms.truth(false),
            cuts: Vec::new(),
            is_practical: terms.truth(true),
        },
    };
    executor.v1model();
    executor.out
}

impl<'a> Executor<'a> {
    /// Notes that the paths at hand reach `goal` if `condition` holds.
    fn reach(&mut self, goal: Goal, condition: Term<'a>) {
        let here = self.state.guard & condition;
        let so_far = self.out.goals.entry(goal).or_insert(here);
        *so_far = *so_far | here;
    }

    /// Notes that what happens under `condition` is not followed exactly from here on.
    fn lose_track(&mut self, condition: Term<'a>, at: Span, reason: &'static str) {
        let guard = self.state.guard & condition;
        if !guard.is_zero() {
            self.out.cuts.push(Cut { guard, at, reason });
        }
    }

    /// Gives up on the paths at hand where `condition` holds.
    fn cut(&mut self, condition: Term<'a>, at: Span, reason: &'static str) {
        self.lose_track(condition, at, reason);
        self.state.guard = self.state.guard & !condition;
    }

    /// Counts one statement, and says whether there are paths left to follow.
    fn goes_on(&mut self, at: Span) -> bool {
        self.statements += 1;
        let work = self.statements.max(self.terms.count() - self.terms_before);
        if work > MAX_WORK {
            self.cut(self.terms.truth(true), at, "the program is too large");
        } else if Instant::now() > self.deadline {
            self.cut(self.terms.truth(true), at, "the time ran out");
        }
        !self.state.is_dead()
    }

    /// The bits of a scalar, under the reading at hand.
    fn read_bits(&self, scalar: Scalar<'a>) -> Term<'a> {
        if self.reading == Reading::Ours || scalar.is_open.is_zero() {
            return scalar.bits;
        }
        let anything = self.terms.unknown(scalar.bits.width());
        scalar.is_open.choose(anything, scalar.bits)
    }

    /// The bits of a scalar that decides where the run goes.
    fn decide(&mut self, scalar: Scalar<'a>) -> Term<'a> {
        self.choose_if(scalar.is_open);
        self.read_bits(scalar)
    }

    fn choose_if(&mut self, condition: Term<'a>) {
        self.out.takes_a_choice = self.out.takes_a_choice | (self.state.guard & condition);
    }

    /// `likely`, which is not certain.
    fn guess(&self, likely: Term<'a>) -> Term<'a> {
        match self.reading {
            Reading::Ours => likely,
            Reading::Any => self.terms.unknown(likely.width()),
        }
    }

    /// Asks for something that tests need, but that P4 does not promise.
    fn insist(&mut self, condition: Term<'a>) {
        self.out.is_practical = self.out.is_practical & (!self.state.guard | condition);
    }

    fn error_code(&self, name: &str) -> Term<'a> {
        let code = self.program.error_code(name).unwrap_or(0);
        self.terms.constant(code, 32)
    }
}
