//! One engine, with its own variables, externs and architecture.

use crate::extend::{Architecture, Builder};
use crate::externs::Externs;
use crate::slot::Slot;
use crate::{Config, EngineKind, Output};
use lang::target::{Packets, Store};
use lang::{BlockId, Diagnostic, Name, Program, Span};
use std::collections::BTreeSet;
use std::sync::Arc;

#[repr(u8)]
pub enum Engine {
    Small(Box<semantics::Engine>),
    Fast(interp::Engine),
}

impl Engine {
    pub fn rounds(&self) -> u32 {
        match self {
            Engine::Small(engine) => engine.rounds(),
            Engine::Fast(engine) => engine.rounds(),
        }
    }

    pub fn has_given_up(&self) -> bool {
        matches!(self, Engine::Small(engine) if engine.has_given_up())
    }
}

pub struct Unit {
    pub architecture: Box<dyn Architecture>,
    pub core: Core,
}

pub struct Core {
    pub engine: Engine,
    /// The architecture's variables. The fast engine keeps its own after them.
    pub store: Store,
    pub externs: Externs,
    pub variables: Vec<(Name, Slot)>,
    pub blocks: Vec<BlockId>,
    pub choices: Vec<Span>,
    pub main: Span,
    pub words: usize,
    pub packets: Packets,
    /// The first `sent` are this packet's. The others are kept for their buffers.
    pub outputs: Vec<Output>,
    pub sent: usize,
    pub moves_made: Option<BTreeSet<&'static str>>,
}

impl Unit {
    pub fn new(
        program: &Arc<Program>,
        engine: EngineKind,
        config: &Config,
    ) -> Result<Unit, Diagnostic> {
        let main = program.main.as_ref().ok_or_else(|| {
            Diagnostic::error(
                Span::default(),
                "this program has no `main`, so there is nothing to run",
            )
            .with_help("instantiate a package, as in `V1Switch(...) main;`")
        })?;
        let (variables, invocations, externs) = (Vec::new(), Vec::new(), Vec::new());
        let mut builder = Builder {
            program,
            main,
            variables,
            invocations,
            externs,
        };
        let architecture = crate::arch::load(&mut builder, &config.extensions)?;
        let (words, calls) = (builder.words(), &builder.invocations);
        let (running, store) = if engine == EngineKind::Fast {
            let (fast, store) = interp::Engine::new(program, calls, words).map_err(|reason| {
                Diagnostic::error(main.span, reason).with_help("try `--engine small`")
            })?;
            (Engine::Fast(fast), store)
        } else {
            let small = semantics::Engine::new(program.clone(), calls, config.small_step.clone());
            (Engine::Small(Box::new(small)), Store::zeros(words))
        };
        let core = Core {
            engine: running,
            store,
            externs: Externs::new(program, engine, config, &builder.externs),
            blocks: calls.iter().map(|call| call.block).collect(),
            variables: builder.variables,
            choices: Vec::new(),
            main: main.span,
            words,
            packets: Packets::default(),
            outputs: Vec::new(),
            sent: 0,
            moves_made: config.small_step.audit.then(BTreeSet::new),
        };
        Ok(Unit { architecture, core })
    }

    pub fn outputs(&self) -> &[Output] {
        &self.core.outputs[..self.core.sent]
    }
}

impl Core {
    pub fn rules_fired(&self) -> Vec<&'static str> {
        let Engine::Small(engine) = &self.engine else {
            return Vec::new();
        };
        engine
            .rules_fired()
            .into_iter()
            .chain(self.moves_made.iter().flatten().copied())
            .collect()
    }
}
