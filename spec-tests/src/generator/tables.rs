//! Tables, with entries in the source or from the control plane.

use super::types::{BYTE, Ty};
use super::{Callable, Generator, Param};
use lang::{UBig, ones};

/// An action in a table's list, with its bound arguments.
#[derive(Clone)]
struct Listed {
    name: String,
    bound: Vec<String>,
    data: Vec<Param>,
}

/// What an entry says about one key.
#[derive(Clone, PartialEq)]
enum Set {
    Exact(UBig),
    Masked(UBig, UBig),
    Range(UBig, UBig),
}

impl Generator {
    pub(super) fn table(&mut self) -> String {
        let name = self.name("t");
        let mut has_lpm = false;
        let keys = self.list(3, 80, |it| {
            let ty = if it.chance(10) {
                Ty::Bool
            } else {
                it.number_type()
            };
            let ty = if ty == Ty::Bits(0, false) { BYTE } else { ty };
            let kind = match it.one_of(&["exact", "lpm", "ternary", "range", "optional"]) {
                _ if ty == Ty::Bool => "exact",
                "lpm" if std::mem::replace(&mut has_lpm, true) => "ternary",
                kind => kind,
            };
            (
                format!("{}: {kind} @name(\"{}\"); ", it.key(&ty), it.name("k")),
                ty,
                kind,
            )
        });
        let mut actions = vec![Listed {
            name: "NoAction".into(),
            bound: Vec::new(),
            data: Vec::new(),
        }];
        // A bound argument may not apply a table.
        let tables = std::mem::take(&mut self.scope.tables);
        actions.extend(
            self.scope
                .actions
                .clone()
                .iter()
                .filter_map(|action| self.listed(action)),
        );
        self.scope.tables = tables;

        let mut text = format!("table {name} {{\n");
        if !keys.is_empty() {
            text += &format!(
                "key = {{ {}}}\n",
                keys.iter()
                    .map(|(text, ..)| text.as_str())
                    .collect::<String>()
            );
        }
        let listed: String = actions
            .iter()
            .map(|action| format!("{}({}); ", action.name, action.bound.join(", ")))
            .collect();
        text += &format!("actions = {{ {listed}}}\n");
        text += &self
            .list(1, 70, |it| {
                format!("default_action = {};\n", it.action_call(&actions).0)
            })
            .concat();
        let keys: Vec<_> = keys.into_iter().map(|(_, ty, kind)| (ty, kind)).collect();
        text += &self.entries(&name, &keys, &actions);
        self.scope.tables.push((
            name,
            actions.into_iter().map(|action| action.name).collect(),
        ));
        text + "}\n"
    }

    /// Entries for a key `x & MASK` are masked, which could make two of them one.
    fn key(&mut self, ty: &Ty) -> String {
        let key = self.expr(ty, 2);
        if key.contains(" & ") {
            format!("{}({key})", self.identity())
        } else {
            key
        }
    }

    fn listed(&mut self, action: &Callable) -> Option<Listed> {
        let (data, directed): (Vec<_>, Vec<_>) = action
            .params
            .iter()
            .cloned()
            .partition(|param| param.direction.is_empty());
        let bound = self.part(|it| {
            it.chance(85).then(|| {
                directed
                    .iter()
                    .map(|param| it.argument(param, 1))
                    .collect::<Option<_>>()
            })
        });
        Some(Listed {
            name: action.name.clone(),
            bound: bound??,
            data,
        })
    }

    /// A call of one of the actions: as P4, and its name and data for `simple_switch_CLI`.
    fn action_call(&mut self, actions: &[Listed]) -> (String, String, String) {
        let action = &actions[actions.len() - 1 - self.below(actions.len())];
        let data: Vec<_> = action
            .data
            .iter()
            .map(|param| self.pattern(param.ty.key_width().unwrap_or(0)))
            .collect();
        let literals = action
            .data
            .iter()
            .zip(&data)
            .map(|(param, datum)| Self::literal_of(&param.ty, datum));
        let args: Vec<_> = action.bound.iter().cloned().chain(literals).collect();
        let numbers = data.iter().map(|datum| format!(" {datum}")).collect();
        (
            format!("{}({})", action.name, args.join(", ")),
            action.name.clone(),
            numbers,
        )
    }

    fn key_set(&mut self, ty: &Ty, kind: &str) -> Set {
        let width = ty.key_width().unwrap_or(0);
        let value = self.pattern(width);
        let mask = match kind {
            "lpm" => ones(width) ^ ones(width - [0, 1, width / 2, width][self.below(4)]),
            "ternary" => self.pattern(width),
            "optional" if self.chance(50) => UBig::ZERO,
            "range" => {
                let sign = if matches!(ty, Ty::Bits(_, true)) {
                    ones(width) ^ ones(width) >> 1
                } else {
                    UBig::ZERO
                };
                let mut ends = [value, self.pattern(width)];
                ends.sort_by_key(|end| end ^ &sign);
                let [low, high] = ends;
                return Set::Range(low, high);
            }
            _ => return Set::Exact(value),
        };
        Set::Masked(value & &mask, mask)
    }

    /// The table's `entries` property, or nothing if the control plane adds them.
    fn entries(&mut self, table: &str, keys: &[(Ty, &str)], actions: &[Listed]) -> String {
        let (is_in_source, mut text, mut seen) = (self.chance(35), String::new(), Vec::new());
        let has_priorities = keys
            .iter()
            .any(|(_, kind)| !matches!(*kind, "exact" | "lpm"));
        self.each(if keys.is_empty() { 0 } else { 8 }, 85, |it| {
            let sets: Vec<Set> = keys.iter().map(|(ty, kind)| it.key_set(ty, kind)).collect();
            let ((call, action, data), priority) = (it.action_call(actions), 1 + it.below(6));
            if seen.contains(&sets) {
                return;
            }
            let write = |((ty, _), set): (&(Ty, &str), &Set)| {
                let number = |n| {
                    if is_in_source {
                        Self::literal_of(ty, n)
                    } else {
                        n.to_string()
                    }
                };
                match (set, is_in_source) {
                    (Set::Exact(value), _) => number(value),
                    (Set::Masked(_, mask), true) if mask.is_zero() => "_".into(),
                    (Set::Masked(value, mask), _) => {
                        format!("{}&&&{}", number(value), number(mask))
                    }
                    (Set::Range(low, high), true) => format!("{} .. {}", number(low), number(high)),
                    (Set::Range(low, high), false) => format!("{low}->{high}"),
                }
            };
            let written: Vec<_> = keys.iter().zip(&sets).map(write).collect();
            match is_in_source {
                true if written.len() == 1 => text += &format!("{}: {call};\n", written[0]),
                true => text += &format!("({}): {call};\n", written.join(", ")),
                false => {
                    let priority = if has_priorities {
                        format!(" {priority}")
                    } else {
                        String::new()
                    };
                    it.pending_entries += &format!(
                        "table_add @{table} {action} {} =>{data}{priority}\n",
                        written.join(" ")
                    );
                }
            }
            seen.push(sets);
        });
        if text.is_empty() {
            text
        } else {
            format!("const entries = {{\n{text}}}\n")
        }
    }
}
