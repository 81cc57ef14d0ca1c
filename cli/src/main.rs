//! The `p4step` command.

mod args;
mod book;
mod commands;
mod debugger;
mod files;
mod inputs;
mod latex;
mod recording;
mod report;
mod trace;
mod wording;

use args::{Cli, Command};
use clap::Parser;
use report::{Exit, Outcome};
use std::process::ExitCode;

/// The small-step engine allocates a new term at every step, which this makes much cheaper.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Derivations are as deep as a program's calls and terms. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

fn main() -> ExitCode {
    let outcome = match Cli::try_parse() {
        Ok(cli) => on_a_large_stack(move || run(&cli.command)),
        Err(error) if error.use_stderr() => {
            // With standard error closed there is nobody to tell.
            let _ = error.print();
            Err(Exit::Usage)
        }
        Err(help) => help.print().map_err(Exit::from),
    };
    if outcome == Err(Exit::Usage) {
        note_typography();
    }
    ExitCode::from(outcome.err().map_or(0, Exit::code))
}

fn run(command: &Command) -> Outcome {
    match command {
        Command::Completions { shell } => commands::completions::run(*shell),
        Command::Check(args) => commands::check::run(args),
        Command::Test(args) => commands::test::run(args),
        Command::Run(args) => commands::run::run(args),
        Command::Trace(args) => commands::trace::run(args),
        Command::Debug(args) => commands::debug::run(args),
        Command::Eval(args) => commands::eval::run(args),
        Command::Rules(args) => commands::rules::run(args),
        Command::Tables(args) => commands::tables::run(args),
        Command::Gen(args) => commands::generate::run(args),
        Command::Diff(args) => commands::diff::run(args),
    }
}

fn on_a_large_stack(work: impl FnOnce() -> Outcome + Send + 'static) -> Outcome {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    match thread.spawn(work) {
        Ok(worker) => worker.join().unwrap_or(Err(Exit::Bug)),
        Err(error) => {
            let action = format!(
                "reserve {} MiB of address space for the stack",
                STACK_BYTES >> 20
            );
            Err(report::io_failure(&action, error))
        }
    }
}

/// A shell takes a pasted `“` or `–` for a letter, which makes a wrong call look right.
fn note_typography() {
    let mut arguments = std::env::args_os().skip(1);
    if let Some(note) = arguments.find_map(|it| oracle::typography_in(it.to_str()?)) {
        report::note(format!("on the command line, {note}"));
    }
}
