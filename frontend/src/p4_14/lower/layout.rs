//! Where the Parsed Representation is kept: in v1model's `hdr`, `meta` and `standard_metadata`.
//!
//! `meta` also has a few fields of the lowering's own, whose names have a `$`.

use super::field_lists::Entry;
use super::flow::Flow;
use super::headers::{Headers, Instance, Kind, SPECIFIED_FIELDS};
use super::references::FieldRef;
use super::terms;
use crate::p4_14::Reading;
use crate::p4_14::syntax::ast;
use lang::{Annotation, Expr, Field, RecordKind, Span, Type, Value, Var, Variable};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The variables that a layout has.
pub const VARIABLES: u32 = 3;

/// The control that the parser chose, as a position in [`Flow::entries`], if it has a choice.
pub const CONTROL: &str = "$control";
/// Whether egress has begun, where the reference reading makes a drop final.
pub const IN_EGRESS: &str = "$in_egress";

/// The number by which the switch knows a field list, or the absence of one.
pub fn list_number(list: Option<usize>) -> usize {
    list.map_or(0, |position| position + 1)
}

/// Where a field is stored.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Home {
    pub instance: usize,
    pub position: usize,
}

/// A metadata field with an initialiser.
pub struct Initialiser {
    pub home: Home,
    pub value: Expr,
    /// The position in `meta` of a flag that says that the field has been given its value.
    /// The flag is in the same field lists as the field, so a preserved value is left alone.
    pub flag: usize,
}

pub struct Layout {
    pub headers: Var,
    pub metadata: Var,
    pub standard: Var,
    pub initialisers: Vec<Initialiser>,
    /// For each instance, whether it is in `meta`, and its position there or in `hdr`.
    places: Vec<(bool, usize)>,
    homes: Homes,
}

/// For each field of each metadata instance.
type Homes = Vec<Vec<Home>>;

/// The numbers of the field lists that each field is in.
type Membership = FxHashMap<Home, BTreeSet<usize>>;

impl Layout {
    pub fn new(
        source: &ast::Program,
        headers: &Headers,
        lists: &[Vec<Entry>],
        flow: &Flow,
        reading: Reading,
    ) -> Layout {
        let homes = homes(headers);
        let membership = membership(headers, &homes, lists, reading);
        let stored = |instance: usize| stored_fields(headers, instance, &membership);
        let (mut in_headers, mut in_metadata, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for (at, instance) in headers.instances[..headers.standard()].iter().enumerate() {
            let record = instance.ty.record.clone();
            let (fields, ty) = match instance.kind {
                Kind::Header => (&mut in_headers, record),
                Kind::Stack(size) => {
                    let element = record.into();
                    (&mut in_headers, Type::Array { element, size })
                }
                Kind::Metadata => (&mut in_metadata, structure(&instance.ty.name, stored(at))),
            };
            places.push((instance.kind == Kind::Metadata, fields.len()));
            fields.push(Field::new(instance.name.clone(), ty));
        }
        let initialisers = initialisers(headers, &homes, &membership, &mut in_metadata);
        if flow.entries.len() > 1 {
            in_metadata.push(Field::new(CONTROL, Type::bit(32)));
        }
        if reading == Reading::Reference {
            in_metadata.push(Field::new(IN_EGRESS, Type::Bool));
        }
        let mut standard = stored(headers.standard());
        standard.push(Field::new("parser_error", Type::Error));
        let variable = |id, name: &str, ty| {
            let (name, span) = (name.into(), source.start);
            Var::new(Variable { id, name, ty, span })
        };
        Layout {
            headers: variable(0, "hdr", structure("headers", in_headers)),
            metadata: variable(1, "meta", structure("metadata", in_metadata)),
            standard: variable(
                2,
                "standard_metadata",
                structure("standard_metadata_t", standard),
            ),
            initialisers,
            places,
            homes,
        }
    }

    pub fn home(&self, field: FieldRef) -> Home {
        let (instance, position) = (field.header.instance, field.position);
        let home = self.homes[instance].get(position);
        home.copied().unwrap_or(Home { instance, position })
    }

    pub fn instance(&self, instance: usize, span: Span) -> Expr {
        match self.places.get(instance) {
            Some((true, at)) => terms::field(terms::variable(&self.metadata, span), *at),
            Some((false, at)) => terms::field(terms::variable(&self.headers, span), *at),
            None => terms::variable(&self.standard, span),
        }
    }

    pub fn standard_field(&self, name: &str, span: Span) -> Expr {
        terms::field_named(terms::variable(&self.standard, span), name)
            .expect("the lowering names only fields that standard_metadata has")
    }

    /// [`CONTROL`] or [`IN_EGRESS`], if this program needs it. They come last.
    pub fn own_field(&self, name: &str, span: Span) -> Option<Expr> {
        let last_fields = self.metadata.ty.fields().iter().enumerate().rev();
        let (position, _) = last_fields
            .take(2)
            .find(|(_, field)| &*field.name == name)?;
        Some(terms::field(
            terms::variable(&self.metadata, span),
            position,
        ))
    }
}

fn structure(name: &str, fields: Vec<Field>) -> Type {
    Type::record(RecordKind::Struct, name, fields)
}

/// The field of `standard_metadata` that this one is another name for. BMv2 knows its
/// intrinsic metadata by the names of the instance and of the field.
fn alias(headers: &Headers, instance: &Instance, field: &str) -> Option<usize> {
    let standard = &headers.instances[headers.standard()].ty;
    match (&*instance.name, field) {
        ("standard_metadata", "egress_instance") => standard.position("egress_rid"),
        ("intrinsic_metadata" | "queueing_metadata", _) => standard
            .position(field)
            .filter(|at| *at >= SPECIFIED_FIELDS),
        _ => None,
    }
}

fn homes(headers: &Headers) -> Homes {
    // A field that is an alias takes no room.
    let own_positions = |instance: &Instance| {
        let mut next = 0;
        let mut positions = Vec::new();
        for field in &instance.ty.fields {
            positions.push(next);
            next += usize::from(alias(headers, instance, &field.name).is_none());
        }
        positions
    };
    let standard = own_positions(&headers.instances[headers.standard()]);
    let of_instance = |(at, instance): (usize, &Instance)| {
        if instance.kind != Kind::Metadata {
            return Vec::new();
        }
        let fields = instance.ty.fields.iter().zip(own_positions(instance));
        let homes = fields.map(
            |(field, position)| match alias(headers, instance, &field.name) {
                Some(other) => Home {
                    instance: headers.standard(),
                    position: standard[other],
                },
                None => Home {
                    instance: at,
                    position,
                },
            },
        );
        homes.collect()
    };
    headers
        .instances
        .iter()
        .enumerate()
        .map(of_instance)
        .collect()
}

fn membership(
    headers: &Headers,
    homes: &Homes,
    lists: &[Vec<Entry>],
    reading: Reading,
) -> Membership {
    let mut membership = Membership::default();
    for (list, entries) in lists.iter().enumerate() {
        for entry in entries {
            if let Entry::Field(field) = entry
                && let Some(home) = homes[field.header.instance].get(field.position)
            {
                membership
                    .entry(*home)
                    .or_default()
                    .insert(list_number(Some(list)));
            }
        }
    }
    // Section 6 has `ingress_port`, the first field, "always defined".
    if reading == Reading::Reference {
        membership.insert(homes[headers.standard()][0], (0..=lists.len()).collect());
    }
    membership
}

fn annotated(mut field: Field, home: Home, membership: &Membership) -> Field {
    if let Some(lists) = membership.get(&home) {
        field.annotations.push(Annotation {
            name: "field_list".into(),
            args: lists
                .iter()
                .map(|list| Value::Int((*list).into()))
                .collect(),
        });
    }
    field
}

fn stored_fields(headers: &Headers, instance: usize, membership: &Membership) -> Vec<Field> {
    let declared = &headers.instances[instance];
    let fields = declared.ty.record.fields().iter();
    fields
        .filter(|field| alias(headers, declared, &field.name).is_none())
        .enumerate()
        .map(|(position, field)| annotated(field.clone(), Home { instance, position }, membership))
        .collect()
}

/// Adds the flag of each initialiser to `in_metadata`.
fn initialisers(
    headers: &Headers,
    homes: &Homes,
    membership: &Membership,
    in_metadata: &mut Vec<Field>,
) -> Vec<Initialiser> {
    let mut all = Vec::new();
    for (instance, homes) in headers.instances.iter().zip(homes) {
        for (position, literal) in &instance.initial {
            let (field, home) = (&instance.ty.fields[*position], homes[*position]);
            let value = super::numbers::Number::Literal(literal.clone());
            all.push(Initialiser {
                home,
                value: value.convert(&field.ty, field.is_saturating),
                flag: in_metadata.len(),
            });
            let name = format!("{}${}$is_set", instance.name, field.name);
            in_metadata.push(annotated(Field::new(name, Type::Bool), home, membership));
        }
    }
    all
}
