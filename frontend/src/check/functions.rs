//! Functions and actions.

use super::annotations::Notes;
use super::arguments::{Bound, Invocation};
use super::budget::DECLARATION;
use super::scope::{Context, Entity};
use super::signatures::{Body, Callable, Param, Role};
use super::typed::{Known, Place, Typed};
use super::types::Ty;
use super::{Checker, Phase};
use crate::limits;
use crate::report::{Failure, Result};
use crate::syntax::ast;
use lang::{Arg, Callee, Direction, ExprKind, FunctionId, Name, Span, Stmt, StmtKind, Value};
use rustc_hash::FxHashMap;

/// The copies of one function, by their directionless arguments and then their type arguments.
pub type Copies = FxHashMap<Vec<Option<Value>>, Vec<(Vec<Ty>, FunctionId)>>;

/// What one copy of a function is made for.
struct Specialization<'a> {
    name: Name,
    type_args: &'a [Ty],
    /// For each parameter, the argument if it is directionless and known.
    constants: &'a [Option<Typed>],
}

impl Checker {
    pub(super) fn function(
        &mut self,
        source: &std::rc::Rc<ast::Function>,
        local_name: &Name,
        notes: &Notes,
    ) -> Result<Entity> {
        let role = if source.prototype.result.is_some() {
            Role::Function
        } else {
            Role::Action
        };
        let mut callable = self.signature(&source.prototype, role)?;
        let name = self.qualify(local_name);
        let id = self.generic_body(source, &callable, name.clone())?;
        let template = self.frame.scopes.is_empty().then(|| (source.clone(), name));
        callable.body = Some(Body { id, template });
        callable.deprecation = notes.deprecation.clone();
        Ok(Entity::Callables(vec![callable.into()]))
    }

    /// Checks a body where it is declared, with its type parameters opaque.
    pub(super) fn generic_body(
        &mut self,
        source: &ast::Function,
        callable: &Callable,
        name: Name,
    ) -> Result<FunctionId> {
        let type_args: Vec<Ty> = callable.type_params.iter().cloned().map(Ty::Var).collect();
        let specialization = Specialization {
            name,
            type_args: &type_args,
            constants: &[],
        };
        self.scoped(|this| this.function_body(source, callable, specialization))
    }

    fn function_body(
        &mut self,
        source: &ast::Function,
        callable: &Callable,
        copy: Specialization,
    ) -> Result<FunctionId> {
        let span = callable.name.span;
        self.bind_type_params(&callable.type_params, copy.type_args, span);
        let result = callable
            .result
            .substitute(&callable.type_params, copy.type_args);
        self.require_run_time(&result, span)?;
        let mut params = Vec::new();
        for (position, param) in callable.params.iter().enumerate() {
            let ty = param.ty.substitute(&callable.type_params, copy.type_args);
            let constant = copy.constants.get(position).cloned().flatten();
            params.extend(self.bind_param(param, ty, constant)?);
        }

        let failures = self.failures;
        let context = if callable.is_action() {
            Context::Action
        } else {
            Context::Function
        };
        let outer_result = std::mem::replace(
            &mut self.frame.result,
            (!callable.is_action()).then(|| result.clone()),
        );
        let body = self.in_context(context, |this| this.statement(&source.body));
        self.frame.result = outer_result;
        if result != Ty::Void && self.failures == failures && !always_returns(&body) {
            let error = error!(
                span,
                "`{}` can end without returning a value", callable.name.name
            );
            self.complain(error.with_help("end every path through it with a `return`"));
        }
        self.program.functions.push(lang::Function {
            name: copy.name,
            is_action: callable.is_action(),
            params,
            result: result.lower(),
            body,
            span,
        });
        Ok(FunctionId(self.program.functions.len() - 1))
    }

    /// Declares a parameter. One that exists only at compile time becomes its `argument`.
    pub(super) fn bind_param(
        &mut self,
        param: &Param,
        ty: Ty,
        argument: Option<Typed>,
    ) -> Result<Option<lang::Param>> {
        self.spend_terms(DECLARATION, param.name.span)?;
        let (place, known) = match param.direction {
            Direction::Out | Direction::InOut => (Place::Writable, Known::No),
            Direction::In => (Place::ReadOnly("an `in` parameter is read-only"), Known::No),
            Direction::None => (
                Place::ReadOnly("a parameter without a direction is read-only"),
                argument
                    .as_ref()
                    .map_or(Known::Later, |argument| argument.known.clone()),
            ),
        };
        if let Some(argument) = argument.filter(|_| ty.is_static()) {
            let constant = Typed::folded(argument.known, argument.ty, param.name.span);
            self.declare(&param.name, Entity::Value(Typed { place, ..constant }));
            return Ok(None);
        }
        self.require_run_time(&ty, param.name.span)?;
        // The control plane knows an action's data by the names of these variables.
        let name = param
            .control_plane_name
            .as_ref()
            .unwrap_or(&param.name.name);
        let name = ast::Ident {
            name: name.trim_start_matches('.').into(),
            span: param.name.span,
        };
        let (var, entity) = self.variable(&name, ty, place, known);
        self.declare(&param.name, entity);
        Ok(Some(lang::Param {
            direction: param.direction,
            var,
        }))
    }

    pub(super) fn function_call(&mut self, call: Invocation) -> Result<Typed> {
        let (callable, type_args) = (call.callable.clone(), call.type_args.clone());
        let (result, span) = (call.result.clone(), call.span);
        let (constants, args) = self.split_arguments(call, !callable.is_action())?;
        let id = self.function_id(&callable, &type_args, &constants, span)?;
        Ok(Typed::term(
            ExprKind::Call(Callee::Function(id), args),
            result,
            Known::No,
            span,
        ))
    }

    /// The constants that the callee's copy is made for, by parameter, and the arguments
    /// that remain at run time. With `fix_directionless`, some are in both.
    pub(super) fn split_arguments(
        &self,
        call: Invocation,
        fix_directionless: bool,
    ) -> Result<(Vec<Option<Typed>>, Vec<Arg>)> {
        let mut constants = vec![None; call.callable.params.len()];
        let mut dropped = Vec::new();
        for arg in call.args.iter().filter(|_| self.phase == Phase::Final) {
            if arg.ty.is_static()
                || fix_directionless && call.param(arg).direction == Direction::None
            {
                constants[arg.param] = arg.value.clone().filter(|value| value.value().is_some());
            }
            if arg.ty.is_static() {
                dropped.push(arg.param);
            }
        }
        dropped.sort_unstable();
        let is_kept = |arg: &Bound| dropped.binary_search(&arg.param).is_err();
        let kept = call.args.into_iter().filter(is_kept);
        let args = kept.map(|arg| {
            let position = arg.param - dropped.partition_point(|param| *param < arg.param);
            arg.into_arg(position)
        });
        Ok((constants, args.collect::<Result<_>>()?))
    }

    /// The copy of a function or action for these arguments, made if there is none yet.
    pub(super) fn function_id(
        &mut self,
        callable: &Callable,
        type_args: &[Ty],
        constants: &[Option<Typed>],
        span: Span,
    ) -> Result<FunctionId> {
        let body = callable.body.as_ref().ok_or(Failure::Reported)?;
        let (Phase::Final, Some((source, name))) = (self.phase, &body.template) else {
            return Ok(body.id);
        };
        let mut values = values_of(constants);
        values.resize(callable.params.len(), None);
        let copies = self
            .copies
            .entry(body.id)
            .or_default()
            .entry(values.clone())
            .or_default();
        if let Some((_, id)) = copies.iter().find(|(types, _)| types == type_args) {
            return Ok(*id);
        }
        if copies.len() == limits::MEMBERS {
            bail!(
                span,
                "`{name}` is called with more than {} different types",
                limits::MEMBERS
            );
        }
        self.spend_instance(span)?;
        let specialization = Specialization {
            name: name.clone(),
            type_args,
            constants,
        };
        let id = self.in_new_frame(span, |this| {
            this.function_body(source, callable, specialization)
        })?;
        self.copies
            .entry(body.id)
            .or_default()
            .entry(values)
            .or_default()
            .push((type_args.to_vec(), id));
        Ok(id)
    }
}

pub fn values_of(constants: &[Option<Typed>]) -> Vec<Option<Value>> {
    constants
        .iter()
        .map(|constant| constant.as_ref()?.value().cloned())
        .collect()
}

fn always_returns(stmt: &Stmt) -> bool {
    match &stmt.kind {
        StmtKind::Return(_) => true,
        StmtKind::Block(stmts) => stmts.iter().any(always_returns),
        StmtKind::If(condition, then, otherwise) => {
            let otherwise_returns = || otherwise.as_deref().is_some_and(always_returns);
            match condition.kind {
                ExprKind::Const(Value::Bool(true)) => always_returns(then),
                ExprKind::Const(Value::Bool(false)) => otherwise_returns(),
                _ => always_returns(then) && otherwise_returns(),
            }
        }
        StmtKind::Switch(_, cases) => {
            cases.iter().any(|case| case.is_default)
                && cases.iter().all(|case| always_returns(&case.body))
        }
        _ => false,
    }
}
