//! The control plane. It enforces P4's rules, and a request that it refuses changes nothing.

mod entries;
mod handles;
mod names;
mod objects;
mod profiles;
mod replication;
mod rows;
mod values;

pub use crate::externs::Rate;
pub use entries::{Action, NewEntry, Priority};
pub use names::{ObjectKind, find_action, find_key, find_object, find_table, find_value_set};
pub use replication::{Mirror, Replica};
pub use values::KeyMatch;

pub(crate) use rows::{entry_index, initial_entries};

use crate::Switch;
use crate::unit::{Engine, Unit};
use lang::{Match, ObjectId, Program, TableId, ValueSetId};
use profiles::Profile;
use rows::TableState;
use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

/// Why a request was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    pub reason: String,
    pub help: Option<String>,
}

impl Refusal {
    pub fn new(reason: impl Into<String>) -> Refusal {
        Refusal {
            reason: reason.into(),
            help: None,
        }
    }

    pub fn with_help(self, help: impl Into<String>) -> Refusal {
        Refusal {
            help: Some(help.into()),
            ..self
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Refusal {}

/// Returns a [`Refusal`], with a reason as for `format!`.
macro_rules! refuse {
    ($($reason:tt)*) => {
        return Err($crate::control::Refusal::new(format!($($reason)*)))
    };
}
use refuse;

pub(crate) struct ControlPlane {
    pub program: Arc<Program>,
    pub replication: replication::Replication,
    tables: Vec<TableState>,
    profiles: HashMap<ObjectId, Profile>,
    value_sets: Vec<BTreeSet<Vec<Match>>>,
    /// The value sets that have changed since the engines were last told.
    stale_value_sets: BTreeSet<usize>,
    /// Whether anything has changed that the engines have not been told.
    is_stale: bool,
    warnings: Vec<String>,
}

impl ControlPlane {
    pub fn new(program: Arc<Program>) -> ControlPlane {
        ControlPlane {
            tables: program.tables.iter().map(TableState::new).collect(),
            profiles: HashMap::new(),
            value_sets: vec![BTreeSet::new(); program.value_sets.len()],
            stale_value_sets: BTreeSet::new(),
            replication: Default::default(),
            is_stale: true,
            warnings: Vec::new(),
            program,
        }
    }

    /// Tells the engines what has changed. They index a table once, however many entries came.
    #[inline]
    pub fn publish(&mut self, units: &mut [Unit]) {
        if self.is_stale {
            self.publish_changes(units);
        }
    }

    fn value_set_changed(&mut self, set: ValueSetId) {
        self.stale_value_sets.insert(set.0);
        self.is_stale = true;
    }

    fn publish_changes(&mut self, units: &mut [Unit]) {
        self.is_stale = false;
        for (at, table) in self
            .tables
            .iter_mut()
            .enumerate()
            .filter(|(_, table)| table.is_stale)
        {
            let id = TableId(at);
            let profile =
                profiles::of_table(&self.program, id).and_then(|id| self.profiles.get(&id));
            table.refresh(&self.program[id], profile);
            let (entries, default) = (table.entries().collect::<Vec<_>>(), &table.default);
            for unit in units.iter_mut() {
                match &mut unit.core.engine {
                    Engine::Small(engine) => engine.install(id, &entries, default),
                    Engine::Fast(engine) => engine.install(id, &entries, default),
                }
            }
        }
        for at in std::mem::take(&mut self.stale_value_sets) {
            let elements = &Vec::from_iter(self.value_sets[at].iter().cloned());
            for unit in units.iter_mut() {
                match &mut unit.core.engine {
                    Engine::Small(engine) => engine.install_value_set(ValueSetId(at), elements),
                    Engine::Fast(engine) => engine.install_value_set(ValueSetId(at), elements),
                }
            }
        }
    }
}

impl Switch {
    /// What the control plane has accepted but doubts, since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.control.warnings)
    }

    /// Adds an element to a value set: a set for each of its fields.
    pub fn add_to_value_set(
        &mut self,
        set: ValueSetId,
        element: &[KeyMatch],
    ) -> Result<(), Refusal> {
        let (declared, element) = (
            &self.program[set],
            values::element(&self.program[set], element)?,
        );
        let elements = &mut self.control.value_sets[set.0];
        if elements.contains(&element) {
            refuse!("the value set `{}` has this element already", declared.name);
        }
        if elements.len() as u64 == declared.size {
            let warning = format!(
                "the value set `{}` has outgrown its size of {}",
                declared.name, declared.size
            );
            self.control.warnings.push(warning);
        }
        elements.insert(element);
        self.control.value_set_changed(set);
        Ok(())
    }

    pub fn remove_from_value_set(
        &mut self,
        set: ValueSetId,
        element: &[KeyMatch],
    ) -> Result<(), Refusal> {
        let element = values::element(&self.program[set], element)?;
        if !self.control.value_sets[set.0].remove(&element) {
            refuse!(
                "the value set `{}` has no such element",
                self.program[set].name
            );
        }
        self.control.value_set_changed(set);
        Ok(())
    }

    pub fn clear_value_set(&mut self, set: ValueSetId) {
        self.control.value_sets[set.0].clear();
        self.control.value_set_changed(set);
    }
}
