//! What can be known about a table before it runs: whether it can hit and miss, which of its
//! entries can win, and so which ways a packet can take through it.
//!
//! A key ranges over all the values of its type, whatever its expression is.

mod cover;
mod warnings;

pub use warnings::table_warnings;

use crate::control::initial_entries;
use cover::Space;
use lang::{ActionScope, Match, Program, TableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Behaviour {
    /// Its const entries match every key.
    HitOnly,
    /// It can never have an entry that matches.
    MissOnly,
    Neither,
    /// The question is NP-hard, and these entries took more than a fixed amount of work.
    Undecided,
}

/// A way through a table. Actions are positions in the table's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transition {
    Miss {
        action: usize,
    },
    /// On an entry that the control plane may install.
    Hit {
        action: usize,
    },
    /// On one of the `const entries`.
    HitEntry {
        entry: usize,
    },
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableFacts {
    pub behaviour: Behaviour,
    /// For each entry in the source, whether higher ones match all that it does.
    /// `None` if that is undecided.
    pub hidden: Vec<Option<bool>>,
    /// Those that are not known to be impossible.
    pub transitions: Vec<Transition>,
}

impl TableFacts {
    pub fn of(program: &Program, id: TableId) -> TableFacts {
        let table = &program[id];
        let mut space = Space::new(program, table);
        let entries = initial_entries(table);
        let is_const = |entry: usize| table.entries_are_const || table.entries[entry].is_const;
        let permanent = entries.iter().filter(|entry| is_const(entry.handle));
        let everything = vec![Match::ANY; table.match_keys().count()];
        let always_hits = space.covers(permanent.map(|entry| &entry.matches[..]), &everything);

        let lowest_rank = entries.iter().map(|entry| entry.rank).min();
        let has_ranks = entries.iter().any(|entry| Some(entry.rank) != lowest_rank);
        let is_hidden = |entry: &lang::target::Entry| {
            let rivals = if has_ranks && !space.is_exhausted() {
                &entries[..]
            } else {
                &[]
            };
            let higher = rivals.iter().filter(|other| other.rank > entry.rank);
            space.covers(higher.map(|other| &other.matches[..]), &entry.matches)
        };
        let hidden: Vec<_> = entries.iter().map(is_hidden).collect();

        let allowed = |forbidden| {
            (0..table.actions.len()).filter(move |at| table.actions[*at].scope != forbidden)
        };
        let mut transitions: Vec<_> = match table.entries_are_const || table.keys.is_empty() {
            true => (0..entries.len())
                .filter(|at| hidden[*at] != Some(true))
                .map(|entry| Transition::HitEntry { entry })
                .collect(),
            false => allowed(ActionScope::DefaultOnly)
                .map(|action| Transition::Hit { action })
                .collect(),
        };
        let behaviour = match always_hits {
            Some(true) => Behaviour::HitOnly,
            _ if transitions.is_empty() => Behaviour::MissOnly,
            Some(false) => Behaviour::Neither,
            None => Behaviour::Undecided,
        };
        if behaviour != Behaviour::HitOnly {
            let defaults = allowed(ActionScope::TableOnly);
            let defaults =
                defaults.filter(|at| !table.default_is_const || *at == table.default_action.action);
            transitions.extend(defaults.map(|action| Transition::Miss { action }));
        }
        TableFacts {
            behaviour,
            hidden,
            transitions,
        }
    }
}

impl Transition {
    /// The action that runs.
    pub fn action(self, table: &lang::Table) -> usize {
        match self {
            Transition::Miss { action } | Transition::Hit { action } => action,
            Transition::HitEntry { entry } => table.entries[entry].call.action,
        }
    }
}
