//! Hash and checksum algorithms.

use super::member_name;
use crate::slot::Slot;
use crc::{CRC_16_ARC, CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc, Table};
use lang::target::{Piece, Plan, wire_pieces};

static CRC16: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);
static CRC_CCITT: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);
static CRC32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

#[derive(Clone, Copy, PartialEq)]
pub enum Algorithm {
    Crc16,
    CrcCcitt,
    Crc32,
    /// The first eight bytes.
    Identity,
    /// The Internet checksum.
    Csum16,
    Xor16,
    Random,
}

impl Algorithm {
    /// By the name of a member of `HashAlgorithm` or `PSA_HashAlgorithm_t`.
    /// The custom CRCs have BMv2's default parameters, which are the standard ones.
    pub fn named(name: &str) -> Option<Algorithm> {
        Some(match name.to_ascii_lowercase().as_str() {
            "crc16" | "crc16_custom" => Algorithm::Crc16,
            "crcccitt" => Algorithm::CrcCcitt,
            "crc32" | "crc32_custom" | "target_default" => Algorithm::Crc32,
            "identity" => Algorithm::Identity,
            "csum16" | "ones_complement16" => Algorithm::Csum16,
            "xor16" => Algorithm::Xor16,
            "random" => Algorithm::Random,
            _ => return None,
        })
    }

    /// The algorithm that an object was constructed with.
    pub fn of_object(object: &lang::Object) -> Option<Algorithm> {
        object
            .args
            .iter()
            .find_map(|arg| Algorithm::named(member_name(&arg.ty, &arg.value)?))
    }

    #[inline(never)]
    pub fn hash(self, bytes: &[u8], random: &mut fastrand::Rng) -> u64 {
        match self {
            Algorithm::Crc16 => CRC16.checksum(bytes).into(),
            Algorithm::CrcCcitt => CRC_CCITT.checksum(bytes).into(),
            Algorithm::Crc32 => CRC32.checksum(bytes).into(),
            Algorithm::Identity => bytes
                .iter()
                .take(8)
                .fold(0, |all, byte| all << 8 | u64::from(*byte)),
            Algorithm::Csum16 => (!ones_complement_sum(bytes, 0)).into(),
            Algorithm::Xor16 => {
                let half =
                    |pair: &[u8]| u16::from_be_bytes([pair[0], pair.get(1).copied().unwrap_or(0)]);
                bytes.chunks(2).fold(0, |all, pair| all ^ half(pair)).into()
            }
            Algorithm::Random => random.u64(..),
        }
    }
}

/// `start` plus the 16-bit words of `bytes`, in one's complement.
#[inline]
pub fn ones_complement_sum(bytes: &[u8], start: u16) -> u16 {
    let (quads, rest) = bytes.as_chunks::<4>();
    let mut sum = u64::from(start)
        + quads
            .iter()
            .map(|quad| u64::from(u32::from_be_bytes(*quad)))
            .sum::<u64>();
    for (at, byte) in rest.iter().enumerate() {
        sum += u64::from(*byte) << (8 - at % 2 * 8);
    }
    fold_carries(sum)
}

#[inline]
fn add_with_carry(a: u64, b: u64) -> u64 {
    let (sum, carry) = a.overflowing_add(b);
    sum + u64::from(carry)
}

/// Adds the four quarters of `sum` in one's complement.
#[inline]
fn fold_carries(sum: u64) -> u16 {
    // Added to itself with its halves swapped, a number has their sum and its carry on top.
    let half = (sum.wrapping_add(sum.rotate_left(32)) >> 32) as u32;
    (half.wrapping_add(half.rotate_left(16)) >> 16) as u16
}

/// The one's complement sum of data of a fixed width, without laying it out as bytes first.
///
/// That sum is the data as one number, modulo 2^16 - 1. So is a sum of 64-bit words with the
/// carries added back, and in that arithmetic a shift to the left is a rotation.
pub struct Sum {
    /// The rotation of each of its words, by where that ends within 16 bits.
    rotations: Vec<u8>,
}

impl Sum {
    pub fn new(data: &Slot) -> Option<Sum> {
        let (mut pieces, mut rotations, mut end) = (Vec::new(), vec![0; data.len], 0);
        wire_pieces(data.ty(), 0, &mut pieces);
        for piece in &pieces {
            let Piece::Word { offset, width } = *piece else {
                return None;
            };
            end = (end + width) % 16;
            rotations[offset as usize] = (16 - end) as u8;
        }
        // A word that is in no piece, such as a header's validity, is not part of the data.
        (pieces.len() == data.len).then_some(Sum { rotations })
    }

    #[inline(always)]
    pub fn of(&self, words: &[u64]) -> u16 {
        let terms = words.iter().zip(&self.rotations);
        fold_carries(terms.fold(0, |sum, (word, by)| {
            add_with_carry(sum, word.rotate_left(u32::from(*by)))
        }))
    }
}

/// [`Algorithm::Crc32`] of what `plan` makes of `words`, without laying it out as bytes first.
#[inline]
pub fn crc32_of_words(plan: &Plan, words: &[u64]) -> u32 {
    let mut remainder = u32::MAX;
    plan.chunks(
        |at| words[at as usize],
        #[inline(always)]
        |chunk, len| remainder = crc32_step(remainder, chunk.to_be_bytes(), len),
    );
    !remainder
}

/// The remainder after the first `len` of `bytes`.
#[inline(always)]
fn crc32_step(remainder: u32, bytes: [u8; 8], len: usize) -> u32 {
    // `tables[n]` has the effect of a byte that is followed by `n` more.
    let tables = CRC32.table();
    if len < 8 {
        return bytes
            .into_iter()
            .take(len)
            .fold(remainder, |remainder, byte| {
                remainder >> 8 ^ tables[0][usize::from(byte ^ remainder as u8)]
            });
    }
    let mixed = (u64::from_le_bytes(bytes) ^ u64::from(remainder)).to_be_bytes();
    let effects = tables.iter().zip(mixed);
    effects.fold(0, |all, (table, byte)| all ^ table[usize::from(byte)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use lang::target::{BitString, Packer};
    use lang::{Field, RecordKind, Type};

    #[test]
    fn words_give_the_same_checksums_as_their_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (mut fields, mut words, mut bits) = (Vec::new(), Vec::new(), BitString::default());
            for _ in 0..random.usize(..8) {
                let width = [random.u32(1..=64), 8 * random.u32(1..=8)][random.usize(..2)];
                let word = [0, u64::MAX, random.u64(..)][random.usize(..3)] >> (64 - width);
                fields.push(Field::new("field", Type::bit(width)));
                words.push(word);
                bits.push(word, width);
            }
            let ty = Type::record(RecordKind::Tuple, "", fields);
            let sum = Sum::new(&Slot::new(0, &ty)).unwrap().of(&words);
            assert_eq!(sum, ones_complement_sum(&bits.bytes, 0), "{ty}");
            let crc = crc32_of_words(Packer::new(&ty).plan().unwrap(), &words);
            assert_eq!(crc, CRC32.checksum(&bits.bytes), "{ty}");
        }
    }
}
