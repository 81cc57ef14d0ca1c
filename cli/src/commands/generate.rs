//! `p4step gen`

use super::campaign::{generate_suite, progress_bar, tally};
use super::junit::Case;
use crate::args::GenArgs;
use crate::files::{self, make_folder, write_tests};
use crate::report::Outcome;
use crate::wording::counted;
use indicatif::ProgressBar;
use lang::Program;
use oracle::generate::{GoalKind, Suite, Verdict};
use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;

pub fn run(args: &GenArgs) -> Outcome {
    let (campaign, mut options) = (&args.campaign, args.campaign.generator_options());
    let results = match &args.source {
        Some(source) => {
            options.shard = campaign.shard;
            let program = files::load_program(source)?;
            make_folder(&args.out)?;
            let suite = generate_suite(&program, &options, progress_bar("goals"))?;
            vec![save(&source.path, &program, &suite, &args.out)?]
        }
        None => {
            campaign.start_threads()?;
            make_folder(&args.out)?;
            campaign.for_each_program(&args.out, |random| {
                let suite = generate_suite(&random.program, &options, ProgressBar::hidden())?;
                let folder = args.out.join(&random.name);
                save(&random.path, &random.program, &suite, &folder)
            })?
        }
    };
    let (texts, cases): (Vec<String>, Vec<Vec<Case>>) = results.into_iter().unzip();
    campaign.write_junit(&cases.into_iter().flatten().collect::<Vec<_>>())?;
    Ok(write!(std::io::stdout(), "{}", texts.join("\n"))?)
}

/// Writes the tests, and gives the report with a JUnit case for each goal.
fn save(path: &Path, program: &Program, suite: &Suite, out: &Path) -> Outcome<(String, Vec<Case>)> {
    let tests: Vec<&str> = suite.tests.iter().map(|test| &*test.stf).collect();
    write_tests(out, "test", &tests)?;
    let (mut text, mut cases) = (String::new(), Vec::new());
    for goal in &suite.goals {
        let name = format!("{}: {}", program.sources.locate(goal.at), goal.description);
        let failure = match &goal.verdict {
            Verdict::GaveUp(reason) => Some(format!("gave up: {reason}")),
            _ => None,
        };
        if let Some(failure) = &failure {
            let _ = writeln!(text, "{name}\n  {failure}");
        } else if goal.verdict == Verdict::Unreachable {
            let _ = writeln!(text, "{name}\n  unreachable");
        }
        cases.push(Case {
            program: path.display().to_string(),
            name,
            failure,
        });
    }
    let _ = writeln!(text, "{:<30}covered  unreachable  gave up", "");
    for (kind, title) in [
        (GoalKind::Parser, "parser transitions and errors"),
        (GoalKind::Branch, "branches"),
        (GoalKind::Table, "table transitions"),
    ] {
        let [covered, unreachable, gave_up] = tally(suite, |it| it == kind);
        let _ = writeln!(text, "{title:<30}{covered:>7}{unreachable:>13}{gave_up:>9}");
    }
    let count = counted(tests.len() as u64, "test");
    let _ = writeln!(text, "{count} for {} in {}", path.display(), out.display());
    Ok((text, cases))
}
