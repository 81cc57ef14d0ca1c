//! Names as they are written, in either language.

use crate::preprocess::Token;
use crate::report::Result;
use lang::{Diagnostic, Name, Span};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

impl From<&Token<'_>> for Ident {
    fn from(token: &Token) -> Ident {
        Ident {
            name: token.text.into(),
            span: token.span,
        }
    }
}

pub fn duplicate(name: &Ident, first: Span) -> Diagnostic {
    error!(name.span, "`{}` is declared twice", name.name)
        .with_related(first, "first declared here")
}

/// The first name that repeats an earlier one, and where that one is.
fn repetition<'a>(names: impl IntoIterator<Item = &'a Ident>) -> Option<(&'a Ident, Span)> {
    let mut seen = FxHashMap::default();
    names
        .into_iter()
        .find_map(|name| Some((name, seen.insert(&name.name, name.span)?)))
}

pub fn require_distinct<'a>(declared: impl IntoIterator<Item = &'a Ident>) -> Result<()> {
    repetition(declared).map_or(Ok(()), |(name, first)| Err(duplicate(name, first).into()))
}

/// For the names of arguments, fields and properties.
pub fn require_given_once<'a>(labels: impl IntoIterator<Item = &'a Ident>) -> Result<()> {
    let Some((label, first)) = repetition(labels) else {
        return Ok(());
    };
    let error = error!(label.span, "`{}` is given twice", label.name);
    Err(error.with_related(first, "first given here").into())
}
