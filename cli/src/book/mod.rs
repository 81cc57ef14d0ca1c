//! The rule book: every rule with its explanation, its origin and an example.

pub mod json;
pub mod latex;
pub mod markdown;
pub mod text;

use semantics::{Origin, RULE_BOOK, Rule};
use serde::Serialize;
use std::sync::LazyLock;

/// The test of `spec-tests/cases/rules.txt` keeps this snapshot. After `## NAME` it has the
/// code of the rule's case, an empty line, and a step of that code that uses the rule.
const EXAMPLES: &str = include_str!("examples.snap");

/// What the symbols in the rules stand for.
const NOTATION: &[(&str, &str)] = &[
    ("[term](σ, t)", "a term in a state: memory σ and status t"),
    ("σ = (ε, E)", "the running frame ε, and the call stack E"),
    (
        "γ, γ_G",
        "a scope, and the scope of the running parser or control",
    ),
    (
        "R, Ret v, Trans x",
        "the statuses: running, returning v, going to state x",
    ),
    (
        "⇝, ⇝ₗ",
        "one step of an expression, and of an l-value towards a place p",
    ),
    ("→, ⟶", "one step of a statement, and of a parser"),
    ("⟹", "one move of the architecture"),
    ("v, ?, τ", "a value, an unspecified value, a type"),
    (
        "∅, [stmt], exec stmt",
        "the empty statement, a block in progress, a call in progress",
    ),
    ("⊥", "what is left of an expression that exits or rejects"),
];

const ORIGINS: &str = "A rule's origin is p4ott if it is as in The p4ott P4 Formalization \
    (Alshnakat and Lundberg, 2021), repaired if it mends a hole in those rules, and extension if \
    it is for a part of P4 that they leave out. A rule is proved if it is in the Coq model, where \
    determinism, type safety, big-step equivalence and the step function are all proved of it.";

const SETTING: &str = "The examples run on v1model, with these types for hdr. The parser first \
    extracts hdr.h, and the deparser emits hdr.";

#[derive(Serialize)]
pub struct Entry {
    pub name: &'static str,
    pub family: &'static str,
    pub origin: &'static str,
    pub proved: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repairs: Option<&'static str>,
    pub explanation: &'static str,
    pub premises: &'static [&'static str],
    pub conclusion: &'static str,
    pub example: Example,
}

#[derive(Serialize)]
pub struct Example {
    pub code: &'static str,
    /// From the rule's conclusion to the axiom above it.
    pub derivation: &'static str,
}

pub static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let families = RULE_BOOK.iter().map(|family| (family.name, family.rules));
    families
        .chain([("architecture", switch::ARCHITECTURE_RULES)])
        .flat_map(|(family, rules)| rules.iter().map(move |rule| Entry::new(family, rule)))
        .collect()
});

/// What [`EXAMPLES`] has under a heading.
fn section(heading: &str) -> &'static str {
    let mut sections = EXAMPLES.split("\n## ").filter_map(|it| it.split_once('\n'));
    let found = sections.find(|(name, _)| *name == heading);
    found.map_or("", |(_, text)| text.trim_end())
}

impl Entry {
    fn new(family: &'static str, rule: &Rule) -> Entry {
        let (code, derivation) = section(rule.name).split_once("\n\n").unwrap_or_default();
        Entry {
            name: rule.name,
            family,
            origin: rule.origin.name(),
            proved: rule.is_proved(),
            repairs: match rule.origin {
                Origin::Repaired(hole) => Some(hole),
                _ => None,
            },
            explanation: rule.explanation,
            premises: rule.premises,
            conclusion: rule.conclusion,
            example: Example { code, derivation },
        }
    }

    /// What every format puts beside the rule's name.
    pub fn marks(&self) -> String {
        let proof = if self.proved { "proved" } else { "not proved" };
        [self.family, self.origin, proof].join(", ")
    }

    /// The explanation, and the hole that the rule mends.
    pub fn sentences(&self) -> Vec<String> {
        let repair = self.repairs.map(|hole| format!("Mends {hole}."));
        [self.explanation.to_owned()]
            .into_iter()
            .chain(repair)
            .collect()
    }

    /// The premises, a bar and the conclusion, a line each.
    pub fn figure(&self) -> Vec<String> {
        let lines = self.premises.iter().chain([&self.conclusion]);
        let width = lines.map(|line| line.chars().count()).max().unwrap_or(0);
        let premises = self.premises.iter().map(|premise| premise.to_string());
        premises
            .chain(["─".repeat(width), self.conclusion.to_owned()])
            .collect()
    }
}

/// The rule of this name, in any case.
pub fn find(name: &str) -> Result<&'static Entry, String> {
    let name = name.to_uppercase();
    if let Some(entry) = ENTRIES.iter().find(|entry| entry.name == name) {
        return Ok(entry);
    }
    let names = ENTRIES.iter().map(|entry| entry.name);
    let similar: Vec<_> = names.filter(|it| it.contains(&name)).collect();
    let hint = match similar.is_empty() {
        true => "`p4step rules` lists them all".into(),
        false => format!("there are {}", similar.join(", ")),
    };
    Err(format!("there is no rule `{name}`; {hint}"))
}

/// The family of this name, or else the one rule.
pub fn select(name: &str) -> Result<Vec<&'static Entry>, String> {
    let is_member = |entry: &&Entry| entry.family.eq_ignore_ascii_case(name);
    let family: Vec<_> = ENTRIES.iter().filter(is_member).collect();
    match family.is_empty() {
        true => Ok(vec![find(name)?]),
        false => Ok(family),
    }
}

fn families<'a>(entries: &'a [&'a Entry]) -> impl Iterator<Item = &'a [&'a Entry]> {
    entries.chunk_by(|a, b| a.family == b.family)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_rule_has_an_example_that_starts_with_it() {
        for entry in super::ENTRIES.iter() {
            let super::Example { code, derivation } = entry.example;
            assert!(
                !code.is_empty() && derivation.starts_with(entry.name),
                "{}",
                entry.name
            );
        }
    }
}
