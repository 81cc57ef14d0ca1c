//! Hash and checksum objects: those of PSA, and the Very Simple Switch's `Checksum16`.

use super::algorithms::{Algorithm, ones_complement_sum};
use super::hash::Data;
use super::world::State;
use super::{Behaviour, Call, Signature};
use lang::Object;
use lang::target::BitString;

/// A checksum in the making.
pub struct Accumulator {
    algorithm: Option<Algorithm>,
    /// For the Internet checksum, the sum of all that came before `bits`.
    sum: u16,
    bits: BitString,
    is_unspecified: bool,
}

impl Accumulator {
    pub fn new(object: &Object) -> Accumulator {
        let algorithm = if object.args.is_empty() {
            Some(Algorithm::Csum16)
        } else {
            Algorithm::of_object(object)
        };
        Accumulator {
            algorithm,
            sum: 0,
            bits: BitString::default(),
            is_unspecified: false,
        }
    }

    pub fn clear(&mut self) {
        (self.sum, self.is_unspecified) = (0, false);
        self.bits.clear();
    }

    fn total(&self) -> u16 {
        ones_complement_sum(&self.bits.bytes, self.sum)
    }

    fn add(&mut self, data: &BitString) {
        self.bits.extend_from(data, 0);
        if self.algorithm == Some(Algorithm::Csum16) && self.bits.len.is_multiple_of(16) {
            self.sum = self.total();
            self.bits.clear();
        }
    }

    fn subtract(&mut self, data: &BitString) {
        let negative = !ones_complement_sum(&data.bytes, 0);
        self.sum = ones_complement_sum(&negative.to_be_bytes(), self.sum);
    }
}

const UNKNOWN_ALGORITHM: &str = "this object's hash algorithm has no behaviour in p4step";

pub fn resolve(signature: &Signature) -> Option<Behaviour> {
    let result = signature.result();
    Some(match (signature.extern_name()?, signature.name()) {
        ("Hash", "get_hash") => get_hash(signature)?,
        ("Checksum" | "InternetChecksum" | "Checksum16", method) => {
            match (method, signature.args()) {
                ("clear", None) => Box::new(|call| _ = with_accumulator(call, Accumulator::clear)),
                ("update" | "add", Some([data])) => feed(Data::new(&data), Accumulator::add),
                ("remove" | "subtract", Some([data])) => {
                    feed(Data::new(&data), Accumulator::subtract)
                }
                ("get", None) => Box::new(move |call| {
                    let mut random = call.world.random.clone();
                    let checksum = with_accumulator(call, |unit| match unit.algorithm? {
                        Algorithm::Csum16 => Some((!unit.total()).into()),
                        other => Some(other.hash(&unit.bits.bytes, &mut random)),
                    });
                    match checksum.flatten() {
                        Some(checksum) => call.set(&result, checksum),
                        None => call.unsupported(UNKNOWN_ALGORITHM),
                    }
                }),
                // v1model's old `Checksum16` has no state.
                ("get", Some([data])) => {
                    let data = Data::new(&data);
                    Box::new(move |call| {
                        let checksum = data.hash(call, Algorithm::Csum16, false);
                        call.set(&result, checksum);
                    })
                }
                ("get_state", None) => Box::new(move |call| {
                    let sum = with_accumulator(call, |unit| unit.total());
                    call.set(&result, sum.unwrap_or(0).into());
                }),
                ("set_state", Some([state])) => Box::new(move |call| {
                    let (sum, is_unspecified) =
                        (call.get(&state) as u16, call.has_read_unspecified);
                    with_accumulator(call, |unit| {
                        unit.clear();
                        (unit.sum, unit.is_unspecified) = (sum, is_unspecified);
                    });
                }),
                _ => return None,
            }
        }
        _ => return None,
    })
}

/// Unspecified bits pass from the call to the accumulator, and from it to the call's results.
fn with_accumulator<T>(call: &mut Call, work: impl FnOnce(&mut Accumulator) -> T) -> Option<T> {
    let object = call.object();
    let State::Checksum(unit) = &mut call.world.states[object.0] else {
        return None;
    };
    unit.is_unspecified |= call.has_read_unspecified;
    call.has_read_unspecified = unit.is_unspecified;
    Some(work(unit))
}

fn feed(data: Data, how: fn(&mut Accumulator, &BitString)) -> Behaviour {
    let mut bits = BitString::default();
    Box::new(move |call| {
        std::mem::swap(&mut bits, data.bits(call));
        with_accumulator(call, |unit| how(unit, &bits));
    })
}

/// `get_hash(data)`, or `get_hash(base, data, max)`.
fn get_hash(signature: &Signature) -> Option<Behaviour> {
    let (data, range) = match signature.args() {
        Some([data]) => (data, None),
        None => signature
            .args()
            .map(|[_, data, _]| (data, Some([0, 2].map(|arg| signature.number(arg)))))?,
    };
    let (data, result) = (Data::new(&data), signature.result());
    let algorithms: Vec<_> = signature
        .program
        .objects
        .iter()
        .map(Algorithm::of_object)
        .collect();
    Some(Box::new(move |call| {
        let Some(algorithm) = algorithms[call.object().0] else {
            return call.unsupported(UNKNOWN_ALGORITHM);
        };
        let mut hash = data.hash(call, algorithm, false);
        if let Some([base, max]) = &range {
            hash = base.get(call).wrapping_add(hash % max.get(call).max(1));
        }
        call.set(&result, hash);
    }))
}
