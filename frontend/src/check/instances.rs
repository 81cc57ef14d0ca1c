//! Instantiation: constructor calls, the names of instances, and `main`.

use super::abstract_methods::required_methods;
use super::annotations::Notes;
use super::arguments::{CallSite, Invocation};
use super::blocks::Recipe;
use super::object_types::Definition;
use super::scope::{Context, Entity};
use super::signatures::check_param_type;
use super::typed::{Form, Instance, Known, PackageInstance, Typed};
use super::types::{ObjectKind, ObjectType, Ty};
use super::{Checker, Phase};
use crate::limits;
use crate::report::Result;
use crate::syntax::ast::{self, Ident, Path, TypeKind, TypeRef};
use lang::{Constant, Name, ObjectId, Span, Value};
use std::rc::Rc;

impl Checker {
    /// `T(args) name;`
    pub(super) fn instance(
        &mut self,
        name: &Ident,
        instance: &ast::Instance,
        notes: &Notes,
    ) -> Result<Entity> {
        let own_name = self.qualify(notes.name.as_ref().unwrap_or(&name.name));
        let mut element = &instance.ty;
        let mut sizes = Vec::new();
        while let TypeKind::Array(inner, size) = &element.kind {
            sizes.push(self.size(size, "the size of an array", limits::ARRAY_SIZE)?);
            element = inner;
        }
        let new = self.declared_construction(element, instance, name.span)?;
        let Ty::Object(object, _) = new.ty.clone() else {
            unreachable!("only objects are constructed")
        };
        self.check_instance_context(&object, name.span)?;
        if object.has_body && self.frame.context == Context::TopLevel {
            bail!(name.span, "{} cannot be instantiated at the top level", object.kind.noun();
                help: "write `{}(...)` among the arguments of the package", object.name);
        }
        if object.kind != ObjectKind::Extern {
            if !sizes.is_empty() {
                bail!(name.span, "only instances of an extern can form an array");
            }
            if let Some(first) = instance.initializer.first() {
                bail!(first.name.span, "only an extern can have abstract methods");
            }
        }
        let value = self.realize_array(&new, &sizes, own_name)?;
        if self.phase == Phase::Draft {
            let this = Typed::folded(Known::Later, self.resolve(&new.ty), name.span);
            self.scoped(|checker| checker.abstract_methods(name, this, &instance.initializer));
        }
        Ok(Entity::Value(value))
    }

    fn declared_construction(
        &mut self,
        ty: &TypeRef,
        instance: &ast::Instance,
        name: Span,
    ) -> Result<Typed> {
        let TypeKind::Named(path, type_args) = &ty.kind else {
            bail!(ty.span, "`{}` has no constructor", self.ty(ty)?);
        };
        let site = CallSite {
            type_args: type_args.as_deref(),
            args: &instance.args,
            span: ty.span.to(name),
        };
        self.construct(path, site)
    }

    fn check_instance_context(&self, object: &ObjectType, span: Span) -> Result<()> {
        let context = self.frame.context;
        let is_allowed = match (object.kind, context) {
            (_, Context::Action | Context::Function) => false,
            (ObjectKind::Extern, _) | (_, Context::TopLevel) => true,
            (ObjectKind::Parser, _) => context.is_parser(),
            (ObjectKind::Control, _) => !context.is_parser(),
            (ObjectKind::Package, _) => false,
        };
        if !is_allowed {
            bail!(
                span,
                "{} cannot be instantiated {}",
                object.kind.noun(),
                context.describe()
            );
        }
        Ok(())
    }

    /// A constructor call that is not a declaration, and so cannot give abstract methods.
    pub(super) fn construct_in_expression(&mut self, path: &Path, site: CallSite) -> Result<Typed> {
        let new = self.construct(path, site)?;
        if let Ty::Object(object, _) = &new.ty {
            self.check_instance_context(object, site.span)?;
            if let Some(method) = required_methods(&self.definitions[object.id]).next() {
                bail!(site.span, "`{}` has the abstract method `{}`", object.name, method.name.name;
                    help: "declare the instance, with `= {{ ... }}` to implement it");
            }
        }
        Ok(new)
    }

    /// Checks a constructor call. The instance is made when it is realized.
    pub(super) fn construct(&mut self, path: &Path, site: CallSite) -> Result<Typed> {
        let (ty, params) = self.generic_type(path)?;
        let Ty::Object(object, fixed_args) = &ty else {
            bail!(site.span, "`{ty}` has no constructor";
                help: "only externs, parsers, controls and packages do");
        };
        let definition = self.definitions[object.id].clone();
        if definition.constructors.is_empty() {
            let error = match object.kind {
                ObjectKind::Extern => {
                    error!(site.span, "extern `{}` has no constructor", object.name)
                }
                _ => error!(
                    site.span,
                    "`{}` has no body, so it cannot be instantiated", object.name
                ),
            };
            return Err(error.with_related(object.span, "declared here").into());
        }
        // A typedef has given the type arguments already.
        let is_alias = params.is_empty();
        if is_alias && site.type_args.is_some() {
            bail!(site.span, "`{}` takes no type arguments", path.ident.name);
        }
        let fixed = if is_alias {
            (&definition.type_params[..], &fixed_args[..])
        } else {
            (&[][..], &[][..])
        };
        let constructor = self.choose_overload(&definition.constructors, site)?;
        let call = self.begin_call(constructor, fixed, site, |_| true)?;
        if is_alias {
            for (hole, fixed) in call.type_args.iter().zip(fixed_args.iter()) {
                self.unify(hole, fixed);
            }
        }
        let ty = call.result.clone();
        Ok(Typed::new(
            Form::New(call.into()),
            ty,
            Known::Later,
            site.span,
        ))
    }

    fn realize_array(&mut self, new: &Typed, sizes: &[u32], name: Name) -> Result<Typed> {
        let Some((size, inner)) = sizes.split_first() else {
            return self.realize(new.clone(), name);
        };
        if *size == 0 {
            bail!(new.span, "an array of instances cannot be empty");
        }
        let count = if self.phase == Phase::Final { *size } else { 1 };
        let elements = (0..count)
            .map(|index| self.realize_array(new, inner, format!("{name}[{index}]").into()));
        let elements = elements.collect::<Result<Vec<_>>>()?;
        let known = Known::of(&elements, |values| {
            Known::Value(Value::Composite(values.iter().copied().cloned().collect()))
        });
        Ok(Typed::folded(
            known,
            Ty::Array(elements[0].ty.clone().into(), *size),
            new.span,
        ))
    }

    /// Realizes an instance that has no name but its type's.
    pub(super) fn realize_anonymous(&mut self, typed: Typed) -> Result<Typed> {
        let (Form::New(_), Ty::Object(object, _)) = (&typed.form, &typed.ty) else {
            return Ok(typed);
        };
        let name = self.qualify(&object.name);
        self.realize(typed, name)
    }

    /// Makes the instance that a constructor call stands for. Any other value stays as it is.
    pub(super) fn realize(&mut self, typed: Typed, name: Name) -> Result<Typed> {
        let Form::New(call) = typed.form else {
            return Ok(typed);
        };
        self.spend_bytes(name.len(), typed.span)?;
        // An array makes many instances of one call.
        for arg in &call.args {
            self.spend_terms(1, arg.span)?;
            self.spend_on_value(arg.value.as_ref().and_then(Typed::value), arg.span)?;
        }
        let mut call = self.finish_call(*call)?;
        let (ty, span) = (call.result.clone(), call.span);
        let Ty::Object(object, type_args) = &ty else {
            bail!(span, "returning an array of instances is not supported");
        };
        let definition = self.definitions[object.id].clone();
        let args = self.constructor_args(&mut call, object, &name)?;
        if self.phase == Phase::Draft {
            self.check_specialized_methods(&definition, type_args, span)?;
            return Ok(Typed::folded(Known::Later, ty, span));
        }
        self.spend_instance(span)?;
        let instance = match (object.kind, &definition.block) {
            (ObjectKind::Extern, _) => {
                return self.extern_object(name, ty.clone(), object, args, span);
            }
            (_, Some(block)) => {
                let args = args.into_iter().map(|(_, arg)| arg).collect();
                let recipe = Recipe {
                    name,
                    type_args: type_args.to_vec(),
                    args,
                };
                self.instantiate_block(&definition, &block.source, recipe)?
            }
            (_, None) => Instance::Package(Rc::new(PackageInstance {
                type_name: object.name.clone(),
                args,
                span,
            })),
        };
        Ok(Typed::new(Form::Instance(instance), ty, Known::Later, span))
    }

    /// The arguments in the order of the parameters, as constants and instances.
    fn constructor_args(
        &mut self,
        call: &mut Invocation,
        object: &ObjectType,
        name: &str,
    ) -> Result<Vec<(Name, Typed)>> {
        let mut args = std::mem::take(&mut call.args);
        args.sort_by_key(|arg| arg.param);
        self.check_all(args, |this, arg| {
            let param = call.param(&arg).name.name.clone();
            let Some(value) = arg.value else {
                bail!(arg.span, "an instance cannot be made from `_`")
            };
            let is_block = matches!(
                value.ty.object_kind(),
                Some(ObjectKind::Parser | ObjectKind::Control)
            );
            let value = match value.form {
                Form::New(_) if is_block && object.kind == ObjectKind::Package => {
                    this.realize_anonymous(value)?
                }
                Form::New(_) => this.realize(value, format!("{name}.{param}").into())?,
                Form::Instance(_) => value,
                _ => {
                    this.known_value(&value, "a constructor argument")?;
                    Typed::folded(value.known, value.ty, value.span)
                }
            };
            Ok((param, value))
        })
    }

    /// Type arguments must leave every method with parameters that it can have.
    fn check_specialized_methods(
        &mut self,
        definition: &Definition,
        type_args: &[Ty],
        span: Span,
    ) -> Result<()> {
        for method in &definition.methods {
            self.spend_terms(1 + method.params.len(), span)?;
            for param in method
                .params
                .iter()
                .filter(|param| param.ty.measure().is_open)
            {
                self.spend_terms(param.ty.measure().nodes as usize, span)?;
                let ty = param.ty.substitute(&definition.type_params, type_args);
                if ty != Ty::Void {
                    check_param_type(method.role, param.direction, &ty, span).map_err(
                        |failure| {
                            failure.amend(|error| {
                                error
                                    .with_related(param.name.span, "the type argument ends up here")
                            })
                        },
                    )?;
                }
            }
        }
        Ok(())
    }

    fn extern_object(
        &mut self,
        name: Name,
        ty: Ty,
        object: &ObjectType,
        args: Vec<(Name, Typed)>,
        span: Span,
    ) -> Result<Typed> {
        let constant = |(name, arg): (Name, Typed)| match arg.known {
            Known::Value(value) => Ok(Constant {
                name,
                ty: arg.ty.lower_constant(&value),
                value,
            }),
            _ => bail!(arg.span, "`{}` cannot be passed to an extern", arg.ty),
        };
        let id = ObjectId(self.program.objects.len());
        self.program.objects.push(lang::Object {
            name,
            extern_name: object.name.clone(),
            type_args: ty.arguments().iter().map(Ty::lower).collect(),
            args: args.into_iter().map(constant).collect::<Result<_>>()?,
            span,
        });
        Ok(Typed::constant(Value::Object(id), ty, span))
    }

    pub(super) fn main_package(&mut self) -> Option<lang::Package> {
        let binding = self.globals.get("main")?.clone();
        match &binding.entity {
            Entity::Value(Typed {
                form: Form::Instance(Instance::Package(package)),
                ..
            }) => {
                let result = self.lower_package(package, 0);
                self.recover(result)
            }
            Entity::Value(value) if value.ty.object_kind().is_some() => {
                self.complain(error!(
                    binding.span,
                    "`main` must be an instance of a package, not of `{}`", value.ty
                ));
                None
            }
            _ => None,
        }
    }

    fn lower_package(&mut self, package: &PackageInstance, depth: usize) -> Result<lang::Package> {
        self.spend_instance(package.span)?;
        if depth == limits::CALL_DEPTH {
            bail!(package.span, "packages are nested more than {depth} deep");
        }
        let mut args = Vec::new();
        for (name, arg) in &package.args {
            self.spend_terms(1, arg.span)?;
            self.spend_on_value(arg.value(), arg.span)?;
            let instance = match &arg.form {
                Form::Instance(Instance::Block(block)) => lang::Instance::Block(*block),
                Form::Instance(Instance::Package(inner)) => {
                    lang::Instance::Package(self.lower_package(inner, depth + 1)?)
                }
                Form::Instance(Instance::Deferred(_)) => {
                    bail!(
                        arg.span,
                        "an architecture cannot pass an `int` or a `string` to `{}`",
                        arg.ty
                    )
                }
                _ => lang::Instance::Value(arg.value().cloned().unwrap_or(Value::Empty)),
            };
            args.push((name.clone(), instance));
        }
        Ok(lang::Package {
            type_name: package.type_name.clone(),
            args,
            span: package.span,
        })
    }
}
