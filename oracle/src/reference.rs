//! The small-step engine, as the side that says what a case should give.

use crate::case::Packet;
use crate::{Error, Script};
use lang::target::{Fault, FaultKind};
use lang::{Diagnostic, Program, Sources, Span};
use std::sync::Arc;
use switch::{Config, EngineKind, Input, Output, Switch, Trace};

/// What the small-step engine makes of one packet.
pub struct Expected {
    pub outputs: Vec<Output>,
    /// Where it first took one of several ways that P4 allows.
    pub choice: Option<Span>,
}

/// The small-step engine, set up for a case.
pub struct Reference {
    pub switch: Switch,
    time: u64,
}

pub fn new_switch(program: &Arc<Program>) -> Result<Switch, Diagnostic> {
    Switch::new(program.clone(), &Config::new(EngineKind::Small))
}

impl Reference {
    /// Fails with the reason if a request is refused.
    pub fn new(program: &Arc<Program>, setup: &[String]) -> Result<Reference, String> {
        let mut switch = new_switch(program).map_err(|error| error.message)?;
        let mut sources = Sources::default();
        let file = sources.add("setup", setup.join("\n"));
        let log = Script::new(&sources, file).load_entries(&mut switch);
        match log.diagnostics.into_iter().find(Diagnostic::is_error) {
            Some(error) => Err(error.message),
            None => Ok(Reference { switch, time: 0 }),
        }
    }

    /// The inner error is why the program has no answer for this packet.
    pub fn send(
        &mut self,
        packet: &Packet,
        observer: Option<&mut dyn FnMut(Trace)>,
    ) -> Result<Result<Expected, Box<Fault>>, Error> {
        let input = Input::new(packet.port, &packet.bytes).at(self.time);
        self.time += 1;
        let outputs = match observer {
            Some(observer) => self.switch.trace(input, observer),
            None => self.switch.send(input),
        };
        match outputs.map(<[_]>::to_vec) {
            Ok(outputs) => {
                let choice = self.switch.choices().first().copied();
                Ok(Ok(Expected { outputs, choice }))
            }
            Err(fault) if matches!(fault.kind, FaultKind::Program | FaultKind::Unsupported) => {
                Ok(Err(fault))
            }
            Err(fault) => Err(Error::Internal(fault)),
        }
    }
}
