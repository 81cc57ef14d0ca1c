//! The state of a set of paths, and how two such sets merge.

use super::Executor;
use super::value::Value;
use crate::smt::{Term, Terms};
use std::collections::BTreeMap;

/// Wide enough for any `bit<32>` number of bytes, counted in bits.
pub const POSITION_BITS: u32 = 40;

#[derive(Clone)]
pub struct State<'a> {
    /// The condition under which a run is here.
    pub guard: Term<'a>,
    /// By [`lang::Variable::id`]. No call is recursive, so one map serves all frames.
    pub variables: BTreeMap<u32, Value<'a>>,
    pub cursor: Cursor<'a>,
}

/// How many bits of the packet have been consumed.
#[derive(Clone)]
pub struct Cursor<'a> {
    pub position: Term<'a>,
    /// Each value of `position` with its condition. Reading at a few known offsets is far
    /// easier on a solver than shifting a whole packet.
    pub offsets: BTreeMap<u64, Term<'a>>,
}

impl<'a> Cursor<'a> {
    pub fn start(terms: &'a Terms) -> Cursor<'a> {
        Cursor {
            position: terms.constant(0u8, POSITION_BITS),
            offsets: BTreeMap::from([(0, terms.truth(true))]),
        }
    }

    fn choose(test: Term<'a>, then: &Cursor<'a>, otherwise: &Cursor<'a>) -> Cursor<'a> {
        let condition = |offset: &u64| {
            let of = |it: &Cursor<'a>| it.offsets.get(offset).copied().unwrap_or(test.like(0u8));
            (*offset, test.choose(of(then), of(otherwise)))
        };
        let offsets = then.offsets.keys().chain(otherwise.offsets.keys());
        Cursor {
            position: test.choose(then.position, otherwise.position),
            offsets: offsets.map(condition).collect(),
        }
    }
}

impl<'a> State<'a> {
    pub fn start(terms: &'a Terms) -> State<'a> {
        State {
            guard: terms.truth(true),
            variables: BTreeMap::new(),
            cursor: Cursor::start(terms),
        }
    }

    pub fn is_dead(&self) -> bool {
        self.guard.is_zero()
    }

    /// Takes away the paths on which `condition` holds, and gives them.
    pub fn split(&mut self, condition: Term<'a>) -> State<'a> {
        let guard = self.guard & condition;
        self.guard = self.guard & !condition;
        State {
            guard,
            ..self.clone()
        }
    }

    /// Takes away all the paths, and gives them.
    pub fn take(&mut self) -> State<'a> {
        self.split(self.guard.terms.truth(true))
    }

    /// Adds paths, none of which it has. A variable that only one side has is out of scope.
    pub fn merge(&mut self, other: State<'a>) {
        if other.is_dead() {
            return;
        }
        if self.is_dead() {
            *self = other;
            return;
        }
        let fork = other.guard.fork(self.guard);
        let test = fork.map_or(other.guard, |(_, condition)| condition);
        self.variables.retain(|id, value| {
            let theirs = other.variables.get(id);
            theirs
                .map(|theirs| *value = Value::choose(test, theirs, value))
                .is_some()
        });
        self.cursor = Cursor::choose(test, &other.cursor, &self.cursor);
        self.guard = other.guard | self.guard;
    }

    /// The last paths to leave are merged first, which undoes the splits in order.
    pub fn merge_all(&mut self, others: Vec<State<'a>>) {
        others.into_iter().rev().for_each(|other| self.merge(other));
    }
}

impl<'a> Executor<'a> {
    /// Follows `then` where `condition` holds and `otherwise` elsewhere, and merges them.
    pub(super) fn branch<A, B>(
        &mut self,
        condition: Term<'a>,
        then: impl FnOnce(&mut Self) -> A,
        otherwise: impl FnOnce(&mut Self) -> B,
    ) -> (A, B) {
        let taken = self.state.split(condition);
        let not_taken = std::mem::replace(&mut self.state, taken);
        let first = then(self);
        let taken = std::mem::replace(&mut self.state, not_taken);
        let second = otherwise(self);
        self.state.merge(taken);
        (first, second)
    }

    /// Follows the one arm whose condition is the first to hold, if there is one.
    pub(super) fn first_of(
        &mut self,
        conditions: &[Term<'a>],
        mut arm: impl FnMut(&mut Self, Option<usize>),
    ) {
        let mut finished = Vec::new();
        for (at, condition) in conditions.iter().enumerate() {
            let taken = self.state.split(*condition);
            if !taken.is_dead() {
                let rest = std::mem::replace(&mut self.state, taken);
                arm(self, Some(at));
                finished.push(std::mem::replace(&mut self.state, rest));
            }
        }
        arm(self, None);
        self.state.merge_all(finished);
    }
}
