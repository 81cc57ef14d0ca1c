//! Calls of externs: those of v1model that primitives become, and the program's own.

use super::Lowerer;
use super::constants;
use super::scope::Scoped;
use super::terms;
use crate::limits;
use crate::p4_14::syntax::ast::{Call, ExternInstance, Ident, MethodParam};
use crate::report::{Result, counted, suggest};
use lang::{
    Arg, Callee, Constant, Direction, Expr, ExprKind, ExternCall, ExternCallId, ExternParam,
    Object, ObjectId, Span, Stmt, StmtKind, Type, Value,
};

/// An argument of an extern, with the name and direction of its parameter.
pub type Argument<'n> = (&'n str, Direction, Expr);

pub fn input(name: &str, value: Expr) -> Argument<'_> {
    (name, Direction::In, value)
}

/// A place that the extern may leave as it is.
pub fn output(name: &str, place: Expr) -> Argument<'_> {
    (name, Direction::InOut, place)
}

impl<'a> Lowerer<'a> {
    pub(super) fn add_object(&mut self, name: &Ident, kind: &str, args: Vec<Constant>) -> ObjectId {
        self.program.objects.push(Object {
            name: name.name.clone(),
            extern_name: kind.into(),
            type_args: Vec::new(),
            args,
            span: name.span,
        });
        ObjectId(self.program.objects.len() - 1)
    }

    pub(super) fn object(&self, object: ObjectId, span: Span) -> Expr {
        let ty = Type::Object(self.program[object].extern_name.clone());
        terms::constant(Value::Object(object), ty, span)
    }

    /// Calls an extern function, or a method of `object`.
    pub(super) fn call_extern(
        &mut self,
        object: Option<ObjectId>,
        name: &str,
        mut args: Vec<Argument>,
        span: Span,
    ) -> Stmt {
        if let Some(object) = object {
            args.insert(0, ("this", Direction::None, self.object(object, span)));
        }
        let param = |(name, direction, value): &Argument| ExternParam {
            name: (*name).into(),
            direction: *direction,
            ty: value.ty.clone(),
            constant: match &value.kind {
                ExprKind::Const(constant) => Some(constant.clone()),
                _ => None,
            },
        };
        let callee = Callee::Extern(ExternCallId(self.program.extern_calls.len()));
        self.program.extern_calls.push(ExternCall {
            extern_name: object.map(|object| self.program[object].extern_name.clone()),
            name: name.into(),
            params: args.iter().map(param).collect(),
            result: Type::Void,
            span,
        });
        let args = args
            .into_iter()
            .enumerate()
            .map(|(param, (_, _, value))| Arg {
                param,
                value: Some(value),
            });
        let call = terms::expr(ExprKind::Call(callee, args.collect()), Type::Void, span);
        terms::stmt(StmtKind::Discard(call), span)
    }

    pub(super) fn declare_externs(&mut self) {
        for (name, instance) in self.source.externs.iter() {
            self.rulings.extension(name.span, "an extern");
            let checked = self.check_attributes(instance);
            self.recover(checked);
            let object = self.add_object(name, &instance.ty.name, Vec::new());
            self.externs.push(object);
        }
    }

    fn check_attributes(&self, instance: &ExternInstance) -> Result<()> {
        let types = &self.source.extern_types;
        let known = &types[types.find(&instance.ty)?].attributes;
        for given in &instance.attributes {
            if known.iter().all(|attribute| attribute.name != given.name) {
                let error = error!(
                    given.span,
                    "`{}` has no attribute `{}`", instance.ty.name, given.name
                );
                return Err(suggest(error, &given.name, known.iter().map(|it| &*it.name)).into());
            }
        }
        Ok(())
    }

    /// The extern instance that `call` is a method of, and whether that is its first argument:
    /// `object.method(x)` can also be written `method(object, x)`.
    pub(super) fn receiver(&self, call: &Call, args: &[Scoped]) -> Result<Option<(usize, bool)>> {
        let externs = &self.source.externs;
        if let Some(receiver) = &call.receiver {
            return Ok(Some((externs.find(receiver)?, false)));
        }
        let first = args.first().and_then(|arg| arg.expr.as_name());
        let instance = first.and_then(|name| externs.position(&name.name));
        let has_method = |instance: &usize| self.method(*instance, &call.name).is_ok();
        Ok(instance.filter(has_method).map(|instance| (instance, true)))
    }

    fn method(&self, instance: usize, name: &Ident) -> Result<&'a [MethodParam]> {
        let (types, ty) = (&self.source.extern_types, &self.source.externs[instance].ty);
        let methods = &types[types.find(ty)?].methods;
        match methods.iter().find(|(method, _)| method.name == name.name) {
            Some((_, params)) => Ok(params),
            None => {
                let error = error!(name.span, "`{}` has no method `{}`", ty.name, name.name);
                let names = methods.iter().map(|(method, _)| &*method.name);
                Err(suggest(error, &name.name, names).into())
            }
        }
    }

    /// The switch stops a packet that reaches this call, unless it is told what the method does.
    pub(super) fn call_method(
        &mut self,
        instance: usize,
        call: &Call,
        args: &[Scoped<'a>],
    ) -> Result<Stmt> {
        let params = self.method(instance, &call.name)?;
        let required = params.iter().filter(|param| !param.is_optional).count();
        if !(required..=params.len()).contains(&args.len()) {
            let wanted = counted(params.len(), "argument");
            bail!(
                call.span,
                "`{}` takes {wanted}, but is given {}",
                call.name.name,
                args.len()
            );
        }
        let mut lowered = Vec::new();
        for (param, arg) in params.iter().zip(args) {
            lowered.push(self.method_argument(param, arg)?);
        }
        Ok(self.call_extern(
            Some(self.externs[instance]),
            &call.name.name,
            lowered,
            call.span,
        ))
    }

    fn method_argument(
        &mut self,
        param: &'a MethodParam,
        arg: &Scoped<'a>,
    ) -> Result<Argument<'a>> {
        let name = &*param.name.name;
        if param.is_written {
            return Ok(output(
                name,
                self.field_place(self.headers.field(arg, None)?)?,
            ));
        }
        let value = match (&param.number, arg.expr.as_name()) {
            (Some((width, signed)), _) => {
                let width = constants::bounded(width, 1..=limits::WIDTH, "a width")?;
                self.number_as(
                    arg,
                    &Type::Bits {
                        width,
                        signed: *signed,
                    },
                )?
            }
            // A counter, a calculation or the like is passed by its name.
            (None, Some(other)) if arg.data().is_none() => {
                terms::constant(Value::String(other.name.clone()), Type::String, other.span)
            }
            (None, _) => self.number(arg, None)?.into_expr(),
        };
        Ok(input(name, value))
    }
}
