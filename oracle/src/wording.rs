//! Source text within sentences.

use lang::{Program, Span};

/// The start of the source text at `span`, in backquotes.
pub fn excerpt(program: &Program, span: Span) -> String {
    const MAX_CHARS: usize = 60;
    let line = program.sources.text(span).lines().next().unwrap_or("");
    let line = line.trim_end_matches(['{', ' ', '\r']);
    match line.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("`{}…`", &line[..end]),
        None => format!("`{line}`"),
    }
}
