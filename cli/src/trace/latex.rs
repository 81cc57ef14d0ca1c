//! Traces as a LaTeX document, with an inference tree for each step.

use super::{Kind, Line, Narrator, Printer};
use crate::args::Level;
use crate::latex::{self, code, formula, inference, prose};
use crate::wording::{short_place, shortened};
use semantics::Derivation;
use std::io::{self, Write};

const TERM_WIDTH: usize = 44;
const NOTE_WIDTH: usize = 90;

/// A tree has to fit on a page, so a taller one keeps this many rules from its top,
/// and each rule this many side conditions and changes.
const MAX_HEIGHT: usize = 16;
const MAX_NOTES: usize = 6;

pub struct Latex<'a> {
    narrator: Narrator<'a>,
    level: Level,
    out: &'a mut dyn Write,
}

impl<'a> Latex<'a> {
    pub fn start(narrator: Narrator<'a>, level: Level, out: &'a mut dyn Write) -> io::Result<Self> {
        writeln!(out, "{}", latex::PREAMBLE)?;
        writeln!(out, r"\section*{{{}}}", prose(narrator.title()))?;
        Ok(Latex {
            narrator,
            level,
            out,
        })
    }

    /// The use of one rule, below the tree for its premise.
    fn tree(&self, premise: Option<String>, node: &Derivation) -> String {
        let program = self.narrator.program;
        let changes = node.changes(program).into_iter().map(|it| it.to_string());
        let notes = node.conditions().iter().cloned().chain(changes);
        let note = |(at, text)| match at {
            MAX_NOTES => r"\vdots".to_owned(),
            _ => format!(
                r"\mbox{{\footnotesize{}}}",
                code(&shortened(text, NOTE_WIDTH))
            ),
        };
        let notes = notes.take(MAX_NOTES + 1).enumerate().map(note);
        let above: Vec<String> = premise.into_iter().chain(notes).collect();
        let term = |text| code(&shortened(text, 2 * TERM_WIDTH));
        let before = term(node.term_before(program, TERM_WIDTH));
        let after = term(node.term_after(program, TERM_WIDTH));
        let status = match node.status(program).as_str() {
            "R" => String::new(),
            status => format!(r"\quad\textsf{{[{}]}}", prose(status)),
        };
        let arrow = formula(node.arrow());
        inference(
            node.rule().name,
            &above,
            &format!(r"{before}\quad{arrow}\quad{after}{status}"),
        )
    }

    fn step(&mut self, number: u64, derivation: &Derivation) -> io::Result<()> {
        let nodes: Vec<&Derivation> = derivation.nodes().collect();
        let from_the_top = nodes.iter().rev().take(MAX_HEIGHT);
        let tree = from_the_top.fold(None, |premise, node| Some(self.tree(premise, node)));
        let place = prose(&short_place(
            self.narrator.program,
            derivation.axiom().span(),
        ));
        write!(self.out, "\n\\textbf{{Step {number}}} \\quad {place}")?;
        if nodes.len() > MAX_HEIGHT {
            write!(
                self.out,
                " (the innermost {MAX_HEIGHT} of {} rules)",
                nodes.len()
            )?;
        }
        writeln!(self.out, "\n\\Fit{{{}}}", tree.unwrap_or_default())
    }

    fn paragraph(&mut self, label: &str, text: &str) -> io::Result<()> {
        let text = prose(&shortened(text.to_owned(), 2000));
        writeln!(self.out, "\n\\textbf{{{}}} \\quad {text}", prose(label))
    }
}

impl Printer for Latex<'_> {
    fn print(&mut self, line: &Line) -> io::Result<()> {
        match &line.kind {
            Kind::Move { rule, detail, .. } => {
                if rule.name == "ARCH_RECEIVE" {
                    writeln!(self.out, "\n\\subsection*{{Packet {}}}", line.packet)?;
                }
                self.paragraph(rule.name, detail)
            }
            Kind::Step(number, derivation) => match self.narrator.story(derivation, self.level) {
                Some(_) => self.step(*number, derivation),
                None => Ok(()),
            },
            Kind::Fault(fault) => self.paragraph("Stopped", &fault.message),
            Kind::Result(ending) => self.paragraph("Result", &ending.lines().join(", ")),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        writeln!(self.out, "{}", latex::END)?;
        self.out.flush()
    }
}
