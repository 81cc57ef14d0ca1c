//! Traces. The [`Narrator`] picks the lines of a level, and a [`Printer`] writes them in a format.

mod json;
mod text;

pub use json::Json;
pub use text::Text;

use crate::args::Level;
use lang::target::Fault;
use lang::{Program, Span};
use semantics::{Change, Derivation, Event, Rule};
use std::io::{self, Write};
use switch::Trace;

pub struct Line<'a> {
    /// Counted from 1.
    pub packet: u64,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    /// A move of the architecture, with the packet that came or left.
    Move {
        rule: &'static Rule,
        detail: String,
        starts_block: bool,
        bytes: Option<(u32, &'a [u8])>,
    },
    Step(Step<'a>),
    Fault {
        message: &'a str,
        span: Span,
    },
}

pub struct Step<'a> {
    /// Counted from 1 in each packet, whatever the level.
    pub number: u64,
    pub derivation: &'a Derivation,
    /// The innermost statement that the step is in.
    pub statement: Span,
    /// How many calls deep that is.
    pub depth: usize,
    /// What happened, in words.
    pub happenings: Vec<String>,
    pub changes: Vec<Change>,
}

pub trait Printer {
    fn print(&mut self, line: &Line, out: &mut dyn Write) -> io::Result<()>;
}

pub struct Narrator<'p> {
    program: &'p Program,
    level: Level,
    packet: u64,
    step: u64,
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
];

/// The last node of a derivation: the rule that does the step's work.
pub fn axiom(derivation: &Derivation) -> &Derivation {
    derivation.nodes().last().unwrap_or(derivation)
}

/// Source text on one line, cut short.
pub fn excerpt(program: &Program, span: Span, width: usize) -> String {
    let words: Vec<&str> = program
        .sources
        .text(span)
        .split_whitespace()
        .take(width)
        .collect();
    shortened(words.join(" "), width)
}

pub fn shortened(text: String, width: usize) -> String {
    if text.chars().count() <= width {
        text
    } else {
        text.chars().take(width - 1).chain(['…']).collect()
    }
}

impl<'p> Narrator<'p> {
    pub fn new(program: &'p Program, level: Level) -> Self {
        Narrator {
            program,
            level,
            packet: 0,
            step: 0,
        }
    }

    pub fn fault<'a>(&self, fault: &'a Fault) -> Line<'a> {
        Line {
            packet: self.packet,
            kind: Kind::Fault {
                message: &fault.message,
                span: fault.span,
            },
        }
    }

    /// The line for a move or a step, if this level has one.
    pub fn narrate<'a>(&mut self, trace: Trace<'a>) -> Option<Line<'a>> {
        let kind = match trace {
            Trace::Move {
                rule,
                detail,
                block,
                packet,
                ..
            } => {
                if rule.name == "ARCH_RECEIVE" {
                    (self.packet, self.step) = (self.packet + 1, 0);
                }
                Kind::Move {
                    rule,
                    detail,
                    starts_block: block.is_some(),
                    bytes: packet,
                }
            }
            Trace::Step(derivation) => {
                self.step += 1;
                Kind::Step(self.step(derivation)?)
            }
            _ => return None,
        };
        Some(Line {
            packet: self.packet,
            kind,
        })
    }

    fn step<'a>(&self, derivation: &'a Derivation) -> Option<Step<'a>> {
        let axiom = axiom(derivation);
        let is_call = |node: &&Derivation| {
            matches!(
                node.rule().name,
                "E_FUNC_EXEC" | "E_FUNC_RET" | "E_FUNC_ABORT"
            ) || node.rule().name.starts_with("E_PARSER_")
        };
        let depth = derivation.nodes().filter(is_call).count();
        // What the architecture's own call copies in and out is only news at the level of rules.
        let is_outermost = depth == 0 || depth == 1 && axiom.rule().name == "STMT_RET";
        let is_shown = |change: &Change| match (self.level, change) {
            (Level::Rules, _) => true,
            (Level::Statements, Change::Assigned { .. }) => axiom.rule().name != "STMT_EXTRACT",
            (Level::Statements, Change::Declared { .. }) => axiom.rule().name != "STMT_DECL",
            (Level::Events, Change::Assigned { place, .. }) => {
                place.contains('.') && matches!(axiom.rule().name, "STMT_ASS_V" | "E_EXTERN_CALL")
            }
            _ => false,
        };
        let nodes: Vec<&Derivation> = derivation.nodes().collect();
        let shown_nodes = match self.level {
            Level::Rules => &nodes[..],
            _ if is_outermost => return None,
            _ => &nodes[nodes.len() - 1..],
        };
        let changes: Vec<_> = shown_nodes
            .iter()
            .rev()
            .flat_map(|node| node.changes(self.program))
            .filter(is_shown)
            .collect();
        let events = nodes
            .iter()
            .rev()
            .flat_map(|node| node.events().iter().map(move |event| (*node, event)));
        let happenings: Vec<_> = events
            .filter_map(|(node, event)| self.describe(node, event))
            .chain(self.ending(axiom))
            .collect();
        let is_worth_a_line = match self.level {
            Level::Rules => true,
            Level::Statements if STATEMENT_RULES.contains(&axiom.rule().name) => {
                !self.is_implicit_return(axiom) || !changes.is_empty()
            }
            _ => !happenings.is_empty() || !changes.is_empty(),
        };
        let statement = nodes
            .iter()
            .rfind(|node| node.is_statement())
            .unwrap_or(&axiom)
            .span();
        is_worth_a_line.then_some(Step {
            number: self.step,
            derivation,
            statement,
            depth,
            happenings,
            changes,
        })
    }

    fn is_implicit_return(&self, axiom: &Derivation) -> bool {
        axiom.rule().name == "STMT_RET"
            && !self
                .program
                .sources
                .text(axiom.span())
                .starts_with("return")
    }

    fn describe(&self, node: &Derivation, event: &Event) -> Option<String> {
        let program = self.program;
        Some(match event {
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
            Event::Branch { taken, .. } if self.level > Level::Events => {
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
            Event::Unspecified { reason } => format!("unspecified: {reason}"),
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
