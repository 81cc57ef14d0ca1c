//! The grammar's parse tree, seen in terms of the original tokens.

use super::ast::{Ident, Path};
use super::errors::Mistake;
use super::outline::Outline;
use super::{Grammar, Rule};
use crate::limits;
use crate::preprocess::Token;
use crate::report::Result;
use lang::Span;
use pest::Parser;
use pest::iterators::{Pair, Pairs};
use std::ops::Range;

pub struct Node<'o> {
    pair: Pair<'o, Rule>,
    outline: &'o Outline<'o>,
    /// Where in the outline the parse started.
    base: usize,
}

/// The children of a node, without punctuation.
pub struct Parts<'o> {
    next: Option<Node<'o>>,
    rest: Pairs<'o, Rule>,
}

impl<'o> Node<'o> {
    pub fn parse(
        rule: Rule,
        outline: &'o Outline<'o>,
        range: Range<usize>,
    ) -> std::result::Result<Self, Mistake> {
        let base = range.start;
        let mut pairs = Grammar::parse(rule, &outline.text[range])
            .map_err(|error| Mistake::new(error, base))?;
        let pair = pairs.next().expect("a rule that matches gives a pair");
        Ok(Node {
            pair,
            outline,
            base,
        })
    }

    /// Reads the same tokens again by another rule.
    pub fn reparse(&self, rule: Rule) -> Result<Node<'o>> {
        Node::parse(rule, self.outline, self.range())
            .map_err(|mistake| mistake.explain(self.outline).into())
    }

    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    fn range(&self) -> Range<usize> {
        let span = self.pair.as_span();
        self.base + span.start()..self.base + span.end()
    }

    fn token_at(&self, offset: usize) -> &'o Token<'o> {
        self.outline
            .token(offset)
            .expect("a node lies within the outline")
    }

    pub fn first(&self) -> &'o Token<'o> {
        self.token_at(self.range().start)
    }

    pub fn second(&self) -> &'o Token<'o> {
        let first_length = self.pair.as_str().find(' ').unwrap_or_default();
        self.token_at(self.range().start + first_length + 1)
    }

    pub fn span(&self) -> Span {
        let Range { start, end } = self.range();
        self.token_at(start).span.to(self.token_at(end - 1).span)
    }

    /// The first token as a name.
    pub fn ident(&self) -> Ident {
        self.first().into()
    }

    pub fn path(&self) -> Path {
        let is_global = self.first().text == ".";
        Path {
            ident: Ident::from(if is_global {
                self.second()
            } else {
                self.first()
            }),
            is_global,
        }
    }

    pub fn parts(self) -> Parts<'o> {
        let mut rest = self.pair.into_inner();
        let next = next_part(&mut rest, self.outline, self.base);
        Parts { next, rest }
    }
}

fn next_part<'o>(
    pairs: &mut Pairs<'o, Rule>,
    outline: &'o Outline,
    base: usize,
) -> Option<Node<'o>> {
    use Rule::*;
    let is_punctuation = |rule| {
        matches!(
            rule,
            APPLY
                | COLON
                | COMMA
                | EQUALS
                | SEMICOLON
                | LPAREN
                | RPAREN
                | LBRACE
                | RBRACE
                | RBRACKET
                | LANGLE
                | RANGLE
                | EOI
        )
    };
    let pair = pairs.find(|pair| !is_punctuation(pair.as_rule()))?;
    Some(Node {
        pair,
        outline,
        base,
    })
}

impl<'o> Iterator for Parts<'o> {
    type Item = Node<'o>;

    fn next(&mut self) -> Option<Node<'o>> {
        let node = self.next.take()?;
        self.next = next_part(&mut self.rest, node.outline, node.base);
        Some(node)
    }
}

impl<'o> Parts<'o> {
    /// The next part, which the grammar guarantees.
    pub fn required(&mut self) -> Node<'o> {
        self.next().expect("the grammar requires this part")
    }

    pub fn optional(&mut self, rule: Rule) -> Option<Node<'o>> {
        self.next.as_ref().filter(|node| node.rule() == rule)?;
        self.next()
    }

    /// Builds the next part if it is a `rule`.
    pub fn maybe<T>(
        &mut self,
        rule: Rule,
        build: impl Fn(Node<'o>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.optional(rule).map(build).transpose()
    }

    /// The parts of a list whose members the checker compares with one another.
    pub fn limited(self, what: &str) -> Result<Vec<Node<'o>>> {
        let nodes: Vec<Node> = self.collect();
        limits::require_few(nodes.iter().map(Node::span), what)?;
        Ok(nodes)
    }

    /// Builds the next parts for as long as they are a `rule`.
    pub fn many<T>(&mut self, rule: Rule, build: impl Fn(Node<'o>) -> Result<T>) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.optional(rule))
            .map(build)
            .collect()
    }
}
