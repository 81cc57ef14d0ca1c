//! Expressions, as numbers and as conditions. P4_14 takes either for the other.

use super::Lowerer;
use super::constants::{self, Literal};
use super::numbers::Number;
use super::references::{HeaderRef, field_part};
use super::scope::Scoped;
use super::terms;
use crate::limits;
use crate::p4_14::syntax::ast::{ExprKind, Ident};
use crate::report::{Result, suggest};
use lang::{BinaryOp, Expr, Span, Type, UnaryOp};

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub enum Site {
    /// An action, a table, a control or an exception handler.
    #[default]
    Pipeline,
    Parser {
        latest: Option<HeaderRef>,
    },
    /// The `length` of a header that is about to be extracted.
    Length(HeaderRef),
}

impl<'a> Lowerer<'a> {
    pub(super) fn latest(&self) -> Option<HeaderRef> {
        match self.site {
            Site::Parser { latest } => latest,
            Site::Pipeline | Site::Length(_) => None,
        }
    }

    /// `wanted` is the type that the result is for. The widths of parameters are inferred from it.
    pub(super) fn number(&mut self, scoped: &Scoped<'a>, wanted: Option<&Type>) -> Result<Number> {
        let number = self.number_by_kind(scoped, wanted)?;
        let width = number.width().max(wanted.map_or(0, terms::width));
        self.spend_on_bits(width, scoped.span())?;
        Ok(number)
    }

    fn number_by_kind(&mut self, scoped: &Scoped<'a>, wanted: Option<&Type>) -> Result<Number> {
        let span = scoped.span();
        Ok(match &scoped.expr.kind {
            ExprKind::Integer(integer) => {
                if let Some((width @ 1.., _)) = integer.size {
                    let written = Literal::new(integer.value.clone(), span);
                    self.warn_if_cut(&Number::Literal(written), &Type::bit(width));
                }
                Number::Literal(Literal::of(integer, span))
            }
            ExprKind::Bool(truth) => Number::Literal(Literal::new(*truth, span)),
            ExprKind::Reference(_) => self.reference(scoped, wanted)?,
            ExprKind::Current(offset, width) => {
                let most = u64::from(limits::WIDTH);
                let offset = constants::evaluate(&scoped.part(offset))?;
                let offset = offset.within(0..=most - 1, "the offset of `current`")?;
                let width = constants::evaluate(&scoped.part(width))?;
                let width = width.within(1..=most - offset, "the width of `current`")?;
                if matches!(self.site, Site::Pipeline) {
                    bail!(span, "`current` can only be used in a parser function");
                }
                lookahead(offset as u32, width as u32, span).into()
            }
            ExprKind::Unary(op, operand) if *op != UnaryOp::Not => {
                match self.number(&scoped.part(operand), wanted)? {
                    Number::Literal(literal) => Number::Literal(literal.unary(*op, span)),
                    Number::Computed(operand) => terms::unary(*op, operand, span).into(),
                }
            }
            ExprKind::Binary(op, left, right) if !gives_truth(*op) => {
                let left = self.number(&scoped.part(left), wanted)?;
                let right = self.number(&scoped.part(right), wanted.filter(|_| !is_shift(*op)))?;
                arithmetic(*op, left, right, wanted, span)?
            }
            _ => as_bit(self.condition(scoped)?),
        })
    }

    /// A number in a given type.
    pub(super) fn number_as(&mut self, scoped: &Scoped<'a>, ty: &Type) -> Result<Expr> {
        Ok(self.number(scoped, Some(ty))?.wrap(ty))
    }

    pub(super) fn condition(&mut self, scoped: &Scoped<'a>) -> Result<Expr> {
        let span = scoped.span();
        if let Some(header) = self.headers.validity(scoped, self.latest())? {
            return self.validity(header);
        }
        Ok(match &scoped.expr.kind {
            ExprKind::Valid(subject) => {
                let header = self.validity_subject(&scoped.part(subject))?;
                self.validity(HeaderRef { span, ..header })?
            }
            ExprKind::Unary(UnaryOp::Not, operand) => {
                terms::unary(UnaryOp::Not, self.condition(&scoped.part(operand))?, span)
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let left = self.condition(&scoped.part(left))?;
                terms::binary(*op, left, self.condition(&scoped.part(right))?, span)
            }
            ExprKind::Binary(op, left, right) if terms::is_comparison(*op) => {
                let left = self.number(&scoped.part(left), None)?;
                match (left, self.number(&scoped.part(right), None)?) {
                    (Number::Literal(left), Number::Literal(right)) => {
                        terms::truth(left.binary(*op, right, span)?.value.is_one(), span)
                    }
                    (left, right) => operate(*op, left, right, span),
                }
            }
            _ => match self.number(scoped, Some(&Type::bit(1)))? {
                Number::Literal(literal) => terms::truth(!literal.value.is_zero(), span),
                Number::Computed(value) => terms::with_number(BinaryOp::Ne, value, 0),
            },
        })
    }

    /// The header that a test of validity is about: it may name the header or any field of it.
    pub(super) fn validity_subject(&self, subject: &Scoped) -> Result<HeaderRef> {
        let latest = self.latest();
        if field_part(subject).is_none() || self.headers.validity(subject, latest)?.is_some() {
            return self.headers.parent(subject, latest);
        }
        Ok(self.headers.field(subject, latest)?.header)
    }

    fn reference(&mut self, scoped: &Scoped<'a>, wanted: Option<&Type>) -> Result<Number> {
        if let Some(position) = scoped.data() {
            return Ok(self
                .body
                .use_parameter(position, wanted, scoped.span())
                .into());
        }
        if let Some(name) = scoped.expr.as_name() {
            if let Site::Length(header) = self.site {
                return self.unextracted_field(header, name);
            }
            if let Some(colour) = Literal::colour(scoped.expr) {
                return Ok(Number::Literal(colour));
            }
            if self.headers.position(&name.name).is_none() {
                let error = error!(
                    name.span,
                    "there is no parameter or field named `{}`", name.name
                )
                .with_help("a field is named with its header: `ipv4.ttl`");
                let params = self.body.params.iter().map(|param| &*param.name);
                return Err(suggest(error, &name.name, params).into());
            }
        }
        match self.headers.validity(scoped, self.latest())? {
            Some(header) => Ok(as_bit(self.validity(header)?)),
            None => self.read(self.headers.field(scoped, self.latest())?),
        }
    }

    /// A field in a header's `length`. It is widened so that `ihl * 4` does not wrap.
    fn unextracted_field(&mut self, header: HeaderRef, name: &Ident) -> Result<Number> {
        let ty = &self.headers.instance_of(header).ty;
        let position = ty.find(name)?;
        let field = &ty.fields[position].ty;
        let bits = lookahead(ty.offsets[position] as u32, terms::width(field), name.span);
        Ok(Number::from(terms::cast(bits, field))
            .wrap(&Type::bit(64))
            .into())
    }
}

fn gives_truth(op: BinaryOp) -> bool {
    terms::is_comparison(op) || matches!(op, BinaryOp::And | BinaryOp::Or)
}

fn is_shift(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight)
}

fn as_bit(condition: Expr) -> Number {
    terms::cast(condition, &Type::bit(1)).into()
}

/// The `width` bits that start `offset` bits past the cursor.
fn lookahead(offset: u32, width: u32, span: Span) -> Expr {
    let ahead = terms::expr(lang::ExprKind::Lookahead, Type::bit(offset + width), span);
    terms::cast(ahead, &Type::bit(width))
}

/// An operator on two numbers that are first made equally wide.
pub fn operate(op: BinaryOp, left: Number, right: Number, span: Span) -> Expr {
    let ty = left.common_type(&right);
    terms::binary(op, left.wrap(&ty), right.wrap(&ty), span)
}

pub fn arithmetic(
    op: BinaryOp,
    left: Number,
    right: Number,
    wanted: Option<&Type>,
    span: Span,
) -> Result<Number> {
    let is_division = matches!(op, BinaryOp::Div | BinaryOp::Mod);
    Ok(match (left, right) {
        (Number::Literal(left), Number::Literal(right)) => {
            Number::Literal(left.binary(op, right, span)?)
        }
        (_, Number::Literal(amount)) if is_shift(op) && amount.is_negative() => {
            bail!(amount.span, "a shift cannot be by a negative amount")
        }
        (left, amount) if is_shift(op) => {
            // `1 << n` would have one bit, so a constant is as wide as its use.
            let least = match left {
                Number::Literal(_) => wanted.map_or(32, terms::width),
                Number::Computed(_) => 0,
            };
            shift(op, left, amount, least, span).into()
        }
        (_, Number::Literal(divisor)) if is_division && divisor.value.is_zero() => {
            bail!(divisor.span, "this divides by zero")
        }
        (left, right) if is_division && (left.ty().is_signed() || right.ty().is_signed()) => {
            bail!(span, "`{}` works on unsigned fields only", op.symbol())
        }
        (left, right) => operate(op, left, right, span).into(),
    })
}

/// A shift of `value`, once that is at least `least` bits wide.
pub fn shift(op: BinaryOp, value: Number, amount: Number, least: u32, span: Span) -> Expr {
    let ty = Type::Bits {
        width: value.width().max(least),
        signed: value.ty().is_signed(),
    };
    terms::binary(op, value.wrap(&ty), amount.into_unsigned(), span)
}
