//! The signatures of everything that can be called or constructed.

use super::annotations::{self, Notes};
use super::scope::Entity;
use super::typed::Typed;
use super::types::{ObjectKind, Ty, TypeVar};
use super::{Checker, nesting};
use crate::names::require_distinct;
use crate::report::{Failure, Result};
use crate::syntax::ast::{self, Ident, Prototype};
use lang::{Direction, FunctionId, Name, Span};
use std::rc::Rc;

pub struct Callable {
    pub name: Ident,
    pub role: Role,
    pub type_params: Vec<TypeVar>,
    pub params: Vec<Param>,
    pub result: Ty,
    /// `None` for an extern, a constructor or an `apply`.
    pub body: Option<Body>,
    pub deprecation: Option<Name>,
    /// `@pure`
    pub is_pure: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Action,
    Function,
    /// An extern function or method.
    Extern,
    AbstractMethod,
    /// Of a parser or control with a body.
    Apply,
    /// Of a parser or control type.
    ApplyType,
    Constructor(ObjectKind),
}

pub struct Body {
    /// For an action in a control, its one copy. At the top level, the draft.
    pub id: FunctionId,
    /// At the top level, what final copies are made from, and their control-plane name.
    pub template: Option<(Rc<ast::Function>, Name)>,
}

#[derive(Clone)]
pub struct Param {
    pub name: Ident,
    pub direction: Direction,
    pub ty: Ty,
    pub default: Option<DefaultArgument>,
    pub is_optional: bool,
    /// From `@name`.
    pub control_plane_name: Option<Name>,
}

#[derive(Clone)]
pub enum DefaultArgument {
    Value(Rc<Typed>),
    /// What has no value yet at the top level, such as an instance. Each call checks it anew.
    Expr(Rc<ast::Expr>),
}

impl Param {
    pub fn is_required(&self) -> bool {
        self.default.is_none() && !self.is_optional
    }
}

impl Callable {
    pub fn is_action(&self) -> bool {
        self.role == Role::Action
    }

    /// Whether calls can tell two methods apart, by the number or names of the arguments.
    pub fn can_overload(&self, other: &Callable) -> bool {
        let shares = |param: &Param| other.params.iter().any(|p| p.name.name == param.name.name);
        let is_distinct =
            self.params.len() != other.params.len() || !self.params.iter().all(shares);
        is_distinct && self.role != Role::AbstractMethod && other.role != Role::AbstractMethod
    }

    /// For messages: `name(in bit<8> x, ...)`.
    pub fn describe(&self) -> String {
        let describe = |param: &Param| {
            format!(
                "{}{} {}",
                spell_direction(param.direction),
                param.ty,
                param.name.name
            )
        };
        let params: Vec<String> = self.params.iter().map(describe).collect();
        format!("{}({})", self.name.name, params.join(", "))
    }
}

pub fn spell_direction(direction: Direction) -> &'static str {
    match direction {
        Direction::None => "",
        Direction::In => "in ",
        Direction::Out => "out ",
        Direction::InOut => "inout ",
    }
}

/// What may be passed to what ("Restrictions on compile time and run time calls").
pub fn check_param_type(role: Role, direction: Direction, ty: &Ty, span: Span) -> Result<()> {
    let has_direction = direction != Direction::None;
    match (role, ty.object_kind()) {
        (Role::Constructor(_), _) if has_direction => {
            bail!(span, "a constructor parameter cannot have a direction")
        }
        (Role::Constructor(ObjectKind::Package), _) => {}
        (Role::Constructor(owner), Some(kind)) if kind != owner && kind != ObjectKind::Extern => {
            bail!(
                span,
                "{} cannot be passed to the constructor of {}",
                kind.noun(),
                owner.noun()
            )
        }
        (Role::Constructor(_), _) => {}
        (Role::Action, Some(ObjectKind::Extern)) => {
            bail!(span, "an extern cannot be passed to an action")
        }
        (_, Some(ObjectKind::Extern)) if has_direction => {
            bail!(
                span,
                "a parameter of the extern type `{ty}` cannot have a direction"
            )
        }
        (_, Some(ObjectKind::Extern)) => {}
        (_, Some(kind)) => bail!(span, "{} cannot be passed at run time", kind.noun();
            help: "make it a constructor parameter"),
        (Role::Action, None) if *ty == Ty::Int => {
            bail!(span, "an action cannot have a parameter of type `int`"; help: "give it a width")
        }
        (_, None) if has_direction && matches!(ty, Ty::Int | Ty::String) => {
            bail!(span, "a parameter of type `{ty}` cannot have a direction";
                help: "a value of this type exists only at compile time")
        }
        (_, None) => {}
    }
    if matches!(ty, Ty::Void | Ty::Applied(_) | Ty::ActionRun(_)) {
        bail!(span, "a parameter cannot have type `{ty}`");
    }
    Ok(())
}

pub fn check_result_type(role: Role, ty: &Ty, span: Span) -> Result<()> {
    let is_factory = role == Role::Extern && ty.object_kind() == Some(ObjectKind::Extern);
    let is_value =
        nesting::is_storable(ty) || ty.is_static() && (*ty != Ty::Int || role == Role::Function);
    if !is_value && !is_factory && *ty != Ty::Void {
        bail!(span, "a call cannot return a value of type `{ty}`");
    }
    Ok(())
}

impl Checker {
    /// Checks a signature. Its type parameters are visible only within it.
    pub(super) fn signature(&mut self, prototype: &Prototype, role: Role) -> Result<Callable> {
        self.scoped(|this| {
            let type_params = this.type_params(&prototype.type_params);
            let result = match &prototype.result {
                Some(written) => this.type_argument(written).and_then(|ty| {
                    check_result_type(role, &ty, written.span)?;
                    Ok(ty)
                }),
                None => Ok(Ty::Void),
            };
            let params = this.params(&prototype.params, role);
            Ok(Callable {
                name: prototype.name.clone(),
                role,
                type_params,
                result: result?,
                params: params?,
                body: None,
                deprecation: None,
                is_pure: false,
            })
        })
    }

    pub(super) fn params(&mut self, written: &[ast::Param], role: Role) -> Result<Vec<Param>> {
        let distinct = require_distinct(written.iter().map(|param| &param.name));
        let is_distinct = self.recover(distinct).is_some();
        let params = self.check_all(written, |this, param| this.param(param, role))?;
        let is_data = |param: &Param| param.direction == Direction::None;
        let misplaced = params
            .windows(2)
            .find(|pair| is_data(&pair[0]) && !is_data(&pair[1]));
        if let (Role::Action, Some([data, _])) = (role, misplaced) {
            let error = error!(
                data.name.span,
                "an action's directionless parameters must come last"
            );
            self.complain(error.with_help(format!(
                "move `{}` to the end, or give it a direction",
                data.name.name
            )));
            return Err(Failure::Reported);
        }
        if is_distinct {
            Ok(params)
        } else {
            Err(Failure::Reported)
        }
    }

    fn param(&mut self, written: &ast::Param, role: Role) -> Result<Param> {
        let ast::Param {
            name, direction, ..
        } = written;
        let notes = self.annotations(&written.annotations, name.span);
        let ty = self.ty(&written.ty)?;
        if let Ty::Object(object, _) = &ty
            && object.has_body
        {
            let error = error!(
                written.ty.span,
                "`{ty}` has a body, so it cannot be the type of a parameter"
            )
            .with_related(object.span, "declared here")
            .with_help("declare a type with the same parameters and no body, and use that");
            return Err(error.into());
        }
        check_param_type(role, *direction, &ty, written.ty.span)?;
        let optional = annotations::find(&written.annotations, "optional");
        if let Some(optional) = optional {
            if matches!(role, Role::Action | Role::Function | Role::Apply) {
                bail!(optional.name.span, "code with a body cannot have an optional parameter";
                    help: "give `{}` a default value instead", name.name);
            }
            if written.default.is_some() {
                bail!(
                    optional.name.span,
                    "an optional parameter cannot have a default value"
                );
            }
        }
        let default = written
            .default
            .as_ref()
            .map(|value| self.default_argument(value, *direction, &ty));
        Ok(Param {
            name: name.clone(),
            direction: *direction,
            default: default.transpose()?,
            ty,
            is_optional: optional.is_some(),
            control_plane_name: notes
                .name
                .filter(|_| role == Role::Action && *direction == Direction::None),
        })
    }

    fn default_argument(
        &mut self,
        written: &Rc<ast::Expr>,
        direction: Direction,
        ty: &Ty,
    ) -> Result<DefaultArgument> {
        if direction.copies_out() {
            bail!(
                written.span,
                "an `out` or `inout` parameter cannot have a default value"
            );
        }
        let mut value = self.expr(written)?;
        // With a generic type, whether the value fits is settled at each call.
        if !ty.measure().is_open {
            value = self.coerce(value, ty)?;
        }
        if !value.is_known() {
            bail!(
                written.span,
                "a default value must be known at compile time"
            );
        }
        if value.value().is_none() && self.frame.instance.is_none() {
            return Ok(DefaultArgument::Expr(written.clone()));
        }
        self.known_value(&value, "a default value")?;
        Ok(DefaultArgument::Value(
            Typed::folded(value.known, value.ty, value.span).into(),
        ))
    }

    pub(super) fn extern_function(
        &mut self,
        prototype: &Prototype,
        notes: &Notes,
    ) -> Result<Entity> {
        let mut function = self.signature(prototype, Role::Extern)?;
        function.deprecation = notes.deprecation.clone();
        function.is_pure = notes.is_pure;
        Ok(Entity::Callables(vec![function.into()]))
    }
}
