//! Parsers and controls: their declarations, and the code of each instance.

use super::Checker;
use super::scope::{Context, Entity, Scope, require_distinct};
use super::signatures::{BlockDefinition, Callable, Definition, Role};
use super::typed::{Known, Place, Typed};
use super::types::{ObjectKind, Ty};
use crate::report::Result;
use crate::syntax::ast::{self, Ident};
use lang::{BlockBody, BlockId, Name, Stmt, StmtKind};
use std::rc::Rc;

impl Checker {
    pub(super) fn block_declaration(&mut self, source: &Rc<ast::Block>) -> Result<Entity> {
        let (ty, id, mut definition) = self.scoped(|this| this.block_signature(source))?;
        let type_params = definition.type_params.clone();
        let name = source.prototype.name.name.clone();
        let unknown = |param: &super::signatures::Param| {
            Typed::folded(Known::Later, param.ty.clone(), param.name.span)
        };
        let args: Vec<Typed> = definition
            .constructors
            .iter()
            .flat_map(|c| &c.params)
            .map(unknown)
            .collect();
        let draft = self.block_instance(source, &definition, name, ty.arguments(), args)?;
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

    /// Checks the code of one instance. `args` has one value for each constructor parameter.
    pub(super) fn block_instance(
        &mut self,
        source: &ast::Block,
        definition: &Definition,
        name: Name,
        type_args: &[Ty],
        args: Vec<Typed>,
    ) -> Result<BlockId> {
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
            for param in &definition.methods[0].params {
                let ty = this.specialize(
                    &param.ty,
                    &definition.type_params,
                    type_args,
                    param.name.span,
                )?;
                params.extend(this.bind_param(param, ty, None)?);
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
