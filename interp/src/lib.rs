//! The fast evaluator: runs a whole block at a time.
//!
//! At load time `compile/` turns the program into bytecode (`code.rs`) over one flat array of
//! words. P4 has no recursion, so every variable, temporary and constant has a fixed place in
//! it. `vm.rs` runs that code; `index/` finds table entries without trying each.
//!
//! It shares no evaluation code with the small-step engine, so that their agreement is evidence
//! for both. It computes the same bits, but not which of them are unspecified.
//!
//! Only `p4step-switch` is meant to use this crate, and its interface may change in any release.

#![doc(hidden)]

mod arith;
mod code;
mod compile;
mod composite;
mod extract;
mod index;
mod memory;
mod table;
mod vm;

use code::Code;
use lang::target::{Entry, Fault, Host, Invocation, Outcome, Packets, Store};
use lang::{ActionCall, Match, Program, TableId, ValueSetId};
use memory::SMALL_WORDS;

/// The fast engine, loaded with one program.
pub struct Engine {
    code: Code,
    /// The call stack, kept to save allocating it.
    frames: Vec<vm::Frame>,
    rounds: u32,
}

impl Engine {
    /// Loads `program` for an architecture whose variables take up `words` words.
    /// The store that comes with the engine starts with those; the rest is the engine's own.
    /// Fails, with the reason, if it needs too much memory.
    pub fn new(
        program: &Program,
        invocations: &[Invocation],
        words: usize,
    ) -> Result<(Engine, Store), String> {
        let Some((code, used)) = compile::compile(program, invocations, words) else {
            let limit = compile::MAX_WORDS >> 17;
            return Err(format!(
                "the values in this program take up more than the fast engine's {limit} MiB"
            ));
        };
        let words = if used.len() < SMALL_WORDS {
            // Zeros that are allocated take no memory until they are written.
            let mut words = vec![0; SMALL_WORDS];
            words[..used.len()].copy_from_slice(&used);
            words
        } else {
            used
        };
        let engine = Engine {
            code,
            frames: Vec::new(),
            rounds: 0,
        };
        let unspecified = Vec::new();
        Ok((engine, Store { words, unspecified }))
    }

    /// Replaces the contents of a table, and indexes them.
    pub fn install(&mut self, table: TableId, entries: &[&Entry], default: &ActionCall) {
        self.code.tables[table.0].install(entries, default);
    }

    pub fn install_value_set(&mut self, set: ValueSetId, elements: &[Vec<Match>]) {
        let set = &mut self.code.value_sets[set.0];
        let rows: Vec<&[Match]> = elements.iter().map(|element| &element[..]).collect();
        set.index = index::Index::new(&set.keys, &rows, vec![0; rows.len()]);
    }

    /// The loop iterations, parser transitions and calls of the last run.
    #[inline]
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// Runs the `invocation`th block.
    #[inline(always)]
    pub fn run(
        &mut self,
        invocation: usize,
        store: &mut Store,
        packets: &mut Packets,
        host: &mut impl Host,
    ) -> Result<Outcome, Box<Fault>> {
        self.rounds = 1;
        match &mut store.words[..] {
            _ if self.code.entries[invocation].is_empty => Ok(Outcome::Done),
            words if words.len() == SMALL_WORDS => {
                vm::run::<true>(self, invocation, words, packets, host)
            }
            words => vm::run::<false>(self, invocation, words, packets, host),
        }
    }
}
