//! Collecting errors and warnings.

use crate::limits;
use lang::{Diagnostic, Span};
use rustc_hash::FxHashSet;

/// An error diagnostic with a formatted message.
macro_rules! error {
    ($span:expr, $($message:tt)+) => {
        lang::Diagnostic::error($span, format!($($message)+))
    };
}

/// Returns an error with a formatted message, and perhaps `; help: "..."`.
macro_rules! bail {
    ($span:expr, $message:literal $(, $arg:expr)* ; help: $($help:tt)+) => {
        return Err(error!($span, $message $(, $arg)*).with_help(format!($($help)+)).into())
    };
    ($span:expr, $($message:tt)+) => {
        return Err(error!($span, $($message)+).into())
    };
}

/// Why a piece of the program was given up on.
#[derive(Debug)]
pub enum Failure {
    Error(Box<Diagnostic>),
    /// It depends on something whose error has been reported already.
    Reported,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Failure::Error(Box::new(diagnostic))
    }
}

impl Failure {
    /// Adds to the error, if there is a new one.
    pub fn amend(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Failure {
        match self {
            Failure::Error(diagnostic) => change(*diagnostic).into(),
            Failure::Reported => Failure::Reported,
        }
    }
}

#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Code is checked once more for each instance, and must not be reported on again.
    seen: FxHashSet<(Span, String)>,
}

impl Report {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() && self.is_full() {
            return;
        }
        if !self
            .seen
            .insert((diagnostic.span, diagnostic.message.clone()))
        {
            return;
        }
        if diagnostic.is_error() {
            self.errors.push(diagnostic);
        } else {
            self.warnings.push(diagnostic);
        }
    }

    /// Records a failure so that the caller can carry on with the next piece.
    pub fn recover<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(Failure::Error(diagnostic)) => self.add(*diagnostic),
            Err(Failure::Reported) => {}
        }
        None
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() >= limits::ERRORS
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        sort_within_files(&mut self.errors);
        sort_within_files(&mut self.warnings);
        self.errors.append(&mut self.warnings);
        self.errors
    }
}

/// Files keep the order in which they were first reported on, so that an error in an
/// included file comes before those in the code that follows the `#include`.
fn sort_within_files(diagnostics: &mut [Diagnostic]) {
    let mut files = Vec::new();
    for diagnostic in diagnostics.iter() {
        if !files.contains(&diagnostic.span.file) {
            files.push(diagnostic.span.file);
        }
    }
    diagnostics.sort_by_cached_key(|diagnostic| {
        let file = files.iter().position(|file| *file == diagnostic.span.file);
        (file, diagnostic.span.start)
    });
}

/// Adds "did you mean" if one of `candidates` is close to the misspelt `name`.
pub fn suggest<'a>(
    diagnostic: Diagnostic,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    const LONGEST_NAME: usize = 200;
    if name.len() > LONGEST_NAME {
        return diagnostic;
    }
    let allowed = (name.len() + 1) / 3;
    let lowercase = name.to_lowercase();
    let closest = candidates
        .into_iter()
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed)
        .map(|other| {
            (
                strsim::osa_distance(&lowercase, &other.to_lowercase()),
                other,
            )
        })
        .filter(|(distance, _)| *distance <= allowed && *distance < name.len())
        .min();
    match closest {
        Some((_, other)) => diagnostic.with_help(format!("did you mean `{other}`?")),
        None => diagnostic,
    }
}

/// "1 argument", "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
