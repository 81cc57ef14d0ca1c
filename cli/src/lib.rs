//! An executable definition of P4, as a library.
//!
//! A [`Device`] is a program on its architecture. Load one, add entries, and send packets
//! through it, quickly or rule by rule:
//!
//! ```
//! # fn main() -> Result<(), p4step::Error> {
//! let mut device = p4step::Device::from_source(
//!     "#include <ebpf_model.p4>
//!      header tag_t { bit<8> kind; }
//!      parser Parse(packet_in packet, out tag_t tag) {
//!          state start { packet.extract(tag); transition accept; }
//!      }
//!      control Filter(inout tag_t tag, out bool pass) {
//!          table allowed { key = { tag.kind: exact; } actions = { NoAction; } }
//!          apply { pass = allowed.apply().hit; }
//!      }
//!      ebpfFilter(Parse(), Filter()) main;",
//!     p4step::Engine::Small,
//! )?;
//! device.add_entries("table_add allowed NoAction 7 =>")?;
//!
//! assert_eq!(device.send(0, &[7, 0xaa])?[0].bytes, [7, 0xaa]);
//! assert!(device.send(0, &[8, 0xaa])?.is_empty());
//!
//! let run = device.trace(0, &[7, 0xaa])?;
//! let lookup = run.steps.iter().find(|step| step.rule() == "STMT_APPLY_TABLE_V").unwrap();
//! assert_eq!(lookup.term(), "apply Filter.allowed (7)");
//! assert_eq!(lookup.location(), "program.p4:8:25");
//! assert_eq!(lookup.derivation().next(), Some("E_FUNC_EXEC"));
//!
//! let refusal = device.add_entries("table_add allowed NoAction 256 =>").unwrap_err();
//! assert!(refusal.to_string().starts_with("entries:1:1: 0x100 is too wide"));
//! # Ok(())
//! # }
//! ```
//!
//! The crates behind this one have more: `p4step-switch` has a typed control plane and takes new
//! architectures and externs, and `p4step-semantics` has derivations in full.

use lang::target::Fault;
use lang::{Diagnostic, Program, Sources};
use semantics::Derivation;
use std::fmt;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use switch::{Config, Input, Switch, Trace};

pub use switch::{EngineKind as Engine, Output};

/// What went wrong: a line for each cause, with its `FILE:LINE:COLUMN`.
#[derive(Clone, Debug)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl Error {
    fn of_diagnostics(sources: &Sources, diagnostics: &[Diagnostic]) -> Error {
        let errors = diagnostics.iter().filter(|it| it.is_error());
        let lines: Vec<_> = errors
            .map(|it| format!("{}: {}", sources.locate(it.span), it.message))
            .collect();
        Error(lines.join("\n"))
    }

    fn of_fault(program: &Program, fault: &Fault) -> Error {
        Error::of_diagnostics(
            &program.sources,
            &[Diagnostic::error(fault.span, &fault.message)],
        )
    }
}

/// A program on its architecture, with its tables and its state.
pub struct Device {
    switch: Switch,
    engine: Engine,
    /// Virtual time, in microseconds: one passes with each packet.
    time: u64,
}

/// One packet's way through a [`Device`], rule by rule.
#[non_exhaustive]
pub struct Run {
    pub steps: Vec<Step>,
    pub outputs: Vec<Output>,
}

/// One step of the small-step engine.
#[derive(Clone)]
pub struct Step {
    program: Arc<Program>,
    derivation: Rc<Derivation>,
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
            frontend::compile_text("program.p4", text, &Default::default()),
            engine,
        )
    }

    fn new(compiled: frontend::Compilation, engine: Engine) -> Result<Device, Error> {
        let error =
            |diagnostics: &[Diagnostic]| Error::of_diagnostics(&compiled.sources, diagnostics);
        let program = compiled
            .program
            .ok_or_else(|| error(&compiled.diagnostics))?;
        let switch =
            Switch::new(Arc::new(program), &Config::new(engine)).map_err(|it| error(&[it]))?;
        Ok(Device {
            switch,
            engine,
            time: 0,
        })
    }

    /// Installs entries, written as STF, `simple_switch_CLI` commands or runtime JSON.
    /// A refused entry changes nothing; those before it are installed.
    pub fn add_entries(&mut self, text: &str) -> Result<(), Error> {
        let mut sources = self.switch.program().sources.clone();
        let file = sources.add("entries", text);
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
        let outputs = self.switch.send(input).map(<[_]>::to_vec);
        outputs.map_err(|fault| Error::of_fault(self.switch.program(), &fault))
    }

    /// Like [`Device::send`], with every step. [`Engine::Fast`] takes no steps, so it is an error.
    pub fn trace(&mut self, port: u32, bytes: &[u8]) -> Result<Run, Error> {
        if self.engine == Engine::Fast {
            return Err(Error("only the small-step engine can be traced".into()));
        }
        let (input, program, mut steps) = (
            self.input(port, bytes),
            self.switch.program().clone(),
            Vec::new(),
        );
        let outputs = self.switch.trace(input, &mut |trace| {
            if let Trace::Step(derivation) = trace {
                steps.push(Step {
                    program: program.clone(),
                    derivation: derivation.clone(),
                });
            }
        });
        Ok(Run {
            outputs: outputs
                .map_err(|fault| Error::of_fault(&program, &fault))?
                .to_vec(),
            steps,
        })
    }
}

impl Step {
    fn axiom(&self) -> &Derivation {
        self.derivation.nodes().last().unwrap_or(&self.derivation)
    }

    /// The rule that does the step's work, at the top of its derivation.
    pub fn rule(&self) -> &'static str {
        self.axiom().rule().name
    }

    /// The term that this rule rewrites, cut short if it is long.
    pub fn term(&self) -> String {
        self.axiom().term_before(&self.program, 200)
    }

    /// Where that term is, as `FILE:LINE:COLUMN`.
    pub fn location(&self) -> String {
        self.program.sources.locate(self.axiom().span()).to_string()
    }

    /// The names of all the rules in the derivation, from its conclusion up.
    pub fn derivation(&self) -> impl Iterator<Item = &'static str> {
        self.derivation.nodes().map(|node| node.rule().name)
    }

    /// What the step changed, such as `hdr.ipv4.ttl: 64 → 63`.
    pub fn changes(&self) -> Vec<String> {
        let changes = self
            .derivation
            .nodes()
            .flat_map(|node| node.changes(&self.program));
        changes.map(|change| change.to_string()).collect()
    }
}
