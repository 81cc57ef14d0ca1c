//! Drives BMv2's `simple_switch`. One process serves many cases, and is reset between them.

mod control;
mod isolation;
mod link;

use super::commands::Command;
use super::process::{self, Process};
use super::{Bmv2, Failure, Implementation, Trial};
use crate::case::Packet;
use control::Control;
use isolation::Isolation;
use link::Link;
use serde::Deserialize;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Starting may take longer than a packet does, on a busy machine or with a large program.
const START_TIMEOUT: Duration = Duration::from_secs(60);

/// How long a process that has closed its connection is given to finish dying.
const DEATH_TIMEOUT: Duration = Duration::from_secs(2);

/// What matters here of the compiler's JSON.
#[derive(Deserialize)]
struct Compiled {
    pipelines: Vec<Pipeline>,
    #[serde(default)]
    register_arrays: Vec<Named>,
}

#[derive(Deserialize)]
struct Pipeline {
    tables: Vec<Named>,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

pub struct Driver {
    options: Bmv2,
    timeout: Duration,
    compiled: Compiled,
    isolation: Isolation,
    running: Option<Running>,
}

/// The fields are dropped in this order, so the folder outlasts the processes.
struct Running {
    control: Option<Control>,
    link: Link,
    switch: Process,
    control_port: u16,
    installed: Vec<Command>,
    folder: TempDir,
}

impl Driver {
    pub fn new(options: &Bmv2, timeout: Duration) -> Result<Driver, String> {
        let json = &options.json;
        let text = std::fs::read(json);
        let text = text.map_err(|error| format!("cannot read {}: {error}", json.display()))?;
        let compiled = serde_json::from_slice(&text)
            .map_err(|error| format!("{} is not a program for BMv2: {error}", json.display()))?;
        Ok(Driver {
            isolation: Isolation::new(options.is_isolated)?,
            options: options.clone(),
            running: None,
            timeout,
            compiled,
        })
    }

    fn start(&self) -> Result<Running, Failure> {
        let name = self.options.simple_switch.display();
        let broken = |error| Failure::Broken(format!("cannot start `{name}`: {error}"));
        let folder = super::scratch_folder().map_err(broken)?;
        let (socket, log) = (folder.path().join("packets"), log_path(&folder));
        let control_port = self.isolation.control_port().map_err(broken)?;
        let address = |path: &Path| format!("ipc://{}", path.display());
        let mut command = self.isolation.start(&self.options.simple_switch);
        command
            .args(["--packet-in", &address(&socket)])
            .args([
                "--notifications-addr",
                &address(&folder.path().join("notices")),
            ])
            .args(["--thrift-port", &control_port.to_string()])
            .arg(std::path::absolute(&self.options.json).map_err(broken)?);
        process::log_to(&mut command, &log).map_err(broken)?;
        let mut switch = Process::spawn(&mut command).map_err(broken)?;

        let deadline = Instant::now() + START_TIMEOUT;
        let link = process::poll(deadline, || match switch.child.try_wait() {
            Ok(None) => Link::connect(&socket, switch.child.id(), deadline)
                .ok()
                .map(Some),
            _ => Some(None),
        });
        let Some(link) = link.flatten() else {
            let what = format!(
                "`{name}` did not start (name it with --simple-switch; it must be built with \
                 Thrift and nanomsg, as it is by default)"
            );
            return Err(Failure::Broken(process::with_log(what, &log)));
        };
        Ok(Running {
            control: None,
            installed: Vec::new(),
            link,
            switch,
            control_port,
            folder,
        })
    }

    /// A compiler drops a table that it finds to have no effect, and its entries then have none.
    fn applicable(&self, commands: &[Command]) -> Vec<Command> {
        let tables = || self.compiled.pipelines.iter().flat_map(|it| &it.tables);
        let exists = |name: &lang::Name| tables().any(|table| table.name == **name);
        let kept = commands
            .iter()
            .filter(|it| it.table.as_ref().is_none_or(exists));
        kept.cloned().collect()
    }

    /// Makes a used switch as good as a fresh one, apart from `wanted` if it has just that.
    fn reset(&self, mut running: Running, wanted: &[Command]) -> Option<Running> {
        let registers = self.compiled.register_arrays.iter();
        let mut lines: Vec<_> = registers
            .map(|register| format!("register_reset {}", register.name))
            .collect();
        let has_meters = wanted.iter().any(|it| it.text.starts_with("meter_"));
        if !lines.is_empty() || has_meters || running.installed != wanted {
            lines.extend(undo(&std::mem::take(&mut running.installed))?);
        }
        self.configure(&mut running, &lines).ok()?;
        Some(running)
    }

    /// Stops at the first line that is refused.
    fn configure(&self, running: &mut Running, lines: &[String]) -> Result<(), Failure> {
        for line in lines {
            let control = match running.control.take() {
                Some(control) => control,
                None => {
                    let cli = &self.options.simple_switch_cli;
                    let command = self.isolation.join(running.switch.child.id(), cli);
                    Control::start(command, running.control_port, running.folder.path())?
                }
            };
            let answer = running.control.insert(control).ask(line, self.timeout);
            if let Some(refusal) = answer.map_err(|error| running.diagnose(&error))? {
                // Without the values, so that alike refusals are counted together.
                let start = line.split(' ').take(2).collect::<Vec<_>>().join(" ");
                return Err(Failure::Declined(format!(
                    "BMv2 refuses `{start}`: {refusal}"
                )));
            }
        }
        Ok(())
    }
}

/// The commands that take `commands` back, if each has one. Otherwise only a restart will do,
/// since `reset_state` deletes const entries too.
fn undo(commands: &[Command]) -> Option<Vec<String>> {
    let (mut lines, mut nodes) = (Vec::new(), 0..);
    for command in commands {
        let line = match command.text.split_whitespace().collect::<Vec<_>>()[..] {
            ["table_add", table, ..] => format!("table_clear {table}"),
            ["table_set_default", table, ..] => format!("table_reset_default {table}"),
            ["mc_mgrp_create", group] => format!("mc_mgrp_destroy {group}"),
            ["mc_node_create", ..] => format!("mc_node_destroy {}", nodes.next()?),
            ["mc_node_associate", group, node] => format!("mc_node_dissociate {group} {node}"),
            ["mirroring_add" | "mirroring_add_mc", session, _] => {
                format!("mirroring_delete {session}")
            }
            ["pvs_add", set, ..] => format!("pvs_clear {set}"),
            ["register_write", ..] => continue,
            _ => return None,
        };
        lines.push(line);
    }
    lines.dedup();
    lines.reverse();
    Some(lines)
}

fn log_path(folder: &TempDir) -> PathBuf {
    folder.path().join("switch.log")
}

impl Running {
    /// Why talking to the switch has failed.
    fn diagnose(&mut self, error: &io::Error) -> Failure {
        let is_late = matches!(
            error.kind(),
            io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock
        );
        let patience = if is_late {
            Duration::ZERO
        } else {
            DEATH_TIMEOUT
        };
        match self.switch.wait_until(Instant::now() + patience) {
            Some(status) => Failure::Crash(process::with_log(status, &log_path(&self.folder))),
            None if is_late => Failure::Hang,
            None => Failure::Broken(format!("cannot talk to BMv2: {error}")),
        }
    }
}

impl Implementation for Driver {
    fn run(&mut self, trial: &Trial) -> Result<Vec<Packet>, Failure> {
        let wanted = self.applicable(&trial.commands);
        let reused = self.running.take().and_then(|it| self.reset(it, &wanted));
        let mut running = reused.map_or_else(|| self.start(), Ok)?;
        if running.installed != wanted {
            let lines: Vec<_> = wanted.iter().map(|it| it.text.clone()).collect();
            self.configure(&mut running, &lines)?;
            running.installed = wanted;
        }
        let mut outputs = Vec::new();
        // One at a time, so that no queue fills and no two packets race for a register.
        for packet in &trial.case.packets {
            let deadline = Instant::now() + self.timeout;
            let sent = running.link.exchange(packet, deadline, &mut outputs);
            sent.map_err(|error| running.diagnose(&error))?;
        }
        self.running = Some(running);
        Ok(outputs)
    }
}
