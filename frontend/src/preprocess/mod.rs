//! The C-style preprocessor: files to one list of tokens, each with its place in a file.

mod condition;
mod includes;
mod lexer;
mod macros;
mod strays;

pub use lexer::{Token, TokenKind};
pub use strays::stray_character;

use crate::report::{Failure, Report, Result, suggest};
use crate::{Options, limits};
use includes::Source;
use lang::{Diagnostic, Sources, Span};
use macros::{Macro, spell};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use typed_arena::Arena;

/// Preprocesses a program. `texts` owns the text that the tokens refer to.
pub fn run<'a>(
    name: &str,
    text: &str,
    options: &Options,
    texts: &'a Arena<String>,
    sources: &mut Sources,
    report: &mut Report,
) -> Option<Vec<Token<'a>>> {
    let mut preprocessor = Preprocessor {
        options,
        texts,
        sources,
        report,
        macros: FxHashMap::default(),
        included_once: FxHashSet::default(),
        includes: 0,
        tokens_left: limits::TOKENS,
        pending: Vec::new(),
        output: Vec::new(),
    };
    let result = preprocessor.program(Source::on_disk(Path::new(name), text.to_owned()));
    let output = preprocessor.output;
    report.recover(result).map(|()| output)
}

struct Preprocessor<'a, 'r> {
    options: &'r Options,
    texts: &'a Arena<String>,
    sources: &'r mut Sources,
    report: &'r mut Report,
    macros: FxHashMap<&'a str, Rc<Macro<'a>>>,
    /// The files that said `#pragma once`.
    included_once: FxHashSet<PathBuf>,
    includes: usize,
    tokens_left: usize,
    /// Text waits here until a macro changes, so that a call may span `#if`s.
    pending: Vec<Token<'a>>,
    output: Vec<Token<'a>>,
}

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

const DIRECTIVES: &[&str] = &[
    "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "error",
    "warning", "line", "pragma",
];

fn too_many_tokens(span: Span) -> Failure {
    let most = limits::TOKENS;
    error!(
        span,
        "the program grows to more than {most} tokens when it is preprocessed"
    )
    .into()
}

/// The same path however a file was reached.
fn identity(source: &Source) -> PathBuf {
    std::fs::canonicalize(&source.name).unwrap_or_else(|_| source.name.clone().into())
}

impl<'a> Preprocessor<'a, '_> {
    fn program(&mut self, main: Source) -> Result<()> {
        let tokens = self.load(&main)?;
        if !self.options.defines.is_empty() {
            let lines = self.options.defines.iter().map(|(name, value)| {
                format!("#define {name} {}\n", value.as_deref().unwrap_or("1"))
            });
            let source = Source::on_disk(Path::new("<command line>"), lines.collect());
            let defines = self.load(&source)?;
            self.file(&source, &defines, 0)?;
        }
        self.file(&main, &tokens, 0)?;
        self.flush()
    }

    fn load(&mut self, source: &Source) -> Result<Vec<Token<'a>>> {
        let is_too_large = source.text.len() > limits::FILE_BYTES;
        let kept = if is_too_large { "" } else { &source.text };
        let file = self.sources.add(&source.name, kept);
        let start = Span {
            file,
            start: 0,
            end: 0,
        };
        if is_too_large {
            bail!(
                start,
                "this file is larger than {} MiB",
                limits::FILE_BYTES >> 20
            );
        }
        let text: &'a str = match &source.text {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => self.texts.alloc(text.clone()),
        };
        let tokens = lexer::tokenize(file, text, self.texts, self.tokens_left)?;
        // Comments take up memory too.
        self.spend(tokens.len().max(text.len() / limits::TOKEN_BYTES), start)?;
        let misclosed = |token| strays::misclosed_string(token, text);
        for warning in tokens.iter().filter_map(misclosed) {
            self.report.warn("preprocessor", warning);
        }
        Ok(tokens)
    }

    fn flush(&mut self) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        let mut output = std::mem::take(&mut self.output);
        self.expand(&pending, &mut output, 0)?;
        self.output = output;
        Ok(())
    }

    fn file(&mut self, source: &Source, tokens: &[Token<'a>], depth: usize) -> Result<()> {
        let mut open: Vec<Conditional> = Vec::new();
        for line in tokens.chunk_by(|_, next| !next.starts_line) {
            let is_active = open.last().is_none_or(|innermost| innermost.is_active);
            match line {
                [hash, name, rest @ ..] if hash.text == "#" => {
                    let span = hash.span.to(name.span);
                    if !self.conditional(name.text, rest, span, &mut open)? && is_active {
                        self.directive(*name, rest, span, source, depth)?;
                    }
                }
                [hash] if hash.text == "#" => {}
                _ if is_active => self.pending.extend_from_slice(line),
                _ => {}
            }
        }
        match open.last() {
            Some(unclosed) => bail!(unclosed.span, "this conditional has no `#endif`"),
            None => Ok(()),
        }
    }

    /// Handles `#if` and its relatives. False if the directive is another one.
    fn conditional(
        &mut self,
        name: &str,
        rest: &[Token<'a>],
        span: Span,
        open: &mut Vec<Conditional>,
    ) -> Result<bool> {
        match name {
            "if" | "ifdef" | "ifndef" => open.push(Conditional {
                span,
                is_active: false,
                is_settled: open.last().is_some_and(|outer| !outer.is_active),
                has_else: false,
            }),
            "elif" | "else" | "endif" => {}
            _ => return Ok(false),
        }
        let Some(innermost) = open.last_mut() else {
            bail!(span, "`#{name}` has no `#if` before it");
        };
        if name == "endif" {
            open.pop();
            return Ok(true);
        }
        if innermost.has_else {
            bail!(span, "`#{name}` cannot follow `#else`");
        }
        innermost.has_else = name == "else";
        innermost.is_active = match name {
            _ if innermost.is_settled => false,
            "else" => true,
            "ifdef" => self.macros.contains_key(macro_name(rest, span)?.text),
            "ifndef" => !self.macros.contains_key(macro_name(rest, span)?.text),
            _ => self.condition(rest, span)?,
        };
        innermost.is_settled |= innermost.is_active;
        Ok(true)
    }

    fn condition(&mut self, mut rest: &[Token<'a>], span: Span) -> Result<bool> {
        let mut replaced = Vec::new();
        while let [token, after @ ..] = rest {
            rest = after;
            if token.text != "defined" {
                replaced.push(*token);
                continue;
            }
            let (operand, length) = match after {
                [open, _, close, ..] if open.text == "(" && close.text == ")" => (&after[1..], 3),
                _ => (after, 1),
            };
            let is_defined = self
                .macros
                .contains_key(macro_name(operand, token.span)?.text);
            rest = &after[length..];
            replaced.push(Token {
                kind: TokenKind::Number,
                text: if is_defined { "1" } else { "0" },
                ..*token
            });
        }
        let mut expanded = Vec::new();
        self.expand(&replaced, &mut expanded, 0)?;
        condition::holds(&expanded, span)
    }

    fn directive(
        &mut self,
        name: Token,
        rest: &[Token<'a>],
        span: Span,
        source: &Source,
        depth: usize,
    ) -> Result<()> {
        match name.text {
            "define" => {
                self.flush()?;
                let name = macro_name(rest, span)?;
                self.macros
                    .insert(name.text, Rc::new(Macro::parse(name, &rest[1..])?));
            }
            "undef" => {
                self.flush()?;
                self.macros.remove(macro_name(rest, span)?.text);
            }
            "include" => self.include(rest, span, source, depth)?,
            "error" => bail!(span, "#error {}", spell(rest)),
            "warning" => {
                let message = format!("#warning {}", spell(rest));
                self.report
                    .warn("preprocessor", Diagnostic::warning(span, message));
            }
            "pragma" if spell(rest) == "once" => {
                self.included_once.insert(identity(source));
            }
            // Positions always refer to the text that was read, so line markers change nothing.
            "pragma" | "line" => {}
            _ if name.kind == TokenKind::Number => {}
            unknown => {
                let message = format!("`#{unknown}` is not a directive, so this line is ignored");
                let warning = Diagnostic::warning(span, message);
                self.report.warn(
                    "preprocessor",
                    suggest(warning, unknown, DIRECTIVES.iter().copied()),
                );
            }
        }
        Ok(())
    }

    fn include(
        &mut self,
        rest: &[Token<'a>],
        span: Span,
        from: &Source,
        depth: usize,
    ) -> Result<()> {
        let span = rest.last().map_or(span, |last| span.to(last.span));
        let mut tokens = Vec::new();
        match rest.first() {
            Some(first) if first.kind == TokenKind::Word => self.expand(rest, &mut tokens, 0)?,
            _ => tokens.extend(rest),
        }
        let close = tokens.iter().position(|token| token.text == ">");
        let (name, beside) = match (tokens.first(), close) {
            (Some(quoted), _) if quoted.kind == TokenKind::String => (
                quoted.text.trim_matches('"').to_owned(),
                from.directory.as_deref(),
            ),
            (Some(open), Some(close)) if open.text == "<" => (spell(&tokens[1..close]), None),
            (Some(stray), _) if stray.kind == TokenKind::Stray => {
                return Err(stray_character(stray).into());
            }
            _ => bail!(
                span,
                "`#include` needs a file name, as \"file.p4\" or <file.p4>"
            ),
        };
        self.includes += 1;
        if depth == limits::INCLUDE_DEPTH {
            bail!(span, "includes are nested more than {depth} deep";
                help: "if `{name}` includes itself, guard it with `#ifndef`");
        }
        if self.includes > limits::INCLUDES {
            bail!(
                span,
                "the program has more than {} includes",
                limits::INCLUDES
            );
        }
        let source = includes::find(&name, beside, self.options, span)?;
        if !self.included_once.is_empty() && self.included_once.contains(&identity(&source)) {
            return Ok(());
        }
        let tokens = self.load(&source)?;
        self.file(&source, &tokens, depth + 1)
    }
}

fn macro_name<'a>(tokens: &[Token<'a>], after: Span) -> Result<Token<'a>> {
    match tokens.first() {
        Some(name) if name.kind == TokenKind::Word => Ok(*name),
        _ => bail!(after, "expected the name of a macro after this"),
    }
}
