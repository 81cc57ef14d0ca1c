//! What a step means to a reader, at each level of detail.

use crate::args::Level;
use crate::wording::excerpt;
use lang::{FileId, Program, Span};
use semantics::{Change, Derivation, Event};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Narrator<'p> {
    pub program: &'p Arc<Program>,
    /// A snippet runs by itself, and a block in a call that the architecture makes.
    pub is_snippet: bool,
}

/// What one level has to say about one step.
pub struct Story {
    /// The innermost statement that the step is in.
    pub statement: Span,
    /// How many calls deep that is, within the block or snippet.
    pub depth: usize,
    /// What happened, in words.
    pub happenings: Vec<String>,
    pub changes: Vec<Change>,
}

impl Story {
    /// What happened and what changed, a line each.
    pub fn news(&self) -> Vec<String> {
        let indent = |(at, line)| format!("{}{line}", if at > 0 { "  " } else { "" });
        let happenings = self.happenings.iter();
        let happenings = happenings.flat_map(|text| text.lines().enumerate().map(indent));
        happenings
            .chain(self.changes.iter().map(Change::to_string))
            .collect()
    }
}

/// The rules that finish a statement, though they may change nothing.
const STATEMENT_RULES: &[&str] = &[
    "STMT_ASS_V",
    "STMT_ASS_INDEX_OUT",
    "STMT_DECL",
    "STMT_RET",
    "STMT_EXIT",
    "STMT_BREAK",
    "STMT_CONTINUE",
    "STMT_SWITCH_CASE",
    "STMT_SWITCH_DEFAULT",
    "STMT_VERIFY_3",
    "STMT_ADVANCE",
    "E_FUNC_CALL_NEWFRAME",
    "E_BLOCK_CALL",
    "E_APPLY_TABLE",
];

impl<'p> Narrator<'p> {
    pub fn of_program(program: &'p Arc<Program>) -> Self {
        Narrator {
            program,
            is_snippet: false,
        }
    }

    pub fn of_snippet(program: &'p Arc<Program>) -> Self {
        Narrator {
            program,
            is_snippet: true,
        }
    }

    /// The path of the program, as it was given.
    pub fn title(&self) -> &'p str {
        self.program.sources.file(FileId(0)).name()
    }

    /// `None` if `level` passes over this step.
    pub fn story(&self, derivation: &Derivation, level: Level) -> Option<Story> {
        let nodes: Vec<&Derivation> = derivation.nodes().collect();
        let axiom = derivation.axiom();
        let depth = derivation.before().depth() + usize::from(self.is_snippet);
        // What the architecture's own call copies in and out is only news at the level of rules.
        let is_copying = depth == 0 || depth == 1 && axiom.rule().name == "STMT_RET";
        let changing_nodes = match level {
            Level::Rules => &nodes[..],
            _ if depth == 0 => return None,
            _ if is_copying => &[],
            _ => &nodes[nodes.len() - 1..],
        };
        let changes = changing_nodes
            .iter()
            .rev()
            .flat_map(|node| node.changes(self.program));
        let changes: Vec<_> = changes
            .filter(|change| self.shows(change, axiom, level))
            .collect();
        let mut happenings = Vec::new();
        for node in nodes.iter().rev() {
            let events = node.events().iter();
            happenings.extend(events.filter_map(|event| self.describe(node, event, level)));
        }
        happenings.extend(self.ending(axiom));
        let is_worth_a_line = match level {
            Level::Rules => true,
            Level::Statements if self.finishes_statement(axiom) => true,
            _ => !happenings.is_empty() || !changes.is_empty(),
        };
        let statement = nodes.iter().rfind(|node| node.is_statement());
        is_worth_a_line.then(|| Story {
            statement: statement.unwrap_or(&axiom).span(),
            depth: depth.saturating_sub(1),
            happenings,
            changes,
        })
    }

    fn shows(&self, change: &Change, axiom: &Derivation, level: Level) -> bool {
        let rule = axiom.rule().name;
        match (level, change) {
            (Level::Rules, _) => true,
            (Level::Statements, Change::Assigned { .. }) => rule != "STMT_EXTRACT",
            (Level::Statements, Change::Declared { .. }) => rule != "STMT_DECL",
            (Level::Events, Change::Assigned { place, .. }) if !self.is_snippet => {
                place.contains('.') && matches!(rule, "STMT_ASS_V" | "E_EXTERN_CALL")
            }
            _ => false,
        }
    }

    fn finishes_statement(&self, axiom: &Derivation) -> bool {
        match axiom.rule().name {
            "STMT_RET" => !self.is_implicit_return(axiom),
            // Its initialiser is still to come.
            "STMT_DECL" => !self.program.sources.text(axiom.span()).contains('='),
            rule => STATEMENT_RULES.contains(&rule),
        }
    }

    /// Whether this is the return at the end of a body that has none written.
    pub fn is_implicit_return(&self, axiom: &Derivation) -> bool {
        let text = self.program.sources.text(axiom.span());
        axiom.rule().name == "STMT_RET" && !text.starts_with("return")
    }

    fn describe(&self, node: &Derivation, event: &Event, level: Level) -> Option<String> {
        let program = &**self.program;
        Some(match event {
            Event::Unspecified { reason } => format!("unspecified: {reason}"),
            _ if self.is_snippet && level == Level::Events => return None,
            Event::State { parser, state } => {
                format!("state {}", program[*parser].states()[*state].name)
            }
            Event::Extract { header, value, .. } => format!("extract {header} {value}"),
            Event::Lookup {
                table,
                keys,
                entry,
                call,
                ..
            } => {
                let outcome = if entry.is_some() { "hit" } else { "miss" };
                let why = node
                    .conditions()
                    .first()
                    .filter(|_| entry.is_some())
                    .map_or(String::new(), |why| format!("\n{why}"));
                format!(
                    "table {} ({keys}): {outcome} → {call}{why}",
                    program[*table].name
                )
            }
            Event::Branch { taken, .. } if level > Level::Events => {
                format!("the condition is {taken}")
            }
            Event::Branch {
                condition,
                taken: true,
            } => format!("if ({}): true", excerpt(program, *condition, 200)),
            Event::Extern { call } => call.clone(),
            Event::Emit { fields } if !fields.is_empty() => {
                let mut headers: Vec<&str> = fields.iter().map(|field| field.header()).collect();
                headers.dedup();
                format!("emit {}", headers.join(", "))
            }
            _ => return None,
        })
    }

    /// How a parser or a control ends, if this rule ends it.
    fn ending(&self, axiom: &Derivation) -> Option<String> {
        let status = axiom.status(self.program);
        match status.split_once(' ') {
            Some(("Reject", error)) => Some(format!("reject, with error.{error}")),
            None if status == "Accept" || status == "Exit" => Some(status.to_lowercase()),
            _ => None,
        }
    }
}
