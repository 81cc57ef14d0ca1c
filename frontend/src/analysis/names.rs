//! Control-plane names that stand for two things.

use crate::report::Report;
use lang::{Diagnostic, Name, Program, Span};
use rustc_hash::FxHashMap;

/// The specification forbids this. It is only a warning because such a program still
/// runs, and because p4c's own output has it.
pub fn check(program: &Program, report: &mut Report) {
    let actions = program
        .functions
        .iter()
        .filter(|function| function.is_action);
    let actions = clashes(actions.map(|action| (&action.name, action.span)));
    let tables = clashes(program.tables.iter().map(|table| (&table.name, table.span)));
    let value_sets = clashes(program.value_sets.iter().map(|set| (&set.name, set.span)));
    // Copies of one action cannot be confused, since each table lists its own.
    let actions = actions.filter(|(_, first, second)| first != second);
    for (name, first, second) in actions.chain(tables).chain(value_sets) {
        let message = format!("the control-plane name `{name}` stands for two things");
        let warning = Diagnostic::warning(second, message);
        let warning = match first == second {
            true => {
                warning.with_help("give each instance of the enclosing block a name of its own")
            }
            false => warning.with_related(first, "the other one"),
        };
        report.warn("duplicate", warning);
    }
}

fn clashes<'a>(
    named: impl Iterator<Item = (&'a Name, Span)>,
) -> impl Iterator<Item = (&'a Name, Span, Span)> {
    let mut seen = FxHashMap::default();
    named.filter_map(move |(name, span)| Some((name, seen.insert(name, span)?, span)))
}
