//! Runs an STF test: its packets in, and its expectations against what comes out.

use crate::mismatch;
use crate::script::{Expectation, Log, Script};
use lang::target::Fault;
use lang::{Diagnostic, Program, Span};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use switch::{Config, Output, Switch};

#[derive(Default)]
#[non_exhaustive]
pub struct TestReport {
    /// How many packets went in.
    pub packets: usize,
    /// What was expected and did not happen. A message may have several lines.
    pub failures: Vec<Diagnostic>,
    /// Warnings, and the errors of lines that were refused.
    pub diagnostics: Vec<Diagnostic>,
    /// What stopped a packet, with the line that sent it.
    pub fault: Option<(Box<Fault>, Span)>,
}

impl TestReport {
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
            && self.fault.is_none()
            && !self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// A packet that left, and where it came from.
pub(crate) struct Received {
    pub output: Output,
    /// The `packet` line.
    pub sent_by: Span,
    /// Its position among the packets that came of that line.
    pub copy: usize,
    /// Whether P4 left open a way that it took.
    pub took_a_choice: Option<Span>,
}

/// Runs `script` on a fresh switch. Under `strict`, a packet on a port that the script never
/// mentions is a failure and not a warning, and so is a byte count that includes Ethernet CRCs.
/// Fails if the program cannot run at all.
pub fn run_test(
    program: &Arc<Program>,
    config: &Config,
    script: &Script,
    strict: bool,
) -> Result<TestReport, Diagnostic> {
    let mut switch = Switch::new(program.clone(), config)?;
    let mut report = TestReport::default();
    let mut received: BTreeMap<u32, Vec<Received>> = BTreeMap::new();
    let mut mentioned = BTreeSet::new();
    let played = script.play(&mut switch, |switch, input, sent_by| {
        report.packets += 1;
        mentioned.insert(input.port);
        let outputs = switch
            .send(input)
            .map_err(|fault| (fault, sent_by))?
            .to_vec();
        let (count, took_a_choice) = (outputs.len(), switch.choices().first().copied());
        for (copy, output) in outputs.into_iter().enumerate() {
            received.entry(output.port).or_default().push(Received {
                output,
                sent_by,
                copy,
                took_a_choice,
            });
        }
        Ok(count)
    });
    let log: Log = match played {
        Ok(log) => log,
        Err(fault) => {
            return Ok(TestReport {
                fault: Some(fault),
                ..report
            });
        }
    };
    let is_refused = log.has_errors();
    report.diagnostics = log.diagnostics;
    if is_refused {
        return Ok(report);
    }
    report.failures = log.failed_checks;
    for (span, doubt) in log.doubtful_checks {
        if strict {
            report.failures.push(Diagnostic::error(span, doubt));
        } else {
            report.diagnostics.push(Diagnostic::warning(span, doubt));
        }
    }

    let mut expected: BTreeMap<u32, Vec<&Expectation>> = BTreeMap::new();
    for expectation in &log.expectations {
        expected
            .entry(expectation.port)
            .or_default()
            .push(expectation);
    }
    mentioned.extend(expected.keys());
    let mut explainer = mismatch::Explainer::new(program, config, script);
    for port in mentioned
        .iter()
        .chain(received.keys())
        .copied()
        .collect::<BTreeSet<_>>()
    {
        let (wanted, got) = (
            expected.remove(&port).unwrap_or_default(),
            received.remove(&port).unwrap_or_default(),
        );
        if wanted
            .iter()
            .any(|expectation| expectation.accepts_anything())
        {
            continue;
        }
        let wrong = wanted
            .iter()
            .zip(&got)
            .filter(|(wanted, got)| !wanted.matches(&got.output.bytes));
        report
            .failures
            .extend(wrong.map(|(wanted, got)| explainer.explain(wanted, got)));
        report.failures.extend(
            wanted
                .get(got.len())
                .map(|first| mismatch::missing(first, wanted.len(), got.len())),
        );
        if let Some(first) = got.get(wanted.len()) {
            let is_failure = strict || mentioned.contains(&port);
            let list = if is_failure {
                &mut report.failures
            } else {
                &mut report.diagnostics
            };
            list.push(mismatch::unexpected(
                first,
                wanted.len(),
                got.len(),
                is_failure,
            ));
        }
    }
    report.failures.sort_by_key(|failure| failure.span);
    Ok(report)
}
