//! Pieces of messages.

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

/// Names the first quote or dash in `text` that a word processor has put for a plain one.
pub fn typography_in(text: &str) -> Option<String> {
    text.chars().find_map(|character| {
        let what = lang::typographic_kind(character)?;
        let code = u32::from(character);
        Some(format!(
            "`{character}` (U+{code:04X}) is a typographic {what}"
        ))
    })
}
