//! Action profiles and selectors: actions that entries share, alone or in groups.

use super::entries::Action;
use super::handles::Handles;
use super::names::ObjectKind;
use super::{Refusal, refuse, values};
use crate::Switch;
use crate::externs::table_objects;
use lang::{ActionCall, ActionScope, FunctionId, IBig, ObjectId, Program, Table, TableId, Value};
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Profile {
    members: Handles<(FunctionId, Vec<Value>)>,
    groups: Handles<BTreeSet<usize>>,
}

pub fn of_table(program: &Program, table: TableId) -> Option<ObjectId> {
    table_objects(&program[table])
        .into_iter()
        .find(|id| ObjectKind::Profile.has(&program[*id]))
}

impl Profile {
    fn member(&self, handle: usize) -> Result<&(FunctionId, Vec<Value>), Refusal> {
        let member = self.members.get(handle);
        member.ok_or_else(|| Refusal::new(format!("there is no member with handle {handle}")))
    }

    fn group(&self, handle: usize) -> Result<&BTreeSet<usize>, Refusal> {
        let group = self.groups.get(handle);
        group.ok_or_else(|| Refusal::new(format!("there is no group with handle {handle}")))
    }

    /// The calls that a member or a group stands for in `table`: at least one.
    pub fn calls(&self, action: &Action, table: &Table) -> Result<Vec<ActionCall>, Refusal> {
        let call = |member: &usize| {
            let (function, data) = self.member(*member)?;
            let Some(action) = table
                .actions
                .iter()
                .position(|listed| listed.function == *function)
            else {
                refuse!(
                    "the action of member {member} is not among those of `{}`",
                    table.name
                );
            };
            Ok(ActionCall {
                action,
                data: data.clone(),
            })
        };
        match action {
            Action::Member(member) => Ok(vec![call(member)?]),
            Action::Group(group) if !self.group(*group)?.is_empty() => {
                self.group(*group)?.iter().map(call).collect()
            }
            _ => refuse!("the group has no members, so no entry may use it"),
        }
    }
}

impl Switch {
    /// The action profile or selector of a table.
    pub fn profile_of(&self, table: TableId) -> Result<ObjectId, Refusal> {
        let missing = || {
            Refusal::new(format!(
                "the table `{}` has no action profile or selector",
                self.program[table].name
            ))
        };
        of_table(&self.program, table).ok_or_else(missing)
    }

    /// The tables that use a profile.
    pub fn tables_of(&self, profile: ObjectId) -> Vec<TableId> {
        let tables = (0..self.program.tables.len()).map(TableId);
        tables
            .filter(|table| of_table(&self.program, *table) == Some(profile))
            .collect()
    }

    /// Adds a member, or changes the one that is `replaced`. `action` is a position in the
    /// actions of `table`, which is one of those that use the profile. Gives the handle.
    pub fn set_member(
        &mut self,
        table: TableId,
        replaced: Option<usize>,
        action: usize,
        data: &[IBig],
    ) -> Result<usize, Refusal> {
        let id = self.profile_of(table)?;
        let Some(function) = self.program[table]
            .actions
            .get(action)
            .map(|listed| listed.function)
        else {
            refuse!(
                "the table `{}` has no action number {action}",
                self.program[table].name
            );
        };
        for user in self.tables_of(id) {
            let listed = self.program[user]
                .actions
                .iter()
                .find(|listed| listed.function == function);
            if listed.is_none_or(|listed| listed.scope == ActionScope::DefaultOnly) {
                let (action, user) = (&self.program[function].name, &self.program[user].name);
                refuse!("entries of `{user}`, which uses this profile, may not run `{action}`");
            }
        }
        let member = (
            function,
            values::action_data(&self.program[function], data, &self.program)?,
        );
        let profile = self.changing_profile(id);
        let Some(handle) = replaced else {
            return Ok(profile.members.add(member));
        };
        profile.member(handle)?;
        if let Some(old) = profile.members.get_mut(handle) {
            *old = member;
        }
        Ok(handle)
    }

    pub fn delete_member(&mut self, id: ObjectId, member: usize) -> Result<(), Refusal> {
        let is_used = self.is_used(id, &Action::Member(member));
        let profile = self.changing_profile(id);
        profile.member(member)?;
        if is_used || profile.groups.iter().any(|group| group.contains(&member)) {
            refuse!("member {member} is still used by an entry or a group");
        }
        profile.members.remove(member);
        Ok(())
    }

    /// Adds an empty group, and gives its handle.
    pub fn add_group(&mut self, id: ObjectId) -> Result<usize, Refusal> {
        if !matches!(
            &*self.program[id].extern_name,
            "action_selector" | "ActionSelector"
        ) {
            refuse!(
                "`{}` is not an action selector, so it has no groups",
                self.program[id].name
            );
        }
        Ok(self.changing_profile(id).groups.add(BTreeSet::new()))
    }

    pub fn delete_group(&mut self, id: ObjectId, group: usize) -> Result<(), Refusal> {
        if self.is_used(id, &Action::Group(group)) {
            refuse!("group {group} is still used by an entry");
        }
        let profile = self.changing_profile(id);
        profile.group(group)?;
        profile.groups.remove(group);
        Ok(())
    }

    /// Puts a member in a group, or takes it out.
    pub fn set_membership(
        &mut self,
        id: ObjectId,
        member: usize,
        group: usize,
        is_in: bool,
    ) -> Result<(), Refusal> {
        let profile = self.changing_profile(id);
        profile.member(member)?;
        let members = profile.group(group)?;
        let (was_in, is_last) = (members.contains(&member), members.len() == 1);
        match (is_in, was_in) {
            (true, true) => refuse!("member {member} is in group {group} already"),
            (false, false) => refuse!("member {member} is not in group {group}"),
            (false, true) if is_last && self.is_used(id, &Action::Group(group)) => {
                refuse!("an entry uses group {group}, so it must keep a member")
            }
            _ => {}
        }
        match self.changing_profile(id).groups.get_mut(group) {
            Some(members) if is_in => _ = members.insert(member),
            Some(members) => _ = members.remove(&member),
            None => {}
        }
        Ok(())
    }

    fn is_used(&self, profile: ObjectId, action: &Action) -> bool {
        self.tables_of(profile)
            .iter()
            .any(|table| self.control.tables[table.0].uses(action))
    }

    fn changing_profile(&mut self, id: ObjectId) -> &mut Profile {
        for table in self.tables_of(id) {
            self.changing(table);
        }
        self.control.profiles.entry(id).or_default()
    }
}
