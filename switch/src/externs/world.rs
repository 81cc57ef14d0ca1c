//! The state of a program's extern objects.

use super::cells::Cells;
use super::checksums::Accumulator;
use super::meter::{GREEN, Meters};
use super::programmable_crc::{self, Crc};
use super::{member_name, table_objects};
use crate::compare::Record;
use crate::control::entry_index;
use crate::slot::Slot;
use crate::{Config, EngineKind};
use lang::target::BitString;
use lang::{Name, Object, ObjectId, Program, TableId, Type};

/// A message from the program to the control plane, or to its log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// `to` is the receiver's number in v1model, and the object's name in PSA.
    Digest {
        to: String,
        data: String,
    },
    Log(String),
}

/// One cell of a register or a counter. A direct counter's index is an entry's handle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    pub object: Name,
    pub is_counter: bool,
    pub index: u64,
    pub value: String,
}

#[repr(u8)]
pub enum State {
    Stateless,
    /// A cell has a value's words and then, under the small-step engine, their unspecified bits.
    Register(Cells, Slot),
    /// A cell has packets, then bytes.
    Counter(Cells),
    Meter(Meters),
    Checksum(Accumulator),
    Crc(Crc),
}

/// What a direct counter or meter knows of its table's last look-up.
#[derive(Clone, Copy, Default)]
pub struct Hit {
    pub entry: Option<u64>,
    /// If its meter has rates, and runs without being asked.
    pub colour: Option<u64>,
}

pub struct World {
    pub states: Vec<State>,
    pub hits: Vec<Hit>,
    pub time: u64,
    pub random: fastrand::Rng,
    pub notices: Vec<Notice>,
    /// About how much memory those take.
    pub notice_bytes: usize,
    /// What this packet has done, if there is another engine to compare with.
    pub log: Option<Vec<Record>>,
    /// A buffer for the input of a hash.
    pub scratch: BitString,
    /// For each table, its objects, and whether a hit runs them without being asked.
    direct: Vec<Vec<(ObjectId, bool)>>,
    /// The checksum units that start afresh in each block.
    self_clearing: Vec<ObjectId>,
}

impl State {
    fn new(object: &Object, engine: EngineKind) -> State {
        let size = object
            .args
            .first()
            .and_then(|arg| arg.value.to_u64())
            .unwrap_or(0);
        let is_in_bytes = |arg: &lang::Constant| {
            member_name(&arg.ty, &arg.value).is_some_and(|unit| unit.eq_ignore_ascii_case("bytes"))
        };
        match &*object.extern_name {
            "register" | "Register" => {
                let ty = object.type_args.first().unwrap_or(&Type::Void);
                let mut initial =
                    vec![0; ty.words() * if engine == EngineKind::Fast { 1 } else { 2 }];
                if let Some(value) = object.args.get(1).filter(|value| value.ty == *ty) {
                    value.value.write_words(ty, &mut initial);
                }
                State::Register(Cells::new(size, initial), Slot::new(0, ty))
            }
            "counter" | "Counter" => State::Counter(Cells::new(size, vec![0; 2])),
            // The argument is the largest index, or for a sparse array a capacity.
            "CounterArray"
                if object.args.get(1).and_then(|sparse| sparse.value.to_u64()) == Some(0) =>
            {
                State::Counter(Cells::new(size + 1, vec![0; 2]))
            }
            "CounterArray" | "direct_counter" | "DirectCounter" => {
                State::Counter(Cells::new(1 << 32, vec![0; 2]))
            }
            "meter" | "Meter" => {
                State::Meter(Meters::new(size, object.args.iter().any(is_in_bytes)))
            }
            "direct_meter" | "DirectMeter" => {
                State::Meter(Meters::new(1 << 32, object.args.iter().any(is_in_bytes)))
            }
            "Checksum" | "InternetChecksum" | "Checksum16" => {
                State::Checksum(Accumulator::new(object))
            }
            programmable_crc::EXTERN_NAME => State::Crc(Crc::new(object)),
            _ => State::Stateless,
        }
    }
}

impl World {
    pub fn new(program: &Program, engine: EngineKind, config: &Config) -> World {
        let direct = |table| {
            let is_automatic = |id: ObjectId| program[id].extern_name.starts_with("direct_");
            table_objects(table)
                .into_iter()
                .map(|id| (id, is_automatic(id)))
                .collect()
        };
        let is_self_clearing =
            |id: &ObjectId| matches!(&*program[*id].extern_name, "Checksum" | "InternetChecksum");
        World {
            states: program
                .objects
                .iter()
                .map(|object| State::new(object, engine))
                .collect(),
            hits: vec![Hit::default(); program.objects.len()],
            time: 0,
            random: fastrand::Rng::with_seed(config.seed),
            notices: Vec::new(),
            notice_bytes: 0,
            log: (config.engine == EngineKind::Both).then(Vec::new),
            scratch: BitString::default(),
            direct: program.tables.iter().map(direct).collect(),
            self_clearing: (0..program.objects.len())
                .map(ObjectId)
                .filter(is_self_clearing)
                .collect(),
        }
    }

    #[inline]
    pub fn start_packet(&mut self, time: u64) {
        self.time = time;
        self.notices.clear();
        self.notice_bytes = 0;
        self.log.iter_mut().for_each(Vec::clear);
    }

    #[inline]
    pub fn start_block(&mut self) {
        for id in &self.self_clearing {
            if let State::Checksum(accumulator) = &mut self.states[id.0] {
                accumulator.clear();
            }
        }
    }

    #[inline]
    pub fn record(&mut self, record: impl FnOnce() -> Record) {
        #[cold]
        fn push(log: &mut Vec<Record>, record: impl FnOnce() -> Record) {
            log.push(record());
        }
        if let Some(log) = &mut self.log {
            push(log, record);
        }
    }

    /// Adds to a counter. An index out of range counts nothing.
    #[inline]
    pub fn count(&mut self, object: ObjectId, index: u64, packets: u64, bytes: u64) {
        if let State::Counter(cells) = &mut self.states[object.0]
            && let Some(cell) = cells.get_mut(index)
        {
            let words = [cell[0].wrapping_add(packets), cell[1].wrapping_add(bytes)];
            cell.copy_from_slice(&words);
            self.record(|| Record::Cell {
                object,
                index,
                words: words.to_vec(),
            });
        }
    }

    /// Runs a meter. `None` if it has no rates, or the index is out of range.
    pub fn meter(&mut self, object: ObjectId, index: u64, bytes: u64, before: u64) -> Option<u64> {
        let State::Meter(meters) = &mut self.states[object.0] else {
            return None;
        };
        let colour =
            (index < meters.size).then(|| meters.execute(index, self.time, bytes, before))??;
        self.record(|| Record::Cell {
            object,
            index,
            words: vec![colour],
        });
        Some(colour)
    }

    /// In v1model a hit runs the table's direct counters and meters, whatever its action does.
    pub fn looked_up(&mut self, table: TableId, hit: Option<usize>, bytes: u64) {
        let entry = hit.map(|handle| entry_index(handle) as u64);
        for at in 0..self.direct[table.0].len() {
            let (object, is_automatic) = self.direct[table.0][at];
            let colour = entry.filter(|_| is_automatic).and_then(|entry| {
                self.count(object, entry, 1, bytes);
                self.meter(object, entry, bytes, GREEN)
            });
            self.hits[object.0] = Hit { entry, colour };
        }
    }

    /// Clears the direct counters, meters and registers of an entry that is gone.
    pub fn forget_entry(&mut self, table: TableId, index: u64) {
        for (object, _) in &self.direct[table.0] {
            match &mut self.states[object.0] {
                State::Counter(cells) | State::Register(cells, _) => cells
                    .get_mut(index)
                    .into_iter()
                    .for_each(|cell| cell.fill(0)),
                State::Meter(meters) => meters.forget(index),
                _ => {}
            }
        }
    }

    pub fn changed_cells(&self, program: &Program) -> Vec<Cell> {
        let mut all = Vec::new();
        for (state, object) in self.states.iter().zip(&program.objects) {
            let cell = |is_counter, index, value| Cell {
                object: object.name.clone(),
                is_counter,
                index,
                value,
            };
            match state {
                State::Register(cells, value) => {
                    let show = |(index, words)| cell(false, index, value.show(words, program));
                    all.extend(cells.changed(value.len).map(show));
                }
                State::Counter(cells) => {
                    let show = |words: &[u64]| format!("{} packets, {} bytes", words[0], words[1]);
                    all.extend(
                        cells
                            .changed(2)
                            .map(|(index, words)| cell(true, index, show(words))),
                    );
                }
                _ => {}
            }
        }
        all
    }
}
