//! The `sN-runtime.json` files of the P4 tutorials.

use super::numbers::{self, small};
use super::{MAX_ERRORS, Player, Script, refusal};
use lang::{Key, Program};
use serde::Deserialize;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use switch::Switch;
use switch::control::{self, Action, KeyMatch, Mirror, NewEntry, Priority, Refusal, Replica};

/// The items stay text until their turn, so that each has a place in the file.
#[derive(Deserialize)]
struct File<'a> {
    #[serde(default, borrow)]
    table_entries: Vec<&'a RawValue>,
    #[serde(default, borrow)]
    multicast_group_entries: Vec<&'a RawValue>,
    #[serde(default, borrow)]
    clone_session_entries: Vec<&'a RawValue>,
}

/// The other keys of such a file say how to compile and where to connect.
const KEYS: [&str; 6] = [
    "table_entries",
    "multicast_group_entries",
    "clone_session_entries",
    "target",
    "p4info",
    "bmv2_json",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TableEntry<'a> {
    table: String,
    #[serde(default, borrow, rename = "match")]
    matches: BTreeMap<String, &'a RawValue>,
    action_name: String,
    #[serde(default, borrow)]
    action_params: BTreeMap<String, &'a RawValue>,
    #[serde(default)]
    default_action: bool,
    priority: Option<u64>,
}

#[derive(Deserialize)]
struct MulticastGroup {
    multicast_group_id: u64,
    replicas: Vec<Copy>,
}

#[derive(Deserialize)]
struct CloneSession {
    clone_session_id: u64,
    replicas: Vec<Copy>,
    #[serde(default)]
    packet_length_bytes: u64,
}

#[derive(Deserialize)]
struct Copy {
    egress_port: u32,
    #[serde(default)]
    instance: u32,
}

pub(super) fn apply(script: &Script, player: &mut Player) {
    let file: File = match serde_json::from_str(script.text) {
        Ok(file) => file,
        Err(error) => {
            let line = script.text.lines().nth(error.line().saturating_sub(1));
            player.span = script.span(line.unwrap_or(&script.text[script.text.len()..]).trim());
            return player.settle(Err(complaint(error)));
        }
    };
    let keys: BTreeMap<String, &RawValue> = serde_json::from_str(script.text).unwrap_or_default();
    if !keys.keys().any(|key| KEYS.contains(&key.as_str())) {
        return player.settle(refusal(
            "this JSON file has no `table_entries`, so it is not a runtime file",
        ));
    }
    for (key, value) in keys.iter().filter(|(key, _)| !KEYS.contains(&key.as_str())) {
        player.span = script.span(&value.get()[..0]);
        player.warn(format!("`{key}` is skipped: p4step does not know it"));
    }
    type Apply = fn(&str, &mut Switch) -> Result<(), Refusal>;
    let lists: [(_, Apply); 3] = [
        (file.table_entries, table_entry),
        (file.multicast_group_entries, multicast_group),
        (file.clone_session_entries, clone_session),
    ];
    for (item, apply) in lists
        .iter()
        .flat_map(|(items, apply)| items.iter().map(move |item| (item, apply)))
    {
        player.span = script.span(item.get());
        let result = apply(item.get(), player.switch);
        player.settle(result);
        if player.errors >= MAX_ERRORS {
            return;
        }
    }
}

fn complaint(error: serde_json::Error) -> Refusal {
    let text = error.to_string();
    Refusal::new(
        text.rsplit_once(" at line ")
            .map_or(&*text, |(reason, _)| reason),
    )
}

/// A string's contents, or a number's digits however many they are.
fn text(value: &RawValue) -> &str {
    value.get().trim_matches('"')
}

/// `value` or `[value]`; for a key that takes two, `[value, length]`, `[value, mask]` or `[low, high]`.
fn key_match(given: &RawValue, key: &Key, program: &Program) -> Result<KeyMatch, Refusal> {
    let parts: Vec<&RawValue> = serde_json::from_str(given.get()).unwrap_or_else(|_| vec![given]);
    let value = |part| numbers::value(text(part), &key.expr.ty, program);
    Ok(match (&*key.match_kind, &parts[..]) {
        (_, [only]) => KeyMatch::Exact(value(only)?),
        ("lpm", [prefix, length]) => KeyMatch::Prefix(
            value(prefix)?,
            small(text(length), "the length of a prefix")?,
        ),
        ("ternary", [bits, mask]) => KeyMatch::Ternary(value(bits)?, value(mask)?),
        ("range", [low, high]) => KeyMatch::Range(value(low)?, value(high)?),
        (kind, _) => {
            return refusal(format!(
                "{given} does not fit `{}`, which is matched by `{kind}`",
                key.name
            ));
        }
    })
}

fn table_entry(json: &str, switch: &mut Switch) -> Result<(), Refusal> {
    let entry: TableEntry = serde_json::from_str(json).map_err(complaint)?;
    let program = switch.program().clone();
    let id = control::find_table(&program, &entry.table)?;
    let table = &program[id];
    let position = control::find_action(&program, table, &entry.action_name)?;
    let args: Vec<_> = entry
        .action_params
        .iter()
        .map(|(name, value)| (name.as_str(), text(value)))
        .collect();
    let data = numbers::named_data(&program[table.actions[position].function], &args, &program)?;
    let action = Action::Call(position, data);
    if entry.default_action {
        if !entry.matches.is_empty() {
            return refusal("a default action takes no `match`");
        }
        return switch.set_default(id, Some(&action));
    }
    let declared: Vec<&Key> = table.match_keys().collect();
    let mut keys = vec![KeyMatch::Any; declared.len()];
    for (name, given) in &entry.matches {
        let position = control::find_key(table, name)?;
        keys[position] = key_match(given, declared[position], &program)?;
    }
    switch
        .add_entry(
            id,
            &NewEntry::new(keys, action).with_priority(entry.priority.map(Priority::LargerWins)),
        )
        .map(drop)
}

fn replicas(copies: &[Copy]) -> Vec<Replica> {
    copies
        .iter()
        .map(|copy| Replica::new(copy.egress_port, copy.instance))
        .collect()
}

fn multicast_group(json: &str, switch: &mut Switch) -> Result<(), Refusal> {
    let group: MulticastGroup = serde_json::from_str(json).map_err(complaint)?;
    switch.add_multicast_group(group.multicast_group_id, &replicas(&group.replicas))
}

fn clone_session(json: &str, switch: &mut Switch) -> Result<(), Refusal> {
    let session: CloneSession = serde_json::from_str(json).map_err(complaint)?;
    if session.packet_length_bytes != 0 {
        return refusal(
            "a clone session that truncates (`packet_length_bytes`) has no behaviour in p4step",
        );
    }
    switch.set_mirror(
        session.clone_session_id,
        Mirror::Replicas(replicas(&session.replicas)),
    );
    Ok(())
}
