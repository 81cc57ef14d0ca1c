//! Hash algorithms, and the bytes that they are given.

use super::world::{State, World};
use super::{Call, member_name, table_objects};
use crate::slot::Slot;
use crc::{CRC_16_ARC, CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc, Table};
use lang::target::{BitString, Packer, Piece, wire_pieces};
use lang::{Field, ObjectId, Program, RecordKind, Type};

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

/// An argument as the input of a hash: its fields in a row, without those of invalid headers.
pub struct Data {
    /// Each with whether it is a header, whose first word is its validity.
    parts: Vec<(Slot, bool, Packer)>,
    sum: Option<Sum>,
}

/// The one's complement sum of data of a fixed width, without laying it out as bytes first.
///
/// That sum is the data as one number, modulo 2^16 - 1. So is a sum of 64-bit words with the
/// carries added back, and in that arithmetic a shift to the left is a rotation.
struct Sum {
    data: Slot,
    /// The rotation of each of its words, by where that ends within 16 bits.
    rotations: Vec<u8>,
}

impl Sum {
    fn new(data: &Slot) -> Option<Sum> {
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
        (pieces.len() == data.len).then(|| Sum {
            data: data.clone(),
            rotations,
        })
    }

    #[inline(always)]
    fn of(&self, call: &mut Call) -> u16 {
        let terms = call.words(&self.data).iter().zip(&self.rotations);
        fold_carries(terms.fold(0, |sum, (word, by)| {
            add_with_carry(sum, word.rotate_left(u32::from(*by)))
        }))
    }
}

impl Data {
    pub fn new(slot: &Slot) -> Data {
        fn parts(slot: &Slot) -> Vec<(Slot, bool, Packer)> {
            let is_header = slot.ty().is(RecordKind::Header);
            if is_header || slot.headers().is_empty() {
                return vec![(slot.clone(), is_header, Packer::new(slot.ty()))];
            }
            slot.parts().iter().flat_map(parts).collect()
        }
        Data {
            parts: parts(slot),
            sum: Sum::new(slot),
        }
    }

    /// The bits in a row, in a buffer that the world lends.
    #[inline(always)]
    pub fn bits<'c>(&self, call: &'c mut Call) -> &'c mut BitString {
        call.world.scratch.clear();
        for (slot, is_header, packer) in &self.parts {
            let words = &call.frame.words[slot.range()];
            if !is_header || words[0] != 0 {
                packer.append(|at| words[at as usize], &mut call.world.scratch);
                call.note_read(slot);
            } else if let Some(validity) = call.frame.unspecified.get(slot.offset) {
                call.has_read_unspecified |= *validity != 0;
            }
        }
        &mut call.world.scratch
    }

    #[inline(always)]
    pub fn hash(&self, call: &mut Call, algorithm: Algorithm, with_payload: bool) -> u64 {
        if let (Some(sum), Algorithm::Csum16, false) = (&self.sum, algorithm, with_payload) {
            return (!sum.of(call)).into();
        }
        call.has_read_unspecified |= algorithm == Algorithm::Random;
        self.digest(call, with_payload, |bytes, random| {
            algorithm.hash(bytes, random)
        })
    }

    /// `function` of the bits, filled up to whole bytes, and then of the unparsed payload if asked.
    #[inline(always)]
    pub fn digest(
        &self,
        call: &mut Call,
        with_payload: bool,
        function: impl FnOnce(&[u8], &mut fastrand::Rng) -> u64,
    ) -> u64 {
        self.bits(call);
        let World {
            scratch, random, ..
        } = call.world;
        if with_payload {
            let (input, start) = (&call.packets.input, call.packets.cursor.div_ceil(8));
            scratch.bytes.extend_from_slice(&input.bytes[start..]);
            call.has_read_unspecified |=
                input.unspecified.iter().skip(start).any(|mask| *mask != 0);
        }
        function(&scratch.bytes, random)
    }
}

/// An argument that names an algorithm.
pub struct AlgorithmArg {
    slot: Slot,
    members: Vec<(lang::Name, Option<Algorithm>)>,
}

impl AlgorithmArg {
    pub fn new(slot: Slot) -> Option<AlgorithmArg> {
        let Type::Enum(ty) = slot.ty() else {
            return None;
        };
        let members = ty
            .members
            .iter()
            .map(|name| (name.clone(), Algorithm::named(name)))
            .collect();
        Some(AlgorithmArg { slot, members })
    }

    /// Fails the call if the algorithm has no behaviour here.
    #[inline(always)]
    pub fn get(&self, call: &mut Call) -> Option<Algorithm> {
        #[cold]
        fn refuse(name: &str, call: &mut Call) {
            call.unsupported(format!(
                "the hash algorithm `{name}` has no behaviour in p4step"
            ));
        }
        let (name, algorithm) = self.members.get(call.get(&self.slot) as usize)?;
        if algorithm.is_none() {
            refuse(name, call);
        }
        *algorithm
    }
}

/// How a table's action selector hashes the selector keys.
pub struct Selector {
    /// What names the algorithm: the selector, or a programmable CRC.
    object: ObjectId,
    algorithm: Algorithm,
    keys: Packer,
}

impl Selector {
    pub fn of(table: &lang::Table, program: &Program) -> Option<Selector> {
        let (object, algorithm) = table_objects(table)
            .into_iter()
            .find_map(|id| Some((id, Algorithm::of_object(&program[id])?)))?;
        let keys = table.keys.iter().filter(|key| key.is_selector());
        let fields = keys
            .map(|key| Field::new(key.name.clone(), key.expr.ty.clone()))
            .collect();
        Some(Selector {
            object,
            algorithm,
            keys: Packer::new(&Type::record(RecordKind::Struct, "", fields)),
        })
    }

    pub fn hash(&mut self, selectors: &[u64], world: &mut World) -> u64 {
        world.scratch.clear();
        self.keys
            .append(|at| selectors[at as usize], &mut world.scratch);
        match &world.states[self.object.0] {
            State::Crc(crc) => crc.checksum(&world.scratch.bytes),
            _ => self.algorithm.hash(&world.scratch.bytes, &mut world.random),
        }
    }
}
