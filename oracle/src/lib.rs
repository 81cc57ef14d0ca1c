//! p4step as a test oracle: the files that drive a switch (STF tests, entry files and packet
//! captures), tests generated for a program, and differential runs against other implementations.

mod case;
pub mod diff;
mod error;
pub mod generate;
mod hex;
mod layout;
mod mismatch;
pub mod pcap;
pub mod programs;
mod reference;
mod script;
mod shard;
mod smt;
mod stf_writer;
mod symbolic;
mod test;
mod wording;

pub use case::Case;
pub use error::Error;
pub use hex::{from_hex, to_hex};
pub use script::{Log, Script};
pub use shard::Shard;
pub use stf_writer::is_generated_test;
pub use test::{TestReport, run_test};
pub use wording::typography_in;
