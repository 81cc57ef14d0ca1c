//! The primitives that compute a value and store it in a field.

use crate::p4_14::lower::constants::Literal;
use crate::p4_14::lower::expressions::{arithmetic, operate, shift};
use crate::p4_14::lower::externs::{input, output};
use crate::p4_14::lower::numbers::Number;
use crate::p4_14::lower::references::FieldRef;
use crate::p4_14::lower::scope::Scoped;
use crate::p4_14::lower::{Lowerer, terms};
use crate::report::Result;
use lang::{BinaryOp, Expr, Span, Stmt, Type, UnaryOp};

/// Externs compute with at most this many bits.
const EXTERN_WIDTH: u32 = 64;

impl<'a> Lowerer<'a> {
    pub(super) fn destination(&self, arg: &Scoped) -> Result<(FieldRef, Type)> {
        let field = self.headers.field(arg, None)?;
        Ok((field, self.number_type(field)?))
    }

    fn is_saturating(&self, field: FieldRef) -> bool {
        self.headers.field_of(field).is_saturating
    }

    pub(super) fn modify_field(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        if let [dest, source] = args
            && let (Ok(dest), Ok(source)) = (
                self.headers.field(dest, None),
                self.headers.field(source, None),
            )
            && let ty @ Type::Varbit { .. } = &self.headers.field_of(dest).ty
            && self.headers.field_of(source).ty == *ty
        {
            self.body.operands.push(source.header);
            let value = self.field_contents(source)?;
            return self.store(dest, value, span);
        }
        let (dest, ty) = self.destination(&args[0])?;
        let value = self.number(&args[1], Some(&ty))?;
        self.write_masked(dest, value, args.get(2), span)
    }

    /// The bits outside the mask are the field's present ones, so that two primitives that run
    /// in parallel can each set a part of it.
    fn write_masked(
        &mut self,
        dest: FieldRef,
        value: Number,
        mask: Option<&Scoped<'a>>,
        span: Span,
    ) -> Result<Stmt> {
        let Some(mask) = mask else {
            return self.write(dest, value, span);
        };
        let ty = self.number_type(dest)?;
        let mask = self.number_as(mask, &ty)?;
        let present = Number::from(self.field_place(dest)?).wrap(&ty);
        let kept = terms::binary(BinaryOp::BitAnd, present, complement(mask.clone()), span);
        let set = terms::binary(BinaryOp::BitAnd, value.wrap(&ty), mask, span);
        self.store(dest, terms::binary(BinaryOp::BitOr, kept, set, span), span)
    }

    pub(super) fn modify_field_conditionally(
        &mut self,
        args: &[Scoped<'a>],
        span: Span,
    ) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let condition = self.condition(&args[1])?;
        let value = self.number(&args[2], Some(&ty))?;
        Ok(terms::when(vec![condition], self.write(dest, value, span)?))
    }

    pub(super) fn modify_field_with_shift(
        &mut self,
        args: &[Scoped<'a>],
        span: Span,
    ) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let (value, count) = (
            self.number(&args[1], Some(&ty))?,
            self.number(&args[2], None)?,
        );
        let shifted = arithmetic(BinaryOp::ShiftRight, value, count, Some(&ty), span)?;
        self.write_masked(dest, shifted, args.get(3), span)
    }

    /// Section 9.1.1: the exact result, wrapped or saturated. With two arguments, the
    /// destination is the first operand as well.
    pub(super) fn sum(&mut self, op: BinaryOp, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let operands = &args[args.len() - 2..];
        let (left, right) = (
            self.number(&operands[0], Some(&ty))?,
            self.number(&operands[1], Some(&ty))?,
        );
        let (op, right) = match right {
            Number::Literal(literal) if literal.is_negative() => {
                let opposite = if op == BinaryOp::Add {
                    BinaryOp::Sub
                } else {
                    BinaryOp::Add
                };
                (
                    opposite,
                    Number::Literal(Literal::new(-literal.value, literal.span)),
                )
            }
            right => (op, right),
        };
        // p4c also saturates if an operand of the destination's type is saturating.
        let saturates_too = |operand: &Scoped| {
            let field = self
                .headers
                .field(operand, None)
                .map(|field| self.headers.field_of(field));
            !self.is_reference_reading() && field.is_ok_and(|it| it.is_saturating && it.ty == ty)
        };
        let value = if !self.is_saturating(dest) && !operands.iter().any(saturates_too) {
            terms::binary(op, left.wrap(&ty), right.wrap(&ty), span)
        } else if left.fits(&ty) && right.fits(&ty) {
            let op = match op {
                BinaryOp::Add => BinaryOp::SaturatingAdd,
                _ => BinaryOp::SaturatingSub,
            };
            terms::binary(op, left.wrap(&ty), right.wrap(&ty), span)
        } else {
            let exact = Type::Bits {
                width: left.width().max(right.width()) + 2,
                signed: true,
            };
            Number::from(terms::binary(
                op,
                left.wrap(&exact),
                right.wrap(&exact),
                span,
            ))
            .clamp(&ty)
        };
        self.store(dest, value, span)
    }

    /// The destination, and the operands in one type. That is the destination's, unless it
    /// saturates and so has to see the high bits of a wider operand.
    fn operands(&mut self, args: &[Scoped<'a>]) -> Result<(FieldRef, Vec<Expr>)> {
        let (dest, mut ty) = self.destination(&args[0])?;
        let numbers = args[1..].iter().map(|arg| self.number(arg, Some(&ty)));
        let numbers = numbers.collect::<Result<Vec<_>>>()?;
        for number in numbers.iter().filter(|_| self.is_saturating(dest)) {
            if number.width() > terms::width(&ty) {
                ty = number.ty();
            }
        }
        Ok((
            dest,
            numbers.into_iter().map(|number| number.wrap(&ty)).collect(),
        ))
    }

    pub(super) fn bitwise(
        &mut self,
        op: BinaryOp,
        complemented: [bool; 3],
        args: &[Scoped<'a>],
        span: Span,
    ) -> Result<Stmt> {
        let (dest, operands) = self.operands(args)?;
        let part = |at: usize, value: Expr| {
            if complemented[at] {
                complement(value)
            } else {
                value
            }
        };
        let (left, right) = (part(0, operands[0].clone()), part(1, operands[1].clone()));
        self.write(
            dest,
            part(2, terms::binary(op, left, right, span)).into(),
            span,
        )
    }

    pub(super) fn bit_not(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, mut operands) = self.operands(args)?;
        self.write(dest, complement(operands.remove(0)).into(), span)
    }

    /// `min` or `max`.
    pub(super) fn extreme(
        &mut self,
        op: BinaryOp,
        args: &[Scoped<'a>],
        span: Span,
    ) -> Result<Stmt> {
        let (dest, operands) = self.operands(args)?;
        let (left, right) = (operands[0].clone(), operands[1].clone());
        let takes_left = terms::binary(op, left.clone(), right.clone(), span);
        self.write(dest, terms::ternary(takes_left, left, right).into(), span)
    }

    /// The value is widened to the destination first, so no bit that would fit is lost.
    pub(super) fn shift(&mut self, op: BinaryOp, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let (value, count) = (
            self.number(&args[1], Some(&ty))?,
            self.shift_count(&args[2])?,
        );
        self.write(
            dest,
            shift(op, value, count, terms::width(&ty), span).into(),
            span,
        )
    }

    pub(super) fn funnel_shift(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let mut half = |arg| {
            Ok::<_, crate::report::Failure>(match self.number(arg, Some(&ty))? {
                constant @ Number::Literal(_) => constant.wrap(&Type::bit(terms::width(&ty))),
                Number::Computed(value) => value,
            })
        };
        let joined = terms::binary(BinaryOp::Concat, half(&args[1])?, half(&args[2])?, span);
        let shifted = shift(
            BinaryOp::ShiftRight,
            joined.into(),
            self.shift_count(&args[3])?,
            0,
            span,
        );
        self.store(dest, Number::from(shifted).wrap(&ty), span)
    }

    fn shift_count(&mut self, arg: &Scoped<'a>) -> Result<Number> {
        let count = self.number(arg, None)?;
        if let Number::Literal(literal) = &count {
            literal.within(0..=u32::MAX.into(), "a shift")?;
        }
        Ok(count)
    }

    /// `base + hash % size`. As in BMv2, a size of zero at run time gives the base.
    pub(super) fn hash(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let calculation =
            self.calculations[super::named(&args[2], &self.source.calculations)?].clone();
        let base = self.number(&args[1], Some(&ty))?;
        let size = self.number(&args[3], Some(&Type::bit(2 * calculation.width.min(32))))?;
        if matches!(&size, Number::Literal(size) if size.value <= lang::IBig::ZERO) {
            self.rulings.breach(error!(
                size.span(),
                "the size of a hash's range must be larger than 0"
            ));
        }
        let (data, has_payload) = self.calculation_data(&calculation, span)?;
        let word = Type::bit(EXTERN_WIDTH);
        let is_plain =
            !self.is_reference_reading() && !has_payload && calculation.programmable.is_none();
        let is_narrow = terms::width(&ty) <= EXTERN_WIDTH && size.fits(&word);
        if is_plain && is_narrow && !self.is_saturating(dest) {
            let args = [
                input("algo", calculation.algorithm()?),
                input("base", base.wrap(&word)),
                input("data", data),
                input("max", size.wrap(&word)),
            ];
            return self.receive(dest, &ty, |this, place| {
                let args = [output("result", place)].into_iter().chain(args).collect();
                this.call_extern(None, "hash", args, span)
            });
        }
        let (mut stmts, hash) = self.calculate_afresh(&calculation, (data, has_payload))?;
        let size = size.into_unsigned();
        let is_empty = terms::with_number(BinaryOp::Eq, size.clone(), 0);
        let size = terms::ternary(is_empty, terms::bits(1, &size.ty, span), size);
        let offset = Number::from(operate(BinaryOp::Mod, hash.into(), size.into(), span));
        let exact = Type::Bits {
            width: base.width().max(offset.width()) + 2,
            signed: true,
        };
        let value = terms::binary(BinaryOp::Add, base.wrap(&exact), offset.wrap(&exact), span);
        stmts.push(self.write(dest, value.into(), span)?);
        Ok(terms::block(stmts, span))
    }

    /// The statements that draw a number from 0 to `most`, and that number.
    fn draw(&mut self, most: Number, span: Span) -> Result<(Vec<Stmt>, Number)> {
        let ty = Type::bit(most.width());
        if most.width() > EXTERN_WIDTH {
            bail!(
                span,
                "random numbers of more than {EXTERN_WIDTH} bits are not supported"
            );
        }
        let (drawn, zero) = (
            self.new_variable("drawn", ty.clone(), span),
            terms::bits(0, &ty, span),
        );
        let args = vec![
            output("result", terms::variable(&drawn, span)),
            input("lo", zero.clone()),
            input("hi", most.wrap(&ty)),
        ];
        let stmts = vec![
            terms::declare(&drawn, zero),
            self.call_extern(None, "random", args, span),
        ];
        Ok((stmts, terms::variable(&drawn, span).into()))
    }

    /// The extern draws from unsigned bounds, so this draws the distance from the lower one.
    pub(super) fn random_uniform(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let (low, high) = (
            self.number(&args[1], Some(&ty))?,
            self.number(&args[2], Some(&ty))?,
        );
        let distance = match (&low, high) {
            (Number::Literal(low), Number::Literal(high)) if high.value < low.value => {
                bail!(
                    span,
                    "the lower bound of this range is above its upper bound"
                )
            }
            (Number::Literal(low), Number::Literal(high)) => {
                Number::Literal(Literal::new(high.value - &low.value, span))
            }
            (_, high) => {
                terms::binary(BinaryOp::Sub, high.wrap(&ty), low.clone().wrap(&ty), span).into()
            }
        };
        let (mut stmts, drawn) = self.draw(distance, span)?;
        let value = terms::binary(BinaryOp::Add, low.wrap(&ty), drawn.wrap(&ty), span);
        stmts.push(self.store(dest, value, span)?);
        Ok(terms::block(stmts, span))
    }

    pub(super) fn random_bits(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, ty) = self.destination(&args[0])?;
        let one = || Number::Literal(Literal::new(1, span));
        let range = arithmetic(
            BinaryOp::ShiftLeft,
            one(),
            self.number(&args[1], None)?,
            Some(&ty),
            span,
        )?;
        let (mut stmts, drawn) =
            self.draw(arithmetic(BinaryOp::Sub, range, one(), None, span)?, span)?;
        stmts.push(self.write_masked(dest, drawn, args.get(2), span)?);
        Ok(terms::block(stmts, span))
    }
}

fn complement(value: Expr) -> Expr {
    let span = value.span;
    terms::unary(UnaryOp::Complement, value, span)
}
