//! Derivation trees: why a step is a step.

use crate::changes::{self, Change};
use crate::print::Printer;
use crate::rule::{Judgment, Rule};
use crate::state::State;
use crate::syntax::{Expr, Stmt};
use lang::{BlockId, Program, Span, TableId};
use std::rc::Rc;

/// One use of a rule, above the derivations of its premises.
pub struct Derivation {
    pub(crate) rule: &'static Rule,
    pub(crate) from: Term,
    pub(crate) to: Term,
    pub(crate) before: State,
    pub(crate) after: State,
    pub(crate) premise: Option<Rc<Derivation>>,
    pub(crate) notes: Notes,
}

#[derive(Clone)]
pub enum Term {
    Expr(Expr),
    Stmt(Stmt),
}

/// What a rule's function says about one use of it.
#[derive(Default)]
pub struct Notes {
    pub conditions: Vec<String>,
    pub events: Vec<Event>,
}

/// Something that happened to the packet, in the terms of a network engineer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A parser went to one of its states.
    State { parser: BlockId, state: usize },
    /// A header was read from the packet.
    Extract {
        header: String,
        value: String,
        offset: usize,
        width: usize,
    },
    /// A table was looked up. `entry` is the handle of the entry that won.
    Lookup {
        table: TableId,
        keys: String,
        entry: Option<usize>,
        action: usize,
        call: String,
    },
    /// An `if`, or the test of a `for`, went one way.
    Branch { condition: Span, taken: bool },
    /// An extern was called.
    Extern { call: String },
    /// Fields were added to the outgoing packet.
    Emit { fields: Vec<EmittedField> },
    /// P4 allows the run to go on otherwise from here.
    Unspecified { reason: &'static str },
}

/// Where a field went in the outgoing packet, in bits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EmittedField {
    pub name: String,
    pub offset: usize,
    pub width: usize,
}

impl EmittedField {
    /// The name of the header, or of the struct in a header, that has the field.
    pub fn header(&self) -> &str {
        self.name
            .rsplit_once('.')
            .map_or(&self.name, |(header, _)| header)
    }
}

impl Derivation {
    pub fn rule(&self) -> &'static Rule {
        self.rule
    }

    /// The source text that the rule was applied to.
    pub fn span(&self) -> Span {
        self.from.span()
    }

    pub fn premises(&self) -> impl Iterator<Item = &Derivation> {
        self.premise.as_deref().into_iter()
    }

    /// This node and all those above it, from the conclusion up.
    pub fn nodes(&self) -> impl Iterator<Item = &Derivation> {
        std::iter::successors(Some(self), |node| node.premise.as_deref())
    }

    /// Whether the term is a statement, and not an expression.
    pub fn is_statement(&self) -> bool {
        matches!(self.from, Term::Stmt(_))
    }

    /// The arrow of the judgment.
    pub fn arrow(&self) -> &'static str {
        match self.rule.judgment {
            Judgment::Expr(_) => "⇝",
            Judgment::LValue(_) => "⇝ₗ",
            Judgment::Stmt(_) => "→",
            Judgment::Parser(_) | Judgment::ParserFinal(_) => "⟶",
            Judgment::Architecture => "⟹",
        }
    }

    /// The term before the step, cut short after about `width` characters.
    pub fn term_before(&self, program: &Program, width: usize) -> String {
        Printer::new(program, width).term(&self.from)
    }

    /// The term after the step, cut short after about `width` characters.
    pub fn term_after(&self, program: &Program, width: usize) -> String {
        Printer::new(program, width).term(&self.to)
    }

    /// The status after the step: `R`, `Ret`, `Trans`, `Reject NoMatch` and so on.
    pub fn status(&self, program: &Program) -> String {
        crate::print::status(program, &self.after.status)
    }

    /// The side conditions, with this use's values filled in.
    pub fn conditions(&self) -> &[String] {
        &self.notes.conditions
    }

    pub fn events(&self) -> &[Event] {
        &self.notes.events
    }

    /// What this rule changed in the state, beyond what its premises did.
    pub fn changes(&self, program: &Program) -> Vec<Change> {
        let before = self
            .premise
            .as_ref()
            .map_or(&self.before, |premise| &premise.after);
        changes::between(program, &before.memory, &self.after.memory)
    }
}

impl Term {
    pub fn span(&self) -> Span {
        match self {
            Term::Expr(expr) => expr.span(),
            Term::Stmt(stmt) => stmt.span(),
        }
    }
}

impl From<Expr> for Term {
    fn from(expr: Expr) -> Term {
        Term::Expr(expr)
    }
}

impl From<Stmt> for Term {
    fn from(stmt: Stmt) -> Term {
        Term::Stmt(stmt)
    }
}
