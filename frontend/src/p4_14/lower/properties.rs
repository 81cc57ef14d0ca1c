//! The properties of tables, counters and the other declarations that are lists of them.

use super::constants;
use crate::names::require_given_once;
use crate::p4_14::syntax::ast::{Expr, Ident, Property, PropertyValue};
use crate::report::{Result, suggest};
use lang::Diagnostic;
use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub struct Properties<'a> {
    owner: &'a Ident,
    all: &'a [Property],
}

impl<'a> Properties<'a> {
    /// Refuses any that is not `known`.
    pub fn new(owner: &'a Ident, all: &'a [Property], known: &[&str]) -> Result<Self> {
        let properties = Properties::open(owner, all)?;
        match properties.unknown(known).into_iter().next() {
            Some(error) => Err(error.into()),
            None => Ok(properties),
        }
    }

    pub fn open(owner: &'a Ident, all: &'a [Property]) -> Result<Self> {
        require_given_once(all.iter().map(|property| &property.name))?;
        let misplaced = |it: &&Property| it.is_const && &*it.name.name != "default_action";
        if let Some(property) = all.iter().find(misplaced) {
            bail!(property.name.span, "only `default_action` can be `const`");
        }
        Ok(Properties { owner, all })
    }

    /// An error for each property that is not `known`.
    pub fn unknown(&self, known: &[&str]) -> Vec<Diagnostic> {
        let explain = |name: &Ident| {
            let error = error!(
                name.span,
                "`{}` is not a property that `{}` can have", name.name, self.owner.name
            );
            let error = error.with_help(format!("it can have `{}`", known.join("`, `")));
            suggest(error, &name.name, known.iter().copied())
        };
        let names = self.all.iter().map(|property| &property.name);
        let unknown = names.filter(|name| !known.contains(&&*name.name));
        unknown.map(explain).collect()
    }

    pub fn get(&self, name: &str) -> Option<&'a Property> {
        self.all.iter().find(|it| &*it.name.name == name)
    }

    /// The error for a property that must be there. `example` shows how it is written.
    pub fn missing(&self, name: &str, example: &str) -> Diagnostic {
        error!(self.owner.span, "`{}` has no `{name}`", self.owner.name)
            .with_help(format!("add one, such as `{example}`"))
    }

    /// `name : value;`
    pub fn value(&self, name: &str) -> Result<Option<&'a Expr>> {
        let Some(property) = self.get(name) else {
            return Ok(None);
        };
        match &property.value {
            PropertyValue::Values(values) if values.len() == 1 => Ok(values.first()),
            _ => bail!(property.name.span, "`{name}` takes one value";
                help: "write `{name} : VALUE;`"),
        }
    }

    pub fn number(&self, name: &str, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        let bounded = |value| constants::bounded(value, range, &format!("`{name}`"));
        self.value(name)?.map(bounded).transpose()
    }

    /// `name : other_name;`
    pub fn name(&self, name: &str) -> Result<Option<&'a Ident>> {
        self.value(name)?.map(require_name).transpose()
    }

    /// `name { a; b; }` or `name : a, b;`
    pub fn names(&self, name: &str) -> Result<Option<Vec<&'a Ident>>> {
        let Some(property) = self.get(name) else {
            return Ok(None);
        };
        Ok(Some(match &property.value {
            PropertyValue::Names(names) => names.iter().collect(),
            PropertyValue::Values(values) => {
                values.iter().map(require_name).collect::<Result<_>>()?
            }
            _ => bail!(property.name.span, "`{name}` takes a list of names"),
        }))
    }
}

fn require_name(value: &Expr) -> Result<&Ident> {
    match value.as_name() {
        Some(name) => Ok(name),
        None => bail!(value.span, "expected a name"),
    }
}

/// The one of `choices` that `word` is. `what` names such a word, for the error.
pub fn choose(word: &Ident, choices: &[&'static str], what: &str) -> Result<&'static str> {
    if let Some(choice) = choices.iter().find(|choice| **choice == &*word.name) {
        return Ok(choice);
    }
    let error = error!(word.span, "`{}` is not {what}", word.name)
        .with_help(format!("choose from `{}`", choices.join("`, `")));
    Err(suggest(error, &word.name, choices.iter().copied()).into())
}

/// Whether the attributes of a field or a register say `signed`, and `saturating`.
pub fn attributes<'a>(words: impl IntoIterator<Item = &'a Ident>) -> Result<(bool, bool)> {
    let (mut is_signed, mut is_saturating) = (false, false);
    for word in words {
        match choose(word, &["signed", "saturating"], "an attribute")? {
            "signed" => is_signed = true,
            _ => is_saturating = true,
        }
    }
    Ok((is_signed, is_saturating))
}
