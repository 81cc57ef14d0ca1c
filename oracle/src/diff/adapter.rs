//! Drives any implementation through a command that is given a folder.

use super::process::{self, Process};
use super::{Failure, Implementation, Trial};
use crate::case::Packet;
use crate::pcap;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// The version of the contract, which the command finds in its environment.
const CONTRACT: &str = "1";

/// By this exit status a command says that a test is beyond it.
const DECLINED: i32 = 77;

/// What the shell exits with if it cannot find or run a command.
const NOT_RUN: [i32; 2] = [126, 127];

/// More packets than this from one run are not read.
const MAX_OUTPUTS: usize = 100_000;

pub struct Adapter {
    pub command: String,
    pub program: PathBuf,
    pub timeout: Duration,
}

impl Implementation for Adapter {
    fn run(&mut self, trial: &Trial) -> Result<Vec<Packet>, Failure> {
        let broken = |error| Failure::Broken(format!("cannot run `{}`: {error}", self.command));
        let scratch = super::scratch_folder().map_err(broken)?;
        let (folder, log) = (scratch.path().join("run"), scratch.path().join("log"));
        write_inputs(&folder, trial).map_err(broken)?;

        let mut command = Command::new("/bin/sh");
        command
            .args(["-c", &format!("{} \"$1\"", self.command), "sh"])
            .arg(&folder)
            .env("P4STEP_CONTRACT", CONTRACT)
            .env("P4STEP_PROGRAM", &self.program);
        process::log_to(&mut command, &log).map_err(broken)?;
        let mut process = Process::spawn(&mut command).map_err(broken)?;
        let status = process.wait_until(Instant::now() + self.timeout);
        drop(process);
        let status = status.ok_or(Failure::Hang)?;
        match status.code() {
            Some(0) => read_outputs(&folder).map_err(Failure::Crash),
            Some(DECLINED) => Err(Failure::Declined(process::with_log("it declines", &log))),
            Some(code) if NOT_RUN.contains(&code) => {
                let what = format!("cannot run `{}`", self.command);
                Err(Failure::Broken(process::with_log(what, &log)))
            }
            _ => Err(Failure::Crash(process::with_log(status, &log))),
        }
    }
}

fn write_inputs(folder: &Path, trial: &Trial) -> io::Result<()> {
    fs::create_dir(folder)?;
    let commands = trial.commands.iter().map(|it| format!("{}\n", it.text));
    fs::write(folder.join("entries.txt"), commands.collect::<String>())?;
    let lines = trial.case.setup.iter().map(|line| format!("{line}\n"));
    fs::write(folder.join("entries.stf"), lines.collect::<String>())?;
    let mut by_port: BTreeMap<u32, Vec<(u64, &[u8])>> = BTreeMap::new();
    for (time, packet) in (0..).zip(&trial.case.packets) {
        let list = by_port.entry(packet.port).or_default();
        list.push((time, &packet.bytes));
    }
    for (port, packets) in by_port {
        let mut capture = pcap::Writer::new(File::create(folder.join(format!("{port}_in.pcap")))?)?;
        for (time, bytes) in packets {
            capture.write(time, bytes)?;
        }
        capture.finish()?;
    }
    Ok(())
}

fn read_outputs(folder: &Path) -> Result<Vec<Packet>, String> {
    let files = fs::read_dir(folder).map_err(|error| format!("its folder is gone: {error}"))?;
    let mut packets = Vec::new();
    for file in files.flatten() {
        let name = file.file_name().to_string_lossy().into_owned();
        if let Some(Ok(port)) = name.strip_suffix("_out.pcap").map(str::parse) {
            read_capture(&file.path(), port, &mut packets)
                .map_err(|error| format!("its output cannot be read\n{name}: {error}"))?;
        }
    }
    packets.sort_by_key(|packet| packet.port);
    Ok(packets)
}

fn read_capture(path: &Path, port: u32, packets: &mut Vec<Packet>) -> io::Result<()> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    // libpcap writes no header until the first packet is flushed.
    if metadata.len() == 0 {
        return Ok(());
    }
    let mut capture = pcap::Reader::new(File::open(path)?)?;
    while let Some((_, bytes)) = capture.current() {
        if packets.len() >= MAX_OUTPUTS {
            return Err(io::Error::other("it has too many packets"));
        }
        let bytes = bytes.to_vec();
        packets.push(Packet { port, bytes });
        capture.advance()?;
    }
    Ok(())
}
