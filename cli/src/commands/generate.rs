//! `p4step gen`, and what `p4step diff` shares with it.

use super::counted;
use super::junit::{self, Case};
use crate::args::ProgramArgs;
use crate::files::{self, cannot};
use crate::report::{self, Exit, Outcome};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use lang::{Diagnostic, Program};
use oracle::generate::{self, GoalKind, Suite, Tables, Verdict};
use oracle::programs::{Dialect, Generated};
use oracle::{Error, Shard};
use rayon::prelude::*;
use std::fmt::Write as _;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// How the first line of every generated STF file starts.
const GENERATED: &str = "# p4step generated test";

#[derive(Args)]
#[command(after_help = "Examples:
  p4step gen router.p4 --out tests
  p4step gen --program --count 100 --seed 7 --out programs")]
pub struct GenArgs {
    #[command(flatten)]
    source: Option<ProgramArgs>,
    /// The folder to write to. Tests that an earlier run has left there are replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    campaign: CampaignArgs,
}

#[derive(Args)]
pub struct CampaignArgs {
    /// The same seed gives the same programs, tests and findings
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Give up on the goals of a program that are left after this time
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    budget: Duration,
    /// Aim at the hits of tables, and not at their misses
    #[arg(long, conflicts_with = "misses_only")]
    hits_only: bool,
    /// Aim at the misses of tables, and not at their hits
    #[arg(long)]
    misses_only: bool,
    /// The z3 executable
    #[arg(long, value_name = "PATH", default_value = "z3")]
    solver: PathBuf,
    /// Make random well-typed programs, in place of PROG
    #[arg(long = "program", conflicts_with = "path")]
    random_programs: bool,
    /// How many programs to make
    #[arg(long, default_value_t = 1, conflicts_with = "path")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    count: u32,
    /// Make programs without the constructs that p4c's BMv2 back end is known to refuse
    #[arg(long, conflicts_with = "path")]
    portable: bool,
    /// Do only the Ith of N shares of the work
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    pub shard: Shard,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds above 0")
}

/// A random program, on disk and compiled.
pub struct RandomProgram {
    pub name: String,
    pub path: PathBuf,
    pub program: Arc<Program>,
    /// The random entries and packets that come with it.
    pub stf: String,
}

impl CampaignArgs {
    /// The options for the whole of one program.
    pub fn generation(&self) -> generate::Options {
        let mut options = generate::Options::default();
        (options.seed, options.budget) = (self.seed, self.budget);
        options.solver = self.solver.clone();
        options.tables = match (self.hits_only, self.misses_only) {
            (true, _) => Tables::Hits,
            (_, true) => Tables::Misses,
            _ => Tables::HitsAndMisses,
        };
        options
    }

    pub fn start_threads(&self) -> Outcome {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.map_or(0, usize::from))
            .stack_size(crate::STACK_BYTES);
        pool.build_global()
            .map_err(|error| report::usage(format!("cannot start: {error}")))
    }

    /// Makes each program of this shard in `folder`, and gives it to `work` on some thread.
    pub fn for_each_program<T: Send>(
        &self,
        folder: &Path,
        work: impl Fn(RandomProgram) -> Outcome<T> + Sync,
    ) -> Outcome<Vec<T>> {
        let seeds = (0..self.count).map(|number| self.seed.wrapping_add(number.into()));
        let seeds: Vec<u64> = self.shard.select(seeds).collect();
        let progress = progress_bar("programs");
        progress.set_length(seeds.len() as u64);
        let results = seeds.into_par_iter().map(|seed| {
            let result = work(self.random_program(seed, folder)?);
            progress.inc(1);
            result
        });
        results.collect()
    }

    fn random_program(&self, seed: u64, folder: &Path) -> Outcome<RandomProgram> {
        let dialect = match self.portable {
            true => Dialect::Portable,
            false => Dialect::Full,
        };
        let Generated { source, stf, .. } = Generated::new(seed, dialect);
        let (name, flag) = (
            format!("program-{seed}"),
            ["", " --portable"][usize::from(self.portable)],
        );
        let path = folder.join(format!("{name}.p4"));
        let version = env!("CARGO_PKG_VERSION");
        let source = format!("// p4step {version}: gen --program --seed {seed}{flag}\n{source}");
        files::write_file(&path, &source)?;
        let options = frontend::Options::default();
        let compiled = frontend::compile_text(&path.to_string_lossy(), &source, &options);
        let Some(program) = compiled.program.map(Arc::new) else {
            let _ = report::diagnostics(&compiled.sources, &compiled.diagnostics);
            return Err(Exit::Bug);
        };
        Ok(RandomProgram {
            name,
            path,
            program,
            stf,
        })
    }

    pub fn write_junit(&self, cases: &[Case]) -> Outcome {
        let write = |path: &PathBuf| files::write_file(path, &junit::render(cases));
        self.junit.as_ref().map_or(Ok(()), write)
    }
}

/// Drawn on standard error if that is a terminal, and cleared when it is dropped.
pub fn progress_bar(unit: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{elapsed}}"));
    ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

pub fn explain(program: &Program, error: Error) -> Exit {
    match error {
        Error::Program(diagnostic) => report::error(&program.sources, &diagnostic),
        Error::Internal(fault) => {
            let error = Diagnostic::error(fault.span, fault.message)
                .with_help("this is a fault in p4step: please report it, with the program");
            report::error(&program.sources, &error);
            Exit::Bug
        }
        other => report::usage(other.to_string()),
    }
}

pub fn suite(
    program: &Arc<Program>,
    options: &generate::Options,
    progress: ProgressBar,
) -> Outcome<Suite> {
    let suite = generate::generate(program, options, &mut |done, all| {
        progress.set_length(all as u64);
        progress.set_position(done as u64);
    });
    drop(progress);
    suite.map_err(|error| explain(program, error))
}

/// Writes `NAME.stf` for each test, and then removes the generated tests of an earlier run that
/// have the same `prefix`. Files that p4step did not write are left alone.
pub fn write_tests(folder: &Path, prefix: &str, tests: &[&str]) -> Outcome<Vec<PathBuf>> {
    if !tests.is_empty() {
        make_folder(folder)?;
    }
    let path = |number: usize| folder.join(format!("{prefix}-{number:03}.stf"));
    let is_generated =
        |path: &Path| fs::read(path).is_ok_and(|it| it.starts_with(GENERATED.as_bytes()));
    let paths: Vec<_> = (1..=tests.len()).map(path).collect();
    if let Some(other) = paths
        .iter()
        .find(|path| path.is_file() && !is_generated(path))
    {
        let other = other.display();
        return Err(report::usage(format!(
            "{other} is not a generated test, so it is not replaced"
        )));
    }
    for (path, text) in paths.iter().zip(tests) {
        files::write_file(path, text)?;
    }
    for stale in (tests.len() + 1..)
        .map(path)
        .take_while(|path| path.is_file())
    {
        if is_generated(&stale) {
            fs::remove_file(&stale).map_err(|error| cannot("remove", &stale, error))?;
        }
    }
    Ok(paths)
}

pub fn make_folder(folder: &Path) -> Outcome {
    fs::create_dir_all(folder).map_err(|error| cannot("create", folder, error))
}

pub fn run(args: &GenArgs) -> Outcome {
    let (campaign, mut options) = (&args.campaign, args.campaign.generation());
    let results = match &args.source {
        Some(source) => {
            options.shard = campaign.shard;
            let program = files::load_program(source)?;
            make_folder(&args.out)?;
            let suite = suite(&program, &options, progress_bar("goals"))?;
            vec![save(&source.path, &program, &suite, &args.out)?]
        }
        None => {
            campaign.start_threads()?;
            make_folder(&args.out)?;
            campaign.for_each_program(&args.out, |random| {
                let suite = suite(&random.program, &options, ProgressBar::hidden())?;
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

/// How many goals of the wanted kinds are covered, unreachable, and given up on.
pub fn tally(suite: &Suite, is_wanted: impl Fn(GoalKind) -> bool) -> [u64; 3] {
    let mut counts = [0; 3];
    for goal in suite.goals.iter().filter(|goal| is_wanted(goal.kind)) {
        counts[match goal.verdict {
            Verdict::Covered(_) => 0,
            Verdict::Unreachable => 1,
            _ => 2,
        }] += 1;
    }
    counts
}
