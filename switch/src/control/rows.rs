//! What one table holds: its entries, with their handles, and its default action.

use super::entries::{Action, Priority};
use super::profiles::Profile;
use super::{Refusal, refuse};
use hashbrown::{DefaultHashBuilder, HashTable};
use lang::target::Entry;
use lang::{ActionCall, Match, Table};
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};

/// As in BMv2, a handle is a position, under the number of times that it was used before.
const INDEX_BITS: usize = 24;

pub fn entry_index(handle: usize) -> usize {
    handle & ((1 << INDEX_BITS) - 1)
}

pub struct TableState {
    rows: Vec<Row>,
    /// The rows whose entries have been deleted.
    free: BTreeSet<usize>,
    /// The rows by their keys and rank, to find duplicates. Each has its hash beside it.
    by_key: HashTable<(u64, usize)>,
    hasher: DefaultHashBuilder,
    pub default: ActionCall,
    pub default_member: Option<Action>,
    pub is_stale: bool,
    pub has_priorities: bool,
    /// Whether there have been entries in which the smaller priority wins, and the larger.
    conventions: [bool; 2],
}

pub struct Row {
    pub entry: Entry,
    is_present: bool,
    is_const: bool,
    /// A member or a group, from which `entry.calls` is made.
    pub indirect: Option<Action>,
}

impl Row {
    pub fn new(entry: Entry, indirect: Option<Action>) -> Row {
        Row {
            entry,
            is_present: true,
            is_const: false,
            indirect,
        }
    }
}

pub fn rank(matches: &[Match], priority: Option<Priority>) -> u64 {
    let length = |set: &Match| {
        if let Match::Masked { mask, .. } = set {
            mask.count_ones() as u64
        } else {
            0
        }
    };
    priority.map_or_else(|| matches.iter().map(length).sum(), Priority::rank)
}

fn source_priority(table: &Table, number: u64) -> Priority {
    if table.smallest_priority_wins {
        Priority::SmallerWins(number)
    } else {
        Priority::LargerWins(number)
    }
}

/// The entries in the source, as they are installed.
pub fn initial_entries(table: &Table) -> Vec<Entry> {
    let install = |(handle, entry): (usize, &lang::InitialEntry)| Entry {
        handle,
        rank: rank(
            &entry.matches,
            entry.priority.map(|number| source_priority(table, number)),
        ),
        matches: entry.matches.clone(),
        priority: entry.priority,
        calls: vec![entry.call.clone()],
    };
    table.entries.iter().enumerate().map(install).collect()
}

impl TableState {
    pub fn new(table: &Table) -> TableState {
        let mut state = TableState {
            rows: Vec::new(),
            free: BTreeSet::new(),
            by_key: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            default: table.default_action.clone(),
            default_member: None,
            is_stale: true,
            has_priorities: table.has_priorities(),
            conventions: [false; 2],
        };
        state.conventions[usize::from(!table.smallest_priority_wins)] = !table.entries.is_empty();
        for (entry, written) in initial_entries(table).into_iter().zip(&table.entries) {
            let is_const = written.is_const || table.entries_are_const;
            let hash = state.hash(&entry);
            let row = Row {
                is_const,
                ..Row::new(entry, None)
            };
            state.insert(row, hash);
        }
        state
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.rows
            .iter()
            .filter(|row| row.is_present)
            .map(|row| &row.entry)
    }

    /// Whether an entry or the default refers to a member or a group.
    pub fn uses(&self, action: &Action) -> bool {
        let entries = self
            .rows
            .iter()
            .filter(|row| row.is_present)
            .map(|row| &row.indirect);
        entries
            .chain([&self.default_member])
            .any(|used| used.as_ref() == Some(action))
    }

    /// Brings the actions that come from `profile` up to date.
    pub fn refresh(&mut self, table: &Table, profile: Option<&Profile>) {
        self.is_stale = false;
        let Some(profile) = profile else { return };
        for row in self.rows.iter_mut().filter(|row| row.is_present) {
            if let Some(Ok(calls)) = row
                .indirect
                .as_ref()
                .map(|action| profile.calls(action, table))
            {
                row.entry.calls = calls;
            }
        }
        if let Some(Ok(mut calls)) = self
            .default_member
            .as_ref()
            .map(|action| profile.calls(action, table))
        {
            self.default = calls.swap_remove(0);
        }
    }

    fn hash(&self, entry: &Entry) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        for set in &entry.matches {
            let (Match::Masked { value: a, mask: b } | Match::Range { low: a, high: b }) = set;
            let words = a.as_words().iter().chain(b.as_words());
            words.for_each(|word| word.hash(&mut hasher));
        }
        entry.rank.hash(&mut hasher);
        hasher.finish()
    }

    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    /// Adds an entry and gives its handle, unless it is a duplicate or the table is full.
    pub fn add(&mut self, table: &Table, row: Row) -> Result<usize, Refusal> {
        let (hash, new) = (self.hash(&row.entry), &row.entry);
        let is_same = |(_, at): &(u64, usize)| {
            let old = &self.rows[*at].entry;
            old.rank == new.rank && old.matches == new.matches
        };
        if let Some((_, at)) = self.by_key.find(hash, is_same) {
            let (other, keys) = (
                self.rows[*at].entry.handle,
                table.show_matches(&new.matches),
            );
            refuse!(
                "duplicate key: entry {other} of `{}` already matches ({keys})",
                table.name
            );
        }
        if self.len() >> INDEX_BITS > 0 {
            refuse!("a table holds at most {} entries", 1 << INDEX_BITS);
        }
        Ok(self.insert(row, hash))
    }

    /// Notes a priority's convention, and says whether this is the first to mix the two.
    pub fn starts_mixing(&mut self, priority: Priority) -> bool {
        let convention = usize::from(matches!(priority, Priority::LargerWins(_)));
        !std::mem::replace(&mut self.conventions[convention], true) && self.conventions == [true; 2]
    }

    /// Gives the entry its handle.
    fn insert(&mut self, mut row: Row, hash: u64) -> usize {
        let at = self.free.pop_first().unwrap_or(self.rows.len());
        let handle = self
            .rows
            .get(at)
            .map_or(at, |old| (old.entry.handle + (1 << INDEX_BITS)) % (1 << 32));
        row.entry.handle = handle;
        match self.rows.get_mut(at) {
            Some(old) => *old = row,
            None => self.rows.push(row),
        }
        self.by_key
            .insert_unique(hash, (hash, at), |(hash, _)| *hash);
        handle
    }

    pub fn remove(&mut self, at: usize) {
        if let Ok(found) = self
            .by_key
            .find_entry(self.hash(&self.rows[at].entry), |(_, row)| *row == at)
        {
            found.remove();
        }
        self.rows[at].is_present = false;
        self.free.insert(at);
    }

    pub fn row_mut(&mut self, at: usize) -> &mut Row {
        &mut self.rows[at]
    }

    /// The handles of the entries that are not const.
    pub fn writable_handles(&self) -> Vec<usize> {
        let rows = self
            .rows
            .iter()
            .filter(|row| row.is_present && !row.is_const);
        rows.map(|row| row.entry.handle).collect()
    }

    pub fn position(&self, table: &Table, handle: usize) -> Result<usize, Refusal> {
        match self.rows.get(entry_index(handle)) {
            Some(row) if row.is_present && row.entry.handle == handle => Ok(entry_index(handle)),
            _ => refuse!(
                "the table `{}` has no entry with handle {handle}",
                table.name
            ),
        }
    }

    pub fn writable(&self, table: &Table, handle: usize) -> Result<usize, Refusal> {
        let at = self.position(table, handle)?;
        if self.rows[at].is_const {
            refuse!(
                "entry {handle} of `{}` is const, so it cannot be changed or deleted",
                table.name
            );
        }
        Ok(at)
    }
}
