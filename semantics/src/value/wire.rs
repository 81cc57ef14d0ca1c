//! Values as they are in a packet: fields in order, most significant bit first.

use super::{Bits, Value};
use lang::target::BitString;
use lang::{Type, UBig, ones};

/// The `width` bits of `packet` from position `at`, which must all be there.
fn read_bits(packet: &BitString, at: usize, width: u32) -> Bits {
    let end = at + width as usize;
    let read = |bytes: &[u8]| match bytes.get(at / 8..end.div_ceil(8)) {
        Some(covering) => {
            UBig::from_be_bytes(covering) >> (end.next_multiple_of(8) - end) & ones(width)
        }
        None => UBig::ZERO,
    };
    Bits {
        pattern: read(&packet.bytes),
        unspecified: read(&packet.unspecified),
        width,
        signed: false,
    }
}

/// Adds `bits` to the end of `packet`.
pub fn append_bits(packet: &mut BitString, bits: &Bits) {
    let end = packet.len + bits.width as usize;
    let append = |bytes: &mut Vec<u8>, pattern: &UBig| {
        bytes.resize(end.div_ceil(8), 0);
        let aligned = (pattern << (end.next_multiple_of(8) - end)).to_le_bytes();
        bytes
            .iter_mut()
            .rev()
            .zip(aligned)
            .for_each(|(byte, new)| *byte |= new);
    };
    append(&mut packet.bytes, &bits.pattern);
    if !bits.is_specified() || !packet.unspecified.is_empty() {
        append(&mut packet.unspecified, &bits.unspecified);
    }
    packet.len = end;
}

impl Value {
    /// Reads a value of type `ty` at `cursor`, and moves that on. Its headers are valid.
    pub fn read(ty: &Type, varbit_width: u32, packet: &BitString, cursor: &mut usize) -> Value {
        let mut take = |width: u32| {
            *cursor += width as usize;
            read_bits(packet, *cursor - width as usize, width)
        };
        match ty {
            Type::Bool => take(1).lowest().into(),
            Type::Bits { width, signed } => Bits {
                signed: *signed,
                ..take(*width)
            }
            .into(),
            Type::Varbit { .. } => Value::varbit(take(varbit_width)),
            Type::Error | Type::Enum(_) => {
                let bits = take(32);
                let index = u32::try_from(&bits.pattern).unwrap_or(0);
                Value::Member {
                    index,
                    unspecified: !bits.is_specified(),
                }
            }
            _ => {
                let parts = ty.parts().into_iter();
                let parts = parts.map(|(_, ty)| Value::read(ty, varbit_width, packet, cursor));
                Value::composite(ty, parts.collect())
            }
        }
    }

    /// The bits that a scalar or a varbit field takes up in a packet.
    pub fn on_the_wire(&self) -> Option<Bits> {
        match self {
            Value::Varbit { contents, .. } => Some(Bits::clone(contents)),
            scalar => scalar.as_key(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packet_has_no_mask_until_a_bit_is_unspecified_and_then_a_whole_one() {
        let known = Bits::new(UBig::from(0xabu8), 8, false);
        let open = Bits {
            unspecified: UBig::from(0x0fu8),
            ..known.clone()
        };
        let mut packet = BitString::default();
        append_bits(&mut packet, &known);
        assert!(packet.unspecified.is_empty());
        append_bits(&mut packet, &open);
        append_bits(&mut packet, &known);
        assert_eq!(packet.unspecified, [0, 0x0f, 0]);
    }
}
