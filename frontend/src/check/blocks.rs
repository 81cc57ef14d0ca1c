//! Parsers and controls: their declarations, and the code of each instance.

use super::object_types::{BlockDefinition, Definition};
use super::scope::{Context, Entity, Scope};
use super::signatures::{Callable, Param, Role};
use super::typed::{Instance, Known, Place, Typed};
use super::types::{ObjectKind, Ty};
use super::{Checker, functions};
use crate::names::require_distinct;
use crate::report::Result;
use crate::syntax::ast::{self, Ident};
use lang::{BlockBody, BlockId, Name, Span, Stmt, StmtKind, Value};
use std::cell::OnceCell;
use std::rc::Rc;

/// What one instance of a parser or control is made from.
#[derive(Clone)]
pub struct Recipe {
    /// Its control-plane name.
    pub name: Name,
    pub type_args: Vec<Ty>,
    /// One for each constructor parameter.
    pub args: Vec<Typed>,
}

/// An instance whose `apply` takes an `int` or a `string`. It is made when it is first applied.
pub struct DeferredBlock {
    definition: Rc<Definition>,
    source: Rc<ast::Block>,
    recipe: Recipe,
    made: OnceCell<(Vec<Option<Value>>, BlockId)>,
}

impl Checker {
    pub(super) fn block_declaration(&mut self, source: &Rc<ast::Block>) -> Result<Entity> {
        let (ty, id, mut definition) = self.scoped(|this| this.block_signature(source))?;
        let type_params = definition.type_params.clone();
        let name = source.prototype.name.name.clone();
        let unknown =
            |param: &Param| Typed::folded(Known::Later, param.ty.clone(), param.name.span);
        let args: Vec<Typed> = definition
            .constructors
            .iter()
            .flat_map(|c| &c.params)
            .map(unknown)
            .collect();
        let recipe = Recipe {
            name,
            type_args: ty.arguments().to_vec(),
            args,
        };
        let draft = self.block_instance(source, &definition, recipe, &[])?;
        definition.block = Some(BlockDefinition {
            source: source.clone(),
            draft,
        });
        self.definitions[id] = definition.into();
        Ok(Entity::Type(ty, type_params))
    }

    fn block_signature(&mut self, source: &ast::Block) -> Result<(Ty, usize, Definition)> {
        let ast::Prototype {
            name,
            type_params,
            params,
            ..
        } = &source.prototype;
        let param_names = params
            .iter()
            .chain(&source.constructor_params)
            .map(|param| &param.name);
        require_distinct(type_params.iter().chain(param_names))?;
        let type_params = self.type_params(type_params);
        let kind = if source.is_parser {
            ObjectKind::Parser
        } else {
            ObjectKind::Control
        };
        let has_body = source.body.is_some();
        let (ty, id) = self.object_type(name, kind, has_body, &type_params);
        let role = if has_body {
            Role::Apply
        } else {
            Role::ApplyType
        };
        let params = self.params(params, role);
        let constructor =
            has_body.then(|| self.constructor(name, &source.constructor_params, &ty, &type_params));
        let apply = Callable {
            name: Ident {
                name: "apply".into(),
                span: name.span,
            },
            role,
            type_params: Vec::new(),
            params: params?,
            result: Ty::Void,
            body: None,
            deprecation: None,
            is_pure: false,
        };
        let definition = Definition {
            type_params,
            constructors: constructor.transpose()?.into_iter().collect(),
            methods: vec![apply.into()],
            ..Definition::default()
        };
        Ok((ty, id, definition))
    }

    /// Makes an instance, unless its code depends on what `apply` is given.
    pub(super) fn instantiate_block(
        &mut self,
        definition: &Rc<Definition>,
        source: &Rc<ast::Block>,
        recipe: Recipe,
    ) -> Result<Instance> {
        let is_static = |param: &Param| {
            param
                .ty
                .substitute(&definition.type_params, &recipe.type_args)
                .is_static()
        };
        if !definition.methods[0].params.iter().any(is_static) {
            return self
                .block_instance(source, definition, recipe, &[])
                .map(Instance::Block);
        }
        let (definition, source) = (definition.clone(), source.clone());
        Ok(Instance::Deferred(Rc::new(DeferredBlock {
            definition,
            source,
            recipe,
            made: OnceCell::new(),
        })))
    }

    /// An instance has one copy of its tables, and so can have only one of its code.
    pub(super) fn deferred_block(
        &mut self,
        block: &DeferredBlock,
        constants: &[Option<Typed>],
        span: Span,
    ) -> Result<BlockId> {
        let values = functions::values_of(constants);
        match block.made.get() {
            Some((earlier, id)) if *earlier == values => Ok(*id),
            Some(_) => {
                bail!(span, "varying an `int` or `string` argument is not supported";
                help: "make an instance for each value")
            }
            None => {
                let id = self.block_instance(
                    &block.source,
                    &block.definition,
                    block.recipe.clone(),
                    constants,
                )?;
                Ok(block.made.get_or_init(|| (values, id)).1)
            }
        }
    }

    /// Checks the code of one instance. `constants` has those arguments of `apply` that
    /// exist only at compile time.
    fn block_instance(
        &mut self,
        source: &ast::Block,
        definition: &Definition,
        recipe: Recipe,
        constants: &[Option<Typed>],
    ) -> Result<BlockId> {
        let Recipe {
            name,
            type_args,
            args,
        } = recipe;
        let type_args = &type_args[..];
        let span = source.prototype.name.span;
        let block = self.in_new_frame(span, |this| {
            this.frame.instance = Some(name.clone());
            this.frame.context = if source.is_parser {
                Context::ParserLocals
            } else {
                Context::ControlLocals
            };
            this.bind_type_params(&definition.type_params, type_args, span);
            for (param, arg) in source.constructor_params.iter().zip(args) {
                let place = Place::ReadOnly("a constructor parameter is read-only");
                this.declare(&param.name, Entity::Value(Typed { place, ..arg }));
            }
            let mut params = Vec::new();
            for (position, param) in definition.methods[0].params.iter().enumerate() {
                let ty = this.specialize(
                    &param.ty,
                    &definition.type_params,
                    type_args,
                    param.name.span,
                )?;
                params.extend(this.bind_param(
                    param,
                    ty,
                    constants.get(position).cloned().flatten(),
                )?);
            }
            // A local may shadow a parameter.
            this.frame.scopes.push(Scope::default());
            let locals = source
                .locals
                .iter()
                .filter_map(|local| this.declaration(local))
                .collect();
            let body = match &source.body {
                Some(ast::BlockBody::States(states)) => {
                    this.parser_states(&source.prototype.name, states)
                }
                Some(ast::BlockBody::Apply(body)) => {
                    BlockBody::Control(this.in_context(Context::Apply, |this| this.statement(body)))
                }
                None => BlockBody::Control(Stmt {
                    kind: StmtKind::Empty,
                    span,
                }),
            };
            Ok(lang::Block {
                name,
                params,
                locals,
                body,
                span,
            })
        })?;
        self.program.blocks.push(block);
        Ok(BlockId(self.program.blocks.len() - 1))
    }
}
