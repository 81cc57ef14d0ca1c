//! Warnings about tables that are legal but odd, and about code that a table makes dead.

use super::{Behaviour, TableFacts};
use lang::{
    ActionScope, Diagnostic, Expr, ExprKind, Program, Span, StmtKind, SwitchCase, Table, TableId,
    Value,
};
use std::collections::HashSet;

/// The positions of the fields of `apply()`'s result.
const HIT: usize = 0;
const MISS: usize = 1;
const ACTION_RUN: usize = 2;

struct Warnings<'p> {
    program: &'p Program,
    found: Vec<Diagnostic>,
    /// Each instance of a control has its own tables, but their source is warned about once.
    seen: HashSet<(Span, &'static str)>,
}

/// The warnings for all the tables of a program, in source order.
pub fn table_warnings(program: &Program) -> Vec<Diagnostic> {
    let facts: Vec<_> = (0..program.tables.len())
        .map(|at| TableFacts::of(program, TableId(at)))
        .collect();
    let mut warnings = Warnings {
        program,
        found: Vec::new(),
        seen: HashSet::new(),
    };
    for (table, facts) in program.tables.iter().zip(&facts) {
        warnings.definition(table, facts);
        warnings.entries(table, facts);
    }
    program.walk_expressions(&mut |expr| {
        if let Some((table, field @ (HIT | MISS))) = applied(expr) {
            warnings.test(expr.span, field == HIT, &program[table], &facts[table.0]);
        }
    });
    program.walk_statements(&mut |stmt| {
        if let StmtKind::Switch(subject, cases) = &stmt.kind
            && let Some((table, ACTION_RUN)) = applied(subject)
        {
            warnings.cases(cases, &program[table], &facts[table.0]);
        }
    });
    warnings.found.sort_by_key(|warning| warning.span);
    warnings.found
}

/// The table and the field, if `expr` is `table.apply().field`.
fn applied(expr: &Expr) -> Option<(TableId, usize)> {
    let ExprKind::Field(result, field) = &expr.kind else {
        return None;
    };
    let ExprKind::ApplyTable(table) = result.kind else {
        return None;
    };
    Some((table, *field))
}

impl<'p> Warnings<'p> {
    fn warn(
        &mut self,
        table: &Table,
        name: &'static str,
        span: Span,
        message: String,
        advice: &str,
    ) {
        if !table.silenced.iter().any(|silenced| **silenced == *name)
            && self.seen.insert((span, name))
        {
            let help = format!("{advice}, or put `@noWarn(\"{name}\")` on the table");
            self.found
                .push(Diagnostic::warning(span, message).with_help(help));
        }
    }

    fn action_name(&self, table: &Table, action: usize) -> &'p str {
        &self.program[table.actions[action].function].name
    }

    fn definition(&mut self, table: &Table, facts: &TableFacts) {
        let name = &table.name;
        match facts.behaviour {
            Behaviour::HitOnly => {
                let message =
                    format!("the table `{name}` is hit-only: its const entries match every key");
                self.warn(table, "hit_only", table.span, message, "check its entries");
            }
            Behaviour::MissOnly if !table.keys.is_empty() => {
                let message = format!(
                    "the table `{name}` is miss-only: it can never have an entry that matches"
                );
                self.warn(
                    table,
                    "miss_only",
                    table.span,
                    message,
                    "check its entries and actions",
                );
            }
            _ => {}
        }
        // The inserted `NoAction` has the span of its table, and is not the user's to remove.
        for (at, listed) in table
            .actions
            .iter()
            .enumerate()
            .filter(|(_, listed)| listed.span != table.span)
        {
            let is_not_default = table.default_is_const && at != table.default_action.action;
            let why = match (listed.scope, facts.behaviour) {
                (ActionScope::DefaultOnly, Behaviour::HitOnly) => {
                    "it is @defaultonly, and the table is hit-only"
                }
                (ActionScope::DefaultOnly, _) if is_not_default => {
                    "it is @defaultonly, and the const default action is another"
                }
                (ActionScope::TableOnly, Behaviour::MissOnly) => {
                    "it is @tableonly, and the table is miss-only"
                }
                _ => continue,
            };
            let message = format!(
                "`{name}` can never run `{}`: {why}",
                self.action_name(table, at)
            );
            self.warn(
                table,
                "unusable_action",
                listed.span,
                message,
                "remove the action or its annotation",
            );
        }
    }

    fn entries(&mut self, table: &Table, facts: &TableFacts) {
        for (at, entry) in table
            .entries
            .iter()
            .enumerate()
            .filter(|(at, _)| facts.hidden[*at] == Some(true))
        {
            let message = format!(
                "entry {at} of `{}` is hidden: higher entries match every key that it does",
                table.name
            );
            self.warn(
                table,
                "hidden_entry",
                entry.span,
                message,
                "move it up or remove it",
            );
        }
        if let Some(size) = table.size.filter(|size| *size < table.entries.len() as u64) {
            let message = format!(
                "`{}` has {} entries, more than its size of {size}",
                table.name,
                table.entries.len()
            );
            self.warn(table, "table_size", table.span, message, "raise its size");
        }
    }

    fn test(&mut self, span: Span, asks_hit: bool, table: &Table, facts: &TableFacts) {
        let hits = match facts.behaviour {
            Behaviour::HitOnly => true,
            Behaviour::MissOnly => false,
            _ => return,
        };
        let (always, behaviour) = (hits == asks_hit, if hits { "hits" } else { "misses" });
        let message = format!(
            "this is always {always}, so the other branch is dead: `{}` always {behaviour}",
            table.name
        );
        self.warn(table, "dead_branch", span, message, "remove the test");
    }

    fn cases(&mut self, cases: &[SwitchCase], table: &Table, facts: &TableFacts) {
        let mut possible: HashSet<usize> = facts
            .transitions
            .iter()
            .map(|way| way.action(table))
            .collect();
        for case in cases {
            let labels = case
                .labels
                .iter()
                .filter_map(Value::to_u64)
                .map(|action| action as usize);
            let dead: Vec<_> = labels.filter(|action| !possible.remove(action)).collect();
            if !dead.is_empty() {
                let names: Vec<_> = dead
                    .iter()
                    .map(|action| self.action_name(table, *action))
                    .collect();
                let message = format!(
                    "this case is dead for `{}`, which `{}` can never run",
                    names.join("`, `"),
                    table.name
                );
                self.warn(table, "dead_branch", case.span, message, "remove the label");
            } else if case.is_default && case.labels.is_empty() && possible.is_empty() {
                let message = format!(
                    "this default is dead: every action that `{}` can run has a case",
                    table.name
                );
                self.warn(table, "dead_branch", case.span, message, "remove it");
            }
        }
    }
}
