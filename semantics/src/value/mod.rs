//! Values, with the bits that P4 leaves unspecified.
//!
//! p4ott writes `?` for a value that P4 leaves open. Here every value has bits, those that
//! BMv2 would produce, and a mask that says which of them another implementation may choose
//! otherwise. Operations carry the mask along, and never claim to know more than they do.

mod bits;
mod wire;
mod words;

pub use bits::{Bits, Truth};
pub use wire::append_bits;

use lang::{BlockId, NextState, ObjectId, RecordKind, Type, UBig};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Void,
    Bool(Truth),
    /// A `bit<W>` or an `int<W>`.
    Bits(Bits),
    /// A member of an enum or of `error`, by position.
    Member {
        index: u32,
        unspecified: bool,
    },
    /// `unspecified` is about the current width: the contents have their own mask.
    Varbit {
        contents: Rc<Bits>,
        unspecified: bool,
    },
    /// A struct or a tuple.
    Struct(Rc<[Value]>),
    /// Unless it is known to be valid, all of its fields are unspecified.
    Header {
        valid: Truth,
        fields: Rc<[Value]>,
    },
    /// At most one of its headers is valid.
    Union(Rc<[Value]>),
    /// A header stack or an array. `unspecified` is about `next_index`.
    Stack {
        elements: Rc<[Value]>,
        next_index: u32,
        unspecified: bool,
    },
    Object(ObjectId),
    /// A state of a parser: what a `select` evaluates to.
    State(BlockId, NextState),
    /// A string or an `int` on its way to an extern.
    Static(Rc<lang::Value>),
}

impl From<Truth> for Value {
    fn from(truth: Truth) -> Value {
        Value::Bool(truth)
    }
}

impl From<Bits> for Value {
    fn from(bits: Bits) -> Value {
        Value::Bits(bits)
    }
}

impl Value {
    /// `?`: the value of a new variable. Headers are invalid and stacks are empty;
    /// everything else is zero, and unspecified.
    pub fn uninitialised(ty: &Type) -> Value {
        match ty {
            Type::Void | Type::Int | Type::String => Value::Void,
            Type::Bool => Value::Bool(Truth::FALSE).forgotten(),
            Type::Bits { width, signed } => {
                Bits::new(UBig::ZERO, *width, *signed).forgotten().into()
            }
            Type::Varbit { .. } => Value::varbit(Bits::empty()).forgotten(),
            Type::Error | Type::Enum(_) => Value::member(0).forgotten(),
            Type::Object(_) => Value::Object(ObjectId(0)),
            Type::Record(record) => {
                let fields = record
                    .fields
                    .iter()
                    .map(|f| Value::uninitialised(&f.ty))
                    .collect();
                match record.kind {
                    RecordKind::Struct | RecordKind::Tuple => Value::Struct(fields),
                    RecordKind::Header => Value::Header {
                        valid: Truth::FALSE,
                        fields,
                    },
                    RecordKind::Union => Value::Union(fields),
                }
            }
            Type::Array { element, size } => {
                let elements = vec![Value::uninitialised(element); *size as usize].into();
                Value::Stack {
                    elements,
                    next_index: 0,
                    unspecified: false,
                }
            }
        }
    }

    pub fn member(index: u32) -> Value {
        Value::Member {
            index,
            unspecified: false,
        }
    }

    pub fn varbit(contents: Bits) -> Value {
        Value::Varbit {
            contents: Rc::new(contents),
            unspecified: false,
        }
    }

    /// A struct, a tuple, a union, a valid header or a full stack, by `ty`.
    pub fn composite(ty: &Type, parts: Rc<[Value]>) -> Value {
        match ty {
            Type::Array { size, .. } => Value::Stack {
                elements: parts,
                next_index: *size,
                unspecified: false,
            },
            _ if ty.is(RecordKind::Header) => Value::Header {
                valid: Truth::TRUE,
                fields: parts,
            },
            _ if ty.is(RecordKind::Union) => Value::Union(parts),
            _ => Value::Struct(parts),
        }
    }

    /// A constant of the program.
    pub fn constant(constant: &lang::Value, ty: &Type) -> Value {
        match constant {
            lang::Value::Bool(value) => Truth::known(*value).into(),
            lang::Value::Bits(bits) => {
                Bits::new(bits.clone(), ty.scalar_width().unwrap_or(0), ty.is_signed()).into()
            }
            lang::Value::Member(index) => Value::member(*index),
            lang::Value::Composite(parts) => {
                let typed = parts.iter().zip(ty.parts());
                Value::composite(
                    ty,
                    typed
                        .map(|(part, (_, ty))| Value::constant(part, ty))
                        .collect(),
                )
            }
            lang::Value::Empty if matches!(ty, Type::Varbit { .. }) => Value::varbit(Bits::empty()),
            lang::Value::Empty => Value::uninitialised(ty),
            lang::Value::Object(object) => Value::Object(*object),
            lang::Value::Int(_) | lang::Value::String(_) => {
                Value::Static(Rc::new(constant.clone()))
            }
        }
    }

    /// The fields or elements; none for a scalar.
    pub fn parts(&self) -> &[Value] {
        match self {
            Value::Struct(parts)
            | Value::Union(parts)
            | Value::Header { fields: parts, .. }
            | Value::Stack {
                elements: parts, ..
            } => parts,
            _ => &[],
        }
    }

    /// The same value with other fields or elements.
    pub fn with_parts(&self, parts: Rc<[Value]>) -> Value {
        match *self {
            Value::Struct(_) => Value::Struct(parts),
            Value::Union(_) => Value::Union(parts),
            Value::Header { valid, .. } => Value::Header {
                valid,
                fields: parts,
            },
            Value::Stack {
                next_index,
                unspecified,
                ..
            } => Value::Stack {
                elements: parts,
                next_index,
                unspecified,
            },
            _ => self.clone(),
        }
    }

    /// `self with at := part`. What is written to an invalid header is unspecified.
    pub fn with_part(&self, at: usize, part: Value) -> Value {
        let part = match self {
            Value::Header { valid, .. } if *valid != Truth::TRUE => part.forgotten(),
            _ => part,
        };
        let mut parts: Rc<[Value]> = self.parts().into();
        Rc::make_mut(&mut parts)[at] = part;
        self.with_parts(parts)
    }

    /// A union after an assignment to its header `at`: all the others are invalid.
    pub fn with_only_header(&self, at: usize, header: Value) -> Value {
        self.invalidated().with_part(at, header)
    }

    /// The same bits, all of them unspecified.
    pub fn forgotten(&self) -> Value {
        let parts = || self.parts().iter().map(Value::forgotten).collect();
        match self {
            Value::Bool(truth) => truth.forgotten().into(),
            Value::Bits(bits) => bits.forgotten().into(),
            Value::Member { index, .. } => Value::Member {
                index: *index,
                unspecified: true,
            },
            Value::Varbit { contents, .. } => Value::Varbit {
                contents: Rc::new(contents.forgotten()),
                unspecified: true,
            },
            Value::Header { valid, .. } => Value::Header {
                valid: valid.forgotten(),
                fields: parts(),
            },
            Value::Stack { next_index, .. } => Value::Stack {
                elements: parts(),
                next_index: *next_index,
                unspecified: true,
            },
            Value::Struct(_) | Value::Union(_) => self.with_parts(parts()),
            Value::Void | Value::Object(_) | Value::State(..) | Value::Static(_) => self.clone(),
        }
    }

    /// A header, or every header of a union, made invalid. The old bits stay, unspecified.
    pub fn invalidated(&self) -> Value {
        match self {
            Value::Header { fields, .. } => {
                let fields = fields.iter().map(Value::forgotten).collect();
                Value::Header {
                    valid: Truth::FALSE,
                    fields,
                }
            }
            Value::Union(headers) => Value::Union(headers.iter().map(Value::invalidated).collect()),
            other => other.forgotten(),
        }
    }

    /// `isValid()`: a union is valid if one of its headers is.
    pub fn validity(&self) -> Option<Truth> {
        match self {
            Value::Header { valid, .. } => Some(*valid),
            Value::Union(headers) => headers
                .iter()
                .try_fold(Truth::FALSE, |any, header| Some(any.or(header.validity()?))),
            _ => None,
        }
    }

    /// The bits that a table or a `select` matches a scalar by.
    pub fn as_key(&self) -> Option<Bits> {
        match self {
            Value::Bits(bits) => Some(bits.clone()),
            Value::Bool(truth) => Some(Bits::from(*truth)),
            Value::Member { index, unspecified } => {
                Some(Bits::new(UBig::from(*index), 32, false).forgotten_if(*unspecified))
            }
            _ => None,
        }
    }

    /// P4's `==`. Invalid headers are equal whatever they hold, and `nextIndex` does not count.
    pub fn equals(&self, other: &Value) -> Truth {
        let same_parts = || {
            let pairs = self.parts().iter().zip(other.parts());
            pairs.fold(Truth::TRUE, |all, (a, b)| all.and(a.equals(b)))
        };
        match (self, other) {
            (Value::Header { valid: a, .. }, Value::Header { valid: b, .. }) => {
                let both_invalid = a.not().and(b.not());
                both_invalid.or(a.and(*b).and(same_parts()))
            }
            (
                Value::Varbit {
                    contents: a,
                    unspecified: a_width,
                },
                Value::Varbit {
                    contents: b,
                    unspecified: b_width,
                },
            ) => {
                let same = if a.width == b.width {
                    a.equals(b)
                } else {
                    Truth::FALSE
                };
                if *a_width || *b_width {
                    same.forgotten()
                } else {
                    same
                }
            }
            (Value::Struct(_) | Value::Union(_) | Value::Stack { .. }, _) => same_parts(),
            _ => match (self.as_key(), other.as_key()) {
                (Some(a), Some(b)) => a.equals(&b),
                _ => Truth::known(self == other),
            },
        }
    }
}
