//! `p4step rules`

use crate::args::{Format, RulesArgs};
use crate::report::{self, Outcome};
use semantics::{Origin, RULE_BOOK, Rule};
use serde::Serialize;
use std::io::{self, Write};

#[derive(Serialize)]
struct Entry {
    name: &'static str,
    family: &'static str,
    origin: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    repairs: Option<&'static str>,
    explanation: &'static str,
    premises: &'static [&'static str],
    conclusion: &'static str,
}

impl Entry {
    fn new(family: &'static str, rule: &Rule) -> Entry {
        let repairs = if let Origin::Repaired(hole) = rule.origin {
            Some(hole)
        } else {
            None
        };
        let &Rule {
            name,
            explanation,
            premises,
            conclusion,
            ..
        } = rule;
        Entry {
            name,
            family,
            origin: rule.origin.name(),
            repairs,
            explanation,
            premises,
            conclusion,
        }
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let bold = anstyle::Style::new().bold();
        writeln!(
            out,
            "{bold}{}{bold:#}  ({}, {})",
            self.name, self.family, self.origin
        )?;
        writeln!(out, "{}", self.explanation)?;
        self.repairs
            .iter()
            .try_for_each(|hole| writeln!(out, "Mends {hole}."))?;
        let lines = self.premises.iter().chain([&self.conclusion]);
        let width = lines.map(|line| line.chars().count()).max().unwrap_or(0);
        writeln!(out)?;
        self.premises
            .iter()
            .try_for_each(|premise| writeln!(out, "    {premise}"))?;
        writeln!(out, "    {}\n    {}\n", "─".repeat(width), self.conclusion)
    }
}

pub fn run(args: &RulesArgs) -> Outcome {
    let families = RULE_BOOK.iter().map(|family| (family.name, family.rules));
    let families = families.chain([("architecture", switch::ARCHITECTURE_RULES)]);
    let all: Vec<Entry> = families
        .flat_map(|(family, rules)| rules.iter().map(move |rule| Entry::new(family, rule)))
        .collect();
    let is_wanted = |entry: &&Entry| {
        args.name.as_ref().is_none_or(|name| {
            [entry.name, entry.family]
                .iter()
                .any(|it| it.eq_ignore_ascii_case(name))
        })
    };
    let wanted: Vec<&Entry> = all.iter().filter(is_wanted).collect();
    if let (Some(name), []) = (&args.name, &wanted[..]) {
        let similar: Vec<_> = all
            .iter()
            .map(|entry| entry.name)
            .filter(|it| it.contains(&name.to_uppercase()))
            .collect();
        let hint = if similar.is_empty() {
            "`p4step rules` lists them all".into()
        } else {
            format!("there are {}", similar.join(", "))
        };
        return Err(report::usage(format!("there is no rule `{name}`; {hint}")));
    }
    let mut out = anstream::stdout().lock();
    match args.format {
        Format::Text => wanted
            .iter()
            .try_for_each(|entry| entry.write_text(&mut out))?,
        Format::Json => writeln!(
            out,
            "{}",
            serde_json::to_string_pretty(&wanted).map_err(io::Error::other)?
        )?,
    }
    Ok(())
}
