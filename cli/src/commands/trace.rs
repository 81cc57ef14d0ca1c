//! `p4step trace`

use crate::args::{Engine, Format, TraceArgs};
use crate::files::{self, NewFile, cannot};
use crate::inputs::Feed;
use crate::report::{self, Outcome};
use crate::trace::{Json, Narrator, Printer, Text};
use std::io::{self, BufWriter, Write};
use switch::Switch;

pub fn run(args: &TraceArgs) -> Outcome {
    let program = files::load_program(&args.program)?;
    let feed = Feed::open(&args.input, &program)?;
    let mut switch = feed.switch(&program, &args.seed.config(Engine::Small))?;
    let Some(path) = &args.output else {
        return trace(args, &feed, &mut switch, &mut io::stdout().lock())?;
    };
    let mut file = NewFile::create(path).map_err(|error| cannot("write", path, error))?;
    let ending = trace(args, &feed, &mut switch, &mut file)?;
    file.commit()
        .map_err(|error| cannot("write", path, error))?;
    ending
}

/// Fails if there is no trace to keep. A trace that ends in a fault is whole, and says so inside.
fn trace(
    args: &TraceArgs,
    feed: &Feed,
    switch: &mut Switch,
    out: &mut dyn Write,
) -> Outcome<Outcome> {
    let program = switch.program().clone();
    let mut out = BufWriter::new(out);
    let mut printer: Box<dyn Printer> = match args.format {
        Format::Text => Box::new(Text::new(&program, args.level)),
        Format::Json => Box::new(Json::start(
            &program,
            args.level,
            &args.program.path,
            &mut out,
        )?),
    };
    let mut narrator = Narrator::new(&program, args.level);
    let mut has_fault = false;
    let played = feed.play(switch, args.output.is_some(), |switch, arrival| {
        let mut written = Ok(());
        let result = switch.trace(arrival.input, &mut |trace| {
            if written.is_ok() {
                written = narrator
                    .narrate(trace)
                    .map_or(Ok(()), |line| printer.print(&line, &mut out));
            }
        });
        written?;
        match result {
            Ok(outputs) => Ok(outputs.len()),
            Err(fault) => {
                printer.print(&narrator.fault(&fault), &mut out)?;
                out.flush()?;
                has_fault = true;
                Err(report::fault(&feed.sources, &fault, arrival.origin))
            }
        }
    });
    out.flush()?;
    if has_fault {
        Ok(played.map(drop))
    } else {
        played.map(|_| Ok(()))
    }
}
