//! What the syntax errors of both languages have in common.

use crate::preprocess::{Token, TokenKind, stray_character};
use lang::{Diagnostic, Span};
use pest::error::{Error, ErrorVariant, InputLocation};

/// The furthest offset that a grammar reached, and the rules that could have come next.
pub fn dead_end<Rule>(error: Error<Rule>) -> (usize, Vec<Rule>) {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    match error.variant {
        ErrorVariant::ParsingError { positives, .. } => (offset, positives),
        ErrorVariant::CustomError { .. } => (offset, Vec::new()),
    }
}

/// The error for a token that is none of the `expected` phrases. If it is a token of P4,
/// `advise` gets to add what its language knows.
pub fn unexpected(
    found: Option<&Token>,
    previous: Option<&Token>,
    expected: Vec<&str>,
    advise: impl FnOnce(Diagnostic, &Token) -> Diagnostic,
) -> Diagnostic {
    const LONGEST_SHOWN: usize = 40;
    let expected = one_of(expected);
    match found {
        None => {
            let span = previous.map_or_else(Span::default, |token| token.span);
            error!(span, "expected {expected}, but the file ends here")
        }
        Some(found) if found.kind == TokenKind::Stray => stray_character(found),
        Some(found) => {
            let shown: String = found.text.chars().take(LONGEST_SHOWN).collect();
            advise(
                error!(found.span, "expected {expected}, found `{shown}`"),
                found,
            )
        }
    }
}

pub fn missing_semicolon(error: Diagnostic, after: &Token) -> Diagnostic {
    error
        .with_related(after.span, "the `;` belongs after this")
        .with_help("add the missing `;`")
}

/// "a name, `(` or `;`"
fn one_of(mut phrases: Vec<&str>) -> String {
    phrases.sort_by_key(|phrase| (phrase.starts_with('`'), *phrase));
    phrases.dedup();
    match phrases.split_last() {
        None => "something else".to_owned(),
        Some((only, [])) => (*only).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
