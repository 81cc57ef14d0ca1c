//! Runs a snippet: statements and a final expression, with no call or architecture around them.

use crate::context::Context;
use crate::engine::{Observer, Options};
use crate::inspect::Moment;
use crate::judge::{Judge, MAX_RULE_USES, too_many_rule_uses};
use crate::print::Printer;
use crate::rule::Step;
use crate::state::{Binding, State};
use crate::syntax::{Expr, StmtKind};
use crate::translate::Translator;
use lang::target::{Choice, Fault, FaultKind, Host, MAX_ROUNDS, Packets, Words};
use lang::{BlockBody, BlockId, ExternCallId, Program, TableId};
use std::sync::Arc;

/// A program from `compile_snippet`. Its last block has the statements as its locals, and a
/// body that returns the final expression, if there is one.
pub struct Snippet {
    context: Context,
    options: Options,
}

/// How a snippet ended.
#[non_exhaustive]
pub struct Evaluation {
    /// The value of the final expression, if there is one and no `exit` came before it.
    pub value: Option<String>,
    pub state: Moment,
}

impl Snippet {
    pub fn new(program: Arc<Program>, options: Options) -> Snippet {
        let context = Context::new(program);
        Snippet { context, options }
    }

    /// Steps the statements to their end, and then the expression.
    pub fn run(&self, observer: Observer) -> Result<Evaluation, Box<Fault>> {
        let mut run = self.start([], observer);
        if let Some((translator, block)) = self.block() {
            let statements = lang::Stmt {
                kind: lang::StmtKind::Block(block.locals.clone()),
                span: block.span,
            };
            // Without their braces the variables go in γ_G, where actions can see them.
            if let StmtKind::Block(body) = translator.stmt(&statements).kind() {
                let mut stmt = body.clone();
                while run.state.status.is_running() && !stmt.is_empty() {
                    stmt = run.step(|judge, state| judge.stmt(&stmt, state, |_, _| true))?;
                }
            }
        }
        run.finish()
    }

    /// Evaluates the final expression alone. Each variable that the snippet declares stands
    /// for the one of its name at `moment`, and must have its type.
    pub fn evaluate_at(&self, moment: &Moment) -> Result<Evaluation, Box<Fault>> {
        let binding = |stmt: &lang::Stmt| {
            let lang::StmtKind::Declare(var, _) = &stmt.kind else {
                return None;
            };
            Some(Binding {
                var: var.clone(),
                value: moment.find(&var.name)?.value,
                copy_out: None,
            })
        };
        let locals = self.block().into_iter().flat_map(|(_, it)| &it.locals);
        self.start(locals.filter_map(binding), &mut |_| {}).finish()
    }

    fn block(&self) -> Option<(Translator<'_>, &lang::Block)> {
        let program = &*self.context.program;
        let block = BlockId(program.blocks.len().checked_sub(1)?);
        Some((Translator { program, block }, &program[block]))
    }

    fn result(&self) -> Option<Expr> {
        let (translator, block) = self.block()?;
        match &block.body {
            BlockBody::Control(lang::Stmt {
                kind: lang::StmtKind::Return(Some(result)),
                ..
            }) => Some(translator.expr(result)),
            _ => None,
        }
    }

    fn start<'a>(
        &'a self,
        variables: impl IntoIterator<Item = Binding>,
        observer: Observer<'a>,
    ) -> Run<'a> {
        Run {
            snippet: self,
            observer,
            state: State::new(variables, Packets::default()),
            rounds: 0,
            rule_uses: 0,
        }
    }
}

struct Run<'a> {
    snippet: &'a Snippet,
    observer: Observer<'a>,
    state: State,
    rounds: u32,
    rule_uses: u64,
}

impl Run<'_> {
    /// Takes the step that `derive` finds, and gives the new term.
    fn step<Term>(
        &mut self,
        derive: impl FnOnce(&mut Judge, &State) -> Option<Step<Term>>,
    ) -> Result<Term, Box<Fault>> {
        let Snippet { context, options } = self.snippet;
        let mut host = NoArchitecture(&context.program);
        let mut judge = Judge::new(context, &mut host, options, None, true);
        let step = derive(&mut judge, &self.state);
        if let Some(fault) = judge.fault {
            return Err(fault);
        }
        let step = step.expect("the judge says why there is no step");
        let derivation = step.derivation.expect("the judge is recording");
        self.rounds += judge.rounds;
        if self.rounds > MAX_ROUNDS {
            return Err(Fault::endless(derivation.axiom().span()));
        }
        self.rule_uses += judge.rule_uses;
        if self.rule_uses > MAX_RULE_USES {
            return Err(too_many_rule_uses(derivation.axiom().span()));
        }
        (self.observer)(&derivation);
        self.state = step.state;
        Ok(step.term)
    }

    fn finish(mut self) -> Result<Evaluation, Box<Fault>> {
        let mut value = None;
        if let Some(mut expr) = self.snippet.result() {
            while self.state.status.is_running() && !expr.is_value() {
                expr = self.step(|judge, state| judge.expr(&expr, state))?;
            }
            let printer = Printer::new(&self.snippet.context.program, usize::MAX);
            value = self.state.status.is_running().then(|| printer.expr(&expr));
        }
        let state = Moment(self.state);
        Ok(Evaluation { value, state })
    }
}

/// A snippet has no tables, and nothing to run its externs.
struct NoArchitecture<'a>(&'a Program);

impl Host for NoArchitecture<'_> {
    fn call(&mut self, call: ExternCallId, _: Words, _: &Packets) -> Result<Choice, Box<Fault>> {
        let lang::ExternCall { name, span, .. } = &self.0[call];
        let message = format!("the extern `{name}` needs an architecture, and a snippet has none");
        Err(Fault::new(FaultKind::Unsupported, *span, message))
    }

    fn looked_up(&mut self, _: TableId, _: Option<usize>, _: &Packets) {}

    fn select_member(&mut self, _: TableId, _: &[u64], _: usize) -> usize {
        0
    }
}
