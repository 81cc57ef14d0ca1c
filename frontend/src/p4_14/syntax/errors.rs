//! Syntax errors in the user's terms.

use super::Rule;
use super::outline::Outline;
use crate::preprocess::{Token, TokenKind};
use crate::report::suggest;
use crate::report::syntax_errors::{dead_end, missing_semicolon, unexpected};
use lang::Diagnostic;
use pest::error::Error;

const DECLARATION_KEYWORDS: &[&str] = &[
    "action",
    "action_profile",
    "action_selector",
    "calculated_field",
    "control",
    "counter",
    "field_list",
    "field_list_calculation",
    "header",
    "header_type",
    "metadata",
    "meter",
    "parser",
    "parser_exception",
    "parser_value_set",
    "register",
    "table",
];

const INNER_KEYWORDS: &[&str] = &[
    "apply",
    "current",
    "else",
    "extract",
    "fields",
    "mask",
    "parse_error",
    "parser_drop",
    "return",
    "select",
    "set_metadata",
    "update",
    "valid",
    "verify",
];

/// Words that give away a program in the newer language.
const P4_16_KEYWORDS: &[&str] = &["error", "struct", "typedef", "const", "enum", "package"];

/// The error, and the position of the token that the grammar stopped at.
pub fn explain(error: Error<Rule>, outline: &Outline, base: usize) -> (Diagnostic, usize) {
    let (offset, expected) = dead_end(error);
    let position = outline.position(base + offset);
    let found = outline.tokens.get(position);
    let previous = &outline.tokens[position.saturating_sub(1)];
    let phrases = expected.iter().filter_map(|rule| describe(*rule)).collect();
    let diagnostic = unexpected(found, Some(previous), phrases, |error, found| {
        advise(error, found, previous, &expected)
    });
    (diagnostic, position)
}

fn advise(error: Diagnostic, found: &Token, previous: &Token, expected: &[Rule]) -> Diagnostic {
    if expected.contains(&Rule::declaration) {
        if P4_16_KEYWORDS.contains(&found.text) {
            return error.with_help("this looks like P4_16, which `--std p4-16` reads");
        }
        return suggest(error, found.text, DECLARATION_KEYWORDS.iter().copied());
    }
    if expected.contains(&Rule::SEMICOLON) && found.starts_line {
        return missing_semicolon(error, previous);
    }
    if expected.contains(&Rule::ending) && found.text == "}" {
        return error.with_help("a parser function ends by saying where to go: `return ingress;`");
    }
    // A misspelt keyword may read as a name, so that the error shows one token later.
    let is_keyword_due = !expected.contains(&Rule::COLON);
    [found, previous].into_iter().fold(error, |error, token| {
        if !is_keyword_due || error.help.is_some() || token.kind != TokenKind::Word {
            return error;
        }
        suggest(error, token.text, INNER_KEYWORDS.iter().copied())
    })
}

/// The first line from `position` on that starts with a declaration's keyword and a name.
pub fn next_declaration(outline: &Outline, position: usize) -> usize {
    let starts_declaration = |pair: &[Token]| {
        pair[0].starts_line
            && DECLARATION_KEYWORDS.contains(&pair[0].text)
            && pair[1].kind == TokenKind::Word
    };
    let later = outline.tokens.get(position..).unwrap_or_default();
    let found = later.windows(2).position(starts_declaration);
    found.map_or(outline.tokens.len(), |distance| position + distance)
}

pub fn punctuation(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::FIELDS => "`fields`",
        Rule::COLON => "`:`",
        Rule::COMMA => "`,`",
        Rule::EQUALS => "`=`",
        Rule::SEMICOLON => "`;`",
        Rule::LPAREN => "`(`",
        Rule::RPAREN => "`)`",
        Rule::LBRACE => "`{`",
        Rule::RBRACE => "`}`",
        Rule::RBRACKET => "`]`",
        _ => return None,
    })
}

/// What to call a rule. Optional trimmings, such as an index, go unmentioned.
fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::declaration => "a declaration",
        Rule::name | Rule::reference => "a name",
        Rule::expression | Rule::values | Rule::prefix => "an expression",
        Rule::integer => "a number",
        Rule::width => "a width",
        Rule::field => "a field",
        Rule::property => "a property",
        Rule::read => "a field to match",
        Rule::directive => "`update` or `verify`",
        Rule::statement | Rule::parser_statement => "a statement",
        Rule::action_statement => "a call",
        Rule::ending => "`return`",
        Rule::select => "`select`",
        Rule::case | Rule::label | Rule::apply_case => "a case",
        Rule::attribute => "`attribute`",
        Rule::method => "`method`",
        Rule::method_parameter | Rule::direction => "`in` or `out`",
        other => return punctuation(other),
    })
}
