//! `p4step debug`

use crate::args::{DebugArgs, Engine};
use crate::inputs::Feed;
use crate::recording::Recording;
use crate::report::{self, Outcome};
use crate::trace::{self, Narrator};
use crate::{debugger, files};

pub fn run(args: &DebugArgs) -> Outcome {
    let program = files::load_program(&args.program)?;
    let feed = Feed::open(&args.input, &program)?;
    let mut switch = feed.switch(&program, &args.seed.config(Engine::Small))?;
    let mut recording = Recording::new(Narrator::of_program(&program));
    let ending = trace::play(&feed, &mut switch, true, &mut recording)?;
    if recording.entries().is_empty() {
        return Err(report::usage(
            "the input has no packet, so there is nothing to step through",
        ));
    }
    recording.shortfall().into_iter().for_each(report::warning);
    debugger::run(&recording).and(ending)
}
