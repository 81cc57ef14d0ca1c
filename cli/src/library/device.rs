//! A loaded program, and the packets that go through it.

use super::{Error, Step};
use lang::Diagnostic;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use switch::{Config, EngineKind, Input, Switch, Trace};

/// Derivations are as deep as a program's calls and terms, and a caller's stack may be small.
const STACK_BYTES: usize = 256 << 20;

fn on_a_large_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}

/// What runs a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The rules. Only this one knows about unspecified bits, and can be traced.
    Small,
    /// The fast evaluator.
    #[default]
    Fast,
    /// Both, with an error as soon as they differ.
    Both,
}

/// A packet that has left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// The port that it left on.
    pub port: u32,
    /// Its headers and payload.
    pub bytes: Vec<u8>,
    /// The bits that another implementation may set otherwise: a mask for each byte,
    /// or empty if there are none. The fast engine leaves it empty.
    pub unspecified: Vec<u8>,
}

fn copy_outputs(outputs: &[switch::Output]) -> Vec<Output> {
    let copy = |output: &switch::Output| Output {
        port: output.port,
        bytes: output.bytes.clone(),
        unspecified: output.unspecified.clone(),
    };
    outputs.iter().map(copy).collect()
}

/// A program on its architecture, with its tables and its state.
pub struct Device {
    switch: Switch,
    engine: Engine,
    /// Virtual time, in microseconds: one passes with each packet.
    time: u64,
}

/// One packet's way through a [`Device`], rule by rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// In the order that they were taken.
    pub steps: Vec<Step>,
    /// The packets that left.
    pub outputs: Vec<Output>,
}

impl Device {
    /// Loads a P4 file.
    pub fn load(path: impl AsRef<Path>, engine: Engine) -> Result<Device, Error> {
        let unreadable = |error| Error(format!("cannot read {}: {error}", path.as_ref().display()));
        Device::new(
            frontend::compile_file(path.as_ref(), &Default::default()).map_err(unreadable)?,
            engine,
        )
    }

    /// Loads P4 text, which messages call `program.p4`.
    pub fn from_source(text: &str, engine: Engine) -> Result<Device, Error> {
        Device::new(
            frontend::compile_text(
                "program.p4",
                &frontend::decode_text(text.as_bytes()),
                &Default::default(),
            ),
            engine,
        )
    }

    fn new(compiled: frontend::Compilation, engine: Engine) -> Result<Device, Error> {
        let error =
            |diagnostics: &[Diagnostic]| Error::of_diagnostics(&compiled.sources, diagnostics);
        let program = compiled
            .program
            .ok_or_else(|| error(&compiled.diagnostics))?;
        let config = Config::new(match engine {
            Engine::Small => EngineKind::Small,
            Engine::Fast => EngineKind::Fast,
            Engine::Both => EngineKind::Both,
        });
        let switch = on_a_large_stack(|| Switch::new(Arc::new(program), &config))
            .map_err(|it| error(&[it]))?;
        Ok(Device {
            switch,
            engine,
            time: 0,
        })
    }

    /// Installs entries, written as STF, `simple_switch_CLI` commands or runtime JSON.
    /// A refused entry changes nothing; the others are installed.
    pub fn add_entries(&mut self, text: &str) -> Result<(), Error> {
        let mut sources = self.switch.program().sources.clone();
        let file = sources.add("entries", frontend::decode_text(text.as_bytes()));
        let log = oracle::Script::new(&sources, file).load_entries(&mut self.switch);
        if log.has_errors() {
            Err(Error::of_diagnostics(&sources, &log.diagnostics))
        } else {
            Ok(())
        }
    }

    fn input<'a>(&mut self, port: u32, bytes: &'a [u8]) -> Input<'a> {
        self.time += 1;
        Input::new(port, bytes).at(self.time - 1)
    }

    /// Sends a packet in, and gives those that leave.
    pub fn send(&mut self, port: u32, bytes: &[u8]) -> Result<Vec<Output>, Error> {
        let input = self.input(port, bytes);
        let mut send = || self.switch.send(input).map(copy_outputs);
        let outputs = match self.engine {
            Engine::Fast => send(),
            _ => on_a_large_stack(send),
        };
        outputs.map_err(|fault| Error::of_fault(self.switch.program(), &fault))
    }

    /// Like [`Device::send`], with every step. [`Engine::Fast`] takes no steps, so it is an error.
    /// A step takes about 2 KiB for as long as it is kept.
    pub fn trace(&mut self, port: u32, bytes: &[u8]) -> Result<Run, Error> {
        if self.engine == Engine::Fast {
            return Err(Error("only the small-step engine can be traced".into()));
        }
        let (input, program) = (self.input(port, bytes), self.switch.program().clone());
        let mut steps = Vec::new();
        let mut keep = |trace: Trace| {
            if let Trace::Step(derivation) = trace {
                steps.push(Step {
                    program: program.clone(),
                    derivation: derivation.clone(),
                });
            }
        };
        let outputs = on_a_large_stack(|| self.switch.trace(input, &mut keep).map(copy_outputs))
            .map_err(|fault| Error::of_fault(&program, &fault))?;
        Ok(Run { steps, outputs })
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Device")
            .field("engine", &self.engine)
            .finish_non_exhaustive()
    }
}
