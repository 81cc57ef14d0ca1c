//! Matching arguments to parameters, for every kind of call.

use super::budget::{DECLARATION, HEAVY_TERM};
use super::scope::Entity;
use super::signatures::{
    Callable, DefaultArgument, Param, Role, check_param_type, check_result_type,
};
use super::typed::{Form, Known, Typed};
use super::types::{ObjectKind, Ty, TypeVar};
use super::{Checker, nesting, type_refs};
use crate::names::require_given_once;
use crate::report::{Failure, Result, counted, suggest};
use crate::syntax::ast::{Argument, Ident, TypeRef};
use lang::{Direction, Span};
use std::rc::Rc;

/// A call as it is written.
#[derive(Clone, Copy)]
pub struct CallSite<'a> {
    pub type_args: Option<&'a [TypeRef]>,
    pub args: &'a [Argument],
    pub span: Span,
}

/// A call with its arguments checked.
#[derive(Clone)]
pub struct Invocation {
    pub callable: Rc<Callable>,
    pub type_args: Vec<Ty>,
    /// Those written, in order, then the defaults.
    pub args: Vec<Bound>,
    pub result: Ty,
    pub span: Span,
    /// The types in which a hole that stays empty means `_`.
    unconstrained: Vec<Ty>,
}

/// One argument.
#[derive(Clone)]
pub struct Bound {
    pub param: usize,
    /// The parameter's type in this call.
    pub ty: Ty,
    /// `None` is `_`.
    pub value: Option<Typed>,
    pub span: Span,
}

impl Invocation {
    pub fn param(&self, arg: &Bound) -> &Param {
        &self.callable.params[arg.param]
    }
}

impl Bound {
    pub fn into_own_arg(self) -> Result<lang::Arg> {
        let param = self.param;
        self.into_arg(param)
    }

    /// For a callee that leaves some parameters out, so that `param` is another position.
    pub fn into_arg(self, param: usize) -> Result<lang::Arg> {
        let value = self.value.map(Typed::into_expr).transpose()?;
        Ok(lang::Arg { param, value })
    }
}

/// The parameter that each argument is for.
pub fn positions(callable: &Callable, args: &[Argument], span: Span) -> Result<Vec<usize>> {
    let Callable {
        name: Ident { name, .. },
        params,
        ..
    } = callable;
    if let Some(odd) = args
        .iter()
        .find(|arg| arg.label.is_some() != args[0].label.is_some())
    {
        bail!(
            odd.span,
            "either all the arguments of a call are named, or none is"
        );
    }
    require_given_once(args.iter().flat_map(|arg| &arg.label))?;
    if args.len() > params.len() {
        let error = error!(
            span,
            "`{name}` takes {}, not {}",
            counted(params.len(), "argument"),
            args.len()
        );
        return Err(error
            .with_related(callable.name.span, "declared here")
            .into());
    }
    let position = |(written, arg): (usize, &Argument)| {
        let Some(label) = &arg.label else {
            return Ok(written);
        };
        params
            .iter()
            .position(|param| param.name.name == label.name)
            .ok_or_else(|| {
                let error = error!(label.span, "`{name}` has no parameter `{}`", label.name);
                suggest(
                    error,
                    &label.name,
                    params.iter().map(|param| &*param.name.name),
                )
                .into()
            })
    };
    args.iter().enumerate().map(position).collect()
}

/// The parameters that have no argument, with their positions.
fn omitted<'a>(
    callable: &'a Callable,
    given: &[usize],
) -> impl Iterator<Item = (usize, &'a Param)> + use<'a> {
    let mut is_given = vec![false; callable.params.len()];
    given.iter().for_each(|position| is_given[*position] = true);
    callable
        .params
        .iter()
        .enumerate()
        .filter(move |(position, _)| !is_given[*position])
}

fn missing(callable: &Callable, param: &Param, span: Span) -> Failure {
    error!(
        span,
        "`{}` needs an argument for `{}`", callable.name.name, param.name.name
    )
    .with_related(param.name.span, "declared here")
    .into()
}

/// The overload that takes this number of arguments, or arguments of these names.
fn choose(overloads: &[Rc<Callable>], site: CallSite) -> Result<Rc<Callable>> {
    if let [only] = overloads {
        return Ok(only.clone());
    }
    let accepts = |callable: &&Rc<Callable>| {
        let given = positions(callable, site.args, site.span);
        given.is_ok_and(|given| !omitted(callable, &given).any(|(_, param)| param.is_required()))
    };
    let fitting: Vec<_> = overloads.iter().filter(accepts).collect();
    let name = &overloads[0].name.name;
    let (error, candidates) = match fitting[..] {
        [only] => return Ok(only.clone()),
        [] => (
            error!(site.span, "no version of `{name}` takes these arguments"),
            overloads.iter().collect(),
        ),
        _ => {
            let error = error!(
                site.span,
                "several versions of `{name}` take these arguments"
            );
            (error.with_help("name the arguments to choose one"), fitting)
        }
    };
    let list = |error: lang::Diagnostic, callable: &Rc<Callable>| {
        error.with_related(
            callable.name.span,
            format!("there is `{}`", callable.describe()),
        )
    };
    Err(candidates.into_iter().fold(error, list).into())
}

impl Checker {
    /// Checks a call. `owner` has the type parameters and arguments of a method's object.
    pub(super) fn invoke(
        &mut self,
        overloads: &[Rc<Callable>],
        owner: (&[TypeVar], &[Ty]),
        site: CallSite,
    ) -> Result<Invocation> {
        let callable = self.choose_overload(overloads, site)?;
        let invocation = self.begin_call(callable, owner, site, |_| true)?;
        self.finish_call(invocation)
    }

    pub(super) fn choose_overload(
        &mut self,
        overloads: &[Rc<Callable>],
        site: CallSite,
    ) -> Result<Rc<Callable>> {
        for callable in overloads {
            self.spend_on_matching(callable, site)?;
        }
        choose(overloads, site)
    }

    /// Each argument is looked at, and a named one is searched for among the parameters.
    fn spend_on_matching(&mut self, callable: &Callable, site: CallSite) -> Result<()> {
        let named = site.args.iter().filter(|arg| arg.label.is_some()).count();
        self.spend_terms(callable.params.len().max(site.args.len()), site.span)?;
        self.spend_steps(named * callable.params.len(), site.span)
    }

    /// Checks the arguments by themselves and infers what it can from them. Only the
    /// parameters that are `wanted` need one.
    pub(super) fn begin_call(
        &mut self,
        callable: Rc<Callable>,
        owner: (&[TypeVar], &[Ty]),
        site: CallSite,
        wanted: impl Fn(&Param) -> bool,
    ) -> Result<Invocation> {
        self.warn_if_deprecated(
            &callable.name.name,
            callable.deprecation.as_ref(),
            site.span,
        );
        let types = callable
            .params
            .iter()
            .map(|param| &param.ty)
            .chain([&callable.result]);
        let generic_nodes: u64 = types
            .map(Ty::measure)
            .map(|m| if m.is_open { m.nodes } else { 0 })
            .sum();
        self.spend_terms(HEAVY_TERM * (1 + generic_nodes as usize), site.span)?;
        self.spend_on_matching(&callable, site)?;
        self.spend_terms(owner.0.len() + callable.type_params.len(), site.span)?;
        let mut unconstrained = Vec::new();
        let type_args = self.call_type_args(&callable, site, &mut unconstrained)?;
        let (vars, types) = (
            [owner.0, &callable.type_params].concat(),
            [owner.1, &type_args].concat(),
        );
        let specialize = |ty: &Ty| ty.substitute(&vars, &types);

        let given = positions(&callable, site.args, site.span)?;
        let mut args = self.check_all(site.args.iter().zip(&given), |this, (arg, param)| {
            Ok(Bound {
                param: *param,
                ty: specialize(&callable.params[*param].ty),
                value: arg
                    .value
                    .as_ref()
                    .map(|value| this.expr(value))
                    .transpose()?,
                span: arg.span,
            })
        })?;
        for (position, param) in omitted(&callable, &given).filter(|(_, param)| wanted(param)) {
            let ty = specialize(&param.ty);
            match &param.default {
                Some(default) => {
                    let value = self.default_for_call(default, &vars, &types)?;
                    self.spend_on_value(value.value(), site.span)?;
                    args.push(Bound {
                        param: position,
                        ty,
                        value: Some(value),
                        span: site.span,
                    });
                }
                None if param.is_optional => unconstrained.push(ty),
                None => return Err(missing(&callable, param, site.span)),
            }
        }
        for from_literals in [false, true] {
            for arg in &args {
                if let Some(value) = &arg.value {
                    self.infer(&arg.ty, value, from_literals);
                }
            }
        }
        let result = specialize(&callable.result);
        Ok(Invocation {
            callable,
            type_args,
            args,
            result,
            span: site.span,
            unconstrained,
        })
    }

    fn call_type_args(
        &mut self,
        callable: &Callable,
        site: CallSite,
        unconstrained: &mut Vec<Ty>,
    ) -> Result<Vec<Ty>> {
        let Some(written) = site.type_args else {
            return Ok(callable.type_params.iter().map(|_| self.hole()).collect());
        };
        type_refs::check_type_argument_count(
            &callable.name.name,
            &callable.type_params,
            written.len(),
            site.span,
        )?;
        self.check_all(written, |this, written| {
            match this.type_argument(written)? {
                Ty::DontCare => {
                    let hole = this.hole();
                    unconstrained.push(hole.clone());
                    Ok(hole)
                }
                ty => Ok(ty),
            }
        })
    }

    fn default_for_call(
        &mut self,
        default: &DefaultArgument,
        vars: &[TypeVar],
        types: &[Ty],
    ) -> Result<Typed> {
        match default {
            DefaultArgument::Value(value) => Ok(Typed::clone(value)),
            DefaultArgument::Expr(expr) => self.in_new_frame(expr.span, |this| {
                this.bind_type_params(vars, types, expr.span);
                this.expr(expr)
            }),
        }
    }

    /// Makes each type parameter's name stand for its argument.
    pub(super) fn bind_type_params(&mut self, vars: &[TypeVar], types: &[Ty], span: Span) {
        self.owe_terms(DECLARATION * vars.len());
        for (var, ty) in vars.iter().zip(types) {
            let name = Ident {
                name: (**var).clone(),
                span,
            };
            // A method's type parameter hides its extern's of the same name.
            if let Some(scope) = self.frame.scopes.last_mut() {
                scope.remove(&name.name);
            }
            self.declare(&name, Entity::Type(ty.clone(), Vec::new()));
        }
    }

    /// Fits the arguments to the parameters, now that nothing more can be inferred.
    pub(super) fn finish_call(&mut self, mut call: Invocation) -> Result<Invocation> {
        let (callable, span) = (call.callable.clone(), call.span);
        call.args = self.check_all(std::mem::take(&mut call.args), |this, arg| {
            this.finish_argument(&callable, arg)
        })?;
        for ty in &call.unconstrained {
            self.give_up_on_holes(ty);
        }
        for (var, arg) in callable.type_params.iter().zip(&mut call.type_args) {
            *arg = self.resolve(arg);
            if arg.mentions(&|ty| matches!(ty, Ty::Hole(_))) {
                let name = &callable.name.name;
                bail!(span, "cannot infer the type `{var}` of `{name}`";
                    help: "give the type arguments: `{name}<...>(...)`");
            }
        }
        call.result = self.resolve(&call.result);
        if callable.result.measure().is_open {
            nesting::check_specialized(&callable.result, &call.result, span)?;
            if !matches!(callable.role, Role::Constructor(_)) {
                check_result_type(callable.role, &call.result, span)?;
            }
        }
        Ok(call)
    }

    fn give_up_on_holes(&mut self, ty: &Ty) {
        match self.resolve(ty) {
            Ty::Hole(hole) => self.holes[hole] = Some(Ty::DontCare),
            ty if ty.measure().is_open => ty
                .arguments()
                .iter()
                .for_each(|arg| self.give_up_on_holes(arg)),
            _ => {}
        }
    }

    fn finish_argument(&mut self, callable: &Callable, mut arg: Bound) -> Result<Bound> {
        let param = &callable.params[arg.param];
        let name = &param.name.name;
        let mention_param = |failure: Failure| {
            failure.amend(|error| {
                error.with_related(
                    param.name.span,
                    format!("for parameter `{name}` of `{}`", callable.name.name),
                )
            })
        };
        arg.ty = self.resolve(&arg.ty);
        if param.ty.measure().is_open {
            nesting::check_specialized(&param.ty, &arg.ty, arg.span)
                .and_then(|()| check_param_type(callable.role, param.direction, &arg.ty, arg.span))
                .map_err(mention_param)?;
        }
        let Some(value) = arg.value else {
            if param.direction != Direction::Out {
                bail!(
                    arg.span,
                    "`_` can only stand for an `out` parameter, and `{name}` is not one"
                );
            }
            if arg.ty == Ty::DontCare {
                bail!(arg.span, "cannot infer a type from `_`");
            }
            return Ok(arg);
        };
        if arg.ty == Ty::Int
            && callable.role == Role::Extern
            && matches!((&value.ty, &value.known), (Ty::Bits { .. }, Known::Later))
        {
            // Action data has no value to convert, so the extern gets it as it is.
            self.warn_nonstandard(
                value.span,
                &format!("using `{}` as `int` without a cast", value.ty),
            );
            arg.ty = value.ty.clone();
        }
        // A package declared beside its instance is as likely to be at fault as the argument.
        let blames_package = callable.role == Role::Constructor(ObjectKind::Package)
            && value.ty.object_kind().is_some()
            && param.name.span.file == arg.span.file;
        let value = self
            .pass(value, &arg.ty, param, callable.role)
            .map_err(|failure| match blames_package {
                true => failure.restate(
                    param.name.span,
                    format!("the argument for `{name}` does not fit this parameter"),
                ),
                false => mention_param(failure),
            })?;
        Ok(Bound {
            value: Some(value),
            ..arg
        })
    }

    fn pass(&mut self, value: Typed, ty: &Ty, param: &Param, role: Role) -> Result<Typed> {
        if param.direction.copies_out() {
            value.require_writable("an `out` or `inout` argument")?;
            if *ty == Ty::DontCare || !self.unify(ty, &value.ty) {
                let no_cast = |mut error: lang::Diagnostic| {
                    error.help = Some(
                        "an `out` or `inout` argument must have exactly the parameter's type"
                            .to_owned(),
                    );
                    error
                };
                return Err(self.mismatch(&value, ty).amend(no_cast));
            }
            return Ok(value);
        }
        let value = self.coerce(value, ty)?;
        if param.direction == Direction::None && role != Role::Action && !value.is_known() {
            let name = &param.name.name;
            bail!(value.span, "the argument for `{name}` must be known at compile time";
                help: "a parameter without a direction takes a constant");
        }
        match (&value.form, role) {
            // A constructor names the instances that are made for it.
            (Form::New(_), Role::Constructor(_)) => Ok(value),
            _ => self.realize_anonymous(value),
        }
    }
}
