//! Building expressions.

use super::Rule;
use super::ast::{Expr, ExprKind, Integer, Reference};
use super::outline::Tree;
use crate::limits;
use crate::report::Result;
use lang::{BinaryOp, Span, UnaryOp};

/// `not a == b` is `not (a == b)`.
const NOT_PRECEDENCE: u8 = 3;
const PREFIX_PRECEDENCE: u8 = 11;

/// The grammar of the specification puts comparisons outside all arithmetic, so unlike in C
/// the bitwise operators bind tighter.
fn infix(symbol: &str) -> (BinaryOp, u8) {
    match symbol {
        "or" | "||" => (BinaryOp::Or, 1),
        "and" | "&&" => (BinaryOp::And, 2),
        "==" => (BinaryOp::Eq, 3),
        "!=" => (BinaryOp::Ne, 3),
        "<" => (BinaryOp::Lt, 4),
        "<=" => (BinaryOp::Le, 4),
        ">" => (BinaryOp::Gt, 4),
        ">=" => (BinaryOp::Ge, 4),
        "|" => (BinaryOp::BitOr, 5),
        "^" => (BinaryOp::BitXor, 6),
        "&" => (BinaryOp::BitAnd, 7),
        "<<" => (BinaryOp::ShiftLeft, 8),
        ">>" => (BinaryOp::ShiftRight, 8),
        "+" => (BinaryOp::Add, 9),
        "-" => (BinaryOp::Sub, 9),
        "*" => (BinaryOp::Mul, 10),
        "/" => (BinaryOp::Div, 10),
        _ => (BinaryOp::Mod, 10),
    }
}

fn prefix(symbol: &str) -> (UnaryOp, u8) {
    match symbol {
        "not" => (UnaryOp::Not, NOT_PRECEDENCE),
        "!" => (UnaryOp::Not, PREFIX_PRECEDENCE),
        "~" => (UnaryOp::Complement, PREFIX_PRECEDENCE),
        "-" => (UnaryOp::Negate, PREFIX_PRECEDENCE),
        _ => (UnaryOp::Plus, PREFIX_PRECEDENCE),
    }
}

/// An `expression`, or one of its operands.
pub fn expression(tree: &Tree) -> Result<Expr> {
    build(tree, 0)
}

pub fn expressions(tree: &Tree) -> Result<Vec<Expr>> {
    tree.each(Rule::expression, expression)
}

/// The expression inside the child that is a `rule`: a mask or an index.
pub fn wrapped(tree: &Tree, rule: Rule) -> Result<Option<Expr>> {
    let inner = tree.child(rule).map(|child| &child.children[0]);
    inner.map(expression).transpose()
}

pub fn number(value: u32, span: Span) -> Expr {
    let integer = Integer {
        value: value.into(),
        size: None,
        radix: 10,
    };
    Expr {
        kind: ExprKind::Integer(integer),
        span,
        height: 1,
    }
}

/// `depth` counts the prefix operators that this is under, which no bracket bounds.
fn build(tree: &Tree, depth: u32) -> Result<Expr> {
    let inner = |tree| build(tree, depth).map(Box::new);
    let kind = match tree.rule {
        Rule::expression => return climb(&mut &tree.children[..], 0, depth),
        Rule::integer => ExprKind::Integer(integer(tree)?),
        Rule::boolean => ExprKind::Bool(tree.keyword() == "true"),
        Rule::valid => ExprKind::Valid(inner(&tree.children[0])?),
        Rule::current => ExprKind::Current(inner(&tree.children[0])?, inner(&tree.children[1])?),
        _ => {
            let index = tree.child(Rule::index).map(|index| &index.children[0]);
            ExprKind::Reference(Reference {
                name: tree.ident(),
                index: index.map(inner).transpose()?,
                field: tree.all(Rule::name).nth(1).map(Tree::ident),
            })
        }
    };
    node(kind, tree.span())
}

/// Takes operands and operators from `rest` for as long as they bind at least so tightly.
fn climb(rest: &mut &[Tree], least: u8, depth: u32) -> Result<Expr> {
    let first = &rest[0];
    *rest = &rest[1..];
    require_shallow(depth, first.span())?;
    let mut left = if first.rule == Rule::prefix {
        let (op, precedence) = prefix(first.keyword());
        let operand = climb(rest, precedence.max(least), depth + 1)?;
        let span = first.span().to(operand.span);
        node(ExprKind::Unary(op, operand.into()), span)?
    } else {
        build(first, depth)?
    };
    while let [operator, after @ ..] = *rest {
        let (op, precedence) = infix(operator.keyword());
        if precedence < least {
            break;
        }
        *rest = after;
        let right = climb(rest, precedence + 1, depth + 1)?;
        let span = left.span.to(right.span);
        left = node(ExprKind::Binary(op, left.into(), right.into()), span)?;
    }
    Ok(left)
}

fn node(kind: ExprKind, span: Span) -> Result<Expr> {
    let below = kind.operands().iter().map(|operand| operand.height).max();
    let height = below.unwrap_or(0) + 1;
    require_shallow(height, span)?;
    Ok(Expr { kind, span, height })
}

fn require_shallow(depth: u32, span: Span) -> Result<()> {
    if depth > limits::EXPRESSION_DEPTH {
        bail!(
            span,
            "this expression is more than {} levels deep",
            limits::EXPRESSION_DEPTH
        );
    }
    Ok(())
}

/// `16'0x2a` is P4_16's `16w0x2a`. Section 15.7 also writes `4'b1100`.
fn integer(tree: &Tree) -> Result<Integer> {
    let text = match tree.tokens {
        [width, _, digits] if digits.text.starts_with(char::is_alphabetic) => {
            format!("{}w0{}", width.text, digits.text)
        }
        [width, _, digits] => format!("{}w{}", width.text, digits.text),
        _ => tree.keyword().to_owned(),
    };
    Integer::parse(&text, tree.span()).map_err(|failure| {
        failure.amend(|mut error| {
            let written: String = tree.tokens.iter().map(|token| token.text).collect();
            error.message = error.message.replace(&text, &written);
            error.with_help("numbers look like `255`, `0xff`, `0b1010` or `16'255`")
        })
    })
}
