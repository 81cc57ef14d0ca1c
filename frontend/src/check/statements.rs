//! Statements.

use super::scope::Context;
use super::typed::{Form, Place, Typed};
use super::types::Ty;
use super::{Checker, operators};
use crate::report::{Failure, Result};
use crate::syntax::ast::{self, ForIn};
use lang::{BinaryOp, Expr, ExprKind, Span, Stmt, StmtKind, SwitchCase, TableId, Value};
use rustc_hash::FxHashMap;

impl Checker {
    /// A statement with an error is reported, and left empty.
    pub(super) fn statement(&mut self, stmt: &ast::Stmt) -> Stmt {
        let result = self
            .spend_terms(1, stmt.span)
            .and_then(|()| self.statement_kind(stmt));
        Stmt {
            kind: self.recover(result).unwrap_or(StmtKind::Empty),
            span: stmt.span,
        }
    }

    /// Constants leave nothing behind.
    pub(super) fn statements(&mut self, stmts: &[ast::Stmt]) -> Vec<Stmt> {
        let check = |stmt: &ast::Stmt| match &stmt.kind {
            ast::StmtKind::Declaration(declaration) => self.declaration(declaration),
            _ => Some(self.statement(stmt)),
        };
        stmts.iter().filter_map(check).collect()
    }

    fn statement_kind(&mut self, stmt: &ast::Stmt) -> Result<StmtKind> {
        use ast::StmtKind as Kind;
        let span = stmt.span;
        let outside_parsers = [Context::Apply, Context::Action, Context::Function];
        Ok(match &stmt.kind {
            Kind::Empty => StmtKind::Empty,
            Kind::Declaration(_) => unreachable!("a declaration is always in a list of statements"),
            Kind::Assign(op, target, value) => self.assignment(*op, target, value, span)?,
            Kind::Call(call) => self.call_statement(call)?,
            Kind::Block(annotations, stmts) => {
                self.annotations(annotations, span);
                StmtKind::Block(self.scoped(|this| this.statements(stmts)))
            }
            Kind::If(condition, then, otherwise) => {
                let condition = self.condition(condition);
                let then = self.statement(then);
                let otherwise = otherwise
                    .as_ref()
                    .map(|otherwise| self.statement(otherwise).into());
                StmtKind::If(condition?, then.into(), otherwise)
            }
            Kind::Switch(subject, cases) => {
                self.require_context("`switch` cannot be used", &outside_parsers, span)?;
                self.switch(subject, cases)?
            }
            Kind::For {
                init,
                condition,
                update,
                body,
            } => {
                self.require_context("`for` cannot be used", &outside_parsers, span)?;
                self.scoped(|this| {
                    let (init, condition) = (this.statements(init), this.condition(condition));
                    let (update, body) = (this.statements(update), this.loop_body(body));
                    condition.map(|condition| StmtKind::For {
                        init,
                        condition,
                        update,
                        body,
                    })
                })?
            }
            Kind::ForIn(each) => {
                self.require_context("`for` cannot be used", &outside_parsers, span)?;
                self.scoped(|this| this.for_in(each))?
            }
            Kind::Break if self.frame.in_loop => StmtKind::Break,
            Kind::Continue if self.frame.in_loop => StmtKind::Continue,
            Kind::Break => bail!(span, "`break` can only be used in a loop"),
            Kind::Continue => bail!(span, "`continue` can only be used in a loop"),
            Kind::Exit => {
                self.require_context(
                    "`exit` cannot be used",
                    &[Context::Apply, Context::Action],
                    span,
                )?;
                StmtKind::Exit
            }
            Kind::Return(value) => {
                self.require_context("`return` cannot be used", &outside_parsers, span)?;
                StmtKind::Return(self.returned(value.as_ref(), span)?)
            }
        })
    }

    fn condition(&mut self, condition: &ast::Expr) -> Result<Expr> {
        self.expr_as(condition, &Ty::Bool)?.into_expr()
    }

    fn assignment(
        &mut self,
        op: Option<BinaryOp>,
        target: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> Result<StmtKind> {
        let (target, value) = self.both(target, value)?;
        if let Some(kind) = target.ty.object_kind() {
            bail!(target.span, "{} cannot be assigned to", kind.noun());
        }
        target.require_writable("assigned to")?;
        let Some(op) = op else {
            let value = self.coerce(value, &target.ty)?;
            return Ok(StmtKind::Assign(target.into_expr()?, value.into_expr()?));
        };
        if !matches!(target.ty, Ty::Bits { .. }) {
            bail!(span, "`{}=` does not work on `{}`", op.symbol(), target.ty);
        }
        let (target, value, _) = self.operands(op, target, value, span)?;
        Ok(StmtKind::CompoundAssign(
            op,
            target.into_expr()?,
            value.into_expr()?,
        ))
    }

    pub(super) fn call_statement(&mut self, call: &ast::Expr) -> Result<StmtKind> {
        let call = self.expr(call)?;
        match call.form {
            Form::Statement(statement) => Ok(*statement),
            Form::New(_) => {
                bail!(call.span, "this makes an instance of `{}` and does nothing with it", call.ty;
                help: "to run a parser or control, write `.apply(...)` after its name")
            }
            // It was evaluated at compile time.
            Form::Term(ExprKind::Const(_)) => Ok(StmtKind::Empty),
            _ => Ok(StmtKind::Discard(call.into_expr()?)),
        }
    }

    fn returned(&mut self, value: Option<&ast::Expr>, span: Span) -> Result<Option<Expr>> {
        match (self.frame.result.clone(), value) {
            (None | Some(Ty::Void), None) => Ok(None),
            (None, Some(value)) => bail!(value.span, "only a function can return a value"),
            (Some(Ty::Void), Some(value)) => {
                bail!(value.span, "a `void` function cannot return a value")
            }
            (Some(ty), None) => bail!(span, "this function must return a value of type `{ty}`"),
            (Some(ty), Some(value)) => self.expr_as(value, &ty)?.into_expr().map(Some),
        }
    }

    fn loop_body(&mut self, body: &ast::Stmt) -> Box<Stmt> {
        let outer = std::mem::replace(&mut self.frame.in_loop, true);
        let body = self.statement(body);
        self.frame.in_loop = outer;
        body.into()
    }

    fn for_in(&mut self, each: &ForIn) -> Result<StmtKind> {
        let (var, entity, ty) = self.local_variable(&each.name, &each.ty, Place::Writable)?;
        let source = self.loop_source(each, &ty);
        self.declare(&each.name, entity);
        let body = self.loop_body(&each.body);
        Ok(match source? {
            (low, Some(high)) => StmtKind::ForRange {
                var,
                low,
                high,
                body,
            },
            (array, None) => StmtKind::ForEach { var, array, body },
        })
    }

    /// The bounds of a range, or an array.
    fn loop_source(&mut self, each: &ForIn, ty: &Ty) -> Result<(Expr, Option<Expr>)> {
        let first = self.expr(&each.first)?;
        if let Some(last) = &each.last {
            if !ty.representation().is_integer() {
                bail!(each.ty.span, "a range is of integers, not of `{ty}`");
            }
            let low = self.coerce(first, ty)?.into_expr()?;
            return Ok((low, Some(self.expr_as(last, ty)?.into_expr()?)));
        }
        let array = match &first.ty {
            Ty::Literal => self.coerce(first, &Ty::List(ty.clone().into(), 0))?,
            Ty::Array(element, _) | Ty::List(element, _)
                if **element == *ty || element.numeric() == ty =>
            {
                first
            }
            Ty::Array(element, _) | Ty::List(element, _) => {
                bail!(
                    first.span,
                    "the elements are of type `{element}`, but `{}` is of type `{ty}`",
                    each.name.name
                )
            }
            _ => bail!(
                first.span,
                "a loop goes over a range, an array or a list, not {}",
                first.describe()
            ),
        };
        Ok((array.into_expr()?, None))
    }

    fn switch(&mut self, subject: &ast::Expr, written: &[ast::SwitchCase]) -> Result<StmtKind> {
        self.spend_terms(written.len(), subject.span)?;
        let subject = self.switch_subject(subject);
        let subject = self.recover(subject);
        let mut seen = FxHashMap::default();
        let (mut cases, mut labels) = (Vec::new(), Vec::new());
        let mut first_label = None;
        for (position, case) in written.iter().enumerate() {
            let is_last = position + 1 == written.len();
            let span = first_label.get_or_insert(case.span).to(case.span);
            match (&case.label, &subject) {
                (None, _) if !is_last => self.complain(error!(
                    case.span,
                    "`default` must be the last label of a `switch`"
                )),
                (Some(label), Some(subject)) => {
                    let result = self.switch_label(label, subject);
                    if let Some(Some(value)) = self.recover(result) {
                        if let Some(first) = seen.insert(value.clone(), label.span) {
                            let error =
                                error!(label.span, "this `switch` has the same label twice");
                            self.complain(error.with_related(first, "first used here"));
                        }
                        labels.push(value);
                    }
                }
                _ => {}
            }
            let body = match &case.body {
                Some(body) => self.statement(body),
                None if is_last => Stmt {
                    kind: StmtKind::Block(Vec::new()),
                    span: case.span,
                },
                None => continue,
            };
            first_label = None;
            cases.push(SwitchCase {
                labels: std::mem::take(&mut labels),
                is_default: case.label.is_none(),
                body,
                span,
            });
        }
        Ok(StmtKind::Switch(
            subject.ok_or(Failure::Reported)?.into_expr()?,
            cases,
        ))
    }

    fn switch_subject(&mut self, subject: &ast::Expr) -> Result<Typed> {
        let subject = self.expr(subject)?;
        match &subject.ty {
            Ty::Bits { .. } | Ty::Enum(_) | Ty::Error | Ty::ActionRun(_) => Ok(subject),
            Ty::Int => {
                let ty = operators::roomy_type([&subject]);
                self.coerce(subject, &ty)
            }
            Ty::Applied(_) => {
                bail!(subject.span, "`switch` cannot be on the whole result of a table";
                    help: "add `.action_run`")
            }
            _ => bail!(subject.span, "`switch` cannot be on {}", subject.describe();
                help: "it takes an integer, an enum, an `error` or a table's `action_run`"),
        }
    }

    fn switch_label(&mut self, label: &ast::Expr, subject: &Typed) -> Result<Option<Value>> {
        let Ty::ActionRun(_) = subject.ty else {
            let label = self.expr_as(label, &subject.ty)?;
            return self.known_value(&label, "the label of a case");
        };
        if let Form::Term(ExprKind::Field(result, _)) = &subject.form
            && let ExprKind::ApplyTable(table) = result.kind
        {
            return self.action_label(label, table).map(Some);
        }
        bail!(
            subject.span,
            "`action_run` must come straight from a table's `apply()`"
        )
    }

    fn action_label(&mut self, label: &ast::Expr, table: TableId) -> Result<Value> {
        let ast::ExprKind::Path(path) = &label.kind else {
            bail!(
                label.span,
                "a label of `action_run` must be the name of an action"
            );
        };
        let action = self.action(path)?;
        let function = self.function_id(&action, &[], &[], label.span)?;
        match self.action_positions[table.0].get(&function) {
            Some(position) => Ok(Value::Member(*position as u32)),
            None => Err(error!(
                label.span,
                "`{}` is not among the table's actions", path.ident.name
            )
            .with_related(self.program[table].span, "the table is declared here")
            .into()),
        }
    }
}
