//! From a model to a packet and the lines that set the switch up for it.

use crate::case::{Case, Packet};
use crate::smt::{Model, Style};
use crate::symbolic::{Encoding, Installed, Lookup, Replica, Request, Scalar};
use fastrand::Rng;
use lang::{ActionScope, Key, Program, Table, Type, UBig, ones};
use std::collections::BTreeSet;
use switch::control;

/// Mirror sessions get multicast groups from here downwards.
const LAST_GROUP: u64 = 0xffff;

struct Builder<'a> {
    program: &'a Program,
    model: &'a Model<'a>,
    random: &'a mut Rng,
    lines: Vec<String>,
    groups: BTreeSet<u64>,
    nodes: usize,
}

/// Which tables a case sets up.
#[derive(Clone, Copy, PartialEq)]
pub enum Setup {
    /// Those that the packet looks up.
    OnItsWay,
    /// The others too. An implementation that wrongly goes to an empty table may hide the fault
    /// by dropping a packet that should be dropped. Cases whose numbers follow one another
    /// take turns through each table's actions.
    Everywhere(usize),
}

pub fn case(
    program: &Program,
    encoding: &Encoding,
    model: &Model,
    setup: Setup,
    random: &mut Rng,
) -> Case {
    let byte = |at| match encoding.bytes.get(at) {
        Some(byte) => model.number(*byte) as u8,
        None => random.u8(..),
    };
    let packet = Packet {
        port: model.number(encoding.port) as u32,
        bytes: (0..model.number(encoding.length) as usize)
            .map(byte)
            .collect(),
    };
    let mut builder = Builder {
        program,
        model,
        random,
        lines: Vec::new(),
        groups: BTreeSet::new(),
        nodes: 0,
    };
    let made = encoding.lookups.iter().filter(|it| model.holds(it.guard));
    let made: Vec<_> = made.collect();
    for lookup in &made {
        let is_alone = made.iter().filter(|it| it.table == lookup.table).count() == 1;
        builder.lookup(lookup, is_alone);
    }
    let mut done: BTreeSet<_> = made.iter().map(|lookup| lookup.table).collect();
    for lookup in &encoding.lookups {
        if let Setup::Everywhere(turn) = setup
            && done.insert(lookup.table)
        {
            builder.lie_in_wait(lookup, turn);
        }
    }
    for (_, request) in encoding.requests.iter().filter(|(it, _)| model.holds(*it)) {
        builder.request(request);
    }
    Case {
        setup: builder.lines,
        packets: vec![packet],
    }
}

impl Builder<'_> {
    fn add_once(&mut self, line: String) {
        if !self.lines.contains(&line) {
            self.lines.push(line);
        }
    }

    /// If a packet looks a table up only once, its entry may match more than the keys, and the
    /// table may have another entry that must not win.
    fn lookup(&mut self, lookup: &Lookup, is_alone: bool) {
        let (model, table) = (self.model, &self.program[lookup.table]);
        if model.holds(lookup.default.is_set) {
            self.set_default(table, &lookup.default);
        }
        let mut values = self.key_values(lookup);
        let turn = self.random.u16(..).into();
        let is_free = is_alone && table.entries.is_empty() && !table.entries_are_const;
        if model.holds(lookup.entry.is_set) {
            let above = table.entries.iter().filter_map(|it| it.priority).max();
            let priority = above.unwrap_or(0).saturating_add(10);
            let call = self.installed(table, &lookup.entry);
            self.entry(table, &values, is_free, priority, &call);
            let has_room = table.size.is_none_or(|size| size > 1);
            if is_free && has_room && table.has_priorities() {
                self.any_entry(table, &values, priority - 1, turn);
            }
        } else if is_free && lookup.keys.iter().all(|key| !model.holds(key.is_open)) {
            let keys = table.match_keys().zip(&mut values);
            let keys: Vec<_> = keys.filter(|(key, _)| key.width() > 0).collect();
            if let Some((key, Some(value))) = self.random.choice(keys) {
                *value ^= UBig::ONE << self.random.u32(..key.width()) as usize;
                self.any_entry(table, &values, 1, turn);
            }
        }
    }

    /// Sets up a look-up that the packet does not make, with an entry or else a default action.
    fn lie_in_wait(&mut self, lookup: &Lookup, turn: usize) {
        let table = &self.program[lookup.table];
        if !lookup.entry.is_set.is_zero() && table.entries.is_empty() {
            self.any_entry(table, &self.key_values(lookup), 1, turn);
        } else if !lookup.default.is_set.is_zero() {
            self.set_default(table, &lookup.default);
        }
    }

    fn set_default(&mut self, table: &Table, default: &Installed) {
        let call = self.installed(table, default);
        self.add_once(format!("setdefault \"{}\" {call}", table.name));
    }

    /// An unspecified key is left out where it can be, so that no implementation can miss it.
    fn key_values(&self, lookup: &Lookup) -> Vec<Option<UBig>> {
        let keys = lookup.keys.iter().zip(&self.program[lookup.table].keys);
        let value = |(it, key): (&Scalar, &Key)| {
            let is_needed = !self.model.holds(it.is_open) || &*key.match_kind == "exact";
            is_needed.then(|| self.model.value(it.bits).clone())
        };
        keys.filter(|(_, key)| !key.is_selector())
            .map(value)
            .collect()
    }

    /// An entry with the action whose turn it is, and random data.
    fn any_entry(&mut self, table: &Table, values: &[Option<UBig>], priority: u64, turn: usize) {
        let is_plain = |var: &lang::Var| matches!(var.ty, Type::Bits { .. } | Type::Bool);
        let allowed = table.actions.iter().filter(|listed| {
            let mut params = self.program[listed.function].data_params();
            listed.scope != ActionScope::DefaultOnly && params.all(|(_, var)| is_plain(var))
        });
        let allowed: Vec<_> = allowed.collect();
        let Some(listed) = allowed.get(turn % allowed.len().max(1)) else {
            return;
        };
        let action = &self.program[listed.function];
        let widths = action
            .data_params()
            .flat_map(|(_, it)| it.ty.scalar_width());
        let data = widths.map(|width| Style::Uniform.draw(width, self.random));
        let call = call_text(action, data);
        self.entry(table, values, false, priority, &call);
    }

    fn installed(&self, table: &Table, installed: &Installed) -> String {
        let action = self.model.number(installed.action) as usize;
        let data = installed.data[action].iter();
        let data = data.map(|datum| self.model.value(*datum).clone());
        call_text(&self.program[table.actions[action].function], data)
    }

    fn entry(
        &mut self,
        table: &Table,
        values: &[Option<UBig>],
        may_widen: bool,
        priority: u64,
        call: &str,
    ) {
        let mut line = format!("add \"{}\"", table.name);
        if table.has_priorities() {
            line += &format!(" {priority}");
        }
        for (at, (key, value)) in table.match_keys().zip(values).enumerate() {
            let Some(value) = value else { continue };
            let set = match may_widen && self.random.bool() {
                true => self.set_around(key, value),
                false => Some(only(key, value)),
            };
            // Two keys may have one name, and a name may have a quote in it.
            let name = match control::find_key(table, &key.name) {
                Ok(found) if found == at && !key.name.contains('"') => format!("\"{}\"", key.name),
                _ => format!("key.field{at}"),
            };
            line.extend(set.map(|set| format!(" {name}:{set}")));
        }
        self.add_once(format!("{line} {call}"));
    }

    /// A random set that has `value`. `None` is the set of all values.
    fn set_around(&mut self, key: &Key, value: &UBig) -> Option<String> {
        let width = key.width();
        let noise = Style::Uniform.draw(width, self.random);
        Some(match &*key.match_kind {
            "optional" => return None,
            "lpm" => {
                let length = self.random.u32(..=width);
                let prefix = value & (ones(width) ^ ones(width - length));
                format!("{}/{length}", hex(&prefix, width))
            }
            "ternary" if width > 0 => {
                let digit = |at: u32| match (bit(&noise, at), bit(value, at)) {
                    (false, _) => '*',
                    (true, bit) => char::from(b'0' + u8::from(bit)),
                };
                format!("0b{}", (0..width).rev().map(digit).collect::<String>())
            }
            "range" if !key.expr.ty.is_signed() => {
                let (low, high) = (value.min(&noise), value.max(&noise));
                format!("{}->{}", hex(low, width), hex(high, width))
            }
            _ => only(key, value),
        })
    }

    fn request(&mut self, request: &Request) {
        let (model, program) = (self.model, self.program);
        match request {
            Request::Register {
                object,
                index,
                value,
            } => {
                let (name, index) = (&program[*object].name, model.value(*index));
                let value = model.value(*value);
                self.add_once(format!("register_write {name} {index} {value}"));
            }
            Request::ValueSet(set, fields) => {
                // One number, with each field in whole bytes, is the form that BMv2 takes too.
                let joined = fields.iter().fold(UBig::ZERO, |all, field| {
                    all << field.width().next_multiple_of(8) as usize | model.value(*field)
                });
                self.add_once(format!("pvs_add {} {joined:#x}", program[*set].name));
            }
            Request::Multicast(group, replica) => self.add_replica(model.number(*group), replica),
            Request::Mirror(session, replica) => {
                let session = model.number(*session);
                if model.number(replica.instance) == 0 {
                    let port = model.number(replica.port);
                    self.add_once(format!("mirroring_add {session} {port}"));
                } else {
                    self.add_replica(LAST_GROUP - session, replica);
                    let group = LAST_GROUP - session;
                    self.add_once(format!("mirroring_add_mc {session} {group}"));
                }
            }
        }
    }

    fn add_replica(&mut self, group: u64, replica: &Replica) {
        if self.groups.insert(group) {
            self.lines.push(format!("mc_mgrp_create {group}"));
        }
        let [instance, port] = [replica.instance, replica.port].map(|it| self.model.number(it));
        self.lines.push(format!("mc_node_create {instance} {port}"));
        (self.lines).push(format!("mc_node_associate {group} {}", self.nodes));
        self.nodes += 1;
    }
}

fn bit(number: &UBig, at: u32) -> bool {
    !((number >> at as usize) & UBig::ONE).is_zero()
}

fn hex(number: &UBig, width: u32) -> String {
    format!("0x{number:0digits$x}", digits = width.div_ceil(4) as usize)
}

/// The set that has `value` and no other.
fn only(key: &Key, value: &UBig) -> String {
    let text = hex(value, key.width());
    match &*key.match_kind {
        "lpm" => format!("{text}/{}", key.width()),
        "range" => format!("{text}->{text}"),
        _ => text,
    }
}

fn call_text(action: &lang::Function, data: impl Iterator<Item = UBig>) -> String {
    let args = action.data_params().zip(data).map(|((_, var), datum)| {
        let width = var.ty.scalar_width().unwrap_or(0);
        format!("\"{}\":{}", var.name, hex(&datum, width))
    });
    format!(
        "\"{}\"({})",
        action.name,
        args.collect::<Vec<_>>().join(", ")
    )
}
