//! The entries written in a table, and their priorities.

use crate::{program, with_main};
use lang::{ActionScope, Match, Table, Value};

fn table(match_kind: &str, properties: &str) -> Table {
    let control = format!(
        "match_kind {{ range }}
        control c(inout S s) {{
            action a(bit<8> data) {{}}
            table t {{ key = {{ s.x: {match_kind}; }} actions = {{ a; }} {properties} }}
            apply {{ t.apply(); }}
        }}"
    );
    program(&with_main(&control)).tables.remove(0)
}

fn priorities(properties: &str) -> Vec<u64> {
    table("ternary", properties)
        .entries
        .iter()
        .flat_map(|entry| entry.priority)
        .collect()
}

#[test]
fn without_priorities_earlier_entries_win() {
    let entries = "entries = { 1: a(0); 2: a(0); 3: a(0); }";
    assert_eq!(priorities(entries), [3, 2, 1]);
    assert_eq!(priorities(&format!("const {entries}")), [3, 2, 1]);
    assert_eq!(
        priorities(&format!("priority_delta = 10; {entries}")),
        [21, 11, 1]
    );
    assert_eq!(
        priorities(&format!("{entries} largest_priority_wins = false;")),
        [1, 2, 3]
    );
}

#[test]
fn a_missing_priority_follows_the_one_before() {
    let entries = "priority_delta = 5;
        entries = { priority = 20: 1: a(0); 2: a(0); priority = (6 * 2): 3: a(0); 4: a(0); }";
    assert_eq!(priorities(entries), [20, 15, 12, 7]);
    assert_eq!(
        priorities(&format!("largest_priority_wins = false; {entries}")),
        [20, 25, 12, 17]
    );
}

#[test]
fn with_the_priority_annotation_the_smallest_wins() {
    let entries = "const entries = { 1: a(0) @priority(3); 2: a(0); 3: a(0) @priority(1); }";
    assert_eq!(priorities(entries), [1, 2, 3]);
}

#[test]
fn prefixes_have_no_priorities() {
    let table = table(
        "lpm",
        "entries = { const 0x1f &&& 0xf0: a(7); 5: a(8); _: a(9); }",
    );
    let matches: Vec<&Match> = table
        .entries
        .iter()
        .map(|entry| &entry.matches[0])
        .collect();
    let prefix = Match::masked(0x10u8.into(), 0xf0u8.into());
    assert_eq!(
        matches,
        [&prefix, &Match::exact(5u8.into(), 8), &Match::ANY]
    );
    assert!(table.entries.iter().all(|entry| entry.priority.is_none()));
    assert!(table.entries[0].is_const && !table.entries[1].is_const && !table.entries_are_const);
    assert_eq!(table.entries[0].call.data, [Value::Bits(7u8.into())]);
}

#[test]
fn no_action_is_added_as_the_default_only() {
    let table = table("range", "const entries = { 1 .. 2: a(0); }");
    assert_eq!(
        table.actions[table.default_action.action].scope,
        ActionScope::DefaultOnly
    );
    assert!(table.entries_are_const && table.entries[0].is_const && !table.default_is_const);
}
