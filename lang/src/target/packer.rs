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
    /// How to build the output 64 bits at a time, if its width is fixed.
    plan: Option<(Vec<Term>, usize)>,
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

    /// Adds the value that starts `words` to the end of `out`.
    #[inline]
    pub fn append(&self, words: &[u64], out: &mut BitString) {
        let Some((terms, width)) = self.plan.as_ref().filter(|_| out.len.is_multiple_of(8)) else {
            return self.append_piece_by_piece(words, out);
        };
        let mut chunk = 0;
        for term in terms {
            chunk |= words[term.offset as usize].rotate_left(term.rotation.into()) & term.mask;
            if term.ends_chunk {
                out.bytes.extend_from_slice(&chunk.to_be_bytes());
                chunk = 0;
            }
        }
        out.len += width;
        out.bytes.truncate(out.len.div_ceil(8));
    }

    fn append_piece_by_piece(&self, words: &[u64], out: &mut BitString) {
        for piece in &self.pieces {
            match *piece {
                Piece::Word { offset, width } => out.push(words[offset as usize], width),
                Piece::Varbit { offset, .. } => {
                    for (offset, width) in pattern_pieces(offset + 1, words[offset as usize] as u32)
                    {
                        out.push(words[offset as usize], width);
                    }
                }
            }
        }
    }
}

fn plan(pieces: &[Piece]) -> Option<(Vec<Term>, usize)> {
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
    Some((terms, total))
}

impl BitString {
    pub fn from_bytes(bytes: &[u8]) -> BitString {
        BitString {
            bytes: bytes.to_vec(),
            unspecified: Vec::new(),
            len: bytes.len() * 8,
        }
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.unspecified.clear();
        self.len = 0;
    }

    /// Keeps at most the first `bytes` bytes.
    pub fn truncate(&mut self, bytes: usize) {
        self.bytes.truncate(bytes);
        self.unspecified.truncate(bytes);
        self.len = self.len.min(self.bytes.len() * 8);
    }

    /// Adds the low `width` bits of `word`. This leaves `unspecified` as it is.
    pub fn push(&mut self, word: u64, mut width: u32) {
        while width > 0 {
            if self.len.is_multiple_of(8) {
                self.bytes.push(0);
            }
            let room = 8 - self.len as u32 % 8;
            let taken = room.min(width);
            width -= taken;
            let bits = (word >> width) as u8 & (u8::MAX >> (8 - taken));
            self.bytes[self.len / 8] |= bits << (room - taken);
            self.len += taken as usize;
        }
    }

    /// Adds the bits of `other` from position `from` on.
    #[inline]
    pub fn extend_from(&mut self, other: &BitString, from: usize) {
        let old_len = self.len;
        self.len = append_tail(&mut self.bytes, old_len, &other.bytes, from..other.len);
        if !other.unspecified.is_empty() {
            self.unspecified.resize(old_len.div_ceil(8), 0);
            append_tail(
                &mut self.unspecified,
                old_len,
                &other.unspecified,
                from..other.len,
            );
        } else if !self.unspecified.is_empty() {
            self.unspecified.resize(self.bytes.len(), 0);
        }
    }
}

/// Adds `bits` of `tail`, which run to its end, to the `len` bits of `bytes`. Gives the new length.
#[inline]
fn append_tail(
    bytes: &mut Vec<u8>,
    len: usize,
    tail: &[u8],
    bits: std::ops::Range<usize>,
) -> usize {
    if len.is_multiple_of(8) && bits.start.is_multiple_of(8) {
        bytes.extend_from_slice(&tail[bits.start / 8..]);
        return len + bits.len();
    }
    let mut joined = BitString {
        bytes: std::mem::take(bytes),
        unspecified: Vec::new(),
        len,
    };
    bits.for_each(|bit| joined.push(u64::from(tail[bit / 8] >> (7 - bit % 8)), 1));
    *bytes = joined.bytes;
    joined.len
}
