//! Checks on elaborated code, which need a whole body or the whole program.

pub mod definedness;
pub mod depth;
pub mod names;
mod slots;

use lang::{Block, BlockBody, Keyset, NextState, ParserState, Set, Stmt, StmtKind};

/// The statements of a parser or control that are not within another.
fn outermost_statements(block: &Block) -> Vec<&Stmt> {
    let mut statements: Vec<&Stmt> = block.locals.iter().collect();
    match &block.body {
        BlockBody::Control(body) => statements.push(body),
        BlockBody::Parser { states, .. } => {
            statements.extend(states.iter().flat_map(|state| &state.body))
        }
    }
    statements
}

pub fn is_catch_all(keyset: &Keyset) -> bool {
    matches!(keyset, Keyset::Product(sets) if sets.iter().all(|set| matches!(set, Set::Any)))
}

/// Where a state can lead. Without a transition, or a case that matches, that is `reject`.
pub fn successors(state: &ParserState) -> Vec<NextState> {
    match state.body.last().map(|last| &last.kind) {
        Some(StmtKind::Transition(next)) => vec![*next],
        Some(StmtKind::Select(_, cases)) => {
            let can_miss = !cases.iter().any(|case| is_catch_all(&case.keyset));
            cases
                .iter()
                .map(|case| case.next)
                .chain(can_miss.then_some(NextState::Reject))
                .collect()
        }
        _ => vec![NextState::Reject],
    }
}
