//! The static semantics, and elaboration to the core language.
//!
//! One body of code does both, in two phases. The *draft* checks every declaration
//! once, with type parameters opaque and constructor parameters not yet known. If
//! that finds no error, the *final* phase evaluates the top-level instances: it goes
//! through the code of each instance again, with everything filled in, and what it
//! produces this time is the program.

mod abstract_methods;
mod annotations;
mod arguments;
mod blocks;
mod budget;
mod calls;
mod casts;
mod coerce;
mod declarations;
mod entries;
mod expressions;
mod fold;
mod functions;
mod inference;
mod instances;
mod intrinsics;
mod key_names;
mod nesting;
mod object_types;
mod operators;
mod parsers;
mod priorities;
mod projections;
mod scope;
mod select;
mod signatures;
pub mod snippet;
mod statements;
mod table_actions;
mod tables;
mod type_declarations;
mod type_names;
mod type_refs;
mod typed;
mod types;
mod unbounded;
mod value_sets;

use crate::analysis;
use crate::report::{Failure, Report, Result};
use crate::syntax::ast::{Declaration, DeclarationKind};
use lang::{FunctionId, Name, Program, Span};
use object_types::Definition;
use rustc_hash::FxHashMap;
use scope::{Frame, Scope};
use std::rc::Rc;
use types::Ty;

/// Checks a program and, if it has no errors, elaborates it.
pub fn run(declarations: &[Declaration], report: &mut Report) -> Option<Program> {
    with_draft(declarations, report, |checker| {
        checker.if_sound(Checker::limit_depth);
        checker.if_sound(|this| analysis::definedness::check(&this.program, &mut this.report));
        checker.if_sound(|checker| checker.elaborate(declarations));
        checker.if_sound(Checker::limit_depth);
    })
}

/// Drafts the declarations, and has `finish` take it from there.
fn with_draft(
    declarations: &[Declaration],
    report: &mut Report,
    finish: impl FnOnce(&mut Checker),
) -> Option<Program> {
    let mut checker = Checker {
        report: std::mem::take(report),
        ..Checker::default()
    };
    for declaration in declarations {
        checker.declaration(declaration);
    }
    checker.current = None;
    finish(&mut checker);
    *report = checker.report;
    (!report.has_errors()).then_some(checker.program)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Draft,
    Final,
}

#[derive(Default)]
struct Checker {
    report: Report,
    phase: Phase,
    /// In the draft, one copy of each declaration, which only the checker looks at.
    program: Program,

    globals: Scope,
    frame: Frame,
    /// The top-level declaration being checked.
    current: Option<Name>,
    /// The members of `error`: their positions, and where they were declared.
    errors: FxHashMap<Name, (u32, Span)>,
    /// What each extern, parser, control and package declares, by [`types::ObjectType::id`].
    definitions: Vec<Rc<Definition>>,
    /// What inference has found for each [`Ty::Hole`].
    holes: Vec<Option<Ty>>,
    /// The final copies of each top-level function and action, by its draft.
    copies: FxHashMap<FunctionId, functions::Copies>,
    /// For each of the program's tables.
    action_positions: Vec<table_actions::ActionPositions>,
    /// The default action of tables in a program that does not declare `NoAction`.
    stand_in_no_action: Option<FunctionId>,

    variables: u32,
    /// How many pieces have been given up on. Checks of a whole body wait for none.
    failures: usize,
    spent: budget::Spent,
}

impl Checker {
    /// Each step relies on the ones before it having found no error.
    fn if_sound(&mut self, step: impl FnOnce(&mut Self)) {
        if !self.report.has_errors() {
            step(self);
        }
    }

    fn limit_depth(&mut self) {
        self.recover(analysis::depth::check(&self.program));
    }

    fn elaborate(&mut self, declarations: &[Declaration]) {
        self.phase = Phase::Final;
        let draft = std::mem::take(&mut self.program);
        self.program.errors = draft.errors;
        self.action_positions.clear();
        self.stand_in_no_action = None;
        for declaration in declarations {
            if let DeclarationKind::Instance(_) = declaration.kind {
                self.globals.remove(&declaration.name.name);
                self.declaration(declaration);
            }
        }
        self.program.main = self.main_package();
        analysis::names::check(&self.program, &mut self.report);
    }

    /// Reports a failure, so that checking can go on with the next piece.
    fn recover<T>(&mut self, result: Result<T>) -> Option<T> {
        self.failures += usize::from(result.is_err());
        self.report.recover(result)
    }

    fn complain(&mut self, error: lang::Diagnostic) {
        // What was skipped would seem to be missing.
        let failure = match self.has_given_up() {
            true => Failure::Reported,
            false => error.into(),
        };
        self.recover::<()>(Err(failure));
    }

    /// Checks every item, so that each gets its error, and fails if any did.
    fn check_all<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut results = Some(Vec::new());
        for item in items {
            let result = check(self, item);
            match (self.recover(result), &mut results) {
                (Some(result), Some(results)) => results.push(result),
                _ => results = None,
            }
        }
        results.ok_or(Failure::Reported)
    }
}
