//! Random changes to packets. They need no solver, and know nothing of the program.

use crate::case::Packet;
use fastrand::Rng;

const EDGES: [u8; 6] = [0, 0, 1, 0x7f, 0x80, 0xff];

/// Mostly small changes, which keep a packet on or near its path.
pub fn vary(original: &Packet, random: &mut Rng) -> Packet {
    let mut packet = original.clone();
    if packet.bytes.is_empty() {
        packet.bytes.push(0);
    }
    for _ in 0..random.usize(1..=3) {
        change(&mut packet, random);
    }
    packet
}

fn change(Packet { port, bytes }: &mut Packet, random: &mut Rng) {
    // Headers come first, so the start of a packet is changed most often.
    let length = bytes.len();
    let at = random.usize(..length).min(random.usize(..length));
    let field = at..length.min(at + [1, 1, 2, 4, 6, 16][random.usize(..6)]);
    match random.u8(..16) {
        0..=2 => bytes[at] ^= 1 << random.u8(..8),
        3 => bytes[at] = bytes[at].wrapping_add(1),
        4 => bytes[at] = bytes[at].wrapping_sub(1),
        5..=7 => bytes[field].fill(EDGES[random.usize(..EDGES.len())]),
        8 | 9 => random.fill(&mut bytes[field]),
        10 => {
            bytes[field.clone()].fill(0);
            bytes[field.end - 1] = random.u8(..16);
        }
        11 if field.end + field.len() <= length => bytes.copy_within(field.clone(), field.end),
        11 | 12 => random.fill(&mut bytes[at..]),
        13 => bytes.truncate(at + 1),
        14 => bytes.extend((0..random.usize(1..32)).map(|_| random.u8(..))),
        _ => *port = random.u32(..8),
    }
}
