//! A `simple_switch_CLI` that stays open, since it takes far longer to start than to answer.

use crate::diff::Failure;
use crate::diff::process::{self, Process};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

const PROMPT: &[u8] = b"RuntimeCmd: ";

/// How the lines start with which it refuses a command. It has no other way to say so.
const REFUSALS: [&str; 4] = ["Error", "Invalid", "*** Unknown", "Bad "];

pub struct Control {
    process: Process,
    /// What it has printed before each prompt.
    answers: Receiver<String>,
}

fn read_answers(mut output: ChildStdout, answers: &Sender<String>) {
    let (mut text, mut chunk) = (Vec::new(), [0; 4096]);
    while let Ok(length @ 1..) = output.read(&mut chunk) {
        text.extend_from_slice(&chunk[..length]);
        if let Some(answer) = text.strip_suffix(PROMPT) {
            let _ = answers.send(String::from_utf8_lossy(answer).into_owned());
            text.clear();
        }
    }
}

impl Control {
    pub fn start(mut command: Command, port: u16, folder: &Path) -> Result<Control, Failure> {
        let log = folder.join("control.log");
        let mut connect = || -> io::Result<Control> {
            command
                .args([
                    "--thrift-ip",
                    "127.0.0.1",
                    "--thrift-port",
                    &port.to_string(),
                ])
                .env("PYTHONUNBUFFERED", "1")
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(File::create(&log)?);
            let mut process = Process::spawn(&mut command)?;
            let output = process
                .child
                .stdout
                .take()
                .ok_or(io::ErrorKind::BrokenPipe)?;
            let (sender, answers) = mpsc::channel();
            std::thread::Builder::new().spawn(move || read_answers(output, &sender))?;
            let control = Control { process, answers };
            control.answer(super::START_TIMEOUT).map(|_| control)
        };
        connect().map_err(|error| {
            let what = format!(
                "simple_switch_CLI did not start (name it with --simple-switch-cli): {error}"
            );
            Failure::Broken(process::with_log(what, &log))
        })
    }

    fn answer(&self, timeout: Duration) -> io::Result<String> {
        self.answers
            .recv_timeout(timeout)
            .map_err(|error| match error {
                RecvTimeoutError::Timeout => io::ErrorKind::TimedOut.into(),
                RecvTimeoutError::Disconnected => io::Error::other("simple_switch_CLI has ended"),
            })
    }

    /// Gives a command, and the reason if it is refused.
    pub fn ask(&mut self, line: &str, timeout: Duration) -> io::Result<Option<String>> {
        let input = self.process.child.stdin.as_mut();
        let input = input.ok_or(io::ErrorKind::BrokenPipe)?;
        input.write_all(format!("{line}\n").as_bytes())?;
        let answer = self.answer(timeout)?;
        let is_refusal = |line: &&str| REFUSALS.iter().any(|start| line.starts_with(start));
        Ok(answer.lines().find(is_refusal).map(String::from))
    }
}
