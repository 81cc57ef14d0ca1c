//! The debugger with no terminal: commands from standard input, and plain text out.

use super::input::Input;
use super::panes::{Pane, REDEX};
use super::session::{Reply, Session};
use crate::report::{self, Outcome};
use crate::wording::{excerpt, short_place};
use ratatui::text::{Line, Span};
use std::io::{self, Write};

const WIDTH: usize = 100;

/// The lines of source on each side of the current one.
const CONTEXT: usize = 3;

/// A command that fails does not stop the others, but decides the exit status.
pub fn run(mut session: Session) -> Outcome {
    let (mut input, mut out) = (Input::new(io::stdin().lock()), io::stdout().lock());
    let mut outcome = Ok(());
    position(&session, &mut out)?;
    while let Some(line) = input.line()? {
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
