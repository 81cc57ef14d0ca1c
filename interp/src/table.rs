//! A table at run time: its index, and the data of its actions as words.

use crate::code::{Label, Slot};
use crate::index::{Index, Key, hash};
use crate::memory::Memory;
use hashbrown::HashTable;
use lang::target::{Entry, Host, Packets};
use lang::{ActionCall, Match, TableId, Type};
use std::ops::Range;

#[derive(Default)]
pub struct Table {
    pub keys: Vec<Key>,
    /// The selector keys, side by side.
    pub selectors: Range<usize>,
    /// `hit`, `miss` and `action_run`, if the program looks at them.
    pub result: Option<Slot>,
    pub actions: Vec<Action>,
    /// Whether the switch wants to hear of look-ups. Only then can an entry have several calls.
    pub is_watched: bool,
    pub contents: Contents,
}

pub struct Action {
    pub code: Label,
    /// The parameters that the control plane supplies, side by side.
    pub data: Slot,
    pub data_words: u32,
    pub data_types: Vec<Type>,
}

/// A look-up is bound by cache misses, so what an entry does is one run of words that the index
/// points straight at, and entries that do the same share it.
#[derive(Default)]
pub struct Contents {
    index: Index,
    /// The default action's record, then those of the entries. A record has each call's action and
    /// data. In a watched table it starts with the entry's handle, above the number of its calls.
    records: Vec<u64>,
}

impl Table {
    pub fn install(&mut self, entries: &[&Entry], default: &ActionCall) {
        let mut ranked = entries.to_vec();
        ranked.sort_by_key(|entry| std::cmp::Reverse(entry.rank));
        let mut records = Vec::new();
        self.write_record(0, std::slice::from_ref(default), &mut records);
        let mut known: HashTable<Range<usize>> = HashTable::new();
        let mut place = |entry: &&Entry| {
            let start = records.len();
            self.write_record(entry.handle, &entry.calls, &mut records);
            let new = start..records.len();
            let hash_of = |record: &Range<usize>| hash(records[record.clone()].iter().copied());
            let is_same = |old: &Range<usize>| records[old.clone()] == records[new.clone()];
            let shared = known
                .entry(hash_of(&new), is_same, hash_of)
                .or_insert(new.clone())
                .get()
                .start;
            records.truncate(if shared == start { new.end } else { start });
            shared as u32
        };
        let labels: Vec<u32> = ranked.iter().map(&mut place).collect();
        let matches: Vec<&[Match]> = ranked.iter().map(|entry| &entry.matches[..]).collect();
        self.contents = Contents {
            index: Index::new(&self.keys, &matches, labels),
            records,
        };
    }

    fn write_record(&self, handle: usize, calls: &[ActionCall], records: &mut Vec<u64>) {
        if self.is_watched {
            records.push((handle as u64) << 32 | calls.len() as u64);
        }
        for call in calls {
            records.push(call.action as u64);
            for (value, ty) in call.data.iter().zip(&self.actions[call.action].data_types) {
                let at = records.len();
                records.resize(at + ty.words(), 0);
                value.write_words(ty, &mut records[at..]);
            }
        }
    }

    /// Looks the keys up, writes the result and the action's data, and gives the action's code.
    #[inline(always)]
    pub fn apply<const IS_SMALL: bool>(
        &self,
        id: TableId,
        memory: &mut Memory<IS_SMALL>,
        packets: &Packets,
        host: &mut impl Host,
    ) -> Label {
        let found = self.contents.index.find(memory.all());
        let mut call = &self.contents.records[found.unwrap_or(0) as usize..];
        if self.is_watched {
            call = self.consult(id, call, found.is_some(), memory.all(), packets, host);
        }
        let action = &self.actions[call[0] as usize];
        for at in 0..action.data_words {
            memory[action.data + at] = call[1 + at as usize];
        }
        if let Some(result) = self.result {
            memory[result] = found.is_some().into();
            memory[result + 1] = found.is_none().into();
            memory[result + 2] = call[0];
        }
        action.code
    }

    /// Tells the switch of a look-up, and gives the call in `record` that it chooses.
    #[inline(never)]
    fn consult<'r>(
        &self,
        id: TableId,
        record: &'r [u64],
        is_hit: bool,
        words: &[u64],
        packets: &Packets,
        host: &mut impl Host,
    ) -> &'r [u64] {
        let (handle, calls) = ((record[0] >> 32) as usize, record[0] as u32 as usize);
        host.looked_up(id, is_hit.then_some(handle), packets);
        let mut call = &record[1..];
        if calls > 1 {
            for _ in 0..host.select_member(id, &words[self.selectors.clone()], calls) {
                call = &call[1 + self.actions[call[0] as usize].data_words as usize..];
            }
        }
        call
    }
}
