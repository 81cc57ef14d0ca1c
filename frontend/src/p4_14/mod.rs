//! P4_14 source to a [`lang::Program`] for the v1model architecture.
//!
//! The preprocessor is that of P4_16. After it, `syntax` builds a tree, and `lower`
//! checks the tree and turns it into the core language. The engines know nothing of P4_14:
//! all that sets its two readings apart is in the terms that come out of here.

mod lower;
mod recognise;
mod syntax;

pub use recognise::is_p4_14;

use crate::preprocess::Token;
use crate::report::Report;

/// Which meaning a P4_14 program is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// Version 1.0.5 with the extensions of p4c and BMv2.
    Common,
    /// Version 1.0.3 to the letter.
    Reference,
}

pub fn compile(tokens: &[Token], reading: Reading, report: &mut Report) -> Option<lang::Program> {
    let source = syntax::parse(tokens, report)?;
    lower::run(&source, reading, report)
}
