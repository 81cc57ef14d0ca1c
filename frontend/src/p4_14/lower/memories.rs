//! The declarations of counters, meters and registers.

use super::Lowerer;
use super::properties::{Properties, attributes, choose};
use super::references::FieldRef;
use super::scope::Scoped;
use super::terms;
use crate::limits;
use crate::p4_14::syntax::ast::{Ident, Property};
use crate::report::Result;
use lang::{ObjectId, Type};
use rustc_hash::FxHashMap;

/// Where a memory's cells are used.
#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    Global,
    /// Only in the actions of this table.
    Static(usize),
    /// One for each entry of this table.
    Direct(usize),
}

#[derive(Clone, Copy)]
pub struct Memory {
    pub object: ObjectId,
    pub binding: Binding,
    pub size: u32,
}

#[derive(Clone)]
pub struct Register {
    pub memory: Memory,
    /// `None` if it is declared with a `layout`.
    pub cell: Option<Type>,
    pub is_saturating: bool,
}

#[derive(Default)]
pub struct Memories {
    pub counters: Vec<Memory>,
    pub meters: Vec<Memory>,
    pub registers: Vec<Register>,
    /// By table, its direct memories.
    pub direct: FxHashMap<usize, Vec<ObjectId>>,
    /// By table, its direct meters, each with the field for its colour.
    pub colours: FxHashMap<usize, Vec<(ObjectId, FieldRef)>>,
}

const COUNTER_PROPERTIES: &[&str] = &[
    "type",
    "direct",
    "static",
    "instance_count",
    "min_width",
    "max_width",
    "saturating",
];
const METER_PROPERTIES: &[&str] = &[
    "type",
    "result",
    "direct",
    "static",
    "instance_count",
    "pre_color",
    "implementation",
];
const REGISTER_PROPERTIES: &[&str] = &[
    "width",
    "layout",
    "direct",
    "static",
    "instance_count",
    "attributes",
];

impl Lowerer<'_> {
    pub(super) fn declare_memories(&mut self) {
        for (name, properties) in self.source.counters.iter() {
            let counter = self.counter(name, properties);
            let counter = self.recover(counter);
            self.memories.counters.extend(counter);
        }
        for (name, properties) in self.source.meters.iter() {
            let meter = self.meter(name, properties);
            let meter = self.recover(meter);
            self.memories.meters.extend(meter);
        }
        for (name, properties) in self.source.registers.iter() {
            let register = self.register(name, properties);
            let register = self.recover(register);
            self.memories.registers.extend(register);
        }
    }

    /// Every counter has 64 bits, which section 7.1 allows for any `min_width` up to that.
    fn counter(&mut self, name: &Ident, properties: &[Property]) -> Result<Memory> {
        let properties = Properties::new(name, properties, COUNTER_PROPERTIES)?;
        let unit = unit(properties, &["packets", "bytes", "packets_and_bytes"])?;
        properties.number("min_width", 0..=limits::WIDTH)?;
        properties.number("max_width", 0..=limits::WIDTH)?;
        let unit = terms::member("CounterType", unit, name.span);
        self.memory(name, properties, "counter", Some(unit), None)
    }

    fn meter(&mut self, name: &Ident, properties: &[Property]) -> Result<Memory> {
        let properties = Properties::new(name, properties, METER_PROPERTIES)?;
        let unit = terms::member(
            "MeterType",
            unit(properties, &["packets", "bytes"])?,
            name.span,
        );
        for ignored in ["pre_color", "implementation"] {
            if let Some(property) = properties.get(ignored) {
                let warning = error!(property.name.span, "`{ignored}` has no effect");
                self.rulings.warn(
                    warning.with_help("as in BMv2, a meter is colour-blind and has two rates"),
                );
            }
        }
        let field = |result| self.headers.field(&Scoped::global(result), None);
        let result = properties.value("result")?.map(field).transpose()?;
        if result.is_none() && properties.get("direct").is_some() {
            return Err(properties.missing("result", "result : meta.colour;").into());
        }
        self.memory(name, properties, "meter", Some(unit), result)
    }

    fn register(&mut self, name: &Ident, properties: &[Property]) -> Result<Register> {
        let properties = Properties::new(name, properties, REGISTER_PROPERTIES)?;
        let (signed, is_saturating) =
            attributes(properties.names("attributes")?.unwrap_or_default())?;
        let width = properties.number("width", 1..=limits::WIDTH)?;
        let cell = width.map(|width| Type::Bits { width, signed });
        let stored = match (&cell, properties.name("layout")?) {
            (Some(cell), _) => cell.clone(),
            (None, Some(layout)) => {
                self.rulings.extension(layout.span, "a register's `layout`");
                self.headers.types[self.source.header_types.find(layout)?]
                    .record
                    .clone()
            }
            (None, None) => return Err(properties.missing("width", "width : 32;").into()),
        };
        let memory = self.memory(name, properties, "register", None, None)?;
        self.program.objects[memory.object.0].type_args = vec![stored];
        Ok(Register {
            memory,
            cell,
            is_saturating,
        })
    }

    /// What the three kinds have in common. Counters and meters have a `unit`.
    fn memory(
        &mut self,
        name: &Ident,
        properties: Properties,
        kind: &str,
        unit: Option<lang::Expr>,
        result: Option<FieldRef>,
    ) -> Result<Memory> {
        let binding = self.binding(properties)?;
        let is_direct = matches!(binding, Binding::Direct(_));
        let count = properties.number("instance_count", 0..=u32::MAX)?;
        if is_direct && count.is_some() {
            let error = error!(
                name.span,
                "`{}` is direct, so it takes no `instance_count`", name.name
            );
            self.rulings
                .breach(error.with_help("it has one cell for each entry of its table"));
        } else if !is_direct && count.is_none() {
            self.rulings
                .breach(properties.missing("instance_count", "instance_count : 1024;"));
        }
        let size = count.filter(|_| !is_direct).unwrap_or(u32::MAX);
        let size_arg = terms::named("size", terms::word(size, name.span));
        let object = match unit.map(|unit| terms::named("type", unit)) {
            Some(unit) if is_direct => self.add_object(name, &format!("direct_{kind}"), vec![unit]),
            Some(unit) => self.add_object(name, kind, vec![size_arg, unit]),
            None => self.add_object(name, kind, vec![size_arg]),
        };
        if let Binding::Direct(table) = binding {
            self.memories.direct.entry(table).or_default().push(object);
            if let Some(field) = result {
                let colours = self.memories.colours.entry(table).or_default();
                colours.push((object, field));
            }
        }
        Ok(Memory {
            object,
            binding,
            size,
        })
    }

    fn binding(&mut self, properties: Properties) -> Result<Binding> {
        let tables = &self.source.tables;
        Ok(
            match (properties.name("direct")?, properties.name("static")?) {
                (Some(_), Some(second)) => {
                    bail!(second.span, "this cannot be both `direct` and `static`")
                }
                (Some(table), None) => Binding::Direct(tables.find(table)?),
                (None, Some(table)) => match tables.position(&table.name) {
                    Some(table) => Binding::Static(table),
                    None => {
                        self.rulings.breach(tables.missing(table));
                        Binding::Global
                    }
                },
                (None, None) => Binding::Global,
            },
        )
    }
}

fn unit(properties: Properties, choices: &[&'static str]) -> Result<&'static str> {
    match properties.name("type")? {
        Some(unit) => choose(unit, choices, "something that this can count"),
        None => Err(properties.missing("type", "type : packets;").into()),
    }
}
