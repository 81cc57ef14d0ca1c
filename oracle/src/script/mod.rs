//! Files of entries and packets, told apart by their contents.
//!
//! STF and `simple_switch_CLI` files are lists of lines with different first words, so one reader
//! takes both. A file that starts with `{` is the runtime JSON of the P4 tutorials.

mod cli;
mod numbers;
mod runtime_json;
mod stf;

pub use stf::Expectation;

use crate::stf_writer::newer_format;
use crate::typography_in;
use lang::{Diagnostic, FileId, Sources, Span, TableId};
use std::collections::HashMap;
use switch::control::Refusal;
use switch::{Input, Switch};

/// Virtual time between two packets, and for `wait`, in microseconds.
const PACKET_GAP: u64 = 1;
const WAIT: u64 = 1_000_000;

/// Reading stops after this many errors.
const MAX_ERRORS: usize = 20;

/// A file of entries, packets and expectations.
pub struct Script<'a> {
    file: FileId,
    text: &'a str,
}

/// What came of playing a script, apart from packets.
#[derive(Default)]
#[non_exhaustive]
pub struct Log {
    /// Lines that were refused or doubted.
    pub diagnostics: Vec<Diagnostic>,
    /// The answers to `counter_read` and `register_read`.
    pub replies: Vec<String>,
    /// The `check_counter` and `no_packet` lines that did not hold.
    pub(crate) failed_checks: Vec<Diagnostic>,
    /// The `check_counter` lines that hold only if each frame's CRC is counted.
    pub(crate) doubtful_checks: Vec<(Span, String)>,
    pub(crate) expectations: Vec<Expectation>,
}

impl Log {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// The state of a script that is being played.
struct Player<'s> {
    switch: &'s mut Switch,
    text: &'s str,
    log: Log,
    errors: usize,
    /// The line at hand.
    span: Span,
    /// The entries that STF has named with `= NAME`.
    named_entries: HashMap<String, (TableId, usize)>,
}

impl Player<'_> {
    /// Notes how the request at hand went.
    fn settle(&mut self, result: Result<(), Refusal>) {
        for warning in self.switch.take_warnings() {
            self.warn(warning);
        }
        if let Err(refusal) = result {
            let mut error = Diagnostic::error(self.span, refusal.reason);
            let request = &self.text[self.span.start as usize..self.span.end as usize];
            let pasted = typography_in(request).map(|what| format!("{what}: write a plain one"));
            error.help = pasted.or(refusal.help);
            self.log.diagnostics.push(error);
            self.errors += 1;
        }
    }

    fn warn(&mut self, message: impl Into<String>) {
        self.log
            .diagnostics
            .push(Diagnostic::warning(self.span, message));
    }

    fn fail_check(&mut self, message: String) {
        self.log
            .failed_checks
            .push(Diagnostic::error(self.span, message));
    }
}

impl<'a> Script<'a> {
    pub fn new(sources: &'a Sources, file: FileId) -> Script<'a> {
        Script {
            file,
            text: sources.file(file).text(),
        }
    }

    /// The place of `part`, which is a slice of the text.
    fn span(&self, part: &str) -> Span {
        let start = (part.as_ptr() as usize - self.text.as_ptr() as usize) as u32;
        Span {
            file: self.file,
            start,
            end: start + part.len() as u32,
        }
    }

    /// Makes the script's requests of `switch`, and gives each of its packets to `send`, which
    /// answers with the number of packets that left. No packet is sent after a refusal.
    pub fn play<E>(
        &self,
        switch: &mut Switch,
        mut send: impl FnMut(&mut Switch, Input, Span) -> Result<usize, E>,
    ) -> Result<Log, E> {
        let (log, named_entries) = (Log::default(), HashMap::new());
        let mut player = Player {
            switch,
            text: self.text,
            log,
            errors: 0,
            span: self.span(&self.text[..0]),
            named_entries,
        };
        if let Some(version) = newer_format(self.text) {
            player.settle(refusal(format!(
                "this test is in format {version}, which needs a later p4step"
            )));
            return Ok(player.log);
        }
        if self.text.trim_start().starts_with('{') {
            runtime_json::apply(self, &mut player);
            return Ok(player.log);
        }
        let (mut time, mut last_outputs, mut words) = (0, 0, Vec::new());
        let lines = self.text.lines().map(|line| without_comment(line).trim());
        for line in lines.filter(|line| !line.is_empty()) {
            player.span = self.span(line);
            let (command, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            let lowercase = command
                .bytes()
                .any(|c| c.is_ascii_uppercase())
                .then(|| command.to_ascii_lowercase());
            let result = match lowercase.as_deref().unwrap_or(command) {
                "packet" => match stf::packet(rest) {
                    Ok((port, bytes)) if player.errors == 0 => {
                        last_outputs = send(
                            player.switch,
                            Input::new(port, &bytes).at(time),
                            player.span,
                        )?;
                        time += PACKET_GAP;
                        Ok(())
                    }
                    other => other.map(drop),
                },
                "wait" => {
                    time += WAIT;
                    Ok(())
                }
                "no_packet" => {
                    if last_outputs > 0 {
                        player
                            .fail_check(format!("no packet is expected, but {last_outputs} left"));
                    }
                    Ok(())
                }
                "expect" => {
                    Expectation::parse(rest, player.span).map(|it| player.log.expectations.push(it))
                }
                "add" => stf::add(rest, &mut player),
                "setdefault" => stf::set_default(rest, &mut player),
                "remove" => stf::remove(rest, &mut player),
                "check_counter" => stf::check_counter(rest, &mut player),
                command => {
                    words.clear();
                    words.extend(rest.split_ascii_whitespace());
                    cli::apply(command, &words, &mut player)
                }
            };
            player.settle(result);
            if player.errors >= MAX_ERRORS {
                break;
            }
        }
        Ok(player.log)
    }

    /// Makes the script's requests of `switch`, and leaves out its packets with a warning.
    pub fn load_entries(&self, switch: &mut Switch) -> Log {
        let mut first_packet = None;
        let Ok(mut log) = self.play(switch, |_, _, span| {
            first_packet.get_or_insert(span);
            Ok::<_, std::convert::Infallible>(0)
        });
        let warning = |span| {
            Diagnostic::warning(
                span,
                "only the entries of this file are used, not its packets",
            )
        };
        log.diagnostics.extend(first_packet.map(warning));
        log
    }
}

/// A `#` starts a comment, except in a quoted name.
fn without_comment(line: &str) -> &str {
    if !line.contains('#') {
        return line;
    }
    let mut is_quoted = false;
    let start = line.find(|c| {
        is_quoted ^= c == '"';
        c == '#' && !is_quoted
    });
    &line[..start.unwrap_or(line.len())]
}

fn refusal<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal::new(reason))
}
