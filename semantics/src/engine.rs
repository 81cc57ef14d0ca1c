//! Runs the blocks of an architecture, one step at a time.

use crate::audit::Audit;
use crate::context::Context;
use crate::derivation::Derivation;
use crate::judge::{Judge, MAX_RULE_USES, too_many_rule_uses};
use crate::state::{Binding, State, Status};
use crate::syntax::{Expr, ExprKind};
use crate::translate::{argument, variable};
use crate::value::Value;
use lang::target::{
    Entry, Fault, Host, Invocation, MAX_EMITTED_BYTES, MAX_ROUNDS, Outcome, Packets, Store,
};
use lang::{ActionCall, Callee, Match, Program, Span, TableId, Type, ValueSetId, Var, Variable};
use std::rc::Rc;
use std::sync::Arc;

/// Ways to study the rules, all off by default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The names of rules to leave out, to see what gets stuck.
    pub without: Vec<String>,
    /// Offer every term to all the rules, and fail unless exactly one applies, types are
    /// preserved, and the scopes and frames match the blocks and calls in progress.
    pub audit: bool,
    /// Under `audit`, a seed for noise that replaces unspecified bits whenever they are read.
    pub scramble: Option<u64>,
}

/// Is given the derivation of each step.
pub type Observer<'a> = &'a mut dyn FnMut(&Rc<Derivation>);

/// The small-step engine, loaded with one program.
pub struct Engine {
    context: Context,
    calls: Vec<BlockCall>,
    options: Options,
    audit: Option<Audit>,
    choices: Vec<Span>,
    rounds: u32,
    /// For the packet at hand.
    rule_uses: u64,
}

/// The architecture's call of a block, on variables of its own.
struct BlockCall {
    term: Expr,
    /// Each with its offset in the store.
    variables: Vec<(Var, usize)>,
}

impl BlockCall {
    fn new(program: &Program, invocation: &Invocation) -> BlockCall {
        let block = &program[invocation.block];
        let (mut args, mut variables) = (Vec::new(), Vec::new());
        for (at, (param, offset)) in block.params.iter().zip(&invocation.args).enumerate() {
            let Variable { name, ty, span, .. } = &*param.var;
            // The front end numbers its variables from the bottom.
            let id = u32::MAX - at as u32;
            let var = Var::new(Variable {
                id,
                name: name.clone(),
                ty: ty.clone(),
                span: *span,
            });
            args.push(argument(at, param.direction, variable(&var, *span)));
            variables.push((var, *offset));
        }
        let call = ExprKind::Call(Callee::Block(invocation.block), args);
        BlockCall {
            term: Expr::new(call, Type::Void, block.span),
            variables,
        }
    }
}

impl Engine {
    /// Loads `program` for an architecture that makes these calls.
    pub fn new(program: Arc<Program>, invocations: &[Invocation], options: Options) -> Engine {
        Engine {
            calls: invocations
                .iter()
                .map(|call| BlockCall::new(&program, call))
                .collect(),
            context: Context::new(program),
            audit: options.audit.then(|| Audit {
                noise: options.scramble,
                ..Audit::default()
            }),
            options,
            choices: Vec::new(),
            rounds: 0,
            rule_uses: 0,
        }
    }

    /// Gives the variable at `offset` the value `?`.
    pub fn uninitialise(store: &mut Store, mut offset: usize, ty: &Type) {
        Value::uninitialised(ty).save(ty, store, &mut offset);
    }

    /// Replaces what `ctrl` says about a table.
    pub fn install(&mut self, table: TableId, entries: &[&Entry], default: &ActionCall) {
        let Context {
            tables, program, ..
        } = &mut self.context;
        tables[table.0].install(entries, default, &program[table]);
    }

    pub fn install_value_set(&mut self, set: ValueSetId, elements: &[Vec<Match>]) {
        self.context.value_sets[set.0] = elements.to_vec();
    }

    /// The places where P4 would have allowed another way, since the last call.
    pub fn take_choices(&mut self) -> Vec<Span> {
        std::mem::take(&mut self.choices)
    }

    /// The loop iterations, parser transitions and calls of the last run.
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// Gives the next packet the whole allowance of uses of rules.
    pub fn start_packet(&mut self) {
        self.rule_uses = 0;
    }

    /// Whether the packet at hand has spent that allowance.
    pub fn has_given_up(&self) -> bool {
        self.rule_uses > MAX_RULE_USES
    }

    /// Under [`Options::audit`], the names of the rules that have applied.
    pub fn rules_fired(&self) -> Vec<&'static str> {
        self.audit
            .iter()
            .flat_map(|audit| audit.fired.iter().copied())
            .collect()
    }

    /// Steps the `invocation`th block to its end, on the architecture's variables in `store`.
    pub fn run(
        &mut self,
        invocation: usize,
        store: &mut Store,
        packets: &mut Packets,
        host: &mut dyn Host,
        mut observer: Option<Observer>,
    ) -> Result<Outcome, Box<Fault>> {
        let call = &self.calls[invocation];
        let bindings = call.variables.iter().map(|(var, offset)| {
            let value = Value::load(&var.ty, store, &mut offset.clone());
            Binding {
                var: var.clone(),
                value,
                copy_out: None,
            }
        });
        let mut state = State::new(bindings, std::mem::take(packets));
        let mut term = call.term.clone();

        let (audit, recording) = (self.audit.as_mut(), observer.is_some());
        let mut judge = Judge::new(&self.context, host, &self.options, audit, recording);
        while state.status.is_running() && !term.is_value() {
            let Some(step) = judge.step(&term, &state) else {
                return Err(judge.fault.expect("the judge says why there is no step"));
            };
            if judge.rounds > MAX_ROUNDS {
                return Err(Fault::endless(term.span()));
            }
            if step.state.packets().output.bytes.len() > MAX_EMITTED_BYTES {
                return Err(Fault::emitted_too_much(term.span()));
            }
            self.rule_uses += std::mem::take(&mut judge.rule_uses);
            if self.rule_uses > MAX_RULE_USES {
                return Err(too_many_rule_uses(term.span()));
            }
            if let (Some(observer), Some(derivation)) = (&mut observer, &step.derivation) {
                observer(derivation);
            }
            (term, state) = (step.term, step.state);
        }
        self.choices.append(&mut judge.choices);
        self.rounds = judge.rounds;

        for (var, offset) in &call.variables {
            let value = state
                .lookup(var)
                .expect("the architecture's variables outlast the call");
            value.save(&var.ty, store, &mut offset.clone());
        }
        *packets = state.packets().clone();
        Ok(match state.status {
            Status::Reject(error) => Outcome::Rejected(error),
            _ => Outcome::Done,
        })
    }
}
