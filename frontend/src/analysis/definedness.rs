//! Warnings for reads of uninitialised values and of fields of invalid headers.
//!
//! A forward analysis of one body at a time. To keep false alarms rare, whatever a
//! callee or a loop might write counts as written, and a header counts as invalid
//! only if it is so on every path.

use super::slots::Slots;
use super::successors;
use crate::limits;
use crate::report::Report;
use fixedbitset::FixedBitSet;
use lang::{
    Arg, Block, BlockBody, Callee, Diagnostic, Direction, Expr, ExprKind, FunctionId, NextState,
    Param, ParserState, Program, Stmt, StmtKind, Type, Value,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::Range;

pub fn check(program: &Program, report: &mut Report) {
    let mut flow = Flow {
        program,
        report,
        slots: Slots::default(),
        facts: None,
        action_writes: FxHashMap::default(),
        is_quiet: false,
        open_loops: 0,
    };
    for function in &program.functions {
        flow.enter(&function.params);
        flow.statement(&function.body);
    }
    for block in &program.blocks {
        flow.block(block);
    }
}

/// For each slot, whether some path to here gives it a value, and whether some path
/// does not. For a header's validity, the value is "valid".
#[derive(Clone, Default, PartialEq)]
struct Facts {
    set: FixedBitSet,
    unset: FixedBitSet,
}

impl Facts {
    fn assign(&mut self, slots: Range<usize>, has_value: bool) {
        for (bits, value) in [(&mut self.set, has_value), (&mut self.unset, !has_value)] {
            bits.grow(slots.end);
            bits.set_range(slots.clone(), value);
        }
    }
}

/// `None` is a point that no path reaches.
fn join(into: &mut Option<Facts>, other: Option<Facts>) {
    match (into.as_mut(), other) {
        (Some(facts), Some(other)) => {
            facts.set.union_with(&other.set);
            facts.unset.union_with(&other.unset);
        }
        (None, other) => *into = other,
        (_, None) => {}
    }
}

struct Flow<'a> {
    program: &'a Program,
    report: &'a mut Report,
    slots: Slots,
    facts: Option<Facts>,
    /// What each action may write of the enclosing control's variables.
    action_writes: FxHashMap<FunctionId, FixedBitSet>,
    /// The facts are not final yet.
    is_quiet: bool,
    open_loops: usize,
}

impl<'a> Flow<'a> {
    fn enter(&mut self, params: &[Param]) {
        self.slots.forget_variables();
        self.action_writes = FxHashMap::default();
        self.facts = Some(Facts::default());
        for param in params.iter().filter(|param| param.direction.copies_out()) {
            let slots = self.slots.track(&param.var);
            self.assign(slots, param.direction == Direction::InOut);
        }
    }

    fn assign(&mut self, slots: Range<usize>, has_value: bool) {
        if let Some(facts) = &mut self.facts {
            facts.assign(slots, has_value);
        }
    }

    fn block(&mut self, block: &'a Block) {
        self.enter(&block.params);
        self.statements(&block.locals);
        match &block.body {
            BlockBody::Control(body) => self.statement(body),
            BlockBody::Parser { states, start } => self.parser(states, *start),
        }
    }

    fn parser(&mut self, states: &'a [ParserState], start: usize) {
        let mut on_entry = vec![None; states.len()];
        on_entry[start] = self.facts.take();
        let mut pending = BTreeSet::from([start]);
        // Real parsers settle within a few rounds. One that does not gets no warnings.
        let sizes: Vec<usize> = states.iter().map(state_size).collect();
        let mut steps_left = 50 * sizes.iter().sum::<usize>();
        self.is_quiet = true;
        while let Some(state) = pending.pop_first().filter(|_| steps_left > 0) {
            steps_left = steps_left.saturating_sub(sizes[state]);
            self.facts = on_entry[state].clone();
            self.statements(&states[state].body);
            for next in successors(&states[state]) {
                let NextState::State(next) = next else {
                    continue;
                };
                let before = on_entry[next].clone();
                join(&mut on_entry[next], self.facts.clone());
                if on_entry[next] != before {
                    pending.insert(next);
                }
            }
        }
        self.is_quiet = false;
        for (state, facts) in states.iter().zip(on_entry).filter(|_| steps_left > 0) {
            self.facts = facts;
            self.statements(&state.body);
        }
    }

    fn statements(&mut self, stmts: &'a [Stmt]) {
        stmts.iter().for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Declare(var, value) => {
                value.iter().for_each(|value| self.read(value));
                let slots = self.slots.track(var);
                self.assign(
                    slots,
                    value.as_ref().is_some_and(|value| !is_invalid(value)),
                );
            }
            StmtKind::Assign(target, value) => {
                self.read_indices(target);
                self.read(value);
                self.write(target, !is_invalid(value));
            }
            StmtKind::SetValidity(header, true) => match self.slots.extent(header) {
                Some(extent) if extent.is_exact => {
                    self.assign(extent.slots.start..extent.slots.start + 1, true)
                }
                _ => self.write(header, true),
            },
            StmtKind::SetValidity(header, false) => self.write(header, false),
            StmtKind::Block(stmts) => self.statements(stmts),
            StmtKind::If(condition, then, otherwise) => {
                self.read(condition);
                let is_constantly =
                    |truth| matches!(condition.kind, ExprKind::Const(Value::Bool(b)) if b == truth);
                let branches = [(false, Some(&**then)), (true, otherwise.as_deref())];
                let live = branches
                    .into_iter()
                    .filter(|(ruled_out_by, _)| !is_constantly(*ruled_out_by));
                self.branches(live.map(|(_, branch)| branch));
            }
            StmtKind::Switch(subject, cases) => {
                self.read(subject);
                let members = if let Type::Enum(ty) = &subject.ty {
                    ty.members.len()
                } else {
                    usize::MAX
                };
                let labels: usize = cases.iter().map(|case| case.labels.len()).sum();
                let can_miss = labels < members && !cases.iter().any(|case| case.is_default);
                self.branches(
                    cases
                        .iter()
                        .map(|case| Some(&case.body))
                        .chain(can_miss.then_some(None)),
                );
            }
            StmtKind::For {
                init,
                condition,
                body,
                ..
            } => {
                self.statements(init);
                self.read(condition);
                self.repeat(stmt, body);
            }
            StmtKind::ForRange { body, .. } | StmtKind::ForEach { body, .. } => {
                stmt.expressions()
                    .into_iter()
                    .for_each(|expr| self.read(expr));
                self.repeat(stmt, body);
            }
            _ => {
                stmt.expressions()
                    .into_iter()
                    .for_each(|expr| self.read(expr));
                if let Some(target) = target(stmt) {
                    self.write(target, true);
                }
            }
        }
        if let StmtKind::Return(_) | StmtKind::Exit | StmtKind::Break | StmtKind::Continue =
            stmt.kind
        {
            self.facts = None;
        }
    }

    /// Exactly one of the branches runs. `None` does nothing.
    fn branches(&mut self, branches: impl Iterator<Item = Option<&'a Stmt>>) {
        let before = self.facts.take();
        let mut after = None;
        for branch in branches {
            self.facts = before.clone();
            branch.inspect(|branch| self.statement(branch));
            join(&mut after, self.facts.take());
        }
        self.facts = after;
    }

    fn repeat(&mut self, whole: &'a Stmt, body: &'a Stmt) {
        // Each loop is walked over once more for each loop around it. Deep within others,
        // everything counts as written.
        const FOLLOWED_LOOPS: usize = 8;
        let mut written = FixedBitSet::new();
        if self.open_loops < FOLLOWED_LOOPS {
            self.collect_writes(whole, &mut written);
        } else {
            written.grow(self.slots.used());
            written.insert_range(..);
        }
        if let Some(facts) = &mut self.facts {
            facts.set.union_with(&written);
        }
        let before = self.facts.clone();
        self.open_loops += 1;
        self.statement(body);
        self.open_loops -= 1;
        self.facts = before;
        self.assume_written(&written);
    }

    fn assume_written(&mut self, written: &FixedBitSet) {
        if let Some(facts) = &mut self.facts {
            facts.set.union_with(written);
            facts.unset.difference_with(written);
        }
    }

    fn write(&mut self, target: &Expr, has_value: bool) {
        if let Some(extent) = self
            .slots
            .extent(target)
            .filter(|extent| has_value || extent.is_exact)
        {
            self.assign(extent.slots, has_value);
        }
    }

    /// Evaluates what an l-value needs in order to be located.
    fn read_indices(&mut self, place: &'a Expr) {
        use ExprKind::*;
        match &place.kind {
            Var(_) => {}
            Field(base, _) | Next(base) | Last(base) => self.read_indices(base),
            Index(base, index) | Slice { base, low: index } => {
                self.read_indices(base);
                self.read(index);
            }
            _ => self.read(place),
        }
    }

    fn read(&mut self, expr: &'a Expr) {
        use ExprKind::*;
        match &expr.kind {
            Var(_) | Field(..) | Index(..) | Next(_) | Last(_) => {
                self.read_indices(expr);
                self.check_read(expr);
            }
            // The program allows for the header being invalid.
            IsValid(header) => {
                self.read_indices(header);
                self.write(header, true);
            }
            Call(callee, args) => {
                for (arg, direction) in self.directed(callee, args) {
                    match direction {
                        Direction::Out => self.read_indices(arg),
                        _ => self.read(arg),
                    }
                }
            }
            ApplyTable(table) => self.program[*table]
                .keys
                .iter()
                .for_each(|key| self.read_key(&key.expr)),
            _ => expr
                .operands()
                .into_iter()
                .for_each(|operand| self.read(operand)),
        }
        if let Call(..) | ApplyTable(_) = expr.kind {
            let mut written = FixedBitSet::new();
            self.collect_call_writes(expr, &mut written);
            self.assume_written(&written);
        }
    }

    /// A key that applies another table is not followed, or a chain of them would take long.
    fn read_key(&mut self, key: &'a Expr) {
        let mut applies = false;
        key.walk(&mut |expr| applies |= matches!(expr.kind, ExprKind::ApplyTable(_)));
        if !applies {
            self.read(key);
        }
    }

    /// Copying a struct or header is harmless whatever is in it, so only scalars count.
    fn check_read(&mut self, expr: &Expr) {
        if self.is_quiet || expr.ty.scalar_width().unwrap_or(0) == 0 {
            return;
        }
        let extent = self.slots.extent(expr).filter(|extent| extent.is_exact);
        let (Some(extent), Some(facts)) = (extent, &self.facts) else {
            return;
        };
        let (is_set, is_unset) = (
            facts.set[extent.slots.start],
            facts.unset[extent.slots.start],
        );
        let (warning, problem, help) = match extent.validity {
            Some(validity) if !facts.set[validity] => (
                "invalid_header",
                "is read while its header is invalid",
                "extract the header first, or call `setValid()`",
            ),
            _ if !is_set => (
                "uninitialized_use",
                "is read before it is given a value",
                "initialise it first",
            ),
            None if is_unset => (
                "uninitialized_use",
                "may be read before it is given a value",
                "initialise it on every path",
            ),
            _ => return,
        };
        let message = format!("`{}` {problem}", spell(expr));
        self.report.warn(
            warning,
            Diagnostic::warning(expr.span, message).with_help(help),
        );
        // Once is enough.
        self.assign(extent.slots, true);
        extent
            .validity
            .inspect(|validity| self.assign(*validity..validity + 1, true));
    }

    fn directed(&self, callee: &Callee, args: &'a [Arg]) -> Vec<(&'a Expr, Direction)> {
        let direction = |param: usize| match *callee {
            Callee::Function(id) => self.program[id].params[param].direction,
            Callee::Block(id) => self.program[id].params[param].direction,
            Callee::Extern(id) => self.program[id].params[param].direction,
        };
        args.iter()
            .filter_map(|arg| Some((arg.value.as_ref()?, direction(arg.param))))
            .collect()
    }

    /// Adds every slot that a statement might write.
    fn collect_writes(&mut self, stmt: &'a Stmt, written: &mut FixedBitSet) {
        stmt.walk(&mut |inner| {
            target(inner).inspect(|target| self.collect_target(target, written));
            for expr in inner.expressions() {
                expr.walk(&mut |part| self.collect_call_writes(part, written));
            }
        });
    }

    fn collect_target(&mut self, target: &Expr, written: &mut FixedBitSet) {
        if let Some(extent) = self.slots.extent(target) {
            written.grow(extent.slots.end);
            written.insert_range(extent.slots);
        }
    }

    fn collect_call_writes(&mut self, call: &'a Expr, written: &mut FixedBitSet) {
        match &call.kind {
            ExprKind::Call(callee, args) => self.collect_callee_writes(callee, args, written),
            ExprKind::ApplyTable(table) => {
                for action in &self.program[*table].actions {
                    self.collect_callee_writes(
                        &Callee::Function(action.function),
                        &action.bound,
                        written,
                    );
                }
            }
            _ => {}
        }
    }

    fn collect_callee_writes(
        &mut self,
        callee: &Callee,
        args: &'a [Arg],
        written: &mut FixedBitSet,
    ) {
        for (arg, direction) in self.directed(callee, args) {
            if direction.copies_out() {
                self.collect_target(arg, written);
            }
        }
        let Callee::Function(id) = *callee else {
            return;
        };
        if !self.program[id].is_action {
            return;
        }
        if !self.action_writes.contains_key(&id) {
            let mut own = FixedBitSet::new();
            limits::with_room_for_a_body(|| self.collect_writes(&self.program[id].body, &mut own));
            self.action_writes.insert(id, own);
        }
        written.union_with(&self.action_writes[&id]);
    }
}

/// The steps that one visit of a state takes.
fn state_size(state: &ParserState) -> usize {
    let mut size = successors(state).len();
    for stmt in &state.body {
        stmt.walk(&mut |inner| {
            size += 1;
            inner
                .expressions()
                .iter()
                .for_each(|expr| expr.walk(&mut |_| size += 1));
        });
    }
    size
}

/// The l-value that a statement itself changes.
fn target(stmt: &Stmt) -> Option<&Expr> {
    use StmtKind::*;
    match &stmt.kind {
        Assign(target, _) | CompoundAssign(_, target, _) => Some(target),
        SetValidity(target, _) | PushFront(target, _) | PopFront(target, _) => Some(target),
        Extract { target, .. } => target.as_ref(),
        _ => None,
    }
}

/// `{#}`
fn is_invalid(value: &Expr) -> bool {
    matches!(value.kind, ExprKind::Const(Value::Empty)) && value.ty.is(lang::RecordKind::Header)
}

/// An l-value as it would be written.
fn spell(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Var(var) => var.name.to_string(),
        ExprKind::Field(base, field) if base.ty.is(lang::RecordKind::Tuple) => {
            format!("{}[{field}]", spell(base))
        }
        ExprKind::Field(base, field) => {
            format!("{}.{}", spell(base), base.ty.fields()[*field].name)
        }
        ExprKind::Index(base, index) => format!("{}[{}]", spell(base), spell(index)),
        ExprKind::Const(value) => value.to_u64().unwrap_or_default().to_string(),
        _ => "...".to_owned(),
    }
}
