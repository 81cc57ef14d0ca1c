//! Tokens to a syntax tree.

pub mod ast;
mod declarations;
mod errors;
mod expressions;
mod namespace;
mod outline;
mod statements;

use crate::preprocess::Token;
use crate::report::Report;
use outline::{Outline, Tree};
use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "p4_14/syntax/p4_14.pest"]
struct Grammar;

/// Parses a P4_14 program. After an error it goes on with the next declaration.
pub fn parse(tokens: &[Token], report: &mut Report) -> Option<ast::Program> {
    let outline = report.recover(Outline::new(tokens))?;
    let start = tokens.first().map(|token| token.span);
    let mut program = ast::Program::new(start.unwrap_or_default());
    let mut position = 0;
    while position < outline.tokens.len() && !report.is_full() {
        let base = outline.offsets[position];
        match Grammar::parse(Rule::declaration, &outline.text[base..]) {
            Ok(pairs) => {
                for tree in pairs.map(|pair| Tree::new(pair, &outline, base)) {
                    position += tree.tokens.len();
                    if let Some(declaration) = tree.children.first() {
                        report.recover(declarations::add(declaration, &mut program));
                    }
                }
            }
            Err(error) => {
                let (diagnostic, reached) = errors::explain(error, &outline, base);
                report.add(diagnostic);
                position = errors::next_declaration(&outline, reached.max(position + 1));
            }
        }
    }
    program.pragmas = outline.pragmas;
    (!report.has_errors()).then_some(program)
}
