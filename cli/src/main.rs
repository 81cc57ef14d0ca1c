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

use args::{Cli, Command};
use clap::Parser;
use report::Exit;
use std::process::ExitCode;

/// The small-step engine allocates a new term at every step, which this makes much cheaper.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Derivations are as deep as a program's calls and terms. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let run = move || match &command {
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
    };
    let result = match std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(run)
    {
        Ok(worker) => worker.join().unwrap_or(Err(Exit::Bug)),
        Err(error) => Err(report::usage(format!("cannot start: {error}"))),
    };
    ExitCode::from(result.err().map_or(0, Exit::code))
}
