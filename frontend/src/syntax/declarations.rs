//! Building declarations from the parse tree.

use super::Rule;
use super::ast::*;
use super::expressions::{
    annotations, arguments, array_of, expression, postfix, primary, type_ref,
};
use super::node::{Node, Parts};
use super::statements::{bare_statement, keyset, state};
use crate::report::Result;
use lang::{Direction, RecordKind};
use std::rc::Rc;

/// Adds a top-level declaration to `program`. `typedef struct S {...} T;` makes two.
pub fn declaration(node: Node, program: &mut Vec<Declaration>) -> Result<()> {
    let mut parts = node.parts();
    let written = annotations(&mut parts)?;
    let node = parts.required();
    let declaration = match node.rule() {
        Rule::typedef => typedef(node, written, program)?,
        _ => single(node, written)?,
    };
    program.push(declaration);
    Ok(())
}

fn typedef(
    node: Node,
    written: Vec<Annotation>,
    program: &mut Vec<Declaration>,
) -> Result<Declaration> {
    let span = node.span();
    let mut parts = node.parts();
    let is_new = parts.required().first().text == "type";
    let inner_annotations = annotations(&mut parts)?;
    let ty = match parts.maybe(Rule::type_ref, type_ref)? {
        Some(ty) => ty,
        None => {
            let inner = single(parts.required(), inner_annotations)?;
            let ident = inner.name.clone();
            program.push(inner);
            TypeRef {
                span: ident.span,
                kind: TypeKind::Named(
                    Path {
                        ident,
                        is_global: false,
                    },
                    None,
                ),
            }
        }
    };
    let (ty, name) = declarator(ty, parts.required())?;
    Ok(Declaration {
        annotations: written,
        name,
        kind: if is_new {
            DeclarationKind::NewType(ty)
        } else {
            DeclarationKind::Typedef(ty)
        },
        span,
    })
}

fn local(node: Node) -> Result<Declaration> {
    let mut parts = node.parts();
    let written = annotations(&mut parts)?;
    single(parts.required(), written)
}

pub fn single(node: Node, mut written: Vec<Annotation>) -> Result<Declaration> {
    use DeclarationKind as Kind;
    let (rule, span, keyword) = (node.rule(), node.span(), node.ident());
    let mut parts = node.parts();
    written.extend(annotations(&mut parts)?);
    let (name, kind) = match rule {
        Rule::constant => {
            let (ty, name) = typed_name(&mut parts)?;
            (name, Kind::Constant(ty, expression(parts.required())?))
        }
        Rule::variable | Rule::for_variable => {
            let (ty, name) = typed_name(&mut parts)?;
            (
                name,
                Kind::Variable(ty, parts.maybe(Rule::expression, expression)?),
            )
        }
        Rule::instance => instance(parts)?,
        Rule::record => record(parts)?,
        Rule::enumeration => enumeration(parts)?,
        Rule::error_members => (keyword, Kind::Errors(names(parts))),
        Rule::match_kinds => (keyword, Kind::MatchKinds(names(parts))),
        Rule::extern_type => (
            parts.required().ident(),
            Kind::Extern(
                type_params(&mut parts)?,
                parts
                    .limited("methods")?
                    .into_iter()
                    .map(method)
                    .collect::<Result<_>>()?,
            ),
        ),
        Rule::extern_function => {
            let prototype = prototype(&mut parts.required().parts())?;
            (prototype.name.clone(), Kind::ExternFunction(prototype))
        }
        Rule::package => {
            let prototype = prototype(&mut parts)?;
            (prototype.name.clone(), Kind::Package(prototype))
        }
        Rule::function | Rule::action => {
            let prototype = match parts.optional(Rule::prototype) {
                Some(node) => prototype(&mut node.parts())?,
                None => prototype(&mut parts)?,
            };
            let body = bare_statement(parts.required())?;
            (
                prototype.name.clone(),
                Kind::Function(Rc::new(Function { prototype, body })),
            )
        }
        Rule::parser | Rule::control => {
            let block = block(parts, rule == Rule::parser)?;
            (block.prototype.name.clone(), Kind::Block(Rc::new(block)))
        }
        Rule::value_set => {
            let kind = Kind::ValueSet(type_ref(parts.required())?, expression(parts.required())?);
            (parts.required().ident(), kind)
        }
        _ => (
            parts.required().ident(),
            Kind::Table(parts.many(Rule::property, property)?),
        ),
    };
    Ok(Declaration {
        annotations: written,
        name,
        kind,
        span,
    })
}

/// `T name[2][3]` declares two arrays of three, as in C.
fn declarator(ty: TypeRef, node: Node) -> Result<(TypeRef, Ident)> {
    let name = node.ident();
    let mut dimensions: Vec<Node> = node.parts().skip(1).collect();
    dimensions.reverse();
    Ok((array_of(ty, dimensions)?, name))
}

fn typed_name(parts: &mut Parts) -> Result<(TypeRef, Ident)> {
    declarator(type_ref(parts.required())?, parts.required())
}

fn names(parts: Parts) -> Vec<Ident> {
    parts.map(|name| name.ident()).collect()
}

fn type_params(parts: &mut Parts) -> Result<Vec<Ident>> {
    let names = parts.maybe(Rule::type_params, |list| {
        list.parts().limited("type parameters")
    })?;
    Ok(names.iter().flatten().map(Node::ident).collect())
}

fn instance(mut parts: Parts) -> Result<(Ident, DeclarationKind)> {
    let ty = type_ref(parts.required())?;
    let args = arguments(parts.required())?;
    let (ty, name) = declarator(ty, parts.required())?;
    let initializer = parts.many(Rule::local, local)?;
    let instance = Instance {
        ty,
        args,
        initializer,
    };
    Ok((name, DeclarationKind::Instance(instance)))
}

fn record(mut parts: Parts) -> Result<(Ident, DeclarationKind)> {
    let kind = match parts.required().first().text {
        "header" => RecordKind::Header,
        "struct" => RecordKind::Struct,
        _ => RecordKind::Union,
    };
    let name = parts.required().ident();
    let type_params = type_params(&mut parts)?;
    let fields = parts.many(Rule::field, |field| {
        let mut parts = field.parts();
        let annotations = annotations(&mut parts)?;
        let (ty, name) = typed_name(&mut parts)?;
        Ok(Field {
            annotations,
            ty,
            name,
        })
    })?;
    Ok((
        name,
        DeclarationKind::Record(Record {
            kind,
            type_params,
            fields,
        }),
    ))
}

fn enumeration(mut parts: Parts) -> Result<(Ident, DeclarationKind)> {
    let underlying = parts.maybe(Rule::type_ref, type_ref)?;
    let name = parts.required().ident();
    let members = parts.many(Rule::member, |member| {
        let mut parts = member.parts();
        Ok((
            parts.required().ident(),
            parts.maybe(Rule::expression, expression)?,
        ))
    })?;
    Ok((name, DeclarationKind::Enum(underlying, members)))
}

fn prototype(parts: &mut Parts) -> Result<Prototype> {
    Ok(Prototype {
        result: parts.maybe(Rule::type_ref, type_ref)?,
        name: parts.required().ident(),
        type_params: type_params(parts)?,
        params: params(parts.required())?,
    })
}

fn params(node: Node) -> Result<Vec<Param>> {
    node.parts()
        .limited("parameters")?
        .into_iter()
        .map(param)
        .collect()
}

fn param(node: Node) -> Result<Param> {
    let mut parts = node.parts();
    let annotations = annotations(&mut parts)?;
    let direction = match parts
        .optional(Rule::direction)
        .map(|word| word.first().text)
    {
        None => Direction::None,
        Some("in") => Direction::In,
        Some("out") => Direction::Out,
        Some(_) => Direction::InOut,
    };
    let (ty, name) = typed_name(&mut parts)?;
    let default = parts.maybe(Rule::expression, expression)?.map(Rc::new);
    Ok(Param {
        annotations,
        direction,
        ty,
        name,
        default,
    })
}

fn method(node: Node) -> Result<Method> {
    let mut parts = node.parts();
    Ok(Method {
        annotations: annotations(&mut parts)?,
        is_abstract: parts.optional(Rule::is_abstract).is_some(),
        prototype: prototype(&mut parts.required().parts())?,
    })
}

fn block(mut parts: Parts, is_parser: bool) -> Result<Block> {
    let prototype = prototype(&mut parts)?;
    let constructor_params = parts.maybe(Rule::params, params)?.unwrap_or_default();
    let locals = parts.many(Rule::local, local)?;
    let states = parts.many(Rule::state, state)?;
    let body = if states.is_empty() {
        parts
            .maybe(Rule::block, bare_statement)?
            .map(BlockBody::Apply)
    } else {
        Some(BlockBody::States(states))
    };
    Ok(Block {
        is_parser,
        prototype,
        constructor_params,
        locals,
        body,
    })
}

fn property(node: Node) -> Result<Property> {
    let span = node.span();
    let mut parts = node.parts();
    let written = annotations(&mut parts)?;
    let is_const = parts.optional(Rule::is_const).is_some();
    let node = parts.required();
    let name = node.ident();
    let value = match node.rule() {
        Rule::keys => PropertyValue::Keys(node.parts().many(Rule::key, key)?),
        Rule::entries => PropertyValue::Entries(node.parts().many(Rule::entry, entry)?),
        Rule::actions => {
            PropertyValue::Actions(node.parts().many(Rule::listed_action, |listed| {
                let mut parts = listed.parts();
                Ok((annotations(&mut parts)?, action_ref(parts.required())?))
            })?)
        }
        _ if matches!(&*name.name, "key" | "actions" | "entries") => {
            bail!(
                name.span,
                "`{}` must be a list in braces, with a `;` after each item",
                name.name
            )
        }
        _ => PropertyValue::Expr(expression(parts.required())?),
    };
    Ok(Property {
        annotations: written,
        is_const,
        name,
        value,
        span,
    })
}

fn key(node: Node) -> Result<Key> {
    let mut parts = node.parts();
    Ok(Key {
        expr: expression(parts.required())?,
        match_kind: parts.required().ident(),
        annotations: annotations(&mut parts)?,
    })
}

fn action_ref(node: Node) -> Result<Expr> {
    let mut parts = node.parts();
    let name = primary(parts.required())?;
    parts.try_fold(name, postfix)
}

fn entry(node: Node) -> Result<Entry> {
    let span = node.span();
    let mut parts = node.parts();
    Ok(Entry {
        is_const: parts.optional(Rule::is_const).is_some(),
        priority: parts.maybe(Rule::priority, |priority| {
            primary(priority.parts().required())
        })?,
        keyset: keyset(parts.required())?,
        action: action_ref(parts.required())?,
        annotations: annotations(&mut parts)?,
        span,
    })
}
