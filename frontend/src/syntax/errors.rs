//! Syntax errors in the user's terms.

use super::Rule;
use super::outline::{Outline, is_reserved};
use crate::preprocess::Token;
use crate::report::suggest;
use crate::report::syntax_errors::{dead_end, missing_semicolon, unexpected};
use lang::Diagnostic;
use pest::error::Error;

/// The furthest point that the grammar reached, and what could have come next.
pub struct Mistake {
    offset: usize,
    expected: Vec<Rule>,
}

/// The keywords that start a declaration or a statement, for suggestions.
const LEADING_KEYWORDS: &[&str] = &[
    "action",
    "actions",
    "apply",
    "const",
    "control",
    "default",
    "else",
    "entries",
    "enum",
    "extern",
    "header",
    "header_union",
    "package",
    "parser",
    "return",
    "select",
    "state",
    "struct",
    "switch",
    "table",
    "transition",
    "typedef",
    "inout",
];

impl Mistake {
    pub fn new(error: Error<Rule>, base: usize) -> Mistake {
        let (offset, expected) = dead_end(error);
        Mistake {
            offset: base + offset,
            expected,
        }
    }

    /// The start of the next top-level declaration. An extra `}` makes the boundaries
    /// unreliable, so only one before a keyword that no body can have counts.
    pub fn resume_at(&self, outline: &Outline) -> Option<usize> {
        let keywords = [
            "header", "struct", "parser", "control", "extern", "typedef", "enum",
        ];
        let starts_declaration =
            |token: &Token| token.starts_line && keywords.contains(&token.text);
        let mut later = outline
            .boundaries
            .iter()
            .copied()
            .filter(|at| *at > self.offset);
        later.find(|at| outline.token(*at).is_some_and(starts_declaration))
    }

    pub fn explain(&self, outline: &Outline) -> Diagnostic {
        let previous = self.offset.checked_sub(1).and_then(|at| outline.token(at));
        let found = outline.token(self.offset);
        unexpected(found, previous, self.expectation(), |error, found| {
            let keyword = self.misspelt_keyword(outline);
            keyword.unwrap_or_else(|| self.advise(error, found, previous))
        })
    }

    fn advise(&self, error: Diagnostic, found: &Token, previous: Option<&Token>) -> Diagnostic {
        if self.expected.contains(&Rule::SEMICOLON)
            && found.starts_line
            && let Some(previous) = previous
        {
            return missing_semicolon(error, previous);
        }
        let wants_name = self
            .expected
            .iter()
            .any(|rule| describe(*rule) == Some("a name"));
        match found.text {
            "transition" => {
                error.with_help("`transition` can only be the last statement of a parser state")
            }
            word if wants_name && is_reserved(word) => {
                error.with_help(format!("`{word}` is reserved; choose another name"))
            }
            _ => error,
        }
    }

    /// `contrl c() {` reads as a type and a name, so the grammar fails only later on.
    /// The cause is at the start of this declaration, or of this statement.
    fn misspelt_keyword(&self, outline: &Outline) -> Option<Diagnostic> {
        let declaration = outline
            .boundaries
            .iter()
            .copied()
            .rfind(|at| *at <= self.offset);
        let statement = outline.text[..self.offset]
            .rfind([';', '{', '}'])
            .map(|at| at + 2);
        [declaration, statement].into_iter().find_map(|start| {
            let start = start.unwrap_or(0);
            let shapes = ["x x ", "x T ", "x { ", "x = { "];
            let looks_like_one = shapes
                .iter()
                .any(|shape| outline.text[start..].starts_with(shape));
            let word = outline.token(start).filter(|_| looks_like_one)?;
            let error = error!(word.span, "`{}` is not a keyword or a type", word.text);
            Some(suggest(error, word.text, LEADING_KEYWORDS.iter().copied()))
                .filter(|error| error.help.is_some())
        })
    }

    fn expectation(&self) -> Vec<&'static str> {
        let mut phrases: Vec<&str> = self
            .expected
            .iter()
            .filter_map(|rule| describe(*rule))
            .collect();
        // A statement or a declaration already covers the ways in which one starts.
        if phrases
            .iter()
            .any(|p| matches!(*p, "a statement" | "a declaration"))
        {
            phrases.retain(|phrase| !matches!(*phrase, "a type" | "an expression" | "a name"));
        }
        phrases
    }
}

/// What to call a rule. Optional trimmings, such as annotations, go unmentioned.
fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        program | declaration | local | record_kind | typedef_kind | constant => "a declaration",
        statement | effect => "a statement",
        expression | operand | element | argument | set | parenthesized => "an expression",
        type_ref | prototype | named_type => "a type",
        name | declarator | path | member => "a name",
        field => "a field",
        method | constructor => "a method",
        param => "a parameter",
        state => "a state",
        transition => "`transition`",
        select => "`select`",
        select_case | switch_case => "a case",
        keyset => "a value to match",
        property | keys | actions | entries => "a table property",
        key => "a key",
        listed_action | action_ref => "an action",
        entry => "an entry",
        integer => "a number",
        infix => "an operator",
        APPLY => "`apply`",
        COLON => "`:`",
        COMMA => "`,`",
        EQUALS | assigning => "`=`",
        SEMICOLON => "`;`",
        LPAREN | params => "`(`",
        RPAREN => "`)`",
        LBRACE | block => "`{`",
        RBRACE => "`}`",
        RBRACKET => "`]`",
        LANGLE => "`<`",
        RANGLE => "`>`",
        _ => return None,
    })
}
