//! Parser states and transitions.

use super::Checker;
use super::budget::HEAVY_TERM;
use super::scope::{Context, Entity};
use crate::analysis::successors;
use crate::report::{Result, suggest};
use crate::syntax::ast::{self, Ident, Path, Transition};
use lang::{BlockBody, NextState, ParserState, Stmt, StmtKind};

impl Checker {
    pub(super) fn parser_states(&mut self, parser: &Ident, written: &[ast::State]) -> BlockBody {
        let failures = self.failures;
        let spent = self.spend_terms(HEAVY_TERM * written.len(), parser.span);
        let written = self.recover(spent).map_or(&[][..], |()| written);
        for (position, state) in written.iter().enumerate() {
            if let name @ ("accept" | "reject") = &*state.name.name {
                self.complain(error!(
                    state.name.span,
                    "the state `{name}` is built in, and cannot be declared"
                ));
            }
            self.declare(&state.name, Entity::State(position));
        }
        let start = written
            .iter()
            .position(|state| &*state.name.name == "start");
        if start.is_none() && self.failures == failures {
            self.complain(error!(
                parser.span,
                "parser `{}` has no state named `start`", parser.name
            ));
        }
        let check = |state| {
            self.in_context(Context::ParserState, |this| {
                this.scoped(|this| this.state(state))
            })
        };
        let states: Vec<ParserState> = written.iter().map(check).collect();
        let start = start.unwrap_or_default();
        if self.failures == failures {
            self.check_reachability(parser, &states, start);
        }
        BlockBody::Parser { states, start }
    }

    fn state(&mut self, state: &ast::State) -> ParserState {
        self.annotations(&state.annotations, state.span);
        let mut body = self.statements(&state.body);
        if let Some((transition, span)) = &state.transition {
            let result = match transition {
                Transition::To(next) => self.next_state(next).map(StmtKind::Transition),
                Transition::Select(keys, cases) => self.select(keys, cases, *span),
            };
            body.extend(self.recover(result).map(|kind| Stmt { kind, span: *span }));
        }
        ParserState {
            name: state.name.name.clone(),
            body,
            span: state.name.span,
        }
    }

    fn check_reachability(&mut self, parser: &Ident, states: &[ParserState], start: usize) {
        let mut is_reached = vec![false; states.len()];
        let mut can_end = false;
        let mut pending = vec![NextState::State(start)];
        while let Some(next) = pending.pop() {
            match next {
                NextState::State(state) if !std::mem::replace(&mut is_reached[state], true) => {
                    pending.extend(successors(&states[state]));
                }
                NextState::State(_) => {}
                NextState::Accept | NextState::Reject => can_end = true,
            }
        }
        if !can_end {
            self.complain(error!(
                parser.span,
                "parser `{}` never reaches `accept` or `reject`", parser.name
            ));
        }
        for (state, _) in states
            .iter()
            .zip(is_reached)
            .filter(|(_, is_reached)| !is_reached)
        {
            self.warn(
                "unreachable",
                state.span,
                format!("no transition leads from `start` to state `{}`", state.name),
            );
        }
    }

    pub(super) fn next_state(&mut self, name: &Ident) -> Result<NextState> {
        match &*name.name {
            "accept" => return Ok(NextState::Accept),
            "reject" => return Ok(NextState::Reject),
            _ => {}
        }
        let path = Path {
            ident: name.clone(),
            is_global: false,
        };
        let found = self.lookup_as(&path, "state", |entity| matches!(entity, Entity::State(_)));
        let binding = found.map_err(|failure| {
            failure.amend(|error| suggest(error, &name.name, ["accept", "reject"]))
        })?;
        match binding.entity {
            Entity::State(position) => Ok(NextState::State(position)),
            _ => Err(binding.is_not("a state", name)),
        }
    }
}
