//! The parse graphs, and the way that each packet took through them.

use crate::recording::Entry;
use crate::wording::excerpt;
use lang::{Block, NextState, Program, StmtKind};
use semantics::Event;
use serde::Serialize;

#[derive(Serialize)]
pub struct Parser {
    /// Its position among the program's blocks.
    block: usize,
    name: String,
    /// The declared ones, then `accept` and `reject`.
    states: Vec<String>,
    /// From, to, and the case of the `select` as it was written.
    edges: Vec<(usize, usize, String)>,
}

/// A position in the recording, a block, and the state that it goes to there.
#[derive(Serialize)]
pub struct Visit(usize, usize, usize);

fn position(parser: &Block, state: NextState) -> usize {
    match state {
        NextState::State(at) => at,
        NextState::Accept => parser.states().len(),
        NextState::Reject => parser.states().len() + 1,
    }
}

pub fn graphs(program: &Program) -> Vec<Parser> {
    let parsers = program
        .blocks
        .iter()
        .enumerate()
        .filter(|(_, block)| block.is_parser());
    parsers
        .map(|(at, parser)| graph(program, at, parser))
        .collect()
}

fn graph(program: &Program, block: usize, parser: &Block) -> Parser {
    let mut edges = Vec::new();
    for (from, state) in parser.states().iter().enumerate() {
        let mut add = |to, label| edges.push((from, position(parser, to), label));
        for stmt in &state.body {
            stmt.walk(&mut |stmt| match &stmt.kind {
                StmtKind::Transition(next) => add(*next, String::new()),
                StmtKind::Select(_, cases) => {
                    cases
                        .iter()
                        .for_each(|case| add(case.next, excerpt(program, case.span, 60)));
                }
                _ => {}
            });
        }
    }
    let names = parser.states().iter().map(|state| &*state.name);
    Parser {
        block,
        name: parser.name.to_string(),
        states: names
            .chain(["accept", "reject"])
            .map(str::to_owned)
            .collect(),
        edges,
    }
}

pub fn visits(program: &Program, entries: &[Entry]) -> Vec<Visit> {
    let mut visits = Vec::new();
    // The parsers in progress: one, and the sub-parsers that it is in.
    let mut running = Vec::new();
    for (at, entry) in entries.iter().enumerate() {
        let nodes: Vec<_> = entry.step().iter().flat_map(|step| step.nodes()).collect();
        for node in nodes.into_iter().rev() {
            for event in node.events() {
                if let Event::State { parser, state } = event {
                    if running.last() != Some(parser) {
                        running.push(*parser);
                    }
                    visits.push(Visit(at, parser.0, *state));
                }
            }
            let ending = match node.rule().name {
                "E_PARSER_ACCEPT" => NextState::Accept,
                "E_PARSER_REJECT" => NextState::Reject,
                _ => continue,
            };
            let ended = running.pop();
            visits.extend(ended.map(|it| Visit(at, it.0, position(&program[it], ending))));
        }
    }
    visits
}
