//! `p4step completions`

use crate::args::Cli;
use crate::report::Outcome;
use clap::CommandFactory;
use std::io::Write;

pub fn run(shell: clap_complete::Shell) -> Outcome {
    // The generator panics if it cannot write, so it does not get the pipe itself.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "p4step", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
