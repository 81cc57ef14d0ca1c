//! The statements of controls.

use super::Lowerer;
use super::scope::Scoped;
use super::terms;
use crate::names::require_given_once;
use crate::p4_14::syntax::ast::{self, Ident, Statement, StatementKind};
use crate::report::{Failure, Result, suggest};
use lang::{Callee, Expr, ExprKind, Function, Stmt, StmtKind, TableId, Type, Value};

type Cases = [(Vec<Ident>, Statement)];

impl<'a> Lowerer<'a> {
    /// Makes room for the controls that are called, which come first among the functions.
    pub(super) fn declare_controls(&mut self) {
        for ((name, _), function) in self.source.controls.iter().zip(&self.flow.functions) {
            if function.is_some() {
                self.program.functions.push(Function {
                    name: name.name.clone(),
                    is_action: false,
                    params: Vec::new(),
                    result: Type::Void,
                    body: terms::stmt(StmtKind::Empty, name.span),
                    span: name.span,
                });
            }
        }
    }

    /// Lowers the controls that are called, and checks those that nothing uses.
    pub(super) fn inner_controls(&mut self) {
        for (control, function) in self.flow.functions.iter().enumerate() {
            match function {
                Some(function) => self.program.functions[function.0].body = self.control(control),
                None if !self.flow.controls[control].is_used() => drop(self.control(control)),
                None => {}
            }
        }
    }

    pub(super) fn control(&mut self, control: usize) -> Stmt {
        let is_used = self.flow.controls[control].is_used();
        self.statement(&self.source.controls[control], is_used)
    }

    /// A statement with an error is reported and left out.
    fn statement(&mut self, statement: &'a Statement, is_used: bool) -> Stmt {
        let lowered = self.statement_kind(statement, is_used);
        terms::stmt(
            self.recover(lowered).unwrap_or(StmtKind::Empty),
            statement.span,
        )
    }

    fn statement_kind(&mut self, statement: &'a Statement, is_used: bool) -> Result<StmtKind> {
        let span = statement.span;
        self.spend(1, span)?;
        Ok(match &statement.kind {
            StatementKind::Block(inner) => StmtKind::Block(
                inner
                    .iter()
                    .map(|inner| self.statement(inner, is_used))
                    .collect(),
            ),
            StatementKind::If(condition, then, otherwise) => {
                let then = self.statement(then, is_used);
                let otherwise = otherwise
                    .as_ref()
                    .map(|it| self.statement(it, is_used).into());
                StmtKind::If(
                    self.condition(&Scoped::global(condition))?,
                    then.into(),
                    otherwise,
                )
            }
            StatementKind::Call(name) => {
                let control = self.source.controls.position(&name.name);
                let Some(function) = control.and_then(|control| self.flow.functions[control])
                else {
                    self.rulings
                        .unless_unused(is_used, self.not_a_control(name));
                    return Err(Failure::Reported);
                };
                let call = ExprKind::Call(Callee::Function(function), Vec::new());
                StmtKind::Discard(terms::expr(call, Type::Void, span))
            }
            StatementKind::Apply(apply) => self.apply(apply, is_used)?,
        })
    }

    fn not_a_control(&self, name: &Ident) -> lang::Diagnostic {
        let error = self.source.controls.missing(name);
        if self.source.tables.position(&name.name).is_some() {
            error.with_help(format!("a table is applied with `apply({});`", name.name))
        } else if self.source.actions.position(&name.name).is_some() {
            error.with_help("an action can only be run by a table")
        } else {
            error
        }
    }

    fn apply(&mut self, apply: &'a ast::Apply, is_used: bool) -> Result<StmtKind> {
        let (cases, span) = (&apply.cases, apply.span);
        let table = TableId(self.source.tables.find(&apply.table)?);
        self.spend(self.program[table].actions.len(), span)?;
        let ty = self.program[table].result_type(&self.program);
        let result = terms::expr(ExprKind::ApplyTable(table), ty, span);
        let labels = || cases.iter().flat_map(|(labels, _)| labels);
        require_given_once(labels())?;
        let is_outcome = |label: &Ident| matches!(&*label.name, "hit" | "miss");
        let Some(first) = labels().next() else {
            return Ok(StmtKind::Discard(result));
        };
        if let Some(odd) = labels().find(|label| is_outcome(label) != is_outcome(first)) {
            bail!(
                odd.span,
                "`hit` and `miss` cannot be mixed with cases for actions"
            );
        }
        if !is_outcome(first) {
            return self.action_cases(table, result, cases, is_used);
        }
        let (labels, body) = &cases[0];
        let then = self.statement(body, is_used);
        if labels.len() > 1 {
            let apply = terms::stmt(StmtKind::Discard(result), span);
            return Ok(StmtKind::Block(vec![apply, then]));
        }
        let otherwise = cases
            .get(1)
            .map(|(_, body)| self.statement(body, is_used).into());
        let outcome = terms::field(result, usize::from(&*first.name == "miss"));
        Ok(StmtKind::If(outcome, then.into(), otherwise))
    }

    fn action_cases(
        &mut self,
        table: TableId,
        result: Expr,
        cases: &'a Cases,
        is_used: bool,
    ) -> Result<StmtKind> {
        let mut lowered = Vec::new();
        for (labels, body) in cases {
            let body = self.statement(body, is_used);
            let mut members = Vec::new();
            for label in labels.iter().filter(|label| &*label.name != "default") {
                members.push(self.action_label(table, label)?);
            }
            let span = labels[0].span.to(body.span);
            lowered.push(lang::SwitchCase {
                is_default: members.len() < labels.len(),
                labels: members,
                body,
                span,
            });
        }
        lowered.sort_by_key(|case| case.is_default);
        Ok(StmtKind::Switch(terms::field(result, 2), lowered))
    }

    fn action_label(&self, table: TableId, label: &Ident) -> Result<Value> {
        let position = self.action_positions.get(&(table.0, label.name.clone()));
        let table = &self.program[table];
        match position {
            // The table has an error of its own.
            _ if table.actions.is_empty() => Err(Failure::Reported),
            Some(position) => Ok(Value::Member(*position as u32)),
            None => {
                let error = error!(
                    label.span,
                    "`{}` is not an action of `{}`", label.name, table.name
                );
                let names = table
                    .actions
                    .iter()
                    .map(|it| &*self.program[it.function].name);
                Err(suggest(error, &label.name, names.chain(["hit", "miss", "default"])).into())
            }
        }
    }
}
