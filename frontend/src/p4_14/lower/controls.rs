//! Control flow: which controls and tables each pipeline reaches, and their statements.

use super::Lowerer;
use super::rulings::Rulings;
use super::scope::Scoped;
use super::terms;
use crate::check::require_given_once;
use crate::limits;
use crate::p4_14::syntax::ast::{self, Ident, Statement, StatementKind, Target};
use crate::report::{Failure, Result, suggest};
use lang::{Callee, Expr, ExprKind, Function, FunctionId, Stmt, StmtKind, TableId, Type, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum Pipeline {
    Ingress,
    Egress,
}

/// Whether ingress reaches something, and whether egress does.
#[derive(Clone, Copy, Default)]
pub struct Reach([bool; 2]);

impl Reach {
    pub fn by(self, pipeline: Pipeline) -> bool {
        self.0[pipeline as usize]
    }

    pub fn is_used(self) -> bool {
        self.0.contains(&true)
    }
}

pub struct Flow {
    /// The parser function `start`.
    pub start: usize,
    /// The controls that the parser can return to. The first is the usual one.
    pub entries: Vec<usize>,
    pub egress: Option<usize>,
    pub controls: Vec<Reach>,
    pub tables: Vec<Reach>,
    /// For each control that another calls, the function that it becomes.
    functions: Vec<Option<FunctionId>>,
}

impl Flow {
    pub fn new(source: &ast::Program, rulings: &mut Rulings) -> Option<Flow> {
        let Some(start) = source.states.position("start") else {
            let error = error!(
                source.start,
                "the program has no parser function named `start`"
            );
            rulings
                .report
                .add(error.with_help("parsing begins there: `parser start { return ingress; }`"));
            return None;
        };
        let mut flow = Flow {
            start,
            entries: entries(source, rulings),
            egress: source.controls.position("egress"),
            controls: vec![Reach::default(); source.controls.len()],
            tables: vec![Reach::default(); source.tables.len()],
            functions: vec![None; source.controls.len()],
        };
        rulings.all_is_well()?;
        if flow.entries.is_empty() {
            let error = error!(
                source.states.name(start).span,
                "the parser never returns to a control"
            );
            rulings
                .report
                .add(error.with_help("end parsing with `return ingress;`"));
        }
        let mut heights = vec![Height::Unknown; source.controls.len()];
        for control in 0..source.controls.len() {
            rulings
                .report
                .recover(call_height(source, control, 0, &mut heights))?;
            for (callee, _) in callees(source, control) {
                flow.functions[callee] = Some(FunctionId(0));
            }
        }
        for (number, function) in flow.functions.iter_mut().flatten().enumerate() {
            *function = FunctionId(number);
        }
        flow.mark(source, flow.entries.clone(), Pipeline::Ingress);
        flow.mark(source, flow.egress.into_iter().collect(), Pipeline::Egress);
        rulings.all_is_well().map(|()| flow)
    }

    fn mark(&mut self, source: &ast::Program, mut pending: Vec<usize>, pipeline: Pipeline) {
        while let Some(control) = pending.pop() {
            if std::mem::replace(&mut self.controls[control].0[pipeline as usize], true) {
                continue;
            }
            pending.extend(
                callees(source, control)
                    .into_iter()
                    .map(|(callee, _)| callee),
            );
            source.controls[control].walk(&mut |statement| {
                if let StatementKind::Apply(apply) = statement
                    && let Some(table) = source.tables.position(&apply.table.name)
                {
                    self.tables[table].0[pipeline as usize] = true;
                }
            });
        }
    }
}

/// The controls that parser functions and handlers return to, with `ingress` first.
fn entries(source: &ast::Program, rulings: &mut Rulings) -> Vec<usize> {
    let mut entries = Vec::new();
    let states = source.states.iter().map(|(_, state)| (state, false));
    let handlers = source.handlers.iter().map(|(_, handler)| (handler, true));
    for (function, is_handler) in states.chain(handlers) {
        for target in function.ending.targets() {
            let Target::Function(name) = target else {
                continue;
            };
            let is_state = source.states.position(&name.name).is_some();
            match source.controls.position(&name.name) {
                Some(control) if is_handler || !is_state => {
                    if entries.contains(&control) {
                        continue;
                    }
                    if entries.len() == limits::ENTRY_CONTROLS {
                        let most = limits::ENTRY_CONTROLS;
                        rulings.report.add(error!(
                            name.span,
                            "the parser returns to more than {most} controls"
                        ));
                        return entries;
                    }
                    entries.push(control);
                }
                None if !is_state && !rulings.report.is_full() => {
                    let error = error!(
                        name.span,
                        "there is no parser function or control named `{}`", name.name
                    );
                    let names = source.states.names().chain(source.controls.names());
                    rulings.report.add(suggest(error, &name.name, names));
                }
                _ => {}
            }
        }
    }
    entries.sort_by_key(|control| &*source.controls.name(*control).name != "ingress");
    entries
}

fn callees(source: &ast::Program, control: usize) -> Vec<(usize, &Ident)> {
    let mut found = Vec::new();
    source.controls[control].walk(&mut |statement| {
        if let StatementKind::Call(name) = statement {
            found.extend(
                source
                    .controls
                    .position(&name.name)
                    .map(|callee| (callee, name)),
            );
        }
    });
    found
}

#[derive(Clone, Copy)]
enum Height {
    Unknown,
    BeingMeasured,
    Known(usize),
}

/// The longest chain of calls from `control`, which is itself `depth` calls deep.
fn call_height(
    source: &ast::Program,
    control: usize,
    depth: usize,
    heights: &mut [Height],
) -> Result<usize> {
    if let Height::Known(height) = heights[control] {
        return Ok(height);
    }
    heights[control] = Height::BeingMeasured;
    let mut height = 0;
    for (callee, name) in callees(source, control) {
        if matches!(heights[callee], Height::BeingMeasured) {
            bail!(name.span, "this call makes the control `{}` recursive", name.name;
                help: "to process a packet again, use `resubmit` or `recirculate`");
        }
        if depth < limits::CALL_DEPTH {
            height = height.max(1 + call_height(source, callee, depth + 1, heights)?);
        }
        if depth + height >= limits::CALL_DEPTH {
            bail!(
                name.span,
                "controls call each other more than {} deep",
                limits::CALL_DEPTH
            );
        }
    }
    heights[control] = Height::Known(height);
    Ok(height)
}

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
