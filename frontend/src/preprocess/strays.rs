//! Characters that come from a slide or a word processor, and have no place in P4.

use super::lexer::{Token, TokenKind};
use lang::{Diagnostic, Span, typographic_kind};

fn is_typographic_quote(character: char) -> bool {
    typographic_kind(character) == Some("quote")
}

/// Names a character that is not P4, and the one it was probably meant to be.
pub fn stray_character(token: &Token) -> Diagnostic {
    let character = token.text.chars().next().unwrap_or_default();
    let (what, help) = match character {
        _ if is_typographic_quote(character) => {
            ("a typographic quote", "write a plain `\"` instead")
        }
        _ if typographic_kind(character).is_some() => {
            ("a typographic dash", "write a plain `-` instead")
        }
        '…' => ("a typographic ellipsis", "write three dots instead"),
        '\u{a0}' | '\u{2000}'..='\u{200d}' | '\u{202f}' | '\u{3000}' | '\u{feff}' => {
            ("an unusual space character", "write a plain space instead")
        }
        '\'' => ("a single quote", "strings are written in double quotes"),
        '"' => return error!(token.span, "this string never ends").with_help("close it with `\"`"),
        _ => (
            "not a character of P4",
            "remove it, or move it into a comment or a string",
        ),
    };
    let code = character as u32;
    let error = if character.is_control() || character.is_whitespace() {
        error!(token.span, "U+{code:04X} is {what}")
    } else {
        error!(token.span, "`{character}` (U+{code:04X}) is {what}")
    };
    error.with_help(help)
}

/// A string that runs on past its line may have been meant to end at a typographic quote.
/// `text` is the file that the token is in.
pub fn misclosed_string(token: &Token, text: &str) -> Option<Diagnostic> {
    let runs_on = match token.kind {
        TokenKind::String => token.text.contains('\n'),
        _ => token.text == "\"",
    };
    let line = runs_on.then(|| text[token.span.start as usize..].lines().next())??;
    let (offset, quote) = line.rmatch_indices(is_typographic_quote).next()?;
    let start = token.span.start + offset as u32;
    let end = start + quote.len() as u32;
    let span = Span {
        start,
        end,
        ..token.span
    };
    let warning = Diagnostic::warning(span, "a typographic quote does not end a string");
    Some(warning.with_help("write a plain `\"` instead"))
}
