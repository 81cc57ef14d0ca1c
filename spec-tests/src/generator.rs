//! The random programs of [`oracle::programs`], as a proptest strategy.

pub use oracle::programs::Generated;

use oracle::programs::{Dialect, Shrinker};
use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

#[derive(Clone, Copy, Debug)]
pub struct Programs;

pub struct ProgramTree(Shrinker);

impl Strategy for Programs {
    type Tree = ProgramTree;
    type Value = Generated;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed = runner.rng().next_u64();
        Ok(ProgramTree(Shrinker::new(seed, Dialect::Full)))
    }
}

impl ValueTree for ProgramTree {
    type Value = Generated;

    fn current(&self) -> Generated {
        self.0.current()
    }

    fn simplify(&mut self) -> bool {
        self.0.simplify()
    }

    fn complicate(&mut self) -> bool {
        self.0.complicate()
    }
}
