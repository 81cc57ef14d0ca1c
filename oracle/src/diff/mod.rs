//! Runs cases on the small-step engine and on another implementation, and reports how they differ.

mod adapter;
mod blame;
#[cfg(unix)]
mod bmv2;
mod campaign;
mod commands;
mod compare;
mod decisions;
mod explain;
mod judge;
mod process;
mod shrink;
mod variations;

pub use campaign::run;

use crate::case::{Case, Packet};
use lang::Diagnostic;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

/// The other implementation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Target {
    Bmv2(Bmv2),
    #[non_exhaustive]
    Command {
        line: String,
        program: PathBuf,
    },
}

impl Target {
    /// A line for the shell, which is given a folder as its last argument. It is told of
    /// `program`, the P4 source.
    pub fn command(line: String, program: PathBuf) -> Target {
        Target::Command { line, program }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bmv2 {
    /// The program, as `p4c-bm2-ss` has compiled it.
    pub json: PathBuf,
    pub simple_switch: PathBuf,
    pub simple_switch_cli: PathBuf,
    /// Whether it runs in a network namespace. Without one, anyone can reach its control port.
    pub is_isolated: bool,
}

impl Bmv2 {
    pub fn new(json: PathBuf) -> Bmv2 {
        Bmv2 {
            json,
            simple_switch: "simple_switch".into(),
            simple_switch_cli: "simple_switch_CLI".into(),
            is_isolated: true,
        }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub seed: u64,
    /// How many randomly changed packets are added to each case.
    pub variations: usize,
    /// After this time, BMv2 hangs on a packet, or a command on a run.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            seed: 0,
            variations: 4,
            timeout: Duration::from_secs(30),
        }
    }
}

/// From the gravest to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    Crash,
    Hang,
    Mismatch,
    /// The sides differ in unspecified bits, or after a branch on them.
    Allowed,
}

/// The smallest case of a group of alike differences.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finding {
    pub kind: Kind,
    /// The inputs, the fields that differ, and the lines and rules that produced p4step's.
    pub diagnostic: Diagnostic,
    /// The case as a test, with p4step's outputs as its expectations.
    pub stf: String,
    /// How many alike differences were looked at.
    pub occurrences: usize,
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many packets both sides were given, not counting the runs that shrink findings.
    pub packets: usize,
    /// The gravest come first.
    pub findings: Vec<Finding>,
    /// How many packets were not compared, by the reason.
    pub not_compared: BTreeMap<String, usize>,
}

/// What the other side is given.
struct Trial<'a> {
    case: &'a Case,
    commands: Vec<commands::Command>,
}

enum Failure {
    /// With how it ended, and on further lines its last words.
    Crash(String),
    Hang,
    /// It cannot do what the case asks, and says so.
    Declined(String),
    /// It cannot be run at all.
    Broken(String),
}

trait Implementation: Send {
    /// The packets that leave a fresh switch.
    fn run(&mut self, trial: &Trial) -> Result<Vec<Packet>, Failure>;
}

fn scratch_folder() -> std::io::Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("p4step-").tempdir()
}
