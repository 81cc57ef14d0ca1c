//! `why`: from a value to the step that gave it. Each answer is a position and a sentence.

use crate::recording::{Recording, What};
use semantics::{Derivation, Provenance};

const VALUE_WIDTH: usize = 40;

pub fn field(recording: &Recording, at: usize, name: &str) -> Result<(usize, String), String> {
    let (entries, program) = (recording.entries(), recording.program());
    // Between blocks, and in one that is not given the variable, it is as it last was.
    let seen = |at: usize| Some((at, entries[at].moment()?.find(name)?));
    let (last_seen, datum) = (recording.packet_so_far(at).rev().find_map(seen))
        .ok_or_else(|| format!("this packet has had no variable or field `{name}` so far"))?;
    let (positions, steps): (Vec<usize>, Vec<&Derivation>) = recording
        .packet_so_far(last_seen)
        .filter_map(|at| Some((at, entries[at].step()?)))
        .unzip();
    let fact = format!("{name} is {}", datum.text(program, VALUE_WIDTH));
    match datum.provenance(program, &steps) {
        Provenance::Step(step) => Ok((positions[step], format!("{fact} because of this step"))),
        Provenance::Architecture(step) => {
            let is_move = |at: &usize| matches!(entries[*at].what, What::Move { .. });
            let start = recording.packet_so_far(positions[step]).rfind(is_move);
            let reason = format!("{fact}: the architecture set it before this block");
            Ok((start.unwrap_or(at), reason))
        }
        _ => Err(format!("{fact}, and it is not known why")),
    }
}

/// `offset` counts from 0 in the outgoing packet.
pub fn byte(recording: &Recording, at: usize, offset: usize) -> Result<(usize, String), String> {
    let entries = recording.entries();
    let moment = entries[at].moment();
    let [_, output] = entries[at].wires(moment.as_ref());
    if offset >= output.bytes.len() {
        let length = output.bytes.len();
        return Err(format!(
            "the outgoing packet has {length} bytes at this step"
        ));
    }
    let (bits, all) = (offset * 8..offset * 8 + 8, &recording.fields[1]);
    let is_in_byte = |index: &usize| {
        all[*index].offset < bits.end && bits.start < all[*index].offset + all[*index].width
    };
    let indices: Vec<usize> = output.fields.filter(is_in_byte).collect();
    let Some(&first) = indices.first() else {
        let reason = format!("byte {offset} is payload, which the parser did not read");
        return Ok((recording.packet_so_far(at).start, reason));
    };
    let emitted_at = entries.partition_point(|entry| entry.wires(None)[1].fields.end <= first);
    let names: Vec<&str> = indices.iter().map(|index| &*all[*index].name).collect();
    let holds = format!("byte {offset} is in {}", names.join(" and "));
    // What is emitted need not be a variable. Of several fields, the last one written counts.
    let answers = names.iter().filter_map(|name| {
        // P4_14 names a header without the struct that holds it.
        let in_struct = |_| field(recording, emitted_at, &format!("hdr.{name}"));
        field(recording, emitted_at, name).or_else(in_struct).ok()
    });
    Ok(match answers.max_by_key(|(at, _)| *at) {
        Some((at, reason)) => (at, format!("{holds}; {reason}")),
        None => (emitted_at, format!("{holds}, which this step emitted")),
    })
}
