//! Tuple space search: one hash table for each mask that rows have.

use super::{NO_ROW, Patterns};
use hashbrown::HashTable;

/// Beyond this many masks, a hash table has to be worth its probe by its rows.
const FEW_MASKS: usize = 4;
const ROWS_WORTH_A_PROBE: usize = 256;

pub struct Hashed {
    slots: Vec<usize>,
    /// The words of every row's value.
    values: Vec<u64>,
    /// In the order of their first rows.
    groups: Vec<Group>,
}

struct Group {
    mask: Vec<u64>,
    first_row: u32,
    rows: HashTable<u32>,
}

#[inline]
pub fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0x243f_6a88_85a3_08d3, |hash, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

impl Hashed {
    /// `None` if there are ranges, or too many masks.
    pub(super) fn new(patterns: &Patterns) -> Option<Hashed> {
        if !patterns.are_exhaustive {
            return None;
        }
        let most_groups = FEW_MASKS + patterns.rows / ROWS_WORTH_A_PROBE;
        let hash_of = |row: &u32| hash(patterns.value(*row as usize).iter().copied());
        let mut positions = std::collections::HashMap::new();
        let mut groups: Vec<Group> = Vec::new();
        for row in 0..patterns.rows as u32 {
            let (value, mask) = (patterns.value(row as usize), patterns.mask(row as usize));
            let position = *positions.entry(mask).or_insert_with(|| {
                groups.push(Group {
                    mask: mask.to_vec(),
                    first_row: row,
                    rows: HashTable::new(),
                });
                groups.len() - 1
            });
            if groups.len() > most_groups {
                return None;
            }
            let is_same = |other: &u32| patterns.value(*other as usize) == value;
            groups[position]
                .rows
                .entry(hash_of(&row), is_same, hash_of)
                .or_insert(row);
        }
        Some(Hashed {
            slots: patterns.slots.clone(),
            values: patterns.values.clone(),
            groups,
        })
    }

    #[inline(never)]
    pub fn find(&self, words: &[u64]) -> u32 {
        let mut best = NO_ROW;
        for group in &self.groups {
            if best < group.first_row {
                break;
            }
            let key = || {
                self.slots
                    .iter()
                    .zip(&group.mask)
                    .map(|(slot, mask)| words[*slot] & mask)
            };
            let is_match = |row: &u32| {
                key()
                    .zip(&self.values[*row as usize * self.slots.len()..])
                    .all(|(a, b)| a == *b)
            };
            best = best.min(*group.rows.find(hash(key()), is_match).unwrap_or(&NO_ROW));
        }
        best
    }
}
