//! Statements.

use super::Compiler;
use super::expressions::has_effects;
use super::places::{Address, shape};
use crate::arith::{Number, Operation};
use crate::code::{Label, Op, Slot, StackShift};
use lang::target::Packer;
use lang::{BinaryOp, Expr, ExprKind, RecordKind, Stmt, StmtKind, SwitchCase, Type, Value, Var};

/// Where `continue` and `break` go.
pub struct Loop {
    next: Label,
    end: Label,
}

impl Compiler<'_> {
    pub(super) fn statements(&mut self, stmts: &[Stmt]) {
        stmts.iter().for_each(|stmt| self.statement(stmt));
    }

    pub(super) fn statement(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            StmtKind::Empty => {}
            StmtKind::Declare(var, init) => {
                let slot = self.variable(var);
                match init {
                    Some(init) => self.value_into(init, slot),
                    None => self.clear(slot, &var.ty),
                }
            }
            StmtKind::Assign(target, value) => self.assign(target, value),
            StmtKind::CompoundAssign(op, target, value) => self.compound_assign(*op, target, value),
            StmtKind::Discard(call) => match call.kind {
                ExprKind::ApplyTable(table) => _ = self.apply_table(table),
                _ => _ = self.value(call),
            },
            StmtKind::Block(stmts) => self.statements(stmts),
            StmtKind::If(condition, then, None) => {
                let end = self.label();
                self.jump_if(condition, false, end);
                self.statement(then);
                self.mark(end);
            }
            StmtKind::If(condition, then, Some(otherwise)) => {
                self.choose(condition, |compiler, truth| {
                    compiler.statement(if truth { then } else { otherwise })
                });
            }
            StmtKind::Switch(subject, cases) => self.switch(subject, cases),
            StmtKind::For {
                init,
                condition,
                update,
                body,
            } => {
                self.statements(init);
                let test = |compiler: &mut Self, end| compiler.jump_if(condition, false, end);
                self.repeat(test, body, |compiler, _| compiler.statements(update));
            }
            StmtKind::ForRange {
                var,
                low,
                high,
                body,
            } => self.for_range(var, low, high, body),
            StmtKind::ForEach { var, array, body } => self.for_each(var, array, body),
            StmtKind::Break | StmtKind::Continue => {
                let innermost = self
                    .loops
                    .last()
                    .expect("the checker keeps these inside loops");
                let is_break = matches!(stmt.kind, StmtKind::Break);
                self.emit(Op::Jump(if is_break {
                    innermost.end
                } else {
                    innermost.next
                }));
            }
            StmtKind::Return(result) => {
                result
                    .iter()
                    .for_each(|result| self.value_into(result, self.result));
                self.leave();
            }
            StmtKind::Exit => self.emit(Op::Exit),
            StmtKind::SetValidity(header, valid) => {
                self.modify(header, |compiler, slot| match valid {
                    true => compiler.emit(Op::SetValid {
                        header: slot,
                        len: header.ty.words() as u32,
                    }),
                    false => compiler.set(slot, 0),
                })
            }
            StmtKind::PushFront(stack, count) => self.shift(stack, *count, true),
            StmtKind::PopFront(stack, count) => self.shift(stack, *count, false),
            StmtKind::Extract {
                ty,
                target,
                varbit_width,
            } => {
                self.extract(ty, target.as_ref(), varbit_width.as_ref());
            }
            StmtKind::Advance(bits) => {
                let bits = self.value(bits);
                self.emit(Op::Advance(bits));
            }
            StmtKind::Emit(headers) => {
                let mut found = Vec::new();
                find_headers(self.value(headers), &headers.ty, &mut found);
                self.emit(Op::Emit(found.into()));
            }
            StmtKind::Verify(condition, error) => self.verify(condition, error),
            StmtKind::Transition(next) => self.transition(*next),
            StmtKind::Select(keys, cases) => self.select(keys, cases),
        }
    }

    fn assign(&mut self, target: &Expr, value: &Expr) {
        let place = self.place(target);
        match place.plain() {
            Some(slot) => self.value_into(value, slot),
            None => {
                let from = self.value(value);
                self.write(&place, from);
            }
        }
    }

    fn compound_assign(&mut self, op: BinaryOp, target: &Expr, value: &Expr) {
        let place = self.place(target);
        let mut old = self.read(&place);
        if has_effects(value) {
            let saved = self.temporary(&target.ty);
            self.copy(saved, old, target.ty.words());
            old = saved;
        }
        let operand = Number::of(self.value(value), &value.ty);
        let new = self.binary(op, Number::of(old, &target.ty), operand, place.plain());
        self.write(&place, new);
    }

    /// Changes an l-value in place, or a copy of it that is then written back.
    fn modify(&mut self, target: &Expr, change: impl FnOnce(&mut Self, Slot)) {
        let place = self.place(target);
        let slot = self.read(&place);
        change(self, slot);
        self.write(&place, slot);
    }

    fn shift(&mut self, stack: &Expr, count: u32, is_push: bool) {
        let Type::Array { element, size } = &stack.ty else {
            return;
        };
        let validity = match element.is(RecordKind::Union) {
            true => element.parts().iter().map(|(offset, _)| *offset).collect(),
            false => Vec::from_iter(element.is(RecordKind::Header).then_some(0)),
        };
        let (size, stride, count) = (*size as usize, element.words(), count as usize);
        self.modify(stack, |compiler, stack| {
            let shift = StackShift {
                stack,
                size,
                stride,
                count,
                is_push,
                validity,
            };
            compiler.emit(Op::Shift(Box::new(shift)));
        });
    }

    fn switch(&mut self, subject: &Expr, cases: &[SwitchCase]) {
        let (slot, end) = (self.value(subject), self.label());
        let bodies: Vec<Label> = cases.iter().map(|_| self.label()).collect();
        for (case, body) in cases.iter().zip(&bodies) {
            for label in &case.labels {
                let label = self.constant(label, &subject.ty);
                self.jump_if_equal(slot, label, &subject.ty, true, *body);
            }
        }
        let default = cases.iter().position(|case| case.is_default);
        self.emit(Op::Jump(default.map_or(end, |at| bodies[at])));
        for (case, body) in cases.iter().zip(bodies) {
            self.mark(body);
            self.statement(&case.body);
            self.emit(Op::Jump(end));
        }
        self.mark(end);
    }

    /// A loop. `before` and `after` are given the label of its end.
    fn repeat(
        &mut self,
        before: impl FnOnce(&mut Self, Label),
        body: &Stmt,
        after: impl FnOnce(&mut Self, Label),
    ) {
        let [start, next, counted, end] = [(); 4].map(|()| self.label());
        self.mark(start);
        before(self, end);
        self.loops.push(Loop { next, end });
        self.statement(body);
        self.loops.pop();
        self.mark(next);
        self.emit(Op::Round(counted));
        self.mark(counted);
        after(self, end);
        self.emit(Op::Jump(start));
        self.mark(end);
    }

    /// The body may assign to the variable, so the loop counts in a slot of its own.
    fn for_range(&mut self, var: &Var, low: &Expr, high: &Expr, body: &Stmt) {
        let (variable, ty) = (self.variable(var), &var.ty);
        let counter = Number::of(self.temporary(ty), ty);
        self.value_into(low, counter.slot);
        let high = Number::of(self.saved(high), ty);
        let before = |compiler: &mut Self, end| {
            compiler.jump_if_less(high, counter, true, end);
            compiler.copy(variable, counter.slot, ty.words());
        };
        self.repeat(before, body, |compiler, end| {
            compiler.jump_if_equal(counter.slot, high.slot, ty, true, end);
            compiler.increment(counter);
        });
    }

    fn for_each(&mut self, var: &Var, array: &Expr, body: &Stmt) {
        let (variable, elements) = (self.variable(var), Address::fixed(self.saved(array)));
        let (size, stride) = shape(&array.ty);
        let counter = Number::unsigned(self.allocate(1), 32);
        self.set(counter.slot, 0);
        let before = |compiler: &mut Self, end| {
            let limit = compiler.constant(&Value::Bits(size.into()), &Type::bit(32));
            compiler.jump_if_equal(counter.slot, limit, &Type::bit(32), true, end);
            let element = compiler.offset(elements, counter.slot, size, stride);
            compiler.load(element, stride as usize, Some(variable));
        };
        self.repeat(before, body, |compiler, _| compiler.increment(counter));
    }

    pub(super) fn increment(&mut self, counter: Number) {
        let one = self.number(1);
        self.calc(
            Operation::Add,
            counter,
            one,
            counter.width,
            Some(counter.slot),
        );
    }
}

/// The headers in the value at `slot`, in order, each with the way to emit it.
fn find_headers(slot: Slot, ty: &Type, found: &mut Vec<(Slot, Packer)>) {
    if ty.is(RecordKind::Header) {
        return found.push((slot, Packer::new(ty)));
    }
    for (offset, part) in ty.parts() {
        find_headers(slot + offset as Slot, part, found);
    }
}
