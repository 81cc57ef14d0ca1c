//! Collecting errors and warnings.

use crate::limits;
use lang::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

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

// These come after the macros, which they use.
mod suggestions;
pub mod syntax_errors;

pub use suggestions::{renew_suggestions, suggest};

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

    /// Puts the error at another place, and keeps what it said as the first related one.
    pub fn restate(self, span: Span, message: String) -> Failure {
        self.amend(|mut error| {
            let detail = std::mem::replace(&mut error.message, message);
            error.related.insert(0, (error.span, detail));
            error.span = span;
            error
        })
    }
}

#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    /// Each with the name that `@noWarn` knows it by.
    warnings: Vec<(&'static str, Diagnostic)>,
    /// For each name of a warning, the code in which it is silenced.
    silenced: FxHashMap<String, FxHashSet<Span>>,
    /// Code is checked once more for each instance, and must not be reported on again.
    seen: FxHashSet<(Span, String)>,
}

impl Report {
    pub fn add(&mut self, error: Diagnostic) {
        if !self.is_full() && self.is_new(&error) {
            self.errors.push(error);
        }
    }

    pub fn warn(&mut self, name: &'static str, warning: Diagnostic) {
        if self.warnings.len() < limits::WARNINGS && self.is_new(&warning) {
            self.warnings.push((name, warning));
        }
    }

    fn is_new(&mut self, diagnostic: &Diagnostic) -> bool {
        self.seen
            .insert((diagnostic.span, diagnostic.message.clone()))
    }

    /// Drops the warnings of this name within `span`, whether they come before or after.
    pub fn silence(&mut self, name: &str, span: Span) {
        self.silenced
            .entry(name.replace('-', "_"))
            .or_default()
            .insert(span);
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
        let is_silenced = |name: &str, at: Span| {
            let covers =
                |span: &Span| span.file == at.file && (span.start..span.end).contains(&at.start);
            self.silenced
                .get(name)
                .is_some_and(|spans| spans.iter().any(covers))
        };
        let kept = self
            .warnings
            .into_iter()
            .filter(|(name, warning)| !is_silenced(name, warning.span));
        let mut warnings: Vec<Diagnostic> = kept.map(|(_, warning)| warning).collect();
        sort_within_files(&mut self.errors);
        sort_within_files(&mut warnings);
        self.errors.append(&mut warnings);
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

/// "1 argument", "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
