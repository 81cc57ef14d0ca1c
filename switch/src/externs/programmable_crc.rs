//! P4_14's `programmable_crc`: a calculation whose parameters the control plane sets.

use super::algorithms::Algorithm;
use super::hash::Data;
use super::world::State;
use super::{Behaviour, Signature};
use crate::Switch;
use crate::control::Refusal;
use lang::Object;

pub const EXTERN_NAME: &str = "programmable_crc";

#[derive(Clone, Copy)]
pub struct Crc {
    width: u32,
    polynomial: u32,
    initial: u32,
    final_xor: u32,
    reflects_data: bool,
    reflects_remainder: bool,
}

impl Crc {
    /// As in BMv2, it starts as the standard CRC of its width.
    pub fn new(object: &Object) -> Crc {
        let (width, polynomial, initial) = match Algorithm::of_object(object) {
            Some(Algorithm::Crc16) => (16, 0x8005, 0),
            _ => (32, 0x04c1_1db7, u32::MAX),
        };
        Crc {
            width,
            polynomial,
            initial,
            final_xor: initial,
            reflects_data: true,
            reflects_remainder: true,
        }
    }

    /// The remainder is kept in the top bits of a word, whatever the width.
    pub fn checksum(&self, bytes: &[u8]) -> u64 {
        let unused = 32 - self.width;
        let mut remainder = self.initial << unused;
        for byte in bytes {
            let byte = if self.reflects_data {
                byte.reverse_bits()
            } else {
                *byte
            };
            remainder ^= u32::from(byte) << 24;
            for _ in 0..8 {
                remainder = (remainder << 1) ^ ((remainder >> 31) * (self.polynomial << unused));
            }
        }
        let remainder = if self.reflects_remainder {
            remainder.reverse_bits()
        } else {
            remainder >> unused
        };
        (remainder ^ self.final_xor).into()
    }
}

/// `calculate(data, result)`, and the same with `_with_payload`.
pub fn resolve(signature: &Signature) -> Option<Behaviour> {
    let with_payload = match (signature.extern_name()?, signature.name()) {
        (EXTERN_NAME, "calculate") => false,
        (EXTERN_NAME, "calculate_with_payload") => true,
        _ => return None,
    };
    let [data, result] = signature.args()?;
    let data = Data::new(&data);
    Some(Box::new(move |call| {
        if let State::Crc(crc) = call.world.states[call.object().0] {
            let checksum = data.digest(call, with_payload, |bytes, _| crc.checksum(bytes));
            call.set(&result, checksum);
        }
    }))
}

impl Switch {
    /// Sets the parameters of the programmable CRC `name`, which has `width` bits.
    pub fn set_crc_parameters(
        &mut self,
        name: &str,
        width: u32,
        [polynomial, initial, final_xor]: [u32; 3],
        [reflects_data, reflects_remainder]: [bool; 2],
    ) -> Result<(), Refusal> {
        let is_wanted = |object: &Object| {
            &*object.name == name
                && &*object.extern_name == EXTERN_NAME
                && Crc::new(object).width == width
        };
        let Some(position) = self.program.objects.iter().position(is_wanted) else {
            let reason = format!("there is no programmable CRC of {width} bits named `{name}`");
            return Err(Refusal::new(reason)
                .with_help("only the calculations of a P4_14 program can be set"));
        };
        if u64::from(polynomial | initial | final_xor) >> width != 0 {
            return Err(Refusal::new(format!(
                "the parameters of `{name}` have {width} bits"
            )));
        }
        let crc = Crc {
            width,
            polynomial,
            initial,
            final_xor,
            reflects_data,
            reflects_remainder,
        };
        for unit in &mut self.units {
            unit.core.externs.world.states[position] = State::Crc(crc);
        }
        Ok(())
    }
}
