//! Short ways to build terms of the core language.

use lang::{
    BinaryOp, Constant, EnumType, Expr, ExprKind, Field, IBig, RecordKind, Span, Stmt, StmtKind,
    SwitchCase, Type, UBig, UnaryOp, Value, Var,
};
use std::sync::Arc;

pub fn expr(kind: ExprKind, ty: Type, span: Span) -> Expr {
    Expr { kind, ty, span }
}

pub fn stmt(kind: StmtKind, span: Span) -> Stmt {
    Stmt { kind, span }
}

pub fn width(ty: &Type) -> u32 {
    ty.scalar_width().unwrap_or(0)
}

/// The low bits of `number`, as many as `ty` has.
pub fn pattern(number: &IBig, ty: &Type) -> UBig {
    number & lang::ones(width(ty))
}

pub fn constant(value: Value, ty: Type, span: Span) -> Expr {
    expr(ExprKind::Const(value), ty, span)
}

pub fn bits(number: impl Into<IBig>, ty: &Type, span: Span) -> Expr {
    constant(Value::Bits(pattern(&number.into(), ty)), ty.clone(), span)
}

pub fn word(number: impl Into<IBig>, span: Span) -> Expr {
    bits(number, &Type::bit(32), span)
}

pub fn truth(truth: bool, span: Span) -> Expr {
    constant(Value::Bool(truth), Type::Bool, span)
}

/// `Enum.member`, where externs go by the member's name alone.
pub fn member(enum_name: &str, member: &str, span: Span) -> Expr {
    let ty = EnumType {
        name: enum_name.into(),
        members: vec![member.into()],
    };
    constant(Value::Member(0), Type::Enum(Arc::new(ty)), span)
}

/// A constant expression as an object's argument or a table's property.
pub fn named(name: &str, constant: Expr) -> Constant {
    let ExprKind::Const(value) = constant.kind else {
        unreachable!("`{name}` is built from a constant");
    };
    Constant {
        name: name.into(),
        ty: constant.ty,
        value,
    }
}

/// A valid header whose fields are all zero.
pub fn zeroed_header(ty: &Type, span: Span) -> Expr {
    let zero = |field: &Field| match field.ty {
        Type::Varbit { .. } => Value::Empty,
        _ => Value::Bits(UBig::ZERO),
    };
    let fields = ty.fields().iter().map(zero).collect();
    constant(Value::Composite(fields), ty.clone(), span)
}

pub fn variable(var: &Var, span: Span) -> Expr {
    expr(ExprKind::Var(var.clone()), var.ty.clone(), span)
}

pub fn field(record: Expr, position: usize) -> Expr {
    let (ty, span) = (record.ty.fields()[position].ty.clone(), record.span);
    expr(ExprKind::Field(record.into(), position), ty, span)
}

pub fn field_named(record: Expr, name: &str) -> Option<Expr> {
    let mut fields = record.ty.fields().iter();
    let position = fields.rposition(|field| &*field.name == name)?;
    Some(field(record, position))
}

/// One element of `stack`, chosen by `select`.
pub fn element_by(stack: Expr, select: impl FnOnce(Box<Expr>) -> ExprKind) -> Expr {
    let Type::Array { element, .. } = &stack.ty else {
        unreachable!("only a stack has elements");
    };
    let (ty, span) = (Type::clone(element), stack.span);
    expr(select(stack.into()), ty, span)
}

pub fn element(stack: Expr, index: u32) -> Expr {
    let index = word(index, stack.span);
    element_by(stack, |stack| ExprKind::Index(stack, index.into()))
}

pub fn record(kind: RecordKind, name: &str, parts: Vec<(lang::Name, Expr)>, span: Span) -> Expr {
    let field = |(name, part): &(lang::Name, Expr)| Field::new(name.clone(), part.ty.clone());
    let ty = Type::record(kind, name, parts.iter().map(field).collect());
    let parts = parts.into_iter().map(|(_, part)| part).enumerate();
    expr(ExprKind::Composite(parts.collect()), ty, span)
}

pub fn is_valid(header: Expr) -> Expr {
    let span = header.span;
    expr(ExprKind::IsValid(header.into()), Type::Bool, span)
}

pub fn cast(operand: Expr, ty: &Type) -> Expr {
    if operand.ty == *ty {
        return operand;
    }
    let span = operand.span;
    expr(ExprKind::Cast(operand.into()), ty.clone(), span)
}

pub fn unary(op: UnaryOp, operand: Expr, span: Span) -> Expr {
    let ty = operand.ty.clone();
    expr(ExprKind::Unary(op, operand.into()), ty, span)
}

pub fn not(condition: Expr) -> Expr {
    let span = condition.span;
    unary(UnaryOp::Not, condition, span)
}

pub fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Eq | Ne | Lt | Le | Gt | Ge)
}

pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
    let ty = match op {
        _ if is_comparison(op) => Type::Bool,
        BinaryOp::Concat => Type::Bits {
            width: width(&left.ty) + width(&right.ty),
            signed: left.ty.is_signed(),
        },
        _ => left.ty.clone(),
    };
    expr(ExprKind::Binary(op, left.into(), right.into()), ty, span)
}

/// `left op number`, with the number in the type of `left`.
pub fn with_number(op: BinaryOp, left: Expr, number: impl Into<IBig>) -> Expr {
    let span = left.span;
    let right = bits(number, &left.ty, span);
    binary(op, left, right, span)
}

pub fn ternary(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let (ty, span) = (then.ty.clone(), condition.span);
    let kind = ExprKind::Ternary(condition.into(), then.into(), otherwise.into());
    expr(kind, ty, span)
}

/// Joins `parts` by an associative operator, in a balanced tree. `None` if there are none.
pub fn join(op: BinaryOp, mut parts: Vec<Expr>) -> Option<Expr> {
    if parts.len() <= 1 {
        return parts.pop();
    }
    let right = join(op, parts.split_off(parts.len().div_ceil(2)))?;
    let left = join(op, parts)?;
    let span = left.span.to(right.span);
    Some(binary(op, left, right, span))
}

pub fn assign(place: Expr, value: Expr, span: Span) -> Stmt {
    stmt(StmtKind::Assign(place, value), span)
}

pub fn declare(var: &Var, value: Expr) -> Stmt {
    stmt(StmtKind::Declare(var.clone(), Some(value)), var.span)
}

pub fn block(stmts: Vec<Stmt>, span: Span) -> Stmt {
    stmt(StmtKind::Block(stmts), span)
}

pub fn branch(condition: Expr, then: Stmt, otherwise: Option<Stmt>, span: Span) -> Stmt {
    stmt(
        StmtKind::If(condition, then.into(), otherwise.map(Box::new)),
        span,
    )
}

/// `then`, if all of `conditions` hold.
pub fn when(conditions: Vec<Expr>, then: Stmt) -> Stmt {
    let span = then.span;
    match join(BinaryOp::And, conditions) {
        Some(condition) => branch(condition, then, None, span),
        None => then,
    }
}

/// A case of a `switch`. One without labels is the default.
pub fn case(labels: Vec<Value>, body: Stmt) -> SwitchCase {
    SwitchCase {
        is_default: labels.is_empty(),
        span: body.span,
        labels,
        body,
    }
}
