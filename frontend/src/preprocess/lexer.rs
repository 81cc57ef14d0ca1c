//! Text to tokens.

use crate::limits;
use crate::report::Result;
use lang::{FileId, Span};
use typed_arena::Arena;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// An identifier or a keyword.
    Word,
    /// Letters and digits that start with a digit, well-formed or not.
    Number,
    /// With its quotes.
    String,
    Symbol,
    /// A character that has no place in P4, except in an annotation or in skipped text.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
    pub follows_space: bool,
    /// A macro's name met within its own expansion, which is never expanded again.
    pub is_final: bool,
}

impl Token<'_> {
    /// How many tokens a copy of this one counts as.
    pub fn weight(&self) -> usize {
        1 + self.text.len() / limits::TOKEN_BYTES
    }
}

/// Longer symbols come before their prefixes.
const LONG_SYMBOLS: &[&str] = &[
    "|+|=", "|-|=", "|+|", "|-|", "&&&", "...", "<<=", ">>=", "{#}", "..", "<<", ">>", "&&", "||",
    "==", "!=", "<=", ">=", "++", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "+:", "##",
];

/// The kind and length of the token at the start of `text`.
pub fn scan(text: &str) -> (TokenKind, usize) {
    let bytes = text.as_bytes();
    let word_length = || {
        let is_inside = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
        bytes.iter().take_while(is_inside).count()
    };
    match bytes[0] {
        b'a'..=b'z' | b'A'..=b'Z' | b'_' => (TokenKind::Word, word_length()),
        b'0'..=b'9' => (TokenKind::Number, word_length()),
        b'"' => string_length(bytes).map_or((TokenKind::Stray, 1), |n| (TokenKind::String, n)),
        b'(' | b')' | b'[' | b']' | b'}' | b';' | b',' | b':' | b'?' | b'@' | b'~' => {
            (TokenKind::Symbol, 1)
        }
        b'{' | b'.' | b'|' | b'&' | b'<' | b'>' | b'=' | b'!' | b'+' | b'-' | b'*' | b'/'
        | b'%' | b'^' | b'#' => {
            let starts =
                |symbol: &&&str| symbol.as_bytes()[0] == bytes[0] && text.starts_with(**symbol);
            let long = LONG_SYMBOLS.iter().find(starts);
            (TokenKind::Symbol, long.map_or(1, |symbol| symbol.len()))
        }
        _ => (
            TokenKind::Stray,
            text.chars().next().map_or(1, char::len_utf8),
        ),
    }
}

fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// Text with each backslash-newline taken out, and the way back to the original.
struct Spliced<'a> {
    text: &'a str,
    /// For each removal: where it was in `text`, and the bytes removed up to and with it.
    removals: Vec<(usize, usize)>,
}

impl<'a> Spliced<'a> {
    fn new(original: &'a str, texts: &'a Arena<String>) -> Self {
        let mut joined = String::new();
        let mut removals = Vec::new();
        let mut copied = 0;
        for (at, _) in original.match_indices('\\') {
            let rest = original[at + 1..].trim_start_matches([' ', '\t', '\r']);
            if let Some(next_line) = rest.strip_prefix('\n') {
                joined.push_str(&original[copied..at]);
                copied = original.len() - next_line.len();
                removals.push((joined.len(), copied - joined.len()));
            }
        }
        let text = match copied {
            0 => original,
            _ => texts.alloc(joined + &original[copied..]),
        };
        Spliced { text, removals }
    }

    fn span(&self, file: FileId, start: usize, length: usize) -> Span {
        let original = |at: usize| {
            let before = self.removals.partition_point(|removal| removal.0 <= at);
            at + before
                .checked_sub(1)
                .map_or(0, |last| self.removals[last].1)
        };
        Span {
            file,
            start: original(start) as u32,
            end: original(start + length - 1) as u32 + 1,
        }
    }
}

/// All the tokens of a file, directives included. There may be at most `most`.
pub fn tokenize<'a>(
    file: FileId,
    original: &'a str,
    texts: &'a Arena<String>,
    most: usize,
) -> Result<Vec<Token<'a>>> {
    let spliced = Spliced::new(original, texts);
    let (text, bytes) = (spliced.text, spliced.text.as_bytes());
    let mut tokens = Vec::with_capacity(most.min(bytes.len() / 6));
    let (mut starts_line, mut follows_space) = (true, false);
    let mut at = if text.starts_with('\u{feff}') { 3 } else { 0 };
    while at < bytes.len() {
        match (bytes[at], bytes.get(at + 1)) {
            (b'\n', _) => {
                starts_line = true;
                at += 1;
            }
            (b' ' | b'\t' | b'\r' | 0x0b | 0x0c, _) => at += 1,
            (b'/', Some(b'/')) => at += text[at..].find('\n').unwrap_or(bytes.len() - at),
            (b'/', Some(b'*')) => match text[at + 2..].find("*/") {
                Some(length) => at += length + 4,
                None => bail!(spliced.span(file, at, 2), "this comment never ends";
                    help: "close it with `*/`"),
            },
            _ => {
                let (kind, length) = scan(&text[at..]);
                let span = spliced.span(file, at, length);
                if tokens.len() == most {
                    return Err(super::too_many_tokens(span));
                }
                if kind == TokenKind::Stray && bytes[at] == b'"' && text[at + 1..].contains('"') {
                    bail!(span, "this string never ends"; help: "close it with `\"`");
                }
                tokens.push(Token {
                    kind,
                    text: &text[at..at + length],
                    span,
                    starts_line,
                    follows_space,
                    is_final: false,
                });
                (starts_line, follows_space) = (false, false);
                at += length;
                continue;
            }
        }
        follows_space = true;
    }
    Ok(tokens)
}
