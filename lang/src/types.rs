//! Types. `typedef`, `type` and serializable enums are replaced by what they stand for.

use crate::{Name, Value};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Bool,
    /// `bit<W>` or `int<W>`. The width may be zero.
    Bits {
        width: u32,
        signed: bool,
    },
    Varbit {
        max_width: u32,
    },
    /// Its members are [`Program::errors`](crate::Program::errors).
    Error,
    /// An enum with no underlying type, or a table's `action_run`.
    Enum(Arc<EnumType>),
    Record(Arc<RecordType>),
    /// A header stack, an array, or a `list` of known length.
    Array {
        element: Arc<Type>,
        size: u32,
    },
    /// A reference to an extern object, by the extern's name: `packet_in`, `register`.
    Object(Name),
    /// `int`. Only a constant that is a whole argument of an extern has this type.
    Int,
    /// `string` or `match_kind`. As restricted as [`Type::Int`].
    String,
}

#[derive(Debug, PartialEq, Eq)]
pub struct EnumType {
    pub name: Name,
    pub members: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Struct,
    Header,
    Union,
    /// Its fields are named `0`, `1` and so on.
    Tuple,
}

#[derive(Debug, PartialEq, Eq)]
pub struct RecordType {
    pub kind: RecordKind,
    pub name: Name,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    pub name: Name,
    pub ty: Type,
    /// The annotations that matter at run time: `@field_list`.
    pub annotations: Vec<Annotation>,
}

/// An annotation with its arguments evaluated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    pub name: Name,
    pub args: Vec<Value>,
}

impl Field {
    pub fn new(name: impl Into<Name>, ty: Type) -> Self {
        Field {
            name: name.into(),
            ty,
            annotations: Vec::new(),
        }
    }
}

impl Type {
    /// `bit<width>`.
    pub fn bit(width: u32) -> Type {
        Type::Bits {
            width,
            signed: false,
        }
    }

    pub fn record(kind: RecordKind, name: impl Into<Name>, fields: Vec<Field>) -> Type {
        Type::Record(Arc::new(RecordType {
            kind,
            name: name.into(),
            fields,
        }))
    }

    /// The fields of a record; none for any other type.
    pub fn fields(&self) -> &[Field] {
        match self {
            Type::Record(record) => &record.fields,
            _ => &[],
        }
    }

    pub fn is(&self, kind: RecordKind) -> bool {
        matches!(self, Type::Record(record) if record.kind == kind)
    }

    pub fn is_signed(&self) -> bool {
        matches!(self, Type::Bits { signed: true, .. })
    }

    /// The width of a scalar as a key. Enums and errors count as 32 bits, as in BMv2.
    pub fn scalar_width(&self) -> Option<u32> {
        match self {
            Type::Bool => Some(1),
            Type::Bits { width, .. } => Some(*width),
            Type::Error | Type::Enum(_) => Some(32),
            _ => None,
        }
    }

    /// The bits that a value takes up in a packet, not counting varbit fields.
    pub fn fixed_width(&self) -> u64 {
        match self {
            Type::Record(record) => record.fields.iter().map(|f| f.ty.fixed_width()).sum(),
            Type::Array { element, size } => element.fixed_width() * u64::from(*size),
            scalar => scalar.scalar_width().unwrap_or(0).into(),
        }
    }

    /// The most bits that the varbit fields of a value can hold.
    pub fn variable_width(&self) -> u64 {
        match self {
            Type::Record(record) => record.fields.iter().map(|f| f.ty.variable_width()).sum(),
            Type::Array { element, size } => element.variable_width() * u64::from(*size),
            Type::Varbit { max_width } => (*max_width).into(),
            _ => 0,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Void => f.write_str("void"),
            Type::Bool => f.write_str("bool"),
            Type::Bits {
                width,
                signed: false,
            } => write!(f, "bit<{width}>"),
            Type::Bits {
                width,
                signed: true,
            } => write!(f, "int<{width}>"),
            Type::Varbit { max_width } => write!(f, "varbit<{max_width}>"),
            Type::Error => f.write_str("error"),
            Type::Enum(ty) => f.write_str(&ty.name),
            Type::Record(record) if record.kind == RecordKind::Tuple => {
                let types: Vec<_> = record.fields.iter().map(|f| f.ty.to_string()).collect();
                write!(f, "tuple<{}>", types.join(", "))
            }
            Type::Record(record) => f.write_str(&record.name),
            Type::Array { element, size } => write!(f, "{element}[{size}]"),
            Type::Object(name) => f.write_str(name),
            Type::Int => f.write_str("int"),
            Type::String => f.write_str("string"),
        }
    }
}
