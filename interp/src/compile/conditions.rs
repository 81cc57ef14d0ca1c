//! Booleans, as jumps.

use super::Compiler;
use crate::arith::{Number, Operation};
use crate::code::{Label, Op, Slot, Test};
use lang::{BinaryOp, Expr, ExprKind, Type, UnaryOp};

impl Compiler<'_> {
    /// Compiles `branch(true)` for when `condition` holds, and `branch(false)` for when not.
    pub(super) fn choose(&mut self, condition: &Expr, mut branch: impl FnMut(&mut Self, bool)) {
        let (otherwise, end) = (self.label(), self.label());
        self.jump_if(condition, false, otherwise);
        branch(self, true);
        self.emit(Op::Jump(end));
        self.mark(otherwise);
        branch(self, false);
        self.mark(end);
    }

    /// Jumps if the value of `condition` is `wanted`.
    pub(super) fn jump_if(&mut self, condition: &Expr, wanted: bool, to: Label) {
        match &condition.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.jump_if(operand, !wanted, to),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let (settles, past) = (*op == BinaryOp::Or, self.label());
                self.jump_if(a, settles, if settles == wanted { to } else { past });
                self.jump_if(b, wanted, to);
                self.mark(past);
            }
            ExprKind::Binary(op, left, right) => {
                let (a, b) = self.numbers(left, right);
                match op {
                    BinaryOp::Eq => self.jump_if_equal(a.slot, b.slot, &left.ty, wanted, to),
                    BinaryOp::Ne => self.jump_if_equal(a.slot, b.slot, &left.ty, !wanted, to),
                    BinaryOp::Lt => self.jump_if_less(a, b, wanted, to),
                    BinaryOp::Ge => self.jump_if_less(a, b, !wanted, to),
                    BinaryOp::Gt => self.jump_if_less(b, a, wanted, to),
                    BinaryOp::Le => self.jump_if_less(b, a, !wanted, to),
                    _ => unreachable!("`{}` does not give a boolean", op.symbol()),
                }
            }
            _ => {
                let truth = self.value(condition);
                self.jump_if_word(truth, wanted, to);
            }
        }
    }

    fn jump_if_word(&mut self, truth: Slot, wanted: bool, to: Label) {
        let test = Test {
            a: truth,
            b: self.word(wanted.into()),
            to,
        };
        self.emit(Op::JumpIfEqual(test));
    }

    pub(super) fn jump_if_equal(&mut self, a: Slot, b: Slot, ty: &Type, wanted: bool, to: Label) {
        if ty.scalar_width().is_some_and(|width| width <= 64) {
            let test = Test { a, b, to };
            return self.emit(if wanted {
                Op::JumpIfEqual(test)
            } else {
                Op::JumpIfUnequal(test)
            });
        }
        let truth = self.allocate(1);
        self.emit(Op::Equal {
            to: truth,
            a,
            b,
            ty: Box::new(ty.clone()),
        });
        self.jump_if_word(truth, wanted, to);
    }

    pub(super) fn jump_if_less(&mut self, a: Number, b: Number, wanted: bool, to: Label) {
        if a.width <= 64 && !a.signed {
            let test = Test {
                a: a.slot,
                b: b.slot,
                to,
            };
            return self.emit(if wanted {
                Op::JumpIfLess(test)
            } else {
                Op::JumpIfNotLess(test)
            });
        }
        let truth = self.calc(Operation::Less, a, b, 1, None);
        self.jump_if_word(truth, wanted, to);
    }
}
