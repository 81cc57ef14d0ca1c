//! What the derivation of one packet says about where a field's value came from.

use crate::generate::excerpt;
use crate::layout::Layouts;
use lang::{Program, Span, StmtKind};
use semantics::{Change, Derivation, Event};
use std::collections::{HashMap, VecDeque};
use switch::Trace;

/// How many steps back the rules of a statement are looked for.
const RECENT_STEPS: usize = 400;

/// The rules that only find a variable's part or move on to the next statement.
const PLUMBING: [&str; 6] = [
    "STMT_SEQ",
    "STMT_BLOCK",
    "LV_",
    "E_LOOKUP",
    "E_S_ACC",
    "STMT_ASS_S",
];

/// A statement that has set a variable or a part of one.
#[derive(Clone)]
pub struct Write {
    /// Without the variable, which has another name in each block: `ipv4.ttl`.
    path: String,
    value: Option<String>,
    pub at: Span,
    pub rules: Vec<&'static str>,
}

pub struct Story<'a> {
    program: &'a Program,
    /// The left side of each assignment.
    targets: HashMap<Span, Span>,
    recent: VecDeque<(Span, &'static str)>,
    writes: Vec<Write>,
    /// Each branch, look-up and move of the architecture, in words.
    pub way: Vec<String>,
    pub last_decision: Option<Span>,
    pub layouts: Layouts,
}

fn path_of(place: &str) -> String {
    place.split_once('.').map_or("", |(_, path)| path).into()
}

impl<'a> Story<'a> {
    pub fn new(program: &'a Program) -> Story<'a> {
        let mut targets = HashMap::new();
        program.walk_statements(&mut |stmt| {
            if let StmtKind::Assign(target, _)
            | StmtKind::CompoundAssign(_, target, _)
            | StmtKind::SetValidity(target, _) = &stmt.kind
            {
                targets.insert(stmt.span, target.span);
            }
        });
        Story {
            program,
            targets,
            recent: VecDeque::new(),
            writes: Vec::new(),
            way: Vec::new(),
            last_decision: None,
            layouts: Layouts::default(),
        }
    }

    pub fn observe(&mut self, trace: &Trace) {
        self.layouts.observe(trace);
        match trace {
            Trace::Move {
                rule,
                detail,
                block: None,
                packet: None,
                ..
            } => self.way.push(format!("{detail} ({})", rule.name)),
            Trace::Step(step) => {
                if let Some(axiom) = step.nodes().last() {
                    self.recent.truncate(RECENT_STEPS);
                    self.recent.push_front((axiom.span(), axiom.rule().name));
                    self.note_decision(axiom);
                }
                step.nodes().for_each(|node| self.note_writes(node));
            }
            _ => {}
        }
    }

    fn note_decision(&mut self, node: &Derivation) {
        let (at, rule) = (node.span(), node.rule().name);
        let quoted = || excerpt(self.program, at);
        let lookup = node.events().iter().find_map(|event| match event {
            Event::Lookup {
                table, entry, call, ..
            } => {
                let verb = if entry.is_some() { "hits" } else { "misses" };
                Some(format!("{} {verb}: {call}", self.program[*table].name))
            }
            _ => None,
        });
        let text = match (rule, lookup) {
            (_, Some(lookup)) => lookup,
            ("STMT_COND2" | "E_COND_TRUE", _) => format!("{} holds", quoted()),
            ("STMT_COND3" | "E_COND_FALSE" | "STMT_VERIFY_4", _) => {
                format!("{} does not hold", quoted())
            }
            ("E_INDEX_OUT" | "STMT_ASS_INDEX_OUT", _) => node.conditions().join(", "),
            ("STMT_EXIT", _) => "exit".into(),
            _ if rule.ends_with("_FAIL") || rule == "LV_NEXT_FULL" || rule == "E_STACK_BOUNDS" => {
                format!("{}: {}", quoted(), node.status(self.program))
            }
            _ if rule.starts_with("E_SEL_") || rule.starts_with("STMT_SWITCH_") => {
                node.conditions().join(", ")
            }
            _ => return,
        };
        let line = self.program.sources.locate(at).line;
        self.way.push(format!("line {line}: {text} ({rule})"));
        self.last_decision = Some(at);
    }

    fn note_writes(&mut self, node: &Derivation) {
        let (at, rule) = (node.span(), node.rule().name);
        let assigned = node
            .changes(self.program)
            .into_iter()
            .filter_map(|it| match it {
                Change::Assigned { place, new, .. } => Some((path_of(&place), Some(new))),
                _ => None,
            });
        let mut assigned: Vec<_> = assigned.collect();
        // Giving a field the value that it has is no change, but another implementation may
        // have given it a different one.
        if assigned.is_empty()
            && rule == "STMT_ASS_V"
            && let Some(target) = self.targets.get(&at)
        {
            assigned.push((path_of(self.program.sources.text(*target)), None));
        }
        for (path, value) in assigned {
            let source = match rule {
                "STMT_ASS_V" | "STMT_EXTRACT" => Some((at, self.rules_within(at))),
                _ => self.source_of_copy(node, &path, &value),
            };
            self.writes.extend(source.map(|(at, rules)| Write {
                path,
                value,
                at,
                rules,
            }));
        }
    }

    /// A copy-out passes on what a statement of the callee has computed. It is no news if that
    /// statement has named the field by the same path.
    fn source_of_copy(
        &self,
        node: &Derivation,
        path: &str,
        value: &Option<String>,
    ) -> Option<(Span, Vec<&'static str>)> {
        let (at, rule) = (node.span(), node.rule().name);
        let is_stage = self.program.blocks.iter().any(|block| block.span == at);
        if is_stage || self.last_write(path).is_some_and(|it| it.value == *value) {
            return None;
        }
        Some(match self.writes.iter().rfind(|it| it.value == *value) {
            Some(origin) => (origin.at, [&origin.rules[..], &[rule]].concat()),
            None => (at, self.rules_within(at)),
        })
    }

    /// The rules of the latest steps inside a statement, in the order of their first use.
    fn rules_within(&self, statement: Span) -> Vec<&'static str> {
        let is_inside = |at: &Span| {
            at.file == statement.file && statement.start <= at.start && at.end <= statement.end
        };
        let is_plumbing = |rule: &str| {
            rule != "STMT_ASS_SLICE" && PLUMBING.iter().any(|start| rule.starts_with(start))
        };
        let mut rules = Vec::new();
        for (at, rule) in self.recent.iter().rev() {
            if is_inside(at) && !is_plumbing(rule) && !rules.contains(rule) {
                rules.push(*rule);
            }
        }
        rules
    }

    /// The last statement that set the field at `path`, or a header or stack that has it.
    fn last_write(&self, path: &str) -> Option<&Write> {
        self.writes.iter().rfind(|write| {
            let rest = path
                .strip_prefix(&write.path)
                .filter(|_| !write.path.is_empty());
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        })
    }

    /// The last statement that set `field`, which starts with the name of a variable.
    pub fn origin(&self, field: &str) -> Option<&Write> {
        self.last_write(&path_of(field))
    }
}
