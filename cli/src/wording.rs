//! Counts, places, source text and judgments, as short pieces of text.

use lang::{Program, Span};
use semantics::Derivation;
use std::path::Path;

/// `1 packet`, `2 packets`.
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A file's name without its folder.
fn file_name(path: &str) -> &str {
    let name = Path::new(path).file_name().and_then(|name| name.to_str());
    name.unwrap_or(path)
}

/// `FILE:LINE`, without the file's folder.
pub fn short_place(program: &Program, span: Span) -> String {
    let location = program.sources.locate(span);
    format!("{}:{}", file_name(location.file), location.line)
}

/// The places at which `span` starts and ends.
pub fn extent(program: &Program, span: Span) -> [lang::Location<'_>; 2] {
    [span.start, span.end].map(|start| program.sources.locate(Span { start, ..span }))
}

/// Source text on one line, cut short.
pub fn excerpt(program: &Program, span: Span, width: usize) -> String {
    let words = program.sources.text(span).split_whitespace().take(width);
    shortened(words.collect::<Vec<_>>().join(" "), width)
}

pub fn shortened(text: String, width: usize) -> String {
    if text.chars().count() <= width {
        text
    } else {
        text.chars().take(width - 1).chain(['…']).collect()
    }
}

/// `before → after`, and the status if that is not R.
pub fn judgment(program: &Program, node: &Derivation, width: usize) -> String {
    let before = node.term_before(program, width);
    let after = node.term_after(program, width);
    match node.status(program).as_str() {
        "R" => format!("{before}  {}  {after}", node.arrow()),
        status => format!("{before}  {}  {after}  [{status}]", node.arrow()),
    }
}
