//! Diagnostics on standard error, and exit statuses.

use annotate_snippets::{Level, Renderer, Snippet};
use lang::target::{Fault, FaultKind};
use lang::{Diagnostic, Sources, Span};
use std::io::{self, Write};

/// Why a command ends early. What there is to say has been said by then.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// Whoever read the output has gone, which is no error.
    PipeClosed,
    /// A program or an entry is rejected, or a test fails.
    Failed,
    /// A wrong call, or a file that cannot be read or written.
    Usage,
    /// A fault of p4step's own.
    Bug,
}

impl Exit {
    pub fn code(self) -> u8 {
        self as u8
    }
}

pub type Outcome<T = ()> = Result<T, Exit>;

/// An error while writing results.
impl From<io::Error> for Exit {
    fn from(error: io::Error) -> Exit {
        io_failure("write the output", error)
    }
}

/// Says that p4step cannot do `action`, and why.
pub fn io_failure(action: &str, error: io::Error) -> Exit {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return Exit::PipeClosed;
    }
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    usage(format!("cannot {action}: {reason}"))
}

/// For a command that gives a verdict, which a closed pipe must not turn into a success.
pub fn despite_closed_pipe(written: io::Result<()>) -> Outcome {
    match written.map_err(Exit::from) {
        Err(Exit::PipeClosed) => Ok(()),
        other => other,
    }
}

fn say(text: impl std::fmt::Display) {
    // With standard error closed there is nobody to tell.
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub fn usage(message: impl AsRef<str>) -> Exit {
    say(Renderer::styled().render(Level::Error.title(message.as_ref())));
    Exit::Usage
}

pub fn warning(message: impl AsRef<str>) {
    say(Renderer::styled().render(Level::Warning.title(message.as_ref())));
}

pub fn note(message: impl AsRef<str>) {
    say(Renderer::styled().render(Level::Note.title(message.as_ref())));
}

/// Each takes time in proportion to its line, and a generated program can be one long line.
const MAX_DIAGNOSTICS: usize = 1000;

/// How many lines of a span are shown.
const MAX_LINES: usize = 3;

/// How much is shown from its start on. A packet in an STF file can be a very long line.
const MAX_BYTES: u32 = 240;

/// The whole lines that the start of `span` is on, with the span's place in them.
fn snippet<'a>(sources: &'a Sources, span: Span, level: Level, label: &'a str) -> Snippet<'a> {
    let text = sources.file(span.file).text();
    let clamp = |at: u32| {
        (0..=text.len().min(at as usize))
            .rfind(|at| text.is_char_boundary(*at))
            .unwrap_or(0)
    };
    let (start, end) = (clamp(span.start), clamp(span.end.max(span.start)));
    let line_end = |at: usize| {
        text[at..]
            .find('\n')
            .map_or(text.len(), |length| at + length)
    };
    let is_long = text[start..end].matches('\n').count() >= MAX_LINES;
    let (first, last) = (
        text[..start].rfind('\n').map_or(0, |at| at + 1),
        line_end(if is_long { start } else { end }),
    );
    let last = last.min(clamp(start as u32 + MAX_BYTES));
    let lines = text[first..last].trim_end_matches('\r');
    let within = |at: usize| (at - first).min(lines.len());
    let place = sources.locate(span);
    let annotation = level.span(within(start)..within(end));
    let annotation = if label.is_empty() {
        annotation
    } else {
        annotation.label(label)
    };
    // An empty line would have no place printed for it.
    Snippet::source(if lines.is_empty() { " " } else { lines })
        .line_start(place.line)
        .origin(place.file)
        .annotation(annotation)
}

/// A diagnostic as rustc would print it, in colour. The lines of its message after the first
/// come below the source.
pub fn render(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let level = if diagnostic.is_error() {
        Level::Error
    } else {
        Level::Warning
    };
    let (title, details) = diagnostic
        .message
        .split_once('\n')
        .unwrap_or((&diagnostic.message, ""));
    let related = diagnostic
        .related
        .iter()
        .map(|(span, label)| snippet(sources, *span, Level::Info, label));
    let message = level
        .title(title)
        .snippet(snippet(sources, diagnostic.span, level, ""))
        .snippets(related)
        .footers(diagnostic.help.iter().map(|help| Level::Help.title(help)));
    let mut text = Renderer::styled().render(message).to_string();
    details
        .lines()
        .for_each(|line| text += &format!("\n  {line}"));
    text + "\n"
}

/// Prints errors before warnings, and fails if there are errors.
pub fn diagnostics(sources: &Sources, diagnostics: &[Diagnostic]) -> Outcome {
    let (errors, warnings): (Vec<_>, Vec<_>) = diagnostics.iter().partition(|it| it.is_error());
    errors
        .iter()
        .chain(&warnings)
        .take(MAX_DIAGNOSTICS)
        .for_each(|diagnostic| say(render(sources, diagnostic)));
    if diagnostics.len() > MAX_DIAGNOSTICS {
        note(format!(
            "the first {MAX_DIAGNOSTICS} messages are shown, of {}",
            diagnostics.len()
        ));
    }
    if errors.is_empty() {
        Ok(())
    } else {
        Err(Exit::Failed)
    }
}

pub fn error(sources: &Sources, error: &Diagnostic) -> Exit {
    say(render(sources, error));
    Exit::Failed
}

/// Where a packet came from.
#[derive(Clone, Copy)]
pub enum Origin {
    Line(Span),
    /// Its number among those of `--packet` and `--pcap`.
    Number(u64),
}

/// What stopped a packet, and how that ends the command.
pub fn describe_fault(fault: &Fault, origin: Origin) -> (Diagnostic, Exit) {
    let error = match origin {
        Origin::Line(line) => {
            Diagnostic::error(fault.span, &fault.message).with_related(line, "for this packet")
        }
        Origin::Number(number) => {
            Diagnostic::error(fault.span, format!("packet {number}: {}", fault.message))
        }
    };
    match fault.kind {
        FaultKind::Program | FaultKind::Unsupported => (error, Exit::Failed),
        _ => (
            error.with_help(
                "this is a fault in p4step: please report it, with the program and its input",
            ),
            Exit::Bug,
        ),
    }
}

pub fn fault(sources: &Sources, fault: &Fault, origin: Origin) -> Exit {
    let (diagnostic, exit) = describe_fault(fault, origin);
    error(sources, &diagnostic);
    exit
}
