//! Header types, and their instances as headers, stacks and metadata.

use super::constants::{self, Literal};
use super::properties::{Properties, attributes};
use super::rulings::Rulings;
use super::scope::Scoped;
use crate::limits;
use crate::names::require_given_once;
use crate::p4_14::syntax::ast::{self, Ident};
use crate::report::{Result, suggest};
use lang::{Name, RecordKind, Span, Type};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The fields of `standard_metadata`: those of section 6, then the others that BMv2 has.
const STANDARD_FIELDS: &[(&str, u32)] = &[
    ("ingress_port", 9),
    ("packet_length", 32),
    ("egress_spec", 9),
    ("egress_port", 9),
    ("egress_instance", 16),
    ("instance_type", 32),
    ("parser_status", 8),
    ("parser_error_location", 8),
    ("mcast_grp", 16),
    ("egress_rid", 16),
    ("priority", 3),
    ("checksum_error", 1),
    ("ingress_global_timestamp", 48),
    ("egress_global_timestamp", 48),
    ("enq_timestamp", 32),
    ("enq_qdepth", 19),
    ("deq_timedelta", 32),
    ("deq_qdepth", 19),
];

/// How many of [`STANDARD_FIELDS`] the specification has.
pub const SPECIFIED_FIELDS: usize = 8;

pub struct Field {
    pub name: Name,
    /// A `bit<W>`, an `int<W>` or a `varbit`.
    pub ty: Type,
    pub is_saturating: bool,
}

pub struct HeaderType<'a> {
    pub name: Name,
    pub fields: Vec<Field>,
    positions: FxHashMap<Name, usize>,
    /// The fixed bits before each field, and then in all.
    pub offsets: Vec<u64>,
    /// The type of an instance that is a packet header.
    pub record: Type,
    /// For a variable-length header, its length in bytes and the most that this may be.
    pub length: Option<(&'a ast::Expr, u32)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Header,
    Stack(u32),
    Metadata,
}

pub struct Instance<'a> {
    pub name: Name,
    pub ty: Rc<HeaderType<'a>>,
    pub kind: Kind,
    /// The fields that do not start at zero.
    pub initial: Vec<(usize, Literal)>,
}

pub struct Headers<'a> {
    pub source: &'a ast::Program,
    /// In the order of the source, with `standard_metadata` at the end.
    pub instances: Vec<Instance<'a>>,
    pub types: Vec<Rc<HeaderType<'a>>>,
}

impl<'a> HeaderType<'a> {
    fn new(name: Name, fields: Vec<Field>, length: Option<(&'a ast::Expr, u32)>) -> Self {
        let lowered = |field: &Field| lang::Field::new(field.name.clone(), field.ty.clone());
        let lowered = fields.iter().map(lowered).collect();
        let names = fields.iter().map(|field| field.name.clone());
        let mut offsets = vec![0];
        for (position, field) in fields.iter().enumerate() {
            offsets.push(offsets[position] + field.ty.fixed_width());
        }
        HeaderType {
            offsets,
            record: Type::record(RecordKind::Header, name.clone(), lowered),
            positions: names.zip(0..).collect(),
            name,
            fields,
            length,
        }
    }

    pub fn fixed_width(&self) -> u64 {
        self.offsets[self.fields.len()]
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn find(&self, field: &Ident) -> Result<usize> {
        self.position(&field.name).ok_or_else(|| {
            let error = error!(field.span, "`{}` has no field `{}`", self.name, field.name);
            suggest(error, &field.name, self.fields.iter().map(|it| &*it.name)).into()
        })
    }
}

impl<'a> Headers<'a> {
    pub fn new(source: &'a ast::Program, rulings: &mut Rulings) -> Option<Self> {
        let mut headers = Headers {
            source,
            instances: Vec::new(),
            types: Vec::new(),
        };
        for (name, declaration) in source.header_types.iter() {
            let ty = header_type(name, declaration, rulings);
            headers
                .types
                .extend(rulings.report.recover(ty).map(Rc::new));
        }
        rulings.all_is_well()?;
        let standard = Rc::new(standard_type());
        let mut size = 0;
        for (name, declaration) in source.instances.iter() {
            let instance = headers
                .instance(name, declaration, &standard, rulings)
                .and_then(|instance| account(instance, &mut size, name.span));
            headers.instances.extend(rulings.report.recover(instance));
        }
        headers.instances.push(Instance {
            name: "standard_metadata".into(),
            ty: standard,
            kind: Kind::Metadata,
            initial: Vec::new(),
        });
        rulings.all_is_well().map(|()| headers)
    }

    /// The position of `standard_metadata`.
    pub fn standard(&self) -> usize {
        self.instances.len() - 1
    }

    fn instance(
        &self,
        name: &Ident,
        declaration: &ast::Instance,
        standard: &Rc<HeaderType<'a>>,
        rulings: &mut Rulings,
    ) -> Result<Instance<'a>> {
        let ty = match &*declaration.ty.name {
            "standard_metadata_t" => standard,
            _ => &self.types[self.source.header_types.find(&declaration.ty)?],
        };
        let kind = match (&declaration.size, declaration.is_metadata) {
            (Some(size), true) => bail!(size.span, "metadata cannot be a stack"),
            (Some(size), false) => {
                let range = 1..=limits::ARRAY_SIZE;
                Kind::Stack(constants::bounded(size, range, "the size of a stack")?)
            }
            (None, true) => Kind::Metadata,
            (None, false) => Kind::Header,
        };
        if kind == Kind::Metadata && ty.length.is_some() {
            bail!(
                name.span,
                "metadata cannot have the variable-length type `{}`",
                ty.name
            );
        }
        let width = ty.fixed_width();
        if kind != Kind::Metadata && !width.is_multiple_of(8) {
            let error = error!(
                name.span,
                "the header `{}` has {width} bits, which is not a whole number of bytes", name.name
            );
            rulings.breach(error.with_help(format!("add padding to `{}`", ty.name)));
        }
        require_given_once(declaration.initialisers.iter().map(|(field, _)| field))?;
        let mut initial = Vec::new();
        for (field, value) in &declaration.initialisers {
            if kind != Kind::Metadata {
                bail!(field.span, "only metadata can have initial values");
            }
            initial.push((
                ty.find(field)?,
                constants::evaluate(&Scoped::global(value))?,
            ));
        }
        initial.retain(|(_, literal)| !literal.value.is_zero());
        Ok(Instance {
            name: name.name.clone(),
            ty: ty.clone(),
            kind,
            initial,
        })
    }
}

/// Adds an instance to the `size` of all of them, as [`limits::TYPE_SIZE`] counts it.
fn account<'a>(instance: Instance<'a>, size: &mut u64, span: Span) -> Result<Instance<'a>> {
    let ty = &instance.ty;
    let bits = ty
        .length
        .map_or(ty.fixed_width(), |(_, bytes)| 8 * u64::from(bytes));
    let copies = match instance.kind {
        Kind::Stack(size) => size.into(),
        _ => 1,
    };
    let total = *size + copies * (1 + ty.fields.len() as u64 + bits / 64);
    if total > limits::TYPE_SIZE {
        bail!(
            span,
            "with this, the headers and metadata have more than {} parts",
            limits::TYPE_SIZE
        );
    }
    *size = total;
    Ok(instance)
}

fn standard_type() -> HeaderType<'static> {
    let field = |(name, width): &(&str, u32)| Field {
        name: (*name).into(),
        ty: Type::bit(*width),
        is_saturating: false,
    };
    let fields = STANDARD_FIELDS.iter().map(field).collect();
    HeaderType::new("standard_metadata_t".into(), fields, None)
}

fn header_type<'a>(
    name: &'a Ident,
    declaration: &'a ast::HeaderType,
    rulings: &mut Rulings,
) -> Result<HeaderType<'a>> {
    let properties = Properties::new(name, &declaration.properties, &["length", "max_length"])?;
    require_given_once(declaration.fields.iter().map(|field| &field.name))?;
    let mut fields = declaration
        .fields
        .iter()
        .map(field)
        .collect::<Result<Vec<_>>>()?;
    let mut variable = (0..fields.len()).filter(|at| declaration.fields[*at].width.is_none());
    let Some(position) = variable.next() else {
        for ast::Property { name: unused, .. } in &declaration.properties {
            let (property, ty) = (&unused.name, &name.name);
            rulings.warn(error!(
                unused.span,
                "`{property}` has no effect: `{ty}` has a fixed length"
            ));
        }
        return Ok(HeaderType::new(name.name.clone(), fields, None));
    };
    if let Some(second) = variable.next() {
        let span = declaration.fields[second].name.span;
        bail!(span, "a header can have only one field of width `*`");
    }
    let Some(length) = properties.value("length")? else {
        return Err(properties.missing("length", "length : ihl * 4;").into());
    };
    let positions = fields.iter().map(|field| &*field.name).zip(0..).collect();
    check_length(length, &fields, &positions, position)?;
    let fixed: u64 = fields.iter().map(|field| field.ty.fixed_width()).sum();
    let most = limits::WIDTH / 8;
    let mut max_length = properties
        .number("max_length", 0..=u32::MAX)?
        .unwrap_or(most);
    if max_length > most {
        let warning = error!(
            name.span,
            "a header of more than {most} bytes is not supported"
        );
        rulings.warn(warning.with_help("a longer one raises `p4_pe_header_too_long`"));
        max_length = most;
    }
    let Some(room) = (8 * u64::from(max_length)).checked_sub(fixed) else {
        bail!(
            name.span,
            "the fixed fields of `{}` take more than its `max_length` of {max_length} bytes",
            name.name
        );
    };
    fields[position].ty = Type::Varbit {
        max_width: room as u32,
    };
    Ok(HeaderType::new(
        name.name.clone(),
        fields,
        Some((length, max_length)),
    ))
}

fn field(field: &ast::Field) -> Result<Field> {
    let (signed, is_saturating) = attributes(&field.modifiers)?;
    let ty = match &field.width {
        Some(width) => {
            let range = u32::from(signed)..=limits::WIDTH;
            let width = constants::bounded(width, range, "the width of a field")?;
            Type::Bits { width, signed }
        }
        None => Type::Varbit { max_width: 0 },
    };
    Ok(Field {
        name: field.name.name.clone(),
        ty,
        is_saturating,
    })
}

/// A length has to be known before the field at `variable` is read.
fn check_length(
    length: &ast::Expr,
    fields: &[Field],
    positions: &FxHashMap<&str, usize>,
    variable: usize,
) -> Result<()> {
    let Some(name) = length.as_name() else {
        let mut operands = length.kind.operands().into_iter();
        return operands.try_for_each(|operand| check_length(operand, fields, positions, variable));
    };
    match positions.get(&*name.name) {
        Some(position) if *position < variable => Ok(()),
        Some(_) => bail!(
            name.span,
            "the length can only depend on fields that come before `{}`",
            fields[variable].name
        ),
        None => {
            let error = error!(name.span, "this header has no field `{}`", name.name);
            Err(suggest(error, &name.name, fields.iter().map(|it| &*it.name)).into())
        }
    }
}
