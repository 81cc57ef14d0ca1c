//! Traces as JSON Lines. `docs/traces.md` describes the format.

use super::{Kind, Line, Printer, axiom};
use crate::args::Level;
use lang::{Program, Span};
use semantics::{Change, Derivation};
use serde::Serialize;
use std::io::{self, Write};
use std::path::Path;

/// Goes up only when a reader of the old format would misread the new one.
const VERSION: u32 = 1;

const TERM_WIDTH: usize = 160;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Record<'a> {
    Header {
        format: &'a str,
        version: u32,
        level: Level,
        program: String,
    },
    Move {
        packet: u64,
        rule: &'a str,
        text: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        port: Option<u32>,
        #[serde(skip_serializing_if = "Option::is_none")]
        bytes: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        derivation: Option<Axiom<'a>>,
    },
    Step {
        packet: u64,
        step: u64,
        rule: &'a str,
        span: Place<'a>,
        events: &'a [String],
        changes: Vec<Difference<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        derivation: Option<Box<Node<'a>>>,
    },
    Fault {
        packet: u64,
        message: &'a str,
        span: Place<'a>,
    },
}

#[derive(Serialize)]
struct Axiom<'a> {
    rule: &'a str,
    premises: [(); 0],
}

#[derive(Serialize)]
struct Node<'a> {
    rule: &'a str,
    span: Place<'a>,
    from: String,
    arrow: &'a str,
    to: String,
    status: String,
    conditions: &'a [String],
    changes: Vec<Difference<'a>>,
    premises: Vec<Node<'a>>,
}

#[derive(Serialize)]
struct Place<'a> {
    file: &'a str,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Difference<'a> {
    kind: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    place: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    old: Option<String>,
    new: String,
}

fn differences(changes: &[Change]) -> Vec<Difference<'static>> {
    let count = |kind, old: &usize, new: &usize| Difference {
        kind,
        place: None,
        old: Some(old.to_string()),
        new: new.to_string(),
    };
    let difference = |change: &Change| match change {
        Change::Declared { name, value } => Difference {
            kind: "declared",
            place: Some(name.clone()),
            old: None,
            new: value.clone(),
        },
        Change::Assigned { place, old, new } => Difference {
            kind: "assigned",
            place: Some(place.clone()),
            old: Some(old.clone()),
            new: new.clone(),
        },
        Change::Scopes { old, new } => count("scopes", old, new),
        Change::Calls { old, new } => count("calls", old, new),
        Change::Cursor { old, new } => count("cursor", old, new),
        Change::Emitted { old, new } => count("emitted", old, new),
        other => Difference {
            kind: "other",
            place: None,
            old: None,
            new: other.to_string(),
        },
    };
    changes.iter().map(difference).collect()
}

pub struct Json<'p> {
    program: &'p Program,
    level: Level,
}

fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *out, record)?;
    writeln!(out)
}

impl<'p> Json<'p> {
    /// Writes the first line.
    pub fn start(
        program: &'p Program,
        level: Level,
        path: &Path,
        out: &mut dyn Write,
    ) -> io::Result<Self> {
        write(
            &Record::Header {
                format: "p4step-trace",
                version: VERSION,
                level,
                program: path.display().to_string(),
            },
            out,
        )?;
        Ok(Json { program, level })
    }

    fn place(&self, span: Span) -> Place<'p> {
        let sources = &self.program.sources;
        let (start, end) = (
            sources.locate(span),
            sources.locate(Span {
                start: span.end,
                ..span
            }),
        );
        Place {
            file: start.file,
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }

    fn node<'a>(&'a self, node: &'a Derivation) -> Node<'a> {
        Node {
            rule: node.rule().name,
            span: self.place(node.span()),
            from: node.term_before(self.program, TERM_WIDTH),
            arrow: node.arrow(),
            to: node.term_after(self.program, TERM_WIDTH),
            status: node.status(self.program),
            conditions: node.conditions(),
            changes: differences(&node.changes(self.program)),
            premises: node.premises().map(|premise| self.node(premise)).collect(),
        }
    }
}

impl Printer for Json<'_> {
    fn print(&mut self, line: &Line, out: &mut dyn Write) -> io::Result<()> {
        let (packet, has_derivations) = (line.packet, self.level == Level::Rules);
        let record = match &line.kind {
            Kind::Move {
                rule,
                detail,
                bytes,
                ..
            } => Record::Move {
                packet,
                rule: rule.name,
                text: detail,
                port: bytes.map(|(port, _)| port),
                bytes: bytes.map(|(_, bytes)| oracle::to_hex(bytes)),
                derivation: has_derivations.then_some(Axiom {
                    rule: rule.name,
                    premises: [],
                }),
            },
            Kind::Step(step) => Record::Step {
                packet,
                step: step.number,
                rule: axiom(step.derivation).rule().name,
                span: self.place(step.statement),
                events: &step.happenings,
                changes: differences(&step.changes),
                derivation: has_derivations.then(|| Box::new(self.node(step.derivation))),
            },
            Kind::Fault { message, span } => Record::Fault {
                packet,
                message,
                span: self.place(*span),
            },
        };
        write(&record, out)
    }
}
