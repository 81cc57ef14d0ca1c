//! The library's one error type.

use lang::target::Fault;
use lang::{Diagnostic, Program, Sources};
use std::fmt;

/// What went wrong: a line for each cause, with its `FILE:LINE:COLUMN`.
#[derive(Clone, Debug)]
pub struct Error(pub(super) String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl Error {
    pub(super) fn of_diagnostics(sources: &Sources, diagnostics: &[Diagnostic]) -> Error {
        let errors = diagnostics.iter().filter(|it| it.is_error());
        let lines: Vec<_> = errors
            .map(|it| format!("{}: {}", sources.locate(it.span), it.message))
            .collect();
        Error(lines.join("\n"))
    }

    pub(super) fn of_fault(program: &Program, fault: &Fault) -> Error {
        Error::of_diagnostics(
            &program.sources,
            &[Diagnostic::error(fault.span, &fault.message)],
        )
    }
}
