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
mod headers;
mod layout;
mod memories;
mod numbers;
mod parser;
mod pipeline;
mod primitives;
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
use lang::{Program, Span, Type, Var, Variable};
use rulings::Rulings;

struct Lowerer<'a> {
    source: &'a ast::Program,
    rulings: Rulings<'a>,
    program: Program,

    headers: &'a headers::Headers<'a>,
    field_lists: &'a [Vec<field_lists::Entry<'a>>],
    layout: layout::Layout,
    flow: &'a controls::Flow,
    deparse_order: Vec<references::HeaderRef>,
    exceptions: exceptions::Exceptions,
    calculations: Vec<calculations::Calculation>,
    memories: memories::Memories,
    externs: Vec<lang::ObjectId>,
    profiles: Vec<tables::Profile<'a>>,
    actions: actions::Actions,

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
    let flow = controls::Flow::new(source, &mut rulings)?;
    let mut lowerer = Lowerer {
        layout: layout::Layout::new(source, &headers, &field_lists, &flow, reading),
        deparse_order: deparser::order(source, &headers),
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
    fn is_literal_reading(&self) -> bool {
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
        if self.terms > limits::TERMS || self.rulings.report.is_full() {
            return Err(Failure::Reported);
        }
        self.terms += TERMS_PER_PART * parts;
        if self.terms > limits::TERMS {
            bail!(
                span,
                "the program grows to more than {} terms here",
                limits::TERMS
            );
        }
        Ok(())
    }
}
