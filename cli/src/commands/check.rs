//! `p4step check`

use crate::args::ProgramArgs;
use crate::files;
use crate::report::{self, Outcome};

pub fn run(args: &ProgramArgs) -> Outcome {
    let (program, mut warnings) = files::compile(&args.path, args)?;
    warnings.extend(switch::analysis::table_warnings(&program));
    report::diagnostics(&program.sources, &warnings)
}
