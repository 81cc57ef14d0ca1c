//! From the word layout to bits in a row, as in a packet or the input of a hash.

use super::{BitString, words_for};
use crate::Type;

/// A part of a value that is contiguous on the wire. Offsets are in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// The low `width` bits of one word.
    Word { offset: u32, width: u32 },
    /// A varbit field: its width, then `words` words.
    Varbit { offset: u32, words: u32 },
}

/// The words of a bit pattern at `offset`, most significant first, with their widths.
pub fn pattern_pieces(offset: u32, width: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..width.div_ceil(64))
        .rev()
        .map(move |word| (offset + word, (width - word * 64).min(64)))
}

/// The fields of a value of type `ty` at `offset`, in wire order, whatever their validity.
pub fn wire_pieces(ty: &Type, offset: u32, pieces: &mut Vec<Piece>) {
    if let Type::Varbit { max_width } = ty {
        pieces.push(Piece::Varbit {
            offset,
            words: words_for(*max_width) as u32,
        });
    }
    let words = pattern_pieces(offset, ty.scalar_width().unwrap_or(0));
    pieces.extend(words.map(|(offset, width)| Piece::Word { offset, width }));
    for (start, part) in ty.parts() {
        wire_pieces(part, offset + start as u32, pieces);
    }
}

/// Writes out all the fields of values of one type.
#[derive(Clone, Debug)]
pub struct Packer {
    pieces: Vec<Piece>,
    plan: Option<Plan>,
}

/// How to build output of a fixed width 64 bits at a time.
#[derive(Clone, Debug)]
struct Plan {
    terms: Box<[Term]>,
    width: usize,
    /// The bytes of the last chunk that are beyond the width.
    excess: usize,
}

/// The bits that one word gives to one 64-bit chunk of the output.
#[derive(Clone, Copy, Debug)]
struct Term {
    mask: u64,
    offset: u32,
    rotation: u8,
    ends_chunk: bool,
}

impl Packer {
    pub fn new(ty: &Type) -> Packer {
        let mut pieces = Vec::new();
        wire_pieces(ty, 0, &mut pieces);
        Packer {
            plan: plan(&pieces),
            pieces,
        }
    }

    /// Adds a value to the end of `out`. `word` gives the word at each offset in it.
    #[inline(always)]
    pub fn append(&self, word: impl Fn(u32) -> u64, out: &mut BitString) {
        let Some(plan) = self.plan.as_ref().filter(|_| out.len.is_multiple_of(8)) else {
            return self.append_piece_by_piece(word, out);
        };
        let mut chunk = 0;
        for term in &plan.terms {
            chunk |= word(term.offset).rotate_left(term.rotation.into()) & term.mask;
            if term.ends_chunk {
                out.bytes.extend_from_slice(&chunk.to_be_bytes());
                chunk = 0;
            }
        }
        out.len += plan.width;
        out.bytes.truncate(out.bytes.len() - plan.excess);
    }

    #[inline(never)]
    fn append_piece_by_piece(&self, word: impl Fn(u32) -> u64, out: &mut BitString) {
        for piece in &self.pieces {
            match *piece {
                Piece::Word { offset, width } => out.push(word(offset), width),
                Piece::Varbit { offset, .. } => {
                    for (offset, width) in pattern_pieces(offset + 1, word(offset) as u32) {
                        out.push(word(offset), width);
                    }
                }
            }
        }
    }
}

fn plan(pieces: &[Piece]) -> Option<Plan> {
    let (mut terms, mut total) = (Vec::<Term>::new(), 0);
    for piece in pieces {
        let Piece::Word { offset, width } = *piece else {
            return None;
        };
        let mut left = width as usize;
        // A piece that straddles two chunks is rotated alike in both.
        let rotation = ((128 - total % 64 - left) % 64) as u8;
        while left > 0 {
            let (used, taken) = (total % 64, left.min(64 - total % 64));
            let mask = (u64::MAX << (64 - taken)) >> used;
            terms.push(Term {
                mask,
                offset,
                rotation,
                ends_chunk: used + taken == 64,
            });
            (total, left) = (total + taken, left - taken);
        }
    }
    if let Some(last) = terms.last_mut() {
        last.ends_chunk = true;
    }
    Some(Plan {
        terms: terms.into(),
        width: total,
        excess: total.next_multiple_of(64) / 8 - total.div_ceil(8),
    })
}
