//! `extract` and `lookahead`, planned once for each type.

use crate::code::{Errors, Slot};
use crate::memory::Memory;
use lang::target::{Packets, Piece, pattern_pieces, wire_pieces};
use lang::{RecordKind, Type};

#[derive(Debug)]
pub struct Extractor {
    fixed_width: usize,
    max_varbit_width: usize,
    /// The words that do not come from the packet, such as a header's validity.
    preset: Vec<(usize, u64)>,
    pieces: Vec<Piece>,
    plan: Option<Plan>,
}

/// How to read a header or a scalar with one 8-byte load for each word.
#[derive(Debug)]
struct Plan {
    /// The bytes that the value is in.
    bytes: usize,
    /// The loads are from this many bytes that end with those: at least eight.
    window: usize,
    /// 1 for a header, else 0.
    validity_words: usize,
    /// One for each of the other words.
    loads: Box<[Load]>,
}

#[derive(Debug)]
struct Load {
    mask: u64,
    byte: u16,
    shift: u8,
}

impl Plan {
    fn new(pieces: &[Piece], bytes: usize, validity_words: usize) -> Option<Plan> {
        let window = bytes.max(8);
        let mut end = (window - bytes) * 8;
        let load = |piece: &Piece| {
            let Piece::Word { offset, width } = *piece else {
                return None;
            };
            let byte = (end / 8).min(window - 8);
            end += width as usize;
            let load = Load {
                mask: u64::MAX >> (64 - width),
                byte: byte.try_into().ok()?,
                shift: (byte * 8 + 64).checked_sub(end)? as u8,
            };
            Some((offset, load))
        };
        let mut loads = pieces.iter().map(load).collect::<Option<Vec<_>>>()?;
        loads.sort_by_key(|(offset, _)| *offset);
        let loads = loads.into_iter().map(|(_, load)| load).collect();
        Some(Plan {
            validity_words,
            bytes,
            window,
            loads,
        })
    }
}

impl Extractor {
    pub fn new(ty: &Type) -> Extractor {
        let (mut pieces, mut preset) = (Vec::new(), Vec::new());
        wire_pieces(ty, 0, &mut pieces);
        presets(ty, 0, &mut preset);
        let fixed_width = ty.fixed_width() as usize;
        let is_plain = !pieces.is_empty() && matches!(preset[..], [] | [(0, 1)]);
        Extractor {
            plan: Plan::new(&pieces, fixed_width.div_ceil(8), preset.len()).filter(|_| is_plain),
            fixed_width,
            max_varbit_width: ty.variable_width() as usize,
            preset,
            pieces,
        }
    }

    /// Reads the value at the cursor to `to`. Gives where it ends, or the error to reject with.
    #[inline(always)]
    pub fn read<const IS_SMALL: bool>(
        &self,
        packets: &Packets,
        varbit_width: usize,
        memory: &mut Memory<IS_SMALL>,
        to: Slot,
        errors: &Errors,
    ) -> Result<usize, u32> {
        let end = packets.cursor + self.fixed_width;
        if let Some(plan) = &self.plan
            && packets.cursor.is_multiple_of(8)
            && end <= packets.input.len
            && let Some(start) = (packets.cursor / 8 + plan.bytes).checked_sub(plan.window)
            && let Some(window) = packets.input.bytes.get(start..)
        {
            // If this is no header's validity, a load overwrites it.
            memory[to] = 1;
            let fields = memory.span(to + plan.validity_words as Slot, plan.loads.len() as u32);
            for (word, load) in fields.iter_mut().zip(&plan.loads) {
                let byte = usize::from(load.byte);
                let chunk = window[byte..byte + 8].try_into();
                *word = u64::from_be_bytes(chunk.expect("eight bytes")) >> load.shift & load.mask;
            }
            return Ok(end);
        }
        let words = &mut memory.all()[to as usize..];
        self.read_without_plan(packets, varbit_width, words, errors)
    }

    #[inline(never)]
    fn read_without_plan(
        &self,
        packets: &Packets,
        varbit_width: usize,
        words: &mut [u64],
        errors: &Errors,
    ) -> Result<usize, u32> {
        let end = packets.cursor + self.fixed_width + varbit_width;
        if !varbit_width.is_multiple_of(8) {
            return Err(errors.invalid_argument);
        } else if end > packets.input.len {
            return Err(errors.packet_too_short);
        } else if varbit_width > self.max_varbit_width {
            return Err(errors.header_too_short);
        }
        for &(word, value) in &self.preset {
            words[word] = value;
        }
        let bytes = &packets.input.bytes[packets.cursor / 8..];
        self.read_piece_by_piece(bytes, packets.cursor % 8, varbit_width as u32, words);
        Ok(end)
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
