//! Parsers, and reading the packet.

use super::state::{POSITION_BITS, State};
use super::value::{COUNT_BITS, Scalar, Value, part_types};
use super::{Executor, Request};
use crate::generate::Goal;
use crate::smt::{Op, Term};
use lang::{Expr, Keyset, NextState, ParserState, SelectCase, Set, Span, StmtKind, Type};
use std::collections::BTreeMap;

/// How often a parser's loops are followed round.
const MAX_ROUNDS: usize = 20;

/// The most places in the packet that the cursor may be at, after a step of unknown length.
const MAX_OFFSETS: usize = 128;

/// No more of a packet than this is followed.
const MAX_PACKET_BITS: u64 = 8 * 9_000;

/// The states that `start` leads to, each before those that it leads to, loops aside.
fn in_order(states: &[ParserState], start: usize) -> Vec<usize> {
    let successors = |state: usize| -> Vec<NextState> {
        match states[state].body.last().map(|stmt| &stmt.kind) {
            Some(StmtKind::Transition(next)) => vec![*next],
            Some(StmtKind::Select(_, cases)) => cases.iter().map(|case| case.next).collect(),
            _ => Vec::new(),
        }
    };
    let (mut order, mut is_seen) = (Vec::new(), vec![false; states.len()]);
    let mut stack = vec![(start, successors(start))];
    is_seen[start] = true;
    while let Some((state, rest)) = stack.last_mut() {
        match rest.pop() {
            Some(NextState::State(next)) if !std::mem::replace(&mut is_seen[next], true) => {
                stack.push((next, successors(next)));
            }
            Some(_) => {}
            None => {
                order.push(*state);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

impl<'a> Executor<'a> {
    /// Runs a state machine. The paths that accept go on, and those that reject abort.
    pub(super) fn run_states(&mut self, states: &'a [ParserState], start: usize) {
        let mut waiting: BTreeMap<usize, Vec<State<'a>>> = BTreeMap::new();
        waiting.insert(start, vec![self.state.take()]);
        let (order, mut accepted) = (in_order(states, start), Vec::new());
        let always = self.terms.truth(true);
        for &state in order.iter().cycle().take(order.len() * MAX_ROUNDS) {
            let Some(arrivals) = waiting.remove(&state) else {
                continue;
            };
            self.state.merge_all(arrivals);
            self.execute_all(&states[state].body);
            self.reject(always, self.error_code("NoError"));
            for (paths, next) in std::mem::take(&mut self.jumps.transitions) {
                match next {
                    _ if paths.is_dead() => {}
                    NextState::State(next) => waiting.entry(next).or_default().push(paths),
                    NextState::Accept => accepted.push(paths),
                    NextState::Reject => self.jumps.aborts.push(paths),
                }
            }
        }
        for (state, arrivals) in waiting {
            self.state.merge_all(arrivals);
            self.cut(always, states[state].span, "a parser loops for too long");
        }
        self.state.merge_all(accepted);
    }

    fn reject(&mut self, condition: Term<'a>, error: Term<'a>) {
        if !(self.state.guard & condition).is_zero() {
            let rejected = self.state.split(condition);
            self.error = rejected.guard.choose(error, self.error);
            self.jumps.aborts.push(rejected);
        }
    }

    /// Rejects with an error of the language's own, which is a goal.
    fn fail(&mut self, condition: Term<'a>, error: &'static str, at: Span) {
        self.reach(Goal::Error { at, error }, condition);
        self.reject(condition, self.error_code(error));
    }

    pub(super) fn verify(&mut self, condition: &'a Expr, error: &'a Expr, at: Span) {
        let (holds, error) = (self.decision(condition), self.decision(error));
        self.reach_both(holds, at);
        self.reject(!holds, error);
    }

    /// The index of `next`, or with a `back` of 1 that of `last`.
    pub(super) fn stack_index(&mut self, stack: &Value<'a>, back: u8, at: Span) -> Term<'a> {
        let next = self.decide(stack.tag());
        let index = next.minus(next.like(back));
        let exists = index.less(index.like(stack.parts().len() - 1), false);
        self.fail(!exists, "StackOutOfBounds", at);
        index
    }

    pub(super) fn select(&mut self, keys: &'a [Expr], cases: &'a [SelectCase], at: Span) {
        let keys: Vec<_> = (keys.iter())
            .map(|key| (self.scalar(key), key.ty.is_signed()))
            .collect();
        for (position, case) in cases.iter().enumerate() {
            let matches = match &case.keyset {
                Keyset::Product(sets) => {
                    let tests = keys.iter().zip(sets);
                    let terms = self.terms;
                    terms.all(tests.map(|((key, signed), set)| self.contains(set, *key, *signed)))
                }
                Keyset::ValueSet(set) => {
                    let is_member = self.terms.unknown(1);
                    let bits = keys.iter().map(|(key, _)| self.decide(*key)).collect();
                    let request = Request::ValueSet(*set, bits);
                    (self.out.requests).push((self.state.guard & is_member, request));
                    is_member
                }
            };
            self.reach(Goal::Select { at, case: position }, matches);
            let taken = self.state.split(matches);
            self.jumps.transitions.push((taken, case.next));
        }
        self.fail(self.terms.truth(true), "NoMatch", at);
    }

    fn contains(&mut self, set: &'a Set, key: Scalar<'a>, signed: bool) -> Term<'a> {
        match set {
            Set::Any => self.terms.truth(true),
            Set::Single(value) => self.decide(key).equals(self.decision(value)),
            Set::Mask(value, mask) => {
                let (value, mask) = (self.decision(value), self.decision(mask));
                (self.decide(key) & mask).equals(value & mask)
            }
            Set::Range(low, high) => {
                let (key, low, high) = (self.decide(key), self.decision(low), self.decision(high));
                self.note_boundary(key, low);
                self.note_boundary(key, high);
                !key.less(low, signed) & !high.less(key, signed)
            }
        }
    }

    /// Rejects unless `fixed + variable` bits can be read.
    fn need(&mut self, fixed: u64, variable: Term<'a>, at: Span) {
        self.fail(!variable.slice(0, 3).is(0), "ParserInvalidArgument", at);
        let position = self.state.cursor.position;
        let end = position.plus(position.like(fixed));
        let end = end.plus(variable.resize(POSITION_BITS, false));
        let available = self.out.length.concat(self.terms.constant(0u8, 3));
        let is_short = available.resize(POSITION_BITS, false).less(end, false);
        self.fail(is_short, "PacketTooShort", at);
        let last = self.state.cursor.offsets.keys().next_back();
        if last.is_some_and(|last| last + fixed > MAX_PACKET_BITS) {
            self.cut(self.terms.truth(true), at, "the packet is too long");
        }
    }

    pub(super) fn extract(
        &mut self,
        ty: &Type,
        target: Option<&'a Expr>,
        varbit_width: Option<&'a Expr>,
        at: Span,
    ) {
        let place = target.map(|target| self.place(target));
        let width = match varbit_width {
            Some(width) => self.decision(width),
            None => self.terms.constant(0u8, COUNT_BITS),
        };
        self.need(ty.fixed_width(), width, at);
        self.fail(!width.at_most(ty.variable_width()), "HeaderTooShort", at);
        let header = self.consume(ty, width, at);
        let Some(place) = place else { return };
        self.write(&place, header);
        if let Some((stack, index)) = place.stack_of_next() {
            let advanced = self.read(&stack).with_tag(index.plus(index.like(1u8)));
            self.write(&stack, advanced);
        }
    }

    pub(super) fn advance(&mut self, distance: &'a Expr, at: Span) {
        let distance = self.decision(distance);
        self.need(0, distance, at);
        self.skip(distance, u64::MAX, at);
    }

    pub(super) fn lookahead(&mut self, ty: &Type, at: Span) -> Value<'a> {
        let nothing = self.terms.constant(0u8, COUNT_BITS);
        self.need(ty.fixed_width(), nothing, at);
        let cursor = self.state.cursor.clone();
        let value = self.consume(ty, nothing, at);
        self.state.cursor = cursor;
        value
    }

    /// Reads a value, and moves the cursor past it.
    fn consume(&mut self, ty: &Type, varbit_width: Term<'a>, at: Span) -> Value<'a> {
        if self.state.is_dead() {
            return Value::blank(self.terms, ty, false);
        }
        if let Type::Varbit { max_width } = *ty {
            let unused = varbit_width.like(max_width).minus(varbit_width);
            let seen = max_width.min(8 * MAX_OFFSETS as u32);
            let padding = self.terms.constant(0u8, max_width - seen);
            let contents = self.peek(seen).concat(padding);
            self.skip(varbit_width, max_width.into(), at);
            self.lose_track(
                !varbit_width.at_most(seen.into()),
                at,
                "a varbit is too long",
            );
            let contents = contents.shift(Op::ShiftRight, unused);
            return Value::from_iter([contents.into(), varbit_width.into()]);
        }
        let Some(width) = ty.scalar_width() else {
            let parts = part_types(ty).map(|ty| self.consume(ty, varbit_width, at));
            let parts = parts.collect();
            return Value::composite(self.terms, ty, parts);
        };
        let bits = self.peek(width);
        self.skip(varbit_width.like(width), width.into(), at);
        bits.into()
    }

    /// The next `width` bits.
    fn peek(&mut self, width: u32) -> Term<'a> {
        let mut result = None;
        for (&offset, condition) in &self.state.cursor.offsets {
            let end = offset as usize + width as usize;
            let bytes = &mut self.out.bytes;
            bytes.resize_with(bytes.len().max(end.div_ceil(8)), || self.terms.unknown(8));
            let covering = bytes[offset as usize / 8..end.div_ceil(8)].iter();
            let joined = covering.fold(self.terms.constant(0u8, 0), |all, it| all.concat(*it));
            let bits = joined.slice((end.next_multiple_of(8) - end) as u32, width);
            result = Some(result.map_or(bits, |others| condition.choose(bits, others)));
        }
        result.unwrap_or(self.terms.constant(0u8, width))
    }

    /// Moves the cursor by `distance`, which is at most `most`, and whole bytes unless constant.
    fn skip(&mut self, distance: Term<'a>, most: u64, at: Span) {
        let candidates: Vec<u64> = match distance.as_u64() {
            Some(distance) => vec![distance],
            None => (0..=most).step_by(8).take(MAX_OFFSETS).collect(),
        };
        let cursor = &mut self.state.cursor;
        cursor.position = cursor.position.plus(distance.resize(POSITION_BITS, false));
        let mut offsets: BTreeMap<u64, Term<'a>> = BTreeMap::new();
        for step in &candidates {
            for (offset, condition) in &cursor.offsets {
                let here = *condition & distance.is(*step);
                let so_far = offsets.entry(offset + step).or_insert(here);
                *so_far = *so_far | here;
            }
        }
        offsets.retain(|_, condition| !condition.is_zero());
        let mut is_lost = !distance.at_most(candidates[candidates.len() - 1]);
        if let Some(&first_lost) = offsets.keys().nth(MAX_OFFSETS) {
            is_lost = is_lost | self.terms.any(offsets.split_off(&first_lost).into_values());
        }
        cursor.offsets = offsets;
        self.cut(is_lost, at, "the parser skips too much of the packet");
    }
}
