//! Feeds a switch with the entries and packets that the command line names.

use crate::args::InputArgs;
use crate::files::{self, cannot};
use crate::report::{self, Origin, Outcome};
use indicatif::{ProgressBar, ProgressStyle};
use lang::{FileId, Program, Sources};
use oracle::{Log, Script, pcap};
use std::fs::File;
use std::sync::Arc;
use switch::{Config, Input, Switch};

/// The progress bar is told of every this many packets.
const PROGRESS_STRIDE: u64 = 256;

/// One packet on its way in.
pub struct Arrival<'a> {
    pub input: Input<'a>,
    pub origin: Origin,
    /// The time that a capture of it would give, in microseconds.
    pub timestamp: u64,
}

pub struct Feed<'a> {
    args: &'a InputArgs,
    /// The program's files, and those of the input.
    pub sources: Sources,
    entries: Vec<FileId>,
    stf: Option<FileId>,
}

impl<'a> Feed<'a> {
    pub fn open(args: &'a InputArgs, program: &Program) -> Outcome<Feed<'a>> {
        let mut sources = program.sources.clone();
        let entries = args
            .entries
            .iter()
            .map(|path| files::read_text(path, &mut sources))
            .collect::<Outcome<_>>()?;
        let stf = args
            .stf
            .as_ref()
            .map(|path| files::read_text(path, &mut sources))
            .transpose()?;
        Ok(Feed {
            args,
            sources,
            entries,
            stf,
        })
    }

    pub fn switch(&self, program: &Arc<Program>, config: &Config) -> Outcome<Switch> {
        Switch::new(program.clone(), config).map_err(|error| report::error(&self.sources, &error))
    }

    /// Installs the entries, and gives each packet to `send`, which answers with how many left.
    /// Gives the answers to the files' read commands.
    pub fn play(
        &self,
        switch: &mut Switch,
        shows_progress: bool,
        mut send: impl FnMut(&mut Switch, &Arrival) -> Outcome<usize>,
    ) -> Outcome<Vec<String>> {
        let mut replies = Vec::new();
        let mut settle = |log: Log| {
            replies.extend(log.replies);
            report::diagnostics(&self.sources, &log.diagnostics)
        };
        for file in &self.entries {
            settle(Script::new(&self.sources, *file).load_entries(switch))?;
        }
        if let Some(file) = self.stf {
            settle(
                Script::new(&self.sources, file).play(switch, |switch, input, line| {
                    send(
                        switch,
                        &Arrival {
                            input,
                            origin: Origin::Line(line),
                            timestamp: input.time,
                        },
                    )
                })?,
            )?;
        }
        for (time, (port, bytes)) in (0..).zip(&self.args.packets) {
            let input = Input::new(*port, bytes).at(time);
            send(
                switch,
                &Arrival {
                    input,
                    origin: Origin::Number(time + 1),
                    timestamp: time,
                },
            )?;
        }
        self.play_captures(switch, shows_progress, send)?;
        Ok(replies)
    }

    /// Virtual time goes on from the `--packet`s, at the pace of the captures' timestamps.
    fn play_captures(
        &self,
        switch: &mut Switch,
        shows_progress: bool,
        mut send: impl FnMut(&mut Switch, &Arrival) -> Outcome<usize>,
    ) -> Outcome {
        let pcaps = &self.args.pcaps;
        let open = |(_, path): &(u32, std::path::PathBuf)| {
            File::open(path)
                .and_then(pcap::Reader::new)
                .map_err(|error| cannot("read", path, error))
        };
        let mut readers = pcaps.iter().map(open).collect::<Outcome<Vec<_>>>()?;
        let total = pcaps
            .iter()
            .filter_map(|(_, path)| path.metadata().ok())
            .map(|file| file.len())
            .sum();
        let progress = if shows_progress && total > 0 {
            progress_bar(total)
        } else {
            ProgressBar::hidden()
        };

        let mut count = self.args.packets.len() as u64;
        let (mut time, mut last_timestamp) = (count, None);
        loop {
            let waiting = readers
                .iter()
                .enumerate()
                .filter_map(|(at, reader)| Some((at, reader.current()?)));
            let Some((at, (timestamp, bytes))) =
                waiting.min_by_key(|(_, (timestamp, _))| *timestamp)
            else {
                return Ok(());
            };
            time +=
                timestamp.saturating_sub(last_timestamp.replace(timestamp).unwrap_or(timestamp));
            count += 1;
            let input = Input::new(pcaps[at].0, bytes).at(time);
            send(
                switch,
                &Arrival {
                    input,
                    origin: Origin::Number(count),
                    timestamp,
                },
            )?;
            readers[at]
                .advance()
                .map_err(|error| cannot("read", &pcaps[at].1, error))?;
            if count.is_multiple_of(PROGRESS_STRIDE) && !progress.is_hidden() {
                progress.set_position(readers.iter().map(pcap::Reader::bytes_read).sum());
            }
        }
    }
}

/// Drawn on standard error if that is a terminal, and cleared at the end.
fn progress_bar(bytes: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}, {eta} left");
    ProgressBar::new(bytes).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
