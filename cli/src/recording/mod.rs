//! A whole run, kept so that the debugger and the HTML page can go anywhere in it.
//!
//! A derivation holds the states before and after its step, and states share what they have
//! in common. Keeping the derivations is therefore all that going backwards takes.

mod state;

pub use state::{Cell, Row};

use crate::args::Level;
use crate::trace::{Kind, Line, Narrator, Printer, Story};
use lang::{Name, Program, Span};
use semantics::{Derivation, Event, Moment, PacketField, Rule};
use std::io;
use std::ops::Range;
use std::rc::Rc;

/// A recording ends at this many entries, or when it may have come to take this much memory.
const MAX_ENTRIES: usize = 200_000;
const MAX_BYTES: usize = 1 << 30;

/// A generous size for one of [`Recording::fields`].
const FIELD_BYTES: usize = 100;

pub struct Recording<'p> {
    pub narrator: Narrator<'p>,
    entries: Vec<Entry>,
    /// Every field that was extracted, and every one that was emitted.
    pub fields: [Vec<PacketField>; 2],
    bytes: usize,
    is_cut: bool,
}

pub struct Entry {
    pub packet: u64,
    pub what: What,
    /// The calls in progress afterwards, from the outermost in.
    pub calls: Rc<[Name]>,
    /// This step or, for anything else, the packet's last one before it.
    latest: Option<Rc<Derivation>>,
    received: Rc<[u8]>,
    /// The [`Recording::fields`] that the two packets have by now.
    fields: [Range<usize>; 2],
}

pub enum What {
    Move {
        rule: &'static Rule,
        detail: String,
        block: Option<Span>,
        sent: Option<Vec<u8>>,
    },
    Step(Rc<Derivation>),
    /// A fault, or the result of a snippet.
    End(String, Option<Span>),
}

/// The incoming or the outgoing packet.
pub struct Wire<'a> {
    pub bytes: &'a [u8],
    /// How many bits have been read, or written.
    pub cursor: usize,
    pub fields: Range<usize>,
}

impl<'p> Recording<'p> {
    pub fn new(narrator: Narrator<'p>) -> Self {
        Recording {
            narrator,
            entries: Vec::new(),
            fields: Default::default(),
            bytes: 0,
            is_cut: false,
        }
    }

    pub fn program(&self) -> &'p Program {
        self.narrator.program
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// What to tell the user if the run was too long to keep.
    pub fn shortfall(&self) -> Option<String> {
        self.shortfall_at(self.entries.len())
    }

    /// The same, for a reader who gets only the first `kept` entries.
    pub fn shortfall_at(&self, kept: usize) -> Option<String> {
        (self.is_cut || kept < self.entries.len())
            .then(|| format!("the run is too long to keep, so this is its first {kept} steps"))
    }

    /// The positions from the start of the packet up to `at`.
    pub fn packet_so_far(&self, at: usize) -> Range<usize> {
        let packet = self.entries[at].packet;
        self.entries.partition_point(|entry| entry.packet < packet)..at + 1
    }

    pub fn story(&self, entry: &Entry, level: Level) -> Option<Story> {
        self.narrator.story(entry.step()?, level)
    }

    /// What happened, on one line. It is empty for a step that only rewrites the term.
    pub fn summary(&self, entry: &Entry) -> String {
        match &entry.what {
            What::Move { detail: text, .. } | What::End(text, _) => text.clone(),
            What::Step(_) => {
                let news = self.story(entry, Level::Statements).map(|it| it.news());
                let news: Vec<&str> = news.iter().flatten().map(|it| it.trim_start()).collect();
                news.join("; ")
            }
        }
    }

    /// An entry that differs from the last only in `what`, or the first of a packet.
    fn successor(&self, packet: u64, what: What) -> Entry {
        match self.entries.last().filter(|last| last.packet == packet) {
            Some(last) => Entry {
                packet,
                what,
                calls: last.calls.clone(),
                latest: last.latest.clone(),
                received: last.received.clone(),
                fields: last.fields.clone(),
            },
            None => Entry {
                packet,
                what,
                calls: Rc::default(),
                latest: None,
                received: Rc::default(),
                fields: self.fields.each_ref().map(|all| all.len()..all.len()),
            },
        }
    }

    fn step(&mut self, packet: u64, derivation: &Rc<Derivation>) -> Entry {
        let mut entry = self.successor(packet, What::Step(derivation.clone()));
        entry.latest = Some(derivation.clone());
        let (axiom, after) = (derivation.axiom(), derivation.after());
        if after.depth() != entry.calls.len() {
            let calls = entry.calls.iter().chain(axiom.callee(self.program()));
            entry.calls = calls.take(after.depth()).cloned().collect();
        }
        self.note_fields(&mut entry, axiom);
        self.bytes += derivation.footprint();
        entry
    }

    fn note_fields(&mut self, entry: &mut Entry, axiom: &Derivation) {
        let emitted = axiom.events().iter().flat_map(|event| match event {
            Event::Emit { fields } => fields.clone(),
            _ => Vec::new(),
        });
        let added = [axiom.extracted_fields(), emitted.collect()];
        let before = axiom.before();
        let cursors = [before.packets().cursor, before.packets().output.len];
        for (side, added) in added.into_iter().enumerate() {
            let (all, range) = (&mut self.fields[side], &mut entry.fields[side]);
            // The architecture has started on the packet afresh.
            if cursors[side] == 0 {
                range.start = all.len();
            }
            self.bytes += added.len() * FIELD_BYTES;
            all.extend(added);
            range.end = all.len();
        }
    }
}

impl Printer for Recording<'_> {
    fn print(&mut self, line: &Line) -> io::Result<()> {
        self.is_cut |= self.entries.len() >= MAX_ENTRIES || self.bytes >= MAX_BYTES;
        if self.is_cut {
            return Ok(());
        }
        let ending = |text, span| self.successor(line.packet, What::End(text, span));
        let entry = match &line.kind {
            Kind::Step(_, derivation) => self.step(line.packet, derivation),
            Kind::Fault(fault) => ending(fault.message.clone(), Some(fault.span)),
            Kind::Result(result) => ending(format!("result: {}", result.lines().join(", ")), None),
            Kind::Move {
                rule,
                detail,
                block,
                bytes,
            } => {
                let bytes = bytes.map(|(_, bytes)| bytes);
                let is_arrival = rule.name == "ARCH_RECEIVE";
                let what = What::Move {
                    rule,
                    detail: detail.clone(),
                    block: block.map(|block| self.program()[block].span),
                    sent: bytes.filter(|_| !is_arrival).map(<[u8]>::to_vec),
                };
                let mut entry = self.successor(line.packet, what);
                if is_arrival {
                    entry.received = bytes.unwrap_or_default().into();
                }
                self.bytes += bytes.map_or(0, <[u8]>::len);
                entry
            }
        };
        self.entries.push(entry);
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.is_cut
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Entry {
    pub fn step(&self) -> Option<&Derivation> {
        match &self.what {
            What::Step(derivation) => Some(derivation),
            _ => None,
        }
    }

    /// The name of the rule that does the work, or what there is in place of one.
    pub fn label(&self) -> &'static str {
        match &self.what {
            What::Move { rule, .. } => rule.name,
            What::Step(derivation) => derivation.axiom().rule().name,
            What::End(_, Some(_)) => "stopped",
            What::End(_, None) => "result",
        }
    }

    pub fn span(&self) -> Option<Span> {
        match &self.what {
            What::Move { block: span, .. } | What::End(_, span) => *span,
            What::Step(derivation) => Some(derivation.axiom().span()),
        }
    }

    /// The state afterwards. There is none before a packet's first step.
    pub fn moment(&self) -> Option<Moment> {
        Some(self.latest.as_ref()?.after())
    }

    /// The incoming packet and the outgoing one. `moment` is this entry's.
    pub fn wires<'a>(&'a self, moment: Option<&'a Moment>) -> [Wire<'a>; 2] {
        let mut sides = match moment.map(Moment::packets) {
            Some(it) => [
                (&it.input.bytes[..], it.cursor),
                (&it.output.bytes[..], it.output.len),
            ],
            None => [(&self.received[..], 0), (&[][..], 0)],
        };
        if let What::Move {
            sent: Some(sent), ..
        } = &self.what
        {
            sides[1] = (sent, sent.len() * 8);
        }
        [0, 1].map(|side| Wire {
            bytes: sides[side].0,
            cursor: sides[side].1,
            fields: self.fields[side].clone(),
        })
    }
}
