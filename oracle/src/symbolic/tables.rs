//! Tables.
//!
//! The control plane can install an entry for any keys, so a hit on one of its entries puts no
//! condition on the packet. The entry is made afterwards, from the values that the keys have.

use super::value::{Scalar, Value};
use super::{Executor, Installed, Lookup, Reading};
use crate::generate::{Goal, Way};
use crate::smt::Term;
use lang::{ActionCall, ActionScope, Callee, Match, Table, TableId, Type};

const ACTION_BITS: u32 = 32;

/// An action and its data, where each may depend on unknowns.
struct Chosen<'a> {
    action: Term<'a>,
    /// For each of the table's actions.
    data: Vec<Vec<Value<'a>>>,
}

impl<'a> Chosen<'a> {
    fn overrule(&mut self, test: Term<'a>, action: usize, data: impl Iterator<Item = Value<'a>>) {
        for (old, new) in self.data[action].iter_mut().zip(data) {
            *old = Value::choose(test, &new, old);
        }
    }

    fn install(&mut self, installed: &Installed<'a>) {
        self.action = installed.is_set.choose(installed.action, self.action);
        for (action, data) in installed.data.iter().enumerate() {
            self.overrule(installed.is_set, action, data.iter().map(|&it| it.into()));
        }
    }
}

/// The positions of the entries in the source, from the one that wins to the one that loses.
fn by_rank(table: &Table) -> Vec<usize> {
    let mut order: Vec<usize> = (0..table.entries.len()).collect();
    order.sort_by_key(|at| {
        let entry = &table.entries[*at];
        let prefix = |set: &Match| match set {
            Match::Masked { mask, .. } => mask.count_ones() as u64,
            Match::Range { .. } => 0,
        };
        match entry.priority {
            Some(priority) if table.smallest_priority_wins => priority,
            Some(priority) => !priority,
            None => !entry.matches.iter().map(prefix).sum::<u64>(),
        }
    });
    order
}

impl<'a> Executor<'a> {
    pub(super) fn apply_table(&mut self, id: TableId) -> Value<'a> {
        let (program, terms) = (self.program, self.terms);
        let table = &program[id];
        let mut keys: Vec<_> = table.keys.iter().map(|it| self.scalar(&it.expr)).collect();
        for key in &mut keys {
            key.bits = self.read_bits(*key);
        }
        let (entry, default) = self.control_plane(id, &keys);

        let blank = |listed: &lang::TableAction| {
            let params = program[listed.function].data_params();
            let blank = |(_, var): (_, &lang::Var)| Value::blank(terms, &var.ty, false);
            params.map(blank).collect()
        };
        let mut chosen = Chosen {
            action: terms.constant(0u8, ACTION_BITS),
            data: table.actions.iter().map(blank).collect(),
        };
        self.overrule(&mut chosen, terms.truth(true), table, &table.default_action);
        chosen.install(&default);
        let hits_source = self.source_entries(id, &keys, &mut chosen);
        chosen.install(&entry);
        let is_hit = hits_source | entry.is_set;

        for (key, declared) in keys.iter().zip(&table.keys) {
            // Any other kind of key can be left out of an entry.
            if &*declared.match_kind == "exact" {
                self.choose_if(key.is_open & entry.is_set);
            }
        }
        let guard = self.state.guard;
        self.out.lookups.push(Lookup {
            table: id,
            guard,
            keys,
            entry,
            default,
        });
        self.run_chosen(id, &chosen, is_hit);
        Value::from_iter([is_hit, !is_hit, chosen.action].map(Value::from))
    }

    fn run_chosen(&mut self, id: TableId, chosen: &Chosen<'a>, is_hit: Term<'a>) {
        let program = self.program;
        let actions = &program[id].actions;
        let is_chosen: Vec<_> = (0..actions.len())
            .map(|action| chosen.action.is(action as u64))
            .collect();
        for (action, runs) in is_chosen.iter().enumerate() {
            self.reach(Goal::Table(id, Way::Hit { action }), is_hit & *runs);
            self.reach(Goal::Table(id, Way::Miss { action }), !is_hit & *runs);
        }
        self.first_of(&is_chosen, |it, action| {
            let Some(action) = action else { return };
            let (function, bound) = (actions[action].function, &actions[action].bound);
            let positions = program[function].data_params().map(|(at, _)| at);
            let data: Vec<_> = positions.zip(chosen.data[action].clone()).collect();
            it.call(&Callee::Function(function), bound, &data, &Type::Void);
        });
    }

    fn overrule(&self, chosen: &mut Chosen<'a>, test: Term<'a>, table: &Table, call: &ActionCall) {
        let params = self.program[table.actions[call.action].function].data_params();
        let data = (params.zip(&call.data))
            .map(|((_, var), datum)| Value::constant(self.terms, datum, &var.ty));
        chosen.overrule(test, call.action, data);
        chosen.action = test.choose(chosen.action.like(call.action), chosen.action);
    }

    /// Looks the keys up in the entries of the source, and says whether one matches.
    fn source_entries(
        &mut self,
        id: TableId,
        keys: &[Scalar<'a>],
        chosen: &mut Chosen<'a>,
    ) -> Term<'a> {
        let table = &self.program[id];
        let matched = keys.iter().zip(&table.keys);
        let matched: Vec<_> = matched.filter(|(_, key)| !key.is_selector()).collect();
        let order = by_rank(table);
        let rank = |at: usize| table.entries[at].priority;
        let mut is_hit = self.terms.truth(false);
        for (place, &at) in order.iter().enumerate() {
            if !self.goes_on(table.span) {
                break;
            }
            let entry = &table.entries[at];
            let mut matches = self.terms.truth(true);
            for ((key, declared), set) in matched.iter().zip(&entry.matches) {
                matches = matches & self.is_in(key.bits, set, declared.expr.ty.is_signed());
                if *set != Match::ANY {
                    self.choose_if(key.is_open & !is_hit);
                }
            }
            // It may have been deleted, or another of its priority may be preferred.
            let is_tied = order
                .get(place + 1)
                .is_some_and(|next| rank(at).is_some() && rank(at) == rank(*next));
            if is_tied || !(table.entries_are_const || entry.is_const) {
                matches = matches & self.guess(self.terms.truth(true));
            }
            let wins = matches & !is_hit;
            self.reach(Goal::Table(id, Way::Entry { entry: at }), wins);
            self.overrule(chosen, wins, table, &entry.call);
            is_hit = is_hit | matches;
        }
        is_hit
    }

    fn is_in(&mut self, key: Term<'a>, set: &Match, signed: bool) -> Term<'a> {
        match set {
            Match::Masked { value, mask } => {
                (key & key.like(mask.clone())).equals(key.like(value.clone()))
            }
            Match::Range { low, high } => {
                let (low, high) = (key.like(low.clone()), key.like(high.clone()));
                self.note_boundary(key, low);
                self.note_boundary(key, high);
                !key.less(low, signed) & !high.less(key, signed)
            }
        }
    }

    /// The entry for these keys and the default action, in keeping with earlier look-ups.
    fn control_plane(
        &mut self,
        id: TableId,
        keys: &[Scalar<'a>],
    ) -> (Installed<'a>, Installed<'a>) {
        let table = &self.program[id];
        let takes_entries = !table.entries_are_const && !table.keys.is_empty();
        let mut entry = self.installed(table, takes_entries, ActionScope::DefaultOnly);
        let mut default = self.installed(table, !table.default_is_const, ActionScope::TableOnly);
        for earlier in self.out.lookups.iter().filter(|it| it.table == id) {
            let pairs = keys.iter().zip(&earlier.keys);
            let same_keys = self.terms.all(pairs.map(|(a, b)| a.bits.equals(b.bits)));
            // The entries may change between two passes of a packet, though no test does that.
            if self.reading == Reading::Ours {
                let is_same = earlier.guard & same_keys;
                let (new, old) = (&mut entry, &earlier.entry);
                new.is_set = is_same.choose(old.is_set, new.is_set);
                new.action = is_same.choose(old.action, new.action);
                for (new, old) in new.data.iter_mut().flatten().zip(old.data.iter().flatten()) {
                    *new = is_same.choose(*old, *new);
                }
                default = earlier.default.clone();
            }
        }
        (entry, default)
    }

    /// Any action that does not have the scope `forbidden`, with any data.
    fn installed(
        &mut self,
        table: &Table,
        is_allowed: bool,
        forbidden: ActionScope,
    ) -> Installed<'a> {
        let terms = self.terms;
        let mut allowed = Vec::new();
        let mut data = Vec::new();
        for (at, listed) in table.actions.iter().enumerate() {
            let params = self.program[listed.function].data_params();
            let values: Option<Vec<_>> = params.map(|(_, var)| self.datum(&var.ty)).collect();
            if is_allowed && listed.scope != forbidden {
                match values {
                    Some(_) => allowed.push(at),
                    None => self.lose_track(
                        terms.truth(true),
                        listed.span,
                        "an action's data is not scalar",
                    ),
                }
            }
            data.push(values.unwrap_or_default());
        }
        let Some((&last, others)) = allowed.split_last() else {
            return Installed {
                is_set: terms.truth(false),
                action: terms.constant(0u8, ACTION_BITS),
                data: Vec::new(),
            };
        };
        let pick = terms.unknown_around(16, 0, others.len() as u64);
        let number = |action: usize| terms.constant(action, ACTION_BITS);
        let action = ((0..).zip(others)).fold(number(last), |rest, (at, it)| {
            pick.is(at).choose(number(*it), rest)
        });
        Installed {
            is_set: terms.unknown(1),
            action,
            data,
        }
    }

    /// Any value of a type that the control plane can supply.
    fn datum(&self, ty: &Type) -> Option<Term<'a>> {
        let members = match ty {
            Type::Enum(ty) => ty.members.len(),
            Type::Error => self.program.errors.len(),
            _ => return Some(self.terms.unknown(ty.scalar_width()?)),
        };
        let last = members.saturating_sub(1) as u64;
        let member = self.terms.unknown_around(32, 0, last);
        Some(member.at_most(last).choose(member, member.like(0u8)))
    }
}
