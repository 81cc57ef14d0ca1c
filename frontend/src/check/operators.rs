//! Unary, binary and conditional operators.

use super::typed::{Form, Known, Typed};
use super::types::Ty;
use super::{Checker, fold, type_refs, unbounded};
use crate::limits;
use crate::numbers;
use crate::report::{Failure, Result};
use lang::{BinaryOp, ExprKind, IBig, Span, UnaryOp, Value};

impl Checker {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: Typed, span: Span) -> Result<Typed> {
        let operand = operand.into_numeric();
        match (op, &operand.ty) {
            (UnaryOp::Not, Ty::Bool) => {}
            (UnaryOp::Complement, Ty::Int) => {
                bail!(span, "`~` needs to know the width of its operand";
                help: "give the number a width, as in `32w1`")
            }
            (UnaryOp::Not, Ty::Bits { .. }) => bail!(span, "`!` does not work on `{}`", operand.ty;
                help: "use `~` to flip the bits, or compare with `== 0`"),
            (UnaryOp::Complement | UnaryOp::Negate | UnaryOp::Plus, Ty::Int | Ty::Bits { .. }) => {}
            _ => return Err(undefined(op.symbol(), &operand, span)),
        }
        let ty = operand.ty.clone();
        let known = Known::of([&operand], |values| {
            Known::Value(fold::unary(op, values[0], &ty))
        });
        let term = ExprKind::Unary(op, operand.boxed()?);
        Ok(if ty == Ty::Int {
            Typed::folded(known, ty, span)
        } else {
            Typed::term(term, ty, known, span)
        })
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Result<Typed> {
        let (left, right, ty) = self.operands(op, left, right, span)?;
        if unbounded::is_unbounded(&left) || unbounded::is_unbounded(&right) {
            return unbounded::binary(op, left, right, span);
        }
        let known = match (op, left.value()) {
            // The right side is not evaluated, so it need not be known.
            (BinaryOp::And, Some(Value::Bool(false))) | (BinaryOp::Or, Some(Value::Bool(true))) => {
                left.known.clone()
            }
            _ => Known::of([&left, &right], |values| {
                Known::Value(fold::binary(
                    op,
                    (values[0], &left.ty),
                    (values[1], &right.ty),
                    &ty,
                ))
            }),
        };
        match &known {
            Known::Value(Value::Int(number)) => numbers::require_within_limit(number, span)?,
            Known::Value(Value::String(text)) if text.len() > limits::STRING_BYTES => {
                bail!(
                    span,
                    "this string has more than {} bytes",
                    limits::STRING_BYTES
                )
            }
            _ => {}
        }
        let is_static = left.ty.is_static();
        let (left, right) = (left.boxed()?, right.boxed()?);
        if is_static {
            let folded = Typed::folded(known, ty, span);
            self.known_value(&folded, "the result of this operator")?;
            return Ok(folded);
        }
        Ok(Typed::term(
            ExprKind::Binary(op, left, right),
            ty,
            known,
            span,
        ))
    }

    /// The operands as the operator takes them, and the type of the result.
    pub(super) fn operands(
        &mut self,
        op: BinaryOp,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Result<(Typed, Typed, Ty)> {
        use BinaryOp::*;
        let (left, right) = (left.into_numeric(), right.into_numeric());
        let symbol = op.symbol();
        match op {
            ShiftLeft | ShiftRight => return self.shift_operands(symbol, left, right, span),
            Concat => return concatenation(left, right, span),
            And | Or => {
                if let Some(odd) = [&left, &right]
                    .into_iter()
                    .find(|operand| operand.ty != Ty::Bool)
                {
                    return Err(self.mismatch(odd, &Ty::Bool));
                }
                return Ok((left, right, Ty::Bool));
            }
            Eq | Ne => {
                let (left, right) = self.comparable(symbol, left, right, span)?;
                return Ok((left, right, Ty::Bool));
            }
            _ => {}
        }
        if let Some(odd) = [&left, &right]
            .into_iter()
            .find(|operand| !operand.ty.is_integer())
        {
            return Err(undefined(symbol, odd, span));
        }
        if matches!(op, Div | Mod) {
            check_division(symbol, &left, &right, span)?;
        }
        let (left, right) = self.common_type(symbol, left, right, span)?;
        if matches!(op, Div | Mod) && right.value().and_then(Value::to_u64) == Some(0) {
            bail!(span, "division by zero");
        }
        let ty = match op {
            Lt | Le | Gt | Ge => Ty::Bool,
            SaturatingAdd | SaturatingSub if left.ty == Ty::Int => {
                bail!(span, "`{symbol}` needs to know the width of its operands";
                    help: "give one of the numbers a width, as in `32w1`")
            }
            BitAnd | BitOr | BitXor if left.ty == Ty::Int => {
                self.warn_nonstandard(span, &format!("`{symbol}` on numbers without a width"));
                Ty::Int
            }
            _ => left.ty.clone(),
        };
        Ok((left, right, ty))
    }

    /// Lets an operand without a type of its own take the other's.
    pub(super) fn common_type(
        &mut self,
        symbol: &str,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Result<(Typed, Typed)> {
        match (left.is_untyped(), right.is_untyped()) {
            (true, false) => Ok((self.coerce(left, &right.ty)?, right)),
            (false, true) => {
                let right = self.coerce(right, &left.ty)?;
                Ok((left, right))
            }
            _ if left.ty == right.ty => Ok((left, right)),
            _ => {
                let (a, b) = (left.describe(), right.describe());
                let error = error!(
                    span,
                    "`{symbol}` needs operands of one type, but these are {a} and {b}"
                );
                let can_cast = super::casts::is_legal(&right.ty, &left.ty);
                Err(if can_cast {
                    error.with_help("cast one of them to the type of the other")
                } else {
                    error
                }
                .into())
            }
        }
    }

    fn comparable(
        &mut self,
        symbol: &str,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Result<(Typed, Typed)> {
        if let (Ty::New(_), Ty::Int) | (Ty::Int, Ty::New(_)) = (&left.ty, &right.ty) {
            let (a, b) = (&left.ty, &right.ty);
            bail!(span, "`{symbol}` needs operands of one type, but these are `{a}` and `{b}`";
                help: "cast the number");
        }
        let (left, right) = match (left.ty == Ty::Literal, right.ty == Ty::Literal) {
            (true, true) => self.compared_tuples(symbol, left, right, span)?,
            _ => self.common_type(symbol, left, right, span)?,
        };
        let is_opaque = |ty: &Ty| {
            matches!(
                ty,
                Ty::Void | Ty::Object(..) | Ty::Var(_) | Ty::Applied(_) | Ty::ActionRun(_)
            )
        };
        if left.ty.contains(&is_opaque) {
            return Err(undefined(symbol, &left, span));
        }
        Ok((left, right))
    }

    /// `{a, b} == {c, d}`: each pair of parts finds its own type.
    fn compared_tuples(
        &mut self,
        symbol: &str,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Result<(Typed, Typed)> {
        let Some(ty) = shared_type(&left, &right) else {
            bail!(span, "the type of the operands of `{symbol}` is not known";
                help: "put the type before one of them, as a cast");
        };
        Ok((self.coerce(left, &ty)?, self.coerce(right, &ty)?))
    }

    fn shift_operands(
        &mut self,
        symbol: &str,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Result<(Typed, Typed, Ty)> {
        if !left.ty.is_integer() {
            return Err(undefined(symbol, &left, span));
        }
        if left.ty == Ty::Int && !right.is_known() {
            bail!(span, "`{symbol}` needs to know the width of its left operand";
                help: "give the number a width, as in `32w1`");
        }
        let right = self.unsigned(right, "the amount of a shift")?;
        let ty = left.ty.clone();
        Ok((left, right, ty))
    }

    /// A `bit<W>`, or a constant that is not negative as a `bit<32>` or wider.
    pub(super) fn unsigned(&mut self, typed: Typed, what: &str) -> Result<Typed> {
        let typed = typed.into_numeric();
        match (&typed.ty, &typed.known) {
            (Ty::Bits { signed: false, .. }, _) => Ok(typed),
            (Ty::Int | Ty::Bits { .. }, Known::Value(value)) => {
                let number = fold::number(value, &typed.ty);
                if number < IBig::ZERO {
                    bail!(typed.span, "{what} cannot be negative");
                }
                let ty = Ty::bit(numbers::bit_length(&number).max(32) as u32);
                Ok(Typed::constant(fold::wrap(number, &ty), ty, typed.span))
            }
            (Ty::Int, _) => self.coerce(typed, &Ty::bit(32)),
            (Ty::Bits { width, .. }, _) => {
                bail!(typed.span, "{what} must be unsigned, found `{}`", typed.ty;
                help: "cast it: `(bit<{width}>) ...`")
            }
            _ => bail!(
                typed.span,
                "{what} must be an unsigned integer, found {}",
                typed.describe()
            ),
        }
    }

    pub(super) fn ternary(
        &mut self,
        condition: Typed,
        then: Typed,
        otherwise: Typed,
        span: Span,
    ) -> Result<Typed> {
        if then.ty == Ty::Literal && otherwise.ty == Ty::Literal {
            let known = Known::of([&condition, &then, &otherwise], |_| Known::Later);
            return Ok(Typed::new(
                Form::Choice(Box::new([condition, then, otherwise])),
                Ty::Literal,
                known,
                span,
            ));
        }
        let (then, otherwise) = match then.ty == otherwise.ty {
            true => (then, otherwise),
            false => self.common_type("?:", then.into_numeric(), otherwise.into_numeric(), span)?,
        };
        if then.ty == Ty::Int && !condition.is_known() {
            bail!(span, "`?:` needs to know the width of its result";
                help: "give one of the numbers a width, as in `8w1`");
        }
        if matches!(
            then.ty,
            Ty::Void | Ty::Object(..) | Ty::Applied(_) | Ty::ActionRun(_)
        ) {
            return Err(undefined("?:", &then, span));
        }
        if then.ty.is_static() {
            self.known_value(&condition, "this condition")?;
        }
        choose(condition, then, otherwise, span)
    }
}

/// `condition ? then : otherwise`, where the branches have one type.
pub fn choose(condition: Typed, then: Typed, otherwise: Typed, span: Span) -> Result<Typed> {
    let known = match condition.value() {
        Some(Value::Bool(true)) => then.known.clone(),
        Some(_) => otherwise.known.clone(),
        None => Known::of([&condition, &then, &otherwise], |_| Known::Later),
    };
    let ty = then.ty.clone();
    if ty.is_static() {
        if matches!(known, Known::No) {
            bail!(span, "a value of type `{ty}` must be known at compile time");
        }
        let chosen = if condition.value() == Some(&Value::Bool(false)) {
            otherwise.ty
        } else {
            ty
        };
        return Ok(Typed::folded(known, chosen, span));
    }
    let term = ExprKind::Ternary(condition.boxed()?, then.boxed()?, otherwise.boxed()?);
    Ok(Typed::term(term, ty, known, span))
}

/// The type that both of two expressions can have. Two plain numbers get one that holds both.
fn shared_type(left: &Typed, right: &Typed) -> Option<Ty> {
    match (&left.form, &right.form) {
        (Form::Positional(a, false), Form::Positional(b, false)) if a.len() == b.len() => a
            .iter()
            .zip(b)
            .map(|(a, b)| shared_type(a, b))
            .collect::<Option<_>>()
            .map(Ty::tuple),
        _ if left.ty == Ty::Int && right.ty == Ty::Int => Some(roomy_type([left, right])),
        _ => [left, right]
            .into_iter()
            .find(|typed| !typed.is_untyped())
            .map(|typed| typed.ty.clone()),
    }
}

/// A signed type that holds all of these `int`s, for where they are compared at run time.
pub fn roomy_type<'a>(numbers: impl IntoIterator<Item = &'a Typed>) -> Ty {
    let length = |typed: &Typed| {
        Some(numbers::bit_length(&fold::number(
            typed.value()?,
            &typed.ty,
        )))
    };
    let longest = numbers.into_iter().filter_map(length).max().unwrap_or(0);
    Ty::Bits {
        width: (longest as u32 + 1).max(32),
        signed: true,
    }
}

fn undefined(symbol: &str, operand: &Typed, span: Span) -> Failure {
    let error = error!(span, "`{symbol}` does not work on {}", operand.describe());
    match (symbol, &operand.ty) {
        ("&" | "|", Ty::Bool) => error.with_help(format!("use `{symbol}{symbol}`")),
        ("+", Ty::String) => error.with_help("use `++`"),
        (_, Ty::New(new)) => error.with_help(format!("cast it: `({}) ...`", new.1)),
        _ => error,
    }
    .into()
}

fn check_division(symbol: &str, left: &Typed, right: &Typed, span: Span) -> Result<()> {
    for operand in [left, right] {
        if let Ty::Bits { signed: true, .. } = operand.ty {
            bail!(
                span,
                "`{symbol}` does not work on the signed type `{}`",
                operand.ty
            );
        }
        if matches!(operand.value(), Some(Value::Int(number)) if *number < IBig::ZERO) {
            bail!(span, "`{symbol}` does not work on negative numbers");
        }
    }
    Ok(())
}

fn concatenation(left: Typed, right: Typed, span: Span) -> Result<(Typed, Typed, Ty)> {
    let ty = match (&left.ty, &right.ty) {
        (Ty::String, Ty::String) => Ty::String,
        (Ty::Bits { width, signed }, Ty::Bits { width: low, .. }) => {
            type_refs::bits(width + low, *signed, span)?
        }
        (a, b) if a.is_integer() && b.is_integer() => {
            bail!(span, "`++` needs to know the width of each operand";
                help: "give the number a width, as in `8w1`")
        }
        _ => bail!(
            span,
            "`++` joins two strings or two fixed-width integers, not {} and {}",
            left.describe(),
            right.describe()
        ),
    };
    Ok((left, right, ty))
}
