//! Finds the rule for a term, and records how the step was derived.
//!
//! A rule's function asks the [`Judge`] for the steps in its premises, and tells it the side
//! conditions that held. Nothing here says what a program means: that is all in `rules/`.

use crate::audit::Audit;
use crate::context::Context;
use crate::derivation::{Derivation, Event, Notes, Term};
use crate::engine::Options;
use crate::print::{Printer, VALUE_WIDTH};
use crate::rule::{Judgment, Rule, RuleFn, Step};
use crate::rules;
use crate::state::{State, Status};
use crate::syntax::{Expr, Stmt};
use crate::value::Truth;
use lang::Span;
use lang::target::{Fault, FaultKind, Host};
use std::rc::Rc;

pub struct Judge<'a> {
    /// F, P, `t_map` and `ctrl`.
    pub context: &'a Context,
    pub host: &'a mut dyn Host,
    options: &'a Options,
    audit: Option<&'a mut Audit>,
    recording: bool,
    /// Whether anything but the plain search for a rule is asked for.
    is_watched: bool,
    notes: Notes,
    /// Premises of this step that have been derived but not used. Several rules ask for the
    /// same one and differ in the status that they want, and an extern must run only once.
    derived: Vec<(Stmt, Arrow, Option<Step<Stmt>>)>,
    /// Why there is no step: the innermost term with no rule, or an extern's complaint.
    pub fault: Option<Box<Fault>>,
    /// Where the run took a way that P4 leaves open.
    pub choices: Vec<Span>,
    /// Loop iterations, parser transitions and calls so far.
    pub rounds: u32,
    /// The nodes of all the derivations so far.
    pub rule_uses: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Arrow {
    Stmt,
    ParserFinal,
}

impl<'a> Judge<'a> {
    pub fn new(
        context: &'a Context,
        host: &'a mut dyn Host,
        options: &'a Options,
        audit: Option<&'a mut Audit>,
        recording: bool,
    ) -> Self {
        Judge {
            context,
            host,
            options,
            is_watched: recording || audit.is_some() || !options.without.is_empty(),
            audit,
            recording,
            notes: Notes::default(),
            derived: Vec::new(),
            fault: None,
            choices: Vec::new(),
            rounds: 0,
            rule_uses: 0,
        }
    }

    /// One step of a whole term.
    pub fn step(&mut self, term: &Expr, state: &State) -> Option<Step<Expr>> {
        self.derived.clear();
        let step = self.expr(term, state)?;
        if let Some(audit) = &mut self.audit {
            audit.check_state(&step, &mut self.fault);
        }
        self.fault.is_none().then_some(step)
    }

    /// The premise `[e](σ, R) ⇝ [e'](σ', t)`.
    pub fn expr(&mut self, expr: &Expr, state: &State) -> Option<Step<Expr>> {
        if expr.is_value() {
            return None;
        }
        let mut step = self.derive(
            expr,
            state,
            rules::for_expr(expr),
            |judgment| match judgment {
                Judgment::Expr(function) => Some(function),
                _ => None,
            },
        );
        match (&mut step, &mut self.audit) {
            (None, _) => self.stuck(expr.clone().into()),
            (Some(step), Some(audit)) => audit.check_result(expr, step, &mut self.fault),
            _ => {}
        }
        step
    }

    /// A step of the first of `exprs` that is not yet a value.
    pub fn leftmost(&mut self, exprs: &[Expr], state: &State) -> Option<Step<Vec<Expr>>> {
        let at = exprs.iter().position(|expr| !expr.is_value())?;
        self.expr(&exprs[at], state)?
            .within(|expr| replaced(exprs, at, expr))
    }

    /// The premise `[lval](σ, R) ⇝ₗ [lval'](σ', t)`.
    pub fn lvalue(&mut self, lvalue: &Expr, state: &State) -> Option<Step<Expr>> {
        if lvalue.is_place() {
            return None;
        }
        let step = self.derive(
            lvalue,
            state,
            rules::FOR_LVALUES,
            |judgment| match judgment {
                Judgment::LValue(function) => Some(function),
                _ => None,
            },
        );
        if step.is_none() {
            self.stuck(lvalue.clone().into());
        }
        step
    }

    /// The premise `[stmt](σ, R) → [stmt'](σ', t)`, if the step is as `wanted`.
    pub fn stmt(
        &mut self,
        stmt: &Stmt,
        state: &State,
        wanted: impl FnOnce(&Stmt, &Status) -> bool,
    ) -> Option<Step<Stmt>> {
        if stmt.is_empty() {
            return None;
        }
        self.shared_premise(stmt, Arrow::Stmt, wanted, |judge| {
            let step = judge.derive(
                stmt,
                state,
                rules::for_stmt(stmt),
                |judgment| match judgment {
                    Judgment::Stmt(function) => Some(function),
                    _ => None,
                },
            );
            if step.is_none() {
                judge.stuck(stmt.clone().into());
            }
            step
        })
    }

    /// The premise `[stmt](σ, R) ⟶ [stmt'](σ', R)`.
    pub fn parser(&mut self, stmt: &Stmt, state: &State) -> Option<Step<Stmt>> {
        self.derive(stmt, state, rules::FOR_PARSERS, |judgment| match judgment {
            Judgment::Parser(function) => Some(function),
            _ => None,
        })
    }

    /// The premise `[stmt](σ, R) ⟶ (σ', p_fin)`, if `p_fin` is as `wanted`.
    pub fn parser_final(
        &mut self,
        stmt: &Stmt,
        state: &State,
        wanted: impl FnOnce(&Status) -> bool,
    ) -> Option<Step<Stmt>> {
        let wanted = |_: &Stmt, status: &Status| wanted(status);
        self.shared_premise(stmt, Arrow::ParserFinal, wanted, |judge| {
            judge.derive(stmt, state, rules::FOR_PARSERS, |judgment| match judgment {
                Judgment::ParserFinal(function) => Some(function),
                _ => None,
            })
        })
    }

    /// Notes a side condition that held, for the derivation.
    pub fn because(&mut self, condition: impl FnOnce(&Printer) -> String) {
        if self.recording {
            self.notes
                .conditions
                .push(condition(&Printer::new(&self.context.program, VALUE_WIDTH)));
        }
    }

    /// Notes an event, for the derivation.
    pub fn report(&mut self, event: impl FnOnce(&Printer) -> Event) {
        if self.recording {
            self.notes
                .events
                .push(event(&Printer::new(&self.context.program, usize::MAX)));
        }
    }

    /// Notes that the way taken depended on `test`, in case that is unspecified.
    pub fn branches_on(&mut self, test: Truth, span: Span) {
        self.branches_if(test.unspecified, span);
    }

    pub fn branches_if(&mut self, on_unspecified_bits: bool, span: Span) {
        if on_unspecified_bits {
            self.chooses(span, "this depends on unspecified bits");
        }
    }

    /// Notes that P4 allows another way than the one taken.
    pub fn chooses(&mut self, span: Span, reason: &'static str) {
        if !self.choices.contains(&span) {
            self.choices.push(span);
        }
        self.report(|_| Event::Unspecified { reason });
    }

    fn shared_premise(
        &mut self,
        stmt: &Stmt,
        arrow: Arrow,
        wanted: impl FnOnce(&Stmt, &Status) -> bool,
        derive: impl FnOnce(&mut Self) -> Option<Step<Stmt>>,
    ) -> Option<Step<Stmt>> {
        let is_wanted = |step: &&Step<Stmt>| wanted(&step.term, &step.state.status);
        if let Some((.., step)) = self
            .derived
            .iter()
            .rfind(|(s, a, _)| s.is(stmt) && *a == arrow)
        {
            return step.as_ref().filter(is_wanted).cloned();
        }
        let step = derive(self);
        if step.as_ref().filter(is_wanted).is_none() {
            self.derived.push((stmt.clone(), arrow, step));
            return None;
        }
        if self.audit.is_some() {
            self.derived.push((stmt.clone(), arrow, step.clone()));
        }
        step
    }

    /// Offers `term` to the `candidates`, and takes the step of the one that applies.
    fn derive<T: Clone + Into<Term>>(
        &mut self,
        term: &T,
        state: &State,
        candidates: &[&'static Rule],
        function: impl Fn(Judgment) -> Option<RuleFn<T>>,
    ) -> Option<Step<T>> {
        self.rule_uses += 1;
        if !self.is_watched {
            return candidates
                .iter()
                .find_map(|rule| function(rule.judgment)?(term, state, self));
        }
        let offer = |judge: &mut Self, rule: &'static Rule| {
            let function = function(rule.judgment)?;
            if judge.options.without.iter().any(|name| name == rule.name) {
                return None;
            }
            let step = function(term, state, judge)?;
            Some((rule, judge.record(rule, term, state, step)))
        };
        if self.audit.is_none() {
            return Some(candidates.iter().find_map(|rule| offer(self, rule))?.1);
        }
        let mut steps: Vec<_> = rules::all().filter_map(|rule| offer(self, rule)).collect();
        let applicable: Vec<_> = steps.iter().map(|(rule, _)| *rule).collect();
        let span = term.clone().into().span();
        self.audit
            .as_mut()?
            .check_choice(&applicable, candidates, span, &mut self.fault);
        Some(steps.pop()?.1)
    }

    fn record<T: Clone + Into<Term>>(
        &mut self,
        rule: &'static Rule,
        term: &T,
        state: &State,
        mut step: Step<T>,
    ) -> Step<T> {
        if self.recording {
            step.derivation = Some(Rc::new(Derivation {
                rule,
                from: term.clone().into(),
                to: step.term.clone().into(),
                before: state.clone(),
                after: step.state.clone(),
                premise: step.derivation.take(),
                notes: std::mem::take(&mut self.notes),
            }));
        }
        step
    }

    #[cold]
    fn stuck(&mut self, term: Term) {
        if self.fault.is_none() {
            let text = Printer::new(&self.context.program, 200).term(&term);
            let message = format!("stuck: no rule applies to `{text}`");
            self.fault = Some(Fault::new(FaultKind::Stuck, term.span(), message));
        }
    }
}

/// A step takes time in proportion to its depth, so the limit on rounds alone would let
/// deeply nested calls run for minutes.
pub const MAX_RULE_USES: u64 = 50_000_000;

/// A packet or a snippet went past [`MAX_RULE_USES`].
pub fn too_many_rule_uses(span: Span) -> Box<Fault> {
    let message =
        format!("the small-step engine did not finish within {MAX_RULE_USES} uses of rules");
    Fault::new(FaultKind::Program, span, message)
}

/// `items`, with `item` at position `at`.
pub fn replaced<T: Clone>(items: &[T], at: usize, item: T) -> Vec<T> {
    let mut items = items.to_vec();
    items[at] = item;
    items
}
