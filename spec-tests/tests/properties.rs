//! Properties of generated programs. They are seeded, so a run is repeatable.
//!
//! `P4STEP_PROGRAMS` sets how many programs each property tries, and `P4STEP_SEED` which.

use p4step_spec_tests::generator::{Generated, Programs};
use p4step_spec_tests::{PacketResult, audited, compile, play};
use proptest::test_runner::{
    Config as ProptestConfig, RngSeed, TestCaseError, TestError, TestRunner,
};
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use switch::{Config, EngineKind};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

fn runner(seed: u64, cases: u64) -> TestRunner {
    TestRunner::new(ProptestConfig {
        cases: cases as u32,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: setting("P4STEP_SHRINK_STEPS", 20_000) as u32,
        ..ProptestConfig::default()
    })
}

/// Each property has its own `stream` of programs.
fn for_all_programs(
    stream: u64,
    programs: u64,
    property: impl Fn(&Generated) -> Result<(), String>,
) {
    let mut runner = runner(
        setting("P4STEP_SEED", 0) << 8 | stream,
        setting("P4STEP_PROGRAMS", programs),
    );
    if let Err(failure) = runner.run(&Programs, |generated| {
        property(&generated).map_err(TestCaseError::fail)
    }) {
        panic!("{failure}");
    }
}

/// The generator's programs and entries are accepted, no program is stuck, and both engines give
/// the same variables after each block, the same cells, the same logs and the same packets.
#[test]
fn the_engines_agree() {
    for_all_programs(0, 1000, |generated| {
        play(
            &compile(&generated.source)?,
            &Config::new(EngineKind::Both),
            &generated.stf,
            None,
        )
        .map(drop)
    });
}

/// Under audit, in every state: exactly one rule applies, types are preserved, and the scopes and
/// frames are those of the blocks and calls in progress.
#[test]
fn every_step_is_sound_and_the_generator_reaches_the_rules() {
    let fired = RefCell::new(BTreeSet::new());
    for_all_programs(1, 400, |generated| {
        let (_, switch) = play(
            &compile(&generated.source)?,
            &audited(),
            &generated.stf,
            None,
        )?;
        fired.borrow_mut().extend(switch.rules_fired());
        Ok(())
    });
    let rules = semantics::RULE_BOOK
        .iter()
        .flat_map(|family| family.rules)
        .chain(switch::ARCHITECTURE_RULES);
    let names: BTreeSet<_> = rules.map(|rule| rule.name).collect();
    let missed: Vec<_> = names.difference(&fired.borrow()).copied().collect();
    println!(
        "{} of {} rules fired; missed: {missed:?}",
        names.len() - missed.len(),
        names.len()
    );
    assert!(
        missed.len() * 20 <= names.len(),
        "the generator misses {missed:?}"
    );
}

/// Whether two runs of a packet agree wherever the first says that they must.
fn agree_where_specified(plain: &PacketResult, scrambled: &PacketResult) -> bool {
    let agree = |(a, b): (&switch::Output, &switch::Output)| {
        let is_forced =
            |at: usize| (a.bytes[at] ^ b.bytes[at]) & !a.unspecified.get(at).unwrap_or(&0) == 0;
        a.port == b.port && a.bytes.len() == b.bytes.len() && (0..a.bytes.len()).all(is_forced)
    };
    plain.outputs.len() == scrambled.outputs.len()
        && plain.outputs.iter().zip(&scrambled.outputs).all(agree)
}

#[test]
fn unspecified_bits_never_reach_specified_ones_unless_a_branch_is_reported() {
    let changed = Cell::new(0);
    for_all_programs(2, 400, |generated| {
        let program = compile(&generated.source)?;
        let mut config = Config::new(EngineKind::Small);
        let (plain, _) = play(&program, &config, &generated.stf, None)?;
        // After a reported branch, registers may differ too, so later packets are not compared.
        let forced = plain.iter().take_while(|result| !result.chose).count();
        let (packets, entries): (Vec<_>, Vec<_>) = generated
            .stf
            .lines()
            .partition(|line| line.starts_with("packet"));
        let stf = [&entries[..], &packets[..forced]].concat().join("\n");
        (
            config.seed,
            config.small_step.audit,
            config.small_step.scramble,
        ) = (1, true, Some(1));
        for (plain, scrambled) in plain.iter().zip(play(&program, &config, &stf, None)?.0) {
            changed.set(changed.get() + usize::from(plain.outputs != scrambled.outputs));
            if !agree_where_specified(plain, &scrambled) {
                return Err(format!("{plain:02x?} became {scrambled:02x?}"));
            }
        }
        Ok(())
    });
    assert!(
        changed.get() > 0,
        "the noise never reached a packet, so nothing was tested"
    );
}

#[test]
fn a_failing_program_shrinks_to_a_few_lines() {
    let has_fault = |generated: &Generated| {
        generated.source.contains("|+|") && generated.source.contains("exit;")
    };
    let result = runner(0, 1000).run(&Programs, |generated| match has_fault(&generated) {
        true => Err(TestCaseError::fail("the planted fault")),
        false => Ok(()),
    });
    let Err(TestError::Fail(_, smallest)) = result else {
        panic!("no program has the planted fault")
    };
    assert!(has_fault(&smallest) && compile(&smallest.source).is_ok());
    // With no statements at all, a program has 14 lines.
    assert!(smallest.source.lines().count() <= 24, "{smallest:?}");
}
