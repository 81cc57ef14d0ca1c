//! Checks a snippet, as if it were the inside of a control with no parameters.

use super::scope::Context;
use super::types::Ty;
use super::{Checker, with_draft};
use crate::limits;
use crate::numbers;
use crate::report::{Report, Result};
use crate::syntax::ast;
use crate::syntax::snippet::{Snippet, no_tables};
use lang::{BinaryOp, Block, BlockBody, Expr, ExprKind, Program, Span, Stmt, StmtKind, Value};

pub fn run(snippet: &Snippet, report: &mut Report) -> Option<Program> {
    with_draft(&snippet.declarations, report, |checker| {
        checker.snippet(snippet);
        checker.if_sound(Checker::limit_depth);
        checker.if_sound(|checker| checker.elaborate(&snippet.declarations));
        checker.if_sound(|checker| checker.snippet(snippet));
        checker.if_sound(Checker::limit_depth);
        if let Some(table) = checker.program.tables.first() {
            checker.complain(no_tables(table.span));
        }
    })
}

impl Checker {
    fn snippet(&mut self, snippet: &Snippet) {
        let span = Span::default();
        let block = self.in_new_frame(span, |this| {
            this.frame.context = Context::ControlLocals;
            let check = |stmt| this.snippet_statement(stmt);
            let mut locals: Vec<Stmt> = snippet.body.iter().filter_map(check).collect();
            this.frame.context = Context::Apply;
            let kind = match &snippet.result {
                Some(result) => this.snippet_result(result, &mut locals)?,
                None => StmtKind::Empty,
            };
            Ok(Block {
                name: "snippet".into(),
                params: Vec::new(),
                locals,
                body: BlockBody::Control(Stmt { kind, span }),
                span,
            })
        });
        let block = self.recover(block);
        self.program.blocks.extend(block);
    }

    fn snippet_statement(&mut self, stmt: &ast::Stmt) -> Option<Stmt> {
        if let ast::StmtKind::Declaration(declaration) = &stmt.kind {
            return self.declaration(declaration);
        }
        let stmt = self.in_context(Context::Apply, |this| this.statement(stmt));
        stmt.walk(&mut |inner| {
            if let StmtKind::Return(_) = inner.kind {
                let error = error!(inner.span, "there is no call here to return from");
                self.complain(error.with_help("`exit` ends a snippet"));
            }
        });
        Some(stmt)
    }

    /// A call that returns nothing is one more statement.
    fn snippet_result(&mut self, result: &ast::Expr, locals: &mut Vec<Stmt>) -> Result<StmtKind> {
        let typed = self.expr(result)?;
        if typed.ty == Ty::Void {
            let (kind, span) = (self.call_statement(result)?, result.span);
            locals.push(Stmt { kind, span });
            return Ok(StmtKind::Empty);
        }
        let width = exact_width(result).filter(|width| *width <= limits::WIDTH as usize);
        let unfolded = width.and_then(|width| unfolded(result, width as u32));
        let checked = self.settle(typed)?.into_expr()?;
        Ok(StmtKind::Return(Some(unfolded.unwrap_or(checked))))
    }
}

/// For arithmetic on numbers without a width, a signed width in which it cannot overflow.
fn exact_width(expr: &ast::Expr) -> Option<usize> {
    match &expr.kind {
        ast::ExprKind::Integer(integer) if integer.size.is_none() => {
            Some(numbers::bit_length(integer.value.as_ibig()) + 1)
        }
        ast::ExprKind::Unary(_, operand) => Some(exact_width(operand)? + 1),
        ast::ExprKind::Binary(op, left, right) => {
            let (left, right) = (exact_width(left)?, exact_width(right)?);
            match op {
                BinaryOp::Add | BinaryOp::Sub => Some(left.max(right) + 1),
                BinaryOp::Div | BinaryOp::Mod => Some(left.max(right)),
                BinaryOp::Mul => Some(left + right),
                _ => None,
            }
        }
        _ => None,
    }
}

/// P4 computes `1 + 2` at compile time, which leaves no step to show. This is the same
/// arithmetic as a term, on `int<width>`.
fn unfolded(expr: &ast::Expr, width: u32) -> Option<Expr> {
    let operand = |expr| unfolded(expr, width).map(Box::new);
    let kind = match &expr.kind {
        ast::ExprKind::Integer(integer) => ExprKind::Const(Value::Bits(integer.value.clone())),
        ast::ExprKind::Unary(op, inner) => ExprKind::Unary(*op, operand(inner)?),
        ast::ExprKind::Binary(op, a, b) => ExprKind::Binary(*op, operand(a)?, operand(b)?),
        _ => return None,
    };
    let (signed, span) = (true, expr.span);
    let ty = lang::Type::Bits { width, signed };
    Some(Expr { kind, ty, span })
}
