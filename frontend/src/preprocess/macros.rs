//! Defining and expanding macros, by the rules of C.

use super::lexer::{self, Token, TokenKind};
use super::{Preprocessor, too_many_tokens};
use crate::limits;
use crate::report::{Result, counted};
use lang::Span;
use std::cell::Cell;
use std::rc::Rc;

pub struct Macro<'a> {
    /// `None` unless it is called like a function.
    params: Option<Vec<&'a str>>,
    /// The last parameter takes all the remaining arguments.
    is_variadic: bool,
    body: Vec<Token<'a>>,
    is_expanding: Cell<bool>,
}

/// The tokens still to be scanned. Expansions go in front of the rest.
struct Input<'t, 'a> {
    /// Innermost last, each with its tokens in reverse.
    expansions: Vec<(Rc<Macro<'a>>, Vec<Token<'a>>)>,
    rest: &'t [Token<'a>],
}

impl<'a> Input<'_, 'a> {
    fn peek(&mut self) -> Option<Token<'a>> {
        while let Some((definition, tokens)) = self.expansions.last() {
            if let Some(token) = tokens.last() {
                return Some(*token);
            }
            definition.is_expanding.set(false);
            self.expansions.pop();
        }
        self.rest.first().copied()
    }

    fn next(&mut self) -> Option<Token<'a>> {
        let token = self.peek()?;
        match self.expansions.last_mut() {
            Some((_, tokens)) => tokens.truncate(tokens.len() - 1),
            None => self.rest = &self.rest[1..],
        }
        Some(token)
    }
}

impl<'a> Macro<'a> {
    /// Reads what follows the name in a `#define`.
    pub fn parse(name: Token, rest: &[Token<'a>]) -> Result<Self> {
        let mut definition = Macro {
            params: None,
            is_variadic: false,
            body: rest.to_vec(),
            is_expanding: Cell::new(false),
        };
        if rest
            .first()
            .is_some_and(|t| t.text == "(" && !t.follows_space)
        {
            let Some(close) = rest.iter().position(|token| token.text == ")") else {
                bail!(
                    name.span,
                    "the parameters of macro `{}` have no closing `)`",
                    name.text
                );
            };
            definition.read_params(name, &rest[1..close])?;
            definition.body.drain(..=close);
        }
        let ends = [definition.body.first(), definition.body.last()];
        if let Some(paste) = ends.into_iter().flatten().find(|token| token.text == "##") {
            bail!(paste.span, "`##` needs a token on each side");
        }
        Ok(definition)
    }

    fn read_params(&mut self, name: Token, tokens: &[Token<'a>]) -> Result<()> {
        let params = self.params.insert(Vec::new());
        if tokens.is_empty() {
            return Ok(());
        }
        for group in tokens.split(|token| token.text == ",") {
            let (param, is_variadic) = match group {
                _ if self.is_variadic => bail!(name.span, "`...` must be the last parameter"),
                [dots] if dots.text == "..." => ("__VA_ARGS__", true),
                [word] if word.kind == TokenKind::Word => (word.text, false),
                [word, dots] if dots.text == "..." => (word.text, true),
                _ => bail!(
                    name.span,
                    "the parameters of macro `{}` must be names",
                    name.text
                ),
            };
            if params.len() == limits::MACRO_PARAMS {
                bail!(
                    name.span,
                    "a macro can have at most {} parameters",
                    limits::MACRO_PARAMS
                );
            }
            if params.contains(&param) {
                bail!(
                    name.span,
                    "macro `{}` has two parameters named `{param}`",
                    name.text
                );
            }
            params.push(param);
            self.is_variadic = is_variadic;
        }
        Ok(())
    }

    fn param(&self, token: Option<&Token>) -> Option<usize> {
        let text = token?.text;
        self.params
            .as_ref()?
            .iter()
            .position(|param| *param == text)
    }
}

impl<'a> Preprocessor<'a, '_> {
    /// Appends `tokens` to `output`, with all macros expanded.
    pub(super) fn expand(
        &mut self,
        tokens: &[Token<'a>],
        output: &mut Vec<Token<'a>>,
        depth: usize,
    ) -> Result<()> {
        let mut input = Input {
            expansions: Vec::new(),
            rest: tokens,
        };
        // An expansion, even an empty one, passes on the start of a line.
        let mut starts_line = false;
        while let Some(mut token) = input.next() {
            token.starts_line |= std::mem::take(&mut starts_line);
            if token.kind == TokenKind::Word && token.text.len() > limits::NAME_BYTES {
                let most = limits::NAME_BYTES;
                bail!(token.span, "this name has more than {most} characters");
            }
            let is_candidate = token.kind == TokenKind::Word && !token.is_final;
            let found = is_candidate.then(|| self.macros.get(token.text)).flatten();
            let Some(definition) = found.cloned() else {
                output.push(self.position_macro(token)?);
                continue;
            };
            token.is_final = definition.is_expanding.get();
            let is_function = definition.params.is_some();
            if token.is_final || is_function && input.peek().is_none_or(|next| next.text != "(") {
                output.push(token);
                continue;
            }
            if depth == limits::MACRO_DEPTH {
                bail!(token.span, "macro calls are nested more than {depth} deep");
            }
            let (args, span) = match &definition.params {
                Some(params) => self.arguments(token, params.len(), &definition, &mut input)?,
                None => (Vec::new(), token.span),
            };
            let mut expansion = self.substitute(&definition, &args, span, depth)?;
            if let Some(first) = expansion.first_mut() {
                first.follows_space = token.follows_space;
            }
            starts_line = token.starts_line;
            expansion.reverse();
            definition.is_expanding.set(true);
            input.expansions.push((definition, expansion));
        }
        Ok(())
    }

    /// Replaces `__LINE__` and `__FILE__`.
    fn position_macro(&mut self, token: Token<'a>) -> Result<Token<'a>> {
        if !matches!(token.text, "__LINE__" | "__FILE__") {
            return Ok(token);
        }
        let location = self.sources.locate(token.span);
        let (kind, text) = match token.text {
            "__LINE__" => (TokenKind::Number, location.line.to_string()),
            _ => (TokenKind::String, format!("{:?}", location.file)),
        };
        // Finding a position takes longer on a long line.
        self.spend(location.column / 256, token.span)?;
        let text = self.keep(text, token.span)?;
        Ok(Token {
            kind,
            text,
            ..token
        })
    }

    /// Reads `(...)`. Gives the arguments and the span of the whole call.
    fn arguments(
        &mut self,
        name: Token,
        expected: usize,
        definition: &Macro,
        input: &mut Input<'_, 'a>,
    ) -> Result<(Vec<Vec<Token<'a>>>, Span)> {
        input.next();
        let mut args = Vec::new();
        let mut current = Vec::new();
        let mut open = 0;
        let close = loop {
            let Some(mut token) = input.next() else {
                bail!(
                    name.span,
                    "this call of macro `{}` has no closing `)`",
                    name.text
                );
            };
            self.spend(token.weight(), name.span)?;
            token.starts_line = false;
            match token.text {
                ")" if open == 0 => break token,
                "," if open == 0 && !(definition.is_variadic && args.len() + 1 == expected) => {
                    args.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => open += 1,
                ")" => open -= 1,
                _ => {}
            }
            current.push(token);
        };
        if expected > 0 || !current.is_empty() || !args.is_empty() {
            args.push(current);
        }
        if definition.is_variadic && args.len() + 1 == expected {
            args.push(Vec::new());
        }
        if args.len() != expected {
            let expected = counted(expected, "argument");
            bail!(
                name.span,
                "macro `{}` takes {expected}, not {}",
                name.text,
                args.len()
            );
        }
        Ok((args, name.span.to(close.span)))
    }

    /// The body with the arguments in place. Its own tokens take the `span` of the call.
    fn substitute(
        &mut self,
        definition: &Macro<'a>,
        args: &[Vec<Token<'a>>],
        span: Span,
        depth: usize,
    ) -> Result<Vec<Token<'a>>> {
        let mut result: Vec<Token> = Vec::new();
        let mut body = definition.body.iter().peekable();
        let (mut pasting, mut left_is_empty) = (false, false);
        while let Some(token) = body.next() {
            self.spend(token.weight(), span)?;
            if token.text == "##" {
                pasting = true;
                continue;
            }
            let start = result.len();
            let next = body.peek().copied();
            if let Some(param) = definition.param(next).filter(|_| token.text == "#") {
                body.next();
                result.push(self.stringize(&args[param], Token { span, ..*token })?);
            } else if let Some(param) = definition.param(Some(token)) {
                let is_rest = definition.is_variadic && param + 1 == args.len();
                if pasting && is_rest && result.last().is_some_and(|last| last.text == ",") {
                    // `, ## __VA_ARGS__` only drops the comma when there are no arguments.
                    pasting = false;
                    result.truncate(start - usize::from(args[param].is_empty()));
                }
                if pasting || next.is_some_and(|next| next.text == "##") {
                    result.extend(&args[param]);
                } else {
                    self.expand(&args[param], &mut result, depth + 1)?;
                }
            } else {
                result.push(Token {
                    span,
                    starts_line: false,
                    ..*token
                });
            }
            let added = result.get(start..).unwrap_or_default();
            let (is_empty, weight) = (added.is_empty(), added.iter().map(Token::weight));
            self.spend(weight.sum(), span)?;
            if let Some(first) = result.get_mut(start) {
                first.follows_space = token.follows_space;
            }
            if pasting && !left_is_empty && !is_empty && start > 0 {
                self.paste(&mut result, start, span)?;
            }
            left_is_empty = is_empty && (left_is_empty || !pasting);
            pasting = false;
        }
        Ok(result)
    }

    fn stringize(&mut self, tokens: &[Token], hash: Token<'a>) -> Result<Token<'a>> {
        let escaped = spell(tokens).replace('\\', "\\\\").replace('"', "\\\"");
        Ok(Token {
            kind: TokenKind::String,
            text: self.keep(format!("\"{escaped}\""), hash.span)?,
            ..hash
        })
    }

    /// Joins the token at `right` to the one before it, if together they make one token.
    fn paste(&mut self, tokens: &mut Vec<Token<'a>>, right: usize, span: Span) -> Result<()> {
        let text = self.keep([tokens[right - 1].text, tokens[right].text].concat(), span)?;
        let (kind, length) = lexer::scan(text);
        if length == text.len() {
            tokens.remove(right);
            let left = &mut tokens[right - 1];
            *left = Token {
                kind,
                text,
                span,
                is_final: false,
                ..*left
            };
        }
        Ok(())
    }

    fn keep(&mut self, text: String, span: Span) -> Result<&'a str> {
        if text.len() > limits::STRING_BYTES {
            bail!(
                span,
                "this macro builds a token of more than {} bytes",
                limits::STRING_BYTES
            );
        }
        self.spend(text.len() / 16, span)?;
        Ok(self.texts.alloc(text))
    }

    pub(super) fn spend(&mut self, tokens: usize, span: Span) -> Result<()> {
        let left = self.tokens_left.checked_sub(tokens);
        self.tokens_left = left.ok_or_else(|| too_many_tokens(span))?;
        Ok(())
    }
}

/// The tokens as text, with a space wherever there was any.
pub fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.follows_space && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(token.text);
        if text.len() > limits::STRING_BYTES {
            break;
        }
    }
    text
}
