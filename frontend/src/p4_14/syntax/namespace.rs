//! The declarations of one kind, by name and by position.

use super::ast::Ident;
use crate::report::{Result, suggest};
use lang::{Diagnostic, Name};
use rustc_hash::FxHashMap;

pub struct Namespace<T> {
    /// What messages call one of its members.
    noun: &'static str,
    members: Vec<(Ident, T)>,
    positions: FxHashMap<Name, usize>,
}

impl<T> Namespace<T> {
    pub fn new(noun: &'static str) -> Self {
        Namespace {
            noun,
            members: Vec::new(),
            positions: FxHashMap::default(),
        }
    }

    pub fn declare(&mut self, name: Ident, member: T) -> Result<()> {
        if let Some(earlier) = self.position(&name.name) {
            let error = error!(
                name.span,
                "the {} `{}` is declared twice", self.noun, name.name
            )
            .with_related(self.name(earlier).span, "first declared here")
            .with_help("rename or remove one of them");
            return Err(error.into());
        }
        self.positions.insert(name.name.clone(), self.members.len());
        self.members.push((name, member));
        Ok(())
    }

    /// Puts another declaration of the same name in the place of one, and gives that one's name.
    pub fn replace(&mut self, position: usize, name: Ident, member: T) -> Ident {
        std::mem::replace(&mut self.members[position], (name, member)).0
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn find(&self, name: &Ident) -> Result<usize> {
        self.position(&name.name)
            .ok_or_else(|| self.missing(name).into())
    }

    /// The error for a name that is not here.
    pub fn missing(&self, name: &Ident) -> Diagnostic {
        let error = error!(name.span, "there is no {} named `{}`", self.noun, name.name);
        suggest(error, &name.name, self.names())
    }

    pub fn noun(&self) -> &'static str {
        self.noun
    }

    pub fn name(&self, position: usize) -> &Ident {
        &self.members[position].0
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(|(name, _)| &*name.name)
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, (Ident, T)> {
        self.members.iter()
    }
}

impl<T> std::ops::Index<usize> for Namespace<T> {
    type Output = T;

    fn index(&self, position: usize) -> &T {
        &self.members[position].1
    }
}
