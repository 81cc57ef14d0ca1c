//! Tables, value sets and their entries.

use crate::target::Entry;
use crate::{
    Arg, Constant, EnumType, Expr, Field, FunctionId, Name, Program, RecordKind, Span, Type, UBig,
};
use std::sync::Arc;

/// One table of one control instance.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// The control-plane name: `ingress.routes`.
    pub name: Name,
    pub keys: Vec<Key>,
    /// With `@defaultonly NoAction` added if the table has no default action and does not list it.
    pub actions: Vec<TableAction>,
    pub default_action: ActionCall,
    pub default_is_const: bool,
    /// The entries in the source, in the order written.
    pub entries: Vec<InitialEntry>,
    /// `const entries`: the control plane may not add any.
    pub entries_are_const: bool,
    /// `largest_priority_wins = false`
    pub smallest_priority_wins: bool,
    pub size: Option<u64>,
    /// The other properties whose values are known at compile time, such as `counters`.
    pub properties: Vec<Constant>,
    /// The arguments of the `@noWarn` annotations on the table.
    pub silenced: Vec<Name>,
    /// The name in its declaration.
    pub span: Span,
}

#[derive(Debug)]
pub struct Key {
    /// The control-plane name: `hdr.ipv4.dst`, `hdr.vlan[0].$valid$`, or its `@name`.
    pub name: Name,
    pub expr: Expr,
    /// `exact`, `lpm`, `ternary`, `range`, `optional`, `selector` or an architecture's own.
    pub match_kind: Name,
}

#[derive(Debug)]
pub struct TableAction {
    pub function: FunctionId,
    /// The arguments of the parameters that have a direction. The control plane
    /// supplies the others, the action's data.
    pub bound: Vec<Arg>,
    pub scope: ActionScope,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionScope {
    TableAndDefault,
    TableOnly,
    DefaultOnly,
}

/// An action with its data.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ActionCall {
    /// A position in [`Table::actions`].
    pub action: usize,
    /// One value for each directionless parameter, in order.
    pub data: Vec<crate::Value>,
}

/// A set of bit patterns of one key. A range over an `int<W>` is in signed order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Match {
    /// The patterns that equal `value` wherever `mask` is set; `value` has no other bits.
    /// An exact match sets the whole mask, a prefix its top, and a wildcard none.
    Masked {
        value: UBig,
        mask: UBig,
    },
    Range {
        low: UBig,
        high: UBig,
    },
}

impl Match {
    pub const ANY: Match = Match::Masked {
        value: UBig::ZERO,
        mask: UBig::ZERO,
    };

    pub fn masked(value: UBig, mask: UBig) -> Match {
        Match::Masked {
            value: value & &mask,
            mask,
        }
    }

    pub fn exact(value: UBig, width: u32) -> Match {
        Match::masked(value, crate::ones(width))
    }
}

/// An entry written in the source.
#[derive(Clone, Debug)]
pub struct InitialEntry {
    /// One for each key that is not a `selector`.
    pub matches: Vec<Match>,
    pub call: ActionCall,
    /// Written or computed, in the table's own convention; `None` unless
    /// [`Table::has_priorities`]. Earlier `const entries` win over later ones.
    pub priority: Option<u64>,
    pub is_const: bool,
    pub span: Span,
}

/// A parser's value set.
#[derive(Debug)]
pub struct ValueSet {
    /// The control-plane name.
    pub name: Name,
    /// The scalars that make up one element.
    pub fields: Vec<Field>,
    pub size: u64,
    pub span: Span,
}

impl Key {
    /// A selector takes no part in the look-up: it picks a member of a group.
    pub fn is_selector(&self) -> bool {
        &*self.match_kind == "selector"
    }

    pub fn width(&self) -> u32 {
        self.expr.ty.scalar_width().unwrap_or(0)
    }

    /// `set` as one would write it for this key.
    pub fn show(&self, set: &Match) -> String {
        let hex = |n: &UBig| {
            format!(
                "0x{n:0digits$x}",
                digits = self.width().div_ceil(4) as usize
            )
        };
        let number = |n: &UBig| match n {
            _ if self.expr.ty.is_signed() && *n > crate::ones(self.width()) >> 1 => {
                format!("-{}", crate::ones(self.width()) - n + 1u8)
            }
            _ if *n < UBig::from(256u32) => n.to_string(),
            _ => hex(n),
        };
        match set {
            Match::Range { low, high } => format!("{} .. {}", number(low), number(high)),
            Match::Masked { value, mask } if *mask == crate::ones(self.width()) => number(value),
            Match::Masked { mask, .. } if mask.is_zero() => "_".into(),
            Match::Masked { value, mask } if &*self.match_kind == "lpm" => {
                format!("{}/{}", number(value), mask.count_ones())
            }
            Match::Masked { value, mask } => format!("{} &&& {}", hex(value), hex(mask)),
        }
    }
}

impl Table {
    /// The keys that entries match on.
    pub fn match_keys(&self) -> impl Iterator<Item = &Key> {
        self.keys.iter().filter(|key| !key.is_selector())
    }

    /// Whether entries can overlap in ways that a prefix length does not settle.
    pub fn has_priorities(&self) -> bool {
        let count = |kind| {
            self.match_keys()
                .filter(|key| &*key.match_kind == kind)
                .count()
        };
        count("exact") + count("lpm").min(1) < self.match_keys().count()
    }

    /// The keys of an entry, as one would write them.
    pub fn show_matches(&self, matches: &[Match]) -> String {
        let sets: Vec<_> = self
            .match_keys()
            .zip(matches)
            .map(|(key, set)| key.show(set))
            .collect();
        sets.join(", ")
    }

    /// Why `entry` won a look-up.
    pub fn explain_hit(&self, entry: &Entry) -> String {
        let why = match entry.priority {
            Some(priority) => format!(", and its priority {priority} is the best that does"),
            None if self.keys.iter().any(|key| &*key.match_kind == "lpm") => {
                ", with the longest prefix".into()
            }
            None => String::new(),
        };
        format!(
            "entry {} ({}) matches{why}",
            entry.handle,
            self.show_matches(&entry.matches)
        )
    }

    /// The type of `apply()`: `{ bool hit; bool miss; action_run }`, where the members
    /// of `action_run` are [`Table::actions`], in order.
    pub fn result_type(&self, program: &Program) -> Type {
        let names = self
            .actions
            .iter()
            .map(|action| program[action.function].name.clone());
        let action_run = EnumType {
            name: "action_run".into(),
            members: names.collect(),
        };
        let fields = vec![
            Field::new("hit", Type::Bool),
            Field::new("miss", Type::Bool),
            Field::new("action_run", Type::Enum(Arc::new(action_run))),
        ];
        Type::record(RecordKind::Struct, "apply_result", fields)
    }
}
