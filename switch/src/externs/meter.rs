//! Two-rate three-colour meters (RFC 2698), on virtual time.

use std::collections::BTreeMap;

pub const GREEN: u64 = 0;
pub const YELLOW: u64 = 1;
pub const RED: u64 = 2;

/// One of a meter's two rates, in packets or in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub per_microsecond: f64,
    pub burst: u64,
}

#[derive(Clone, Copy)]
struct Bucket {
    rate: Rate,
    tokens: u64,
    /// The tokens that the time since 0 had earned, when the bucket was last filled.
    earned: u64,
}

/// The committed bucket, then the peak one.
type Meter = [Bucket; 2];

pub struct Meters {
    pub size: u64,
    pub counts_bytes: bool,
    /// For the meters that have no rates of their own.
    common: Option<Meter>,
    meters: BTreeMap<u64, Meter>,
}

impl Bucket {
    fn take(&mut self, time: u64, amount: u64) -> bool {
        let earned = (time as f64 * self.rate.per_microsecond) as u64;
        self.tokens = self
            .tokens
            .saturating_add(earned.saturating_sub(self.earned))
            .min(self.rate.burst);
        self.earned = self.earned.max(earned);
        let is_enough = self.tokens >= amount;
        self.tokens -= if is_enough { amount } else { 0 };
        is_enough
    }
}

impl Meters {
    pub fn new(size: u64, counts_bytes: bool) -> Meters {
        Meters {
            size,
            counts_bytes,
            common: None,
            meters: BTreeMap::new(),
        }
    }

    /// Sets one meter's rates, or with no index those of all.
    pub fn configure(&mut self, index: Option<u64>, rates: [Rate; 2]) {
        let meter = rates.map(|rate| Bucket {
            rate,
            tokens: rate.burst,
            earned: 0,
        });
        match index {
            Some(index) => drop(self.meters.insert(index, meter)),
            None => (self.common, self.meters) = (Some(meter), BTreeMap::new()),
        }
    }

    pub fn forget(&mut self, index: u64) {
        self.meters.remove(&index);
    }

    /// A packet's colour, which is never better than `before`. `None` if the meter has no rates.
    pub fn execute(&mut self, index: u64, time: u64, bytes: u64, before: u64) -> Option<u64> {
        let amount = if self.counts_bytes { bytes } else { 1 };
        let [committed, peak] = match self.common {
            Some(common) => self.meters.entry(index).or_insert(common),
            None => self.meters.get_mut(&index)?,
        };
        Some(if before == RED || !peak.take(time, amount) {
            RED
        } else if before == YELLOW || !committed.take(time, amount) {
            YELLOW
        } else {
            GREEN
        })
    }
}
