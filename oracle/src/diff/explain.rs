//! Puts a difference in terms of the program: its fields, its lines, and the rules that ran.

use super::Kind;
use super::blame::{History, Write};
use super::compare::{is_allowed, is_identical, unpaired};
use super::decisions::Decisions;
use super::judge::Difference;
use crate::case::Packet;
use crate::layout::{Layouts, bit_at, bits_of, number_in};
use crate::reference::Reference;
use crate::stf_writer::pattern;
use crate::{Error, to_hex};
use lang::{Diagnostic, Program, Span};
use std::sync::Arc;
use switch::{Output, Trace};

const MAX_FIELDS: usize = 6;
const MAX_WAY_LINES: usize = 16;
const MAX_SHOWN_DIGITS: usize = 256;

/// What alike findings have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symptom {
    kind: Kind,
    title: String,
    /// The statement that the value came from, or the last decision before the packet left.
    at: Span,
}

pub struct Explanation {
    pub symptom: Symptom,
    pub diagnostic: Diagnostic,
}

struct Writer<'a> {
    decisions: Decisions<'a>,
    history: History<'a>,
    layouts: Layouts,
    title: String,
    lines: Vec<String>,
    places: Vec<(Span, String)>,
}

/// Explains the last packet of the case. Any before it only bring the switch into its state.
pub fn explain(program: &Arc<Program>, difference: &Difference) -> Result<Explanation, Error> {
    let Difference { kind, case, .. } = difference;
    let mut writer = Writer {
        decisions: Decisions::new(program),
        history: History::new(program),
        layouts: Layouts::default(),
        title: String::new(),
        lines: Vec::new(),
        places: Vec::new(),
    };
    if let (Ok(mut reference), Some((last, earlier))) = (
        Reference::new(program, &case.setup),
        case.packets.split_last(),
    ) {
        for packet in earlier {
            let _ = reference.send(packet, None)?;
        }
        let _ = reference.send(last, Some(&mut |trace| writer.observe(&trace)))?;
    }
    writer.inputs(difference);
    match kind {
        Kind::Crash => {
            let mut lines = difference.complaint.lines();
            let how = lines.next().unwrap_or_default();
            writer.title = format!("the other implementation crashed ({how})");
            writer
                .lines
                .extend(lines.map(|line| format!("it said: {line}")));
        }
        Kind::Hang => writer.title = "the other implementation did not finish in time".into(),
        Kind::Mismatch | Kind::Allowed => writer.outputs(difference),
    }
    Ok(writer.finish(program, difference))
}

fn shortened(digits: String) -> String {
    match digits.len() {
        0 => "(empty)".into(),
        1..=MAX_SHOWN_DIGITS => digits,
        length => format!("{}… ({} bytes)", &digits[..MAX_SHOWN_DIGITS], length / 2),
    }
}

impl Writer<'_> {
    fn observe(&mut self, trace: &Trace) {
        self.decisions.observe(trace);
        self.history.observe(trace);
        self.layouts.observe(trace);
    }

    fn packet_line(&mut self, label: &str, port: u32, digits: String) {
        let digits = shortened(digits);
        self.lines
            .push(format!("{label:<8}port {port:<3} {digits}"));
    }

    fn inputs(&mut self, Difference { case, .. }: &Difference) {
        let setup = case.setup.iter().take(MAX_WAY_LINES);
        self.lines
            .extend(setup.map(|line| format!("setup   {line}")));
        for packet in case.packets.iter().take(MAX_WAY_LINES) {
            self.packet_line("input", packet.port, to_hex(&packet.bytes));
        }
    }

    fn outputs(&mut self, difference: &Difference) {
        let ours: Vec<_> = (difference.expected.iter())
            .flat_map(|it| &it.outputs)
            .collect();
        let fits = match difference.kind {
            Kind::Allowed => is_identical,
            _ => is_allowed,
        };
        let (missing, extra) = unpaired(&ours, &difference.received, fits);
        let extra: Vec<_> = extra.iter().map(|at| &difference.received[*at]).collect();
        for at in missing.iter().take(MAX_FIELDS) {
            self.packet_line("p4step", ours[*at].port, pattern(ours[*at]));
        }
        for packet in extra.iter().take(MAX_FIELDS) {
            self.packet_line("other", packet.port, to_hex(&packet.bytes));
        }
        let on_same_port = missing.iter().rev().find_map(|at| {
            let theirs = extra.iter().find(|it| it.port == ours[*at].port)?;
            Some((*at, *theirs))
        });
        if let Some((at, theirs)) = on_same_port {
            // Only the copies of the case's last packet were observed.
            let copy = (at + self.layouts.sent.len()).checked_sub(ours.len());
            return self.contents(ours[at], theirs, copy, difference.kind);
        }
        self.title = String::from(match (missing.is_empty(), extra.is_empty()) {
            (true, _) => "the other implementation sends a packet that p4step does not",
            (_, true) => "the other implementation does not send a packet that p4step does",
            _ => "the packet leaves on another port",
        });
        self.blame("egress_spec", self.history.of_metadata("egress_spec"));
    }

    fn contents(&mut self, ours: &Output, theirs: &Packet, copy: Option<usize>, kind: Kind) {
        let fields = copy.map_or(Vec::new(), |copy| self.layouts.sent[copy].clone());
        let origin = |writer: &Self, name: &str| writer.history.of_emitted(copy?, name);
        let counts = |at| kind == Kind::Allowed || bit_at(&ours.unspecified, at) != Some(true);
        let differs = |at| counts(at) && bit_at(&ours.bytes, at) != bit_at(&theirs.bytes, at);
        let mut wrong = fields.iter().filter(|field| bits_of(field).any(differs));

        // After a header that only one side has, every field is out of place.
        let lengths = [ours.bytes.len(), theirs.bytes.len()];
        if lengths[0] != lengths[1] {
            let word = if lengths[0] < lengths[1] {
                "longer"
            } else {
                "shorter"
            };
            self.title = format!("the other implementation's packet is {word}");
            let [ours, theirs] = lengths;
            (self.lines).push(format!(
                "length: p4step has {ours} bytes, the other {theirs}"
            ));
            if let Some(first) = wrong.next() {
                self.lines
                    .push(format!("they first differ in {}", first.name));
                let validity = format!("{}.isValid()", first.header());
                self.blame(first.header(), origin(self, &validity));
            }
            return;
        }
        self.title = "the payload differs".into();
        for (position, field) in wrong.take(MAX_FIELDS).enumerate() {
            let name = &field.name;
            if position == 0 {
                self.title = format!("{name} differs");
            }
            let [ours, theirs] =
                [&ours.bytes, &theirs.bytes].map(|bytes| number_in(field, |at| bit_at(bytes, at)));
            (self.lines).push(format!(
                "{name}: p4step has {ours:#x}, the other {theirs:#x}"
            ));
            self.blame(name, origin(self, name));
        }
    }

    /// Points at the statement that last set a field.
    fn blame(&mut self, name: &str, write: Option<Write>) {
        if let Some(write) = write
            && self.places.iter().all(|(at, _)| *at != write.at)
        {
            let label = format!("p4step sets {name} here, by {}", write.rules.join(", "));
            self.places.push((write.at, label));
        }
    }

    fn finish(mut self, program: &Program, difference: &Difference) -> Explanation {
        let (kind, way) = (difference.kind, &self.decisions.lines);
        let choice = difference.expected.iter().find_map(|it| it.choice);
        if let Some(at) = choice.filter(|_| kind == Kind::Allowed) {
            self.title = "the packet takes a way that P4 leaves open".into();
            self.places = vec![(at, "P4 allows more than one way here".into())];
        } else if kind == Kind::Allowed {
            self.title += ", in bits that P4 leaves unspecified";
        }
        if !way.is_empty() {
            self.lines.push("p4step's way:".into());
        }
        let skipped = way.len().saturating_sub(MAX_WAY_LINES);
        self.lines
            .extend((skipped > 0).then(|| format!("  … {skipped} earlier decisions")));
        (self.lines).extend(way[skipped..].iter().map(|line| format!("  {line}")));

        let main = program.main.as_ref().map_or(Span::default(), |it| it.span);
        let blamed = self.places.first().map(|(at, _)| *at);
        let at = blamed.or(self.decisions.last).unwrap_or(main);
        let mut places = self.places.into_iter();
        let help = places.next().map(|(_, label)| label);
        let message = format!("{}\n{}", self.title, self.lines.join("\n"));
        let mut diagnostic = match kind {
            Kind::Allowed => Diagnostic::warning(at, message),
            _ => Diagnostic::error(at, message),
        };
        (diagnostic.help, diagnostic.related) = (help, places.collect());
        let symptom = Symptom {
            kind,
            title: self.title,
            at: if kind >= Kind::Mismatch {
                blamed.unwrap_or(main)
            } else {
                main
            },
        };
        Explanation {
            symptom,
            diagnostic,
        }
    }
}
