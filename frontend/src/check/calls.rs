//! Calls of functions, actions, methods, tables, parsers and controls.

use super::arguments::{CallSite, Invocation};
use super::object_types::Definition;
use super::scope::{Context, Entity};
use super::signatures::Role;
use super::typed::{Form, Instance, Known, Typed};
use super::types::{ObjectKind, Ty};
use super::{Checker, Phase, budget, intrinsics};
use crate::report::{Result, suggest};
use crate::syntax::ast::{self, Argument, Expr, Ident, Path, TypeRef};
use lang::{
    Arg, Callee, Direction, ExprKind, ExternCall, ExternCallId, ExternParam, Span, Table, TableId,
};
use std::rc::Rc;

/// Splits `f<T>` into `f` and `<T>`.
pub fn without_type_args(expr: &Expr) -> (&Expr, Option<&[TypeRef]>) {
    match &expr.kind {
        ast::ExprKind::Specialized(generic, args) => (generic, Some(args)),
        _ => (expr, None),
    }
}

/// Each `apply` has a result type with all the actions, and the analyses follow it to the keys.
fn table_cost(table: &Table) -> usize {
    let keys = table.keys.iter().map(|key| &key.expr);
    let bound = table.actions.iter().flat_map(|action| &action.bound);
    let exprs = keys.chain(bound.flat_map(|arg| &arg.value));
    table.actions.len() + exprs.map(budget::expr_cost).sum::<usize>()
}

impl Checker {
    pub(super) fn call(&mut self, callee: &Expr, args: &[Argument], span: Span) -> Result<Typed> {
        let (callee, type_args) = without_type_args(callee);
        let site = CallSite {
            type_args,
            args,
            span,
        };
        match &callee.kind {
            ast::ExprKind::Path(path) => self.call_by_name(path, site),
            ast::ExprKind::Member(receiver, method) => self.call_method(receiver, method, site),
            _ => bail!(span, "{} cannot be called", self.expr(callee)?.describe()),
        }
    }

    fn call_by_name(&mut self, path: &Path, site: CallSite) -> Result<Typed> {
        let binding = self.lookup_as(path, "function or action", |entity| {
            matches!(entity, Entity::Callables(_) | Entity::Type(..))
        })?;
        let overloads = match &binding.entity {
            Entity::Callables(overloads) => overloads,
            Entity::Type(..) => return self.construct_in_expression(path, site),
            entity => {
                return Err(binding
                    .is_not("a function or an action", &path.ident)
                    .amend(|error| match entity {
                        Entity::Value(value) if value.ty.object_kind().is_none() => error,
                        _ => error
                            .with_help(format!("did you mean `{}.apply(...)`?", path.ident.name)),
                    }));
            }
        };
        if overloads[0].is_action() {
            self.require_context(
                "an action cannot be called",
                &[Context::Apply, Context::Action],
                site.span,
            )?;
        }
        let call = self.invoke(overloads, (&[], &[]), site)?;
        if call.callable.role != Role::Extern {
            return self.function_call(call);
        }
        if call.result.object_kind().is_some() {
            let (ty, span) = (call.result.clone(), call.span);
            let known = Known::of(call.args.iter().flat_map(|arg| &arg.value), |_| {
                Known::Later
            });
            return Ok(Typed::new(Form::New(call.into()), ty, known, span));
        }
        match self.intrinsic_function(&call) {
            Some(intrinsic) => intrinsic(self, call),
            None => self.extern_call(None, call),
        }
    }

    pub(super) fn require_context(
        &self,
        refusal: &str,
        allowed: &[Context],
        span: Span,
    ) -> Result<()> {
        if !allowed.contains(&self.frame.context) {
            bail!(span, "{refusal} {}", self.frame.context.describe());
        }
        Ok(())
    }

    fn call_method(&mut self, receiver: &Expr, method: &Ident, site: CallSite) -> Result<Typed> {
        let (head, type_args) = without_type_args(receiver);
        if let ast::ExprKind::Path(path) = &head.kind
            && &*path.ident.name != "error"
        {
            match &self.lookup(path)?.entity {
                Entity::Table(table) if type_args.is_none() => {
                    return self.apply_table(*table, method, site);
                }
                Entity::Type(Ty::Object(..), _) if &*method.name == "apply" => {
                    let constructor = CallSite {
                        type_args,
                        args: &[],
                        span: receiver.span,
                    };
                    let instance = self.construct(path, constructor)?;
                    return self.call_on_object(instance, method, site);
                }
                _ => {}
            }
        }
        if let Some(ty) = self.as_type(receiver)? {
            return self.size_method(&ty, method, site);
        }
        let is_unevaluated =
            self.frame.is_unevaluated || intrinsics::SIZE_METHODS.contains(&&*method.name);
        let outer = std::mem::replace(&mut self.frame.is_unevaluated, is_unevaluated);
        let receiver = self.expr(receiver);
        self.frame.is_unevaluated = outer;
        let receiver = receiver?;
        match receiver.ty {
            Ty::Object(..) => self.call_on_object(receiver, method, site),
            _ => self.built_in_method(receiver, method, site),
        }
    }

    fn apply_table(&mut self, table: TableId, method: &Ident, site: CallSite) -> Result<Typed> {
        if &*method.name != "apply" {
            bail!(method.span, "a table has no method `{}`", method.name;
                help: "its only method is `apply`");
        }
        intrinsics::require_arguments(method, site, 0)?;
        let allowed = [Context::Apply, Context::TableKey];
        self.require_context("a table cannot be applied", &allowed, site.span)?;
        self.spend_terms(table_cost(&self.program[table]), site.span)?;
        let ty = Ty::Applied(self.program[table].result_type(&self.program));
        Ok(Typed::term(
            ExprKind::ApplyTable(table),
            ty,
            Known::No,
            site.span,
        ))
    }

    fn call_on_object(&mut self, receiver: Typed, method: &Ident, site: CallSite) -> Result<Typed> {
        let Ty::Object(object, type_args) = receiver.ty.clone() else {
            unreachable!("the caller has checked")
        };
        let definition = self.definitions[object.id].clone();
        self.spend_steps(definition.methods.len(), site.span)?;
        let named = definition
            .methods
            .iter()
            .filter(|other| other.name.name == method.name);
        let overloads: Vec<Rc<_>> = named.cloned().collect();
        if overloads.is_empty() {
            let error = error!(
                method.span,
                "`{}` has no method `{}`", object.name, method.name
            );
            let names = definition.methods.iter().map(|other| &*other.name.name);
            return Err(suggest(error, &method.name, names).into());
        }
        match object.kind {
            ObjectKind::Parser => self.require_context(
                "a parser cannot be applied",
                &[Context::ParserState],
                site.span,
            )?,
            ObjectKind::Control => {
                self.require_context("a control cannot be applied", &[Context::Apply], site.span)?
            }
            _ => {}
        }
        // The arguments of `apply` may decide the type arguments of a direct invocation.
        let call = self.invoke(&overloads, (&definition.type_params, &type_args), site)?;
        let receiver = self.realize_anonymous(receiver)?;
        if object.kind == ObjectKind::Extern {
            return match self.packet_method(&object.name, &call) {
                Some(intrinsic) => intrinsic(self, call),
                None => self.extern_call(Some(receiver), call),
            };
        }
        self.block_call(receiver, &definition, call)
    }

    fn block_call(
        &mut self,
        receiver: Typed,
        definition: &Definition,
        call: Invocation,
    ) -> Result<Typed> {
        let span = call.span;
        let (constants, args) = self.split_arguments(call, false)?;
        let block = match (&receiver.form, &definition.block) {
            (Form::Instance(Instance::Block(block)), _) => *block,
            (Form::Instance(Instance::Deferred(block)), _) => {
                self.deferred_block(block, &constants, span)?
            }
            (_, Some(declared)) if self.phase == Phase::Draft => declared.draft,
            _ => bail!(
                receiver.span,
                "which instance this is must be known at compile time"
            ),
        };
        Ok(Typed::term(
            ExprKind::Call(Callee::Block(block), args),
            Ty::Void,
            Known::No,
            span,
        ))
    }

    fn extern_call(&mut self, receiver: Option<Typed>, call: Invocation) -> Result<Typed> {
        self.require_run_time(&call.result, call.span)?;
        let mut params = Vec::new();
        let mut args = Vec::new();
        let mut extern_name = None;
        if let Some(receiver) = receiver {
            if let Ty::Object(object, _) = &receiver.ty {
                extern_name = Some(object.name.clone());
            }
            params.push(ExternParam {
                name: "this".into(),
                direction: Direction::None,
                ty: receiver.ty.lower(),
                constant: receiver.value().cloned(),
            });
            args.push(Arg {
                param: 0,
                value: Some(receiver.into_expr()?),
            });
        }
        let first = params.len();
        let mut in_order: Vec<_> = call.args.iter().collect();
        in_order.sort_by_key(|arg| arg.param);
        params.extend(in_order.iter().map(|arg| {
            ExternParam {
                name: call.param(arg).name.name.clone(),
                direction: call.param(arg).direction,
                ty: arg
                    .value
                    .as_ref()
                    .map_or_else(|| arg.ty.lower(), Typed::lowered_type),
                constant: arg.value.as_ref().and_then(Typed::value).cloned(),
            }
        }));
        // Such a call counts as a constant, though only the target can compute it.
        let known = match call.callable.is_pure {
            true => Known::of(call.args.iter().flat_map(|arg| &arg.value), |_| {
                Known::Later
            }),
            false => Known::No,
        };
        let present: Vec<usize> = in_order.iter().map(|arg| arg.param).collect();
        for arg in call.args {
            let position = first + present.partition_point(|param| *param < arg.param);
            args.push(arg.into_arg(position)?);
        }
        let id = ExternCallId(self.program.extern_calls.len());
        self.program.extern_calls.push(ExternCall {
            extern_name,
            name: call.callable.name.name.clone(),
            params,
            result: call.result.lower(),
            span: call.span,
        });
        Ok(Typed::term(
            ExprKind::Call(Callee::Extern(id), args),
            call.result,
            known,
            call.span,
        ))
    }
}
