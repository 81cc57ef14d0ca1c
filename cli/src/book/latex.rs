//! The rule book as a LaTeX document.

use super::{Entry, NOTATION, ORIGINS, SETTING, families, section};
use crate::latex::{END, PREAMBLE, code, formula, inference, prose};
use std::io::{self, Write};

/// The characters of an example that fit on a line.
const LISTING_WIDTH: usize = 112;

pub fn write(entries: &[&Entry], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{PREAMBLE}")?;
    if entries.len() > 1 {
        writeln!(out, "\\section*{{The rules}}\n{}\n", prose(ORIGINS))?;
        writeln!(out, r"\begin{{tabular}}{{ll}}")?;
        for (symbols, meaning) in NOTATION {
            writeln!(out, r"${}$ & {}\\", formula(symbols), prose(meaning))?;
        }
        writeln!(out, "\\end{{tabular}}\n\n{}", prose(SETTING))?;
        listing(section("types"), out)?;
    }
    for family in families(entries) {
        writeln!(out, "\n\\section*{{Family: {}}}", prose(family[0].family))?;
        family.iter().try_for_each(|entry| rule(entry, out))?;
    }
    writeln!(out, "{END}")
}

/// A minipage keeps a rule and its example on one page.
fn rule(entry: &Entry, out: &mut dyn Write) -> io::Result<()> {
    let (name, marks) = (prose(entry.name), prose(&entry.marks()));
    writeln!(out, "\n\\begin{{minipage}}{{\\linewidth}}")?;
    writeln!(out, "\\textbf{{{name}}} \\hfill \\textit{{{marks}}}\\par")?;
    writeln!(out, "{}\\medskip", prose(&entry.sentences().join(" ")))?;
    let premises: Vec<String> = entry.premises.iter().map(|it| formula(it)).collect();
    let figure = inference(entry.name, &premises, &formula(entry.conclusion));
    writeln!(out, "\\Fit{{{figure}}}")?;
    listing(entry.example.code, out)?;
    listing(entry.example.derivation, out)?;
    writeln!(out, "\\end{{minipage}}\\bigskip")
}

fn listing(text: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        r"\par\smallskip{{\footnotesize\setlength{{\parskip}}{{0pt}}"
    )?;
    for line in text.lines() {
        let characters: Vec<char> = line.chars().collect();
        for row in characters.chunks(LISTING_WIDTH) {
            writeln!(out, r"{}\par", code(&String::from_iter(row)))?;
        }
    }
    writeln!(out, "}}")
}
