//! What a rule is: a printed form for people, and a function for the engine.

use crate::derivation::Derivation;
use crate::judge::Judge;
use crate::state::State;
use crate::syntax::{Expr, Stmt};
use std::rc::Rc;

/// An inference rule.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rule {
    pub name: &'static str,
    /// What it says, in a sentence.
    pub explanation: &'static str,
    /// The premises and side conditions, above the bar.
    pub premises: &'static [&'static str],
    /// Below the bar.
    pub conclusion: &'static str,
    pub origin: Origin,
    pub(crate) judgment: Judgment,
}

/// Where a rule comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// As in the paper.
    P4ott,
    /// Changed or added to mend a hole in the paper's rules, which the text describes.
    Repaired(&'static str),
    /// For a part of P4 that the paper leaves out.
    Extension,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Origin::P4ott => "p4ott",
            Origin::Repaired(_) => "repaired",
            Origin::Extension => "extension",
        }
    }
}

impl Rule {
    /// Whether the Coq development has this rule, and so all of its theorems cover it.
    pub fn is_proved(&self) -> bool {
        // `spec-tests/tests/proved.rs` fails if the model lacks a rule of the language.
        !matches!(self.judgment, Judgment::Architecture)
    }

    /// A move of an architecture, between blocks. Its switch applies it.
    pub const fn architecture(
        name: &'static str,
        explanation: &'static str,
        premises: &'static [&'static str],
        conclusion: &'static str,
    ) -> Rule {
        let (origin, judgment) = (Origin::Extension, Judgment::Architecture);
        Rule {
            name,
            explanation,
            premises,
            conclusion,
            origin,
            judgment,
        }
    }
}

/// A rule as a function: the step that it derives for a term in a state, if it applies.
pub type RuleFn<Term> = fn(&Term, &State, &mut Judge) -> Option<Step<Term>>;

/// The kind of step that a rule concludes, with the function that does so.
#[derive(Clone, Copy, Debug)]
pub enum Judgment {
    /// `[e](σ, R) ⇝ [e'](σ', t)`
    Expr(RuleFn<Expr>),
    /// `[lval](σ, R) ⇝ₗ [lval'](σ', t)`: evaluates an l-value as far as a place.
    LValue(RuleFn<Expr>),
    /// `[stmt](σ, R) → [stmt'](σ', t)`
    Stmt(RuleFn<Stmt>),
    /// `[stmt](σ, R) ⟶ [stmt'](σ', R)`
    Parser(RuleFn<Stmt>),
    /// `[stmt](σ, R) ⟶ (σ', Accept or Reject)`
    ParserFinal(RuleFn<Stmt>),
    Architecture,
}

/// The right-hand side of a judgment.
#[derive(Clone)]
pub struct Step<Term> {
    pub term: Term,
    pub state: State,
    /// How it was derived, if the engine is recording that.
    pub derivation: Option<Rc<Derivation>>,
}

/// The conclusion of a rule that has no step among its premises.
pub fn axiom<Term>(term: Term, state: State) -> Option<Step<Term>> {
    Some(Step {
        term,
        state,
        derivation: None,
    })
}

impl<Inner> Step<Inner> {
    /// The conclusion of a congruence rule: this step, inside a larger term.
    pub fn within<Term>(self, surround: impl FnOnce(Inner) -> Term) -> Option<Step<Term>> {
        Some(Step {
            term: surround(self.term),
            state: self.state,
            derivation: self.derivation,
        })
    }

    /// A conclusion that has this step as its premise.
    pub fn concludes<Term>(&self, term: Term, state: State) -> Option<Step<Term>> {
        Some(Step {
            term,
            state,
            derivation: self.derivation.clone(),
        })
    }
}
