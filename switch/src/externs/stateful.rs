//! Registers, counters and meters, as v1model, PSA and eBPF spell them.

use super::meter::{GREEN, RED, YELLOW};
use super::world::State;
use super::{Behaviour, Call, Number, Signature};
use crate::compare::Record;
use crate::slot::Slot;

pub fn resolve(signature: &Signature) -> Option<Behaviour> {
    let index = |arg| signature.number(arg);
    Some(match (signature.extern_name()?, signature.name()) {
        ("register", "read") => {
            let [result, _] = signature.args()?;
            read(index(1), result)
        }
        ("Register", "read") => signature
            .args::<1>()
            .map(|_| read(index(0), signature.result()))?,
        ("register" | "Register", "write") => {
            let [_, value] = signature.args()?;
            write(index(0), value)
        }
        // P4_14 has direct registers.
        ("register", "read_direct") => signature
            .args()
            .map(|[result]| read(Number::Entry, result))?,
        ("register", "write_direct") => signature
            .args()
            .map(|[value]| write(Number::Entry, value))?,
        ("counter" | "Counter", "count") | ("CounterArray", "increment") => {
            let index = signature.args::<1>().map(|_| index(0))?;
            Box::new(move |call| {
                let index = index.get(call);
                call.world
                    .count(call.object(), index, 1, packet_bytes(call));
            })
        }
        ("CounterArray", "add") => {
            let [index, amount] = signature.args()?;
            Box::new(move |call| {
                let (index, amount) = (call.get(&index), call.get(&amount));
                call.world.count(call.object(), index, amount, 0);
            })
        }
        // The hit has already been counted.
        ("direct_counter", "count") => Box::new(|_| {}),
        ("DirectCounter", "count") => Box::new(|call| {
            if let Some(entry) = call.world.hits[call.object().0].entry {
                call.world
                    .count(call.object(), entry, 1, packet_bytes(call));
            }
        }),
        ("meter", "execute_meter") => {
            let ([_, result], index) = (signature.args()?, index(0));
            Box::new(move |call| {
                let index = index.get(call);
                let exists = matches!(&call.world.states[call.object().0], State::Meter(meters) if index < meters.size);
                let colour = run_meter(call, Some(index), GREEN);
                if exists {
                    call.set(&result, colour);
                }
            })
        }
        ("direct_meter", "read") => {
            let [result] = signature.args()?;
            Box::new(move |call| {
                let hit = call.world.hits[call.object().0];
                if hit.colour.is_some() {
                    call.results_are_unspecified();
                }
                if hit.entry.is_some() {
                    call.set(&result, hit.colour.unwrap_or(GREEN));
                }
            })
        }
        ("Meter", "execute") => match signature.args() {
            Some([_, before]) => psa_meter(Some(index(0)), Some(before), signature.result())?,
            None => psa_meter(
                Some(signature.args::<1>().map(|_| index(0))?),
                None,
                signature.result(),
            )?,
        },
        ("DirectMeter", "execute") => psa_meter(
            None,
            signature.args().map(|[before]| before),
            signature.result(),
        )?,
        _ => return None,
    })
}

fn packet_bytes(call: &Call) -> u64 {
    call.packets.input.bytes.len() as u64
}

/// The word of a register's cell, if it is at hand and no masks are kept.
#[inline(always)]
fn plain_cell<'c>(call: &'c mut Call, index: u64) -> Option<&'c mut u64> {
    let object = call.object();
    let is_plain = call.frame.unspecified.is_empty();
    match &mut call.world.states[object.0] {
        State::Register(cells, _) if is_plain => cells.word_at_hand(index),
        _ => None,
    }
}

fn read(index: Number, result: Slot) -> Behaviour {
    Box::new(move |call| {
        let index = index.get(call);
        match plain_cell(call, index) {
            Some(&mut word) if result.len == 1 => call.frame.words[result.offset] = word,
            _ => read_in_full(call, index, &result),
        }
    })
}

/// Out of range, the result keeps its bits and is unspecified.
#[inline(never)]
fn read_in_full(call: &mut Call, index: u64, result: &Slot) {
    let State::Register(cells, _) = &call.world.states[call.object().0] else {
        return;
    };
    let cell = cells.get(index).filter(|cell| cell.len() >= result.len);
    if let Some(cell) = cell {
        copy_words(&mut call.frame.words[result.range()], cell);
    }
    if let Some(masks) = call.frame.unspecified.get_mut(result.range()) {
        match cell.filter(|_| !call.has_read_unspecified) {
            Some(cell) => copy_words(masks, &cell[result.len..]),
            None => masks.fill(u64::MAX),
        }
    }
}

fn write(index: Number, value: Slot) -> Behaviour {
    Box::new(move |call| {
        let index = index.get(call);
        let word = call.frame.words.get(value.offset).copied();
        match (word, plain_cell(call, index)) {
            (Some(word), Some(cell)) if value.len == 1 => {
                *cell = word;
                let object = call.object();
                call.world.record(move || Record::Cell {
                    object,
                    index,
                    words: vec![word],
                });
            }
            _ => write_in_full(call, index, &value),
        }
    })
}

/// Out of range, nothing is written.
#[inline(never)]
fn write_in_full(call: &mut Call, index: u64, value: &Slot) {
    let object = call.object();
    call.has_effect();
    let State::Register(cells, _) = &mut call.world.states[object.0] else {
        return;
    };
    let Some(cell) = cells.get_mut(index).filter(|cell| cell.len() >= value.len) else {
        return;
    };
    let words = &call.frame.words[value.range()];
    copy_words(cell, words);
    if let Some(masks) = call.frame.unspecified.get(value.range()) {
        copy_words(&mut cell[value.len..], masks);
    }
    call.world.record(|| Record::Cell {
        object,
        index,
        words: words.to_vec(),
    });
}

/// As many words as both have.
fn copy_words(to: &mut [u64], from: &[u64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}

/// A meter with no rates changes no colour. One with rates depends on the clock, which is ours.
fn run_meter(call: &mut Call, index: Option<u64>, before: u64) -> u64 {
    let (object, bytes) = (call.object(), packet_bytes(call));
    let colour = index.and_then(|index| call.world.meter(object, index, bytes, before));
    if colour.is_some() {
        call.results_are_unspecified();
    }
    colour.unwrap_or(before)
}

/// With no `index` it is a direct meter.
fn psa_meter(index: Option<Number>, before: Option<Slot>, result: Slot) -> Option<Behaviour> {
    let mut members = [0; 3];
    for (colour, name) in [(GREEN, "GREEN"), (YELLOW, "YELLOW"), (RED, "RED")] {
        members[colour as usize] = result.member(name)?;
    }
    Some(Box::new(move |call| {
        let index = match &index {
            Some(index) => Some(index.get(call)),
            None => call.world.hits[call.object().0].entry,
        };
        let before = before.as_ref().map(|before| call.get(before));
        let before = members.iter().position(|member| Some(*member) == before);
        let colour = run_meter(call, index, before.map_or(GREEN, |colour| colour as u64));
        call.set(&result, members[colour as usize]);
    }))
}
