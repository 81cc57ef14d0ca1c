//! The formulas against the small-step engine, on random programs.

use super::goals::Goals;
use super::{Options, Tables, Verdict, generate};
use crate::case::Case;
use crate::programs::{Dialect, Generated};
use crate::reference::Reference;
use std::collections::BTreeSet;
use std::sync::Arc;

/// `P4STEP_PROGRAMS=500 cargo test` tries more.
const PROGRAMS: u64 = 6;

/// The programs' own packets and entries, which no formula had a part in, count too.
#[test]
fn no_packet_reaches_what_is_called_unreachable() {
    if std::process::Command::new("z3")
        .arg("-version")
        .output()
        .is_err()
    {
        return eprintln!("skipped: z3 is not installed");
    }
    let count = std::env::var("P4STEP_PROGRAMS").map_or(PROGRAMS, |it| it.parse().unwrap());
    let mut claims = 0;
    for seed in 0..count {
        let dialect = [Dialect::Full, Dialect::Portable][seed as usize % 2];
        let Generated { source, stf } = Generated::new(seed, dialect);
        let compiled = frontend::compile_text("random.p4", &source, &Default::default());
        let program = Arc::new(compiled.program.expect(&source));
        let options = Options {
            with_variations: true,
            budget: std::time::Duration::from_secs(60),
            ..Options::default()
        };
        let suite = generate(&program, &options, &mut |_, _| {}).unwrap();

        let mut sources = program.sources.clone();
        let file = sources.add("random.stf", stf);
        let own = Case::read(&program, &sources, file).unwrap();
        let (goals, mut reached) = (Goals::of(&program, Tables::default()), BTreeSet::new());
        for case in own.iter().chain(&suite.variations) {
            let Ok(mut reference) = Reference::new(&program, &case.setup) else {
                continue;
            };
            for packet in &case.packets {
                let mut observe = |trace: switch::Trace| goals.observe(&trace, &mut reached);
                let _ = reference.send(packet, Some(&mut observe)).unwrap();
            }
        }
        for (goal, report) in goals.all.iter().zip(&suite.goals) {
            if report.verdict == Verdict::Unreachable {
                assert!(!reached.contains(goal), "seed {seed}: {report:?}");
                claims += 1;
            }
        }
    }
    assert!(claims > 0);
}
