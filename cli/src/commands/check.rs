//! `p4step check`

use crate::args::ProgramArgs;
use crate::files;
use crate::report::{self, Outcome};

pub fn run(args: &ProgramArgs) -> Outcome {
    let (program, warnings) = files::compile(&args.path, args)?;
    report::diagnostics(&program.sources, &warnings)
}
