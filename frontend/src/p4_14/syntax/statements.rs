//! Building the bodies of parser functions, actions and controls.

use super::Rule;
use super::ast::{
    Apply, Call, Case, Ending, ExprKind, Ident, ParserFunction, ParserStatement, Reference,
    Statement, StatementKind, Target,
};
use super::expressions::{expression, expressions, wrapped};
use super::outline::Tree;
use crate::report::Result;

pub fn parser_function(tree: &Tree) -> Result<ParserFunction> {
    let statement = |tree: &Tree| {
        let parts = &tree.children[0].children;
        let subject = expression(&parts[0])?;
        let statement = match parts.get(1) {
            None => ParserStatement::Extract(subject),
            Some(value) => ParserStatement::Set(subject, expression(value)?),
        };
        Ok((statement, tree.span()))
    };
    let last = &tree.children[tree.children.len() - 1];
    let how = &last.children[0];
    let ending = match how.rule {
        Rule::select => Ending::Select(expressions(&how.children[0])?, how.each(Rule::case, case)?),
        Rule::parser_drop => Ending::Drop,
        _ => Ending::Go(target(how)),
    };
    Ok(ParserFunction {
        statements: tree.each(Rule::parser_statement, statement)?,
        ending,
        ending_span: last.span(),
    })
}

fn target(tree: &Tree) -> Target {
    match tree.rule {
        Rule::parse_error => Target::Exception(tree.children[0].ident()),
        _ => Target::Function(tree.ident()),
    }
}

fn case(tree: &Tree) -> Result<Case> {
    let label = |label: &Tree| Ok((expression(&label.children[0])?, wrapped(label, Rule::mask)?));
    Ok(Case {
        labels: tree.each(Rule::label, label)?,
        target: target(&tree.children[tree.children.len() - 1]),
        span: tree.span(),
    })
}

pub fn action_statement(tree: &Tree) -> Result<Call> {
    let (subject, rest, span) = (
        expression(&tree.children[0])?,
        &tree.children[1],
        tree.span(),
    );
    if rest.rule == Rule::expression {
        let name = "modify_field".into();
        return Ok(Call {
            receiver: None,
            name: Ident { name, span },
            args: vec![subject, expression(rest)?],
            span,
        });
    }
    let ExprKind::Reference(Reference {
        name,
        index: None,
        field,
    }) = subject.kind
    else {
        bail!(
            subject.span,
            "only an action or a method of an extern can be called"
        );
    };
    let (receiver, name) = match field {
        Some(method) => (Some(name), method),
        None => (None, name),
    };
    Ok(Call {
        receiver,
        name,
        args: expressions(rest)?,
        span,
    })
}

/// A `statement`, or one of its alternatives.
pub fn statement(tree: &Tree) -> Result<Statement> {
    let parts = &tree.children;
    let kind = match tree.rule {
        Rule::statement => return statement(&parts[0]),
        Rule::block => StatementKind::Block(tree.each(Rule::statement, statement)?),
        Rule::apply => {
            let case = |case: &Tree| {
                let body = statement(&case.children[case.children.len() - 1])?;
                Ok((case.names(), body))
            };
            StatementKind::Apply(Apply {
                table: parts[0].ident(),
                cases: tree.each(Rule::apply_case, case)?,
                span: tree.tokens[0].span.to(tree.tokens[3].span),
            })
        }
        Rule::conditional => StatementKind::If(
            expression(&parts[0])?,
            statement(&parts[1])?.into(),
            parts.get(2).map(statement).transpose()?.map(Box::new),
        ),
        _ => StatementKind::Call(tree.ident()),
    };
    Ok(Statement {
        kind,
        span: tree.span(),
    })
}
