//! Reading and writing registers, counters and meters.

use super::{Rate, Refusal, refuse, values};
use crate::Switch;
use crate::externs::{State, table_objects};
use lang::target::number_to_words;
use lang::{IBig, ObjectId, TableId};

impl Switch {
    /// The cell of an object at `index`. For a direct counter or meter that is an entry's handle.
    fn cell_index(&self, id: ObjectId, index: u64) -> Result<u64, Refusal> {
        let owner = self
            .program
            .tables
            .iter()
            .position(|table| table_objects(table).contains(&id));
        if let Some(table) = owner {
            return Ok(self.entry_position(TableId(table), index as usize)? as u64);
        }
        let size = match self.state(id) {
            State::Register(cells, _) | State::Counter(cells) => cells.size,
            State::Meter(meters) => meters.size,
            _ => 0,
        };
        if index >= size {
            refuse!(
                "`{}` has {size} cells, so there is none at index {index}",
                self.program[id].name
            );
        }
        Ok(index)
    }

    fn state(&self, id: ObjectId) -> &State {
        &self.units[0].core.externs.world.states[id.0]
    }

    fn each_state(&mut self, id: ObjectId, change: impl Fn(&mut State)) {
        self.units
            .iter_mut()
            .for_each(|unit| change(&mut unit.core.externs.world.states[id.0]));
    }

    fn write_cell(&mut self, id: ObjectId, index: u64, words: &[u64]) -> Result<(), Refusal> {
        let index = self.cell_index(id, index)?;
        self.each_state(id, |state| {
            if let State::Register(cells, _) | State::Counter(cells) = state {
                cells
                    .get_mut(index)
                    .into_iter()
                    .for_each(|cell| cell.copy_from_slice(&words[..cell.len()]));
            }
        });
        Ok(())
    }

    fn wrong_kind<T>(&self, id: ObjectId, wanted: &str) -> Result<T, Refusal> {
        refuse!("`{}` is not a {wanted}", self.program[id].name)
    }

    /// The packets and bytes that a counter has counted.
    pub fn read_counter(&self, id: ObjectId, index: u64) -> Result<[u64; 2], Refusal> {
        let State::Counter(cells) = self.state(id) else {
            return self.wrong_kind(id, "counter");
        };
        Ok(cells
            .get(self.cell_index(id, index)?)
            .map_or([0; 2], |cell| [cell[0], cell[1]]))
    }

    pub fn write_counter(
        &mut self,
        id: ObjectId,
        index: u64,
        packets_and_bytes: [u64; 2],
    ) -> Result<(), Refusal> {
        let State::Counter(_) = self.state(id) else {
            return self.wrong_kind(id, "counter");
        };
        self.write_cell(id, index, &packets_and_bytes)
    }

    /// A cell of a register, as one would write it.
    pub fn read_register(&self, id: ObjectId, index: u64) -> Result<String, Refusal> {
        let State::Register(cells, value) = self.state(id) else {
            return self.wrong_kind(id, "register");
        };
        Ok(cells
            .get(self.cell_index(id, index)?)
            .map_or(String::new(), |cell| value.show(cell, &self.program)))
    }

    pub fn write_register(
        &mut self,
        id: ObjectId,
        index: u64,
        number: &IBig,
    ) -> Result<(), Refusal> {
        let State::Register(_, value) = self.state(id) else {
            return self.wrong_kind(id, "register");
        };
        let name = &self.program[id].name;
        if value.ty().scalar_width().is_none() {
            refuse!(
                "`{name}` holds a `{}`, and the control plane can only write scalars",
                value.ty()
            );
        }
        let mut cell = vec![0; 2 * value.len];
        number_to_words(
            &values::pattern(number, value.ty(), name)?,
            &mut cell[..value.len],
        );
        self.write_cell(id, index, &cell)
    }

    /// Gives every cell of a register or a counter its initial value.
    pub fn reset_cells(&mut self, id: ObjectId) {
        self.each_state(id, |state| {
            if let State::Register(cells, _) | State::Counter(cells) = state {
                cells.reset();
            }
        });
    }

    /// Sets the committed and the peak rate of one meter, or with no index of all.
    pub fn set_meter_rates(
        &mut self,
        id: ObjectId,
        index: Option<u64>,
        rates: [Rate; 2],
    ) -> Result<(), Refusal> {
        let State::Meter(_) = self.state(id) else {
            return self.wrong_kind(id, "meter");
        };
        let index = index.map(|index| self.cell_index(id, index)).transpose()?;
        let [committed, peak] = rates.map(|rate| rate.per_microsecond);
        if !(0.0..=peak).contains(&committed) || !peak.is_finite() {
            refuse!("a meter's first rate (committed) must be from 0 up to its second (peak)");
        }
        self.each_state(id, |state| {
            if let State::Meter(meters) = state {
                meters.configure(index, rates);
            }
        });
        Ok(())
    }
}
