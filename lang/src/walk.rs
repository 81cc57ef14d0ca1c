//! Visiting the parts of terms.

use crate::{BlockBody, Expr, ExprKind, Keyset, Program, Set, Stmt, StmtKind};

impl Expr {
    /// The immediate subexpressions, in the order of evaluation.
    pub fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Const(_) | Var(_) | ApplyTable(_) | Lookahead | PacketLength => vec![],
            Field(e, _) | Next(e) | Last(e) | LastIndex(e) | IsValid(e) | Unary(_, e) | Cast(e) => {
                vec![e]
            }
            Index(a, b) | Slice { base: a, low: b } | Binary(_, a, b) => vec![a, b],
            Ternary(a, b, c) => vec![a, b, c],
            Composite(parts) => parts.iter().map(|(_, part)| part).collect(),
            Call(_, args) => args.iter().flat_map(|arg| &arg.value).collect(),
        }
    }

    /// Visits this expression and all that it contains.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for operand in self.operands() {
            operand.walk(visit);
        }
    }
}

impl Set {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Set::Any => vec![],
            Set::Single(value) => vec![value],
            Set::Mask(a, b) | Set::Range(a, b) => vec![a, b],
        }
    }
}

impl Stmt {
    /// The expressions of this statement itself, l-values included.
    pub fn expressions(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match &self.kind {
            Empty | Block(_) | Break | Continue | Exit | Transition(_) => vec![],
            Declare(_, e) | Return(e) => e.iter().collect(),
            Assign(a, b) | CompoundAssign(_, a, b) | Verify(a, b) => vec![a, b],
            ForRange { low, high, .. } => vec![low, high],
            Discard(e) | If(e, ..) | Switch(e, _) | Advance(e) | Emit(e) => vec![e],
            SetValidity(e, _) | PushFront(e, _) | PopFront(e, _) => vec![e],
            For { condition: e, .. } | ForEach { array: e, .. } => vec![e],
            Extract {
                target,
                varbit_width,
                ..
            } => target.iter().chain(varbit_width).collect(),
            Select(keys, cases) => {
                let sets = cases.iter().flat_map(|case| match &case.keyset {
                    Keyset::Product(sets) => &sets[..],
                    Keyset::ValueSet(_) => &[],
                });
                keys.iter().chain(sets.flat_map(Set::operands)).collect()
            }
        }
    }

    /// Visits this statement and all the statements that it contains.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        use StmtKind::*;
        visit(self);
        let inner: Vec<&Stmt> = match &self.kind {
            Block(stmts) => stmts.iter().collect(),
            If(_, then, otherwise) => [then].into_iter().chain(otherwise).map(|s| &**s).collect(),
            Switch(_, cases) => cases.iter().map(|case| &case.body).collect(),
            For {
                init, update, body, ..
            } => init.iter().chain([&**body]).chain(update).collect(),
            ForRange { body, .. } | ForEach { body, .. } => vec![body],
            _ => vec![],
        };
        for stmt in inner {
            stmt.walk(visit);
        }
    }
}

impl Program {
    /// Visits every statement of every block and function.
    pub fn walk_statements<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        for block in &self.blocks {
            block.locals.iter().for_each(|local| local.walk(visit));
            match &block.body {
                BlockBody::Control(body) => body.walk(visit),
                BlockBody::Parser { states, .. } => {
                    let bodies = states.iter().flat_map(|state| &state.body);
                    bodies.for_each(|stmt| stmt.walk(visit));
                }
            }
        }
        self.functions
            .iter()
            .for_each(|function| function.body.walk(visit));
    }

    /// Visits every expression, those of tables included.
    pub fn walk_expressions<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.walk_statements(&mut |stmt| stmt.expressions().iter().for_each(|e| e.walk(visit)));
        for table in &self.tables {
            let bound = table.actions.iter().flat_map(|action| &action.bound);
            let keys = table.keys.iter().map(|key| &key.expr);
            keys.chain(bound.flat_map(|arg| &arg.value))
                .for_each(|e| e.walk(visit));
        }
    }
}
