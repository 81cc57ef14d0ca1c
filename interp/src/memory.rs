//! The array of words, as ops read and write it.

use crate::code::{Label, Move, Slot, Test, Word};
use std::ops::{Index, IndexMut};

/// Nearly every program fits in this many words, and gets exactly as many.
pub const SMALL_WORDS: usize = 1 << u16::BITS;

/// In a small memory a slot is cut to 16 bits, so the compiler sees that it needs no bounds check.
pub struct Memory<'a, const IS_SMALL: bool>(&'a mut [u64]);

impl<const IS_SMALL: bool> Index<Slot> for Memory<'_, IS_SMALL> {
    type Output = u64;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &u64 {
        &self.0[Self::position(slot)]
    }
}

impl<const IS_SMALL: bool> IndexMut<Slot> for Memory<'_, IS_SMALL> {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut u64 {
        &mut self.0[Self::position(slot)]
    }
}

impl<'a, const IS_SMALL: bool> Memory<'a, IS_SMALL> {
    #[inline(always)]
    pub fn new(words: &'a mut [u64]) -> Self {
        let len = if IS_SMALL { SMALL_WORDS } else { words.len() };
        Memory(&mut words[..len])
    }

    #[inline(always)]
    fn position(slot: Slot) -> usize {
        if IS_SMALL {
            usize::from(slot as u16)
        } else {
            slot as usize
        }
    }

    #[inline(always)]
    pub fn all(&mut self) -> &mut [u64] {
        self.0
    }

    #[inline(always)]
    pub fn span(&mut self, start: Slot, len: u32) -> &mut [u64] {
        &mut self.0[start as usize..start as usize + len as usize]
    }

    #[inline(always)]
    pub fn apply(&mut self, word: &Word, operation: impl Fn(u64, u64) -> u64) {
        self[word.to] = operation(self[word.a], self[word.b]) & word.mask;
    }

    #[inline(always)]
    pub fn test(&self, test: &Test, next: &mut Label, holds: impl Fn(u64, u64) -> bool) {
        if holds(self[test.a], self[test.b]) {
            *next = test.to;
        }
    }

    #[inline(always)]
    pub fn copy_word(&mut self, Move { to, from }: &Move) {
        self[*to] = self[*from];
    }

    #[inline(always)]
    pub fn copy(&mut self, to: Slot, from: Slot, len: u32) {
        match len {
            1 => self[to] = self[from],
            _ => self
                .0
                .copy_within(from as usize..from as usize + len as usize, to as usize),
        }
    }
}
