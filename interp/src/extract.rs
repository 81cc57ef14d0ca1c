//! `extract` and `lookahead`, planned once for each type.

use crate::code::Errors;
use lang::target::{Packets, Piece, pattern_pieces, wire_pieces};
use lang::{RecordKind, Type};

#[derive(Debug)]
pub struct Extractor {
    fixed_width: usize,
    max_varbit_width: usize,
    /// The words that do not come from the packet, such as a header's validity.
    preset: Vec<(usize, u64)>,
    pieces: Vec<Piece>,
    /// The same pieces as one 8-byte load each, if they all allow that.
    loads: Option<Vec<Load>>,
}

#[derive(Debug)]
struct Load {
    byte: u32,
    to: u32,
    /// The bits to drop before the field, and then after it.
    leading: u8,
    trailing: u8,
}

impl Extractor {
    pub fn new(ty: &Type) -> Extractor {
        let (mut pieces, mut preset) = (Vec::new(), Vec::new());
        wire_pieces(ty, 0, &mut pieces);
        presets(ty, 0, &mut preset);
        let mut bit = 0;
        let load = |piece: &Piece| {
            let Piece::Word { offset, width } = *piece else {
                return None;
            };
            let (byte, leading) = (bit / 8, bit % 8);
            bit += width;
            let load = Load {
                byte,
                to: offset,
                leading: leading as u8,
                trailing: 64 - width as u8,
            };
            (leading + width <= 64).then_some(load)
        };
        Extractor {
            fixed_width: ty.fixed_width() as usize,
            max_varbit_width: ty.variable_width() as usize,
            loads: pieces.iter().map(load).collect(),
            preset,
            pieces,
        }
    }

    /// Where the value ends in the packet, or the error to reject with.
    #[inline]
    pub fn check(
        &self,
        packets: &Packets,
        varbit_width: usize,
        errors: &Errors,
    ) -> Result<usize, u32> {
        let end = packets.cursor + self.fixed_width + varbit_width;
        if !varbit_width.is_multiple_of(8) {
            Err(errors.invalid_argument)
        } else if end > packets.input.len {
            Err(errors.packet_too_short)
        } else if varbit_width > self.max_varbit_width {
            Err(errors.header_too_short)
        } else {
            Ok(end)
        }
    }

    /// Reads the value at the cursor to the start of `words`.
    #[inline]
    pub fn read(&self, packets: &Packets, varbit_width: usize, words: &mut [u64]) {
        for &(word, value) in &self.preset {
            words[word] = value;
        }
        let bytes = &packets.input.bytes[packets.cursor / 8..];
        let has_slack = bytes.len() >= self.fixed_width / 8 + 8;
        match &self.loads {
            Some(loads) if has_slack && packets.cursor.is_multiple_of(8) => {
                for load in loads {
                    let chunk = bytes[load.byte as usize..][..8]
                        .try_into()
                        .expect("eight bytes");
                    words[load.to as usize] =
                        u64::from_be_bytes(chunk) << load.leading >> load.trailing;
                }
            }
            _ => self.read_piece_by_piece(bytes, packets.cursor % 8, varbit_width as u32, words),
        }
    }

    fn read_piece_by_piece(
        &self,
        bytes: &[u8],
        mut bit: usize,
        varbit_width: u32,
        words: &mut [u64],
    ) {
        let mut take = |width: u32| {
            let end = bit + width as usize;
            let covering = &bytes[bit / 8..end.div_ceil(8)];
            let chunk = covering
                .iter()
                .fold(0u128, |chunk, byte| chunk << 8 | u128::from(*byte));
            bit = end;
            (chunk >> (end.next_multiple_of(8) - end)) as u64 & u64::MAX >> (64 - width)
        };
        for piece in &self.pieces {
            match *piece {
                Piece::Word { offset, width } => words[offset as usize] = take(width),
                Piece::Varbit { offset, words: len } => {
                    words[offset as usize] = varbit_width.into();
                    words[offset as usize + 1..][..len as usize].fill(0);
                    for (offset, width) in pattern_pieces(offset + 1, varbit_width) {
                        words[offset as usize] = take(width);
                    }
                }
            }
        }
    }
}

fn presets(ty: &Type, offset: usize, preset: &mut Vec<(usize, u64)>) {
    match ty {
        Type::Array { size, .. } => preset.push((offset, u64::from(*size))),
        Type::Bits { width: 0, .. } => preset.push((offset, 0)),
        _ if ty.is(RecordKind::Header) => preset.push((offset, 1)),
        _ => {}
    }
    for (start, part) in ty.parts() {
        presets(part, offset + start, preset);
    }
}
