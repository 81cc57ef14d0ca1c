//! Pairs the packets that should leave with those that did.
//!
//! Order does not count: P4 does not say in which order the copies of a packet leave.

use crate::case::Packet;
use switch::Output;

/// Whether `theirs` is `ours`, unspecified bits aside.
pub fn is_allowed(ours: &Output, theirs: &Packet) -> bool {
    let is_same =
        |(at, (a, b)): (usize, (&u8, &u8))| (a ^ b) & !ours.unspecified.get(at).unwrap_or(&0) == 0;
    (ours.port, ours.bytes.len()) == (theirs.port, theirs.bytes.len())
        && ours
            .bytes
            .iter()
            .zip(&theirs.bytes)
            .enumerate()
            .all(is_same)
}

pub fn is_identical(ours: &Output, theirs: &Packet) -> bool {
    ours.port == theirs.port && ours.bytes == theirs.bytes
}

/// The positions of our packets and of theirs that are left when as many as possible are paired.
pub fn unpaired(
    ours: &[&Output],
    theirs: &[Packet],
    fits: fn(&Output, &Packet) -> bool,
) -> (Vec<usize>, Vec<usize>) {
    let mut pairing = Pairing {
        ours,
        theirs,
        fits,
        partners: vec![None; theirs.len()],
    };
    let mut is_left = |at: &usize| !pairing.pair(*at, &mut vec![false; theirs.len()]);
    let ours = (0..ours.len()).filter(&mut is_left).collect();
    let theirs = (0..theirs.len()).filter(|at| pairing.partners[*at].is_none());
    (ours, theirs.collect())
}

struct Pairing<'a> {
    ours: &'a [&'a Output],
    theirs: &'a [Packet],
    fits: fn(&Output, &Packet) -> bool,
    /// For each of theirs, one of ours.
    partners: Vec<Option<usize>>,
}

impl Pairing<'_> {
    /// Finds a partner, if need be by moving others on. With unspecified bits, the first packet
    /// that fits may be the only one that fits another.
    fn pair(&mut self, ours: usize, is_tried: &mut [bool]) -> bool {
        let fits = |at: &usize| (self.fits)(self.ours[ours], &self.theirs[*at]);
        let mut candidates: Vec<usize> = (0..self.theirs.len()).filter(fits).collect();
        candidates.sort_by_key(|at| self.partners[*at].is_some());
        for at in candidates {
            if !std::mem::replace(&mut is_tried[at], true)
                && self.partners[at].is_none_or(|other| self.pair(other, is_tried))
            {
                self.partners[at] = Some(ours);
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn output(byte: u8, unspecified: u8) -> Output {
        let mut output = Output::default();
        (output.bytes, output.unspecified) = (vec![byte], vec![unspecified]);
        output
    }

    #[test]
    fn a_loose_packet_leaves_a_strict_one_its_only_partner() {
        let theirs = [1, 2].map(|byte| Packet {
            port: 0,
            bytes: vec![byte],
        });
        let (loose, strict, wrong) = (output(0, 0xff), output(1, 0), output(3, 0));
        let left = |ours: [&Output; 2]| unpaired(&ours, &theirs, is_allowed);
        assert_eq!(left([&loose, &strict]), (vec![], vec![]));
        assert_eq!(left([&strict, &wrong]), (vec![1], vec![1]));
    }
}
