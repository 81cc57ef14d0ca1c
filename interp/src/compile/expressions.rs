//! Expressions. Each is compiled to the slot that will hold its value: often a variable's own.

use super::Compiler;
use crate::arith::{Number, Operation};
use crate::code::{Op, Slot};
use crate::extract::Extractor;
use lang::{Expr, ExprKind, RecordKind, Type, UnaryOp};

/// Whether evaluating `expr` can change a variable.
pub fn has_effects(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Call(..) | ExprKind::ApplyTable(_))
        || expr.operands().into_iter().any(has_effects)
}

impl Compiler<'_> {
    /// A slot with the value of `expr`, good until the next effect.
    pub(super) fn value(&mut self, expr: &Expr) -> Slot {
        self.value_near(expr, None)
    }

    /// A slot with the value of `expr`, which nothing else writes.
    pub(super) fn saved(&mut self, expr: &Expr) -> Slot {
        if let ExprKind::Const(constant) = &expr.kind {
            return self.constant(constant, &expr.ty);
        }
        let to = self.temporary(&expr.ty);
        self.value_into(expr, to);
        to
    }

    /// Writes the value of `expr` to `to`, after everything has been read.
    pub(super) fn value_into(&mut self, expr: &Expr, to: Slot) {
        let from = self.value_near(expr, Some(to));
        self.copy(to, from, expr.ty.words());
    }

    /// The values of `exprs`, evaluated from left to right.
    pub(super) fn values(&mut self, exprs: &[&Expr]) -> Vec<Slot> {
        let last_effect = exprs.iter().skip(1).rposition(|expr| has_effects(expr));
        let is_at_risk = |at| last_effect.is_some_and(|last| at <= last);
        let each = exprs.iter().enumerate();
        each.map(|(at, expr)| {
            if is_at_risk(at) {
                self.saved(expr)
            } else {
                self.value(expr)
            }
        })
        .collect()
    }

    pub(super) fn numbers(&mut self, a: &Expr, b: &Expr) -> (Number, Number) {
        let slots = self.values(&[a, b]);
        (Number::of(slots[0], &a.ty), Number::of(slots[1], &b.ty))
    }

    /// A slot with the value of `expr`. If an op computes it, the last one writes to `hint`.
    fn value_near(&mut self, expr: &Expr, hint: Option<Slot>) -> Slot {
        let width = expr.ty.scalar_width().unwrap_or(0);
        let destination =
            |compiler: &mut Self| hint.unwrap_or_else(|| compiler.temporary(&expr.ty));
        match &expr.kind {
            ExprKind::Const(constant) => self.constant(constant, &expr.ty),
            ExprKind::Var(var) => self.variable(var),
            ExprKind::Field(..) | ExprKind::Index(..) | ExprKind::Next(_) | ExprKind::Last(_) => {
                let address = self.address(expr, false);
                self.load(address, expr.ty.words(), hint)
            }
            ExprKind::Slice { base, low } => {
                let (whole, low) = self.numbers(base, low);
                self.slice(whole, low, width, hint)
            }
            ExprKind::LastIndex(stack) => {
                let (start, one) = (self.address(stack, false), self.number(1));
                let next_index = Number::unsigned(self.load(start, 1, None), 32);
                self.calc(Operation::Sub, next_index, one, 32, hint)
            }
            ExprKind::IsValid(header) => self.validity(header),
            ExprKind::Unary(op, operand) => {
                let operand = Number::of(self.value(operand), &operand.ty);
                let (operation, constant) = match op {
                    UnaryOp::Plus => return operand.slot,
                    UnaryOp::Negate => (Operation::Sub, self.number(0)),
                    UnaryOp::Not | UnaryOp::Complement => (Operation::Xor, self.ones(width)),
                };
                self.calc(operation, constant, operand, width, hint)
            }
            ExprKind::Binary(..) if expr.ty == Type::Bool => {
                let to = destination(self);
                self.choose(expr, |compiler, truth| compiler.set(to, truth.into()));
                to
            }
            ExprKind::Binary(op, a, b) => {
                let (a, b) = self.numbers(a, b);
                self.binary(*op, a, b, hint)
            }
            ExprKind::Ternary(condition, a, b) => {
                let to = destination(self);
                self.choose(condition, |compiler, truth| {
                    compiler.value_into(if truth { a } else { b }, to)
                });
                to
            }
            ExprKind::Cast(operand) => {
                let operand = Number::of(self.value(operand), &operand.ty);
                self.cast(operand, width, hint)
            }
            ExprKind::Composite(parts) => {
                let to = self.temporary(&expr.ty);
                self.composite(&expr.ty, parts, to);
                to
            }
            ExprKind::Call(callee, args) => self.call(callee, args),
            ExprKind::ApplyTable(table) => {
                self.wanted_results.insert(*table);
                self.apply_table(*table)
            }
            ExprKind::Lookahead => {
                let (to, varbit_width) = (destination(self), self.word(0));
                let extractor = Box::new(Extractor::new(&expr.ty));
                self.emit(Op::Extract {
                    to,
                    varbit_width,
                    consumes: false,
                    extractor,
                });
                to
            }
            ExprKind::PacketLength => {
                let to = destination(self);
                self.emit(Op::PacketLength(to));
                to
            }
        }
    }

    fn validity(&mut self, header: &Expr) -> Slot {
        let start = self.address(header, false);
        if header.ty.is(RecordKind::Header) {
            return self.load(start, 1, None);
        }
        let mut any = Number::unsigned(self.word(0), 1);
        for (offset, _) in header.ty.parts() {
            let valid = Number::unsigned(self.load(start.plus(offset), 1, None), 1);
            any.slot = self.calc(Operation::Or, any, valid, 1, None);
        }
        any.slot
    }

    /// Builds a record or an array in `to`, which none of its parts may read.
    pub(super) fn composite(&mut self, ty: &Type, parts: &[(usize, Expr)], to: Slot) {
        let slots = self.values(&parts.iter().map(|(_, part)| part).collect::<Vec<_>>());
        match ty {
            Type::Array { size, .. } => self.set(to, u64::from(*size)),
            _ if ty.is(RecordKind::Header) => self.set(to, 1),
            _ => {}
        }
        let layout = ty.parts();
        for ((position, part), from) in parts.iter().zip(slots) {
            self.copy(to + layout[*position].0 as Slot, from, part.ty.words());
        }
    }
}
