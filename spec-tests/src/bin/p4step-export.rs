//! Runs programs on the small-step engine, and writes every step for `proofs-notes/checker`.

use lang::Program;
use p4step_spec_tests::{case, compile, generator::Generated, play};
use semantics::export::Exporter;
use std::error::Error;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use switch::{Config, EngineKind, Trace};

const USAGE: &str = "usage: p4step-export SOURCE...
  FILE.p4    a program, with the packets of FILE.stf
  FILE.txt   the cases in a file of spec-tests/cases
  COUNT      the generated programs with seeds below COUNT";

/// A case with one of these keys is not meant to run to its end.
const FAILING: [&str; 3] = ["rejected", "fault", "refused"];

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let sources: Vec<String> = std::env::args().skip(1).collect();
    if sources.is_empty() {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    }
    for source in &sources {
        if let Err(error) = export_source(source) {
            eprintln!("{source}: {error}");
            return ExitCode::FAILURE;
        }
    }
    // The checker insists on this line, so that a trace that was cut short fails.
    println!("end");
    ExitCode::SUCCESS
}

fn export_source(source: &str) -> Outcome {
    if let Ok(count) = source.parse::<u64>() {
        for seed in 0..count {
            let Generated { source, stf, .. } = Generated::from_seed(seed);
            export(&format!("seed {seed}"), compile(&source)?, &stf)?;
        }
    } else if source.ends_with(".txt") {
        for case in case::parse(&std::fs::read_to_string(source)?) {
            if FAILING.iter().all(|key| case.get(key).is_none()) {
                export(&case.name, compile(&case.source())?, &case.stf())?;
            }
        }
    } else if source.ends_with(".p4") {
        let path = Path::new(source);
        let compiled = frontend::compile_file(path, &frontend::Options::default())?;
        let program = compiled.program.ok_or("the program does not compile")?;
        let stf = std::fs::read_to_string(path.with_extension("stf"))?;
        export(source, Arc::new(program), &stf)?;
    } else {
        return Err(USAGE.into());
    }
    Ok(())
}

fn export(name: &str, program: Arc<Program>, stf: &str) -> Outcome {
    let mut exporter = Exporter::new(program.clone());
    let mut observer = |trace: Trace| {
        if let Trace::Step(step) = trace {
            exporter.step(step);
        }
    };
    let config = Config::new(EngineKind::Small);
    play(&program, &config, stf, Some(&mut observer))
        .map_err(|error| format!("{name}: {error}"))?;
    Ok(write!(io::stdout(), "program {name}\n{}", exporter.take())?)
}
