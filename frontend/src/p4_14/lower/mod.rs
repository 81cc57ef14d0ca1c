//! Checks a P4_14 program and lowers it to the core language.
//!
//! The result has the shape of a v1model program. P4_14 has one global scope, so all six
//! blocks have the same three variables as their parameters (see `layout`), and any table,
//! action or control can be used from any of them.

mod actions;
mod calculations;
mod constants;
mod controls;
mod deparser;
mod exceptions;
mod expressions;
mod externs;
mod field_lists;
mod fields;
mod flow;
mod headers;
mod keys;
mod layout;
mod memories;
mod numbers;
mod parser;
mod pipeline;
mod primitives;
mod profiles;
mod properties;
mod references;
mod rulings;
mod scope;
mod tables;
mod terms;

use super::Reading;
use super::syntax::ast;
use crate::limits;
use crate::report::{Failure, Report, Result};
use lang::{Name, Program, Span, Type, Var, Variable};
use rulings::Rulings;
use rustc_hash::{FxHashMap, FxHashSet};

struct Lowerer<'a> {
    source: &'a ast::Program,
    rulings: Rulings<'a>,
    program: Program,

    headers: &'a headers::Headers<'a>,
    field_lists: &'a [Vec<field_lists::Entry<'a>>],
    layout: layout::Layout,
    flow: &'a flow::Flow,
    deparse_order: Vec<references::HeaderRef>,
    /// The instances in `deparse_order`.
    emitted: FxHashSet<usize>,
    exceptions: exceptions::Exceptions,
    calculations: Vec<calculations::Calculation>,
    memories: memories::Memories,
    externs: Vec<lang::ObjectId>,
    profiles: Vec<profiles::Profile<'a>>,
    actions: actions::Actions,
    /// By a table and the name of an action, where the table lists it.
    action_positions: FxHashMap<(usize, Name), usize>,

    site: expressions::Site,
    /// What is known of the action at hand.
    body: actions::Body,
    /// The stored fields of `standard_metadata` that the program reads, by position.
    standard_reads: std::collections::BTreeSet<usize>,
    variables: u32,
    terms: usize,
}

/// Each stage needs those before it to be whole, so it starts only if they had no errors.
pub fn run(source: &ast::Program, reading: Reading, report: &mut Report) -> Option<Program> {
    let mut rulings = Rulings { reading, report };
    rulings.check_declarations(source);
    let headers = headers::Headers::new(source, &mut rulings)?;
    let field_lists = field_lists::flatten_all(source, &headers, &mut rulings)?;
    let flow = flow::Flow::new(source, &mut rulings)?;
    let deparse_order = deparser::order(source, &headers);
    let mut lowerer = Lowerer {
        layout: layout::Layout::new(source, &headers, &field_lists, &flow, reading),
        emitted: deparse_order.iter().map(|header| header.instance).collect(),
        deparse_order,
        exceptions: exceptions::Exceptions::new(source),
        source,
        rulings,
        program: Program::default(),
        headers: &headers,
        field_lists: &field_lists,
        flow: &flow,
        calculations: Vec::new(),
        memories: Default::default(),
        externs: Vec::new(),
        profiles: Vec::new(),
        actions: Default::default(),
        action_positions: Default::default(),
        site: Default::default(),
        body: Default::default(),
        standard_reads: Default::default(),
        variables: layout::VARIABLES,
        terms: 0,
    };
    lowerer.declare_calculations();
    lowerer.declare_memories();
    lowerer.declare_externs();
    lowerer.rulings.all_is_well()?;
    lowerer.declare_profiles();
    lowerer.rulings.all_is_well()?;
    lowerer.declare_controls();
    lowerer.tables();
    lowerer.check_unlisted_actions();
    lowerer.pipeline();
    lowerer.rulings.all_is_well()?;
    Some(lowerer.program)
}

impl Lowerer<'_> {
    fn is_reference_reading(&self) -> bool {
        self.rulings.reading == Reading::Reference
    }

    fn recover<T>(&mut self, result: Result<T>) -> Option<T> {
        self.rulings.report.recover(result)
    }

    fn new_variable(&mut self, name: &str, ty: Type, span: Span) -> Var {
        self.variables += 1;
        Var::new(Variable {
            id: self.variables - 1,
            name: name.into(),
            ty,
            span,
        })
    }

    /// Accounts for `parts` of the source that are lowered, each to a handful of terms.
    /// Compound actions and field lists are expanded, so a short program can grow a lot.
    fn spend(&mut self, parts: usize, span: Span) -> Result<()> {
        const TERMS_PER_PART: usize = 5;
        self.spend_terms(TERMS_PER_PART * parts, span)
    }

    /// Accounts for the constants that a number of this width may need.
    fn spend_on_bits(&mut self, width: u32, span: Span) -> Result<()> {
        self.spend_terms(width as usize / 8 / limits::TERM_BYTES, span)
    }

    fn spend_on_name(&mut self, name: &str, span: Span) -> Result<()> {
        self.spend_terms(name.len() / limits::TERM_BYTES, span)
    }

    /// The error goes straight to the report, since some callers drop or soften failures.
    fn spend_terms(&mut self, terms: usize, span: Span) -> Result<()> {
        let (most, report) = (limits::TERMS, &mut *self.rulings.report);
        if self.terms <= most {
            self.terms += terms;
            if self.terms > most {
                report.add(error!(
                    span,
                    "the program grows to more than {most} terms here"
                ));
            }
        }
        match self.terms > most || report.is_full() {
            true => Err(Failure::Reported),
            false => Ok(()),
        }
    }
}
