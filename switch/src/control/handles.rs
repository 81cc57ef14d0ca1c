//! Things that the control plane refers to by number.

use std::collections::BTreeSet;

/// A handle is a position. What is deleted leaves a gap, and the next thing fills the first gap.
pub struct Handles<T> {
    items: Vec<Option<T>>,
    gaps: BTreeSet<usize>,
}

impl<T> Default for Handles<T> {
    fn default() -> Self {
        Handles {
            items: Vec::new(),
            gaps: BTreeSet::new(),
        }
    }
}

impl<T> Handles<T> {
    pub fn add(&mut self, item: T) -> usize {
        let handle = self.gaps.pop_first().unwrap_or_else(|| {
            self.items.push(None);
            self.items.len() - 1
        });
        self.items[handle] = Some(item);
        handle
    }

    pub fn remove(&mut self, handle: usize) {
        if self.items.get_mut(handle).and_then(Option::take).is_some() {
            self.gaps.insert(handle);
        }
    }

    pub fn get(&self, handle: usize) -> Option<&T> {
        self.items.get(handle)?.as_ref()
    }

    pub fn get_mut(&mut self, handle: usize) -> Option<&mut T> {
        self.items.get_mut(handle)?.as_mut()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.items.iter().flatten()
    }
}
