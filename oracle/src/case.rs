//! A test without expectations: what to set up, and which packets to send.

use crate::Script;
use crate::reference::new_switch;
use lang::{Diagnostic, FileId, Program, Sources};
use std::convert::Infallible;
use std::sync::Arc;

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
}

fn is_setup(line: &&str) -> bool {
    let command = line.split_whitespace().next().unwrap_or("#");
    !command.starts_with('#') && !NOT_SETUP.iter().any(|it| it.eq_ignore_ascii_case(command))
}
