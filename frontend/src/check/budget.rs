//! What a program may cost, so that no short one takes long.
//!
//! Code is checked again for each instance, and a few lines can declare a huge type or constant.
//! So whatever is built, copied or walked over is paid for first, in terms. A term stands for
//! about as much time and memory as one node of an expression takes.

use super::Checker;
use super::types::Ty;
use crate::report::{Failure, Result};
use crate::{limits, numbers};
use lang::{Expr, Span, Value};

/// A call, a parser state, or a part of a specialized type.
pub const HEAVY_TERM: usize = 16;
/// A declaration, a parameter, a part of a tuple type, or a set of a `select` case.
pub const DECLARATION: usize = 4;
/// The steps of a walk or a search that make one term.
const STEPS_PER_TERM: usize = 32;

#[derive(Default)]
pub struct Spent {
    terms: usize,
    instances: usize,
    /// Bodies being elaborated, one within another.
    pub depth: usize,
    is_exhausted: bool,
}

/// What a copy of a constant costs, beyond the term that it is in.
pub fn value_cost(value: &Value) -> usize {
    let bytes = match value {
        Value::Composite(parts) => return parts.iter().map(|part| 1 + value_cost(part)).sum(),
        Value::Bits(bits) => numbers::bit_length(bits.as_ibig()) / 8,
        Value::Int(number) => numbers::bit_length(number) / 8,
        Value::String(text) => text.len(),
        _ => 0,
    };
    bytes / limits::TERM_BYTES
}

/// What a copy of an expression costs, or a walk over it.
pub fn expr_cost(expr: &Expr) -> usize {
    let mut cost = 0;
    expr.walk(&mut |part| match &part.kind {
        lang::ExprKind::Const(value) => cost += 1 + value_cost(value),
        _ => cost += 1,
    });
    cost
}

impl Checker {
    pub(super) fn spend_terms(&mut self, terms: usize, span: Span) -> Result<()> {
        self.owe_terms(terms);
        self.within_limit(self.spent.terms, limits::TERMS, "terms", span)
    }

    /// For where nothing can fail. The next payment does, if this was too much.
    pub(super) fn owe_terms(&mut self, terms: usize) {
        self.spent.terms = self.spent.terms.saturating_add(terms);
    }

    pub(super) fn spend_steps(&mut self, steps: usize, span: Span) -> Result<()> {
        self.spend_terms(steps / STEPS_PER_TERM, span)
    }

    pub(super) fn spend_bytes(&mut self, bytes: usize, span: Span) -> Result<()> {
        self.spend_terms(bytes / limits::TERM_BYTES, span)
    }

    /// Each use of a type may need a walk over it.
    pub(super) fn spend_on_type(&mut self, ty: &Ty, span: Span) -> Result<()> {
        self.spend_steps(ty.measure().nodes as usize, span)
    }

    pub(super) fn spend_on_value(&mut self, value: Option<&Value>, span: Span) -> Result<()> {
        self.spend_terms(value.map_or(0, value_cost), span)
    }

    pub(super) fn spend_instance(&mut self, span: Span) -> Result<()> {
        self.spent.instances += 1;
        self.within_limit(self.spent.instances, limits::INSTANCES, "instances", span)
    }

    /// Past a limit, or with enough errors, the rest of the program is skipped.
    pub(super) fn has_given_up(&self) -> bool {
        self.spent.is_exhausted || self.report.is_full()
    }

    /// The error goes straight to the report: a caller that tries another way drops failures.
    fn within_limit(&mut self, used: usize, most: usize, what: &str, span: Span) -> Result<()> {
        if used > most && !self.has_given_up() {
            self.complain(error!(span, "the program grows to more than {most} {what}"));
            self.spent.is_exhausted = true;
        }
        match self.has_given_up() {
            true => Err(Failure::Reported),
            false => Ok(()),
        }
    }
}
