//! The difference between two states, for a reader.

use crate::print::{VALUE_WIDTH, part_name, part_type, value_text};
use crate::sharing::{is_same, rebound};
use crate::state::Memory;
use crate::value::Value;
use lang::{Program, Type};
use std::fmt;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// A variable or a parameter came into being.
    Declared { name: String, value: String },
    /// A variable, or a part of one such as `hdr.ipv4.ttl`, has a new value.
    Assigned {
        place: String,
        old: String,
        new: String,
    },
    /// The number of scopes in the frame.
    Scopes { old: usize, new: usize },
    /// The depth of the call stack.
    Calls { old: usize, new: usize },
    /// The bits of the incoming packet that have been consumed.
    Cursor { old: usize, new: usize },
    /// The bits in the outgoing packet.
    Emitted { old: usize, new: usize },
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Change::Declared { name, value } => write!(f, "{name} ↦ {value}"),
            Change::Assigned { place, old, new } => write!(f, "{place}: {old} → {new}"),
            Change::Scopes { old, new } => write!(f, "scopes: {old} → {new}"),
            Change::Calls { old, new } => write!(f, "call depth: {old} → {new}"),
            Change::Cursor { old, new } => write!(f, "packet cursor: bit {old} → {new}"),
            Change::Emitted { old, new } => write!(f, "emitted: {old} → {new} bits"),
        }
    }
}

pub fn between(program: &Program, before: &Rc<Memory>, after: &Rc<Memory>) -> Vec<Change> {
    let mut changes = Vec::new();
    if Rc::ptr_eq(before, after) {
        return changes;
    }
    let mut compare = |measure: fn(&Memory) -> usize, change: fn(usize, usize) -> Change| {
        if measure(before) != measure(after) {
            changes.push(change(measure(before), measure(after)));
        }
    };
    compare(|m| m.calls.len(), |old, new| Change::Calls { old, new });
    if before.calls.len() == after.calls.len() {
        compare(|m| m.frame.len(), |old, new| Change::Scopes { old, new });
    }
    compare(|m| m.packets.cursor, |old, new| Change::Cursor { old, new });
    compare(
        |m| m.packets.output.len,
        |old, new| Change::Emitted { old, new },
    );

    for (old, new) in rebound(before, after) {
        let (name, ty) = (&new.var.name, &new.var.ty);
        match old {
            Some(old) => assignments(program, name, ty, [&old.value, &new.value], &mut changes),
            None => {
                let value = value_text(program, &new.value, ty, VALUE_WIDTH);
                changes.push(Change::Declared {
                    name: name.to_string(),
                    value,
                });
            }
        }
    }
    changes
}

/// Finds the smallest parts that differ. A header whose validity changed is one part.
fn assignments(
    program: &Program,
    place: &str,
    ty: &Type,
    [old, new]: [&Value; 2],
    changes: &mut Vec<Change>,
) {
    if is_same(old, new) {
        return;
    }
    let validity_changed = matches!(new, Value::Header { .. }) && old.validity() != new.validity();
    if new.parts().is_empty() || validity_changed {
        let [old, new] = [old, new].map(|value| value_text(program, value, ty, usize::MAX));
        changes.push(Change::Assigned {
            place: place.to_owned(),
            old,
            new,
        });
        return;
    }
    for (at, (old, new)) in old.parts().iter().zip(new.parts()).enumerate() {
        if let Some(part_ty) = part_type(ty, at).filter(|_| !is_same(old, new)) {
            assignments(
                program,
                &part_name(place, ty, at),
                part_ty,
                [old, new],
                changes,
            );
        }
    }
    if let (
        Value::Stack {
            next_index: old, ..
        },
        Value::Stack {
            next_index: new, ..
        },
    ) = (old, new)
        && old != new
    {
        let (place, old, new) = (
            format!("{place}.nextIndex"),
            old.to_string(),
            new.to_string(),
        );
        changes.push(Change::Assigned { place, old, new });
    }
}
