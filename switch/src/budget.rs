//! The limits on what one packet may cost, with all of its copies.

/// The most resubmissions, recirculations and clones.
const MAX_RETURNS: u64 = 1_000;

/// The most copies through multicast groups and mirror sessions.
const MAX_COPIES: u64 = 100_000;

/// The most loop iterations, parser transitions and calls, in all the blocks that run.
const MAX_ROUNDS: u64 = 10_000_000;

/// The most memory for copies, each with its headers and metadata, and for packets that leave.
const MAX_MEBIBYTES: u64 = 256;

/// What a packet has cost so far.
#[derive(Default)]
pub struct Costs {
    pub returns: u64,
    pub copies: u64,
    pub rounds: u64,
    pub bytes: u64,
}

impl Costs {
    /// Whether it is over one of the limits that running a block or sending can break.
    #[inline(always)]
    pub fn has_done_too_much(&self) -> bool {
        self.rounds > MAX_ROUNDS || self.bytes > MAX_MEBIBYTES << 20
    }

    /// The limit that it is over, if any.
    pub fn excess(&self) -> Option<String> {
        Some(if self.returns > MAX_RETURNS {
            format!(
                "the packet was resubmitted, recirculated or cloned more than {MAX_RETURNS} times"
            )
        } else if self.copies > MAX_COPIES {
            format!("the packet made more than {MAX_COPIES} copies")
        } else if self.rounds > MAX_ROUNDS {
            format!(
                "the packet and its copies did not finish within {MAX_ROUNDS} loop iterations, \
                 parser transitions and calls"
            )
        } else if self.bytes > MAX_MEBIBYTES << 20 {
            format!("the copies of the packet take up more than {MAX_MEBIBYTES} MiB")
        } else {
            return None;
        })
    }
}
