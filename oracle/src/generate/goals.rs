//! What tests aim at, and how a derivation shows that one got there.

use super::Tables;
use crate::wording::excerpt;
use lang::{ExprKind, Keyset, Program, SelectCase, Set, Span, Stmt, StmtKind, Table, TableId};
use semantics::{Derivation, Event};
use std::collections::{BTreeSet, HashMap};
use switch::Trace;
use switch::analysis::{TableFacts, Transition};

/// A place in the source with a way through it. The instances of one control share their goals,
/// apart from those of tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    /// A `transition` without `select`.
    Transition {
        at: Span,
    },
    Select {
        at: Span,
        case: usize,
    },
    /// The parser rejects with an error of the language's own.
    Error {
        at: Span,
        error: &'static str,
    },
    Table(TableId, Way),
    /// A side of an `if`, a `?:`, a loop's test or a `verify`.
    Branch {
        at: Span,
        taken: bool,
    },
    /// The body of a case of a `switch`.
    Case {
        at: Span,
    },
    /// No label of a `switch` matches.
    NoCase {
        at: Span,
    },
}

/// A [`Transition`] that can be ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Hit { action: usize },
    Entry { entry: usize },
    Miss { action: usize },
}

/// The families of goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GoalKind {
    /// A parser's transition or error.
    Parser,
    Branch,
    /// A table's transition.
    Table,
}

/// The goals of one program.
pub struct Goals<'a> {
    program: &'a Program,
    pub all: BTreeSet<Goal>,
    selects: HashMap<Span, &'a [SelectCase]>,
}

fn is_default(case: &SelectCase) -> bool {
    matches!(&case.keyset, Keyset::Product(sets) if sets.iter().all(|set| matches!(set, Set::Any)))
}

impl<'a> Goals<'a> {
    pub fn of(program: &'a Program, tables: Tables) -> Goals<'a> {
        let mut goals = Goals {
            program,
            all: BTreeSet::new(),
            selects: HashMap::new(),
        };
        program.walk_statements(&mut |stmt| goals.add_statement(stmt));
        program.walk_expressions(&mut |expr| match expr.kind {
            ExprKind::Ternary(..) => goals.add_branch(expr.span),
            ExprKind::Lookahead => goals.add_errors(expr.span, &["PacketTooShort"]),
            ExprKind::Next(_) | ExprKind::Last(_) => {
                goals.add_errors(expr.span, &["StackOutOfBounds"]);
            }
            _ => {}
        });
        for id in (0..program.tables.len()).map(TableId) {
            let way = |transition| match (transition, tables) {
                (Transition::Miss { .. }, Tables::Hits) => None,
                (Transition::Miss { action }, _) => Some(Way::Miss { action }),
                (_, Tables::Misses) => None,
                (Transition::Hit { action }, _) => Some(Way::Hit { action }),
                (Transition::HitEntry { entry }, _) => Some(Way::Entry { entry }),
                _ => None,
            };
            let ways = TableFacts::of(program, id).transitions.into_iter();
            (goals.all).extend(ways.filter_map(way).map(|way| Goal::Table(id, way)));
        }
        goals
    }

    fn add_branch(&mut self, at: Span) {
        let sides = [true, false].map(|taken| Goal::Branch { at, taken });
        self.all.extend(sides);
    }

    fn add_errors(&mut self, at: Span, errors: &[&'static str]) {
        let goals = errors.iter().map(|&error| Goal::Error { at, error });
        self.all.extend(goals);
    }

    fn add_statement(&mut self, stmt: &'a Stmt) {
        let at = stmt.span;
        match &stmt.kind {
            StmtKind::If(..) | StmtKind::For { .. } | StmtKind::Verify(..) => self.add_branch(at),
            StmtKind::Switch(_, cases) => {
                let labelled = cases.iter().filter(|case| !case.is_default);
                let bodies = labelled.filter(|case| matches!(case.body.kind, StmtKind::Block(_)));
                (self.all).extend(bodies.map(|case| Goal::Case { at: case.body.span }));
                self.all.insert(Goal::NoCase { at });
            }
            StmtKind::Transition(_) => _ = self.all.insert(Goal::Transition { at }),
            StmtKind::Select(_, cases) => {
                self.selects.insert(at, cases);
                (self.all).extend((0..cases.len()).map(|case| Goal::Select { at, case }));
                if !cases.iter().any(is_default) {
                    self.add_errors(at, &["NoMatch"]);
                }
            }
            StmtKind::Extract {
                varbit_width: Some(_),
                ..
            } => self.add_errors(at, &ERRORS[..3]),
            StmtKind::Advance(distance) if !matches!(distance.kind, ExprKind::Const(_)) => {
                self.add_errors(at, &ERRORS[..2]);
            }
            StmtKind::Extract { ty, .. } if ty.fixed_width() == 0 => {}
            StmtKind::Extract { .. } | StmtKind::Advance(_) => self.add_errors(at, &ERRORS[..1]),
            _ => {}
        }
    }

    /// Adds the goals that a step reaches.
    pub fn observe(&self, trace: &Trace, reached: &mut BTreeSet<Goal>) {
        let Trace::Step(step) = trace else { return };
        for node in step.nodes() {
            let goals = self.of_rule(node).into_iter().chain(of_events(node));
            reached.extend(goals.filter(|goal| self.all.contains(goal)));
        }
    }

    fn of_rule(&self, node: &Derivation) -> Option<Goal> {
        let at = node.span();
        Some(match node.rule().name {
            "STMT_COND2" | "E_COND_TRUE" | "STMT_VERIFY_3" => Goal::Branch { at, taken: true },
            "STMT_COND3" | "E_COND_FALSE" | "STMT_VERIFY_4" => Goal::Branch { at, taken: false },
            "STMT_BLOCK_ENTER" => Goal::Case { at },
            "STMT_SWITCH_DEFAULT" => Goal::NoCase { at },
            "STMT_TRANS_1" | "STMT_TRANS_2" | "STMT_TRANS_3" => Goal::Transition { at },
            "E_SEL_DEF" => {
                let case = self.selects.get(&at)?.iter().position(is_default)?;
                Goal::Select { at, case }
            }
            "STMT_EXTRACT_FAIL" | "STMT_ADVANCE_FAIL" | "E_LOOKAHEAD_FAIL" | "E_STACK_BOUNDS"
            | "LV_NEXT_FULL" | "E_SEL_NO_MATCH" => {
                let status = node.status(self.program);
                let error = ERRORS.into_iter().find(|error| status.ends_with(error))?;
                Goal::Error { at, error }
            }
            _ => return None,
        })
    }

    /// Its family, its place, and what it is in words.
    pub fn describe(&self, goal: Goal) -> (GoalKind, Span, String) {
        let quote = |span| excerpt(self.program, span);
        match goal {
            Goal::Transition { at } => (GoalKind::Parser, at, quote(at)),
            Goal::Select { at, case } => {
                let span = self.selects[&at].get(case).map_or(at, |case| case.span);
                (GoalKind::Parser, span, format!("the case {}", quote(span)))
            }
            Goal::Error { at, error } => {
                (GoalKind::Parser, at, format!("{error} in {}", quote(at)))
            }
            Goal::Branch { at, taken } => {
                let side = format!("the {taken} side of {}", quote(at));
                (GoalKind::Branch, at, side)
            }
            Goal::Case { at } => (GoalKind::Branch, at, "this case of a switch".into()),
            Goal::NoCase { at } => (GoalKind::Branch, at, format!("no label of {}", quote(at))),
            Goal::Table(id, way) => {
                let (at, text) = self.describe_way(&self.program[id], way);
                (GoalKind::Table, at, text)
            }
        }
    }

    fn describe_way(&self, table: &Table, way: Way) -> (Span, String) {
        let name = &table.name;
        let runs = |action: usize| &self.program[table.actions[action].function].name;
        match way {
            Way::Hit { action } => (table.span, format!("{name} hits and runs {}", runs(action))),
            Way::Miss { action } => (
                table.span,
                format!("{name} misses and runs {}", runs(action)),
            ),
            Way::Entry { entry } => {
                let entry = &table.entries[entry];
                let keys = table.show_matches(&entry.matches);
                (entry.span, format!("{name} hits its entry ({keys})"))
            }
        }
    }
}

/// Those that reading can raise come first.
const ERRORS: [&str; 5] = [
    "PacketTooShort",
    "ParserInvalidArgument",
    "HeaderTooShort",
    "StackOutOfBounds",
    "NoMatch",
];

fn of_events(node: &Derivation) -> impl Iterator<Item = Goal> {
    let at = node.span();
    node.events().iter().flat_map(move |event| match *event {
        Event::Select { case } => vec![Goal::Select { at, case }],
        Event::Lookup {
            table,
            entry,
            action,
            ..
        } => {
            let ways = match entry {
                Some(entry) => vec![Way::Hit { action }, Way::Entry { entry }],
                None => vec![Way::Miss { action }],
            };
            ways.into_iter()
                .map(|way| Goal::Table(table, way))
                .collect()
        }
        _ => Vec::new(),
    })
}
