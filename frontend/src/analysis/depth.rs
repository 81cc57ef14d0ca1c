//! The limits on what the engines recurse over: terms and chains of calls.

use super::outermost_statements;
use crate::limits;
use crate::report::Result;
use lang::{BlockId, Callee, Expr, ExprKind, FunctionId, Program, Span, Stmt, TableId};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Caller {
    Function(FunctionId),
    Block(BlockId),
    Table(TableId),
}

pub fn check(program: &Program) -> Result<()> {
    let functions = (0..program.functions.len()).map(|id| Caller::Function(FunctionId(id)));
    let blocks = (0..program.blocks.len()).map(|id| Caller::Block(BlockId(id)));
    let mut heights = FxHashMap::default();
    for caller in functions.chain(blocks) {
        height(program, caller, 0, &mut heights)?;
    }
    check_terms(program)
}

/// The syntax bounds the nesting of statements and of expressions. Only casts that the
/// checker adds can take an expression further, so expressions are measured again.
fn check_terms(program: &Program) -> Result<()> {
    fn height(expr: &Expr) -> usize {
        1 + expr.operands().into_iter().map(height).max().unwrap_or(0)
    }
    let most = limits::TERM_DEPTH - limits::NESTING;
    let mut too_deep = None;
    program.walk_statements(&mut |stmt| {
        too_deep = too_deep.or_else(|| {
            stmt.expressions()
                .into_iter()
                .find(|expr| height(expr) >= most)
        });
    });
    match too_deep {
        Some(expr) => bail!(
            expr.span,
            "this expression is nested more than {most} deep with its casts"
        ),
        None => Ok(()),
    }
}

/// The longest chain of calls from `caller`, which is itself `depth` calls down.
fn height(
    program: &Program,
    caller: Caller,
    depth: usize,
    heights: &mut FxHashMap<Caller, usize>,
) -> Result<usize> {
    if let Some(known) = heights.get(&caller) {
        return Ok(*known);
    }
    let mut longest = 0;
    for (callee, span) in calls(program, caller) {
        if depth < limits::CALL_DEPTH {
            longest = longest.max(1 + height(program, callee, depth + 1, heights)?);
        }
        if depth + longest.max(1) > limits::CALL_DEPTH {
            bail!(
                span,
                "calls are nested more than {} deep",
                limits::CALL_DEPTH
            );
        }
    }
    heights.insert(caller, longest);
    Ok(longest)
}

fn calls(program: &Program, caller: Caller) -> Vec<(Caller, Span)> {
    let mut calls = Vec::new();
    let mut roots: Vec<&Expr> = Vec::new();
    let statements: Vec<&Stmt> = match caller {
        Caller::Function(id) => vec![&program[id].body],
        Caller::Block(id) => outermost_statements(&program[id]),
        Caller::Table(id) => {
            roots.extend(program[id].keys.iter().map(|key| &key.expr));
            for action in &program[id].actions {
                calls.push((Caller::Function(action.function), action.span));
                roots.extend(action.bound.iter().flat_map(|arg| &arg.value));
            }
            Vec::new()
        }
    };
    for statement in statements {
        statement.walk(&mut |inner| roots.extend(inner.expressions()));
    }
    for root in roots {
        root.walk(&mut |expr| match expr.kind {
            ExprKind::Call(Callee::Function(id), _) => {
                calls.push((Caller::Function(id), expr.span))
            }
            ExprKind::Call(Callee::Block(id), _) => calls.push((Caller::Block(id), expr.span)),
            ExprKind::ApplyTable(id) => calls.push((Caller::Table(id), expr.span)),
            _ => {}
        });
    }
    calls
}
