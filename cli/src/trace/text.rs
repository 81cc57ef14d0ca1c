//! Traces for people.

use super::{Kind, Line, Narrator, Printer, Story};
use crate::args::Level;
use crate::wording::{excerpt, judgment, short_place, shortened};
use lang::{FileId, Span};
use semantics::{Derivation, Rule};
use std::io::{self, Write};

/// The width of a line, and of a term in a derivation.
const WIDTH: usize = 100;
const TERM_WIDTH: usize = 60;

pub struct Text<'a> {
    narrator: Narrator<'a>,
    level: Level,
    out: &'a mut dyn Write,
    /// The heading of a block in which nothing has happened yet.
    heading: Option<String>,
    /// What every line about a step starts with.
    margin: &'static str,
    /// The width of the column of `FILE:LINE`s beside statements.
    gutter: usize,
    /// The axiom of the last statement that was printed.
    last_rule: &'static str,
}

impl<'a> Text<'a> {
    pub fn new(narrator: Narrator<'a>, level: Level, out: &'a mut dyn Write) -> Self {
        let file = FileId(0);
        let end = narrator.program.sources.file(file).text().len() as u32;
        let last_line = short_place(
            narrator.program,
            Span {
                file,
                start: end,
                end,
            },
        );
        Text {
            narrator,
            level,
            out,
            heading: None,
            margin: if narrator.is_snippet { "" } else { "    " },
            gutter: last_line.chars().count(),
            last_rule: "",
        }
    }

    fn event(&mut self, story: &Story) -> io::Result<()> {
        // A table and its action are two calls, and one level.
        let indent = format!("{}{}", self.margin, "  ".repeat(story.depth / 2));
        for line in story.news() {
            let in_state = if line.starts_with("extract") {
                "  "
            } else {
                ""
            };
            wrap(&format!("{indent}{in_state}"), "    ", &line, self.out)?;
        }
        Ok(())
    }

    /// The statement as it was written, with what it did as a comment.
    fn statement(&mut self, story: &Story, axiom: &Derivation) -> io::Result<()> {
        let (margin, gutter) = (self.margin, self.gutter);
        let (indent, mut news) = ("  ".repeat(story.depth), story.news());
        if let Some(code) = self.code(story, axiom) {
            let place = short_place(self.narrator.program, story.statement);
            let mut line = format!("{margin}{place:gutter$}  {indent}{code}");
            if news.len() == 1 && line.chars().count() + news[0].chars().count() + 5 <= WIDTH {
                line += &format!("  // {}", news.remove(0));
            }
            writeln!(self.out, "{line}")?;
        }
        self.last_rule = axiom.rule().name;
        let comment = format!("{margin}{:gutter$}  {indent}// ", "");
        let copy_out = if self.narrator.is_implicit_return(axiom) {
            "copied out: "
        } else {
            ""
        };
        news.iter()
            .try_for_each(|line| wrap(&comment, "    ", &format!("{copy_out}{line}"), self.out))
    }

    /// A statement without its braces. `None` for a step that nobody wrote: the start of a
    /// parser, what a table does once it is applied, and the return at the end of a body.
    fn code(&self, story: &Story, axiom: &Derivation) -> Option<String> {
        let text = excerpt(self.narrator.program, story.statement, 2 * WIDTH);
        let is_in_table = matches!(
            (self.last_rule, axiom.rule().name),
            (_, "STMT_APPLY_TABLE_V") | ("STMT_APPLY_TABLE_V", "E_FUNC_CALL_NEWFRAME")
        );
        let is_start = axiom.rule().name == "STMT_TRANS_1" && !text.contains(' ');
        if is_in_table || is_start || self.narrator.is_implicit_return(axiom) {
            return None;
        }
        let head = text.split_once(" {").filter(|_| !text.ends_with(';'));
        let head = head.map_or(&*text, |(head, _)| head);
        Some(shortened(head.into(), WIDTH - 20))
    }

    /// The conclusion first, and each premise below it and further in. In a program the terms
    /// around the innermost statement are left out: they are long, and only that part changes.
    fn derivation(&mut self, number: u64, root: &Derivation, story: &Story) -> io::Result<()> {
        let (program, margin, axiom) = (self.narrator.program, self.margin, root.axiom());
        let (rule, place) = (axiom.rule().name, program.sources.locate(axiom.span()));
        writeln!(self.out, "{margin}step {number}: {rule} at {place}")?;
        let nodes: Vec<&Derivation> = root.nodes().collect();
        let innermost = nodes.iter().rposition(|node| node.is_statement());
        for (depth, node) in nodes.iter().enumerate() {
            let (indent, rule) = (format!("{margin}  {:depth$}", ""), node.rule().name);
            match node.status(program).as_str() {
                _ if self.narrator.is_snippet || depth >= innermost.unwrap_or(0) => {
                    let judgment = judgment(program, node, TERM_WIDTH);
                    writeln!(self.out, "{indent}{rule}  {judgment}")?;
                }
                "R" => writeln!(self.out, "{indent}{rule}")?,
                status => writeln!(self.out, "{indent}{rule}  [{status}]")?,
            }
            for condition in node.conditions() {
                writeln!(self.out, "{indent}  | since {condition}")?;
            }
            for change in node.changes(program) {
                writeln!(self.out, "{indent}  | {change}")?;
            }
        }
        let mut open = story
            .happenings
            .iter()
            .filter(|text| text.starts_with("unspecified"));
        open.try_for_each(|text| writeln!(self.out, "{margin}  {text}"))
    }

    fn step(&mut self, number: u64, derivation: &Derivation) -> io::Result<()> {
        let Some(story) = self.narrator.story(derivation, self.level) else {
            return Ok(());
        };
        if let Some(heading) = self.heading.take() {
            writeln!(self.out, "  {heading}")?;
        }
        match self.level {
            Level::Events => self.event(&story),
            Level::Statements => self.statement(&story, derivation.axiom()),
            Level::Rules => self.derivation(number, derivation, &story),
        }
    }

    fn announcement(&self, rule: &Rule, detail: &str) -> String {
        match self.level {
            Level::Rules => format!("{detail}  [{}]", rule.name),
            _ => detail.to_owned(),
        }
    }

    fn hex_dump(&mut self, bytes: &[u8]) -> io::Result<()> {
        bytes.chunks(40).try_for_each(|row| {
            let words: Vec<String> = row.chunks(4).map(oracle::to_hex).collect();
            writeln!(self.out, "    {}", words.join(" "))
        })
    }
}

/// Writes a long line as several, broken after commas. Each starts with `prefix`.
fn wrap(prefix: &str, hanging: &str, line: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut row = prefix.to_owned();
    for (at, piece) in line.split_inclusive(", ").enumerate() {
        if at > 0 && row.chars().count() + piece.trim_end().chars().count() > WIDTH {
            writeln!(out, "{}", row.trim_end())?;
            row = format!("{prefix}{hanging}");
        }
        row += piece;
    }
    writeln!(out, "{row}")
}

impl Printer for Text<'_> {
    fn print(&mut self, line: &Line) -> io::Result<()> {
        match &line.kind {
            Kind::Move {
                rule,
                detail,
                block,
                bytes,
            } => {
                let text = self.announcement(rule, detail);
                self.heading = None;
                if block.is_some() {
                    self.heading = Some(text);
                    Ok(())
                } else if rule.name == "ARCH_RECEIVE" {
                    let gap = if line.packet > 1 { "\n" } else { "" };
                    writeln!(self.out, "{gap}packet {}: {text}", line.packet)
                } else {
                    writeln!(self.out, "  {text}")?;
                    self.hex_dump(bytes.map_or(&[], |(_, bytes)| bytes))
                }
            }
            Kind::Step(number, derivation) => self.step(*number, derivation),
            Kind::Fault(fault) => {
                if !self.narrator.is_snippet {
                    let place = short_place(self.narrator.program, fault.span);
                    writeln!(self.out, "  stopped at {place}: {}", fault.message)?;
                }
                // The diagnostic comes next, on standard error.
                self.out.flush()
            }
            Kind::Result(ending) => ending
                .lines()
                .iter()
                .try_for_each(|line| writeln!(self.out, "{line}")),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
