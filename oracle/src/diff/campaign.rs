//! Shares the cases out among the cores, and groups what they find.
//!
//! No result depends on which thread had which case, so a seed always gives the same report.

use super::adapter::Adapter;
use super::explain::{Symptom, explain};
use super::judge::{Difference, Judge, Judgement};
use super::shrink::Shrinker;
use super::{Finding, Implementation, Kind, Options, Report, Target, variations};
use crate::Error;
use crate::case::{Case, Packet};
use crate::reference::{Reference, new_switch};
use fastrand::Rng;
use lang::Program;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Cases with the same setup are joined up to this many packets, to save starting the other side.
const MAX_BATCH: usize = 128;

/// How many differences are looked for in one batch.
const MAX_DIFFERENCES: usize = 3;

/// The batches are run in rounds. After a round that has found a hang, or has brought
/// the differences up to `ENOUGH_DIFFERENCES`, more would only take time.
const BATCHES_PER_ROUND: usize = 16;
const ENOUGH_DIFFERENCES: usize = 24;

const MAX_TIMEOUT: Duration = Duration::from_secs(24 * 3600);

struct Campaign<'a> {
    program: &'a Arc<Program>,
    target: &'a Target,
    timeout: Duration,
    /// The instances of the other side that no thread is using.
    idle: Mutex<Vec<Box<dyn Implementation>>>,
}

/// What came of one batch.
#[derive(Default)]
struct Tally {
    packets: usize,
    differences: Vec<(Symptom, Box<Difference>)>,
    not_compared: Vec<(String, usize)>,
}

/// Compares the two sides on `cases` and on random variations of them, on rayon's threads.
/// `progress` is told of each batch that is done, with the number of batches.
///
/// # Errors
/// If the program or the other implementation cannot be run at all.
pub fn run(
    program: &Arc<Program>,
    cases: Vec<Case>,
    target: &Target,
    options: &Options,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Report, Error> {
    new_switch(program)?;
    let campaign = Campaign {
        program,
        target,
        timeout: options.timeout.min(MAX_TIMEOUT),
        idle: Mutex::default(),
    };
    let batches = batches(cases, options);
    let mut report = Report::default();
    let mut groups: BTreeMap<Symptom, (Box<Difference>, usize)> = BTreeMap::new();
    for round in batches.chunks(BATCHES_PER_ROUND) {
        if has_enough(&groups) {
            let packets = round.iter().map(|batch| batch.packets.len());
            let reason = "the run stopped early, with enough to mend first";
            *report.not_compared.entry(reason.into()).or_default() += packets.sum::<usize>();
            continue;
        }
        let tallies = round.par_iter().map(|batch| {
            let tally = campaign.with_judge(|judge| check(judge, batch));
            progress(batches.len());
            tally
        });
        for tally in tallies.collect::<Result<Vec<_>, _>>()? {
            report.packets += tally.packets;
            for (reason, count) in tally.not_compared {
                *report.not_compared.entry(reason).or_default() += count;
            }
            for (symptom, difference) in tally.differences {
                groups.entry(symptom).or_insert((difference, 0)).1 += 1;
            }
        }
    }
    let findings = groups
        .into_par_iter()
        .map(|(symptom, (difference, count))| {
            campaign.with_judge(|judge| finding(judge, symptom, difference, count))
        });
    report.findings = findings.collect::<Result<_, _>>()?;
    Ok(report)
}

fn has_enough(groups: &BTreeMap<Symptom, (Box<Difference>, usize)>) -> bool {
    let weight = |(difference, count): &(Box<Difference>, usize)| match difference.kind {
        Kind::Hang => ENOUGH_DIFFERENCES,
        Kind::Crash | Kind::Mismatch => *count,
        Kind::Allowed => 0,
    };
    groups.values().map(weight).sum::<usize>() >= ENOUGH_DIFFERENCES
}

fn batches(cases: Vec<Case>, options: &Options) -> Vec<Case> {
    let mut random = Rng::with_seed(options.seed);
    let mut batches: Vec<Case> = Vec::new();
    let mut latest: HashMap<Vec<String>, usize> = HashMap::new();
    for case in cases {
        let mut join = |packets: Vec<Packet>| match latest.get(&case.setup) {
            Some(&at) if batches[at].packets.len() + packets.len() <= MAX_BATCH => {
                batches[at].packets.extend(packets);
            }
            _ => {
                latest.insert(case.setup.clone(), batches.len());
                batches.push(case.with_packets(packets));
            }
        };
        join(case.packets.clone());
        for _ in 0..options.variations {
            let original = random.choice(&case.packets);
            join(Vec::from_iter(
                original.map(|it| variations::vary(it, &mut random)),
            ));
        }
    }
    batches
}

impl Campaign<'_> {
    fn start(&self) -> Result<Box<dyn Implementation>, String> {
        Ok(match self.target {
            #[cfg(unix)]
            Target::Bmv2(options) => Box::new(super::bmv2::Driver::new(options, self.timeout)?),
            #[cfg(not(unix))]
            Target::Bmv2(_) => return Err("BMv2 can be driven on Linux only".into()),
            Target::Command { line, program } => Box::new(Adapter {
                command: line.clone(),
                program: std::path::absolute(program).unwrap_or_else(|_| program.clone()),
                timeout: self.timeout,
            }),
        })
    }

    fn with_judge<T>(&self, work: impl FnOnce(&mut Judge) -> Result<T, Error>) -> Result<T, Error> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let waiting = idle().pop();
        let mut other = waiting.map_or_else(|| self.start().map_err(Error::Tool), Ok)?;
        let result = work(&mut Judge {
            program: self.program,
            other: &mut *other,
        });
        idle().push(other);
        result
    }
}

/// Packets that take a way that P4 leaves open are run apart, or they would excuse the others.
fn check(judge: &mut Judge, batch: &Case) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    let mut reference = match Reference::new(judge.program, &batch.setup) {
        Ok(reference) => reference,
        Err(reason) => {
            tally.not_compared.push((reason, batch.packets.len()));
            return Ok(tally);
        }
    };
    let (mut firm, mut open) = (Vec::new(), Vec::new());
    for packet in &batch.packets {
        match reference.send(packet, None)? {
            Ok(expected) if expected.choice.is_some() => open.push(packet.clone()),
            Ok(_) => firm.push(packet.clone()),
            Err(fault) => tally.not_compared.push((fault.message, 1)),
        }
    }
    for packets in [firm, open] {
        find_differences(judge, batch.with_packets(packets), &mut tally)?;
    }
    Ok(tally)
}

fn find_differences(judge: &mut Judge, mut case: Case, tally: &mut Tally) -> Result<(), Error> {
    for round in 0..MAX_DIFFERENCES {
        if case.packets.is_empty() {
            break;
        }
        let judgement = judge.judge(case.clone())?;
        match (round, &judgement) {
            (0, Judgement::NotCompared(reason)) => {
                (tally.not_compared).push((reason.clone(), case.packets.len()));
            }
            (0, _) => tally.packets += case.packets.len(),
            _ => {}
        }
        let Judgement::Differs(difference) = judgement else {
            break;
        };
        let mut shrinker = Shrinker::new(judge, difference);
        shrinker.isolate()?;
        let difference = shrinker.best;
        case.packets
            .retain(|it| !difference.case.packets.contains(it));
        let may_hide_others = difference.kind == Kind::Mismatch;
        let symptom = explain(judge.program, &difference)?.symptom;
        tally.differences.push((symptom, difference));
        if !may_hide_others {
            break;
        }
    }
    Ok(())
}

fn finding(
    judge: &mut Judge,
    symptom: Symptom,
    difference: Box<Difference>,
    occurrences: usize,
) -> Result<Finding, Error> {
    let mut shrinker = Shrinker::new(judge, difference);
    shrinker.simplify(symptom)?;
    let difference = shrinker.best;
    let diagnostic = explain(judge.program, &difference)?.diagnostic;
    let place = judge.program.sources.locate(diagnostic.span);
    let help = diagnostic
        .help
        .as_deref()
        .unwrap_or("p4step's last decision");
    let comment = format!("{}\n{place}: {help}", diagnostic.message);
    Ok(Finding {
        kind: difference.kind,
        stf: difference.case.to_stf(&comment, &difference.expected),
        diagnostic,
        occurrences,
    })
}
