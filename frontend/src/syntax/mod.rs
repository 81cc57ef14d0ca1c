//! Tokens to a syntax tree.

pub mod ast;
mod declarations;
mod errors;
mod expressions;
mod node;
mod outline;
pub mod snippet;
mod statements;

use crate::preprocess::Token;
use crate::report::Report;
use node::Node;
use outline::Outline;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/p4_16.pest"]
struct Grammar;

/// Parses a P4_16 program. After an error it goes on with the next top-level declaration.
pub fn parse(tokens: &[Token], report: &mut Report) -> Option<Vec<ast::Declaration>> {
    let outline = report.recover(Outline::new(tokens))?;
    let mut program = Vec::new();
    let mut start = 0;
    while !report.is_full() {
        match Node::parse(Rule::program, &outline, start..outline.text.len()) {
            Ok(root) => {
                for node in root.parts() {
                    report.recover(declarations::declaration(node, &mut program));
                }
                break;
            }
            Err(mistake) => {
                report.add(mistake.explain(&outline));
                match mistake.resume_at(&outline) {
                    Some(next) => start = next,
                    None => break,
                }
            }
        }
    }
    (!report.has_errors()).then_some(program)
}
