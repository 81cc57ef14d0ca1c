//! What `gen` and `diff` share: random programs, and the tests generated for a program.

use super::junit::{self, Case};
use crate::args::CampaignArgs;
use crate::files;
use crate::report::{self, Exit, Outcome};
use indicatif::{ProgressBar, ProgressStyle};
use lang::{Diagnostic, Program};
use oracle::Error;
use oracle::generate::{self, GoalKind, Suite, Tables, Verdict};
use oracle::programs::{Dialect, Generated};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    pub fn generator_options(&self) -> generate::Options {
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

pub fn report_error(program: &Program, error: Error) -> Exit {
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

pub fn generate_suite(
    program: &Arc<Program>,
    options: &generate::Options,
    progress: ProgressBar,
) -> Outcome<Suite> {
    let suite = generate::generate(program, options, &mut |done, all| {
        progress.set_length(all as u64);
        progress.set_position(done as u64);
    });
    drop(progress);
    suite.map_err(|error| report_error(program, error))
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
