//! Derivation trees: why a step is a step.

use crate::changes::{self, Change};
use crate::inspect::Moment;
use crate::print::{Marked, Printer, part_name};
use crate::rule::{Judgment, Rule};
use crate::state::State;
use crate::syntax::{Expr, ExprKind, Stmt, StmtKind};
use lang::{BlockId, Callee, Name, Program, Span, TableId, Type};
use std::rc::Rc;

/// How many levels of a term around its redex are printed, and how many characters at most.
const MARKED_DEPTH: usize = 24;
const MARKED_WIDTH: usize = 600;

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
    /// The keys of a `select` matched this case, counted from 0, which is not `default`.
    Select { case: usize },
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
    Emit { fields: Vec<PacketField> },
    /// P4 allows the run to go on otherwise from here.
    Unspecified { reason: &'static str },
}

/// Where a field is in a packet, in bits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PacketField {
    pub name: String,
    pub offset: usize,
    pub width: usize,
}

impl PacketField {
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

    /// The last of the nodes: the rule that does the step's work.
    pub fn axiom(&self) -> &Derivation {
        self.nodes().last().unwrap_or(self)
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

    /// The term before the step and the term after it, each with the part that the step
    /// rewrites marked. Of a very deep term only the inner part is given.
    pub fn rewrite(&self, program: &Program) -> [Marked; 2] {
        let nodes: Vec<&Derivation> = self.nodes().collect();
        let outer = nodes.len().saturating_sub(MARKED_DEPTH);
        let mark = |side: fn(&Derivation) -> &Term| {
            let terms: Vec<&Term> = nodes[outer..].iter().map(|node| side(node)).collect();
            Printer::new(program, MARKED_WIDTH).marked(&terms, outer > 0)
        };
        [mark(|node| &node.from), mark(|node| &node.to)]
    }

    pub fn before(&self) -> Moment {
        Moment(self.before.clone())
    }

    pub fn after(&self) -> Moment {
        Moment(self.after.clone())
    }

    /// The function, action, block or table that this rule starts a call of.
    pub fn callee<'p>(&self, program: &'p Program) -> Option<&'p Name> {
        let Term::Expr(call) = &self.from else {
            return None;
        };
        let is_entered = self.after.memory.calls.len() > self.own_start().memory.calls.len();
        match call.kind() {
            _ if !is_entered => None,
            ExprKind::Call(Callee::Function(function), _) => Some(&program[*function].name),
            ExprKind::Call(Callee::Block(block), _) => Some(&program[*block].name),
            ExprKind::ApplyTable(table) => Some(&program[*table].name),
            _ => None,
        }
    }

    /// The fields that this rule read from the incoming packet.
    pub fn extracted_fields(&self) -> Vec<PacketField> {
        let mut fields = Vec::new();
        for event in self.events() {
            if let (
                Event::Extract {
                    header,
                    offset,
                    width,
                    ..
                },
                Term::Stmt(stmt),
            ) = (event, &self.from)
                && let StmtKind::Extract(extract) = stmt.kind()
            {
                let varbit_width = width.saturating_sub(extract.ty.fixed_width() as usize);
                lay_out(
                    header,
                    &extract.ty,
                    varbit_width,
                    &mut offset.clone(),
                    &mut fields,
                );
            }
        }
        fields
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
        changes::between(program, &self.own_start().memory, &self.after.memory)
    }

    /// The state that this rule itself worked on: the one that its premise left.
    pub(crate) fn own_start(&self) -> &State {
        self.premise
            .as_ref()
            .map_or(&self.before, |premise| &premise.after)
    }
}

/// Adds the scalars of a value of type `ty` that starts at `offset`, and moves that on.
fn lay_out(
    name: &str,
    ty: &Type,
    varbit_width: usize,
    offset: &mut usize,
    fields: &mut Vec<PacketField>,
) {
    let width = match ty {
        Type::Varbit { .. } => Some(varbit_width),
        _ => ty.scalar_width().map(|width| width as usize),
    };
    if let Some(width) = width {
        fields.push(PacketField {
            name: name.to_owned(),
            offset: *offset,
            width,
        });
        *offset += width;
    }
    for (at, (_, part)) in ty.parts().into_iter().enumerate() {
        lay_out(&part_name(name, ty, at), part, varbit_width, offset, fields);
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
