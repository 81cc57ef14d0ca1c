//! The numbers that BMv2 gives a meaning to. The test generator's model of v1model shares them.

pub const DROP_PORT: u64 = 511;

// The values of `instance_type`.
pub const NORMAL: u64 = 0;
pub const INGRESS_CLONE: u64 = 1;
pub const EGRESS_CLONE: u64 = 2;
pub const RECIRCULATED: u64 = 4;
pub const REPLICATED: u64 = 5;
pub const RESUBMITTED: u64 = 6;
