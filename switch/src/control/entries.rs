//! Requests about table entries and default actions.

use super::profiles::{self, Profile};
use super::rows::{Row, TableState, rank};
use super::values::{self, KeyMatch};
use super::{Refusal, refuse};
use crate::Switch;
use lang::target::Entry;
use lang::{ActionCall, ActionScope, IBig, TableId};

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
#[non_exhaustive]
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
    pub(super) fn rank(self) -> u64 {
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
        let sets = table.match_keys().zip(&new.keys).map(check);
        let matches = values::collect_exactly(new.keys.len(), sets)?;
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
        let handle = self.control.tables[id.0].add(table, Row::new(entry, indirect))?;
        self.changing(id);
        self.warn_about_addition(id, priority);
        Ok(handle)
    }

    fn warn_about_addition(&mut self, id: TableId, priority: Option<Priority>) {
        let (table, state) = (&self.program[id], &mut self.control.tables[id.0]);
        if let Some(size) = table.size.filter(|size| *size == state.len() as u64 - 1) {
            self.control.warnings.push(format!(
                "the table `{}` has outgrown its size of {size}",
                table.name
            ));
        }
        if priority.is_some_and(|priority| state.starts_mixing(priority)) {
            self.control.warnings.push(format!(
                "`{}` now has entries in which the smaller priority wins, and others in which the \
                 larger does; all of the first kind come before the others",
                table.name
            ));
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
        let row = self.changing(id).row_mut(at);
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
        self.control.tables[id.0]
            .writable_handles()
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
