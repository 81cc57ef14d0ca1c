//! The way that one packet took through a program, in words.

use crate::wording::excerpt;
use lang::{Program, Span};
use semantics::{Derivation, Event};
use switch::Trace;

pub struct Decisions<'a> {
    program: &'a Program,
    /// One for each branch, look-up and move of the architecture.
    pub lines: Vec<String>,
    /// Where the last decision of the program was taken.
    pub last: Option<Span>,
}

impl<'a> Decisions<'a> {
    pub fn new(program: &'a Program) -> Decisions<'a> {
        Decisions {
            program,
            lines: Vec::new(),
            last: None,
        }
    }

    pub fn observe(&mut self, trace: &Trace) {
        match trace {
            Trace::Move {
                rule,
                detail,
                block: None,
                packet: None,
                ..
            } => self.lines.push(format!("{detail} ({})", rule.name)),
            Trace::Step(step) => self.note_decision(step.axiom()),
            _ => {}
        }
    }

    fn note_decision(&mut self, node: &Derivation) {
        let (at, rule) = (node.span(), node.rule().name);
        let quoted = || excerpt(self.program, at);
        let lookup = node.events().iter().find_map(|event| match event {
            Event::Lookup {
                table, entry, call, ..
            } => {
                let verb = if entry.is_some() { "hits" } else { "misses" };
                Some(format!("{} {verb}: {call}", self.program[*table].name))
            }
            _ => None,
        });
        let text = match (rule, lookup) {
            (_, Some(lookup)) => lookup,
            ("STMT_COND2" | "E_COND_TRUE", _) => format!("{} holds", quoted()),
            ("STMT_COND3" | "E_COND_FALSE" | "STMT_VERIFY_4", _) => {
                format!("{} does not hold", quoted())
            }
            ("E_INDEX_OUT" | "STMT_ASS_INDEX_OUT", _) => node.conditions().join(", "),
            ("STMT_EXIT", _) => "exit".into(),
            _ if rule.ends_with("_FAIL") || rule == "LV_NEXT_FULL" || rule == "E_STACK_BOUNDS" => {
                format!("{}: {}", quoted(), node.status(self.program))
            }
            _ if rule.starts_with("E_SEL_") || rule.starts_with("STMT_SWITCH_") => {
                node.conditions().join(", ")
            }
            _ => return,
        };
        let line = self.program.sources.locate(at).line;
        self.lines.push(format!("line {line}: {text} ({rule})"));
        self.last = Some(at);
    }
}
