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
pub struct Plan {
    terms: Box<[Term]>,
    width: usize,
}

/// The bits that one word gives to one 64-bit chunk of the output.
#[derive(Clone, Copy, Debug)]
struct Term {
    mask: u64,
    offset: u32,
    rotation: u8,
    /// If this term completes its chunk, how many bytes of that are output. Otherwise 0.
    bytes: u8,
}

impl Plan {
    /// Gives `take` each chunk of the output, and how many bytes from its top belong to it.
    #[inline(always)]
    pub fn chunks(&self, word: impl Fn(u32) -> u64, mut take: impl FnMut(u64, usize)) {
        let mut chunk = 0;
        for term in &self.terms {
            chunk |= word(term.offset).rotate_left(term.rotation.into()) & term.mask;
            if term.bytes > 0 {
                take(std::mem::take(&mut chunk), term.bytes.into());
            }
        }
    }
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
        plan.chunks(word, |chunk, bytes| {
            let end = out.bytes.len() + bytes;
            out.bytes.extend_from_slice(&chunk.to_be_bytes());
            out.bytes.truncate(end);
        });
        out.len += plan.width;
    }

    /// `None` if the width of the output varies.
    pub fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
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
    let (mut terms, mut total, mut used) = (Vec::<Term>::new(), 0, 0u32);
    let end_chunk = |terms: &mut Vec<Term>, used: &mut u32| {
        if let Some(last) = terms.last_mut().filter(|_| *used > 0) {
            last.bytes = std::mem::take(used).div_ceil(8) as u8;
        }
    };
    for piece in pieces {
        let Piece::Word { offset, width } = *piece else {
            return None;
        };
        total += width as usize;
        if used + width > 64 && used.is_multiple_of(8) {
            end_chunk(&mut terms, &mut used);
        }
        // A piece that still straddles two chunks is rotated alike in both.
        let (rotation, mut left) = (((128 - used - width) % 64) as u8, width);
        while left > 0 {
            let taken = left.min(64 - used);
            terms.push(Term {
                mask: (u64::MAX << (64 - taken)) >> used,
                offset,
                rotation,
                bytes: 0,
            });
            (used, left) = (used + taken, left - taken);
            if used == 64 {
                end_chunk(&mut terms, &mut used);
            }
        }
    }
    end_chunk(&mut terms, &mut used);
    Some(Plan {
        terms: terms.into(),
        width: total,
    })
}
