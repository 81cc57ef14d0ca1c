//! The fast evaluator: runs a whole block at a time.
//!
//! At load time `compile/` turns the program into bytecode (`code.rs`) over one flat array of
//! words. P4 has no recursion, so every variable, temporary and constant has a fixed place in
//! it. `vm.rs` runs that code; `index/` finds table entries without trying each.
//!
//! It shares no evaluation code with the small-step engine, so that their agreement is evidence
//! for both. It computes the same bits, but not which of them are unspecified.

mod arith;
mod code;
mod compile;
mod extract;
mod index;
mod table;
mod vm;

use code::Code;
use lang::target::{Entry, Fault, Host, Invocation, Outcome, Packets, Store};
use lang::{ActionCall, Match, Program, TableId, ValueSetId};

/// The fast engine, loaded with one program.
pub struct Engine {
    code: Code,
    store: Store,
    /// The call stack, kept to save allocating it.
    frames: Vec<vm::Frame>,
}

impl Engine {
    /// Loads `program` for an architecture whose variables take up `words` words.
    /// Fails, with the reason, if it needs too much memory.
    pub fn new(
        program: &Program,
        invocations: &[Invocation],
        words: usize,
    ) -> Result<Engine, String> {
        let Some((code, words)) = compile::compile(program, invocations, words) else {
            let limit = compile::MAX_WORDS >> 17;
            return Err(format!(
                "the values in this program take up more than the fast engine's {limit} MiB"
            ));
        };
        Ok(Engine {
            code,
            store: Store {
                words,
                unspecified: Vec::new(),
            },
            frames: Vec::new(),
        })
    }

    /// Starts with the architecture's variables. The rest is the engine's own.
    #[inline]
    pub fn store(&mut self) -> &mut Store {
        &mut self.store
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

    /// Runs the `invocation`th block.
    #[inline]
    pub fn run(
        &mut self,
        invocation: usize,
        packets: &mut Packets,
        host: &mut impl Host,
    ) -> Result<Outcome, Box<Fault>> {
        if let code::Op::Return = self.code.ops[self.code.entries[invocation].0 as usize] {
            return Ok(Outcome::Done);
        }
        self.frames.clear();
        vm::run(
            &self.code,
            invocation,
            &mut self.store.words,
            &mut self.frames,
            packets,
            host,
        )
    }
}
