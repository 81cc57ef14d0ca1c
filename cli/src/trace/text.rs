//! Traces for people.

use super::{Kind, Line, Printer, Step, axiom, excerpt, shortened};
use crate::args::Level;
use lang::{Program, Span};
use semantics::Derivation;
use std::io::{self, Write};
use std::path::Path;

/// The width of a line at the `events` level, and of a term in a derivation.
const WIDTH: usize = 100;
const TERM_WIDTH: usize = 60;

pub struct Text<'p> {
    program: &'p Program,
    level: Level,
    /// The heading of a block in which nothing has happened yet.
    heading: Option<String>,
}

impl<'p> Text<'p> {
    pub fn new(program: &'p Program, level: Level) -> Self {
        Text {
            program,
            level,
            heading: None,
        }
    }

    /// `FILE:LINE`, without the file's folder.
    fn place(&self, span: Span) -> String {
        let location = self.program.sources.locate(span);
        let file = Path::new(location.file).file_name().unwrap_or_default();
        format!("{}:{}", file.display(), location.line)
    }

    /// What happened and what changed, a line each.
    fn news(step: &Step) -> impl Iterator<Item = String> {
        let indent =
            |(at, line): (usize, &str)| format!("{}{line}", if at > 0 { "  " } else { "" });
        let happenings = step
            .happenings
            .iter()
            .flat_map(move |text| text.lines().enumerate().map(indent));
        happenings.chain(step.changes.iter().map(ToString::to_string))
    }

    fn event(&self, step: &Step, out: &mut dyn Write) -> io::Result<()> {
        // A table and its action are two calls, and one level.
        let indent = "  ".repeat(2 + step.depth.saturating_sub(1) / 2);
        for line in Self::news(step) {
            let is_in_state = line.starts_with("extract");
            let line = format!("{indent}{}{line}", if is_in_state { "  " } else { "" });
            wrap(&line, out)?;
        }
        Ok(())
    }

    fn statement(&self, step: &Step, out: &mut dyn Write) -> io::Result<()> {
        let indent = "  ".repeat(1 + step.depth);
        let text = excerpt(self.program, step.statement, 200);
        let head = text
            .split_once(" {")
            .filter(|_| !text.ends_with(';'))
            .map_or(&*text, |(head, _)| head);
        writeln!(
            out,
            "{indent}{}  {}",
            self.place(step.statement),
            shortened(head.into(), WIDTH)
        )?;
        Self::news(step).try_for_each(|line| wrap(&format!("{indent}    {line}"), out))
    }

    /// The conclusion first, and each premise below it and further in. The terms around the
    /// innermost statement are left out, since the step changes nothing else in them.
    fn derivation(&self, step: &Step, out: &mut dyn Write) -> io::Result<()> {
        let (program, nodes) = (
            self.program,
            step.derivation.nodes().collect::<Vec<&Derivation>>(),
        );
        let axiom = axiom(step.derivation);
        writeln!(
            out,
            "    step {}: {} at {}",
            step.number,
            axiom.rule().name,
            program.sources.locate(axiom.span())
        )?;
        let innermost = nodes
            .iter()
            .rposition(|node| node.is_statement())
            .unwrap_or(0);
        for (depth, node) in nodes.iter().enumerate() {
            let indent = " ".repeat(6 + depth);
            write!(
                out,
                "{indent}{} ({})",
                node.rule().name,
                self.place(node.span())
            )?;
            if depth >= innermost {
                let (before, after) = (
                    node.term_before(program, TERM_WIDTH),
                    node.term_after(program, TERM_WIDTH),
                );
                write!(out, "  {before}  {}  {after}", node.arrow())?;
            }
            match node.status(program).as_str() {
                "R" => writeln!(out)?,
                status => writeln!(out, "  [{status}]")?,
            }
            node.conditions()
                .iter()
                .try_for_each(|condition| writeln!(out, "{indent}  | since {condition}"))?;
            node.changes(program)
                .iter()
                .try_for_each(|change| writeln!(out, "{indent}  | {change}"))?;
        }
        let open = step
            .happenings
            .iter()
            .filter(|text| text.starts_with("unspecified"));
        open.into_iter()
            .try_for_each(|text| writeln!(out, "      {text}"))
    }
}

/// Writes a long line as several, broken after commas.
fn wrap(line: &str, out: &mut dyn Write) -> io::Result<()> {
    let indent = line.len() - line.trim_start().len() + 4;
    let mut row = String::new();
    for piece in line.split_inclusive(", ") {
        if !row.is_empty() && row.chars().count() + piece.trim_end().chars().count() > WIDTH {
            writeln!(out, "{}", row.trim_end())?;
            row = " ".repeat(indent);
        }
        row += piece;
    }
    writeln!(out, "{row}")
}

impl Printer for Text<'_> {
    fn print(&mut self, line: &Line, out: &mut dyn Write) -> io::Result<()> {
        match &line.kind {
            Kind::Move {
                rule,
                detail,
                starts_block,
                bytes,
            } => {
                let name = if self.level == Level::Rules {
                    format!("  [{}]", rule.name)
                } else {
                    String::new()
                };
                self.heading = starts_block.then(|| format!("  {detail}{name}"));
                match rule.name {
                    _ if *starts_block => return Ok(()),
                    "ARCH_RECEIVE" => {
                        let gap = if line.packet > 1 { "\n" } else { "" };
                        return writeln!(out, "{gap}packet {}: {detail}{name}", line.packet);
                    }
                    _ => writeln!(out, "  {detail}{name}")?,
                }
                for row in bytes.iter().flat_map(|(_, bytes)| bytes.chunks(40)) {
                    writeln!(
                        out,
                        "    {}",
                        row.chunks(4)
                            .map(oracle::to_hex)
                            .collect::<Vec<_>>()
                            .join(" ")
                    )?;
                }
                Ok(())
            }
            Kind::Step(step) => {
                self.heading
                    .take()
                    .iter()
                    .try_for_each(|heading| writeln!(out, "{heading}"))?;
                match self.level {
                    Level::Events => self.event(step, out),
                    Level::Statements => self.statement(step, out),
                    Level::Rules => self.derivation(step, out),
                }
            }
            Kind::Fault { message, span } => {
                writeln!(out, "  stopped at {}: {message}", self.place(*span))
            }
        }
    }
}
