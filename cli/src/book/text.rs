//! The rule book for a terminal.

use super::{Entry, NOTATION, SETTING, section};
use std::io::{self, Write};

const BOLD: anstyle::Style = anstyle::Style::new().bold();

pub fn write(entries: &[&Entry], out: &mut dyn Write) -> io::Result<()> {
    for entry in entries {
        writeln!(out, "{BOLD}{}{BOLD:#}  ({})", entry.name, entry.marks())?;
        writeln!(out, "{}\n", entry.sentences().join("\n"))?;
        indented(&entry.figure().join("\n"), out)?;
        writeln!(out, "  For example:\n")?;
        indented(entry.example.code, out)?;
        indented(entry.example.derivation, out)?;
    }
    if entries.len() > 1 {
        writeln!(out, "{BOLD}Notation{BOLD:#}\n")?;
        for (symbols, meaning) in NOTATION {
            writeln!(out, "    {symbols:22}{meaning}")?;
        }
        writeln!(out, "\n{SETTING}\n")?;
        indented(section("types"), out)?;
    }
    Ok(())
}

fn indented(text: &str, out: &mut dyn Write) -> io::Result<()> {
    text.lines()
        .try_for_each(|line| writeln!(out, "    {line}"))?;
    writeln!(out)
}
