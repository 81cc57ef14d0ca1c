//! Keeps the "proved" mark of each rule in step with the Coq files. Needs no Coq.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// The constructors in `proofs-notes/coq/Rules` that are named as rules are, each with its text.
fn constructors() -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../proofs-notes/coq/Rules");
    let mut found = Vec::new();
    for file in fs::read_dir(folder).unwrap() {
        let source = fs::read_to_string(file.unwrap().path()).unwrap();
        for text in source.split("\n| ").skip(1) {
            let name = text.split_whitespace().next().unwrap();
            if name == name.to_uppercase() {
                found.push((name.to_owned(), text.to_owned()));
            }
        }
    }
    found
}

#[test]
fn the_proved_rules_are_those_of_the_model() {
    let language = semantics::RULE_BOOK.iter().flat_map(|family| family.rules);
    let proved: BTreeSet<_> = language
        .chain(switch::ARCHITECTURE_RULES)
        .filter(|rule| rule.is_proved())
        .map(|rule| rule.name.to_owned())
        .collect();
    let modelled: BTreeSet<_> = constructors().into_iter().map(|(name, _)| name).collect();
    let differing: Vec<_> = proved.symmetric_difference(&modelled).collect();
    assert!(differing.is_empty(), "on one side only: {differing:?}");
}

#[test]
fn each_constructor_gives_its_own_name_to_the_replay() {
    for (name, text) in constructors() {
        assert_eq!(text.split('"').nth(1), Some(name.as_str()));
    }
}
