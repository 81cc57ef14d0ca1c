//! The rule book as JSON. `docs/traces.md` describes the format.

use super::Entry;
use serde::Serialize;
use std::io::{self, Write};

/// Goes up only when a reader of the old format would misread the new one.
const VERSION: u32 = 1;

#[derive(Serialize)]
struct Versioned<'a> {
    version: u32,
    #[serde(flatten)]
    entry: &'a Entry,
}

pub fn write(entries: &[&Entry], out: &mut dyn Write) -> io::Result<()> {
    let versioned = entries.iter().map(|entry| Versioned {
        version: VERSION,
        entry,
    });
    let json = serde_json::to_string_pretty(&versioned.collect::<Vec<_>>())?;
    writeln!(out, "{json}")
}
