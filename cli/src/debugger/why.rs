//! `why`: from a value to the step that gave it. Each answer is a position and a sentence.

use crate::recording::{Recording, What};
use semantics::{Datum, Derivation, Provenance};

const VALUE_WIDTH: usize = 40;

pub fn field(recording: &Recording, at: usize, name: &str) -> Result<(usize, String), String> {
    let past = Past::of(recording, at);
    let found = Provenance::of(recording.program(), &past.steps, name)
        .ok_or_else(|| format!("this packet has had no variable or field `{name}` so far"))?;
    past.answer(found)
}

/// The steps of a packet up to some position in the recording.
struct Past<'r> {
    recording: &'r Recording<'r>,
    steps: Vec<&'r Derivation>,
    /// Where each step is in the recording.
    positions: Vec<usize>,
}

impl<'r> Past<'r> {
    fn of(recording: &'r Recording, at: usize) -> Past<'r> {
        let step = |at: usize| Some((at, recording.entries()[at].step()?));
        let (positions, steps) = recording.packet_so_far(at).filter_map(step).unzip();
        Past {
            recording,
            steps,
            positions,
        }
    }

    fn answer(&self, (datum, provenance): (Datum, Provenance)) -> Result<(usize, String), String> {
        let value = datum.text(self.recording.program(), VALUE_WIDTH);
        let fact = format!("{} is {value}", datum.name());
        match provenance {
            Provenance::Step(step) => {
                Ok((self.positions[step], format!("{fact} because of this step")))
            }
            Provenance::Architecture(step) => {
                let (entries, at) = (self.recording.entries(), self.positions[step]);
                let is_move = |at: &usize| matches!(entries[*at].what, What::Move { .. });
                let start = self.recording.packet_so_far(at).rfind(is_move);
                let reason = format!("{fact}: the architecture set it before this block");
                Ok((start.unwrap_or(at), reason))
            }
            _ => Err(format!("{fact}, and it is not known why")),
        }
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
    let past = Past::of(recording, emitted_at);
    let answers = names.iter().filter_map(|name| {
        let found = Provenance::of_emitted(recording.program(), &past.steps, name)?;
        past.answer(found).ok()
    });
    Ok(match answers.max_by_key(|(at, _)| *at) {
        Some((at, reason)) => (at, format!("{holds}; {reason}")),
        None => (emitted_at, format!("{holds}, which this step emitted")),
    })
}
