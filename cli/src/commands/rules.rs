//! `p4step rules`

use crate::args::{BookFormat, RulesArgs};
use crate::book::{self, Entry};
use crate::report::{self, Outcome};

pub fn run(args: &RulesArgs) -> Outcome {
    let entries: Vec<&Entry> = match &args.name {
        Some(name) => book::select(name).map_err(report::usage)?,
        None => book::ENTRIES.iter().collect(),
    };
    let out = &mut anstream::stdout().lock();
    match args.format {
        BookFormat::Text => book::text::write(&entries, out)?,
        BookFormat::Markdown => book::markdown::write(&entries, out)?,
        BookFormat::Latex => book::latex::write(&entries, out)?,
        BookFormat::Json => book::json::write(&entries, out)?,
    }
    Ok(())
}
