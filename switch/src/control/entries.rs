//! Table entries and default actions.

use super::profiles::{self, Profile};
use super::values::{self, KeyMatch};
use super::{Refusal, refuse};
use crate::Switch;
use hashbrown::{DefaultHashBuilder, HashTable};
use lang::target::Entry;
use lang::{ActionCall, ActionScope, IBig, Match, Table, TableId};
use std::collections::BTreeSet;
use std::hash::BuildHasher;

/// As in BMv2, a handle is a position, under the number of times that it was used before.
const INDEX_BITS: usize = 24;

pub fn entry_index(handle: usize) -> usize {
    handle & ((1 << INDEX_BITS) - 1)
}

/// What an entry or a default does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// A position in the table's actions, with a number for each directionless parameter.
    Call(usize, Vec<IBig>),
    /// A member of the table's action profile.
    Member(usize),
    /// A group of the table's action selector.
    Group(usize),
}

/// A priority, in one of the two conventions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    /// STF, P4Runtime, and the source unless it says otherwise.
    LargerWins(u64),
    /// `simple_switch_CLI`.
    SmallerWins(u64),
}

const MAX_PRIORITY: u64 = u32::MAX as u64;

impl Priority {
    fn number(self) -> u64 {
        let (Priority::LargerWins(number) | Priority::SmallerWins(number)) = self;
        number
    }

    /// The conventions cannot be compared, so all of one come before all of the other.
    fn rank(self) -> u64 {
        match self {
            Priority::LargerWins(number) => number.min(MAX_PRIORITY),
            Priority::SmallerWins(number) => 2 * MAX_PRIORITY + 1 - number.min(MAX_PRIORITY),
        }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NewEntry {
    /// One for each key that is not a selector.
    pub keys: Vec<KeyMatch>,
    pub action: Action,
    /// Needed if the table has priorities, and ignored if not.
    pub priority: Option<Priority>,
}

impl NewEntry {
    pub fn new(keys: Vec<KeyMatch>, action: Action) -> NewEntry {
        NewEntry {
            keys,
            action,
            priority: None,
        }
    }

    pub fn with_priority(self, priority: Option<Priority>) -> NewEntry {
        NewEntry { priority, ..self }
    }
}

pub struct TableState {
    rows: Vec<Row>,
    /// The rows whose entries have been deleted.
    free: BTreeSet<usize>,
    /// The rows by their keys and rank, to find duplicates. Each has its hash beside it.
    by_key: HashTable<(u64, usize)>,
    hasher: DefaultHashBuilder,
    pub default: ActionCall,
    default_member: Option<Action>,
    pub is_stale: bool,
    has_priorities: bool,
    /// Whether there have been entries in which the smaller priority wins, and the larger.
    conventions: [bool; 2],
}

struct Row {
    entry: Entry,
    is_present: bool,
    is_const: bool,
    /// A member or a group, from which `entry.calls` is made.
    indirect: Option<Action>,
}

fn rank(matches: &[Match], priority: Option<Priority>) -> u64 {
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
            state.insert(Row {
                entry,
                is_present: true,
                is_const,
                indirect: None,
            });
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

    fn hash(hasher: &DefaultHashBuilder, entry: &Entry) -> u64 {
        hasher.hash_one((&entry.matches, entry.rank))
    }

    fn duplicate_of(&self, entry: &Entry) -> Option<usize> {
        let is_same = |(_, at): &(u64, usize)| {
            let other = &self.rows[*at].entry;
            other.rank == entry.rank && other.matches == entry.matches
        };
        let (_, at) = self.by_key.find(Self::hash(&self.hasher, entry), is_same)?;
        Some(self.rows[*at].entry.handle)
    }

    /// Gives the entry its handle.
    fn insert(&mut self, mut row: Row) -> usize {
        let hash = Self::hash(&self.hasher, &row.entry);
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

    fn remove(&mut self, at: usize) {
        if let Ok(found) = self.by_key.find_entry(
            Self::hash(&self.hasher, &self.rows[at].entry),
            |(_, row)| *row == at,
        ) {
            found.remove();
        }
        self.rows[at].is_present = false;
        self.free.insert(at);
    }

    fn position(&self, table: &Table, handle: usize) -> Result<usize, Refusal> {
        match self.rows.get(entry_index(handle)) {
            Some(row) if row.is_present && row.entry.handle == handle => Ok(entry_index(handle)),
            _ => refuse!(
                "the table `{}` has no entry with handle {handle}",
                table.name
            ),
        }
    }

    fn writable(&self, table: &Table, handle: usize) -> Result<usize, Refusal> {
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

impl Switch {
    /// Adds an entry, and gives its handle.
    pub fn add_entry(&mut self, id: TableId, new: &NewEntry) -> Result<usize, Refusal> {
        let (table, state) = (&self.program[id], &self.control.tables[id.0]);
        let name = &table.name;
        if table.keys.is_empty() {
            return Err(Refusal::new(format!(
                "the table `{name}` has no key, so it takes no entries"
            ))
            .with_help("set its default action instead"));
        }
        if table.entries_are_const {
            refuse!("the table `{name}` has const entries, so none can be added");
        }
        if new.keys.len() != table.match_keys().count() {
            let keys: Vec<_> = table.match_keys().map(|key| &*key.name).collect();
            refuse!(
                "the table `{name}` matches on ({}), but {} values are given",
                keys.join(", "),
                new.keys.len()
            );
        }
        let check = |(key, given)| values::table_key_set(given, key);
        let matches = table
            .match_keys()
            .zip(&new.keys)
            .map(check)
            .collect::<Result<Vec<_>, _>>()?;
        let priority = match new.priority {
            _ if !state.has_priorities => None,
            None => refuse!("entries of `{name}` can overlap, so each needs a priority"),
            Some(priority) if priority.number() > MAX_PRIORITY => {
                refuse!("a priority is at most {MAX_PRIORITY}")
            }
            priority => priority,
        };
        let (calls, indirect) = self.calls(id, &new.action, ActionScope::DefaultOnly)?;
        let (rank, number) = (rank(&matches, priority), priority.map(Priority::number));
        let entry = Entry {
            handle: 0,
            rank,
            matches,
            priority: number,
            calls,
        };
        if let Some(other) = state.duplicate_of(&entry) {
            let keys = table.show_matches(&entry.matches);
            refuse!("duplicate key: entry {other} of `{name}` already matches ({keys})");
        }
        if state.by_key.len() >> INDEX_BITS > 0 {
            refuse!("a table holds at most {} entries", 1 << INDEX_BITS);
        }
        self.warn_about_addition(id, priority);
        Ok(self.changing(id).insert(Row {
            entry,
            is_present: true,
            is_const: false,
            indirect,
        }))
    }

    fn warn_about_addition(&mut self, id: TableId, priority: Option<Priority>) {
        let (table, state) = (&self.program[id], &mut self.control.tables[id.0]);
        if table.size == Some(state.by_key.len() as u64) {
            let size = state.by_key.len();
            self.control.warnings.push(format!(
                "the table `{}` has outgrown its size of {size}",
                table.name
            ));
        }
        if let Some(priority) = priority {
            let convention = usize::from(matches!(priority, Priority::LargerWins(_)));
            if !std::mem::replace(&mut state.conventions[convention], true)
                && state.conventions == [true; 2]
            {
                self.control.warnings.push(format!(
                    "`{}` now has entries in which the smaller priority wins, and others in which the \
                     larger does; all of the first kind come before the others",
                    table.name
                ));
            }
        }
    }

    /// Gives an entry another action.
    pub fn modify_entry(
        &mut self,
        id: TableId,
        handle: usize,
        action: &Action,
    ) -> Result<(), Refusal> {
        let at = self.control.tables[id.0].writable(&self.program[id], handle)?;
        let (calls, indirect) = self.calls(id, action, ActionScope::DefaultOnly)?;
        let row = &mut self.changing(id).rows[at];
        (row.entry.calls, row.indirect) = (calls, indirect);
        Ok(())
    }

    pub fn delete_entry(&mut self, id: TableId, handle: usize) -> Result<(), Refusal> {
        let at = self.control.tables[id.0].writable(&self.program[id], handle)?;
        self.changing(id).remove(at);
        self.units
            .iter_mut()
            .for_each(|unit| unit.core.externs.world.forget_entry(id, at as u64));
        Ok(())
    }

    /// Deletes every entry that is not const.
    pub fn clear_table(&mut self, id: TableId) -> Result<(), Refusal> {
        if self.program[id].entries_are_const {
            refuse!(
                "the table `{}` has const entries, so it cannot be cleared",
                self.program[id].name
            );
        }
        let rows = self.control.tables[id.0]
            .rows
            .iter()
            .filter(|row| row.is_present && !row.is_const);
        let handles: Vec<usize> = rows.map(|row| row.entry.handle).collect();
        handles
            .into_iter()
            .try_for_each(|handle| self.delete_entry(id, handle))
    }

    /// Sets the default action; `None` goes back to the one in the source.
    pub fn set_default(&mut self, id: TableId, action: Option<&Action>) -> Result<(), Refusal> {
        let table = &self.program[id];
        if table.default_is_const {
            refuse!(
                "the default action of `{}` is const, so it cannot be changed",
                table.name
            );
        }
        let (mut calls, indirect) = match action {
            Some(Action::Group(_)) => {
                refuse!("a group as a default action has no behaviour in p4step")
            }
            Some(action) => self.calls(id, action, ActionScope::TableOnly)?,
            None => (vec![table.default_action.clone()], None),
        };
        let state = self.changing(id);
        (state.default, state.default_member) = (calls.swap_remove(0), indirect);
        Ok(())
    }

    /// The entries that a table has now.
    pub fn entries(&mut self, id: TableId) -> Vec<Entry> {
        self.control.publish(&mut self.units);
        self.control.tables[id.0].entries().cloned().collect()
    }

    /// The default action that a table has now.
    pub fn default_action(&mut self, id: TableId) -> ActionCall {
        self.control.publish(&mut self.units);
        self.control.tables[id.0].default.clone()
    }

    /// The position of an entry, which its direct counters and meters go by.
    pub(super) fn entry_position(&self, id: TableId, handle: usize) -> Result<usize, Refusal> {
        self.control.tables[id.0].position(&self.program[id], handle)
    }

    /// The calls that `action` stands for, none of which may have the scope `forbidden`.
    /// With them comes `action` itself if they can change.
    fn calls(
        &self,
        id: TableId,
        action: &Action,
        forbidden: ActionScope,
    ) -> Result<(Vec<ActionCall>, Option<Action>), Refusal> {
        let table = &self.program[id];
        let (calls, indirect) = match action {
            Action::Call(position, numbers) => {
                let Some(listed) = table.actions.get(*position) else {
                    refuse!("the table `{}` has no action number {position}", table.name);
                };
                let data =
                    values::action_data(&self.program[listed.function], numbers, &self.program)?;
                (
                    vec![ActionCall {
                        action: *position,
                        data,
                    }],
                    None,
                )
            }
            _ => {
                let Some(profile) = profiles::of_table(&self.program, id) else {
                    refuse!(
                        "the table `{}` has no action profile or selector",
                        table.name
                    );
                };
                let profile = self.control.profiles.get(&profile);
                (
                    profile
                        .unwrap_or(&Profile::default())
                        .calls(action, table)?,
                    Some(action.clone()),
                )
            }
        };
        if let Some(listed) = calls
            .iter()
            .map(|call| &table.actions[call.action])
            .find(|a| a.scope == forbidden)
        {
            let (action, table) = (&self.program[listed.function].name, &table.name);
            match forbidden {
                ActionScope::DefaultOnly => {
                    refuse!("`{action}` is @defaultonly in `{table}`, so no entry may use it")
                }
                _ => refuse!(
                    "`{action}` is @tableonly in `{table}`, so it cannot be the default action"
                ),
            }
        }
        Ok((calls, indirect))
    }

    pub(super) fn changing(&mut self, id: TableId) -> &mut TableState {
        self.control.is_stale = true;
        let state = &mut self.control.tables[id.0];
        state.is_stale = true;
        state
    }
}
