//! The arguments of `gen` and `diff`.

use super::ProgramArgs;
use clap::{ArgGroup, Args};
use oracle::Shard;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
#[command(after_help = "Examples:
  p4step gen router.p4 --out tests
  p4step gen --program --count 100 --seed 7 --out programs")]
pub struct GenArgs {
    #[command(flatten)]
    pub source: Option<ProgramArgs>,
    /// The folder to write to. Tests that an earlier run has left there are replaced
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub campaign: CampaignArgs,
}

#[derive(Args)]
#[command(group(ArgGroup::new("other").required(true)))]
#[command(after_help = "Examples:
  p4step diff router.p4 --bmv2 router.json
  p4step diff router.p4 --against ./my-switch-adapter router.stf
  p4step diff --program --count 1000 --shard 2/8 --against ./my-compiler-adapter --junit out.xml")]
pub struct DiffArgs {
    #[command(flatten)]
    pub source: Option<ProgramArgs>,
    /// Entries and packets to run. Their expectations are not used
    #[arg(value_name = "STF")]
    pub tests: Vec<PathBuf>,
    /// Compare with BMv2's simple_switch, running this compiled form of PROG
    #[arg(
        long,
        value_name = "PROG.json",
        group = "other",
        conflicts_with = "random_programs"
    )]
    pub bmv2: Option<PathBuf>,
    /// Compare with a command, which turns the inputs in a folder into outputs
    #[arg(long, value_name = "COMMAND", group = "other")]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub against: Option<String>,
    /// The folder for the findings. Those of an earlier run are replaced
    #[arg(long, value_name = "DIR", default_value = "findings")]
    pub out: PathBuf,
    /// How many randomly changed packets to add to each test
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=100_000))]
    pub variations: u32,
    /// After this time BMv2 hangs on a packet, or the command on a run
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    pub timeout: Duration,
    /// Explain in full the differences that the specification allows
    #[arg(long)]
    pub show_allowed: bool,
    /// BMv2's executable
    #[arg(long, value_name = "PATH", default_value = "simple_switch")]
    pub simple_switch: PathBuf,
    /// BMv2's command-line client
    #[arg(long, value_name = "PATH", default_value = "simple_switch_CLI")]
    pub simple_switch_cli: PathBuf,
    /// Run BMv2 outside a network namespace, with its control port open to the network
    #[arg(long, conflicts_with = "against")]
    pub no_isolation: bool,
    #[command(flatten)]
    pub campaign: CampaignArgs,
}

#[derive(Args)]
pub struct CampaignArgs {
    /// The same seed gives the same programs, tests and findings
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Give up on the goals of a program that are left after this time
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    pub budget: Duration,
    /// Aim at the hits of tables, and not at their misses
    #[arg(long, conflicts_with = "misses_only")]
    pub hits_only: bool,
    /// Aim at the misses of tables, and not at their hits
    #[arg(long)]
    pub misses_only: bool,
    /// The z3 executable
    #[arg(long, value_name = "PATH", default_value = "z3")]
    pub solver: PathBuf,
    /// Make random well-typed programs, in place of PROG
    #[arg(long = "program", conflicts_with_all = ["path", "include_dirs", "defines", "std"])]
    random_programs: bool,
    /// How many programs to make
    #[arg(long, default_value_t = 1, conflicts_with = "path")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub count: u32,
    /// Make programs without the constructs that p4c's BMv2 back end is known to refuse
    #[arg(long, conflicts_with = "path")]
    pub portable: bool,
    /// Do only the Ith of N shares of the work
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    pub shard: Shard,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds above 0")
}
