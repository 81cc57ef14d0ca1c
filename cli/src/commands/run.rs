//! `p4step run`

use super::counted;
use crate::args::{Extra, RunArgs};
use crate::files::{self, NewFile, cannot};
use crate::inputs::Feed;
use crate::report::{self, Outcome};
use oracle::{pcap, to_hex};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use switch::{Notice, Output};

/// The files of `--out`, which appear when the run is complete.
struct Captures<'a> {
    folder: &'a Path,
    /// Sorted by port.
    ports: Vec<Capture>,
}

struct Capture {
    port: u32,
    packets: u64,
    writer: pcap::Writer<NewFile>,
}

impl Captures<'_> {
    fn path(&self, port: u32) -> PathBuf {
        self.folder.join(format!("{port}_out.pcap"))
    }

    #[inline]
    fn write(&mut self, timestamp: u64, output: &Output) -> io::Result<()> {
        let at = match self
            .ports
            .binary_search_by_key(&output.port, |capture| capture.port)
        {
            Ok(at) => at,
            Err(at) => {
                let writer = pcap::Writer::new(NewFile::create(&self.path(output.port))?)?;
                self.ports.insert(
                    at,
                    Capture {
                        port: output.port,
                        packets: 0,
                        writer,
                    },
                );
                at
            }
        };
        self.ports[at].packets += 1;
        self.ports[at].writer.write(timestamp, &output.bytes)
    }

    /// Puts the files in place, and gives a line about each.
    fn commit(mut self) -> Outcome<Vec<String>> {
        let ports = std::mem::take(&mut self.ports);
        let commit = |capture: Capture| {
            let path = self.path(capture.port);
            capture
                .writer
                .finish()
                .and_then(NewFile::commit)
                .map_err(|error| cannot("write", &path, error))?;
            Ok(format!(
                "{}: {}",
                path.display(),
                counted(capture.packets, "packet")
            ))
        };
        ports.into_iter().map(commit).collect()
    }
}

pub fn run(args: &RunArgs) -> Outcome {
    let program = files::load_program(&args.program)?;
    let feed = Feed::open(&args.input, &program)?;
    let mut switch = feed.switch(&program, &args.seed.config(args.engine))?;
    if let Some(folder) = &args.out {
        std::fs::create_dir_all(folder).map_err(|error| cannot("create", folder, error))?;
    }
    let mut captures = args.out.as_deref().map(|folder| Captures {
        folder,
        ports: Vec::new(),
    });
    let mut out = BufWriter::new(io::stdout().lock());
    let shows = |extra| args.show.contains(&extra);
    let (mut arrived, mut left) = (0u64, 0u64);

    let replies = feed.play(&mut switch, captures.is_some(), |switch, arrival| {
        let outputs = switch
            .send(arrival.input)
            .map_err(|fault| report::fault(&feed.sources, &fault, arrival.origin))?;
        arrived += 1;
        left += outputs.len() as u64;
        for output in outputs {
            match &mut captures {
                Some(captures) => captures
                    .write(arrival.timestamp, output)
                    .map_err(|error| cannot("write", &captures.path(output.port), error))?,
                None => writeln!(
                    out,
                    "packet {arrived}: port {} {}",
                    output.port,
                    to_hex(&output.bytes)
                )?,
            }
        }
        let count = outputs.len();
        if count == 0 && captures.is_none() {
            writeln!(out, "packet {arrived}: dropped")?;
        }
        for notice in switch.notices() {
            match notice {
                Notice::Digest { to, data } if shows(Extra::Digests) => {
                    writeln!(out, "packet {arrived}: digest {to} {data}")?
                }
                Notice::Log(text) if shows(Extra::Logs) => {
                    writeln!(out, "packet {arrived}: log {text}")?
                }
                _ => {}
            }
        }
        Ok(count)
    })?;

    if let Some(captures) = captures {
        captures
            .commit()?
            .iter()
            .try_for_each(|line| writeln!(out, "{line}"))?;
        writeln!(out, "{} in, {left} out", counted(arrived, "packet"))?;
    }
    replies
        .iter()
        .try_for_each(|reply| writeln!(out, "{reply}"))?;
    if shows(Extra::Counters) || shows(Extra::Registers) {
        for cell in switch.cells() {
            let (extra, kind) = if cell.is_counter {
                (Extra::Counters, "counter")
            } else {
                (Extra::Registers, "register")
            };
            if shows(extra) {
                writeln!(
                    out,
                    "{kind} {}[{}] = {}",
                    cell.object, cell.index, cell.value
                )?;
            }
        }
    }
    // The process is about to end, and need not free a million entries one by one.
    std::mem::forget(switch);
    Ok(out.flush()?)
}
