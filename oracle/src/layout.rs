//! Which field the deparser put where, in each packet that left.

use lang::UBig;
use semantics::{Event, PacketField};
use std::ops::Range;
use switch::Trace;

#[derive(Default)]
pub struct Layouts {
    /// One for each packet that has left, in order.
    pub sent: Vec<Vec<PacketField>>,
    emitted: Vec<PacketField>,
}

impl Layouts {
    pub fn observe(&mut self, trace: &Trace) {
        match trace {
            Trace::Move { block: Some(_), .. } => self.emitted.clear(),
            Trace::Move { rule, .. } if rule.name == "ARCH_SEND" => {
                self.sent.push(std::mem::take(&mut self.emitted));
            }
            Trace::Step(step) => {
                for event in step.nodes().flat_map(|node| node.events()) {
                    if let Event::Emit { fields } = event {
                        self.emitted.extend_from_slice(fields);
                    }
                }
            }
            _ => {}
        }
    }
}

pub fn bits_of(field: &PacketField) -> Range<usize> {
    field.offset..field.offset + field.width
}

/// `None` past the end.
pub fn bit_at(bytes: &[u8], at: usize) -> Option<bool> {
    Some(bytes.get(at / 8)? >> (7 - at % 8) & 1 == 1)
}

/// The value of a field, with zero for the bits that the packet lacks.
pub fn number_in(field: &PacketField, bit: impl Fn(usize) -> Option<bool>) -> UBig {
    let append = |all: UBig, at| all << 1 | UBig::from(bit(at).unwrap_or(false));
    bits_of(field).fold(UBig::ZERO, append)
}
