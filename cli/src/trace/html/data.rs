//! A recording as the page reads it. `run.js` has the same types.
//!
//! One step is much like the next, so every text, node, row and packet is kept once, in a
//! pool, and known by its position there.

use super::parsers::{self, Parser, Visit};
use crate::args::Level;
use crate::book;
use crate::recording::{Entry, Recording, Row, What, Wire};
use crate::wording::{extent, shortened};
use indexmap::IndexSet;
use lang::{Program, Span};
use semantics::{Derivation, Marked};
use serde::{Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

/// Goes up with any change to the data.
const VERSION: u32 = 1;

/// A page ends when its states and packets may have come to take this much memory.
const MAX_VIEW_BYTES: usize = 256 << 20;

/// A generous size for a cell of a row.
const CELL_BYTES: usize = 160;

const TERM_WIDTH: usize = 44;
const NOTE_WIDTH: usize = 160;

/// A taller derivation keeps this many rules from its top.
const MAX_HEIGHT: usize = 100;

type Id = usize;

struct Pool<T>(IndexSet<T>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Pool(IndexSet::new())
    }
}

impl<T: Hash + Eq> Pool<T> {
    fn id(&mut self, item: impl Into<T>) -> Id {
        self.0.insert_full(item.into()).0
    }

    /// Like [`Pool::id`], and adds `size` to `total` if the item is new.
    fn weighed(&mut self, item: T, size: usize, total: &mut usize) -> Id {
        let (id, is_new) = self.0.insert_full(item);
        *total += if is_new { size } else { 0 };
        id
    }
}

impl<T: Serialize> Serialize for Pool<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&self.0)
    }
}

#[derive(Serialize)]
pub struct Run<'a> {
    format: &'a str,
    version: u32,
    title: &'a str,
    level: usize,
    pub warning: Option<String>,
    /// The name and text of each file that a step is in.
    files: BTreeMap<u32, [&'a str; 2]>,
    rules: BTreeMap<&'static str, &'static book::Entry>,
    parsers: Vec<Parser>,
    visits: Vec<Visit>,
    /// The name, offset and width of each field that was extracted, and of each that was emitted.
    fields: [Vec<(&'a str, usize, usize)>; 2],
    #[serde(flatten)]
    pools: Pools,
    steps: Vec<Step>,
}

#[derive(Default, Serialize)]
struct Pools {
    texts: Pool<String>,
    /// A file, and the line and column of a start and an end.
    spans: Pool<[usize; 5]>,
    /// The texts before a mark, in it, and after it.
    terms: Pool<[Id; 3]>,
    nodes: Pool<Node>,
    rows: Pool<Row>,
    states: Pool<Vec<Id>>,
    /// The bytes in hex, the cursor, and the start and end of the packet's fields.
    wires: Pool<[usize; 4]>,
    /// The last incoming and outgoing bytes, with their text. Most steps leave them alone.
    #[serde(skip)]
    last_bytes: [Option<(Vec<u8>, Id)>; 2],
    #[serde(skip)]
    view_bytes: usize,
}

/// A rule; the term before, the arrow and the term after; the status; conditions; changes.
#[derive(PartialEq, Eq, Hash, Serialize)]
struct Node(Id, [Id; 3], Id, Vec<Id>, Vec<Id>);

/// The packet, the level, the rule, the summary and the call stack; then the span, the terms
/// before and after, the nodes from the axiom down, the state, and the two packets.
#[derive(Serialize)]
struct Step([usize; 5], Option<Id>, Vec<Id>, Vec<Id>, Id, [Id; 2]);

impl<'a> Run<'a> {
    pub fn of(recording: &'a Recording, level: Level) -> Run<'a> {
        let (program, entries) = (recording.program(), recording.entries());
        let mut pools = Pools::default();
        let mut steps: Vec<Step> = Vec::new();
        for (at, entry) in entries.iter().enumerate() {
            if pools.view_bytes > MAX_VIEW_BYTES {
                break;
            }
            let unchanged = steps
                .last()
                .filter(|_| looks_the_same(&entries[at - 1], entry));
            let views = unchanged.map(|last| (last.4, last.5));
            steps.push(pools.step(recording, entry, views));
        }
        let file = |id: u32| {
            let file = program.sources.file(lang::FileId(id));
            (id, [file.name(), file.text()])
        };
        let files: BTreeSet<u32> = pools.spans.0.iter().map(|span| span[0] as u32).collect();
        let used = book::ENTRIES
            .iter()
            .filter(|rule| pools.texts.0.contains(rule.name));
        Run {
            format: "p4step-page",
            version: VERSION,
            title: recording.narrator.title(),
            level: level as usize,
            warning: recording.shortfall_at(steps.len()),
            files: files.into_iter().chain([0]).map(file).collect(),
            rules: used.map(|rule| (rule.name, rule)).collect(),
            parsers: parsers::graphs(program),
            visits: parsers::visits(program, &entries[..steps.len()]),
            fields: recording.fields.each_ref().map(|all| {
                all.iter()
                    .map(|field| (&*field.name, field.offset, field.width))
                    .collect()
            }),
            pools,
            steps,
        }
    }
}

/// Whether two steps in a row have one state, with no change to mark in either.
fn looks_the_same(earlier: &Entry, later: &Entry) -> bool {
    let steps = earlier.step().zip(later.step());
    steps.is_some_and(|(earlier, later)| earlier.before().shares_memory(&later.after()))
}

impl Pools {
    /// `views` are the state and the packets, if they are known already.
    fn step(&mut self, recording: &Recording, entry: &Entry, views: Option<(Id, [Id; 2])>) -> Step {
        let program = recording.program();
        let is_shown =
            |level: &Level| entry.step().is_none() || recording.story(entry, *level).is_some();
        let level = [Level::Events, Level::Statements]
            .into_iter()
            .find(is_shown);
        let heading = [
            entry.packet as usize,
            level.unwrap_or(Level::Rules) as usize,
            self.texts.id(entry.label()),
            self.texts
                .id(shortened(recording.summary(entry), 10 * NOTE_WIDTH)),
            self.texts.id(entry.calls.join(" › ")),
        ];
        let span = entry.span().map(|span| self.span(program, span));
        let (mut terms, mut nodes) = (Vec::new(), Vec::new());
        if let What::Step(root) = &entry.what {
            terms.extend(root.rewrite(program).map(|term| self.term(&term)));
            let all: Vec<&Derivation> = root.nodes().collect();
            nodes.extend(
                all.iter()
                    .rev()
                    .take(MAX_HEIGHT)
                    .map(|node| self.node(program, node)),
            );
        }
        let (state, wires) = views.unwrap_or_else(|| {
            let moment = entry.moment();
            let [input, output] = entry.wires(moment.as_ref());
            let state = self.state(entry.state_rows(program));
            (state, [self.wire(0, &input), self.wire(1, &output)])
        });
        Step(heading, span, terms, nodes, state, wires)
    }

    fn span(&mut self, program: &Program, span: Span) -> Id {
        let [start, end] = extent(program, span);
        self.spans.id([
            span.file.0 as usize,
            start.line,
            start.column,
            end.line,
            end.column,
        ])
    }

    fn term(&mut self, term: &Marked) -> Id {
        let pieces = term.pieces().map(|piece| self.texts.id(piece));
        self.terms.id(pieces)
    }

    fn node(&mut self, program: &Program, node: &Derivation) -> Id {
        let mut text = |text: String| self.texts.id(shortened(text, NOTE_WIDTH));
        let judgment = [
            node.term_before(program, TERM_WIDTH),
            node.arrow().to_owned(),
            node.term_after(program, TERM_WIDTH),
        ];
        let changes = node.changes(program);
        let node = Node(
            text(node.rule().name.to_owned()),
            judgment.map(&mut text),
            text(node.status(program)),
            node.conditions().iter().cloned().map(&mut text).collect(),
            changes
                .iter()
                .map(|change| text(change.to_string()))
                .collect(),
        );
        self.nodes.id(node)
    }

    fn state(&mut self, rows: Vec<Row>) -> Id {
        let row = |row: Row| {
            let cells = match &row {
                Row::Values { cells, .. } => cells.len(),
                _ => 0,
            };
            self.rows
                .weighed(row, (1 + cells) * CELL_BYTES, &mut self.view_bytes)
        };
        let mut rows: Vec<Id> = rows.into_iter().map(row).collect();
        rows.shrink_to_fit();
        let size = size_of_val(&rows[..]);
        self.states.weighed(rows, size, &mut self.view_bytes)
    }

    /// `side` is 0 for the incoming packet, and 1 for the outgoing one.
    fn wire(&mut self, side: usize, wire: &Wire) -> Id {
        let hex = match &self.last_bytes[side] {
            Some((bytes, hex)) if bytes == wire.bytes => *hex,
            _ => {
                let (text, size) = (oracle::to_hex(wire.bytes), 2 * wire.bytes.len());
                let hex = self.texts.weighed(text, size, &mut self.view_bytes);
                self.last_bytes[side] = Some((wire.bytes.to_vec(), hex));
                hex
            }
        };
        self.wires
            .id([hex, wire.cursor, wire.fields.start, wire.fields.end])
    }
}
