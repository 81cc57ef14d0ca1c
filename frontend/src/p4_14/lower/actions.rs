//! Compound actions.
//!
//! An action is lowered twice. The first pass finds the widths of its parameters, and the
//! instances that it both reads and writes. The second builds the terms.

use super::externs::output;
use super::flow::Pipeline;
use super::memories::Memory;
use super::primitives::{self, Phase};
use super::references::HeaderRef;
use super::scope::{Binding, Scope, Scoped};
use super::{Lowerer, terms};
use crate::limits;
use crate::names::require_given_once;
use crate::p4_14::syntax::ast::{Call, Ident};
use crate::report::{Failure, Result, counted, suggest};
use lang::{Diagnostic, Direction, Expr, Function, FunctionId, Name, Param, Span, Stmt, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The width of a parameter that no use says anything about.
const FALLBACK_WIDTH: u32 = 32;

/// An action as a table can have it.
pub struct Lowered {
    pub function: FunctionId,
    pub memories: Vec<(Memory, Span)>,
    /// Its primitives that are for one pipeline only.
    pub confined: Vec<(Ident, Pipeline)>,
}

#[derive(Default)]
pub struct Actions {
    /// By name. A table with a direct meter has copies of its own.
    lowered: FxHashMap<(Name, Option<usize>), Rc<Lowered>>,
    /// The actions whose bodies have been checked.
    checked: FxHashSet<usize>,
    no_action: Option<FunctionId>,
}

/// Who runs an action.
#[derive(Clone, Copy, Default, PartialEq)]
enum Caller {
    #[default]
    UsedTable,
    UnusedTable,
    /// No table lists it, so its parameters may be meant for anything.
    Nobody,
}

/// The state of one pass over an action.
#[derive(Default)]
pub struct Body {
    caller: Caller,
    pub params: Vec<Var>,
    /// For each parameter, the widest type that it is used as.
    demands: Vec<Option<Type>>,
    pub read: BTreeSet<usize>,
    pub written: BTreeSet<usize>,
    /// The copies of instances from before the action.
    pub earlier: FxHashMap<usize, Var>,
    /// The headers whose fields are operands of the primitive at hand.
    pub operands: Vec<HeaderRef>,
    pub memories: Vec<(Memory, Span)>,
    pub confined: Vec<(Ident, Pipeline)>,
    /// The actions whose calls are being expanded.
    expanding: Vec<usize>,
    steps: Vec<(Phase, Stmt)>,
}

impl Body {
    pub fn use_parameter(&mut self, position: usize, wanted: Option<&Type>, span: Span) -> Expr {
        let demand = &mut self.demands[position];
        if wanted.map(terms::width) > demand.as_ref().map(terms::width) {
            *demand = wanted.cloned();
        }
        terms::variable(&self.params[position], span)
    }
}

/// What a table can list: an action, or a primitive that stands for one.
struct Definition<'a, 'c> {
    name: &'a Ident,
    position: Option<usize>,
    params: &'a [Ident],
    /// The primitive's call, which is not in the source.
    only_call: Option<&'c Call>,
    span: Span,
}

impl<'a> Lowerer<'a> {
    pub(super) fn no_action(&mut self) -> FunctionId {
        if let Some(function) = self.actions.no_action {
            return function;
        }
        let span = self.source.start;
        let function =
            self.add_function("NoAction".into(), &[], terms::block(Vec::new(), span), span);
        *self.actions.no_action.insert(function)
    }

    fn add_function(&mut self, name: Name, params: &[Var], body: Stmt, span: Span) -> FunctionId {
        let param = |var: &Var| Param {
            direction: Direction::None,
            var: var.clone(),
        };
        self.program.functions.push(Function {
            name,
            is_action: true,
            params: params.iter().map(param).collect(),
            result: Type::Void,
            body,
            span,
        });
        FunctionId(self.program.functions.len() - 1)
    }

    /// The action that `table` lists as `name`. `None` if there is none, which is reported.
    pub(super) fn table_action(&mut self, name: &'a Ident, table: usize) -> Option<Rc<Lowered>> {
        let metered = self.memories.colours.contains_key(&table).then_some(table);
        let key = (name.name.clone(), metered);
        if let Some(lowered) = self.actions.lowered.get(&key) {
            return Some(lowered.clone());
        }
        let is_used = self.flow.tables[table].is_used();
        let call = Call {
            receiver: None,
            name: name.clone(),
            args: Vec::new(),
            span: name.span,
        };
        let definition = match self.source.actions.position(&name.name) {
            Some(position) => self.definition(position),
            None if primitives::find(&name.name).is_some_and(|it| it.accepts(0)) => Definition {
                name,
                position: None,
                params: &[],
                only_call: Some(&call),
                span: name.span,
            },
            None => {
                let mut error = self.source.actions.missing(name);
                if primitives::find(&name.name).is_some() {
                    error.help =
                        Some("a primitive with parameters needs an action that calls it".into());
                }
                self.rulings.unless_unused(is_used, error);
                return None;
            }
        };
        let caller = if is_used {
            Caller::UsedTable
        } else {
            Caller::UnusedTable
        };
        let spent = self.spend(definition.params.len(), name.span);
        self.recover(spent)?;
        let mut stmts = self.read_direct_meters(metered);
        let body = self.action_body(&definition, caller, &mut stmts);
        let stmts = terms::block(stmts, definition.span);
        let lowered = Rc::new(Lowered {
            function: self.add_function(
                name.name.clone(),
                &body.params,
                stmts,
                definition.name.span,
            ),
            memories: body.memories,
            confined: body.confined,
        });
        self.actions.lowered.insert(key, lowered.clone());
        Some(lowered)
    }

    pub(super) fn check_unlisted_actions(&mut self) {
        let extern_calls = self.program.extern_calls.len();
        for position in 0..self.source.actions.len() {
            if !self.actions.checked.contains(&position) {
                self.action_body(&self.definition(position), Caller::Nobody, &mut Vec::new());
            }
        }
        self.program.extern_calls.truncate(extern_calls);
    }

    fn definition(&self, position: usize) -> Definition<'a, 'static> {
        let action = &self.source.actions[position];
        Definition {
            name: self.source.actions.name(position),
            position: Some(position),
            params: &action.params,
            only_call: None,
            span: action.span,
        }
    }

    /// A hit has run the meters already. This stores their colours, before the action proper.
    fn read_direct_meters(&mut self, table: Option<usize>) -> Vec<Stmt> {
        let meters = table.and_then(|table| self.memories.colours.get(&table));
        let mut stmts = Vec::new();
        for (meter, field) in meters.cloned().unwrap_or_default() {
            let spent = self.spend(2, field.header.span);
            if self.recover(spent).is_none() {
                break;
            }
            let read = self.number_type(field).and_then(|ty| {
                self.receive(field, &ty, |this, place| {
                    let span = place.span;
                    this.call_extern(Some(meter), "read", vec![output("result", place)], span)
                })
            });
            stmts.extend(self.recover(read));
        }
        stmts
    }

    /// Adds the statements of an action to `stmts`.
    fn action_body(
        &mut self,
        action: &Definition<'a, '_>,
        caller: Caller,
        stmts: &mut Vec<Stmt>,
    ) -> Body {
        let extern_calls = self.program.extern_calls.len();
        let unknown = vec![None; action.params.len()];
        let survey = self.pass(action, caller, unknown, FxHashMap::default());
        self.program.extern_calls.truncate(extern_calls);

        let mut earlier = FxHashMap::default();
        if self.is_reference_reading() && survey.steps.len() > 1 {
            for &instance in survey.read.intersection(&survey.written) {
                let value = self.layout.instance(instance, action.name.span);
                let name = format!("old_{}", self.headers.instances[instance].name);
                let copy = self.new_variable(&name, value.ty.clone(), value.span);
                stmts.push(terms::declare(&copy, value));
                earlier.insert(instance, copy);
            }
        }
        let mut body = self.pass(action, caller, survey.demands, earlier);
        if self.is_reference_reading() {
            body.steps.sort_by_key(|(phase, _)| *phase);
        }
        stmts.extend(body.steps.drain(..).map(|(_, step)| step));
        body
    }

    fn pass(
        &mut self,
        action: &Definition<'a, '_>,
        caller: Caller,
        demands: Vec<Option<Type>>,
        earlier: FxHashMap<usize, Var>,
    ) -> Body {
        let declare = |(param, demand): (&Ident, &Option<Type>)| {
            let ty = demand.clone().unwrap_or(Type::bit(FALLBACK_WIDTH));
            self.new_variable(&param.name, ty, param.span)
        };
        self.body = Body {
            params: action.params.iter().zip(&demands).map(declare).collect(),
            caller,
            demands,
            earlier,
            ..Body::default()
        };
        if let Some(call) = action.only_call {
            self.call_or_report(call, &[], &[]);
        }
        if let Some(position) = action.position {
            self.expand(
                position,
                (0..action.params.len()).map(Binding::Data).collect(),
            );
        }
        std::mem::take(&mut self.body)
    }

    /// Adds the steps of an action whose parameters stand for `bindings`.
    fn expand(&mut self, position: usize, bindings: Vec<Binding<'a>>) {
        let action = &self.source.actions[position];
        if self.actions.checked.insert(position) {
            self.recover(require_given_once(&action.params));
        }
        let scope = Scope::new(&action.params, bindings);
        self.body.expanding.push(position);
        for call in &action.body {
            let sizes: Vec<_> = call
                .args
                .iter()
                .map(|arg| scope.expanded_size(arg))
                .collect();
            let spent = self.spend(2 + sizes.iter().sum::<usize>(), call.span);
            if self.recover(spent).is_none() {
                break;
            }
            let args: Vec<_> = call.args.iter().map(|arg| scope.around(arg)).collect();
            self.call_or_report(call, &args, &sizes);
        }
        self.body.expanding.pop();
    }

    fn call_or_report(&mut self, call: &Call, args: &[Scoped<'a>], sizes: &[usize]) {
        let Err(Failure::Error(error)) = self.call(call, args, sizes) else {
            return;
        };
        let mut data = args.iter().filter_map(Scoped::leading_data);
        let is_about_data = data.any(|param| param.span == error.span);
        match self.body.caller {
            Caller::Nobody if is_about_data => {}
            Caller::UnusedTable if is_about_data => self.rulings.breach(*error),
            _ => self.rulings.report.add(*error),
        }
    }

    fn call(&mut self, call: &Call, args: &[Scoped<'a>], sizes: &[usize]) -> Result<()> {
        if let Some((instance, is_first)) = self.receiver(call, args)? {
            let step = self.call_method(instance, call, &args[usize::from(is_first)..])?;
            self.body.steps.push((Phase::Fields, step));
            return Ok(());
        }
        // `action drop() { drop(); }` is common, so a primitive goes before an action.
        let action = self.source.actions.position(&call.name.name);
        let primitive = primitives::find(&call.name.name)
            .filter(|primitive| action.is_none() || primitive.accepts(args.len()));
        match (primitive, action) {
            (Some(primitive), _) => {
                let step = self.primitive(primitive, call, args)?;
                self.body.steps.push((primitive.phase, step));
            }
            (None, Some(action)) => self.call_action(action, call, args, sizes)?,
            (None, None) => {
                let is_used = self.body.caller == Caller::UsedTable;
                self.rulings
                    .unless_unused(is_used, self.unknown_callee(&call.name));
            }
        }
        Ok(())
    }

    fn call_action(
        &mut self,
        action: usize,
        call: &Call,
        args: &[Scoped<'a>],
        sizes: &[usize],
    ) -> Result<()> {
        let (name, wanted) = (&call.name.name, self.source.actions[action].params.len());
        if args.len() != wanted {
            let wanted = counted(wanted, "argument");
            let error = error!(
                call.span,
                "`{name}` takes {wanted}, but is given {}",
                args.len()
            );
            let declared = self.source.actions.name(action).span;
            return Err(error.with_related(declared, "declared here").into());
        }
        if self.body.expanding.contains(&action) {
            bail!(
                call.name.span,
                "this call makes the action `{name}` recursive"
            );
        }
        if self.body.expanding.len() >= limits::CALL_DEPTH {
            bail!(
                call.span,
                "actions call each other more than {} deep",
                limits::CALL_DEPTH
            );
        }
        if sizes
            .iter()
            .any(|size| *size > limits::EXPRESSION_DEPTH as usize)
        {
            bail!(
                call.span,
                "an argument of this call grows to more than {} terms",
                limits::EXPRESSION_DEPTH
            );
        }
        let start = self.body.steps.len();
        let bind = |(arg, size): (&Scoped<'a>, &usize)| Binding::Argument(arg.clone(), *size);
        self.expand(action, args.iter().zip(sizes).map(bind).collect());
        // In sequence the callee's steps stay together, so that a trace shows the call.
        if !self.is_reference_reading() {
            let steps = self
                .body
                .steps
                .drain(start..)
                .map(|(_, step)| step)
                .collect();
            self.body
                .steps
                .push((Phase::Fields, terms::block(steps, call.span)));
        }
        Ok(())
    }

    fn unknown_callee(&self, name: &Ident) -> Diagnostic {
        let is_declared = self.source.primitives.contains(&name.name);
        if is_declared || primitives::OF_OTHER_TARGETS.contains(&&*name.name) {
            return error!(
                name.span,
                "the target-specific primitive `{}` is not supported", name.name
            )
            .with_help("p4step has the primitives of the specification and of BMv2");
        }
        let error = error!(
            name.span,
            "there is no action or primitive named `{}`", name.name
        );
        suggest(
            error,
            &name.name,
            self.source.actions.names().chain(primitives::names()),
        )
    }
}
