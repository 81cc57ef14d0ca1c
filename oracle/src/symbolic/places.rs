//! L-values.

use super::Executor;
use super::value::{Scalar, Value};
use crate::smt::{Op, Term};
use lang::{Expr, ExprKind, RecordKind, Type, Var};

/// An l-value whose indexes have been evaluated.
#[derive(Clone)]
pub struct Place<'a> {
    var: &'a Var,
    /// Each step with the type that it is taken in.
    steps: Vec<(Step<'a>, &'a Type)>,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Field(usize),
    Index(Term<'a>),
    /// `stack.next`, with the `nextIndex` of that moment.
    Next(Term<'a>),
    Slice {
        low: Term<'a>,
        width: u32,
    },
}

impl<'a> Place<'a> {
    pub fn of(var: &'a Var) -> Place<'a> {
        let steps = Vec::new();
        Place { var, steps }
    }

    /// The stack and its `nextIndex`, if this is its `next` or a header of that.
    pub fn stack_of_next(mut self) -> Option<(Place<'a>, Term<'a>)> {
        loop {
            match self.steps.pop()?.0 {
                Step::Next(index) => return Some((self, index)),
                Step::Field(_) => {}
                _ => return None,
            }
        }
    }
}

impl<'a> Executor<'a> {
    pub(super) fn place(&mut self, expr: &'a Expr) -> Place<'a> {
        let base = match &expr.kind {
            ExprKind::Var(var) => return Place::of(var),
            _ => expr.operands()[0],
        };
        let mut place = self.place(base);
        let step = match &expr.kind {
            ExprKind::Field(_, at) => Step::Field(*at),
            ExprKind::Index(_, index) => Step::Index(self.index(index)),
            ExprKind::Slice { low, .. } => Step::Slice {
                low: self.index(low),
                width: expr.ty.scalar_width().unwrap_or(0),
            },
            _ => Step::Next(self.stack_index(&self.read(&place), 0, expr.span)),
        };
        place.steps.push((step, &base.ty));
        place
    }

    /// An index as an unsigned number. A negative one is beyond the end of every array.
    pub(super) fn index(&mut self, index: &'a Expr) -> Term<'a> {
        let bits = self.decision(index);
        match index.ty.is_signed() {
            true => bits.resize(bits.width().max(32) + 1, true),
            false => bits,
        }
    }

    /// An element. One beyond the end is open, and so is its validity.
    pub(super) fn element(&self, array: &Value<'a>, ty: &Type, index: Term<'a>) -> Value<'a> {
        let Type::Array { element, size } = ty else {
            return Value::void();
        };
        let beyond = Value::blank(self.terms, element, true).opened(self.terms.truth(true));
        let elements = (0..).zip(&array.parts()[..*size as usize]);
        elements.fold(beyond, |others, (at, element)| match index.is(at) {
            is_it if is_it.is_zero() => others,
            is_it => Value::choose(is_it, element, &others),
        })
    }

    pub(super) fn variable(&self, var: &Var) -> Value<'a> {
        let value = self.state.variables.get(&var.id).cloned();
        value.unwrap_or_else(|| Value::blank(self.terms, &var.ty, true))
    }

    pub(super) fn read(&self, place: &Place<'a>) -> Value<'a> {
        let step = |whole: Value<'a>, &(step, ty): &(Step<'a>, &Type)| match step {
            Step::Field(at) => whole.field(ty, at),
            Step::Index(index) | Step::Next(index) => self.element(&whole, ty, index),
            Step::Slice { low, width } => slice(whole.scalar(), low, width).into(),
        };
        place.steps.iter().fold(self.variable(place.var), step)
    }

    pub(super) fn write(&mut self, place: &Place<'a>, value: Value<'a>) {
        let whole = self.replaced(&self.variable(place.var), &place.steps, &value);
        self.state.variables.insert(place.var.id, whole);
    }

    fn replaced(
        &self,
        whole: &Value<'a>,
        steps: &[(Step<'a>, &Type)],
        new: &Value<'a>,
    ) -> Value<'a> {
        let [(step, ty), rest @ ..] = steps else {
            return new.clone();
        };
        match *step {
            Step::Field(at) if ty.is(RecordKind::Union) && rest.is_empty() => {
                (whole.invalidated(self.terms, ty)).with_part(at, new.clone())
            }
            Step::Field(at) => whole.with_part(at, self.replaced(&whole.parts()[at], rest, new)),
            Step::Index(index) | Step::Next(index) => {
                let mut parts = whole.parts().to_vec();
                let size = parts.len() - 1;
                for (at, part) in (0..).zip(&mut parts[..size]) {
                    if !index.is(at).is_zero() {
                        *part = Value::choose(index.is(at), &self.replaced(part, rest, new), part);
                    }
                }
                parts.into_iter().collect()
            }
            Step::Slice { low, width } => {
                let old = slice(whole.scalar(), low, width).into();
                let part = self.replaced(&old, rest, new).scalar();
                let insert = |whole: Term<'a>, part: Term<'a>| {
                    let moved = |it: Term<'a>| {
                        let widened = it.resize(whole.width(), false);
                        widened.shift(Op::ShiftLeft, low)
                    };
                    (whole & !moved(!part.like(0u8))) | moved(part)
                };
                whole.scalar().with(part, insert).into()
            }
        }
    }
}

/// `whole[low +: width]`. Bits beyond the top are open.
pub fn slice<'a>(whole: Scalar<'a>, low: Term<'a>, width: u32) -> Scalar<'a> {
    let fits = low.at_most(whole.bits.width().saturating_sub(width).into());
    let part = match low.as_u64() {
        Some(low) if low + u64::from(width) <= whole.bits.width().into() => {
            whole.map(|bits| bits.slice(low as u32, width))
        }
        _ => whole.map(|bits| bits.shift(Op::ShiftRight, low).resize(width, false)),
    };
    part.opened(!fits)
}
