//! A test without expectations: what to set up, and which packets to send.

use crate::{Error, Script, to_hex};
use lang::target::{Fault, FaultKind};
use lang::{Diagnostic, FileId, Program, Sources, Span};
use std::convert::Infallible;
use std::fmt::Write;
use std::sync::Arc;
use switch::{Config, EngineKind, Input, Output, Switch, Trace};

/// The first line of every STF file that p4step writes.
const FORMAT: &str = "# p4step generated test, format 1";

/// The lines of a test that change nothing in the switch.
const NOT_SETUP: [&str; 7] = [
    "packet",
    "expect",
    "wait",
    "no_packet",
    "check_counter",
    "counter_read",
    "register_read",
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packet {
    pub port: u32,
    pub bytes: Vec<u8>,
}

/// Packets for a fresh switch, and the requests that come before them.
#[derive(Clone, Debug)]
pub struct Case {
    /// Lines of STF or of `simple_switch_CLI`.
    pub(crate) setup: Vec<String>,
    pub(crate) packets: Vec<Packet>,
}

/// What the small-step engine makes of one packet.
pub(crate) struct Expected {
    pub outputs: Vec<Output>,
    /// Where it first took one of several ways that P4 allows.
    pub choice: Option<Span>,
}

/// The small-step engine, set up for a case.
pub(crate) struct Reference {
    pub switch: Switch,
    time: u64,
}

pub(crate) fn new_switch(program: &Arc<Program>) -> Result<Switch, Diagnostic> {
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

impl Case {
    /// The cases of an STF file. Its expectations do not count. Requests that come after a packet
    /// start a new case, which has all the requests so far.
    ///
    /// # Errors
    /// If the program cannot run, or if lines of the file are refused.
    pub fn read(
        program: &Arc<Program>,
        sources: &Sources,
        file: FileId,
    ) -> Result<Vec<Case>, Vec<Diagnostic>> {
        let mut switch = new_switch(program).map_err(|error| vec![error])?;
        let (source, mut read_up_to) = (sources.file(file), 0);
        let (mut cases, mut setup) = (Vec::<Case>::new(), Vec::new());
        let Ok(log) = Script::new(sources, file).play(&mut switch, |_, input, line| {
            let between = source.text()[read_up_to..line.start as usize].lines();
            setup.extend(between.map(str::trim).filter(is_setup).map(String::from));
            read_up_to = line.end as usize;
            let packet = Packet {
                port: input.port,
                bytes: input.bytes.to_vec(),
            };
            match cases.last_mut() {
                Some(case) if case.setup.len() == setup.len() => case.packets.push(packet),
                _ => cases.push(Case {
                    setup: setup.clone(),
                    packets: vec![packet],
                }),
            }
            Ok::<_, Infallible>(0)
        });
        match log.has_errors() {
            true => Err(log.diagnostics),
            false => Ok(cases),
        }
    }

    pub(crate) fn with_packets(&self, packets: Vec<Packet>) -> Case {
        Case {
            setup: self.setup.clone(),
            packets,
        }
    }

    /// The case as an STF test, under the lines of `comment`.
    pub(crate) fn to_stf(&self, comment: &str, expected: &[Expected]) -> String {
        let mut text = format!("{FORMAT}\n");
        for line in comment.lines() {
            let _ = writeln!(text, "{}", format!("# {line}").trim_end());
        }
        for line in &self.setup {
            let _ = writeln!(text, "{line}");
        }
        for (packet, expected) in self.packets.iter().zip(expected) {
            let _ = writeln!(text, "packet {} {}", packet.port, to_hex(&packet.bytes));
            if expected.choice.is_some() {
                text += "# This packet takes a way that P4 leaves open, so any result is right.\n";
            } else if expected.outputs.is_empty() {
                text += "no_packet\n";
            }
            for output in &expected.outputs {
                let (port, pattern) = (output.port, pattern(output));
                let _ = match expected.choice {
                    Some(_) => writeln!(text, "expect {port}\n# p4step sends {pattern}"),
                    None => writeln!(text, "expect {port} {pattern} $"),
                };
            }
        }
        text
    }
}

fn is_setup(line: &&str) -> bool {
    let command = line.split_whitespace().next().unwrap_or("#");
    !command.starts_with('#') && !NOT_SETUP.iter().any(|it| it.eq_ignore_ascii_case(command))
}

/// Hex digits, with `*` for each that has an unspecified bit.
pub(crate) fn pattern(output: &Output) -> String {
    let is_open = |at: usize| {
        let mask = output.unspecified.get(at / 2).unwrap_or(&0);
        mask & [0xf0, 0x0f][at % 2] != 0
    };
    let digits = to_hex(&output.bytes);
    let digits = digits.chars().enumerate();
    digits
        .map(|(at, digit)| if is_open(at) { '*' } else { digit })
        .collect()
}
