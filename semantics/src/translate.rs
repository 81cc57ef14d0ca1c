//! From the core language to the terms of the rules. Only the notation changes: lists of
//! statements become `;`, an initialiser becomes an assignment, and `select` an expression.

use crate::syntax::*;
use crate::value::Value;
use lang::{BlockBody, BlockId, Callee, Direction, NextState, Program, Set, Span, Type, Var};
use std::rc::Rc;

pub struct Translator<'a> {
    pub program: &'a Program,
    /// The block being translated, whose states a `transition` names.
    pub block: BlockId,
}

pub fn value(value: Value, ty: &Type, span: Span) -> Expr {
    Expr::new(ExprKind::Value(value), ty.clone(), span)
}

pub fn variable(var: &Var, span: Span) -> Expr {
    Expr::new(ExprKind::Var(var.clone()), var.ty.clone(), span)
}

pub fn transition(parser: BlockId, next: NextState, span: Span) -> Stmt {
    Stmt::new(
        StmtKind::Transition(value(Value::State(parser, next), &Type::Void, span)),
        span,
    )
}

/// `expr` as the argument for a parameter of this direction.
pub fn argument(param: usize, direction: Direction, expr: Expr) -> Arg {
    let form = match direction {
        Direction::None | Direction::In => ArgForm::In(expr),
        Direction::Out => ArgForm::Out(expr),
        Direction::InOut => ArgForm::InOut(expr),
    };
    Arg { param, form }
}

/// `s1; (s2; …)`
fn sequence(stmts: impl IntoIterator<Item = Stmt>, span: Span) -> Stmt {
    let stmts: Vec<Stmt> = stmts.into_iter().collect();
    let joined = stmts
        .into_iter()
        .rev()
        .reduce(|rest, first| first.then(rest));
    joined.unwrap_or_else(|| Stmt::new(StmtKind::Empty, span))
}

/// Whether an `extract` to `target` is to the `next` of a stack.
fn is_next(target: &lang::Expr) -> bool {
    match &target.kind {
        lang::ExprKind::Next(_) => true,
        lang::ExprKind::Field(union, _) => is_next(union),
        _ => false,
    }
}

impl Translator<'_> {
    pub fn block(&self, block: &lang::Block) -> Stmt {
        let body = match &block.body {
            BlockBody::Control(apply) => self.stmt(apply),
            BlockBody::Parser { start, .. } => {
                transition(self.block, NextState::State(*start), block.span)
            }
        };
        sequence(self.stmts(&block.locals).chain([body]), block.span)
    }

    pub fn state(&self, state: &lang::ParserState) -> Stmt {
        Stmt::new(
            StmtKind::Block(sequence(self.stmts(&state.body), state.span)),
            state.span,
        )
    }

    pub fn bound_args(&self, action: &lang::TableAction) -> Vec<Arg> {
        self.args(
            &Callee::Function(action.function),
            &action.bound,
            action.span,
        )
    }

    fn stmts(&self, stmts: &[lang::Stmt]) -> impl Iterator<Item = Stmt> {
        stmts.iter().map(|stmt| self.stmt(stmt))
    }

    pub fn stmt(&self, stmt: &lang::Stmt) -> Stmt {
        use lang::StmtKind as Source;
        let span = stmt.span;
        let new = |kind| Stmt::new(kind, span);
        let e = |expr| self.expr(expr);
        let for_in = |var: &Var, collection, body| {
            let each = StmtKind::ForIn {
                var: variable(var, var.span),
                collection,
                body: self.stmt(body),
            };
            StmtKind::Block(new(StmtKind::Decl(var.clone())).then(new(each)))
        };
        new(match &stmt.kind {
            Source::Empty => StmtKind::Empty,
            Source::Declare(var, None) => StmtKind::Decl(var.clone()),
            Source::Declare(var, Some(init)) => {
                let assign = StmtKind::Assign(Some(variable(var, var.span)), e(init));
                StmtKind::Seq(new(StmtKind::Decl(var.clone())), new(assign))
            }
            Source::Assign(target, value) => StmtKind::Assign(Some(e(target)), e(value)),
            Source::CompoundAssign(op, target, value) => {
                StmtKind::OpAssign(*op, e(target), e(value))
            }
            Source::Discard(call) => StmtKind::Assign(None, e(call)),
            Source::Block(stmts) => StmtKind::Block(sequence(self.stmts(stmts), span)),
            Source::If(condition, then, otherwise) => {
                let otherwise = sequence(otherwise.iter().map(|stmt| self.stmt(stmt)), span);
                StmtKind::If(e(condition), self.stmt(then), otherwise)
            }
            Source::Switch(subject, cases) => self.switch(subject, cases, span),
            Source::For {
                init,
                condition,
                update,
                body,
            } => {
                let (condition, update) = (e(condition), sequence(self.stmts(update), span));
                let looping = new(StmtKind::For {
                    condition,
                    update,
                    body: self.stmt(body),
                });
                StmtKind::Block(sequence(self.stmts(init).chain([looping]), span))
            }
            Source::ForRange {
                var,
                low,
                high,
                body,
            } => for_in(var, Collection::Range([e(low), e(high)]), body),
            Source::ForEach { var, array, body } => {
                for_in(var, Collection::Elements(e(array), 0), body)
            }
            Source::Break => StmtKind::Break,
            Source::Continue => StmtKind::Continue,
            Source::Return(Some(result)) => StmtKind::Return(e(result)),
            Source::Return(None) => StmtKind::Return(value(Value::Void, &Type::Void, span)),
            Source::Exit => StmtKind::Exit,
            Source::SetValidity(header, true) => StmtKind::Method(e(header), Method::SetValid),
            Source::SetValidity(header, false) => StmtKind::Method(e(header), Method::SetInvalid),
            Source::PushFront(stack, count) => {
                StmtKind::Method(e(stack), Method::PushFront(*count))
            }
            Source::PopFront(stack, count) => StmtKind::Method(e(stack), Method::PopFront(*count)),
            Source::Extract {
                ty,
                target,
                varbit_width,
            } => StmtKind::Extract(Rc::new(Extract {
                ty: ty.clone(),
                target: target.as_ref().map(e),
                varbit_width: varbit_width.as_ref().map(e),
                advances_stack: target.as_ref().is_some_and(is_next),
            })),
            Source::Advance(bits) => StmtKind::Advance(e(bits)),
            Source::Emit(headers) => StmtKind::Emit(e(headers)),
            Source::Verify(condition, error) => StmtKind::Verify(e(condition), e(error)),
            Source::Transition(next) => return transition(self.block, *next, span),
            Source::Select(keys, cases) => {
                let cases = cases.iter().map(|case| self.case(case)).collect();
                let select = ExprKind::Select(keys.iter().map(e).collect(), cases);
                StmtKind::Transition(Expr::new(select, Type::Void, span))
            }
        })
    }

    fn switch(&self, subject: &lang::Expr, cases: &[lang::SwitchCase], span: Span) -> StmtKind {
        let labelled = cases
            .iter()
            .filter(|case| !case.is_default)
            .map(|case| SwitchCase {
                labels: case
                    .labels
                    .iter()
                    .map(|label| Value::constant(label, &subject.ty))
                    .collect(),
                body: self.stmt(&case.body),
            });
        let default = cases
            .iter()
            .find(|case| case.is_default)
            .map(|case| self.stmt(&case.body));
        StmtKind::Switch(
            self.expr(subject),
            labelled.collect(),
            sequence(default, span),
        )
    }

    fn case(&self, case: &lang::SelectCase) -> Case {
        let form = |set: &Set| match set {
            Set::Any => SetForm::Any,
            Set::Single(_) => SetForm::Single,
            Set::Mask(..) => SetForm::Mask,
            Set::Range(..) => SetForm::Range,
        };
        let keyset = match &case.keyset {
            lang::Keyset::ValueSet(set) => Keyset::ValueSet(*set),
            lang::Keyset::Product(sets) if sets.iter().all(|set| matches!(set, Set::Any)) => {
                Keyset::Default
            }
            lang::Keyset::Product(sets) => Keyset::Product {
                sets: sets.iter().map(form).collect(),
                operands: sets
                    .iter()
                    .flat_map(Set::operands)
                    .map(|e| self.expr(e))
                    .collect(),
            },
        };
        Case {
            keyset,
            next: Value::State(self.block, case.next),
            span: case.span,
        }
    }

    pub fn expr(&self, expr: &lang::Expr) -> Expr {
        use lang::ExprKind as Source;
        let e = |expr| self.expr(expr);
        let kind = match &expr.kind {
            Source::Const(constant) => ExprKind::Value(Value::constant(constant, &expr.ty)),
            Source::Var(var) => ExprKind::Var(var.clone()),
            Source::Field(base, field) => ExprKind::Field(e(base), *field),
            Source::Index(base, index) => ExprKind::Index(e(base), e(index)),
            Source::Slice { base, low } => ExprKind::Slice(e(base), e(low)),
            Source::Next(stack) => ExprKind::Property(e(stack), Property::Next),
            Source::Last(stack) => ExprKind::Property(e(stack), Property::Last),
            Source::LastIndex(stack) => ExprKind::Property(e(stack), Property::LastIndex),
            Source::IsValid(header) => ExprKind::Property(e(header), Property::IsValid),
            Source::Unary(op, operand) => ExprKind::Unary(*op, e(operand)),
            Source::Binary(op, left, right) => ExprKind::Binary(*op, e(left), e(right)),
            Source::Ternary(condition, a, b) => ExprKind::Ternary(e(condition), e(a), e(b)),
            Source::Cast(operand) => ExprKind::Cast(e(operand)),
            Source::Composite(parts) => ExprKind::List(
                parts.iter().map(|(_, part)| e(part)).collect(),
                parts.iter().map(|(position, _)| *position).collect(),
            ),
            Source::Call(callee, args) => {
                ExprKind::Call(callee.clone(), self.args(callee, args, expr.span))
            }
            Source::ApplyTable(table) => ExprKind::ApplyTable(*table),
            Source::Lookahead => ExprKind::Lookahead,
            Source::PacketLength => ExprKind::PacketLength,
        };
        Expr::new(kind, expr.ty.clone(), expr.span)
    }

    fn args(&self, callee: &Callee, args: &[lang::Arg], span: Span) -> Vec<Arg> {
        let translate = |arg: &lang::Arg| {
            let (direction, ty) = self.program.parameter(callee, arg.param);
            match &arg.value {
                Some(expr) => argument(arg.param, direction, self.expr(expr)),
                None => {
                    let form = ArgForm::Saved(value(Value::uninitialised(ty), ty, span), None);
                    Arg {
                        param: arg.param,
                        form,
                    }
                }
            }
        };
        args.iter().map(translate).collect()
    }
}
