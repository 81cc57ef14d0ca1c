//! Traces. A run is a stream of [`Line`]s, the [`Narrator`] says what each step means at a
//! level of detail, and a [`Printer`] writes that in a format.

mod html;
mod json;
mod latex;
mod narrator;
mod text;

pub use narrator::{Narrator, Story};

use crate::args::{Level, TraceFormat, TraceStyle};
use crate::files::{NewFile, cannot};
use crate::inputs::Feed;
use crate::report::{self, Outcome};
use lang::BlockId;
use lang::target::Fault;
use semantics::{Derivation, Rule};
use std::io::{self, BufWriter, Write};
use std::rc::Rc;
use switch::{Switch, Trace};

pub struct Line<'a> {
    /// Counted from 1. A snippet has 0.
    pub packet: u64,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    /// A move of the architecture, with the block that it starts or the packet that came or left.
    Move {
        rule: &'static Rule,
        detail: String,
        block: Option<BlockId>,
        bytes: Option<(u32, &'a [u8])>,
    },
    /// Steps are counted from 1 in each packet, whatever the level.
    Step(u64, &'a Rc<Derivation>),
    Fault(&'a Fault),
    /// How a snippet ended.
    Result(&'a Ending),
}

pub struct Ending {
    pub value: Option<String>,
    /// Each name with its last value.
    pub variables: Vec<(String, String)>,
}

impl Ending {
    /// The value or, if there is none, the variables.
    pub fn lines(&self) -> Vec<String> {
        let variable = |(name, value): &(String, String)| format!("{name} = {value}");
        match &self.value {
            Some(value) => vec![value.clone()],
            None => self.variables.iter().map(variable).collect(),
        }
    }
}

/// Whatever takes the lines of a run.
pub trait Printer {
    fn print(&mut self, line: &Line) -> io::Result<()>;

    /// Whether further packets would be wasted on it.
    fn is_full(&self) -> bool {
        false
    }

    fn finish(&mut self) -> io::Result<()>;
}

/// Writes the trace that `run` makes, in the format and to the place that `style` says.
///
/// `run` fails if there is no trace to keep. Otherwise it gives how the command is to end:
/// a trace that ends in a fault is whole, and says so inside.
pub fn write(
    narrator: Narrator,
    style: &TraceStyle,
    run: impl FnOnce(&mut dyn Printer) -> Outcome<Outcome>,
) -> Outcome {
    let write_to = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        let mut printer = printer(narrator, style, &mut out)?;
        let ending = run(&mut *printer)?;
        printer.finish().map(|()| ending).map_err(Into::into)
    };
    let Some(path) = &style.output else {
        let ending: Outcome<Outcome> = write_to(&mut io::stdout().lock());
        return ending?;
    };
    let mut file = NewFile::create(path).map_err(|error| cannot("write", path, error))?;
    let ending = write_to(&mut file)?;
    file.commit()
        .map_err(|error| cannot("write", path, error))?;
    ending
}

fn printer<'a>(
    narrator: Narrator<'a>,
    style: &TraceStyle,
    out: &'a mut dyn Write,
) -> io::Result<Box<dyn Printer + 'a>> {
    let level = |default| style.level.unwrap_or(default);
    Ok(match style.format {
        TraceFormat::Text => Box::new(text::Text::new(narrator, level(Level::Events), out)),
        TraceFormat::Json => Box::new(json::Json::start(narrator, level(Level::Events), out)?),
        TraceFormat::Html => Box::new(html::Html::new(narrator, level(Level::Rules), out)),
        TraceFormat::Latex => Box::new(latex::Latex::start(narrator, level(Level::Rules), out)?),
    })
}

/// Sends the packets of `feed` through `switch`, and tells `printer` all that happens.
/// The result is as [`write`] wants it.
pub fn play(
    feed: &Feed,
    switch: &mut Switch,
    shows_progress: bool,
    printer: &mut dyn Printer,
) -> Outcome<Outcome> {
    let (mut packet, mut has_fault) = (0, false);
    let played = feed.play(switch, shows_progress, |switch, arrival| {
        if printer.is_full() {
            return Ok(0);
        }
        packet += 1;
        let (mut steps, mut written) = (0, Ok(()));
        let result = switch.trace(arrival.input, &mut |trace| {
            if let (Ok(()), Some(kind)) = (&written, Kind::of(trace, &mut steps)) {
                written = printer.print(&Line { packet, kind });
            }
        });
        written?;
        match result {
            Ok(outputs) => Ok(outputs.len()),
            Err(fault) => {
                let kind = Kind::Fault(&fault);
                printer.print(&Line { packet, kind })?;
                has_fault = true;
                Err(report::fault(&feed.sources, &fault, arrival.origin))
            }
        }
    });
    if has_fault {
        Ok(played.map(drop))
    } else {
        played.map(|_| Ok(()))
    }
}

impl<'a> Kind<'a> {
    fn of(trace: Trace<'a>, steps: &mut u64) -> Option<Kind<'a>> {
        match trace {
            Trace::Move {
                rule,
                detail,
                block,
                packet: bytes,
                ..
            } => Some(Kind::Move {
                rule,
                detail,
                block,
                bytes,
            }),
            Trace::Step(derivation) => {
                *steps += 1;
                Some(Kind::Step(*steps, derivation))
            }
            _ => None,
        }
    }
}
