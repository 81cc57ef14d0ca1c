//! Tokens to the outline that the grammar reads.
//!
//! P4 cannot be parsed without knowing which names are types: `(a) - 1` and
//! `f(a < b, c > (d))` each have two readings. A PEG has no symbol table, so this
//! pass follows just enough of the declarations and scopes to tell. It also bounds
//! the nesting, before anything recurses over it.

use crate::limits;
use crate::preprocess::{Token, TokenKind};
use crate::report::Result;
use lang::Span;
use rustc_hash::FxHashMap;

/// The text for the grammar, and the token behind each of its bytes.
#[derive(Default)]
pub struct Outline<'a> {
    pub text: String,
    tokens: Vec<Token<'a>>,
    token_at: Vec<u32>,
    /// The offsets at which a top-level declaration may start, to resume at after an error.
    pub boundaries: Vec<usize>,
}

impl<'a> Outline<'a> {
    pub fn new(tokens: &[Token<'a>]) -> Result<Self> {
        let mut scanner = Scanner::default();
        scanner.outline.tokens.reserve(tokens.len());
        let mut rest = tokens;
        while !rest.is_empty() {
            let used = scanner.step(rest)?;
            rest = &rest[used..];
        }
        Ok(scanner.outline)
    }

    /// The token at an offset of the text, unless that is the end.
    pub fn token(&self, offset: usize) -> Option<&Token<'a>> {
        Some(&self.tokens[*self.token_at.get(offset)? as usize])
    }

    fn push(&mut self, token: Token<'a>, spelling: &str) {
        self.text.push_str(spelling);
        self.text.push(' ');
        self.token_at
            .resize(self.text.len(), self.tokens.len() as u32);
        self.tokens.push(token);
    }
}

pub fn is_reserved(word: &str) -> bool {
    is_type_keyword(word)
        || matches!(
            word,
            "_" | "abstract"
                | "action"
                | "break"
                | "const"
                | "continue"
                | "control"
                | "default"
                | "else"
                | "enum"
                | "exit"
                | "extern"
                | "false"
                | "for"
                | "header"
                | "header_union"
                | "if"
                | "in"
                | "inout"
                | "out"
                | "package"
                | "parser"
                | "return"
                | "select"
                | "struct"
                | "switch"
                | "table"
                | "this"
                | "transition"
                | "true"
                | "typedef"
                | "value_set"
        )
}

fn is_type_keyword(word: &str) -> bool {
    matches!(
        word,
        "bit" | "bool" | "error" | "int" | "match_kind" | "string" | "tuple" | "varbit" | "void"
    )
}

/// Keywords that can be names as well.
fn is_contextual(word: &str) -> bool {
    matches!(
        word,
        "actions" | "apply" | "entries" | "key" | "list" | "priority" | "state" | "type"
    )
}

/// What the last token was, as far as it bears on the next.
#[derive(Clone, Copy, Default, PartialEq)]
enum Last {
    #[default]
    Other,
    /// A name that is not a type's.
    Name,
    /// A name being declared.
    Declared,
    /// The end of a type, which may still take arguments.
    TypeName,
    /// `]`, or the `>` of type parameters.
    Bracket,
    /// The `>` of the type arguments whose `<:` is at this offset.
    TypeArguments(usize),
    /// `)`
    Paren,
    /// `header`, `control` and the like.
    TypeIntroducer,
    Extern,
    MemberDot,
    GlobalDot,
}

#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Round,
    Square,
    Curly,
    /// With the offset of its `<:` in the outline.
    TypeArguments(usize),
    TypeParameters,
}

#[derive(Default)]
struct Scanner<'a> {
    outline: Outline<'a>,
    last: Last,
    /// Each with the `if`s and `for`s that were open outside it.
    brackets: Vec<(Bracket, usize)>,
    open_statements: usize,
    nesting: usize,
    /// Open braces outside any other bracket. Only these make scopes.
    scope: usize,
    /// For each name, whether its declarations so far are types, innermost last.
    is_type: FxHashMap<&'a str, Vec<bool>>,
    /// The names declared below the top level, with their scopes.
    locals: Vec<(&'a str, usize)>,
    /// Within a top-level `typedef`, `type` or `enum`, before its name.
    declaring_type: bool,
}

impl<'a> Scanner<'a> {
    /// Handles the first token, or a few that belong together. Returns how many.
    fn step(&mut self, tokens: &[Token<'a>]) -> Result<usize> {
        let token = tokens[0];
        match token.kind {
            TokenKind::Word => self.word(tokens)?,
            TokenKind::Symbol if token.text == "@" && tokens.len() > 1 => {
                return self.annotation(tokens);
            }
            TokenKind::Symbol => self.symbol(tokens)?,
            _ => {
                self.plain(token);
                self.last = Last::Other;
            }
        }
        Ok(1)
    }

    /// Adds a token without regard to scopes.
    fn plain(&mut self, token: Token<'a>) {
        let spelling = match token.kind {
            TokenKind::Word if !is_reserved(token.text) && !is_contextual(token.text) => "x",
            TokenKind::Word | TokenKind::Symbol => token.text,
            TokenKind::Number => "0",
            TokenKind::String => "S",
            TokenKind::Stray => "$",
        };
        self.outline.push(token, spelling);
    }

    /// An unstructured body can hold any tokens, so nothing in it counts as a bracket
    /// but parentheses. `@pragma name ...` is spelled as `@name(...)`.
    fn annotation(&mut self, tokens: &[Token<'a>]) -> Result<usize> {
        self.last = Last::Other;
        self.plain(tokens[0]);
        if tokens[1].text == "pragma" && tokens.get(2).is_some_and(|name| !name.starts_line) {
            let length = 2 + tokens[2..].iter().take_while(|t| !t.starts_line).count();
            require_matched_parentheses(&tokens[2..length])?;
            self.plain(tokens[2]);
            self.outline.push(tokens[2], "(");
            self.opaque(&tokens[3..length], false)?;
            self.outline.push(tokens[length - 1], ")");
            return Ok(length);
        }
        self.plain(tokens[1]);
        match tokens.get(2) {
            Some(open) if open.text == "(" => Ok(2 + self.opaque(&tokens[2..], true)?),
            _ => Ok(2),
        }
    }

    fn opaque(&mut self, tokens: &[Token<'a>], stop_when_closed: bool) -> Result<usize> {
        let (mut parens, mut nesting) = (0usize, self.nesting);
        for (index, token) in tokens.iter().enumerate() {
            self.plain(*token);
            match token.text {
                "(" => parens += 1,
                ")" => parens = parens.saturating_sub(1),
                _ => {}
            }
            match token.text {
                "(" | "[" | "{" | "?" => nesting += 1,
                ")" | "]" | "}" => nesting = nesting.saturating_sub(1),
                _ => {}
            }
            limits::check_nesting(nesting.max(parens), token.span)?;
            if parens == 0 && stop_when_closed {
                return Ok(index + 1);
            }
        }
        Ok(tokens.len())
    }

    fn word(&mut self, tokens: &[Token<'a>]) -> Result<()> {
        let token = tokens[0];
        let word = token.text;
        let last = std::mem::take(&mut self.last);
        let next = tokens.get(1).map_or("", |next| next.text);
        let at_top = self.brackets.is_empty();
        if is_reserved(word) || word == "list" && next == "<" {
            match word {
                "header" | "header_union" | "struct" | "parser" | "control" | "package" => {
                    self.last = Last::TypeIntroducer;
                }
                "extern" => self.last = Last::Extern,
                "typedef" | "enum" => self.declaring_type = true,
                "if" | "for" => self.open_statement(token.span)?,
                "this" => self.last = Last::Name,
                "list" | "value_set" => self.last = Last::TypeName,
                _ if is_type_keyword(word) => self.last = Last::TypeName,
                _ => {}
            }
            self.outline.push(token, word);
            return Ok(());
        }
        let follows_type = matches!(
            last,
            Last::Name | Last::TypeName | Last::Bracket | Last::TypeArguments(_)
        );
        let in_type_params = matches!(self.brackets.last(), Some((Bracket::TypeParameters, _)));
        let introduces_type = last == Last::TypeIntroducer
            || last == Last::Extern && is_extern_type(&tokens[1..])
            || self.declaring_type && at_top && (follows_type || matches!(next, "{" | ";"));
        if word == "type" && at_top && last == Last::Other && !self.declaring_type {
            self.declaring_type = true;
        } else if introduces_type || in_type_params || follows_type {
            self.declare(word, introduces_type || in_type_params);
            self.last = Last::Declared;
        } else if last != Last::MemberDot && self.names_type(word, last == Last::GlobalDot) {
            self.last = Last::TypeName;
        } else {
            self.last = Last::Name;
        }
        let spelling = match self.last {
            Last::TypeName => "T",
            _ if is_contextual(word) => word,
            _ => "x",
        };
        self.outline.push(token, spelling);
        Ok(())
    }

    fn names_type(&self, word: &str, is_global: bool) -> bool {
        self.is_type.get(word).is_some_and(|meanings| {
            let meaning = if is_global {
                meanings.first()
            } else {
                meanings.last()
            };
            meaning == Some(&true)
        })
    }

    fn declare(&mut self, word: &'a str, is_type: bool) {
        if !is_type && !self.is_type.contains_key(word) {
            return;
        }
        self.is_type.entry(word).or_default().push(is_type);
        // A parameter lives as long as the body that follows it.
        let scope = self.scope + usize::from(self.brackets.len() > self.scope);
        if scope > 0 {
            self.locals.push((word, scope));
        }
    }

    fn symbol(&mut self, tokens: &[Token<'a>]) -> Result<()> {
        let token = tokens[0];
        let last = std::mem::take(&mut self.last);
        let in_angles = matches!(
            self.brackets.last(),
            Some((Bracket::TypeArguments(_) | Bracket::TypeParameters, _))
        );
        if let (Last::TypeArguments(offset), "(" | ".") = (last, token.text) {
            self.outline.text.replace_range(offset..offset + 2, "<!");
        }
        match token.text {
            "<" => {
                if let Some(bracket) = self.angle_bracket(last, &tokens[1..]) {
                    self.outline.push(token, "<:");
                    return self.open(bracket, token.span);
                }
            }
            ">" | ">>" | ">=" if in_angles => return self.close_angle(token),
            "(" => self.open(Bracket::Round, token.span)?,
            "[" => self.open(Bracket::Square, token.span)?,
            "{" => self.open(Bracket::Curly, token.span)?,
            // The branches of `?` nest like those of `if`.
            "?" => self.open_statement(token.span)?,
            "," => self.close_statements(),
            ")" | "]" => {
                self.close();
                self.last = if token.text == ")" {
                    Last::Paren
                } else {
                    Last::Bracket
                };
            }
            // A bracket left open within the braces must not hide the declarations after them.
            "}" => {
                while self
                    .close()
                    .is_some_and(|bracket| bracket != Bracket::Curly)
                {}
            }
            "." => {
                let follows_value = matches!(
                    last,
                    Last::Name
                        | Last::TypeName
                        | Last::Bracket
                        | Last::TypeArguments(_)
                        | Last::Paren
                );
                self.last = if follows_value {
                    Last::MemberDot
                } else {
                    Last::GlobalDot
                };
            }
            _ => {}
        }
        self.outline.push(token, token.text);
        if matches!(token.text, ";" | "}") && self.brackets.len() == self.scope {
            self.end_statement(token.text, &tokens[1..]);
        }
        Ok(())
    }

    /// What a `<` opens, unless it is a comparison.
    fn angle_bracket(&self, last: Last, after: &[Token]) -> Option<Bracket> {
        let arguments = Bracket::TypeArguments(self.outline.text.len());
        match last {
            Last::Declared => return Some(Bracket::TypeParameters),
            Last::TypeName => return Some(arguments),
            Last::Name => {}
            _ => return None,
        }
        let is_global = after.first()?.text == ".";
        let [first, second, ..] = &after[usize::from(is_global)..] else {
            return None;
        };
        let starts_type = is_type_keyword(first.text)
            || matches!((first.text, second.text), ("_" | ">", _) | ("list", "<"))
            || self.names_type(first.text, is_global);
        // `x < Color.red` compares.
        (starts_type && second.text != ".").then_some(arguments)
    }

    /// Takes one `>` from the front of a token, and scans what is left of it.
    fn close_angle(&mut self, token: Token<'a>) -> Result<()> {
        self.last = match self.close() {
            Some(Bracket::TypeArguments(offset)) => Last::TypeArguments(offset),
            _ => Last::Bracket,
        };
        let (text, rest) = token.text.split_at(1);
        let (mut first, mut second) = (token.span, token.span);
        if token.span.end - token.span.start == 2 && !rest.is_empty() {
            first.end -= 1;
            second.start += 1;
        }
        self.outline.push(
            Token {
                text,
                span: first,
                ..token
            },
            ":>",
        );
        if rest.is_empty() {
            return Ok(());
        }
        self.symbol(&[Token {
            text: rest,
            span: second,
            ..token
        }])
    }

    fn open(&mut self, bracket: Bracket, span: Span) -> Result<()> {
        if bracket == Bracket::Curly && self.brackets.len() == self.scope {
            self.scope += 1;
        }
        self.brackets
            .push((bracket, std::mem::take(&mut self.open_statements)));
        self.nesting += 1;
        limits::check_nesting(self.nesting, span)
    }

    fn close(&mut self) -> Option<Bracket> {
        let (bracket, outer_statements) = self.brackets.pop()?;
        self.nesting -= 1 + self.open_statements;
        self.open_statements = outer_statements;
        self.scope = self.scope.min(self.brackets.len());
        Some(bracket)
    }

    fn open_statement(&mut self, span: Span) -> Result<()> {
        self.open_statements += 1;
        self.nesting += 1;
        limits::check_nesting(self.nesting, span)
    }

    fn close_statements(&mut self) {
        self.nesting -= std::mem::take(&mut self.open_statements);
    }

    fn end_statement(&mut self, terminator: &str, after: &[Token]) {
        while let Some((name, _)) = self.locals.pop_if(|(_, scope)| *scope > self.scope) {
            self.is_type.entry(name).or_default().pop();
        }
        let text = |index: usize| after.get(index).map_or("", |token| token.text);
        // A brace before an operator ends an expression, not a statement.
        let is_operator =
            |next: &Token| next.kind == TokenKind::Symbol && !matches!(next.text, "{" | "}" | "@");
        let goes_on = terminator == "}" && after.first().is_some_and(is_operator);
        if text(0) != "else" && !goes_on {
            self.close_statements();
        }
        // In `typedef struct S { ... } Name;` the name is still to come.
        let name_follows = terminator == "}" && text(1) == ";";
        if self.scope == 0 && !name_follows {
            self.declaring_type = false;
            self.outline.boundaries.push(self.outline.text.len());
        }
    }
}

/// An odd one would pair with those that a `@pragma` is spelled with, and hide code from the scan.
fn require_matched_parentheses(tokens: &[Token]) -> Result<()> {
    let mut open = Vec::new();
    for token in tokens {
        match token.text {
            "(" => open.push(token.span),
            ")" if open.pop().is_none() => {
                bail!(token.span, "this `)` has no `(` in its `@pragma`")
            }
            _ => {}
        }
    }
    match open.pop() {
        Some(span) => bail!(span, "this `(` has no `)` in its `@pragma`"),
        None => Ok(()),
    }
}

/// After `extern Name`: whether it declares a type, or is the result of a function.
fn is_extern_type(after: &[Token]) -> bool {
    let is_punctuation = |text: &&str| matches!(*text, "{" | "(" | ";" | "extern");
    matches!(
        after.iter().map(|token| token.text).find(is_punctuation),
        Some("{" | ";")
    )
}
