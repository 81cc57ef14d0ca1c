//! The vocabulary that the rules are written in.

pub(super) use super::holes;
pub use crate::derivation::Event;
pub use crate::judge::Judge;
pub use crate::rule::{Judgment, Origin, Rule, Step, axiom};
pub use crate::state::{State, Status};
pub use crate::syntax::*;
pub use crate::value::{Bits, Truth, Value};
pub use lang::Type;
pub use std::rc::Rc;

/// A side condition: `require(…)?` makes the rule not apply unless it holds.
pub fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// The side condition that `condition` is the value `expected`.
pub fn branch(condition: &Expr, expected: bool, judge: &mut Judge) -> Option<()> {
    let truth = condition.truth().filter(|truth| truth.value == expected)?;
    judge.branches_on(truth, condition.span());
    Some(())
}

/// For a premise that must end in status R.
pub fn goes_on(_: &Stmt, status: &Status) -> bool {
    status.is_running()
}

/// For a premise that must end in status Ret v.
pub fn returns(_: &Stmt, status: &Status) -> bool {
    matches!(status, Status::Returned(_))
}

/// `(σ, Reject error)`
pub fn reject(state: &State, error: &str, judge: &Judge) -> State {
    state.with_status(Status::Reject(judge.context.error(error)))
}

/// `stmt`, rewritten to `place := value`.
pub fn assign(stmt: &Stmt, place: &Expr, value: Value) -> Stmt {
    stmt.becomes(StmtKind::Assign(
        Some(place.clone()),
        place.becomes_value(value),
    ))
}

/// The bits of each key, if they are all evaluated.
pub fn as_keys<'a>(keys: impl IntoIterator<Item = &'a Expr>) -> Option<Vec<Bits>> {
    keys.into_iter().map(|key| key.value()?.as_key()).collect()
}
