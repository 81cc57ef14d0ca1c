//! What two states do not share. Finding it costs about as much as making it did, however
//! large the rest is.

use crate::derivation::{Derivation, Event, Term};
use crate::state::{Binding, Memory, Scope};
use crate::value::Value;
use im::ordmap::DiffItem;
use std::collections::HashSet;
use std::rc::Rc;

/// Generous sizes for a node of a derivation with its terms, for a state's own structure,
/// and for a named field of a packet.
const NODE_BYTES: usize = 400;
const STATE_BYTES: usize = 1000;
const FIELD_BYTES: usize = 100;

/// Bindings are never changed in place, so each is equal only to itself.
impl PartialEq for Binding {
    fn eq(&self, other: &Binding) -> bool {
        std::ptr::eq(self, other)
    }
}

/// Every scope, from the outermost caller's in.
pub fn scopes(memory: &Memory) -> impl Iterator<Item = &Rc<Scope>> {
    let callers = memory.calls.iter().flat_map(|caller| &caller.frame);
    callers.chain(&memory.frame)
}

fn scopes_only_in<'a>(one: &'a Memory, other: &Memory) -> Vec<&'a Scope> {
    let shared: HashSet<_> = scopes(other).map(Rc::as_ptr).collect();
    let own = scopes(one).filter(|scope| !shared.contains(&Rc::as_ptr(scope)));
    own.map(|scope| &**scope).collect()
}

/// The bindings that only `after` has, each with the one that it replaces.
pub fn rebound<'a>(
    before: &'a Memory,
    after: &'a Memory,
) -> Vec<(Option<&'a Binding>, &'a Binding)> {
    let (old_scopes, mut found) = (scopes_only_in(before, after), Vec::new());
    for new in scopes_only_in(after, before) {
        // A variable is in one scope, and a scope never loses one.
        let became_it = |old: &&&Scope| old.get_min().is_some_and(|(id, _)| new.contains_key(id));
        match old_scopes.iter().find(became_it) {
            None => found.extend(new.values().map(|new| (None, &**new))),
            Some(old) => found.extend(old.diff(new).filter_map(|item| match item {
                DiffItem::Add(_, new) => Some((None, &**new)),
                DiffItem::Update { old, new } => Some((Some(&**old.1), &**new.1)),
                DiffItem::Remove(..) => None,
            })),
        }
    }
    found
}

/// Equality that does not look into what the two share.
pub fn is_same(old: &Value, new: &Value) -> bool {
    let have_same_parts = || {
        let (old, new) = (old.parts(), new.parts());
        std::ptr::eq(old, new)
            || old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_same(old, new))
    };
    match (old, new) {
        (Value::Struct(_), Value::Struct(_)) => have_same_parts(),
        (
            Value::Stack {
                next_index: a,
                unspecified: a_is_open,
                ..
            },
            Value::Stack {
                next_index: b,
                unspecified: b_is_open,
                ..
            },
        ) => (a, a_is_open) == (b, b_is_open) && have_same_parts(),
        _ => old == new,
    }
}

/// The memory that a number takes outside its [`Value`], for its bits and its mask.
fn number_bytes(value: &Value) -> usize {
    match value {
        Value::Bits(bits) => bits.width as usize / 4,
        Value::Varbit { contents, .. } => contents.width as usize / 4,
        _ => 0,
    }
}

fn unshared_bytes(old: Option<&Value>, new: &Value) -> usize {
    let (old_parts, parts) = (old.map_or(&[][..], Value::parts), new.parts());
    if !parts.is_empty() && std::ptr::eq(old_parts, parts) {
        return 0;
    }
    let within = parts
        .iter()
        .enumerate()
        .map(|(at, part)| unshared_bytes(old_parts.get(at), part));
    number_bytes(new) + size_of_val(parts) + within.sum::<usize>()
}

fn note_bytes(node: &Derivation) -> usize {
    let events = node.events().iter().map(|event| match event {
        Event::Extract { value: text, .. } | Event::Extern { call: text } => text.len(),
        Event::Lookup { keys, call, .. } => keys.len() + call.len(),
        Event::Emit { fields } => fields.len() * FIELD_BYTES,
        _ => 0,
    });
    events
        .chain(node.conditions().iter().map(String::len))
        .sum()
}

impl Derivation {
    /// About how many bytes it takes to keep this step, if the one before it is kept.
    pub fn footprint(&self) -> usize {
        let mut bytes = self.nodes().map(|node| NODE_BYTES + note_bytes(node)).sum();
        if let Term::Expr(result) = &self.axiom().to {
            bytes += result.value().map_or(0, number_bytes);
        }
        let (before, after) = (&self.before.memory, &self.after.memory);
        if Rc::ptr_eq(before, after) {
            return bytes;
        }
        if !Rc::ptr_eq(&before.packets, &after.packets) {
            // Each may have a mask as long as itself.
            bytes += 2 * (after.packets.input.bytes.len() + after.packets.output.bytes.len());
        }
        let values = rebound(before, after).into_iter();
        let values = values.map(|(old, new)| unshared_bytes(old.map(|it| &it.value), &new.value));
        bytes + STATE_BYTES + values.sum::<usize>()
    }
}
