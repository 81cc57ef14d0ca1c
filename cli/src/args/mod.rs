//! The command line.

mod campaign;

pub use campaign::{CampaignArgs, DiffArgs, GenArgs};

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use switch::{Config, EngineKind};

/// An executable definition of P4: check, test, run and trace programs, rule by rule.
#[derive(Parser)]
#[command(
    name = "p4step",
    version,
    after_help = "\
Exit status: 0 fine; 1 a program or an entry is rejected, a test fails, or `diff` has a finding;
2 a wrong call, or a file that cannot be read or written; 3 a fault of p4step's own."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a script that completes p4step's arguments in a shell
    #[command(
        display_order = 100,
        after_help = "Example:\n  source <(p4step completions bash)"
    )]
    Completions { shell: clap_complete::Shell },
    /// Report a program's errors and warnings
    #[command(after_help = "Example:\n  p4step check router.p4 -I include -D WITH_IPV6")]
    Check(ProgramArgs),
    /// Run STF tests
    ///
    /// PROG may be a folder: each NAME.p4 in it is then tested with the NAME.stf beside it.
    #[command(
        after_help = "Examples:\n  p4step test router.p4 router.stf\n  p4step test examples --junit report.xml"
    )]
    Test(TestArgs),
    /// Send packets through a program
    #[command(
        after_help = "Example:\n  p4step run router.p4 --entries routes.txt --pcap 0:in.pcap --out captured"
    )]
    Run(RunArgs),
    /// Show what happens to each packet, down to the derivation of every step
    #[command(
        after_help = "Examples:\n  p4step trace router.p4 router.stf --level rules\n  p4step trace router.p4 router.stf --format html -o router.html"
    )]
    Trace(TraceArgs),
    /// Step through a run, forwards and backwards
    ///
    /// With no terminal, it reads its commands from standard input. `help` lists them.
    #[command(
        after_help = "Examples:\n  p4step debug router.p4 router.stf\n  printf 'end\\nwhy hdr.ipv4.ttl\\n' | p4step debug router.p4 router.stf"
    )]
    Debug(DebugArgs),
    /// Evaluate an expression, or a few declarations and statements
    #[command(
        after_help = "Examples:\n  p4step eval '8w200 + 8w100' --level rules\n  p4step eval 'bit<8> x = 1; x = x + 1;' --without E_ADD"
    )]
    Eval(EvalArgs),
    /// Print the inference rules, each with an example
    #[command(
        after_help = "Examples:\n  p4step rules STMT_RET\n  p4step rules calls --format latex"
    )]
    Rules(RulesArgs),
    /// Describe each table: its keys, actions and entries, and the ways through it
    #[command(after_help = "Example:\n  p4step tables router.p4 --format json")]
    Tables(TablesArgs),
    /// Generate STF tests that reach every parser transition, branch and table action
    ///
    /// The program must be one for v1model. Inputs come from the SMT solver z3, and expected
    /// outputs from the small-step rules.
    Gen(GenArgs),
    /// Run tests on another implementation, and report where it differs from the rules
    ///
    /// Without STF files the tests are generated, as by `p4step gen`. Each difference is shrunk,
    /// explained, and saved as an STF file.
    Diff(DiffArgs),
}

#[derive(Args)]
pub struct ProgramArgs {
    /// A P4 source file
    #[arg(value_name = "PROG")]
    pub path: PathBuf,
    /// Look for include files here, before the built-in ones
    #[arg(short = 'I', value_name = "DIR")]
    pub include_dirs: Vec<PathBuf>,
    /// Define a preprocessor macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// The version of the language
    #[arg(long, value_name = "VERSION")]
    pub std: Option<Standard>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Standard {
    #[value(name = "p4-16")]
    P4_16,
    #[value(name = "p4-14")]
    P4_14,
    #[value(name = "p4-14-1.0.3")]
    P4_14Reference,
}

#[derive(Args)]
pub struct InputArgs {
    /// An STF file with entries and packets; its expectations are not checked
    #[arg(value_name = "FILE.stf", required_unless_present_any = ["packets", "pcaps"], conflicts_with_all = ["packets", "pcaps"])]
    pub stf: Option<PathBuf>,
    /// Table entries: STF, simple_switch_CLI commands, or a tutorial's runtime JSON
    #[arg(long, value_name = "FILE")]
    pub entries: Vec<PathBuf>,
    /// A packet to send
    #[arg(long = "packet", value_name = "PORT:HEX", value_parser = packet)]
    pub packets: Vec<(u32, Vec<u8>)>,
    /// A capture to send; several are merged by their timestamps
    #[arg(long = "pcap", value_name = "PORT:FILE", value_parser = capture)]
    pub pcaps: Vec<(u32, PathBuf)>,
}

fn on_port(text: &str) -> Result<(u32, &str), String> {
    let split = text
        .split_once(':')
        .and_then(|(port, rest)| Some((port.parse().ok()?, rest)));
    split.ok_or_else(|| "start with a port number and a colon, as in `0:`".into())
}

fn packet(text: &str) -> Result<(u32, Vec<u8>), String> {
    let (port, hex) = on_port(text)?;
    Ok((
        port,
        oracle::from_hex(hex.strip_prefix("0x").unwrap_or(hex))?,
    ))
}

fn capture(text: &str) -> Result<(u32, PathBuf), String> {
    on_port(text).map(|(port, path)| (port, path.into()))
}

#[derive(Args)]
pub struct Seed {
    /// The seed for the program's random numbers
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl Seed {
    pub fn config(&self, engine: Engine) -> Config {
        let mut config = Config::new(match engine {
            Engine::Small => EngineKind::Small,
            Engine::Fast => EngineKind::Fast,
            Engine::Both => EngineKind::Both,
        });
        config.seed = self.seed;
        config
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    /// The small-step rules
    Small,
    /// The fast evaluator
    Fast,
    /// Both, compared after every block
    Both,
}

#[derive(Args)]
pub struct TestArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    /// The tests [default: the .stf file beside PROG]
    #[arg(value_name = "STF")]
    pub tests: Vec<PathBuf>,
    /// The engine to run on
    #[arg(long, default_value = "both")]
    pub engine: Engine,
    /// Fail on a packet at a port that the test never mentions, and on a byte count with CRCs
    #[arg(long)]
    pub strict: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    #[command(flatten)]
    pub seed: Seed,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub input: InputArgs,
    /// The engine to run on
    #[arg(long, default_value = "fast")]
    pub engine: Engine,
    /// Write the packets that leave to DIR/<port>_out.pcap, and do not print them
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Also print these: digests and logs as they come, counters and registers at the end
    #[arg(long, value_delimiter = ',', value_name = "WHAT")]
    pub show: Vec<Extra>,
    #[command(flatten)]
    pub seed: Seed,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Extra {
    Counters,
    Registers,
    Digests,
    Logs,
}

#[derive(Args)]
pub struct TraceArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub style: TraceStyle,
    #[command(flatten)]
    pub seed: Seed,
}

#[derive(Args)]
pub struct TraceStyle {
    /// How much to show [default: events, or rules for html and latex]
    #[arg(long)]
    pub level: Option<Level>,
    /// What to write
    #[arg(long, default_value = "text")]
    pub format: TraceFormat,
    /// Write the trace to a file
    #[arg(short = 'o', value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TraceFormat {
    /// For people
    Text,
    /// JSON Lines, for programs
    Json,
    /// One page that works offline, to step through in a browser
    Html,
    /// A document with each step as an inference tree
    Latex,
}

#[derive(Args)]
pub struct DebugArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub seed: Seed,
}

#[derive(Args)]
pub struct EvalArgs {
    /// Declarations and statements, then perhaps an expression [default: standard input]
    #[arg(allow_hyphen_values = true)]
    pub snippet: Option<String>,
    /// Switch a rule off, to see where the snippet gets stuck
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub without: Vec<String>,
    #[command(flatten)]
    pub style: TraceStyle,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// What happened to the packet: headers, tables, changed fields
    Events,
    /// Every statement that runs, with what it changed
    Statements,
    /// Every step, with its derivation
    Rules,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TablesFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct RulesArgs {
    /// One rule, such as STMT_RET, or a family, such as calls [default: all]
    pub name: Option<String>,
    /// What to write
    #[arg(long, default_value = "text")]
    pub format: BookFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum BookFormat {
    Text,
    Json,
    Markdown,
    Latex,
}

#[derive(Args)]
pub struct TablesArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    /// What to write
    #[arg(long, default_value = "text")]
    pub format: TablesFormat,
}
