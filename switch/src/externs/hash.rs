//! Hash algorithms, and the bytes that they are given.

use super::world::{State, World};
use super::{Call, member_name, table_objects};
use crate::slot::Slot;
use crc::{CRC_16_ARC, CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc, Table};
use lang::target::{BitString, Packer};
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

    #[inline]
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
    for _ in 0..4 {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    sum as u16
}

/// An argument as the input of a hash: its fields in a row, without those of invalid headers.
pub struct Data {
    /// Each with whether it is a header, whose first word is its validity.
    parts: Vec<(Slot, bool, Packer)>,
}

impl Data {
    pub fn new(slot: &Slot) -> Data {
        let is_header = slot.ty().is(RecordKind::Header);
        if is_header || slot.headers().is_empty() {
            return Data {
                parts: vec![(slot.clone(), is_header, Packer::new(slot.ty()))],
            };
        }
        Data {
            parts: slot
                .parts()
                .iter()
                .flat_map(|part| Data::new(part).parts)
                .collect(),
        }
    }

    /// Adds the bits to `out`.
    #[inline]
    pub fn append(&self, call: &mut Call, out: &mut BitString) {
        for (slot, is_header, packer) in &self.parts {
            if !is_header || call.frame.words[slot.offset] != 0 {
                packer.append(call.words(slot), out);
            } else if call
                .frame
                .unspecified
                .get(slot.offset)
                .is_some_and(|validity| *validity != 0)
            {
                call.results_are_unspecified();
            }
        }
    }

    #[inline]
    pub fn hash(&self, call: &mut Call, algorithm: Algorithm, with_payload: bool) -> u64 {
        call.has_read_unspecified |= algorithm == Algorithm::Random;
        self.digest(call, with_payload, |bytes, random| {
            algorithm.hash(bytes, random)
        })
    }

    /// `function` of the bits, filled up to whole bytes, and then of the unparsed payload if asked.
    #[inline]
    pub fn digest(
        &self,
        call: &mut Call,
        with_payload: bool,
        function: impl FnOnce(&[u8], &mut fastrand::Rng) -> u64,
    ) -> u64 {
        let mut bits = std::mem::take(&mut call.world.scratch);
        bits.clear();
        self.append(call, &mut bits);
        if with_payload {
            let (input, start) = (&call.packets.input, call.packets.cursor.div_ceil(8));
            bits.bytes.extend_from_slice(&input.bytes[start..]);
            call.has_read_unspecified |=
                input.unspecified.iter().skip(start).any(|mask| *mask != 0);
        }
        let hash = function(&bits.bytes, &mut call.world.random);
        call.world.scratch = bits;
        hash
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
    #[inline]
    pub fn get(&self, call: &mut Call) -> Option<Algorithm> {
        let (name, algorithm) = self.members.get(call.get(&self.slot) as usize)?;
        if algorithm.is_none() {
            call.unsupported(format!(
                "the hash algorithm `{name}` has no behaviour in p4step"
            ));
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
        self.keys.append(selectors, &mut world.scratch);
        match &world.states[self.object.0] {
            State::Crc(crc) => crc.checksum(&world.scratch.bytes),
            _ => self.algorithm.hash(&world.scratch.bytes, &mut world.random),
        }
    }
}
