//! Telling P4_14 from P4_16.

use crate::preprocess::{Token, TokenKind};

/// Whether the first top-level declaration that only one language has is of P4_14.
/// For a P4_16 program that is nearly always its very first.
pub fn is_p4_14(tokens: &[Token]) -> bool {
    let (mut depth, mut is_at_start) = (0usize, true);
    for (at, token) in tokens.iter().enumerate() {
        if depth == 0
            && (is_at_start || token.starts_line)
            && let Some(verdict) = verdict(&tokens[at..])
        {
            return verdict;
        }
        match token.text {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_at_start = matches!(token.text, "}" | ";");
    }
    false
}

/// Actions look alike in both languages, and `control c {` is as likely a slip in P4_16,
/// so neither decides.
fn verdict(tokens: &[Token]) -> Option<bool> {
    let shape = |at: usize| match tokens.get(at) {
        Some(token) if token.kind == TokenKind::Word => "name",
        Some(token) => token.text,
        None => "",
    };
    match (tokens[0].text, shape(1), shape(2)) {
        ("header_type" | "field_list" | "field_list_calculation" | "parser", "name", "{") => {
            Some(true)
        }
        ("header" | "metadata", "name", "name") => Some(true),
        ("header", "name", "{") | ("parser" | "control", "name", "(" | "<") => Some(false),
        ("error" | "match_kind" | "typedef" | "struct" | "const" | "enum" | "package", ..) => {
            Some(false)
        }
        _ => None,
    }
}
