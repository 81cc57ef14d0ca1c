//! Finds the first row that matches the keys, without trying each row, and gives its label.
//!
//! | The rows | The index |
//! | --- | --- |
//! | keys of a few bits in all, or small exact values | an array with an answer for every key |
//! | prefixes of up to 128 bits | `intervals.rs` |
//! | few different masks, as in an exact table | `hashed.rs` |
//! | anything else | `bit_vectors.rs` |

mod bit_vectors;
mod hashed;
mod intervals;

use crate::arith::Number;
use bit_vectors::BitVectors;
use hashed::Hashed;
pub use hashed::hash;
use intervals::Intervals;
use lang::Match;
use lang::target::{number_to_words, words_for};

/// Where a key is in memory.
pub type Key = Number;

/// The widest keys that get an array.
const DIRECT_WIDTH: u32 = 10;

/// Exact values also get one if it is at most this many times as long as the list of rows.
const DIRECT_SLACK: usize = 4;

/// Stands for "no row" among row numbers or labels.
const NO_ROW: u32 = u32::MAX;

#[derive(Default)]
#[repr(u8)]
pub enum Index {
    #[default]
    Empty,
    Direct(Joined, Vec<u32>),
    /// Keys of up to 32 bits take less than half the memory.
    NarrowIntervals(Joined, Intervals<4>),
    Intervals(Joined, Intervals<16>),
    Hashed(Hashed, Vec<u32>),
    BitVectors(BitVectors, Vec<u32>),
}

impl Index {
    pub fn new(keys: &[Key], rows: &[&[Match]], labels: Vec<u32>) -> Index {
        if rows.is_empty() {
            return Index::Empty;
        }
        let patterns = Patterns::new(keys, rows);
        if patterns.are_exhaustive
            && let Some(index) =
                Joined::new(keys, &patterns).and_then(|joined| joined.index(&patterns, &labels))
        {
            return index;
        }
        match Hashed::new(&patterns) {
            Some(hashed) => Index::Hashed(hashed, labels),
            None => Index::BitVectors(BitVectors::new(keys, rows, &patterns), labels),
        }
    }

    #[inline(always)]
    pub fn find(&self, words: &[u64]) -> Option<u32> {
        let label = match self {
            Index::Empty => NO_ROW,
            Index::Direct(joined, labels) => *labels.get(joined.narrow_key(words) as usize)?,
            Index::NarrowIntervals(joined, intervals) => {
                intervals.find(joined.narrow_key(words).into())
            }
            Index::Intervals(joined, intervals) => intervals.find(joined.key(words)),
            Index::Hashed(hashed, labels) => *labels.get(hashed.find(words) as usize)?,
            Index::BitVectors(vectors, labels) => *labels.get(vectors.find(words) as usize)?,
        };
        (label != NO_ROW).then_some(label)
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

    /// The key, if it has at most 64 bits.
    #[inline(always)]
    fn narrow_key(&self, words: &[u64]) -> u64 {
        match self.words[..] {
            [(slot, _)] => words[slot],
            _ => self.key(words) as u64,
        }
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
    fn index(self, patterns: &Patterns, labels: &[u32]) -> Option<Index> {
        let joined = |row| {
            (
                self.join(patterns.value(row)),
                self.join(patterns.mask(row)),
            )
        };
        let rows: Vec<(u128, u128)> = (0..patterns.rows).map(joined).collect();
        let all = u128::MAX.checked_shr(128 - self.width).unwrap_or(0);
        let is_exact = rows.iter().all(|(_, mask)| *mask == all);
        let largest = rows.iter().map(|(value, _)| *value).max()?;
        if is_exact
            && largest < (DIRECT_SLACK * rows.len()).max(1 << DIRECT_WIDTH) as u128
            && self.width <= 64
        {
            let mut answers = vec![NO_ROW; largest as usize + 1];
            rows.iter()
                .zip(labels)
                .rev()
                .for_each(|((value, _), label)| answers[*value as usize] = *label);
            return Some(Index::Direct(self, answers));
        }
        if self.width <= DIRECT_WIDTH {
            let first_match = |key| rows.iter().position(|(value, mask)| key & mask == *value);
            let answers = (0..=all)
                .map(|key| first_match(key).map_or(NO_ROW, |row| labels[row]))
                .collect();
            return Some(Index::Direct(self, answers));
        }
        match self.width {
            _ if rows.iter().all(|(_, mask)| *mask == rows[0].1) => None,
            width @ ..=32 => Some(Index::NarrowIntervals(
                self,
                Intervals::new(&rows, labels, width)?,
            )),
            width => Some(Index::Intervals(
                self,
                Intervals::new(&rows, labels, width)?,
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lang::{UBig, ones};

    /// The kind of index for rows of (value, mask) on one key, after `exact` keys of 8 bits.
    fn kind(
        exact_keys: u32,
        width: u32,
        rows: impl IntoIterator<Item = (u128, UBig)>,
    ) -> &'static str {
        let keys: Vec<_> = (0..exact_keys)
            .map(|slot| Key::unsigned(slot, 8))
            .chain([Key::unsigned(9, width)])
            .collect();
        let row = |(value, mask): (u128, UBig)| {
            let exact = (0..exact_keys).map(|_| Match::exact(1u8.into(), 8));
            exact
                .chain([Match::masked(value.into(), mask)])
                .collect::<Vec<_>>()
        };
        let rows: Vec<_> = rows.into_iter().map(row).collect();
        let slices: Vec<_> = rows.iter().map(Vec::as_slice).collect();
        match Index::new(&keys, &slices, vec![0; rows.len()]) {
            Index::Empty => "empty",
            Index::Direct(..) => "array",
            Index::NarrowIntervals(..) => "narrow intervals",
            Index::Intervals(..) => "intervals",
            Index::Hashed(..) => "hashed",
            Index::BitVectors(..) => "bit vectors",
        }
    }

    /// Any index gives the right answers, so only this notices if a slow one is chosen.
    #[test]
    fn the_rows_decide_the_kind_of_index() {
        let prefixes =
            |width: u32| (1..8).map(move |length| (0, ones(width) ^ ones(width - length)));
        let exact = |count: u128, step: u128| (0..count).map(move |at| (at * step, ones(48)));
        let masks = |count: u128, each: u128| {
            (0..count * each).map(move |at| {
                (
                    (at / count) << 16,
                    UBig::from(0xffff_0001 | (at % count) << 1),
                )
            })
        };
        assert_eq!(kind(0, 32, []), "empty");
        assert_eq!(kind(0, 10, prefixes(10)), "array");
        assert_eq!(kind(0, 48, exact(2, 1023)), "array");
        assert_eq!(kind(0, 48, exact(2, 1024)), "hashed");
        assert_eq!(kind(0, 48, exact(2000, 4)), "array");
        assert_eq!(kind(0, 48, exact(2000, 5)), "hashed");
        assert_eq!(kind(0, 11, prefixes(11)), "narrow intervals");
        assert_eq!(kind(1, 24, prefixes(24)), "narrow intervals");
        assert_eq!(kind(2, 32, prefixes(32)), "intervals");
        assert_eq!(kind(0, 128, prefixes(128)), "intervals");
        assert_eq!(kind(1, 128, prefixes(128)), "bit vectors");
        assert_eq!(kind(0, 32, masks(4, 2)), "hashed");
        assert_eq!(kind(0, 32, masks(5, 2)), "bit vectors");
        assert_eq!(kind(0, 32, masks(6, 100)), "hashed");
    }
}
