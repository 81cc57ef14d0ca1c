//! Finds the first row that matches the keys, without trying each row.
//!
//! | The rows | The index |
//! | --- | --- |
//! | keys of a few bits in all | an array with an answer for every key |
//! | prefixes of up to 128 bits | `intervals.rs` |
//! | few different masks, as in an exact table | `hashed.rs` |
//! | anything else | `bit_vectors.rs` |

mod bit_vectors;
mod hashed;
mod intervals;

use crate::arith::Number;
use bit_vectors::BitVectors;
use hashed::Hashed;
use intervals::Intervals;
use lang::Match;
use lang::target::{number_to_words, words_for};

/// Where a key is in memory.
pub type Key = Number;

/// The widest keys that get an array.
const DIRECT_WIDTH: u32 = 10;

/// Marks "no row" in a list of row numbers.
const NO_ROW: u32 = u32::MAX;

#[derive(Default)]
pub enum Index {
    #[default]
    Empty,
    Direct(Joined, Vec<u32>),
    Intervals(Joined, Intervals),
    Hashed(Hashed),
    BitVectors(BitVectors),
}

impl Index {
    pub fn new(keys: &[Key], rows: &[&[Match]]) -> Index {
        if rows.is_empty() {
            return Index::Empty;
        }
        let patterns = Patterns::new(keys, rows);
        if patterns.are_exhaustive
            && let Some(index) =
                Joined::new(keys, &patterns).and_then(|joined| joined.index(&patterns))
        {
            return index;
        }
        match Hashed::new(&patterns) {
            Some(hashed) => Index::Hashed(hashed),
            None => Index::BitVectors(BitVectors::new(keys, rows, &patterns)),
        }
    }

    #[inline]
    pub fn find(&self, words: &[u64]) -> Option<usize> {
        let row = match self {
            Index::Empty => NO_ROW,
            Index::Direct(joined, rows) => rows[joined.key(words) as usize],
            Index::Intervals(joined, intervals) => intervals.find(joined.key(words)),
            Index::Hashed(hashed) => hashed.find(words),
            Index::BitVectors(vectors) => vectors.find(words),
        };
        (row != NO_ROW).then_some(row as usize)
    }
}

/// The rows as a value and a mask for each word of the keys.
struct Patterns {
    slots: Vec<usize>,
    values: Vec<u64>,
    masks: Vec<u64>,
    rows: usize,
    /// Whether that is all there is to them. A range is only narrowed down to a prefix here.
    are_exhaustive: bool,
}

impl Patterns {
    fn new(keys: &[Key], rows: &[&[Match]]) -> Patterns {
        let words = |key: &Key| key.slot as usize..key.slot as usize + words_for(key.width);
        let slots: Vec<usize> = keys.iter().flat_map(words).collect();
        let (mut values, mut masks) = (
            vec![0; rows.len() * slots.len()],
            vec![0; rows.len() * slots.len()],
        );
        let (mut at, mut are_exhaustive) = (0, true);
        for (key, set) in rows.iter().flat_map(|row| keys.iter().zip(*row)) {
            let cell = at..at + words_for(key.width);
            at = cell.end;
            let mut write = |value: &_, mask: &_| {
                number_to_words(value, &mut values[cell.clone()]);
                number_to_words(mask, &mut masks[cell.clone()]);
            };
            match set {
                Match::Masked { value, mask } => write(value, mask),
                Match::Range { low, high } => {
                    use dashu_int::ops::BitTest;
                    let shared = lang::ones(key.width) ^ lang::ones((low ^ high).bit_len() as u32);
                    write(&(low & &shared), &shared);
                    are_exhaustive &= low == high;
                }
            }
        }
        Patterns {
            slots,
            values,
            masks,
            rows: rows.len(),
            are_exhaustive,
        }
    }

    fn value(&self, row: usize) -> &[u64] {
        &self.values[row * self.slots.len()..][..self.slots.len()]
    }

    fn mask(&self, row: usize) -> &[u64] {
        &self.masks[row * self.slots.len()..][..self.slots.len()]
    }
}

/// Joins the words of the keys into one number of at most 128 bits.
pub struct Joined {
    /// For each word, its slot and its position in the number.
    words: Vec<(usize, u32)>,
    width: u32,
}

impl Joined {
    /// Keys that every row gives in full go on top, so that a prefix of another stays a prefix.
    fn new(keys: &[Key], patterns: &Patterns) -> Option<Joined> {
        let word_widths = |key: &Key| {
            let width = key.width;
            (0..words_for(width) as u32).map(move |word| (width - word * 64).min(64))
        };
        let widths: Vec<u32> = keys.iter().flat_map(word_widths).collect();
        let is_given = |word: usize| {
            (0..patterns.rows).all(|row| patterns.mask(row)[word].count_ones() == widths[word])
        };
        let mut order: Vec<usize> = (0..widths.len()).collect();
        order.sort_by_cached_key(|word| is_given(*word));
        let (mut words, mut width) = (vec![(0, 0); widths.len()], 0);
        for word in order {
            words[word] = (
                patterns.slots[word],
                if widths[word] == 0 { 0 } else { width },
            );
            width += widths[word];
        }
        (width <= 128).then_some(Joined { words, width })
    }

    #[inline]
    fn key(&self, words: &[u64]) -> u128 {
        self.words.iter().fold(0, |key, &(slot, shift)| {
            key | u128::from(words[slot]) << shift
        })
    }

    fn join(&self, pattern: &[u64]) -> u128 {
        let shifted = pattern
            .iter()
            .zip(&self.words)
            .map(|(word, (_, shift))| u128::from(*word) << shift);
        shifted.fold(0, |all, word| all | word)
    }

    /// An index on the joined key, if one suits these rows.
    fn index(self, patterns: &Patterns) -> Option<Index> {
        let joined = |row| {
            (
                self.join(patterns.value(row)),
                self.join(patterns.mask(row)),
            )
        };
        let rows: Vec<(u128, u128)> = (0..patterns.rows).map(joined).collect();
        if self.width <= DIRECT_WIDTH {
            let first_match = |key| rows.iter().position(|(value, mask)| key & mask == *value);
            let answer = |key| first_match(key).map_or(NO_ROW, |row| row as u32);
            let answers = (0..1u128 << self.width).map(answer).collect();
            return Some(Index::Direct(self, answers));
        }
        if rows.iter().all(|(_, mask)| *mask == rows[0].1) {
            return None;
        }
        let intervals = Intervals::new(&rows, self.width)?;
        Some(Index::Intervals(self, intervals))
    }
}
