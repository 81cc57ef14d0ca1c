//! Externs: how a call finds its behaviour, and what that behaviour can do.

mod algorithms;
mod cells;
mod checksums;
mod common;
pub(crate) mod hash;
mod meter;
mod programmable_crc;
mod stateful;
mod world;

pub use meter::Rate;
pub use world::{Cell, Notice, State, World};

use crate::extend::LocalResolver;
use crate::slot::Slot;
use crate::{Config, EngineKind};
use hash::Selector;
use lang::target::{Choice, Fault, FaultKind, Host, Packets, Words};
use lang::{ExternCall, ExternCallId, ObjectId, Program, Span, TableId, Type, Value};
use std::sync::Arc;

/// What an extern does at one of the places where it is called.
pub type Behaviour = Box<dyn FnMut(&mut Call)>;

/// One place where an extern is called, at load time.
pub struct Signature<'a> {
    pub(crate) program: &'a Arc<Program>,
    call: &'a ExternCall,
    /// The arguments, then the result.
    slots: Vec<Slot>,
}

impl Signature<'_> {
    /// For a method, the extern's name.
    pub fn extern_name(&self) -> Option<&str> {
        self.call.extern_name.as_deref()
    }

    pub fn name(&self) -> &str {
        &self.call.name
    }

    /// The arguments, not counting a method's object, if there are `N` of them.
    pub fn args<const N: usize>(&self) -> Option<[Slot; N]> {
        let args = &self.slots[self.first_arg()..self.slots.len() - 1];
        <&[Slot; N]>::try_from(args).ok().cloned()
    }

    pub fn arg(&self, position: usize) -> Option<&Slot> {
        self.slots[self.first_arg()..self.slots.len() - 1].get(position)
    }

    pub fn result(&self) -> Slot {
        self.slots[self.slots.len() - 1].clone()
    }

    /// An argument's value, if it is known at compile time.
    pub fn constant(&self, arg: usize) -> Option<&Value> {
        self.call
            .params
            .get(self.first_arg() + arg)?
            .constant
            .as_ref()
    }

    /// An argument as a number, also if it is an `int`, which takes up no words.
    pub(crate) fn number(&self, arg: usize) -> Number {
        let slot = &self.slots[self.first_arg() + arg];
        match self.constant(arg).and_then(Value::to_u64) {
            None if slot.len > 0 => Number::In(slot.clone()),
            constant => Number::Fixed(constant.unwrap_or(0)),
        }
    }

    fn first_arg(&self) -> usize {
        usize::from(self.call.extern_name.is_some())
    }
}

#[repr(u8)]
pub(crate) enum Number {
    Fixed(u64),
    In(Slot),
    /// The entry that the object's table has just hit. After a miss it is out of any range.
    Entry,
}

impl Number {
    #[inline(always)]
    pub fn get(&self, call: &mut Call) -> u64 {
        match self {
            Number::Fixed(number) => *number,
            Number::In(slot) => call.get(slot),
            Number::Entry => call.world.hits[call.object().0].entry.unwrap_or(u64::MAX),
        }
    }
}

/// A call of an extern, at run time.
///
/// Once an argument with unspecified bits has been read, every result is unspecified too.
pub struct Call<'a> {
    frame: Words<'a>,
    packets: &'a Packets,
    pub(crate) world: &'a mut World,
    has_read_unspecified: bool,
    choice: Choice,
    failure: Option<Box<Fault>>,
}

impl Call<'_> {
    /// The object of a method: a position in [`Program::objects`].
    #[inline]
    pub fn object(&self) -> ObjectId {
        ObjectId(self.frame.words[0] as usize)
    }

    /// The low 64 bits of an argument.
    #[inline(always)]
    pub fn get(&mut self, slot: &Slot) -> u64 {
        self.note_read(slot);
        match slot.len {
            0 => 0,
            _ => self.frame.words[slot.offset],
        }
    }

    /// An argument of any type, in the word layout of [`lang::target`].
    #[inline(always)]
    pub fn words(&mut self, slot: &Slot) -> &[u64] {
        self.note_read(slot);
        &self.frame.words[slot.range()]
    }

    #[inline(always)]
    fn note_read(&mut self, slot: &Slot) {
        /// Cold, so that it stays out of the fast engine's way.
        #[cold]
        fn has_any(masks: &[u64], slot: &Slot) -> bool {
            masks[slot.range()].iter().any(|mask| *mask != 0)
        }
        if !self.frame.unspecified.is_empty() {
            self.has_read_unspecified |= has_any(self.frame.unspecified, slot);
        }
    }

    /// Sets the result, or an `out` or `inout` argument, that is a scalar.
    #[inline(always)]
    pub fn set(&mut self, slot: &Slot, number: u64) {
        slot.write(
            self.frame.words,
            self.frame.unspecified,
            number,
            self.has_read_unspecified,
        );
    }

    /// Says that another implementation would give other results from here on, as for a random number.
    pub fn results_are_unspecified(&mut self) {
        self.has_read_unspecified = true;
    }

    /// Says that what has been read so far decides an effect other than the results.
    #[inline]
    pub fn has_effect(&mut self) {
        if self.has_read_unspecified {
            self.choice = Choice::Open;
        }
    }

    /// Virtual time, in microseconds.
    pub fn time(&self) -> u64 {
        self.world.time
    }

    pub fn packets(&self) -> &Packets {
        self.packets
    }

    /// Stops the packet with an error at this call.
    pub fn fail(&mut self, message: impl Into<String>) {
        self.failure = Some(Fault::new(FaultKind::Program, Span::default(), message));
    }

    pub(crate) fn unsupported(&mut self, message: impl Into<String>) {
        self.failure = Some(Fault::new(FaultKind::Unsupported, Span::default(), message));
    }
}

/// The behaviour of every call in a program, and the state that they work on.
pub struct Externs {
    behaviours: Vec<(Behaviour, Span)>,
    /// For each table that has an action selector.
    selectors: Vec<Option<Selector>>,
    pub world: World,
}

impl Externs {
    pub fn new(
        program: &Arc<Program>,
        engine: EngineKind,
        config: &Config,
        architecture: &[LocalResolver],
    ) -> Externs {
        let resolve = |call: &ExternCall| {
            let types = call
                .params
                .iter()
                .map(|param| &param.ty)
                .chain([&call.result]);
            let slots = call
                .offsets()
                .into_iter()
                .zip(types)
                .map(|(at, ty)| Slot::new(at, ty))
                .collect();
            let signature = Signature {
                program,
                call,
                slots,
            };
            let behaviour = (config
                .extensions
                .externs
                .iter()
                .find_map(|resolve| resolve(&signature)))
            .or_else(|| architecture.iter().find_map(|resolve| resolve(&signature)))
            .or_else(|| stateful::resolve(&signature))
            .or_else(|| checksums::resolve(&signature))
            .or_else(|| programmable_crc::resolve(&signature))
            .or_else(|| common::resolve(&signature));
            (behaviour.unwrap_or_else(|| missing(call)), call.span)
        };
        Externs {
            behaviours: program.extern_calls.iter().map(resolve).collect(),
            selectors: program
                .tables
                .iter()
                .map(|table| Selector::of(table, program))
                .collect(),
            world: World::new(program, engine, config),
        }
    }
}

/// A program may mention an extern that has no behaviour here, but a packet may not reach it.
fn missing(call: &ExternCall) -> Behaviour {
    let name = match &call.extern_name {
        Some(owner) => format!("{owner}.{}", call.name),
        None => call.name.to_string(),
    };
    Box::new(move |call| {
        call.unsupported(format!("the extern `{name}` has no behaviour in p4step"))
    })
}

/// The name of an enum's member.
pub fn member_name<'a>(ty: &'a Type, value: &Value) -> Option<&'a str> {
    let (Type::Enum(ty), Value::Member(index)) = (ty, value) else {
        return None;
    };
    Some(ty.members.get(*index as usize)?)
}

/// The objects that a table's properties name: its counters, meters and implementation.
pub fn table_objects(table: &lang::Table) -> Vec<ObjectId> {
    let values = table
        .properties
        .iter()
        .flat_map(|property| match &property.value {
            Value::Composite(values) => &values[..],
            value => std::slice::from_ref(value),
        });
    let object = |value: &Value| {
        if let Value::Object(object) = value {
            Some(*object)
        } else {
            None
        }
    };
    values.filter_map(object).collect()
}

impl Host for Externs {
    #[inline(always)]
    fn call(
        &mut self,
        id: ExternCallId,
        frame: Words,
        packets: &Packets,
    ) -> Result<Choice, Box<Fault>> {
        let (behaviour, span) = &mut self.behaviours[id.0];
        let (world, choice) = (&mut self.world, Choice::Forced);
        let mut call = Call {
            frame,
            packets,
            world,
            has_read_unspecified: false,
            choice,
            failure: None,
        };
        behaviour(&mut call);
        match call.failure {
            None => Ok(call.choice),
            Some(mut fault) => {
                fault.span = *span;
                Err(fault)
            }
        }
    }

    fn looked_up(&mut self, table: TableId, hit: Option<usize>, packets: &Packets) {
        self.world
            .looked_up(table, hit, packets.input.bytes.len() as u64);
    }

    fn select_member(&mut self, table: TableId, selectors: &[u64], count: usize) -> usize {
        let hash = self.selectors[table.0]
            .as_mut()
            .map_or(0, |selector| selector.hash(selectors, &mut self.world));
        (hash % count as u64) as usize
    }
}
