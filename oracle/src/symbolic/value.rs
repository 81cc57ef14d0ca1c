//! Symbolic values.

use crate::smt::{Term, Terms};
use lang::{RecordKind, Type};
use std::rc::Rc;

/// The width of a stack's `nextIndex`, a varbit's current width, and an object's number.
pub const COUNT_BITS: u32 = 32;

#[derive(Clone, Copy, PartialEq)]
pub struct Scalar<'a> {
    /// What the small-step engine has.
    pub bits: Term<'a>,
    /// P4 leaves some of the bits unspecified.
    pub is_open: Term<'a>,
}

#[derive(Clone)]
pub enum Value<'a> {
    Scalar(Scalar<'a>),
    /// The fields or elements. After them a header has its validity, a stack its `nextIndex`,
    /// and a varbit, whose one part is its contents, its current width.
    Parts(Rc<[Value<'a>]>),
}

impl<'a> Scalar<'a> {
    pub fn known(bits: Term<'a>) -> Scalar<'a> {
        let is_open = bits.terms.truth(false);
        Scalar { bits, is_open }
    }

    pub fn map(self, change: impl FnOnce(Term<'a>) -> Term<'a>) -> Scalar<'a> {
        let bits = change(self.bits);
        Scalar { bits, ..self }
    }

    /// The result of an operation on two scalars.
    pub fn with(self, other: Self, combine: impl FnOnce(Term<'a>, Term<'a>) -> Term<'a>) -> Self {
        Scalar {
            bits: combine(self.bits, other.bits),
            is_open: self.is_open | other.is_open,
        }
    }

    pub fn opened(self, condition: Term<'a>) -> Scalar<'a> {
        let is_open = self.is_open | condition;
        Scalar { is_open, ..self }
    }
}

impl<'a> From<Scalar<'a>> for Value<'a> {
    fn from(scalar: Scalar<'a>) -> Self {
        Value::Scalar(scalar)
    }
}

impl<'a> From<Term<'a>> for Value<'a> {
    fn from(bits: Term<'a>) -> Self {
        Scalar::known(bits).into()
    }
}

impl<'a> FromIterator<Value<'a>> for Value<'a> {
    fn from_iter<I: IntoIterator<Item = Value<'a>>>(parts: I) -> Self {
        Value::Parts(parts.into_iter().collect())
    }
}

/// The types of the fields or elements.
pub fn part_types(ty: &Type) -> impl Iterator<Item = &Type> {
    ty.parts().into_iter().map(|(_, ty)| ty)
}

impl<'a> Value<'a> {
    pub fn void() -> Value<'a> {
        Value::from_iter([])
    }

    /// Zero, with headers invalid and stacks empty. Its scalars are open if `is_open`.
    pub fn blank(terms: &'a Terms, ty: &Type, is_open: bool) -> Value<'a> {
        let zero = |width| Scalar::known(terms.constant(0u8, width));
        let scalar = |width| Value::from(zero(width).opened(terms.truth(is_open)));
        let parts = || part_types(ty).map(|ty| Value::blank(terms, ty, is_open));
        match ty {
            Type::Varbit { max_width } => {
                [*max_width, COUNT_BITS].map(scalar).into_iter().collect()
            }
            Type::Array { .. } => parts().chain([zero(COUNT_BITS).into()]).collect(),
            _ if ty.is(RecordKind::Header) => parts().chain([zero(1).into()]).collect(),
            _ => ty.scalar_width().map_or_else(|| parts().collect(), scalar),
        }
    }

    /// A struct, a tuple, a union, a valid header or a full stack.
    pub fn composite(terms: &'a Terms, ty: &Type, mut parts: Vec<Value<'a>>) -> Value<'a> {
        match ty {
            Type::Array { size, .. } => parts.push(terms.constant(*size, COUNT_BITS).into()),
            _ if ty.is(RecordKind::Header) => parts.push(terms.truth(true).into()),
            _ => {}
        }
        Value::Parts(parts.into())
    }

    pub fn constant(terms: &'a Terms, constant: &lang::Value, ty: &Type) -> Value<'a> {
        match (constant, constant.to_number()) {
            (lang::Value::Composite(parts), _) => {
                let typed = parts.iter().zip(part_types(ty));
                let parts = typed.map(|(part, ty)| Value::constant(terms, part, ty));
                Value::composite(terms, ty, parts.collect())
            }
            (lang::Value::Object(object), _) => terms.constant(object.0, COUNT_BITS).into(),
            // An `int` on its way to an extern has no width of its own.
            (_, Some(number)) => terms
                .constant(number, ty.scalar_width().unwrap_or(64))
                .into(),
            _ => Value::blank(terms, ty, !matches!(ty, Type::Varbit { .. })),
        }
    }

    pub fn parts(&self) -> &[Value<'a>] {
        match self {
            Value::Scalar(_) => &[],
            Value::Parts(parts) => parts,
        }
    }

    pub fn as_scalar(&self) -> Option<Scalar<'a>> {
        match self {
            Value::Scalar(scalar) => Some(*scalar),
            Value::Parts(_) => None,
        }
    }

    pub fn scalar(&self) -> Scalar<'a> {
        self.as_scalar()
            .expect("the checker has seen a scalar type")
    }

    /// A header's validity, a stack's `nextIndex`, or a varbit's width.
    pub fn tag(&self) -> Scalar<'a> {
        self.parts()[self.parts().len() - 1].scalar()
    }

    pub fn with_tag(&self, tag: impl Into<Value<'a>>) -> Value<'a> {
        self.with_part(self.parts().len() - 1, tag.into())
    }

    pub fn with_part(&self, at: usize, part: Value<'a>) -> Value<'a> {
        let mut parts = self.parts().to_vec();
        parts[at] = part;
        Value::Parts(parts.into())
    }

    /// A field. That of an invalid header is open.
    pub fn field(&self, ty: &Type, at: usize) -> Value<'a> {
        let part = &self.parts()[at];
        match ty.is(RecordKind::Header) {
            true => part.opened(!self.tag().bits | self.tag().is_open),
            false => part.clone(),
        }
    }

    pub fn opened(&self, condition: Term<'a>) -> Value<'a> {
        match self {
            _ if condition.is_zero() => self.clone(),
            Value::Scalar(scalar) => scalar.opened(condition).into(),
            Value::Parts(parts) => parts.iter().map(|it| it.opened(condition)).collect(),
        }
    }

    /// A header, or every header of a union, made invalid. Anything else is made open.
    pub fn invalidated(&self, terms: &'a Terms, ty: &Type) -> Value<'a> {
        if ty.is(RecordKind::Header) {
            return self.with_tag(terms.truth(false));
        }
        if !ty.is(RecordKind::Union) {
            return self.opened(terms.truth(true));
        }
        let headers = self.parts().iter();
        headers.map(|it| it.with_tag(terms.truth(false))).collect()
    }

    /// `isValid()`
    pub fn validity(&self, terms: &'a Terms, ty: &Type) -> Scalar<'a> {
        if ty.is(RecordKind::Header) {
            return self.tag();
        }
        let none = Scalar::known(terms.truth(false));
        let headers = self.parts().iter();
        headers.fold(none, |any, header| any.with(header.tag(), |a, b| a | b))
    }

    /// `test ? then : otherwise`
    pub fn choose(test: Term<'a>, then: &Value<'a>, otherwise: &Value<'a>) -> Value<'a> {
        match (then, otherwise) {
            (Value::Scalar(a), Value::Scalar(b)) => Value::Scalar(Scalar {
                bits: test.choose(a.bits, b.bits),
                is_open: test.choose(a.is_open, b.is_open),
            }),
            (Value::Parts(a), Value::Parts(b)) if !Rc::ptr_eq(a, b) => (a.iter().zip(b.iter()))
                .map(|(a, b)| Value::choose(test, a, b))
                .collect(),
            _ => then.clone(),
        }
    }

    /// P4's `==`. Invalid headers are equal whatever they hold, and `nextIndex` does not count.
    pub fn equals(&self, other: &Value<'a>, terms: &'a Terms, ty: &Type) -> Scalar<'a> {
        let same = |a: Scalar<'a>, b| a.with(b, Term::equals);
        let both = |a: Scalar<'a>, b| a.with(b, |a, b| a & b);
        if let (Value::Scalar(a), Value::Scalar(b)) = (self, other) {
            return same(*a, *b);
        }
        if let Type::Varbit { .. } = ty {
            let contents = same(self.parts()[0].scalar(), other.parts()[0].scalar());
            return both(contents, same(self.tag(), other.tag()));
        }
        let pairs = self.parts().iter().zip(other.parts()).zip(part_types(ty));
        let same_parts = pairs
            .map(|((a, b), ty)| a.equals(b, terms, ty))
            .fold(Scalar::known(terms.truth(true)), both);
        if !ty.is(RecordKind::Header) {
            return same_parts;
        }
        let are_valid = self.tag().bits & other.tag().bits;
        let fields = Scalar {
            bits: !are_valid | same_parts.bits,
            is_open: are_valid & same_parts.is_open,
        };
        both(same(self.tag(), other.tag()), fields)
    }
}
