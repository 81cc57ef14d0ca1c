//! A bit-vector classifier. For each byte of the keys, a table gives the set of rows that this
//! byte allows. The first row in all those sets wins, once its ranges have been checked.

use super::{Key, NO_ROW, Patterns};
use lang::Match;
use lang::target::{number_to_words, words_for};

/// A set of the rows of one block.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
struct Rows([u64; 8]);

const BLOCK_ROWS: usize = 512;

pub struct BitVectors {
    blocks: Vec<Block>,
    /// For each row, the ranges that its keys must also be in. Empty if no row has any.
    ranges: Vec<Vec<Range>>,
}

struct Block {
    all: Rows,
    /// The bytes that any row of the block looks at.
    bytes: Vec<Byte>,
}

struct Byte {
    slot: usize,
    shift: u32,
    /// For each value of the byte, a position in `sets`. Many values allow the same rows.
    set_of: [u8; 256],
    sets: Vec<Rows>,
}

/// Bounds as words, with the sign bit flipped so that unsigned order is the key's order.
struct Range {
    slot: usize,
    low: Vec<u64>,
    high: Vec<u64>,
    sign: u64,
}

impl Rows {
    fn of(rows: impl Iterator<Item = usize>) -> Rows {
        let mut set = Rows([0; 8]);
        rows.for_each(|row| set.0[row % BLOCK_ROWS / 64] |= 1 << (row % 64));
        set
    }

    #[inline]
    fn and(&self, other: &Rows) -> Rows {
        Rows(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl Range {
    fn new(key: &Key, set: &Match) -> Option<Range> {
        let Match::Range { low, high } = set else {
            return None;
        };
        let sign = if key.signed && key.width > 0 {
            1 << ((key.width - 1) % 64)
        } else {
            0
        };
        let [low, high] = [low, high].map(|bound| {
            let mut words = vec![0; words_for(key.width)];
            number_to_words(bound, &mut words);
            words.reverse();
            words[0] ^= sign;
            words
        });
        Some(Range {
            slot: key.slot as usize,
            low,
            high,
            sign,
        })
    }

    fn contains(&self, words: &[u64]) -> bool {
        let top_first = words[self.slot..][..self.low.len()]
            .iter()
            .rev()
            .enumerate();
        let key = top_first.map(|(at, word)| if at == 0 { word ^ self.sign } else { *word });
        key.clone().ge(self.low.iter().copied()) && key.le(self.high.iter().copied())
    }
}

impl Block {
    fn new(patterns: &Patterns, rows: std::ops::Range<usize>) -> Block {
        let all = Rows::of(rows.clone());
        let mut bytes = Vec::new();
        for (word, &slot) in patterns.slots.iter().enumerate() {
            let looked_at = rows
                .clone()
                .fold(0, |bits, row| bits | patterns.mask(row)[word]);
            for shift in (0..64)
                .step_by(8)
                .filter(|shift| looked_at >> shift & 0xff != 0)
            {
                // Each bit doubles the table: the rows that allow a 0, and those that allow a 1.
                let mut allows = Box::new([all; 256]);
                for bit in 0..8 {
                    let allowing = |key: u64| {
                        let differs =
                            |row| (patterns.value(row)[word] ^ key) & patterns.mask(row)[word];
                        Rows::of(
                            rows.clone()
                                .filter(|row| differs(*row) >> (shift + bit) & 1 == 0),
                        )
                    };
                    let (zero, one) = (allowing(0), allowing(u64::MAX));
                    for lower in 0..1 << bit {
                        allows[lower | 1 << bit] = allows[lower].and(&one);
                        allows[lower] = allows[lower].and(&zero);
                    }
                }
                let mut sets: Vec<Rows> = Vec::new();
                let set_of = allows.map(|rows| {
                    sets.iter()
                        .position(|known| *known == rows)
                        .unwrap_or_else(|| {
                            sets.push(rows);
                            sets.len() - 1
                        }) as u8
                });
                bytes.push(Byte {
                    slot,
                    shift,
                    set_of,
                    sets,
                });
            }
        }
        Block { all, bytes }
    }
}

impl BitVectors {
    pub(super) fn new(keys: &[Key], rows: &[&[Match]], patterns: &Patterns) -> BitVectors {
        let block = |first: usize| Block::new(patterns, first..rows.len().min(first + BLOCK_ROWS));
        let ranges = |row: &&[Match]| {
            keys.iter()
                .zip(*row)
                .filter_map(|(key, set)| Range::new(key, set))
                .collect()
        };
        BitVectors {
            blocks: (0..rows.len()).step_by(BLOCK_ROWS).map(block).collect(),
            ranges: rows
                .iter()
                .filter(|_| !patterns.are_exhaustive)
                .map(ranges)
                .collect(),
        }
    }

    #[inline(never)]
    pub fn find(&self, words: &[u64]) -> u32 {
        for (position, block) in self.blocks.iter().enumerate() {
            let candidates = block.bytes.iter().fold(block.all, |rows, byte| {
                let value = (words[byte.slot] >> byte.shift) as u8;
                rows.and(&byte.sets[usize::from(byte.set_of[usize::from(value)])])
            });
            if candidates.0.iter().fold(0, |any, bits| any | bits) == 0 {
                continue;
            }
            // Finding the words that have candidates takes no branch, which would be a guess.
            let occupied = |(word, bits): (usize, &u64)| u8::from(*bits != 0) << word;
            let mut occupied: u8 = candidates.0.iter().enumerate().map(occupied).sum();
            while occupied != 0 {
                let word = occupied.trailing_zeros() as usize;
                let mut bits = candidates.0[word];
                while bits != 0 {
                    let row = position * BLOCK_ROWS + word * 64 + bits.trailing_zeros() as usize;
                    if self
                        .ranges
                        .get(row)
                        .into_iter()
                        .flatten()
                        .all(|range| range.contains(words))
                    {
                        return row as u32;
                    }
                    bits &= bits - 1;
                }
                occupied &= occupied - 1;
            }
        }
        NO_ROW
    }
}
