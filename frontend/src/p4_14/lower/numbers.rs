//! Numbers of any width and signedness, and the conversions of section 15.7.

use super::constants::Literal;
use super::terms::{self, width};
use lang::{BinaryOp, Expr, IBig, Span, Type};

#[derive(Clone)]
pub enum Number {
    Literal(Literal),
    /// Of a `bit<W>` or an `int<W>` type.
    Computed(Expr),
}

/// The least and the greatest value of a type.
fn bounds(ty: &Type) -> (IBig, IBig) {
    crate::numbers::bounds(width(ty), ty.is_signed())
}

impl Number {
    pub fn ty(&self) -> Type {
        match self {
            Number::Literal(literal) => literal.ty(),
            Number::Computed(expr) => expr.ty.clone(),
        }
    }

    pub fn width(&self) -> u32 {
        width(&self.ty())
    }

    pub fn span(&self) -> Span {
        match self {
            Number::Literal(literal) => literal.span,
            Number::Computed(expr) => expr.span,
        }
    }

    /// Whether `ty` has every value that this can have.
    pub fn fits(&self, ty: &Type) -> bool {
        let (least, greatest) = bounds(ty);
        let (low, high) = match self {
            Number::Literal(literal) => (literal.value.clone(), literal.value.clone()),
            Number::Computed(expr) => bounds(&expr.ty),
        };
        least <= low && high <= greatest
    }

    /// The type in which an operator works on two numbers: the wider one's. A constant takes
    /// the signedness of the other operand, and of two equally wide fields the unsigned one wins.
    pub fn common_type(&self, other: &Number) -> Type {
        let (a, b) = (self.ty().is_signed(), other.ty().is_signed());
        let signed = match (self, other) {
            (Number::Literal(_), Number::Computed(_)) => b,
            (Number::Computed(_), Number::Literal(_)) => a,
            _ if self.width() > other.width() => a,
            _ if self.width() < other.width() => b,
            _ => a && b,
        };
        let width = self.width().max(other.width());
        Type::Bits { width, signed }
    }

    pub fn into_expr(self) -> Expr {
        let ty = self.ty();
        self.wrap(&ty)
    }

    pub fn into_unsigned(self) -> Expr {
        let ty = Type::bit(self.width());
        self.wrap(&ty)
    }

    /// Cuts to the low bits, or extends by its own signedness.
    pub fn wrap(self, ty: &Type) -> Expr {
        match self {
            Number::Literal(literal) => terms::bits(literal.value, ty, literal.span),
            Number::Computed(expr) => {
                let resized = Type::Bits {
                    width: width(ty),
                    signed: expr.ty.is_signed(),
                };
                terms::cast(terms::cast(expr, &resized), ty)
            }
        }
    }

    /// The nearest value of `ty`.
    pub fn clamp(self, ty: &Type) -> Expr {
        let (least, greatest) = bounds(ty);
        let exact = match self {
            Number::Literal(literal) => {
                return terms::bits(literal.value.clamp(least, greatest), ty, literal.span);
            }
            Number::Computed(expr) => expr,
        };
        let (low, high) = bounds(&exact.ty);
        let limits = [
            (low < least).then_some((BinaryOp::Lt, least)),
            (high > greatest).then_some((BinaryOp::Gt, greatest)),
        ];
        let mut result = Number::Computed(exact.clone()).wrap(ty);
        for (op, limit) in limits.into_iter().flatten() {
            let is_beyond = terms::with_number(op, exact.clone(), limit.clone());
            result = terms::ternary(is_beyond, terms::bits(limit, ty, exact.span), result);
        }
        result
    }

    /// For storing in a field or a register. Only a wider source saturates.
    pub fn convert(self, ty: &Type, is_saturating: bool) -> Expr {
        if is_saturating && self.width() > width(ty) {
            self.clamp(ty)
        } else {
            self.wrap(ty)
        }
    }
}

impl From<Expr> for Number {
    fn from(expr: Expr) -> Number {
        Number::Computed(expr)
    }
}
