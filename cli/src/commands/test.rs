//! `p4step test`

use super::junit::{self, Case};
use crate::args::TestArgs;
use crate::files::{self, cannot};
use crate::report::{self, Exit, Origin, Outcome};
use crate::wording::counted;
use anstyle::AnsiColor;
use lang::Program;
use oracle::Script;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub fn run(args: &TestArgs) -> Outcome {
    let mut out = anstream::stdout();
    let mut cases = Vec::new();
    let mut worst = None;
    for (path, tests) in plan(args)? {
        let program = files::compile(&path, &args.program).map(|(program, _)| program);
        for test in tests {
            let verdict = match &program {
                Ok(program) => run_one(program, &test, args),
                Err(exit) => Err((*exit, "the program does not compile\n".into())),
            };
            let (green, red) = (
                AnsiColor::Green.on_default(),
                AnsiColor::Red.on_default().bold(),
            );
            let name = test.display().to_string();
            report::despite_closed_pipe(match &verdict {
                Ok(packets) => writeln!(
                    out,
                    "{green}PASS{green:#} {name} ({})",
                    counted(*packets, "packet")
                ),
                Err((_, details)) => write!(out, "{red}FAIL{red:#} {name}\n{details}"),
            })?;
            worst = worst.max(verdict.as_ref().err().map(|(exit, _)| *exit));
            let failure = verdict
                .err()
                .map(|(_, details)| anstream::adapter::strip_str(&details).to_string());
            cases.push(Case {
                program: path.display().to_string(),
                name,
                failure,
            });
        }
    }
    let failed = cases.iter().filter(|case| case.failure.is_some()).count();
    let passed = cases.len() - failed;
    report::despite_closed_pipe(writeln!(out, "{passed} passed, {failed} failed"))?;
    if let Some(path) = &args.junit {
        files::write_file(path, &junit::render(&cases))?;
    }
    worst.map_or(Ok(()), Err)
}

/// Each program with its tests.
fn plan(args: &TestArgs) -> Outcome<Vec<(PathBuf, Vec<PathBuf>)>> {
    let path = &args.program.path;
    if !path.is_dir() {
        let tests = if args.tests.is_empty() {
            vec![path.with_extension("stf")]
        } else {
            args.tests.clone()
        };
        for file in [path].into_iter().chain(&tests) {
            file.metadata()
                .map_err(|error| cannot("read", file, error))?;
        }
        return Ok(vec![(path.clone(), tests)]);
    }
    if !args.tests.is_empty() {
        return Err(report::usage(
            "give either a folder, or a program and its STF files",
        ));
    }
    let mut programs = Vec::new();
    find_programs(path, &mut programs).map_err(|error| cannot("read", path, error))?;
    if programs.is_empty() {
        return Err(report::usage(format!(
            "{} has no NAME.p4 with a NAME.stf beside it",
            path.display()
        )));
    }
    programs.sort();
    Ok(programs
        .into_iter()
        .map(|program| (program.clone(), vec![program.with_extension("stf")]))
        .collect())
}

fn find_programs(folder: &Path, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            find_programs(&path, found)?;
        } else if path.extension().is_some_and(|it| it == "p4")
            && path.with_extension("stf").exists()
        {
            found.push(path);
        }
    }
    Ok(())
}

/// The number of packets sent, or how the test failed.
fn run_one(program: &Arc<Program>, test: &Path, args: &TestArgs) -> Result<u64, (Exit, String)> {
    let mut sources = program.sources.clone();
    let file = files::read_text(test, &mut sources)
        .map_err(|exit| (exit, "it cannot be read\n".into()))?;
    let config = args.seed.config(args.engine);
    let result = oracle::run_test(program, &config, &Script::new(&sources, file), args.strict)
        .map_err(|error| {
            (
                report::error(&sources, &error),
                format!("{}\n", error.message),
            )
        })?;
    if let Some((fault, line)) = &result.fault {
        return Err((
            report::fault(&sources, fault, Origin::Line(*line)),
            format!("{}\n", fault.message),
        ));
    }
    report::diagnostics(&sources, &result.diagnostics)
        .map_err(|exit| (exit, "a line of it is refused\n".into()))?;
    if result.passed() {
        return Ok(result.packets as u64);
    }
    Err((
        Exit::Failed,
        result
            .failures
            .iter()
            .map(|failure| report::render(&sources, failure) + "\n")
            .collect(),
    ))
}
