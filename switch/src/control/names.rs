//! Finds things by their control-plane names, as people abbreviate them.

use super::Refusal;
use lang::{Object, ObjectId, Program, Table, TableId, ValueSetId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectKind {
    Register,
    Counter,
    Meter,
    /// An action profile or selector.
    Profile,
}

impl ObjectKind {
    pub(crate) fn has(self, object: &Object) -> bool {
        let names: &[&str] = match self {
            ObjectKind::Register => &["register", "Register"],
            ObjectKind::Counter => &[
                "counter",
                "direct_counter",
                "Counter",
                "DirectCounter",
                "CounterArray",
            ],
            ObjectKind::Meter => &["meter", "direct_meter", "Meter", "DirectMeter"],
            ObjectKind::Profile => &[
                "action_profile",
                "action_selector",
                "ActionProfile",
                "ActionSelector",
            ],
        };
        names.contains(&&*object.extern_name)
    }

    fn noun(self) -> &'static str {
        match self {
            ObjectKind::Register => "register",
            ObjectKind::Counter => "counter",
            ObjectKind::Meter => "meter",
            ObjectKind::Profile => "action profile",
        }
    }
}

/// The ways to write a name, from the most exact. The first that fits anything decides.
const SPELLINGS: [fn(&str, &str) -> bool; 4] = [
    |name, written| name == written,
    |name, written| {
        name.strip_suffix(written)
            .is_some_and(|rest| rest.ends_with('.'))
    },
    // The eBPF back end writes `pipe.t` as `pipe_t`, and the top-level `NoAction` as `_NoAction`.
    |name, written| name.replace('.', "_") == written.strip_prefix('_').unwrap_or(written),
    |name, written| name.ends_with(written),
];

/// `what` says what is looked for and where, in case it is not found.
fn find<'a>(
    written: &str,
    names: impl Iterator<Item = (usize, &'a str)> + Clone,
    what: impl Fn() -> String,
) -> Result<usize, Refusal> {
    let written = written.strip_prefix('.').unwrap_or(written);
    for fits in SPELLINGS.iter().filter(|_| !written.is_empty()) {
        let mut found = names.clone().filter(|(_, name)| fits(name, written));
        match (found.next(), found.next()) {
            (None, _) => {}
            (Some((position, _)), None) => return Ok(position),
            (Some((_, a)), Some((_, b))) => {
                let reason = format!("`{written}` is ambiguous: it could be `{a}` or `{b}`");
                return Err(Refusal::new(reason).with_help("write more of the name"));
            }
        }
    }
    let refusal = Refusal::new(format!("there is no `{written}` among the {}", what()));
    let last = |name: &'a str| name.rsplit('.').next().unwrap_or(name);
    let distance = |name| {
        strsim::damerau_levenshtein(name, written)
            .min(strsim::damerau_levenshtein(last(name), written))
    };
    let names: Vec<&str> = names.map(|(_, name)| name).collect();
    let closest = names
        .iter()
        .filter(|_| written.len() <= 200)
        .min_by_key(|name| distance(name));
    Err(match closest {
        Some(closest) if distance(closest) <= 1 + written.len() / 4 => {
            refusal.with_help(format!("did you mean `{closest}`?"))
        }
        Some(_) if names.len() <= 8 => {
            refusal.with_help(format!("they are `{}`", names.join("`, `")))
        }
        _ => refusal,
    })
}

pub fn find_table(program: &Program, name: &str) -> Result<TableId, Refusal> {
    let names = program.tables.iter().map(|table| &*table.name).enumerate();
    find(name, names, || "tables".into()).map(TableId)
}

/// A position in the table's actions.
pub fn find_action(program: &Program, table: &Table, name: &str) -> Result<usize, Refusal> {
    let names = table
        .actions
        .iter()
        .map(|action| &*program[action.function].name)
        .enumerate();
    find(name, names, || format!("actions of `{}`", table.name))
}

/// A position among the table's keys that are not selectors. `stack$0` is `stack[0]`,
/// `h.valid` or `h` may stand for `h.$valid$`, and `key.field0` is the first key.
pub fn find_key(table: &Table, name: &str) -> Result<usize, Refusal> {
    let names: Vec<&str> = table.match_keys().map(|key| &*key.name).collect();
    let search = |name: &str| {
        find(name, names.iter().copied().enumerate(), || {
            format!("keys of `{}`", table.name)
        })
    };
    let name = bracketed(name);
    search(&name).or_else(|refusal| {
        let stem = ["valid", "isValid()"]
            .iter()
            .find_map(|word| name.strip_suffix(word));
        let validity = stem.map_or(format!("{name}.$valid$"), |stem| format!("{stem}$valid$"));
        let numbered = name
            .strip_prefix("key.field")
            .and_then(|number| number.parse().ok());
        let numbered = numbered.filter(|position| *position < names.len());
        search(&validity)
            .ok()
            .or(numbered)
            .or(search(name.strip_prefix("key.").unwrap_or("")).ok())
            .ok_or(refusal)
    })
}

fn bracketed(name: &str) -> String {
    let mut pieces = name.split('$');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |text, piece| {
        match piece
            .find(|c: char| !c.is_ascii_digit())
            .unwrap_or(piece.len())
        {
            0 => format!("{text}${piece}"),
            digits => format!("{text}[{}]{}", &piece[..digits], &piece[digits..]),
        }
    })
}

pub fn find_object(program: &Program, kind: ObjectKind, name: &str) -> Result<ObjectId, Refusal> {
    let objects = program
        .objects
        .iter()
        .enumerate()
        .filter(|(_, object)| kind.has(object));
    find(
        name,
        objects.map(|(at, object)| (at, &*object.name)),
        || format!("{}s", kind.noun()),
    )
    .map(ObjectId)
}

pub fn find_value_set(program: &Program, name: &str) -> Result<ValueSetId, Refusal> {
    let names = program.value_sets.iter().map(|set| &*set.name).enumerate();
    find(name, names, || "value sets".into()).map(ValueSetId)
}
