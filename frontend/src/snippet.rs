//! Snippets: code with no block or architecture around it.

use crate::report::Report;
use crate::{Compilation, Options, check, limits, preprocess, syntax};
use lang::Sources;

/// Compiles declarations and statements in any order, and then perhaps an expression.
///
/// They become the program's last block: the statements are its locals, and its body
/// returns the expression.
pub fn compile_snippet(name: &str, text: &str, options: &Options) -> Compilation {
    let (mut sources, mut report) = (Sources::default(), Report::default());
    let mut program = stacker::grow(limits::STACK_BYTES, || {
        let texts = typed_arena::Arena::new();
        let tokens = preprocess::run(name, text, options, &texts, &mut sources, &mut report)?;
        let snippet = syntax::snippet::parse(&tokens);
        check::snippet::run(&report.recover(snippet)?, &mut report)
    });
    if let Some(program) = &mut program {
        program.sources = sources.clone();
    }
    let diagnostics = report.finish();
    Compilation {
        sources,
        diagnostics,
        program,
    }
}
