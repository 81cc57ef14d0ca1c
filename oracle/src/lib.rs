//! p4step as a test oracle: the files that drive a switch (STF tests, entry files and packet
//! captures), tests generated for a program, and differential runs against other implementations.

mod case;
pub mod diff;
mod error;
pub mod generate;
mod layout;
mod mismatch;
pub mod pcap;
pub mod programs;
mod script;
mod shard;
mod smt;
mod symbolic;
mod test;

pub use case::Case;
pub use error::Error;
pub use script::{Log, Script};
pub use shard::Shard;
pub use test::{TestReport, run_test};

/// Bytes as hex digits.
pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Hex digits as bytes. White space does not count.
pub fn from_hex(text: &str) -> Result<Vec<u8>, String> {
    let digit = |c: char| {
        c.to_digit(16)
            .map(|digit| digit as u8)
            .ok_or(format!("`{c}` is not a hex digit"))
    };
    let digits = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(digit)
        .collect::<Result<Vec<_>, _>>()?;
    if digits.len() % 2 != 0 {
        return Err(format!(
            "{} hex digits do not make whole bytes",
            digits.len()
        ));
    }
    Ok(digits
        .chunks(2)
        .map(|pair| pair[0] << 4 | pair[1])
        .collect())
}
