//! The checker's types: all of P4's, where `lang` has only those that exist at run time.

use lang::{Name, RecordKind, Span, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Ty {
    Void,
    Bool,
    Int,
    String,
    MatchKind,
    Error,
    Bits {
        width: u32,
        signed: bool,
    },
    Varbit(u32),
    Enum(Rc<Enum>),
    /// Introduced by `type`, with what it stands for.
    New(Rc<(Name, Ty)>),
    Record(Rc<Record>),
    Array(Rc<Ty>, u32),
    /// The length is that of the value at hand. It is no part of the type.
    List(Rc<Ty>, u32),
    /// An extern, parser, control or package, with its type arguments.
    Object(Rc<ObjectType>, TypeArgs),
    /// A type parameter. Each declaration of one has its own allocation.
    Var(TypeVar),
    /// A type argument that is being inferred.
    Hole(usize),
    /// `_`
    DontCare,
    /// `{...}`, `{#}` or `...`, until the context gives it a type.
    Literal,
    /// The result of `table.apply()`.
    Applied(lang::Type),
    ActionRun(lang::Type),
}

pub type TypeVar = Rc<Name>;

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub members: FxHashMap<Name, Value>,
    /// Present if the enum is serializable.
    pub underlying: Option<Ty>,
    pub lowered: lang::Type,
}

/// What all the specializations of one struct, header or union share.
#[derive(Debug)]
pub struct RecordDeclaration {
    pub kind: RecordKind,
    pub name: Name,
    pub positions: FxHashMap<Name, usize>,
    /// A field had an error and is left out, so a missing field is no news.
    pub is_incomplete: bool,
}

#[derive(Debug)]
pub struct Record {
    /// `None` for a tuple.
    pub declaration: Option<Rc<RecordDeclaration>>,
    /// The type arguments. For a tuple, the types of its fields.
    pub args: Vec<Ty>,
    pub fields: Vec<Field>,
    lowered: lang::Type,
    measure: Measure,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub ty: Ty,
    /// From `@name`.
    pub control_plane_name: Option<Name>,
    pub annotations: Vec<lang::Annotation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    Extern,
    Parser,
    Control,
    Package,
}

#[derive(Debug)]
pub struct ObjectType {
    pub id: usize,
    pub name: Name,
    pub kind: ObjectKind,
    /// A parser or control with a body, as opposed to the type of one.
    pub has_body: bool,
    pub span: Span,
}

/// The type arguments of an object, with their measure.
#[derive(Clone, Debug)]
pub struct TypeArgs(Rc<(Vec<Ty>, Measure)>);

impl FromIterator<Ty> for TypeArgs {
    fn from_iter<I: IntoIterator<Item = Ty>>(types: I) -> Self {
        let types: Vec<Ty> = types.into_iter().collect();
        let measure = Measure::around(&types);
        TypeArgs(Rc::new((types, measure)))
    }
}

impl std::ops::Deref for TypeArgs {
    type Target = [Ty];

    fn deref(&self) -> &[Ty] {
        &self.0.0
    }
}

/// Facts about a type that would take a walk over it, kept so that they do not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// The fields and elements of a value, at all levels.
    pub size: u64,
    /// The same with one element for each array: the steps of a walk over the type.
    pub nodes: u64,
    pub depth: u32,
    /// It mentions a type parameter or a hole.
    pub is_open: bool,
}

impl Measure {
    fn around<'a>(parts: impl IntoIterator<Item = &'a Ty>) -> Measure {
        let empty = Measure {
            size: 1,
            nodes: 1,
            depth: 1,
            is_open: false,
        };
        parts
            .into_iter()
            .map(Ty::measure)
            .fold(empty, |whole, part| Measure {
                size: whole.size.saturating_add(part.size),
                nodes: whole.nodes.saturating_add(part.nodes),
                depth: whole.depth.max(part.depth + 1),
                is_open: whole.is_open || part.is_open,
            })
    }
}

impl Record {
    pub fn kind(&self) -> RecordKind {
        self.declaration
            .as_ref()
            .map_or(RecordKind::Tuple, |declaration| declaration.kind)
    }

    pub fn position(&self, field: &str) -> Option<usize> {
        self.declaration.as_ref()?.positions.get(field).copied()
    }

    pub fn is_incomplete(&self) -> bool {
        self.declaration
            .as_ref()
            .is_some_and(|declaration| declaration.is_incomplete)
    }

    pub fn is_declared_with(&self, other: &Record) -> bool {
        self.declaration.as_ref().map(Rc::as_ptr) == other.declaration.as_ref().map(Rc::as_ptr)
    }
}

impl ObjectKind {
    pub fn noun(self) -> &'static str {
        match self {
            ObjectKind::Extern => "an extern",
            ObjectKind::Parser => "a parser",
            ObjectKind::Control => "a control",
            ObjectKind::Package => "a package",
        }
    }
}

impl Ty {
    pub fn bit(width: u32) -> Ty {
        Ty::Bits {
            width,
            signed: false,
        }
    }

    pub fn record(
        declaration: Option<Rc<RecordDeclaration>>,
        args: Vec<Ty>,
        fields: Vec<Field>,
    ) -> Ty {
        let lowered_fields = fields.iter().map(|field| {
            let mut lowered = lang::Field::new(field.name.clone(), field.ty.lower());
            lowered.annotations = field.annotations.clone();
            lowered
        });
        let (kind, name) = match &declaration {
            Some(declaration) => (declaration.kind, declaration.name.clone()),
            None => (RecordKind::Tuple, "tuple".into()),
        };
        let of_fields = Measure::around(fields.iter().map(|field| &field.ty));
        let of_args = Measure::around(&args);
        Ty::Record(Rc::new(Record {
            lowered: lang::Type::record(kind, name, lowered_fields.collect()),
            measure: Measure {
                size: of_fields.size.max(of_args.size),
                nodes: of_fields.nodes.max(of_args.nodes),
                depth: of_fields.depth.max(of_args.depth),
                is_open: of_args.is_open,
            },
            declaration,
            args,
            fields,
        }))
    }

    pub fn tuple(parts: Vec<Ty>) -> Ty {
        let fields = parts.iter().enumerate().map(|(position, ty)| Field {
            name: position.to_string().into(),
            ty: ty.clone(),
            control_plane_name: None,
            annotations: Vec::new(),
        });
        let fields = fields.collect();
        Ty::record(None, parts, fields)
    }

    pub fn measure(&self) -> Measure {
        let leaf = |size, is_open| Measure {
            size,
            nodes: 1,
            depth: 0,
            is_open,
        };
        match self {
            Ty::Record(record) => record.measure,
            Ty::Array(element, size) => {
                let one = Measure::around([&**element]);
                let size = (one.size - 1).saturating_mul(u64::from(*size).max(1));
                Measure { size, ..one }
            }
            Ty::List(element, _) => Measure::around([&**element]),
            Ty::Object(_, args) => args.0.1,
            Ty::Var(_) | Ty::Hole(_) => leaf(1, true),
            Ty::Bits { width, .. } | Ty::Varbit(width) => leaf(1 + u64::from(*width / 64), false),
            _ => leaf(1, false),
        }
    }

    /// The type at run time. What exists only in the draft becomes `void`.
    pub fn lower(&self) -> lang::Type {
        use lang::Type;
        match self {
            Ty::Bool => Type::Bool,
            Ty::Int => Type::Int,
            Ty::String | Ty::MatchKind => Type::String,
            Ty::Error => Type::Error,
            &Ty::Bits { width, signed } => Type::Bits { width, signed },
            &Ty::Varbit(max_width) => Type::Varbit { max_width },
            Ty::Enum(declared) => declared.lowered.clone(),
            Ty::New(_) => self.representation().lower(),
            Ty::Record(record) => record.lowered.clone(),
            Ty::Array(element, size) | Ty::List(element, size) => Type::Array {
                element: Arc::new(element.lower()),
                size: *size,
            },
            Ty::Object(object, _) => Type::Object(object.name.clone()),
            Ty::Applied(lowered) | Ty::ActionRun(lowered) => lowered.clone(),
            Ty::Void | Ty::Var(_) | Ty::Hole(_) | Ty::DontCare | Ty::Literal => Type::Void,
        }
    }

    /// The type of a constant at run time. Lists within a list can differ in length,
    /// so a list of lists becomes a tuple.
    pub fn lower_constant(&self, value: &Value) -> lang::Type {
        match (self, value) {
            (Ty::List(element, _), Value::Composite(parts))
                if matches!(**element, Ty::List(..)) =>
            {
                let field = |(at, part): (usize, _)| {
                    lang::Field::new(at.to_string(), element.lower_constant(part))
                };
                lang::Type::record(
                    RecordKind::Tuple,
                    "tuple",
                    parts.iter().enumerate().map(field).collect(),
                )
            }
            (Ty::List(element, _), Value::Composite(parts)) => {
                Ty::List(element.clone(), parts.len() as u32).lower()
            }
            _ => self.lower(),
        }
    }

    /// The type with each type parameter and hole replaced as `replace` says.
    pub fn map(&self, replace: &impl Fn(&Ty) -> Option<Ty>) -> Ty {
        self.map_shared(replace, &mut FxHashMap::default())
    }

    /// A type argument is also the type of a field, so records recur. Each is mapped once.
    fn map_shared(
        &self,
        replace: &impl Fn(&Ty) -> Option<Ty>,
        done: &mut FxHashMap<*const Record, Ty>,
    ) -> Ty {
        if !self.measure().is_open {
            return self.clone();
        }
        if let Ty::Record(record) = self
            && let Some(mapped) = done.get(&Rc::as_ptr(record))
        {
            return mapped.clone();
        }
        let mut map = |ty: &Ty| ty.map_shared(replace, done);
        match self {
            Ty::Record(record) => {
                let args = record.args.iter().map(&mut map).collect();
                let fields = record.fields.iter().map(|field| Field {
                    ty: map(&field.ty),
                    ..field.clone()
                });
                let mapped = Ty::record(record.declaration.clone(), args, fields.collect());
                done.insert(Rc::as_ptr(record), mapped.clone());
                mapped
            }
            Ty::Array(element, size) => Ty::Array(map(element).into(), *size),
            Ty::List(element, length) => Ty::List(map(element).into(), *length),
            Ty::Object(object, args) => Ty::Object(object.clone(), args.iter().map(map).collect()),
            _ => replace(self).unwrap_or_else(|| self.clone()),
        }
    }

    pub fn substitute(&self, params: &[TypeVar], args: &[Ty]) -> Ty {
        self.map(&|ty| match ty {
            Ty::Var(var) => Some(args[params.iter().position(|p| Rc::ptr_eq(p, var))?].clone()),
            _ => None,
        })
    }

    /// The types that this one is made of or specialized with.
    pub fn arguments(&self) -> &[Ty] {
        match self {
            Ty::Record(record) => &record.args,
            Ty::Array(element, _) | Ty::List(element, _) => std::slice::from_ref(element),
            Ty::Object(_, args) => args,
            _ => &[],
        }
    }

    /// Whether this type, or an argument of it at any depth, passes `test`.
    pub fn mentions(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self) || self.arguments().iter().any(|arg| arg.mentions(test))
    }

    /// Whether this type, or a field or element of it at any depth, passes `test`.
    pub fn contains(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self)
            || match self {
                Ty::Record(record) => record.fields.iter().any(|field| field.ty.contains(test)),
                Ty::Array(element, _) | Ty::List(element, _) => element.contains(test),
                _ => false,
            }
    }

    /// What a serializable enum converts to implicitly. Any other type stays as it is.
    pub fn numeric(&self) -> &Ty {
        match self {
            Ty::Enum(declared) => declared.underlying.as_ref().unwrap_or(self),
            _ => self,
        }
    }

    /// The type beneath any `type` declarations and serializable enums.
    pub fn representation(&self) -> &Ty {
        let mut ty = self;
        while let Ty::New(new) = ty {
            ty = &new.1;
        }
        ty.numeric()
    }

    pub fn is(&self, kind: RecordKind) -> bool {
        matches!(self, Ty::Record(record) if record.kind() == kind)
    }

    pub fn is_header_or_union(&self) -> bool {
        self.is(RecordKind::Header) || self.is(RecordKind::Union)
    }

    pub fn is_stack(&self) -> bool {
        matches!(self, Ty::Array(element, _) if element.is_header_or_union())
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Ty::Int | Ty::Bits { .. })
    }

    /// Whether a table or a `select` can match on it.
    pub fn is_scalar(&self) -> bool {
        matches!(
            self.representation(),
            Ty::Bits { .. } | Ty::Bool | Ty::Error | Ty::Enum(_)
        )
    }

    /// Whether its values exist only at compile time.
    pub fn is_static(&self) -> bool {
        match self {
            Ty::Int | Ty::String | Ty::MatchKind | Ty::List(..) => true,
            Ty::Record(record) => {
                record.declaration.is_none() && record.args.iter().any(Ty::is_static)
            }
            _ => false,
        }
    }

    /// For an instance, or an array of them.
    pub fn object_kind(&self) -> Option<ObjectKind> {
        match self {
            Ty::Object(object, _) => Some(object.kind),
            Ty::Array(element, _) => element.object_kind(),
            _ => None,
        }
    }
}

impl PartialEq for Ty {
    fn eq(&self, other: &Ty) -> bool {
        match (self, other) {
            (
                Ty::Bits { width, signed },
                Ty::Bits {
                    width: w,
                    signed: s,
                },
            ) => width == w && signed == s,
            (Ty::Varbit(a), Ty::Varbit(b)) => a == b,
            (Ty::Enum(a), Ty::Enum(b)) => Rc::ptr_eq(a, b),
            (Ty::New(a), Ty::New(b)) => Rc::ptr_eq(a, b),
            (Ty::Record(a), Ty::Record(b)) => {
                Rc::ptr_eq(a, b) || a.is_declared_with(b) && a.args == b.args
            }
            (Ty::Array(a, m), Ty::Array(b, n)) => m == n && a == b,
            (Ty::List(a, _), Ty::List(b, _)) => a == b,
            (Ty::Object(a, a_args), Ty::Object(b, b_args)) => a.id == b.id && **a_args == **b_args,
            (Ty::Var(a), Ty::Var(b)) => Rc::ptr_eq(a, b),
            (Ty::Hole(a), Ty::Hole(b)) => a == b,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}
