//! Makes a case smaller for as long as the two sides still differ on it in the same way.

use super::Kind;
use super::explain::{Symptom, explain};
use super::judge::{Difference, Judge, Judgement};
use crate::Error;
use crate::case::Case;
use std::ops::Range;

/// How often the other side is run for one finding. A hang costs a whole timeout each time.
const MAX_RUNS: usize = 150;
const MAX_RUNS_IF_ALLOWED: usize = 40;
const MAX_HANGS: usize = 8;

pub struct Shrinker<'a, 'j> {
    judge: &'a mut Judge<'j>,
    pub best: Box<Difference>,
    /// What a smaller case has to show too, beyond the kind of difference.
    symptom: Option<Symptom>,
    runs_left: usize,
    hangs_left: usize,
}

impl<'a, 'j> Shrinker<'a, 'j> {
    pub fn new(judge: &'a mut Judge<'j>, best: Box<Difference>) -> Self {
        Shrinker {
            runs_left: match best.kind {
                Kind::Allowed => MAX_RUNS_IF_ALLOWED,
                _ => MAX_RUNS,
            },
            hangs_left: MAX_HANGS,
            symptom: None,
            judge,
            best,
        }
    }

    /// Takes the changed case if it still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Case)) -> Result<bool, Error> {
        if self.runs_left == 0 || self.hangs_left == 0 {
            return Ok(false);
        }
        let mut case = self.best.case.clone();
        change(&mut case);
        if (&case.setup, &case.packets) == (&self.best.case.setup, &self.best.case.packets) {
            return Ok(true);
        }
        self.runs_left -= 1;
        let Judgement::Differs(found) = self.judge.judge(case)? else {
            return Ok(false);
        };
        self.hangs_left -= usize::from(found.kind == Kind::Hang);
        let is_alike = found.kind == self.best.kind
            && match &self.symptom {
                Some(symptom) => *symptom == explain(self.judge.program, &found)?.symptom,
                None => true,
            };
        if is_alike {
            self.best = found;
        }
        Ok(is_alike)
    }

    /// Removes runs of items, long ones first, but keeps at least `least`.
    fn remove<T>(
        &mut self,
        least: usize,
        items: impl Fn(&mut Case) -> &mut Vec<T>,
    ) -> Result<(), Error> {
        let mut size = items(&mut self.best.case).len();
        while size > 0 {
            let mut end = items(&mut self.best.case).len();
            while end > 0 && self.runs_left > 0 {
                let run = end.saturating_sub(size)..end;
                end = run.start;
                if items(&mut self.best.case).len() >= run.len() + least {
                    self.attempt(|case| drop(items(case).drain(run)))?;
                }
            }
            size = if size == 1 { 0 } else { size.div_ceil(2) };
        }
        Ok(())
    }

    /// Keeps only the packets that it takes: one, unless the program has state.
    pub fn isolate(&mut self) -> Result<(), Error> {
        self.remove(1, |case| &mut case.packets)
    }

    /// Removes entries, and then cuts each packet short and zeroes what it can.
    pub fn simplify(&mut self, symptom: Symptom) -> Result<(), Error> {
        self.symptom = Some(symptom);
        self.remove(0, |case| &mut case.setup)?;
        for at in 0..self.best.case.packets.len() {
            self.attempt(|case| case.packets[at].port = 0)?;
            let length = |it: &Self| it.best.case.packets[at].bytes.len();
            let mut too_short = 0;
            while too_short + 1 < length(self) {
                let middle = (too_short + length(self)) / 2;
                if !self.attempt(|case| case.packets[at].bytes.truncate(middle))? {
                    too_short = middle;
                }
            }
            self.zero(at, 0..length(self))?;
        }
        // An entry that the packet needed before may be idle now.
        self.remove(0, |case| &mut case.setup)
    }

    fn zero(&mut self, packet: usize, bytes: Range<usize>) -> Result<(), Error> {
        let clear = |case: &mut Case| case.packets[packet].bytes[bytes.clone()].fill(0);
        if self.attempt(clear)? || bytes.len() < 2 {
            return Ok(());
        }
        let middle = bytes.start + bytes.len() / 2;
        self.zero(packet, bytes.start..middle)?;
        self.zero(packet, middle..bytes.end)
    }
}
