//! A table at run time: its index, and the data of its actions as words.

use crate::code::{Label, Slot};
use crate::index::{Index, Key};
use lang::target::{Entry, Host, Packets};
use lang::{ActionCall, Match, TableId, Type};
use std::ops::Range;

#[derive(Default)]
pub struct Table {
    pub keys: Vec<Key>,
    /// The selector keys, side by side.
    pub selectors: Range<usize>,
    /// `hit`, `miss` and `action_run`.
    pub result: Slot,
    pub actions: Vec<Action>,
    /// Whether the switch wants to hear of look-ups.
    pub is_watched: bool,
    pub contents: Contents,
}

pub struct Action {
    pub code: Label,
    /// The parameters that the control plane supplies, side by side.
    pub data: Slot,
    pub data_types: Vec<Type>,
}

#[derive(Default)]
pub struct Contents {
    index: Index,
    /// In the order that the index numbers them.
    rows: Vec<Row>,
    /// The default action, then the actions of the rows.
    calls: Vec<Call>,
    data: Vec<u64>,
}

struct Row {
    handle: u32,
    first_call: u32,
    calls: u32,
}

struct Call {
    action: u32,
    data: Range<u32>,
}

impl Table {
    pub fn install(&mut self, entries: &[&Entry], default: &ActionCall) {
        let mut ranked = entries.to_vec();
        ranked.sort_by_key(|entry| std::cmp::Reverse(entry.rank));
        let matches: Vec<&[Match]> = ranked.iter().map(|entry| &entry.matches[..]).collect();
        self.contents = Contents {
            index: Index::new(&self.keys, &matches),
            ..Contents::default()
        };
        self.add_call(default);
        for entry in ranked {
            let (first_call, calls) = (self.contents.calls.len() as u32, entry.calls.len() as u32);
            self.contents.rows.push(Row {
                handle: entry.handle as u32,
                first_call,
                calls,
            });
            entry.calls.iter().for_each(|call| self.add_call(call));
        }
    }

    fn add_call(&mut self, call: &ActionCall) {
        let data = &mut self.contents.data;
        let start = data.len() as u32;
        for (value, ty) in call.data.iter().zip(&self.actions[call.action].data_types) {
            let at = data.len();
            data.resize(at + ty.words(), 0);
            value.write_words(ty, &mut data[at..]);
        }
        self.contents.calls.push(Call {
            action: call.action as u32,
            data: start..data.len() as u32,
        });
    }

    /// Looks the keys up, writes the result and the action's data, and gives the action's code.
    #[inline]
    pub fn apply(
        &self,
        id: TableId,
        words: &mut [u64],
        packets: &Packets,
        host: &mut impl Host,
    ) -> Label {
        let contents = &self.contents;
        let row = contents.index.find(words).map(|row| &contents.rows[row]);
        if self.is_watched {
            host.looked_up(id, row.map(|row| row.handle as usize), packets);
        }
        let call = match row {
            None => 0,
            Some(Row {
                first_call,
                calls: 1,
                ..
            }) => *first_call as usize,
            Some(group) => {
                let selectors = &words[self.selectors.clone()];
                group.first_call as usize + host.select_member(id, selectors, group.calls as usize)
            }
        };
        let call = &contents.calls[call];
        let action = &self.actions[call.action as usize];
        for (to, from) in (action.data as usize..).zip(call.data.clone()) {
            words[to] = contents.data[from as usize];
        }
        let result = [
            row.is_some().into(),
            row.is_none().into(),
            call.action.into(),
        ];
        words[self.result as usize..][..3].copy_from_slice(&result);
        action.code
    }
}
