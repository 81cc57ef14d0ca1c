//! Traces as one HTML page that needs nothing else.
//!
//! The page is `page.html` with the style sheet, the scripts and the run put in. The run is
//! JSON, and the scripts make nothing but text nodes of it.

mod data;
mod parsers;

use super::{Line, Narrator, Printer};
use crate::args::Level;
use crate::recording::Recording;
use crate::report;
use std::io::{self, Write};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");

/// They share one scope, and each needs only those before it.
const SCRIPTS: [&str; 5] = [
    include_str!("run.js"),
    include_str!("views.js"),
    include_str!("graph.js"),
    include_str!("timeline.js"),
    include_str!("main.js"),
];

pub struct Html<'a> {
    recording: Recording<'a>,
    /// The page has every step. This is the level that its timeline starts at.
    level: Level,
    out: &'a mut dyn Write,
}

impl<'a> Html<'a> {
    pub fn new(narrator: Narrator<'a>, level: Level, out: &'a mut dyn Write) -> Self {
        let recording = Recording::new(narrator);
        Html {
            recording,
            level,
            out,
        }
    }
}

impl Printer for Html<'_> {
    fn print(&mut self, line: &Line) -> io::Result<()> {
        self.recording.print(line)
    }

    fn is_full(&self) -> bool {
        self.recording.is_full()
    }

    fn finish(&mut self) -> io::Result<()> {
        let run = data::Run::of(&self.recording, self.level);
        run.warning.iter().for_each(report::warning);
        for line in PAGE.lines() {
            match line.trim() {
                "<!-- style -->" => writeln!(self.out, "<style>\n{STYLE}</style>")?,
                "<!-- run -->" => {
                    write!(self.out, r#"<script id="run" type="application/json">"#)?;
                    serde_json::to_writer(WithoutTags(self.out), &run)?;
                    writeln!(self.out, "</script>")?;
                }
                "<!-- scripts -->" => {
                    writeln!(
                        self.out,
                        "<script type=\"module\">\n{}</script>",
                        SCRIPTS.join("\n")
                    )?;
                }
                _ => writeln!(self.out, "{line}")?,
            }
        }
        self.out.flush()
    }
}

/// Writes JSON with no `<` in it, which cannot end its element, whatever the program says.
struct WithoutTags<'a>(&'a mut dyn Write);

impl Write for WithoutTags<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (at, piece) in bytes.split(|byte| *byte == b'<').enumerate() {
            if at > 0 {
                self.0.write_all(br"\u003c")?;
            }
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
