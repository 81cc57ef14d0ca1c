//! Tokens to the text that the grammar reads, and its parse tree back to tokens.

use super::Rule;
use super::ast::{Ident, Integer, Pragma};
use crate::limits;
use crate::preprocess::{Token, TokenKind};
use crate::report::Result;
use lang::Span;
use pest::iterators::Pair;

#[derive(Default)]
pub struct Outline<'a> {
    pub text: String,
    pub tokens: Vec<Token<'a>>,
    /// Where each token is in the text.
    pub offsets: Vec<usize>,
    pub pragmas: Vec<Pragma>,
}

impl<'a> Outline<'a> {
    /// Sets the pragmas aside, and bounds the nesting before anything recurses over it.
    pub fn new(mut rest: &[Token<'a>]) -> Result<Self> {
        let mut outline = Outline::default();
        let mut nesting = Nesting::default();
        // For each pragma, the position of the token after it.
        let mut followers = Vec::new();
        while let [token, after @ ..] = rest {
            rest = after;
            if token.text == "@" && after.first().is_some_and(|next| next.text == "pragma") {
                let length = after.iter().take_while(|next| !next.starts_line).count();
                if let Some([_, name, arguments @ ..]) = after.get(..length) {
                    followers.push(outline.tokens.len());
                    outline.pragmas.push(Pragma {
                        name: name.into(),
                        number: only_number(arguments),
                        subject: name.span,
                    });
                }
                rest = &after[length..];
                continue;
            }
            nesting.step(token, after.first())?;
            outline.offsets.push(outline.text.len());
            outline.text.push_str(match token.kind {
                TokenKind::Number => "0",
                TokenKind::String => "\"",
                TokenKind::Stray if token.text != "'" => "?",
                _ => token.text,
            });
            outline.text.push(' ');
            outline.tokens.push(*token);
        }
        for (pragma, keyword) in outline.pragmas.iter_mut().zip(followers) {
            if let Some(name) = outline.tokens.get(keyword + 1) {
                pragma.subject = name.span;
            }
        }
        Ok(outline)
    }

    /// The position of the first token at or after an offset of the text.
    pub fn position(&self, offset: usize) -> usize {
        self.offsets.partition_point(|start| *start < offset)
    }
}

/// Counts the open brackets, and the `if`s whose statement has not ended.
#[derive(Default)]
struct Nesting {
    depth: usize,
    /// The depth just inside each open bracket.
    floors: Vec<usize>,
}

impl Nesting {
    fn step(&mut self, token: &Token, next: Option<&Token>) -> Result<()> {
        match token.text {
            "(" | "[" | "{" => {
                self.depth += 1;
                self.floors.push(self.depth);
            }
            ")" | "]" | "}" => self.depth = self.floors.pop().map_or(0, |floor| floor - 1),
            "if" => self.depth += 1,
            _ => {}
        }
        if matches!(token.text, ";" | "}") && next.is_none_or(|next| next.text != "else") {
            self.depth = self.floors.last().copied().unwrap_or(0);
        }
        limits::check_nesting(self.depth, token.span)
    }
}

fn only_number(tokens: &[Token]) -> Option<u64> {
    let [token] = tokens else { return None };
    let integer = Integer::parse(token.text, token.span).ok()?;
    integer.value.try_into().ok()
}

/// A rule that matched, with the tokens that it covers.
pub struct Tree<'o> {
    pub rule: Rule,
    pub tokens: &'o [Token<'o>],
    /// Without punctuation.
    pub children: Vec<Tree<'o>>,
}

impl<'o> Tree<'o> {
    /// `base` is the offset at which the parse started.
    pub fn new(pair: Pair<Rule>, outline: &'o Outline<'o>, base: usize) -> Self {
        let start = outline.position(base + pair.as_span().start());
        let end = outline.position(base + pair.as_span().end());
        let rule = pair.as_rule();
        let children = pair
            .into_inner()
            .filter(|child| super::errors::punctuation(child.as_rule()).is_none())
            .map(|child| Tree::new(child, outline, base));
        Tree {
            rule,
            tokens: &outline.tokens[start..end],
            children: children.collect(),
        }
    }

    pub fn keyword(&self) -> &'o str {
        self.tokens[0].text
    }

    pub fn span(&self) -> Span {
        self.tokens[0]
            .span
            .to(self.tokens[self.tokens.len() - 1].span)
    }

    /// The first token as a name.
    pub fn ident(&self) -> Ident {
        Ident::from(&self.tokens[0])
    }

    pub fn all(&self, rule: Rule) -> impl Iterator<Item = &Tree<'o>> {
        self.children.iter().filter(move |child| child.rule == rule)
    }

    pub fn child(&self, rule: Rule) -> Option<&Tree<'o>> {
        self.all(rule).next()
    }

    /// The children that are names.
    pub fn names(&self) -> Vec<Ident> {
        self.all(Rule::name).map(Tree::ident).collect()
    }

    /// For the children that are searched through at each use.
    pub fn limit(&self, rule: Rule, what: &str) -> Result<()> {
        limits::require_few(self.all(rule).map(Tree::span), what)
    }

    /// Builds each child that is a `rule`.
    pub fn each<T>(&self, rule: Rule, build: impl Fn(&Tree<'o>) -> Result<T>) -> Result<Vec<T>> {
        self.all(rule).map(build).collect()
    }
}
