//! The debugger with no terminal: commands from standard input, and plain text out.

use super::panes::{Pane, REDEX};
use super::session::{Reply, Session};
use crate::report::{self, Outcome};
use crate::trace::{excerpt, short_place};
use ratatui::text::{Line, Span};
use std::io::{self, BufRead, Read, Write};

const MAX_LINE_BYTES: u64 = 1 << 16;
const WIDTH: usize = 100;

/// The lines of source on each side of the current one.
const CONTEXT: usize = 3;

/// A command that fails does not stop the others, but decides the exit status.
pub fn run(mut session: Session) -> Outcome {
    let (mut input, mut out) = (io::stdin().lock(), io::stdout().lock());
    let mut outcome = Ok(());
    position(&session, &mut out)?;
    while let Some(line) = read_line(&mut input)? {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        writeln!(out, "> {line}")?;
        match session.execute(line) {
            Ok(Reply::Quit) => break,
            Ok(Reply::Text(text)) => writeln!(out, "{text}")?,
            Ok(Reply::Show(pane)) => show(&session, pane, &mut out)?,
            Ok(Reply::Moved(reason)) => {
                reason
                    .iter()
                    .try_for_each(|reason| writeln!(out, "{reason}"))?;
                position(&session, &mut out)?;
            }
            Err(error) => outcome = Err(report::usage(error)),
        }
    }
    outcome
}

fn read_line(input: &mut impl BufRead) -> Outcome<Option<String>> {
    let mut line = Vec::new();
    match input.take(MAX_LINE_BYTES).read_until(b'\n', &mut line) {
        Ok(0) => Ok(None),
        Ok(length) if (length as u64) < MAX_LINE_BYTES => {
            Ok(Some(String::from_utf8_lossy(&line).into()))
        }
        Ok(_) => Err(report::usage("a command is longer than 64 KiB")),
        Err(error) => Err(report::usage(format!("cannot read a command: {error}"))),
    }
}

fn position(session: &Session, out: &mut dyn Write) -> io::Result<()> {
    let (program, entry) = (session.recording.program(), session.entry());
    writeln!(out, "{}: {}", session.position(), entry.label())?;
    if let Some(span) = entry.span() {
        writeln!(
            out,
            "  {}  {}",
            short_place(program, span),
            excerpt(program, span, WIDTH - 20)
        )?;
    }
    match session.recording.summary(entry).as_str() {
        "" => Ok(()),
        summary => writeln!(out, "  {summary}"),
    }
}

fn show(session: &Session, pane: Pane, out: &mut dyn Write) -> io::Result<()> {
    let content = pane.content(session, WIDTH, u16::MAX.into());
    let (skipped, taken) = match pane {
        Pane::Source => (content.focus.saturating_sub(CONTEXT), 2 * CONTEXT + 1),
        _ => (0, usize::MAX),
    };
    if let (Pane::State, Some(step)) = (pane, session.entry().step()) {
        writeln!(out, "status {}", step.status(session.recording.program()))?;
    }
    let mut lines = content.lines.iter().skip(skipped).take(taken);
    lines.try_for_each(|line| writeln!(out, "{}", plain(line).trim_end()))
}

/// With no colours, quotation marks show the redex.
fn plain(line: &Line) -> String {
    let text = |span: &Span| match span.style == REDEX && !span.content.is_empty() {
        true => format!("«{span}»"),
        false => span.to_string(),
    };
    line.iter().map(text).collect()
}
