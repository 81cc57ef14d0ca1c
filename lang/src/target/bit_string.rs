//! Packets and other strings of bits.

use std::ops::Range;

/// A sequence of bits, first bit in the top of the first byte.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitString {
    pub bytes: Vec<u8>,
    /// A mask for each byte, or empty if every bit is specified.
    pub unspecified: Vec<u8>,
    /// In bits. The rest of the last byte is zero.
    pub len: usize,
}

impl BitString {
    #[inline]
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
    #[inline(always)]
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
#[inline(always)]
fn append_tail(bytes: &mut Vec<u8>, len: usize, tail: &[u8], bits: Range<usize>) -> usize {
    if len.is_multiple_of(8) && bits.start.is_multiple_of(8) {
        bytes.extend_from_slice(&tail[bits.start / 8..]);
        return len + bits.len();
    }
    append_bit_by_bit(bytes, len, tail, bits)
}

#[cold]
fn append_bit_by_bit(bytes: &mut Vec<u8>, len: usize, tail: &[u8], bits: Range<usize>) -> usize {
    let mut joined = BitString {
        bytes: std::mem::take(bytes),
        unspecified: Vec::new(),
        len,
    };
    bits.for_each(|bit| joined.push(u64::from(tail[bit / 8] >> (7 - bit % 8)), 1));
    *bytes = joined.bytes;
    joined.len
}
