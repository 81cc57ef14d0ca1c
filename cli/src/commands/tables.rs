//! `p4step tables`

use crate::args::{TablesArgs, TablesFormat};
use crate::files;
use crate::report::Outcome;
use lang::{ActionCall, ActionScope, Program, Table, TableId};
use serde::Serialize;
use std::io::{self, BufWriter, Write};
use switch::analysis::{Behaviour, TableFacts, Transition};

/// Goes up only when a reader of the old JSON would misread the new.
const VERSION: u32 = 1;

#[derive(Serialize)]
struct Description<'p> {
    version: u32,
    name: &'p str,
    location: String,
    behaviour: &'static str,
    size: Option<u64>,
    keys: Vec<Key<'p>>,
    actions: Vec<Action<'p>>,
    default_action: String,
    const_default_action: bool,
    const_entries: bool,
    largest_priority_wins: bool,
    entries: Vec<Entry>,
    transitions: Vec<Way<'p>>,
}

#[derive(Serialize)]
struct Key<'p> {
    name: &'p str,
    #[serde(rename = "type")]
    ty: String,
    match_kind: &'p str,
}

#[derive(Serialize)]
struct Action<'p> {
    name: &'p str,
    /// What the control plane supplies, as `TYPE NAME`.
    data: Vec<String>,
    scope: &'static str,
}

#[derive(Serialize)]
struct Entry {
    number: usize,
    keys: Vec<String>,
    action: String,
    priority: Option<u64>,
    #[serde(rename = "const")]
    is_const: bool,
    hidden: Option<bool>,
}

#[derive(Serialize)]
struct Way<'p> {
    table: &'p str,
    result: &'static str,
    action: &'p str,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<usize>,
}

fn call_text(program: &Program, table: &Table, call: &ActionCall) -> String {
    let function = &program[table.actions[call.action].function];
    let data = function
        .data_params()
        .zip(&call.data)
        .map(|((_, var), value)| switch::show_constant(value, &var.ty, program));
    format!("{}({})", function.name, data.collect::<Vec<_>>().join(", "))
}

fn describe(program: &Program, id: TableId) -> Description<'_> {
    let (table, facts) = (&program[id], TableFacts::of(program, id));
    let action = |listed: &lang::TableAction| Action {
        name: &program[listed.function].name,
        data: program[listed.function]
            .data_params()
            .map(|(_, var)| format!("{} {}", var.ty, var.name))
            .collect(),
        scope: match listed.scope {
            ActionScope::TableAndDefault => "table-and-default",
            ActionScope::TableOnly => "table-only",
            ActionScope::DefaultOnly => "default-only",
        },
    };
    let entry = |(number, entry): (usize, &lang::InitialEntry)| Entry {
        number,
        keys: table
            .match_keys()
            .zip(&entry.matches)
            .map(|(key, set)| key.show(set))
            .collect(),
        action: call_text(program, table, &entry.call),
        priority: entry.priority,
        is_const: entry.is_const || table.entries_are_const,
        hidden: facts.hidden[number],
    };
    let way = |way: &Transition| Way {
        table: &table.name,
        result: if matches!(way, Transition::Miss { .. }) {
            "MISS"
        } else {
            "HIT"
        },
        action: &program[table.actions[way.action(table)].function].name,
        entry: if let Transition::HitEntry { entry } = way {
            Some(*entry)
        } else {
            None
        },
    };
    Description {
        version: VERSION,
        name: &table.name,
        location: program.sources.locate(table.span).to_string(),
        behaviour: match facts.behaviour {
            Behaviour::HitOnly => "hit-only",
            Behaviour::MissOnly => "miss-only",
            Behaviour::Neither => "neither",
            _ => "undecided",
        },
        size: table.size,
        keys: table
            .keys
            .iter()
            .map(|it| Key {
                name: &it.name,
                ty: it.expr.ty.to_string(),
                match_kind: &it.match_kind,
            })
            .collect(),
        actions: table.actions.iter().map(action).collect(),
        default_action: call_text(program, table, &table.default_action),
        const_default_action: table.default_is_const,
        const_entries: table.entries_are_const,
        largest_priority_wins: !table.smallest_priority_wins,
        entries: table.entries.iter().enumerate().map(entry).collect(),
        transitions: facts.transitions.iter().map(way).collect(),
    }
}

fn section(
    out: &mut impl Write,
    heading: &str,
    lines: impl IntoIterator<Item = String>,
) -> io::Result<()> {
    let headings = std::iter::once(heading).chain(std::iter::repeat(""));
    headings
        .zip(lines)
        .try_for_each(|(heading, line)| writeln!(out, "  {heading:<13}{line}"))
}

fn write_text(table: &Description, out: &mut impl Write) -> io::Result<()> {
    let when = |condition: bool, text: &'static str| if condition { text } else { "" };
    writeln!(out, "table {} ({})", table.name, table.location)?;
    let behaviour = if table.behaviour == "neither" {
        "neither: it can hit, and it can miss"
    } else {
        table.behaviour
    };
    section(out, "behaviour", [behaviour.to_owned()])?;
    section(out, "size", table.size.map(|size| size.to_string()))?;
    section(
        out,
        "keys",
        table
            .keys
            .iter()
            .map(|key| format!("{} {}: {}", key.ty, key.name, key.match_kind)),
    )?;
    section(
        out,
        "actions",
        table
            .actions
            .iter()
            .map(|it| format!("{}({}), {}", it.name, it.data.join(", "), it.scope)),
    )?;
    section(
        out,
        "default",
        [format!(
            "{}{}",
            when(table.const_default_action, "const "),
            table.default_action
        )],
    )?;
    if table.entries.iter().any(|entry| entry.priority.is_some()) {
        section(
            out,
            "priorities",
            [format!(
                "the {} wins",
                if table.largest_priority_wins {
                    "largest"
                } else {
                    "smallest"
                }
            )],
        )?;
    }
    let entry = |entry: &Entry| {
        let priority = entry
            .priority
            .map_or(String::new(), |priority| format!("priority={priority} "));
        let (constness, hidden) = (
            when(entry.is_const, "const "),
            when(entry.hidden == Some(true), ", hidden"),
        );
        format!(
            "{}: {constness}{priority}({}) → {}{hidden}",
            entry.number,
            entry.keys.join(", "),
            entry.action
        )
    };
    section(out, "entries", table.entries.iter().map(entry))?;
    let way = |way: &Way| {
        let target = way
            .entry
            .map_or(way.action.to_owned(), |entry| entry.to_string());
        format!("({}, {}, {target})", way.table, way.result)
    };
    section(out, "transitions", table.transitions.iter().map(way))?;
    writeln!(out)
}

pub fn run(args: &TablesArgs) -> Outcome {
    let program = files::load_program(&args.program)?;
    let tables: Vec<_> = (0..program.tables.len())
        .map(|at| describe(&program, TableId(at)))
        .collect();
    let mut out = BufWriter::new(io::stdout().lock());
    match args.format {
        TablesFormat::Json => writeln!(
            out,
            "{}",
            serde_json::to_string_pretty(&tables).map_err(io::Error::other)?
        )?,
        TablesFormat::Text if program.main.is_none() => writeln!(
            out,
            "no tables: this program has no `main`, so no control is instantiated"
        )?,
        TablesFormat::Text if tables.is_empty() => writeln!(out, "no tables")?,
        TablesFormat::Text => tables
            .iter()
            .try_for_each(|table| write_text(table, &mut out))?,
    }
    Ok(out.flush()?)
}
