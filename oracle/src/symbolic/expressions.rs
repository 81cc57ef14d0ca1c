//! Expressions.

use super::value::{Scalar, Value};
use super::{Executor, operators, places};
use crate::generate::Goal;
use crate::smt::Term;
use lang::{BinaryOp, Expr, ExprKind, Span, UnaryOp};

impl<'a> Executor<'a> {
    pub(super) fn scalar(&mut self, expr: &'a Expr) -> Scalar<'a> {
        self.evaluate(expr).scalar()
    }

    /// The bits of an expression that decides where the run goes.
    pub(super) fn decision(&mut self, expr: &'a Expr) -> Term<'a> {
        let scalar = self.scalar(expr);
        self.decide(scalar)
    }

    /// The condition of the branch at `at`, whose two sides are goals.
    pub(super) fn condition(&mut self, expr: &'a Expr, at: Span) -> Term<'a> {
        let holds = self.decision(expr);
        self.reach_both(holds, at);
        holds
    }

    pub(super) fn reach_both(&mut self, holds: Term<'a>, at: Span) {
        self.reach(Goal::Branch { at, taken: true }, holds);
        self.reach(Goal::Branch { at, taken: false }, !holds);
    }

    /// Asks for runs in which `a` is `b`, and one more and one less than that.
    pub(super) fn note_boundary(&mut self, a: Term<'a>, b: Term<'a>) {
        let one = b.like(1u8);
        for neighbour in [b, b.plus(one), b.minus(one)] {
            let is_there = a.equals(neighbour);
            if is_there.as_constant().is_none() {
                self.out.boundaries.push(self.state.guard & is_there);
            }
        }
    }

    pub(super) fn evaluate(&mut self, expr: &'a Expr) -> Value<'a> {
        let (terms, ty) = (self.terms, &expr.ty);
        let width = ty.scalar_width().unwrap_or(0);
        if self.state.is_dead() {
            return Value::blank(terms, ty, false);
        }
        match &expr.kind {
            ExprKind::Const(constant) => Value::constant(terms, constant, ty),
            ExprKind::Var(var) => self.variable(var),
            ExprKind::Field(record, at) => self.evaluate(record).field(&record.ty, *at),
            ExprKind::Index(array, index) => {
                let (elements, index) = (self.evaluate(array), self.index(index));
                self.element(&elements, &array.ty, index)
            }
            ExprKind::Slice { base, low } => {
                places::slice(self.scalar(base), self.index(low), width).into()
            }
            ExprKind::Next(stack) | ExprKind::Last(stack) => {
                let back = matches!(expr.kind, ExprKind::Last(_)).into();
                let elements = self.evaluate(stack);
                let index = self.stack_index(&elements, back, expr.span);
                self.element(&elements, &stack.ty, index)
            }
            ExprKind::LastIndex(stack) => {
                let next = self.evaluate(stack).tag();
                let last = next.map(|next| next.minus(next.like(1u8)));
                last.opened(next.bits.is(0)).into()
            }
            ExprKind::IsValid(header) => self.evaluate(header).validity(terms, &header.ty).into(),
            ExprKind::Unary(op, operand) => {
                let result = self.scalar(operand).map(|bits| match op {
                    UnaryOp::Not | UnaryOp::Complement => !bits,
                    UnaryOp::Negate => bits.like(0u8).minus(bits),
                    UnaryOp::Plus => bits,
                });
                result.into()
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right).into(),
            ExprKind::Ternary(condition, a, b) => {
                let holds = self.condition(condition, expr.span);
                let (a, b) = self.branch(holds, |it| it.evaluate(a), |it| it.evaluate(b));
                Value::choose(holds, &a, &b)
            }
            ExprKind::Cast(operand) => {
                let signed = operand.ty.is_signed();
                self.scalar(operand)
                    .map(|it| it.resize(width, signed))
                    .into()
            }
            ExprKind::Composite(written) => {
                let mut parts = vec![Value::void(); written.len()];
                for (at, part) in written {
                    parts[*at] = self.evaluate(part);
                }
                Value::composite(terms, ty, parts)
            }
            ExprKind::Call(callee, args) => self.call(callee, args, &[], ty),
            ExprKind::ApplyTable(table) => self.apply_table(*table),
            ExprKind::Lookahead => self.lookahead(ty, expr.span),
            ExprKind::PacketLength => self.out.length.into(),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &'a Expr, right: &'a Expr) -> Scalar<'a> {
        use BinaryOp::*;
        if let And | Or = op {
            return self.short_circuit(op == And, left, right);
        }
        let (a, b) = (self.evaluate(left), self.evaluate(right));
        let (Some(a), Some(b)) = (a.as_scalar(), b.as_scalar()) else {
            let same = a.equals(&b, self.terms, &left.ty);
            return same.map(|same| if op == Eq { same } else { !same });
        };
        if let Eq | Ne | Lt | Le | Gt | Ge = op {
            self.note_boundary(a.bits, b.bits);
        }
        operators::binary(op, a, b, left.ty.is_signed())
    }

    fn short_circuit(&mut self, is_and: bool, left: &'a Expr, right: &'a Expr) -> Scalar<'a> {
        let first = self.decision(left);
        let goes_on = if is_and { first } else { !first };
        let (second, ()) = self.branch(goes_on, |it| it.evaluate(right), |_| ());
        Value::choose(goes_on, &second, &self.terms.truth(!is_and).into()).scalar()
    }
}
