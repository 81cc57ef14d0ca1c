//! Why tests could not be generated or compared.

use lang::Diagnostic;
use lang::target::Fault;
use std::fmt;

#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program cannot run, or uses an architecture that tests cannot be generated for.
    Program(Box<Diagnostic>),
    /// The solver or the other implementation cannot be used.
    Tool(String),
    /// A fault of p4step's own.
    Internal(Box<Fault>),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error::Program(Box::new(diagnostic))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Error::Program(diagnostic) => &diagnostic.message,
            Error::Tool(message) => message,
            Error::Internal(fault) => &fault.message,
        })
    }
}

impl std::error::Error for Error {}
