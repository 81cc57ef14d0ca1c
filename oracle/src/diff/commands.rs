//! A case's setup as commands of `simple_switch_CLI`, with every name and value in full.
//!
//! The setup may be STF, with wildcards, short names and priorities in the other direction. So
//! the commands for tables are not translated, but made from what the tables hold afterwards.

use crate::reference::new_switch;
use lang::target::Entry;
use lang::{ActionCall, Key, Match, ObjectId, Program, Table, TableId, UBig, ones};
use std::collections::HashMap;
use switch::Switch;

/// How the commands start that are passed on as they are.
const PASSED_ON: [&str; 6] = [
    "mc_",
    "mirroring_",
    "register_",
    "counter_",
    "meter_",
    "pvs_",
];

#[derive(Clone, PartialEq)]
pub struct Command {
    pub text: String,
    /// The name of the table that it is for.
    pub table: Option<lang::Name>,
}

/// The commands that turn a fresh switch into `switch`, which has been given `setup`.
pub fn of(switch: &mut Switch, setup: &[String]) -> Vec<Command> {
    let program = switch.program().clone();
    let mut commands = Vec::new();
    let mut profiles: HashMap<ObjectId, Handles> = HashMap::new();
    let mut fresh = (!setup.is_empty())
        .then(|| new_switch(&program).ok())
        .flatten();
    for (id, table) in (0..).map(TableId).zip(&program.tables) {
        let Some(fresh) = &mut fresh else { break };
        let mut writer = TableWriter {
            program: &program,
            table,
            profile: (switch.profile_of(id).ok()).map(|id| profiles.entry(id).or_default()),
            lines: Vec::new(),
        };
        writer.entries(&fresh.entries(id), &switch.entries(id));
        let default = switch.default_action(id);
        if default != table.default_action {
            writer.default(&default);
        }
        let table = Some(table.name.clone());
        commands.extend(writer.lines.into_iter().map(|text| Command {
            text,
            table: table.clone(),
        }));
    }
    for line in setup {
        let (command, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let command = command.to_ascii_lowercase();
        if PASSED_ON.iter().any(|start| command.starts_with(start)) {
            let args = rest.split('#').next().unwrap_or_default();
            let args = args.split_whitespace().map(in_decimal);
            let text = args.fold(command, |text, arg| text + " " + &arg);
            commands.push(Command { text, table: None });
        }
    }
    commands
}

/// Outside tables, `simple_switch_CLI` reads no hex.
fn in_decimal(word: &str) -> String {
    let digits = word.strip_prefix("0x");
    let number = digits.and_then(|digits| UBig::from_str_radix(digits, 16).ok());
    number.map_or(word.into(), |number| number.to_string())
}

/// How many members and groups an action profile has. Their handles count up from zero.
#[derive(Default)]
struct Handles {
    members: usize,
    groups: usize,
}

struct TableWriter<'a> {
    program: &'a Program,
    table: &'a Table,
    profile: Option<&'a mut Handles>,
    lines: Vec<String>,
}

impl TableWriter<'_> {
    fn add(&mut self, command: &str, args: String) {
        let line = format!("{command} {} {args}", self.table.name);
        self.lines.push(line.trim_end().to_owned());
    }

    fn call(&self, call: &ActionCall) -> (&str, String) {
        let action = &self.program[self.table.actions[call.action].function];
        let data = call.data.iter().filter_map(lang::Value::to_number);
        (&action.name, data.map(|it| format!(" {it:#x}")).collect())
    }

    /// Makes a member of the table's profile, if it has one, and gives its handle.
    fn member(&mut self, call: &ActionCall) -> Option<usize> {
        let handles = self.profile.as_mut()?;
        handles.members += 1;
        let handle = handles.members - 1;
        let (action, data) = self.call(call);
        self.add("table_indirect_create_member", format!("{action}{data}"));
        Some(handle)
    }

    fn default(&mut self, call: &ActionCall) {
        match (self.member(call), self.call(call)) {
            (Some(member), _) => self.add("table_indirect_set_default", member.to_string()),
            (None, (action, data)) => self.add("table_set_default", format!("{action}{data}")),
        }
    }

    fn entries(&mut self, initial: &[Entry], now: &[Entry]) {
        if initial == now {
            return;
        }
        if !initial.is_empty() {
            self.add("table_clear", String::new());
        }
        let mut ranks: Vec<u64> = now.iter().map(|entry| entry.rank).collect();
        ranks.sort_unstable();
        for entry in now {
            let priority = match self.table.has_priorities() {
                true => format!(
                    " {}",
                    1 + ranks.len() - ranks.partition_point(|it| *it <= entry.rank)
                ),
                false => String::new(),
            };
            self.entry(entry, &priority);
        }
    }

    fn entry(&mut self, entry: &Entry, priority: &str) {
        let keys = self.table.match_keys().zip(&entry.matches);
        let keys: String = keys.map(|(key, set)| key_text(key, set) + " ").collect();
        let members: Vec<_> = entry
            .calls
            .iter()
            .filter_map(|it| self.member(it))
            .collect();
        match (&members[..], &mut self.profile) {
            ([member], _) => self.add("table_indirect_add", format!("{keys}=> {member}{priority}")),
            (_, Some(handles)) => {
                let group = handles.groups;
                handles.groups += 1;
                self.add("table_indirect_create_group", String::new());
                for member in members {
                    self.add(
                        "table_indirect_add_member_to_group",
                        format!("{member} {group}"),
                    );
                }
                self.add(
                    "table_indirect_add_with_group",
                    format!("{keys}=> {group}{priority}"),
                );
            }
            (_, None) => {
                let (action, data) = self.call(&entry.calls[0]);
                self.add("table_add", format!("{action} {keys}=>{data}{priority}"));
            }
        }
    }
}

fn key_text(key: &Key, set: &Match) -> String {
    let range = |low: &UBig, high: &UBig| format!("{low:#x}->{high:#x}");
    match (&*key.match_kind, set) {
        (_, Match::Range { low, high }) => range(low, high),
        ("range", Match::Masked { value, mask }) => {
            range(value, &(value | (ones(key.width()) ^ mask)))
        }
        ("exact", Match::Masked { value, .. }) => format!("{value:#x}"),
        ("lpm", Match::Masked { value, mask }) => format!("{value:#x}/{}", mask.count_ones()),
        (_, Match::Masked { value, mask }) => format!("{value:#x}&&&{mask:#x}"),
    }
}
