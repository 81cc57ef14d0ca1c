//! Breakpoints and watches. The run is over before any is set, so each knows at once where it stops.

use super::command::{number, split};
use crate::args::Level;
use crate::book;
use crate::recording::{Entry, Recording};
use crate::wording::counted;
use lang::{FileId, Name};
use semantics::{Derivation, Event};
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Default)]
pub struct Breakpoints {
    by_number: BTreeMap<usize, Breakpoint>,
    last_number: usize,
}

struct Breakpoint {
    description: String,
    kind: Kind,
    /// Positions in the recording, in order.
    hits: Vec<usize>,
}

enum Kind {
    Line(FileId, usize),
    Watch(String),
    Other,
}

fn positions(recording: &Recording, is_hit: impl Fn(&Entry) -> bool) -> Vec<usize> {
    let entries = recording.entries().iter().enumerate();
    entries
        .filter(|(_, entry)| is_hit(entry))
        .map(|(at, _)| at)
        .collect()
}

fn nodes(entry: &Entry) -> impl Iterator<Item = &Derivation> {
    entry.step().into_iter().flat_map(Derivation::nodes)
}

fn events(recording: &Recording, is_hit: impl Fn(&Event) -> bool) -> Vec<usize> {
    positions(recording, |entry| {
        nodes(entry).flat_map(Derivation::events).any(&is_hit)
    })
}

/// A name may leave out what comes before any of its dots.
fn is_called(full: &str, name: &str) -> bool {
    full.strip_suffix(name)
        .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

fn require_among<'a>(
    noun: &str,
    name: &str,
    names: impl Iterator<Item = &'a Name>,
) -> Result<(), String> {
    let names: Vec<&str> = names.map(|name| &**name).collect();
    match names.iter().any(|full| is_called(full, name)) {
        true => Ok(()),
        false if names.is_empty() => Err(format!("the program has no {noun}s")),
        false => Err(format!(
            "there is no {noun} `{name}`; there are {}",
            names.join(", ")
        )),
    }
}

/// `LINE` in the program's own file, or `FILE:LINE`.
fn line(recording: &Recording, place: &str) -> Result<(Kind, Vec<usize>), String> {
    let sources = &recording.program().sources;
    let (name, line) = place.rsplit_once(':').unwrap_or(("", place));
    let line =
        number(line).map_err(|_| "break at a line, or at `rule`, `state` or `table` NAME")?;
    let file = sources
        .files()
        .position(|file| Path::new(file.name()).ends_with(name));
    let file = FileId(file.ok_or_else(|| format!("the program has no file `{name}`"))? as u32);
    let is_on_line = |span: lang::Span| span.file == file && sources.locate(span).line == line;
    let hits = positions(recording, |entry| {
        // The first test is only the quicker one.
        nodes(entry).any(|node| is_on_line(node.span()))
            && recording
                .story(entry, Level::Statements)
                .is_some_and(|it| is_on_line(it.statement))
    });
    Ok((Kind::Line(file, line), hits))
}

/// Whether the step changes what `field` stands for. Going into or out of a call does not, if
/// the name only comes to mean another variable, or the value is only copied out.
fn changes(step: &Derivation, field: &str) -> Option<bool> {
    let (before, after) = (step.before(), step.after());
    if before.shares_memory(&after) {
        return None;
    }
    let (old, new) = (before.find(field)?, after.find(field)?);
    Some(!old.has_value_of(&new) && !before.revisit(&new)?.has_value_of(&new))
}

impl Breakpoints {
    pub fn add(&mut self, recording: &Recording, place: &str) -> Result<String, String> {
        let program = recording.program();
        let hits = match split(place) {
            ("rule", name) => {
                let name = book::find(name)?.name;
                positions(recording, |entry| {
                    entry.label() == name || nodes(entry).any(|node| node.rule().name == name)
                })
            }
            ("state", name) => {
                let states = program.blocks.iter().flat_map(|block| block.states());
                require_among("state", name, states.map(|state| &state.name))?;
                events(recording, |event| {
                    matches!(event, Event::State { parser, state }
                        if is_called(&program[*parser].states()[*state].name, name))
                })
            }
            ("table", name) => {
                require_among(
                    "table",
                    name,
                    program.tables.iter().map(|table| &table.name),
                )?;
                events(recording, |event| {
                    matches!(event, Event::Lookup { table, .. }
                        if is_called(&program[*table].name, name))
                })
            }
            (word, rest) => {
                let place = if word == "line" { rest } else { place };
                let (kind, hits) = line(recording, place)?;
                return Ok(self.insert(format!("line {place}"), kind, hits));
            }
        };
        Ok(self.insert(place.to_owned(), Kind::Other, hits))
    }

    pub fn watch(&mut self, recording: &Recording, field: &str) -> Result<String, String> {
        let mut moments = recording.entries().iter().filter_map(Entry::moment);
        if !moments.any(|moment| moment.find(field).is_some()) {
            return Err(format!(
                "there is no variable or field `{field}` anywhere in this run"
            ));
        }
        let is_hit =
            |entry: &Entry| entry.step().and_then(|step| changes(step, field)) == Some(true);
        let hits = positions(recording, is_hit);
        Ok(self.insert(
            format!("watch {field}"),
            Kind::Watch(field.to_owned()),
            hits,
        ))
    }

    fn insert(&mut self, description: String, kind: Kind, hits: Vec<usize>) -> String {
        self.last_number += 1;
        let breakpoint = Breakpoint {
            description,
            kind,
            hits,
        };
        let reply = breakpoint.listed(self.last_number);
        self.by_number.insert(self.last_number, breakpoint);
        reply
    }

    pub fn list(&self) -> String {
        let lines: Vec<String> = self.by_number.iter().map(|(n, it)| it.listed(*n)).collect();
        match lines.is_empty() {
            true => "there are no breakpoints".into(),
            false => lines.join("\n"),
        }
    }

    pub fn delete(&mut self, number: Option<usize>) -> Result<String, String> {
        let Some(number) = number else {
            self.by_number.clear();
            return Ok("deleted all breakpoints".into());
        };
        match self.by_number.remove(&number) {
            Some(_) => Ok(format!("deleted breakpoint {number}")),
            None => Err(format!("there is no breakpoint {number}")),
        }
    }

    /// Why to stop at this position, if there is a reason.
    pub fn hit(&self, at: usize) -> Option<String> {
        let mut all = self.by_number.iter();
        let (number, breakpoint) = all.find(|(_, it)| it.hits.binary_search(&at).is_ok())?;
        Some(format!("breakpoint {number}: {}", breakpoint.description))
    }

    pub fn has_line(&self, file: FileId, line: usize) -> bool {
        let mut all = self.by_number.values();
        all.any(|it| matches!(it.kind, Kind::Line(f, l) if (f, l) == (file, line)))
    }

    pub fn watched(&self) -> impl Iterator<Item = &str> {
        self.by_number.values().filter_map(|it| match &it.kind {
            Kind::Watch(field) => Some(field.as_str()),
            _ => None,
        })
    }
}

impl Breakpoint {
    fn listed(&self, number: usize) -> String {
        let stops = match self.hits.len() {
            0 => "this run never stops there".to_owned(),
            hits => counted(hits as u64, "stop") + " in this run",
        };
        format!("breakpoint {number}: {} ({stops})", self.description)
    }
}
