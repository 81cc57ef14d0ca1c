//! One module for each command.

pub mod check;
pub mod completions;
pub mod debug;
pub mod diff;
pub mod eval;
pub mod generate;
mod junit;
pub mod rules;
pub mod run;
pub mod tables;
pub mod test;
pub mod trace;

/// `1 packet`, `2 packets`.
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
