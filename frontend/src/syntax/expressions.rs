//! Building expressions, types and annotations from the parse tree.

use super::Rule;
use super::ast::*;
use super::node::{Node, Parts};
use crate::limits;
use crate::report::Result;
use lang::{BinaryOp, Span, UnaryOp};

/// From the loosest to the tightest.
const PRECEDENCE: &[&[BinaryOp]] = {
    use BinaryOp::*;
    &[
        &[Or],
        &[And],
        &[Eq, Ne],
        &[Lt, Gt, Le, Ge],
        &[BitOr],
        &[BitXor],
        &[BitAnd],
        &[ShiftLeft, ShiftRight],
        &[Concat, Add, Sub, SaturatingAdd, SaturatingSub],
        &[Mul, Div, Mod],
    ]
};

/// The operator with this symbol, and its precedence.
pub fn binary_operator(symbol: &str) -> Option<(BinaryOp, usize)> {
    PRECEDENCE
        .iter()
        .enumerate()
        .find_map(|(level, operators)| {
            let operator = operators.iter().find(|op| op.symbol() == symbol)?;
            Some((*operator, level))
        })
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Result<Expr> {
        use ExprKind::*;
        let tallest = match &kind {
            Integer(_) | Bool(_) | String(_) | Path(_) | Default | Invalid => None,
            Member(e, _) | Unary(_, e) => Some(e.height),
            Cast(ty, e) => Some(e.height.max(ty.height())),
            Specialized(e, types) => types.iter().map(TypeRef::height).chain([e.height]).max(),
            Index(a, b) | Binary(_, a, b) => Some(a.height.max(b.height)),
            Slice(parts) | SliceFrom(parts) | Ternary(parts) => {
                parts.iter().map(|e| e.height).max()
            }
            Braces(elements) => elements.iter().map(|element| element.value.height).max(),
            Call(callee, args) => {
                let values = args.iter().flat_map(|arg| &arg.value);
                values.chain([&**callee]).map(|e| e.height).max()
            }
        };
        let height = tallest.map_or(0, |height| height + 1);
        if height > limits::EXPRESSION_DEPTH {
            bail!(span, "this expression is nested more than {} deep", limits::EXPRESSION_DEPTH;
                help: "keep a part of it in a variable");
        }
        Ok(Expr { kind, span, height })
    }
}

impl TypeRef {
    /// Types and expressions nest within each other, so they share one limit.
    fn height(&self) -> u32 {
        use TypeKind::*;
        1 + match &self.kind {
            Bits {
                width: Some(width), ..
            }
            | Varbit(width) => width.height,
            Array(element, size) => element.height().max(size.height),
            List(element) => element.height(),
            Tuple(args) | Named(_, Some(args)) => {
                args.iter().map(TypeRef::height).max().unwrap_or(0)
            }
            _ => 0,
        }
    }
}

pub fn expression(node: Node) -> Result<Expr> {
    conditional(&mut node.parts())
}

fn conditional(parts: &mut Parts) -> Result<Expr> {
    let condition = binary(parts)?;
    let Some(then) = parts.optional(Rule::then_branch) else {
        return Ok(condition);
    };
    let then = expression(then.parts().required())?;
    let otherwise = conditional(parts)?;
    let span = condition.span.to(otherwise.span);
    Expr::new(
        ExprKind::Ternary(Box::new([condition, then, otherwise])),
        span,
    )
}

/// Operands and infix operators, grouped by precedence and then from the left.
fn binary(parts: &mut Parts) -> Result<Expr> {
    let mut waiting: Vec<(Expr, BinaryOp, usize)> = Vec::new();
    loop {
        let mut right = operand(parts.required())?;
        let next = parts
            .optional(Rule::infix)
            .and_then(|op| binary_operator(op.first().text));
        let level = next.map_or(0, |(_, level)| level);
        while let Some((left, op, _)) = waiting.pop_if(|earlier| earlier.2 >= level) {
            let span = left.span.to(right.span);
            right = Expr::new(ExprKind::Binary(op, left.into(), right.into()), span)?;
        }
        match next {
            Some((op, level)) => waiting.push((right, op, level)),
            None => return Ok(right),
        }
    }
}

pub fn operand(node: Node) -> Result<Expr> {
    let mut parts = node.parts();
    let mut prefixes = Vec::new();
    let mut expr = loop {
        let part = parts.required();
        match part.rule() {
            Rule::prefix | Rule::cast => prefixes.push(part),
            _ => break primary(part)?,
        }
    };
    for part in parts {
        expr = postfix(expr, part)?;
    }
    for prefix in prefixes.into_iter().rev() {
        let span = prefix.span().to(expr.span);
        let inner = Box::new(expr);
        let kind = match prefix.first().text {
            "!" => ExprKind::Unary(UnaryOp::Not, inner),
            "~" => ExprKind::Unary(UnaryOp::Complement, inner),
            "-" => ExprKind::Unary(UnaryOp::Negate, inner),
            "+" => ExprKind::Unary(UnaryOp::Plus, inner),
            _ => ExprKind::Cast(type_ref(prefix.parts().required())?.into(), inner),
        };
        expr = Expr::new(kind, span)?;
    }
    Ok(expr)
}

pub fn primary(node: Node) -> Result<Expr> {
    let span = node.span();
    let text = node.first().text;
    let kind = match (node.rule(), text) {
        (Rule::integer, _) => ExprKind::Integer(Integer::parse(text, span)?),
        (Rule::string, _) => ExprKind::String(text[1..text.len() - 1].replace("\r\n", "\n").into()),
        (Rule::parenthesized, _) => {
            return Ok(Expr {
                span,
                ..expression(node.parts().required())?
            });
        }
        (Rule::braces, _) => ExprKind::Braces(node.parts().many(Rule::element, element)?),
        (_, "true" | "false") => ExprKind::Bool(text == "true"),
        (_, "...") => ExprKind::Default,
        (_, "{#}") => ExprKind::Invalid,
        _ => ExprKind::Path(node.path()),
    };
    Expr::new(kind, span)
}

pub fn postfix(base: Expr, node: Node) -> Result<Expr> {
    let span = base.span.to(node.span());
    let kind = match node.rule() {
        Rule::selector => ExprKind::Member(base.into(), Ident::from(node.second())),
        Rule::arguments => ExprKind::Call(base.into(), arguments(node)?),
        Rule::type_args => ExprKind::Specialized(base.into(), type_args(node)?),
        _ => {
            let mut parts = node.parts();
            let first = expression(parts.required())?;
            match parts.optional(Rule::slicing) {
                None => ExprKind::Index(base.into(), first.into()),
                Some(slicing) => {
                    let operands = Box::new([base, first, expression(parts.required())?]);
                    match slicing.first().text {
                        ":" => ExprKind::Slice(operands),
                        _ => ExprKind::SliceFrom(operands),
                    }
                }
            }
        }
    };
    Expr::new(kind, span)
}

fn element(node: Node) -> Result<Element> {
    let mut parts = node.parts();
    Ok(Element {
        label: parts.optional(Rule::label).map(|label| label.ident()),
        value: expression(parts.required())?,
    })
}

pub fn arguments(node: Node) -> Result<Vec<Argument>> {
    node.parts().many(Rule::argument, |argument| {
        let span = argument.span();
        let mut parts = argument.parts();
        Ok(Argument {
            label: parts.optional(Rule::label).map(|label| label.ident()),
            value: parts.maybe(Rule::expression, expression)?,
            span,
        })
    })
}

pub fn type_ref(node: Node) -> Result<TypeRef> {
    if node.rule() == Rule::dont_care {
        let (kind, span) = (TypeKind::DontCare, node.span());
        return Ok(TypeRef { kind, span });
    }
    let mut parts = node.parts();
    let head = parts.required();
    let (rule, keyword, span) = (head.rule(), head.first().text, head.span());
    let mut inner = head.parts();
    let kind = match (rule, keyword) {
        (Rule::named_type, _) => TypeKind::Named(
            inner.required().path(),
            inner.maybe(Rule::type_args, type_args)?,
        ),
        (_, "varbit") => TypeKind::Varbit(expression(inner.required())?.into()),
        (Rule::sized_type, _) | (_, "bit") => TypeKind::Bits {
            width: inner.maybe(Rule::expression, expression)?.map(Box::new),
            signed: keyword == "int",
        },
        (_, "tuple") => TypeKind::Tuple(type_args(inner.required())?),
        (_, "list") => match <[TypeRef; 1]>::try_from(type_args(inner.required())?) {
            Ok([element]) => TypeKind::List(element.into()),
            Err(_) => bail!(span, "`list` takes one type argument"),
        },
        (_, "bool") => TypeKind::Bool,
        (_, "int") => TypeKind::Int,
        (_, "error") => TypeKind::Error,
        (_, "string") => TypeKind::String,
        (_, "match_kind") => TypeKind::MatchKind,
        _ => TypeKind::Void,
    };
    array_of(TypeRef { kind, span }, parts.collect())
}

/// Wraps a type in `dimensions`, the first innermost.
pub fn array_of(mut ty: TypeRef, dimensions: Vec<Node>) -> Result<TypeRef> {
    if ty.height() as usize + dimensions.len() > limits::EXPRESSION_DEPTH as usize {
        return Err(limits::type_too_deep(ty.span));
    }
    for dimension in dimensions {
        let span = ty.span.to(dimension.span());
        let size = expression(dimension.parts().required())?;
        let kind = TypeKind::Array(ty.into(), size.into());
        ty = TypeRef { kind, span };
    }
    Ok(ty)
}

fn type_args(node: Node) -> Result<Vec<TypeRef>> {
    node.parts().map(type_ref).collect()
}

/// The annotations whose bodies are expressions.
const WITH_ARGUMENTS: &[&str] = &[
    "name",
    "deprecated",
    "noWarn",
    "match",
    "field_list",
    "priority",
];

pub fn annotations(parts: &mut Parts) -> Result<Vec<Annotation>> {
    parts.many(Rule::annotation, |node| {
        let name = Ident::from(node.second());
        let takes_arguments = WITH_ARGUMENTS.contains(&&*name.name);
        let body = match node.parts().next() {
            Some(body) if body.rule() == Rule::structured => {
                AnnotationBody::Structured(body.parts().many(Rule::element, element)?)
            }
            Some(body) if takes_arguments => {
                let mut arguments = body.reparse(Rule::annotation_arguments)?.parts();
                AnnotationBody::Arguments(arguments.many(Rule::expression, expression)?)
            }
            Some(body) if body.second().text != ")" => AnnotationBody::Opaque,
            _ => AnnotationBody::Arguments(Vec::new()),
        };
        Ok(Annotation { name, body })
    })
}
