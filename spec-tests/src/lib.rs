//! What p4step's own tests are made with: small written cases, and generated programs.

pub mod case;
pub mod generator;

use lang::{Program, Sources};
use oracle::Script;
use std::sync::Arc;
use switch::{Config, EngineKind, Output, Switch, Trace};

/// Compiles a program, or gives its errors.
pub fn compile(text: &str) -> Result<Arc<Program>, String> {
    let compiled = frontend::compile_text("test.p4", text, &frontend::Options::default());
    let errors: Vec<_> = compiled
        .diagnostics
        .iter()
        .filter(|it| it.is_error())
        .cloned()
        .collect();
    compiled
        .program
        .map(Arc::new)
        .ok_or_else(|| describe(&compiled.sources, &errors))
}

/// Diagnostics, a line each.
pub fn describe(sources: &Sources, diagnostics: &[lang::Diagnostic]) -> String {
    let line = |it: &lang::Diagnostic| {
        let help = it
            .help
            .as_ref()
            .map_or(String::new(), |help| format!(" ({help})"));
        format!("{}: {}{help}\n", sources.locate(it.span), it.message)
    };
    diagnostics.iter().map(line).collect()
}

/// Both engines, with every step of the small one audited.
pub fn audited() -> Config {
    let mut config = Config::new(EngineKind::Both);
    config.small_step.audit = true;
    config
}

/// What came of one packet.
#[derive(Debug)]
pub struct PacketResult {
    pub outputs: Vec<Output>,
    /// Whether it took a way that P4 leaves open.
    pub chose: bool,
}

/// Plays `stf` on a fresh switch, without checking its expectations. A refused line or a fault
/// is an error. Gives the switch too, for what it knows afterwards.
pub fn play(
    program: &Arc<Program>,
    config: &Config,
    stf: &str,
    mut observer: Option<&mut dyn FnMut(Trace)>,
) -> Result<(Vec<PacketResult>, Switch), String> {
    let mut sources = program.sources.clone();
    let file = sources.add("test.stf", stf);
    let mut switch = Switch::new(program.clone(), config).map_err(|error| error.message)?;
    let mut results = Vec::new();
    let log = Script::new(&sources, file).play(&mut switch, |switch, input, _| {
        let outputs = match &mut observer {
            Some(observer) => switch.trace(input, *observer),
            None => switch.send(input),
        };
        let outputs = outputs
            .map_err(|fault| format!("{}: {}", sources.locate(fault.span), fault.message))?
            .to_vec();
        let count = outputs.len();
        results.push(PacketResult {
            outputs,
            chose: !switch.choices().is_empty(),
        });
        Ok::<_, String>(count)
    })?;
    if log.has_errors() {
        Err(describe(&sources, &log.diagnostics))
    } else {
        Ok((results, switch))
    }
}
