//! Statements, other than those that only parsers have.

use super::places::Place;
use super::state::State;
use super::value::Value;
use super::{Executor, operators};
use crate::generate::Goal;
use crate::smt::Term;
use lang::{Expr, NextState, Span, Stmt, StmtKind, SwitchCase, Type, Var};

/// A loop whose condition is not a constant is followed this many times round.
const MAX_UNKNOWN_ROUNDS: usize = 16;

/// The paths that have left the statement at hand early, by where they go on.
#[derive(Default)]
pub struct Jumps<'a> {
    pub breaks: Vec<State<'a>>,
    pub continues: Vec<State<'a>>,
    pub returns: Vec<(State<'a>, Value<'a>)>,
    pub transitions: Vec<(State<'a>, NextState)>,
    /// By `exit`, or because a parser has rejected.
    pub aborts: Vec<State<'a>>,
}

impl<'a> Executor<'a> {
    pub(super) fn execute_all(&mut self, stmts: &'a [Stmt]) {
        stmts.iter().for_each(|stmt| self.execute(stmt));
    }

    pub(super) fn execute(&mut self, stmt: &'a Stmt) {
        let at = stmt.span;
        if !self.goes_on(at) {
            return;
        }
        match &stmt.kind {
            StmtKind::Empty => {}
            StmtKind::Declare(var, initial) => {
                let value = match initial {
                    Some(initial) => self.evaluate(initial),
                    None => Value::blank(self.terms, &var.ty, true),
                };
                self.write(&Place::of(var), value);
            }
            StmtKind::Assign(target, value) => {
                let (place, value) = (self.place(target), self.evaluate(value));
                self.write(&place, value);
            }
            StmtKind::CompoundAssign(op, target, operand) => {
                let place = self.place(target);
                let (old, operand) = (self.read(&place).scalar(), self.scalar(operand));
                let new = operators::binary(*op, old, operand, target.ty.is_signed());
                self.write(&place, new.into());
            }
            StmtKind::Discard(expr) | StmtKind::Emit(expr) => drop(self.evaluate(expr)),
            StmtKind::Block(stmts) => self.execute_all(stmts),
            StmtKind::If(condition, then, otherwise) => {
                let holds = self.condition(condition, at);
                let otherwise = |it: &mut Self| otherwise.iter().for_each(|stmt| it.execute(stmt));
                self.branch(holds, |it| it.execute(then), otherwise);
            }
            StmtKind::Switch(subject, cases) => self.switch(subject, cases, at),
            StmtKind::For {
                init,
                condition,
                update,
                body,
            } => {
                self.execute_all(init);
                self.repeat(body, at, |it, round| {
                    if round > 0 {
                        it.execute_all(update);
                    }
                    it.condition(condition, at)
                });
            }
            StmtKind::ForRange {
                var,
                low,
                high,
                body,
            } => self.for_range(var, [low, high], body, at),
            StmtKind::ForEach { var, array, body } => {
                let array = self.evaluate(array);
                let elements = &array.parts()[..array.parts().len() - 1];
                self.repeat(body, at, |it, round| {
                    if let Some(element) = elements.get(round) {
                        it.write(&Place::of(var), element.clone());
                    }
                    it.terms.truth(round < elements.len())
                });
            }
            StmtKind::Break => self.jumps.breaks.push(self.state.take()),
            StmtKind::Continue => self.jumps.continues.push(self.state.take()),
            StmtKind::Return(result) => {
                let result = result
                    .as_ref()
                    .map_or(Value::void(), |it| self.evaluate(it));
                self.jumps.returns.push((self.state.take(), result));
            }
            StmtKind::Exit => self.jumps.aborts.push(self.state.take()),
            StmtKind::SetValidity(header, is_valid) => self.set_validity(header, *is_valid),
            StmtKind::PushFront(stack, count) => self.shift_stack(stack, *count, true),
            StmtKind::PopFront(stack, count) => self.shift_stack(stack, *count, false),
            StmtKind::Extract {
                ty,
                target,
                varbit_width,
            } => self.extract(ty, target.as_ref(), varbit_width.as_ref(), at),
            StmtKind::Advance(distance) => self.advance(distance, at),
            StmtKind::Verify(condition, error) => self.verify(condition, error, at),
            StmtKind::Transition(next) => {
                self.reach(Goal::Transition { at }, self.terms.truth(true));
                self.jumps.transitions.push((self.state.take(), *next));
            }
            StmtKind::Select(keys, cases) => self.select(keys, cases, at),
        }
    }

    fn switch(&mut self, subject: &'a Expr, cases: &'a [SwitchCase], at: Span) {
        let (terms, bits) = (self.terms, self.decision(subject));
        let (defaults, labelled): (Vec<_>, Vec<_>) = cases.iter().partition(|it| it.is_default);
        let has_label = |case: &&SwitchCase| {
            let labels = case.labels.iter().filter_map(lang::Value::to_number);
            terms.any(labels.map(|label| bits.equals(bits.like(label))))
        };
        let conditions: Vec<_> = labelled.iter().map(has_label).collect();
        self.first_of(&conditions, |it, chosen| match chosen {
            Some(case) => {
                let body = &labelled[case].body;
                it.reach(Goal::Case { at: body.span }, terms.truth(true));
                it.execute(body);
            }
            None => {
                it.reach(Goal::NoCase { at }, terms.truth(true));
                defaults.iter().for_each(|case| it.execute(&case.body));
            }
        });
    }

    fn for_range(&mut self, var: &'a Var, [low, high]: [&'a Expr; 2], body: &'a Stmt, at: Span) {
        let (low, high, signed) = (self.decision(low), self.decision(high), var.ty.is_signed());
        // The count has room to pass the top of the type.
        let wide = |bound: Term<'a>| bound.resize(bound.width() + 32, signed);
        self.repeat(body, at, |it, round| {
            let current = wide(low).plus(wide(low).like(round));
            it.write(&Place::of(var), current.slice(0, low.width()).into());
            !wide(high).less(current, signed)
        });
    }

    /// Runs `body` for as long as `next`, which is told the number of the round, says so.
    fn repeat(
        &mut self,
        body: &'a Stmt,
        at: Span,
        mut next: impl FnMut(&mut Self, usize) -> Term<'a>,
    ) {
        let breaks = std::mem::take(&mut self.jumps.breaks);
        let continues = std::mem::take(&mut self.jumps.continues);
        let (mut round, mut unknown_rounds) = (0, 0);
        while self.goes_on(at) {
            let goes_on = next(self, round);
            round += 1;
            unknown_rounds += usize::from(goes_on.as_constant().is_none());
            self.jumps.breaks.push(self.state.split(!goes_on));
            if unknown_rounds > MAX_UNKNOWN_ROUNDS {
                self.cut(self.terms.truth(true), at, "a loop runs for too long");
            }
            self.execute(body);
            let continued = std::mem::take(&mut self.jumps.continues);
            self.state.merge_all(continued);
        }
        let finished = std::mem::replace(&mut self.jumps.breaks, breaks);
        self.state.merge_all(finished);
        self.jumps.continues = continues;
    }

    fn set_validity(&mut self, header: &'a Expr, is_valid: bool) {
        let place = self.place(header);
        let old = self.read(&place);
        let new = if is_valid {
            let cleared = Value::blank(self.terms, &header.ty, true);
            let kept = Value::choose(old.tag().bits, &old.opened(old.tag().is_open), &cleared);
            kept.with_tag(self.terms.truth(true))
        } else {
            old.invalidated(self.terms, &header.ty)
        };
        self.write(&place, new);
    }

    fn shift_stack(&mut self, stack: &'a Expr, count: u32, is_push: bool) {
        let Type::Array { element, size } = &stack.ty else {
            return;
        };
        let place = self.place(stack);
        let old = self.read(&place);
        let mut elements = old.parts()[..*size as usize].to_vec();
        let (size, count) = (elements.len(), elements.len().min(count as usize));
        let (next, number) = (old.tag(), |it: usize| old.tag().bits.like(it));
        let (lost, next) = if is_push {
            elements.rotate_right(count);
            let fits = next.bits.at_most((size - count) as u64);
            let moved = |next: Term<'a>| fits.choose(next.plus(number(count)), number(size));
            (0..count, next.map(moved))
        } else {
            elements.rotate_left(count);
            let empties = next.bits.at_most(count as u64);
            let moved = |next: Term<'a>| empties.choose(number(0), next.minus(number(count)));
            (size - count..size, next.map(moved))
        };
        for lost in &mut elements[lost] {
            *lost = lost.invalidated(self.terms, element);
        }
        self.write(&place, elements.into_iter().chain([next.into()]).collect());
    }
}
