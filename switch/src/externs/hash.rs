//! What externs hash, and with which algorithm.

use super::algorithms::{Algorithm, Sum, crc32_of_words};
use super::world::{State, World};
use super::{Call, table_objects};
use crate::slot::Slot;
use lang::target::{BitString, Packer};
use lang::{Field, ObjectId, Program, RecordKind, Type};

/// An argument as the input of a hash: its fields in a row, without those of invalid headers.
pub struct Data {
    /// Each with whether it is a header, whose first word is its validity.
    parts: Vec<(Slot, bool, Packer)>,
    sum: Option<Sum>,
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
        if let ([(slot, false, packer)], false) = (&self.parts[..], with_payload) {
            match (algorithm, &self.sum, packer.plan()) {
                (Algorithm::Csum16, Some(sum), _) => return (!sum.of(call.words(slot))).into(),
                (Algorithm::Crc32, _, Some(plan)) => {
                    return crc32_of_words(plan, call.words(slot)).into();
                }
                _ => {}
            }
        }
        self.hash_as_bytes(call, algorithm, with_payload)
    }

    #[inline(never)]
    fn hash_as_bytes(&self, call: &mut Call, algorithm: Algorithm, with_payload: bool) -> u64 {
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
