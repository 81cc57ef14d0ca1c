//! `p4step trace`

use crate::args::{Engine, TraceArgs};
use crate::files;
use crate::inputs::Feed;
use crate::report::Outcome;
use crate::trace::{self, Narrator};

pub fn run(args: &TraceArgs) -> Outcome {
    let program = files::load_program(&args.program)?;
    let feed = Feed::open(&args.input, &program)?;
    let mut switch = feed.switch(&program, &args.seed.config(Engine::Small))?;
    trace::write(Narrator::of_program(&program), &args.style, |printer| {
        trace::play(&feed, &mut switch, args.style.output.is_some(), printer)
    })
}
