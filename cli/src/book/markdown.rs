//! The rule book as Markdown. `docs/rules.md` is the whole of it.

use super::{Entry, Example, NOTATION, ORIGINS, SETTING, families, section};
use std::io::{self, Write};

pub fn write(entries: &[&Entry], out: &mut dyn Write) -> io::Result<()> {
    if let [only] = entries {
        return rule(only, out);
    }
    writeln!(
        out,
        "<!-- Written by `p4step rules --format markdown`. -->\n"
    )?;
    writeln!(out, "# The rules\n\n{ORIGINS}\n")?;
    writeln!(out, "| Family | Rules |\n| --- | --- |")?;
    for family in families(entries) {
        let link = |entry: &&Entry| format!("[{}](#{})", entry.name, entry.name.to_lowercase());
        let links: Vec<String> = family.iter().map(link).collect();
        writeln!(out, "| {} | {} |", family[0].family, links.join(", "))?;
    }
    writeln!(out, "\n## Notation\n\n| Symbols | Meaning |\n| --- | --- |")?;
    for (symbols, meaning) in NOTATION {
        writeln!(out, "| `{symbols}` | {meaning} |")?;
    }
    writeln!(out, "\n{SETTING}\n\n```p4\n{}\n```", section("types"))?;
    for family in families(entries) {
        writeln!(out, "\n## Family: {}", family[0].family)?;
        for entry in family {
            writeln!(out)?;
            rule(entry, out)?;
        }
    }
    Ok(())
}

fn rule(entry: &Entry, out: &mut dyn Write) -> io::Result<()> {
    let Example { code, derivation } = entry.example;
    let sentences = escaped(&entry.sentences().join(" "));
    writeln!(
        out,
        "### {}\n\n{sentences} *({})*\n",
        entry.name,
        entry.marks()
    )?;
    writeln!(out, "```text\n{}\n```\n", entry.figure().join("\n"))?;
    writeln!(out, "For example:\n\n```text\n{code}\n\n{derivation}\n```")
}

/// An underscore inside a word, as in a rule's name, means nothing to Markdown.
fn escaped(text: &str) -> String {
    let escape = |character| match character {
        '\\' | '`' | '*' | '<' | '[' | '~' | '&' => format!("\\{character}"),
        _ => String::from(character),
    };
    text.chars().map(escape).collect()
}
