//! The priorities of the entries written in a table ("Entry priorities" in the specification).

use super::tables::PartialTable;
use super::{Checker, annotations};
use crate::report::Result;
use crate::syntax::ast::Entry;
use lang::{Diagnostic, Table};
use rustc_hash::FxHashMap;

/// P4Runtime's priorities are 32-bit signed integers.
const MAX_PRIORITY: u64 = i32::MAX as u64;

impl Checker {
    pub(super) fn assign_priorities(
        &mut self,
        written: &[Entry],
        partial: &mut PartialTable,
    ) -> Result<()> {
        let table = &mut partial.table;
        let explicit = written.iter().find_map(|entry| entry.priority.as_ref());
        match explicit {
            Some(priority) if table.entries_are_const => {
                bail!(priority.span, "`const entries` cannot have priorities";
                    help: "the earlier entry wins; or drop the `const`")
            }
            Some(priority) if !table.has_priorities() => {
                let error = error!(
                    partial.key_span,
                    "with these keys, entries cannot have priorities"
                )
                .with_related(priority.span, "this one has")
                .with_help("with only `exact` keys and one `lpm` key, the longest prefix wins");
                return Err(error.into());
            }
            Some(priority) if written[0].priority.is_none() => {
                let error = error!(
                    written[0].span,
                    "the first entry needs a priority, because another has one"
                );
                return Err(error.with_related(priority.span, "this one").into());
            }
            _ if !table.has_priorities() => return Ok(()),
            _ => {}
        }
        let is_annotated = written
            .iter()
            .any(|entry| annotations::find(&entry.annotations, "priority").is_some());
        let delta = i128::from(partial.priority_delta.unwrap_or(1));
        let priorities = match is_annotated && explicit.is_none() {
            true => self.annotated_priorities(written, table)?,
            false => self.computed_priorities(written, table, delta)?,
        };
        let Some(priorities) = priorities else {
            return Ok(());
        };
        for (entry, priority) in table.entries.iter_mut().zip(priorities) {
            entry.priority = u64::try_from(priority)
                .ok()
                .filter(|priority| *priority <= MAX_PRIORITY);
            if entry.priority.is_none() {
                let error = error!(table.span, "the priority of an entry comes to {priority}")
                    .with_related(entry.span, "this one")
                    .with_help(format!("a priority goes from 0 to {MAX_PRIORITY}"));
                return Err(error.into());
            }
        }
        if explicit.is_some() {
            self.warn_about_priorities(table);
        }
        Ok(())
    }

    /// `None` if one depends on a constructor parameter, in the draft.
    fn computed_priorities(
        &mut self,
        written: &[Entry],
        table: &Table,
        delta: i128,
    ) -> Result<Option<Vec<i128>>> {
        let (mut next, step) = match table.smallest_priority_wins {
            true => (1, delta),
            false => (1 + delta * (written.len() as i128 - 1), -delta),
        };
        let mut priorities = Vec::new();
        for entry in written {
            if let Some(priority) = &entry.priority {
                let Some(priority) = self.count(priority, "a priority")? else {
                    return Ok(None);
                };
                next = priority.into();
            }
            priorities.push(next);
            next += step;
        }
        Ok(Some(priorities))
    }

    /// `@priority(n)` as p4c compiles it for BMv2: the smallest wins, and an entry
    /// without one has its position, counted from 1.
    fn annotated_priorities(
        &mut self,
        written: &[Entry],
        table: &Table,
    ) -> Result<Option<Vec<i128>>> {
        let mut ranks = Vec::new();
        for (entry, position) in written.iter().zip(1..) {
            let rank = match annotations::find(&entry.annotations, "priority") {
                Some(annotation) => {
                    self.count(annotations::only_argument(annotation)?, "a priority")?
                }
                None => Some(position),
            };
            let Some(rank) = rank else { return Ok(None) };
            ranks.push(i128::from(rank));
        }
        if !table.smallest_priority_wins {
            let last = ranks.iter().copied().max().unwrap_or_default();
            ranks.iter_mut().for_each(|rank| *rank = last + 1 - *rank);
        }
        Ok(Some(ranks))
    }

    fn warn_about_priorities(&mut self, table: &Table) {
        let mut seen = FxHashMap::default();
        for entry in &table.entries {
            let priority = entry.priority.unwrap_or_default();
            if let Some(other) = seen.insert(priority, entry.span) {
                let message = format!("two entries have priority {priority}, so either may win");
                let warning = Diagnostic::warning(entry.span, message)
                    .with_related(other, "the other one")
                    .with_help("allow this with `@noWarn(\"duplicate_priorities\")`");
                self.report.warn("duplicate_priorities", warning);
            }
        }
        for pair in table.entries.windows(2) {
            let (earlier, later) = (pair[0].priority, pair[1].priority);
            if earlier != later && (later < earlier) == table.smallest_priority_wins {
                let warning = Diagnostic::warning(
                    pair[1].span,
                    "this entry wins over the one before it",
                )
                .with_related(pair[0].span, "the one before it")
                .with_help(
                    "reorder them, or allow this with `@noWarn(\"entries_out_of_priority_order\")`",
                );
                self.report.warn("entries_out_of_priority_order", warning);
            }
        }
    }
}
