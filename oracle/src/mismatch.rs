//! Says how a packet differs from what a test expects, in terms of header fields.

use crate::layout::{Layouts, bit_at, bits_of, number_in};
use crate::script::{Expectation, Script};
use crate::test::Received;
use crate::to_hex;
use lang::{Diagnostic, Program, Span};
use semantics::PacketField;
use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;
use switch::{Config, EngineKind, Switch};

const NIBBLES_PER_ROW: usize = 64;
const MAX_ROWS: usize = 8;

/// The fields of each packet that left, by its `packet` line and its position.
type LayoutsByLine = HashMap<(Span, usize), Vec<PacketField>>;

pub struct Explainer<'a> {
    program: &'a Arc<Program>,
    config: &'a Config,
    script: &'a Script<'a>,
    layouts: Option<LayoutsByLine>,
}

impl<'a> Explainer<'a> {
    pub fn new(program: &'a Arc<Program>, config: &'a Config, script: &'a Script<'a>) -> Self {
        Explainer {
            program,
            config,
            script,
            layouts: None,
        }
    }

    /// Runs the test again under the rules, to see what the deparser put where.
    fn find_layouts(&self) -> LayoutsByLine {
        let mut layouts = LayoutsByLine::new();
        let mut config = self.config.clone();
        config.engine = EngineKind::Small;
        let Ok(mut switch) = Switch::new(self.program.clone(), &config) else {
            return layouts;
        };
        // A fault would have ended the test before it came to comparing packets.
        let _ = self.script.play(&mut switch, |switch, input, line| {
            let mut seen = Layouts::default();
            let sent = switch.trace(input, &mut |trace| seen.observe(&trace));
            let numbered = seen.sent.into_iter().enumerate();
            layouts.extend(numbered.map(|(copy, fields)| ((line, copy), fields)));
            sent.map(<[_]>::len)
        });
        layouts
    }

    pub fn explain(&mut self, wanted: &Expectation, got: &Received) -> Diagnostic {
        let layouts = self.layouts.take().unwrap_or_else(|| self.find_layouts());
        let fields = self
            .layouts
            .insert(layouts)
            .get(&(got.sent_by, got.copy))
            .map_or(&[][..], Vec::as_slice);
        let mut text = format!("the packet on port {} is not the expected one", wanted.port);
        side_by_side(wanted, &got.output.bytes, &mut text);
        differences(wanted, got, fields, &mut text);
        let failure = Diagnostic::error(wanted.span, text)
            .with_related(got.sent_by, "it came of this packet");
        match got.took_a_choice {
            Some(span) => {
                failure.with_related(span, "here it took one of several ways that P4 allows")
            }
            None => failure,
        }
    }
}

fn nibble_text(nibble: Option<u8>) -> char {
    nibble
        .and_then(|digit| char::from_digit(digit.into(), 16))
        .unwrap_or('*')
}

/// Both packets, with a mark under each difference. Of a long packet, the rows that differ.
fn side_by_side(wanted: &Expectation, got: &[u8], text: &mut String) {
    let wanted_text: Vec<char> = wanted.nibbles.iter().copied().map(nibble_text).collect();
    let got: Vec<char> = to_hex(got).chars().collect();
    let differs = |at: usize| match wanted_text.get(at) {
        None => wanted.is_whole && at < got.len(),
        Some(nibble) => got
            .get(at)
            .is_none_or(|got| nibble != got && *nibble != '*'),
    };
    let length = got.len().max(wanted_text.len());
    let rows = (0..length)
        .step_by(NIBBLES_PER_ROW)
        .map(|start| start..length.min(start + NIBBLES_PER_ROW));
    let is_short = length <= MAX_ROWS * NIBBLES_PER_ROW;
    for row in rows
        .filter(|row| is_short || row.clone().any(differs))
        .take(MAX_ROWS)
    {
        let mut line = |label: &str, symbol: &dyn Fn(usize) -> Option<char>| {
            let spaced = row
                .clone()
                .flat_map(|at| (at % 8 == 0).then_some(' ').into_iter().chain(symbol(at)));
            let line = format!("{label:<14}{}", spaced.collect::<String>());
            let _ = write!(text, "\n{}", line.trim_end());
        };
        line(&format!("{:>4}  expected", row.start / 2), &|at| {
            wanted_text.get(at).copied()
        });
        line("      received", &|at| got.get(at).copied());
        if row.clone().any(differs) {
            line("", &|at| Some(if differs(at) { '^' } else { ' ' }));
        }
    }
}

fn differences(wanted: &Expectation, got: &Received, fields: &[PacketField], text: &mut String) {
    let got_bit = |at| bit_at(&got.output.bytes, at);
    let wanted_bit = |at: usize| Some((*wanted.nibbles.get(at / 4)?)? >> (3 - at % 4) & 1 == 1);
    let differs = |at: &usize| {
        wanted_bit(*at)
            .zip(got_bit(*at))
            .is_some_and(|(a, b)| a != b)
    };
    for field in fields {
        let bits = bits_of(field);
        if !bits.clone().any(|at| differs(&at)) {
            continue;
        }
        let (expected, received) = (
            number_in(field, |at| wanted_bit(at).or(got_bit(at))),
            number_in(field, got_bit),
        );
        let is_open = bits
            .clone()
            .filter(differs)
            .all(|at| bit_at(&got.output.unspecified, at) == Some(true));
        let note = if is_open {
            " (P4 leaves these bits unspecified)"
        } else {
            ""
        };
        let _ = write!(
            text,
            "\n{}: expected {expected:#x}, received {received:#x}{note}",
            field.name
        );
    }
    let headers_end = fields.last().map_or(0, |field| bits_of(field).end);
    if let Some(at) = (headers_end..got.output.bytes.len() * 8).find(differs) {
        let _ = write!(
            text,
            "\nthe payload differs, first at byte {} of the packet",
            at / 8
        );
    }
    let (expected, received) = (wanted.nibbles.len().div_ceil(2), got.output.bytes.len());
    if received < expected || wanted.is_whole && received != expected {
        let at_least = if wanted.is_whole { "" } else { "at least " };
        let _ = write!(
            text,
            "\nlength: expected {at_least}{expected} bytes, received {received}"
        );
    }
}

fn counts(port: u32, wanted: usize, got: usize) -> String {
    format!("port {port}: {wanted} expected, {got} received")
}

pub fn missing(first: &Expectation, wanted: usize, got: usize) -> Diagnostic {
    Diagnostic::error(
        first.span,
        format!(
            "this packet never left ({})",
            counts(first.port, wanted, got)
        ),
    )
    .with_help("`p4step trace` shows where each packet went")
}

pub fn unexpected(first: &Received, wanted: usize, got: usize, is_failure: bool) -> Diagnostic {
    let (port, bytes) = (first.output.port, &first.output.bytes);
    if !is_failure {
        return Diagnostic::warning(
            first.sent_by,
            format!("a packet left on port {port}, which the test never mentions"),
        )
        .with_help(format!(
            "add an `expect {port}` line; `--strict` makes this a failure"
        ));
    }
    let shown = to_hex(&bytes[..bytes.len().min(MAX_ROWS * NIBBLES_PER_ROW / 2)]);
    let message = format!(
        "a packet left that no `expect` is for ({})\nreceived {shown}",
        counts(port, wanted, got)
    );
    Diagnostic::error(first.sent_by, message)
}
