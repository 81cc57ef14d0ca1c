//! Traces as JSON Lines. `docs/traces.md` describes the format.

use super::{Kind, Line, Narrator, Printer};
use crate::args::Level;
use crate::wording::extent;
use lang::Span;
use semantics::{Change, Derivation};
use serde::Serialize;
use std::io::{self, Write};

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
        program: &'a str,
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
    Result {
        #[serde(skip_serializing_if = "Option::is_none")]
        value: Option<&'a str>,
        variables: Vec<Variable<'a>>,
    },
}

#[derive(Serialize)]
struct Variable<'a> {
    name: &'a str,
    value: &'a str,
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

pub struct Json<'a> {
    narrator: Narrator<'a>,
    level: Level,
    out: &'a mut dyn Write,
}

impl<'a> Json<'a> {
    /// Writes the first line.
    pub fn start(narrator: Narrator<'a>, level: Level, out: &'a mut dyn Write) -> io::Result<Self> {
        let mut json = Json {
            narrator,
            level,
            out,
        };
        json.write(&Record::Header {
            format: "p4step-trace",
            version: VERSION,
            level,
            program: narrator.title(),
        })?;
        Ok(json)
    }

    fn write(&mut self, record: &Record) -> io::Result<()> {
        serde_json::to_writer(&mut *self.out, record)?;
        writeln!(self.out)
    }

    fn place(&self, span: Span) -> Place<'a> {
        let [start, end] = extent(self.narrator.program, span);
        Place {
            file: start.file,
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }

    fn node<'d>(&self, node: &'d Derivation) -> Node<'d>
    where
        'a: 'd,
    {
        let program = self.narrator.program;
        Node {
            rule: node.rule().name,
            span: self.place(node.span()),
            from: node.term_before(program, TERM_WIDTH),
            arrow: node.arrow(),
            to: node.term_after(program, TERM_WIDTH),
            status: node.status(program),
            conditions: node.conditions(),
            changes: differences(&node.changes(program)),
            premises: node.premises().map(|premise| self.node(premise)).collect(),
        }
    }
}

impl Printer for Json<'_> {
    fn print(&mut self, line: &Line) -> io::Result<()> {
        let (packet, has_derivations) = (line.packet, self.level == Level::Rules);
        match &line.kind {
            Kind::Move {
                rule,
                detail,
                bytes,
                ..
            } => self.write(&Record::Move {
                packet,
                rule: rule.name,
                text: detail,
                port: bytes.map(|(port, _)| port),
                bytes: bytes.map(|(_, bytes)| oracle::to_hex(bytes)),
                derivation: has_derivations.then_some(Axiom {
                    rule: rule.name,
                    premises: [],
                }),
            }),
            Kind::Step(step, derivation) => {
                let Some(story) = self.narrator.story(derivation, self.level) else {
                    return Ok(());
                };
                self.write(&Record::Step {
                    packet,
                    step: *step,
                    rule: derivation.axiom().rule().name,
                    span: self.place(story.statement),
                    events: &story.happenings,
                    changes: differences(&story.changes),
                    derivation: has_derivations.then(|| Box::new(self.node(derivation))),
                })
            }
            Kind::Fault(fault) => self.write(&Record::Fault {
                packet,
                message: &fault.message,
                span: self.place(fault.span),
            }),
            Kind::Result(ending) => {
                let variables = ending.variables.iter();
                self.write(&Record::Result {
                    value: ending.value.as_deref(),
                    variables: variables
                        .map(|(name, value)| Variable { name, value })
                        .collect(),
                })
            }
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
