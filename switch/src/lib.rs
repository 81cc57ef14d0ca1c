//! Everything around the blocks of a program: the architecture that moves a packet between
//! them, the externs that they call, and the control plane that fills their tables.
//! It is written once, and runs on either engine or on both side by side.

pub mod analysis;
mod arch;
mod budget;
mod compare;
pub mod control;
pub mod extend;
mod externs;
mod machine;
mod moves;
mod slot;
mod unit;

#[doc(hidden)]
pub use arch::v1model_numbers;
pub use externs::{Cell, Notice};
pub use machine::{Output, Trace};
pub use moves::ARCHITECTURE_RULES;
pub use slot::show_constant;

use control::ControlPlane;
use extend::Extensions;
use lang::target::Fault;
use lang::{Diagnostic, Program, Span};
use machine::Machine;
use std::sync::Arc;
use unit::Unit;

/// Which engine runs the blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// The rules. Only this one knows about unspecified bits, and can be traced.
    Small,
    #[default]
    Fast,
    /// Both, with a fault as soon as they differ.
    Both,
}

#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Config {
    pub engine: EngineKind,
    /// For the program's random numbers.
    pub seed: u64,
    pub small_step: semantics::Options,
    pub extensions: Extensions,
}

impl Config {
    pub fn new(engine: EngineKind) -> Config {
        Config {
            engine,
            ..Config::default()
        }
    }
}

/// A packet on its way in.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Input<'a> {
    pub port: u32,
    pub bytes: &'a [u8],
    /// Virtual time, in microseconds.
    pub time: u64,
}

impl<'a> Input<'a> {
    pub fn new(port: u32, bytes: &'a [u8]) -> Self {
        Input {
            port,
            bytes,
            time: 0,
        }
    }

    pub fn at(self, time: u64) -> Self {
        Input { time, ..self }
    }
}

/// A program on its architecture, ready for entries and packets.
pub struct Switch {
    program: Arc<Program>,
    control: ControlPlane,
    /// One for each engine. Results come from the first.
    units: Vec<Unit>,
}

impl Switch {
    /// Fails if the program has no `main`, or its architecture has no behaviour here.
    pub fn new(program: Arc<Program>, config: &Config) -> Result<Switch, Diagnostic> {
        let engines = match config.engine {
            EngineKind::Both => vec![EngineKind::Small, EngineKind::Fast],
            one => vec![one],
        };
        let units = engines
            .into_iter()
            .map(|engine| Unit::new(&program, engine, config));
        let units = units.collect::<Result<_, _>>()?;
        Ok(Switch {
            control: ControlPlane::new(program.clone()),
            program,
            units,
        })
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Processes one packet, and all the copies that come of it. Gives the packets that leave.
    #[inline(always)]
    pub fn send(&mut self, input: Input) -> Result<&[Output], Box<Fault>> {
        self.process(&input, None)
    }

    /// Like [`Switch::send`], and tells `observer` every move and step of the small-step engine.
    pub fn trace(
        &mut self,
        input: Input,
        observer: &mut dyn FnMut(Trace),
    ) -> Result<&[Output], Box<Fault>> {
        self.process(&input, Some(observer))
    }

    #[inline(always)]
    fn process(
        &mut self,
        input: &Input,
        observer: Option<&mut dyn FnMut(Trace)>,
    ) -> Result<&[Output], Box<Fault>> {
        self.control.publish(&mut self.units);
        let (first, others) = self
            .units
            .split_first_mut()
            .expect("a switch has an engine");
        let result = Machine::process(first, &self.control, input, observer);
        if let [second] = others
            && !first.core.engine.has_given_up()
        {
            let other_result = Machine::process(second, &self.control, input, None);
            compare::agree(&self.program, (first, &result), (second, &other_result))?;
        }
        result.map(|()| first.outputs())
    }

    /// Where the last packet took a way that P4 leaves open. The fast engine does not know.
    pub fn choices(&self) -> &[Span] {
        &self.units[0].core.choices
    }

    /// The digests and log messages of the last packet.
    pub fn notices(&self) -> &[Notice] {
        &self.units[0].core.externs.world.notices
    }

    /// The cells of registers and counters that no longer hold their initial values.
    pub fn cells(&self) -> Vec<Cell> {
        self.units[0]
            .core
            .externs
            .world
            .changed_cells(&self.program)
    }

    /// Under [`semantics::Options::audit`], the names of the rules that have applied.
    pub fn rules_fired(&self) -> Vec<&'static str> {
        self.units[0].core.rules_fired()
    }
}
