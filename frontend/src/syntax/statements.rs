//! Building statements and parser states from the parse tree.

use super::Rule;
use super::ast::*;
use super::declarations;
use super::expressions::{annotations, binary_operator, expression, operand, type_ref};
use super::node::{Node, Parts};
use crate::report::Result;
use lang::Span;

pub fn statement(node: Node) -> Result<Stmt> {
    let span = node.span();
    let mut parts = node.parts();
    let annotations = annotations(&mut parts)?;
    build(parts.required(), annotations, span)
}

/// A block, or a clause of a `for`: a statement that the grammar names directly.
pub fn bare_statement(node: Node) -> Result<Stmt> {
    let span = node.span();
    build(node, Vec::new(), span)
}

fn build(node: Node, mut written: Vec<Annotation>, span: Span) -> Result<Stmt> {
    let (rule, keyword) = (node.rule(), node.first().text);
    if matches!(
        rule,
        Rule::constant | Rule::variable | Rule::for_variable | Rule::instance
    ) {
        let declaration = declarations::single(node, written)?;
        let kind = StmtKind::Declaration(declaration.into());
        return Ok(Stmt { kind, span });
    }
    let mut parts = node.parts();
    let kind = match (rule, keyword) {
        (Rule::effect, _) => effect(parts)?,
        (Rule::block, _) => {
            written.extend(annotations(&mut parts)?);
            StmtKind::Block(written, parts.many(Rule::statement, statement)?)
        }
        (_, "if") => StmtKind::If(
            expression(parts.required())?,
            body(parts.required())?.into(),
            parts.maybe(Rule::statement, body)?.map(Box::new),
        ),
        (_, "switch") => StmtKind::Switch(
            expression(parts.required())?,
            parts.many(Rule::switch_case, switch_case)?,
        ),
        (_, "for") => for_loop(parts)?,
        (_, "return") => StmtKind::Return(parts.maybe(Rule::expression, expression)?),
        (_, "exit") => StmtKind::Exit,
        (_, "break") => StmtKind::Break,
        (_, "continue") => StmtKind::Continue,
        _ => StmtKind::Empty,
    };
    Ok(Stmt { kind, span })
}

/// The statement under an `if`, `else` or `for`.
fn body(node: Node) -> Result<Stmt> {
    let body = statement(node)?;
    if let StmtKind::Declaration(_) = body.kind {
        bail!(body.span, "a declaration cannot stand alone here"; help: "put it in braces");
    }
    Ok(body)
}

fn effect(mut parts: Parts) -> Result<StmtKind> {
    let left = operand(parts.required())?;
    let Some(assigning) = parts.next() else {
        if !matches!(left.kind, ExprKind::Call(..)) {
            bail!(left.span, "this expression is not a statement";
                help: "a statement assigns with `=` or calls with `(...)`");
        }
        return Ok(StmtKind::Call(left));
    };
    let operator = binary_operator(assigning.first().text.trim_end_matches('='));
    let value = expression(parts.required())?;
    Ok(StmtKind::Assign(operator.map(|(op, _)| op), left, value))
}

fn switch_case(node: Node) -> Result<SwitchCase> {
    let span = node.span();
    let mut parts = node.parts();
    Ok(SwitchCase {
        label: parts.maybe(Rule::expression, expression)?,
        body: parts.maybe(Rule::block, bare_statement)?,
        span,
    })
}

fn for_loop(mut parts: Parts) -> Result<StmtKind> {
    if let Some(each) = parts.optional(Rule::for_each) {
        let mut each = each.parts();
        annotations(&mut each)?;
        return Ok(StmtKind::ForIn(Box::new(ForIn {
            ty: type_ref(each.required())?,
            name: each.required().ident(),
            first: expression(each.required())?,
            last: each.maybe(Rule::expression, expression)?,
            body: body(parts.required())?,
        })));
    }
    let clause = |node: Node| node.parts().map(bare_statement).collect::<Result<_>>();
    Ok(StmtKind::For {
        init: clause(parts.required())?,
        condition: expression(parts.required())?,
        update: clause(parts.required())?,
        body: body(parts.required())?.into(),
    })
}

pub fn state(node: Node) -> Result<State> {
    let span = node.span();
    let mut parts = node.parts();
    Ok(State {
        annotations: annotations(&mut parts)?,
        name: parts.required().ident(),
        body: parts.many(Rule::statement, statement)?,
        transition: parts.maybe(Rule::transition, transition)?,
        span,
    })
}

fn transition(node: Node) -> Result<(Transition, Span)> {
    let span = node.span();
    let target = node.parts().required();
    if target.rule() == Rule::name {
        return Ok((Transition::To(target.ident()), span));
    }
    let mut parts = target.parts();
    let keys = parts.many(Rule::expression, expression)?;
    let cases = parts.many(Rule::select_case, |case| {
        let mut parts = case.parts();
        Ok((keyset(parts.required())?, parts.required().ident()))
    })?;
    Ok((Transition::Select(keys, cases), span))
}

pub fn keyset(node: Node) -> Result<Keyset> {
    let span = node.span();
    let sets = node.parts().many(Rule::set, |set| {
        let mut parts = set.parts();
        let Some(first) = parts.maybe(Rule::expression, expression)? else {
            return Ok(Set::Any);
        };
        Ok(match parts.next().map(|operator| operator.first().text) {
            None => Set::Single(first),
            Some("&&&") => Set::Mask(first, expression(parts.required())?),
            Some(_) => Set::Range(first, expression(parts.required())?),
        })
    })?;
    Ok(Keyset { sets, span })
}
