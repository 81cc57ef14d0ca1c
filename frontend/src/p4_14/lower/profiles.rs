//! Action profiles and action selectors.

use super::field_lists::Entry;
use super::properties::Properties;
use super::{Lowerer, terms};
use crate::p4_14::syntax::ast::{Ident, Property};
use crate::report::Result;
use lang::{Key, ObjectId, Table};

#[derive(Clone)]
pub struct Profile<'a> {
    object: ObjectId,
    actions: Vec<&'a Ident>,
    /// The calculation that picks a member of a group.
    selection: Option<usize>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare_profiles(&mut self) {
        let mut selectors = Vec::new();
        for (name, properties) in self.source.selectors.iter() {
            let calculation = self.selector(name, properties);
            selectors.extend(self.recover(calculation));
        }
        if selectors.len() < self.source.selectors.len() {
            return;
        }
        for (name, properties) in self.source.profiles.iter() {
            let profile = self.profile(name, properties, &selectors);
            let profile = self.recover(profile);
            self.profiles.extend(profile);
        }
    }

    /// The selector's calculation.
    fn selector(&mut self, name: &Ident, properties: &[Property]) -> Result<usize> {
        let known = ["selection_key", "selection_mode", "selection_type"];
        let properties = Properties::new(name, properties, &known)?;
        for ignored in known[1..].iter().filter_map(|name| properties.get(name)) {
            let warning = error!(ignored.name.span, "`{}` has no effect", ignored.name.name);
            self.rulings.warn(
                warning
                    .with_help("as in BMv2, the member is the hash modulo the size of the group"),
            );
        }
        match properties.name("selection_key")? {
            Some(key) => self.source.calculations.find(key),
            None => Err(properties
                .missing("selection_key", "selection_key : my_hash;")
                .into()),
        }
    }

    fn profile(
        &mut self,
        name: &'a Ident,
        properties: &'a [Property],
        selectors: &[usize],
    ) -> Result<Profile<'a>> {
        let known = ["actions", "size", "dynamic_action_selection"];
        let properties = Properties::new(name, properties, &known)?;
        let Some(actions) = properties.names("actions")? else {
            return Err(properties.missing("actions", "actions { no_op; }").into());
        };
        let size = properties.number("size", 0..=u32::MAX)?.unwrap_or(0);
        let size = terms::named("size", terms::word(size, name.span));
        let selection = match properties.name("dynamic_action_selection")? {
            Some(selector) => Some(selectors[self.source.selectors.find(selector)?]),
            None => None,
        };
        let object = match selection.map(|at| &self.calculations[at]) {
            Some(calculation) => {
                let algorithm = terms::named("algorithm", calculation.algorithm()?);
                let width = terms::named("outputWidth", terms::word(calculation.width, name.span));
                self.add_object(name, "action_selector", vec![algorithm, size, width])
            }
            None => self.add_object(name, "action_profile", vec![size]),
        };
        Ok(Profile {
            object,
            actions,
            selection,
        })
    }

    /// Gives the profile's actions.
    pub(super) fn attach_profile(
        &mut self,
        name: &Ident,
        table: &mut Table,
    ) -> Result<Vec<&'a Ident>> {
        let profile = self.profiles[self.source.profiles.find(name)?].clone();
        if let Some(position) = profile.selection {
            let calculation = self.calculations[position].clone();
            // The switch hashes with the first object of a table that has an algorithm.
            if let Some(crc) = calculation.programmable {
                table
                    .properties
                    .push(terms::named("selection_key", self.object(crc, name.span)));
            }
            for entry in self.calculation_inputs(&calculation, name.span)? {
                let name = match entry {
                    Entry::Field(field) => {
                        self.number_type(field)?;
                        self.headers.field_name(field)
                    }
                    _ => format!("selector{}", table.keys.len()),
                };
                self.spend_on_name(&name, entry.span())?;
                table.keys.push(Key {
                    name: name.into(),
                    expr: self.entry_value(entry, "the key of a selector")?,
                    match_kind: "selector".into(),
                });
            }
        }
        let object = self.object(profile.object, name.span);
        table
            .properties
            .push(terms::named("implementation", object));
        Ok(profile.actions)
    }
}
