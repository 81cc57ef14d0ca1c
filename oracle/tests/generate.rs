//! Generated tests: what they cover, and what is said about the rest.

use lang::Program;
use p4step_oracle::generate::{Options, Suite, Tables, Verdict, generate};
use p4step_oracle::{Error, Script, run_test};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;
use switch::{Config, EngineKind};

/// A program with these parser states, and this body of the ingress control.
fn program(states: &str, ingress: &str) -> Arc<Program> {
    let source = format!(
        "#include <v1model.p4>
        header a_t {{ bit<8> x; bit<8> y; bit<32> z; }}
        header v_t {{ varbit<32> data; }}
        struct H {{ a_t a; a_t[2] stack; v_t v; }}
        struct M {{ @field_list(1) bit<8> kept; }}
        parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {{ {states} }}
        control C(inout H h, inout M m) {{ apply {{ }} }}
        control I(inout H h, inout M m, inout standard_metadata_t s) {{ {ingress} }}
        control E(inout H h, inout M m, inout standard_metadata_t s) {{
            apply {{ if (s.instance_type == 1 && m.kept == 7 && s.egress_rid == 9) h.a.y = 1; }}
        }}
        control D(packet_out p, in H h) {{ apply {{ p.emit(h); }} }}
        V1Switch(P(), C(), I(), E(), C(), D()) main;"
    );
    let compiled = frontend::compile_text("test.p4", &source, &Default::default());
    let errors = &compiled.diagnostics;
    Arc::new(compiled.program.unwrap_or_else(|| panic!("{errors:#?}")))
}

const START: &str = "state start { p.extract(h.a); transition accept; }";

/// The suite, each of whose tests passes on both engines. `None` without z3.
fn suite_with(program: &Arc<Program>, options: &Options) -> Option<Suite> {
    if Command::new("z3").arg("-version").output().is_err() {
        eprintln!("skipped: z3 is not installed");
        return None;
    }
    let suite = generate(program, options, &mut |_, _| {}).unwrap();
    for test in &suite.tests {
        let mut sources = program.sources.clone();
        let file = sources.add("generated.stf", &*test.stf);
        let (config, script) = (Config::new(EngineKind::Both), Script::new(&sources, file));
        let report = run_test(program, &config, &script, true).unwrap();
        assert!(report.passed(), "{}", test.stf);
    }
    Some(suite)
}

fn suite(states: &str, ingress: &str) -> Option<Suite> {
    suite_with(&program(states, ingress), &Options::default())
}

/// The goals that are not covered, but for the clone in egress, which few of the programs make.
fn left(suite: &Suite) -> Vec<String> {
    let goals = suite.goals.iter();
    let goals = goals.filter(|goal| !goal.description.contains("instance_type == 1"));
    let describe = |goal: &p4step_oracle::generate::GoalReport| match goal.verdict {
        Verdict::Covered(_) => None,
        Verdict::Unreachable => Some(format!("unreachable: {}", goal.description)),
        _ => Some(format!("gave up: {}", goal.description)),
    };
    goals.filter_map(describe).collect()
}

fn descriptions(suite: &Suite, part: &str) -> Vec<String> {
    let all = suite.goals.iter().map(|goal| goal.description.clone());
    all.filter(|text| text.contains(part)).collect()
}

#[test]
fn every_parser_transition_and_error_is_reached() {
    let states = "value_set<bit<8>>(2) set;
        state start {
            p.extract(h.a);
            verify(h.a.z != 0xdeadbeef, error.ParserTimeout);
            transition select(h.a.x) { 1: more; 2 .. 9: vary; 5: reject; set: accept; }
        }
        state more {
            p.extract(h.stack.next);
            transition select(h.stack.last.x) { 0x77: more; default: accept; }
        }
        state vary {
            p.extract(h.v, (bit<32>) h.a.y);
            transition select(p.lookahead<bit<16>>()) { 0x1234: accept; default: reject; }
        }";
    let Some(suite) = suite(states, "apply { }") else {
        return;
    };
    assert_eq!(descriptions(&suite, "h.v").len(), 3);
    assert_eq!(
        left(&suite),
        [
            "unreachable: the case `5: reject`",
            "unreachable: StackOutOfBounds in `h.stack.last`"
        ]
    );
}

#[test]
fn the_cases_of_a_select_are_told_apart_when_one_macro_makes_them() {
    let states = "\n#define CASES 1: accept; 2: reject; 3: accept;
        state start { p.extract(h.a); transition select(h.a.x) { CASES default: accept; } }";
    let Some(suite) = suite(states, "apply { }") else {
        return;
    };
    assert_eq!(descriptions(&suite, "the case").len(), 4);
    assert_eq!(left(&suite), [""; 0]);
}

const TABLES: &str = "
    action set(bit<8> y) { h.a.y = y; }
    action other() { }
    table open {
        key = { h.a.z: lpm; h.a.x: ternary; }
        actions = { @tableonly set; @defaultonly other; }
        default_action = other();
    }
    table fixed {
        key = { h.a.y: ternary; }
        actions = { set; other; }
        const entries = { 0x10 &&& 0xf0: set(1); 0 &&& 0xe0: other(); }
        const default_action = set(2);
    }
    apply { if (h.a.isValid() && open.apply().hit && h.a.y == 0x1c) fixed.apply(); }";

#[test]
fn a_table_is_taken_every_permitted_way_that_its_keys_allow() {
    let Some(suite) = suite(START, TABLES) else {
        return;
    };
    assert_eq!(
        descriptions(&suite, "I.open"),
        [
            "I.open hits and runs I.set",
            "I.open misses and runs I.other"
        ]
    );
    assert_eq!(
        left(&suite),
        [
            "unreachable: I.fixed hits its entry (0x00 &&& 0xe0)",
            "unreachable: I.fixed misses and runs I.set"
        ]
    );
}

#[test]
fn hits_or_misses_can_be_left_out() {
    for (tables, hits, misses) in [(Tables::Hits, 3, 0), (Tables::Misses, 0, 2)] {
        let mut options = Options::default();
        options.tables = tables;
        let Some(suite) = suite_with(&program(START, TABLES), &options) else {
            return;
        };
        assert_eq!(descriptions(&suite, " hits ").len(), hits);
        assert_eq!(descriptions(&suite, " misses ").len(), misses);
    }
}

#[test]
fn registers_clones_and_resubmission_are_set_up() {
    let ingress = "register<bit<32>>(4) r;
        apply {
            bit<32> cell;
            r.read(cell, h.a.z);
            m.kept = h.a.x;
            if (h.a.isValid() && h.a.z < 4 && cell == 0xc0ffee)
                clone_preserving_field_list(CloneType.I2E, 3, 1);
            if (s.instance_type == 6) h.a.y = 2;
            else if (h.a.y == 0x42) resubmit_preserving_field_list(1);
        }";
    let Some(suite) = suite(START, ingress) else {
        return;
    };
    let is_covered = |verdict: &Verdict| matches!(verdict, Verdict::Covered(_));
    assert!(
        suite.goals.iter().all(|goal| is_covered(&goal.verdict)),
        "{:#?}",
        suite.goals
    );
}

#[test]
fn what_an_unspecified_value_could_reach_is_not_called_unreachable() {
    let ingress = "apply {
        bit<8> unset;
        bit<8> set = 0;
        if (unset == 3) exit;
        if (set == 3) exit;
    }";
    let Some(suite) = suite(START, ingress) else {
        return;
    };
    assert_eq!(
        left(&suite),
        [
            "gave up: the true side of `if (unset == 3) exit;`",
            "unreachable: the true side of `if (set == 3) exit;`"
        ]
    );
}

#[test]
fn what_lies_beyond_a_bound_is_not_called_unreachable() {
    let ingress = "apply {
        bit<8> n = 0;
        for (bit<8> i = 0; i < h.a.x; i = i + 1) n = n + 1;
        if (n == 200) exit;
    }";
    let Some(suite) = suite(START, ingress) else {
        return;
    };
    assert_eq!(
        left(&suite),
        ["gave up: the true side of `if (n == 200) exit;`"]
    );
}

#[test]
fn unspecified_bits_are_stars() {
    let ingress = "apply { bit<4> unset; h.a.z = 28w0xabcdef1 ++ unset; }";
    let Some(suite) = suite(START, ingress) else {
        return;
    };
    assert!(
        suite.tests[0].stf.contains("abcdef1*"),
        "{}",
        suite.tests[0].stf
    );
}

#[test]
fn the_seed_decides_the_free_bits() {
    let program = program(
        START,
        "apply { if (h.a.z == ~(bit<32>) (h.a.x ++ h.a.y)) exit; }",
    );
    let packet = |seed| {
        let mut options = Options::default();
        options.seed = seed;
        let suite = suite_with(&program, &options)?;
        let mut tests = suite.tests.into_iter().map(|test| test.stf);
        let test = tests.find(|stf| stf.contains("the true side")).unwrap();
        let line = test
            .lines()
            .find(|line| line.starts_with("packet"))
            .unwrap();
        Some(line.rsplit(' ').next().unwrap()[..12].to_owned())
    };
    let Some(first) = packet(1) else { return };
    assert_eq!(packet(1), Some(first.clone()));
    assert_ne!(packet(2), Some(first));
}

#[test]
fn with_no_time_every_goal_is_given_up_on() {
    let mut options = Options::default();
    options.budget = Duration::ZERO;
    let Some(suite) = suite_with(&program(START, TABLES), &options) else {
        return;
    };
    let gave_up = Verdict::GaveUp("the time ran out".into());
    assert!(!suite.goals.is_empty() && suite.goals.iter().all(|goal| goal.verdict == gave_up));
}

#[test]
fn a_missing_solver_is_explained() {
    let mut options = Options::default();
    options.solver = "no-such-solver".into();
    let result = generate(&program(START, TABLES), &options, &mut |_, _| {});
    assert!(matches!(result, Err(Error::Tool(message)) if message.contains("apt install z3")));
}
