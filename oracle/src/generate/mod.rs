//! Generates tests that reach every parser transition and error, both sides of every branch,
//! and every way through every table of a v1model program.

mod goals;
mod inputs;
mod search;
#[cfg(test)]
mod tests;

pub use goals::GoalKind;
pub(crate) use goals::{Goal, Way};

use crate::smt::{Solver, Terms};
use crate::{Case, Error, Shard};
use lang::{Diagnostic, Program, Span};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The longest budget, so that a deadline can always be computed.
const MAX_BUDGET: Duration = Duration::from_secs(30 * 24 * 3600);

/// Which ways through a table to aim at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tables {
    #[default]
    HitsAndMisses,
    Hits,
    Misses,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub seed: u64,
    /// The goals that are left after this time are given up on.
    pub budget: Duration,
    /// The z3 executable.
    pub solver: PathBuf,
    pub tables: Tables,
    /// The share of the goals to aim at.
    pub shard: Shard,
    /// Whether to fill [`Suite::variations`].
    pub with_variations: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            seed: 0,
            budget: Duration::from_secs(300),
            solver: "z3".into(),
            tables: Tables::default(),
            shard: Shard::default(),
            with_variations: false,
        }
    }
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Suite {
    pub tests: Vec<Test>,
    pub goals: Vec<GoalReport>,
    /// Further inputs for a differential run: the tests' paths with other values in their free
    /// bits, and the values on either side of each comparison.
    pub variations: Vec<Case>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Test {
    pub case: Case,
    /// The case with what the small-step engine makes of it.
    pub stf: String,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct GoalReport {
    pub kind: GoalKind,
    pub at: Span,
    pub description: String,
    pub verdict: Verdict,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The small-step engine reaches it in this one of [`Suite::tests`].
    Covered(usize),
    /// No packet reaches it, whatever the entries, the registers and the unspecified values are.
    Unreachable,
    /// With the reason.
    GaveUp(String),
}

/// Generates the tests. `progress` is told how many goals are settled, and how many there are.
///
/// # Errors
/// If the program is not one for v1model, or the solver cannot be used.
pub fn generate(
    program: &Arc<Program>,
    options: &Options,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Suite, Error> {
    let deadline = Instant::now() + options.budget.min(MAX_BUDGET);
    crate::reference::new_switch(program)?;
    if let Some(main) = (program.main.as_ref()).filter(|main| &*main.type_name != "V1Switch") {
        let name = &main.type_name;
        let message = format!("tests can be generated for `V1Switch`, but not for `{name}`");
        let help = "`p4step diff` can still run STF files that you give it";
        return Err(Diagnostic::error(main.span, message).with_help(help).into());
    }
    let solver = Solver::start(options.solver.clone(), deadline).map_err(|error| {
        Error::Tool(format!(
            "generating tests needs the SMT solver z3, and `{}` cannot be started: {error}\n\
             install it with `apt install z3`, `brew install z3` or `pip install z3-solver`, \
             or name it with --solver",
            options.solver.display()
        ))
    })?;
    let terms = Terms::default();
    search::run(program, &terms, solver, options, deadline, progress)
}
