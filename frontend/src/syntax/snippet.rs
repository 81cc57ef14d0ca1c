//! The syntax of a snippet.

use super::ast::{Declaration, DeclarationKind, Expr, Stmt, StmtKind};
use super::node::Node;
use super::outline::Outline;
use super::{Rule, declarations, expressions, statements};
use crate::preprocess::Token;
use crate::report::Result;
use lang::{Diagnostic, Span};

#[derive(Default)]
pub struct Snippet {
    /// What goes at the top level: types, constants, functions and the like.
    pub declarations: Vec<Declaration>,
    /// What goes in a control: variables, instances, statements, and the actions after those.
    pub body: Vec<Stmt>,
    pub result: Option<Expr>,
}

pub fn no_tables(span: Span) -> Diagnostic {
    error!(
        span,
        "a table needs an architecture, and a snippet has none"
    )
    .with_help("put it in a program, and use `p4step trace`")
}

pub fn parse(tokens: &[Token]) -> Result<Snippet> {
    let outline = Outline::new(tokens)?;
    let root = Node::parse(Rule::snippet, &outline, 0..outline.text.len())
        .map_err(|mistake| mistake.explain(&outline))?;
    let mut snippet = Snippet::default();
    for node in root.parts() {
        match node.rule() {
            Rule::expression => snippet.result = Some(expressions::expression(node)?),
            Rule::table => return Err(no_tables(node.first().span).into()),
            Rule::statement => {
                let Stmt { kind, span } = statements::statement(node)?;
                match kind {
                    StmtKind::Declaration(declaration) => snippet.declare(*declaration),
                    kind => snippet.body.push(Stmt { kind, span }),
                }
            }
            _ => {
                let mut declared = Vec::new();
                declarations::declaration(node, &mut declared)?;
                declared.into_iter().for_each(|it| snippet.declare(it));
            }
        }
    }
    Ok(snippet)
}

impl Snippet {
    fn declare(&mut self, declaration: Declaration) {
        let is_local = match &declaration.kind {
            DeclarationKind::Variable(..) | DeclarationKind::Instance(_) => true,
            DeclarationKind::Function(function) => {
                function.prototype.result.is_none() && !self.body.is_empty()
            }
            _ => false,
        };
        if is_local {
            let span = declaration.span;
            let kind = StmtKind::Declaration(declaration.into());
            self.body.push(Stmt { kind, span });
        } else {
            self.declarations.push(declaration);
        }
    }
}
