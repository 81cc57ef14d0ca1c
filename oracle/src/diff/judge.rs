//! Runs one case on both sides.

use super::compare::{is_allowed, is_identical, unpaired};
use super::{Failure, Implementation, Kind, Trial, commands};
use crate::Error;
use crate::case::{Case, Packet};
use crate::reference::{Expected, Reference};
use lang::Program;
use std::sync::Arc;

pub enum Judgement {
    Same,
    /// With the reason.
    NotCompared(String),
    Differs(Box<Difference>),
}

/// A case on which the two sides do not do the same.
pub struct Difference {
    pub kind: Kind,
    pub case: Case,
    /// One for each packet.
    pub expected: Vec<Expected>,
    pub received: Vec<Packet>,
    /// How the other side crashed.
    pub complaint: String,
}

pub struct Judge<'a> {
    pub program: &'a Arc<Program>,
    pub other: &'a mut dyn Implementation,
}

impl Judge<'_> {
    pub fn judge(&mut self, case: Case) -> Result<Judgement, Error> {
        let mut reference = match Reference::new(self.program, &case.setup) {
            Ok(reference) => reference,
            Err(reason) => return Ok(Judgement::NotCompared(reason)),
        };
        let commands = commands::of(&mut reference.switch, &case.setup);
        let mut expected = Vec::new();
        for packet in &case.packets {
            match reference.send(packet, None)? {
                Ok(result) => expected.push(result),
                Err(fault) => return Ok(Judgement::NotCompared(fault.message)),
            }
        }
        let trial = Trial {
            case: &case,
            commands,
        };
        let (kind, received, complaint) = match self.other.run(&trial) {
            Ok(received) => match kind_of_difference(&expected, &received) {
                Some(kind) => (kind, received, String::new()),
                None => return Ok(Judgement::Same),
            },
            Err(Failure::Crash(complaint)) => (Kind::Crash, Vec::new(), complaint),
            Err(Failure::Hang) => (Kind::Hang, Vec::new(), String::new()),
            Err(Failure::Declined(reason)) => return Ok(Judgement::NotCompared(reason)),
            Err(Failure::Broken(message)) => return Err(Error::Tool(message)),
        };
        Ok(Judgement::Differs(Box::new(Difference {
            kind,
            case,
            expected,
            received,
            complaint,
        })))
    }
}

fn kind_of_difference(expected: &[Expected], received: &[Packet]) -> Option<Kind> {
    let ours: Vec<_> = expected.iter().flat_map(|it| &it.outputs).collect();
    let all_pair =
        |fits| ours.len() == received.len() && unpaired(&ours, received, fits).0.is_empty();
    if all_pair(is_identical) {
        return None;
    }
    let is_open = expected.iter().any(|it| it.choice.is_some());
    Some(match is_open || all_pair(is_allowed) {
        true => Kind::Allowed,
        false => Kind::Mismatch,
    })
}
