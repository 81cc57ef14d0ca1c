//! P4_14 programs, each on both engines and with every step audited.

mod examples;
mod packets;
mod parsing;
mod primitives;
mod readings;
mod state;
mod tables;

use frontend::{Options, Standard, compile_text};
use lang::Program;
use oracle::Script;
use p4step_spec_tests::{audited, describe};
use std::sync::Arc;

const COMMON: &[Standard] = &[Standard::P4_14];
const REFERENCE: &[Standard] = &[Standard::P4_14Reference];
const BOTH: &[Standard] = &[Standard::P4_14, Standard::P4_14Reference];

/// Every packet starts with `h`. On port 1 `g` follows, on port 2 as many of `s` as come
/// before a byte `ff`, and on port 3 `n`. It leaves on port 0 unless it is told otherwise.
const HEADERS: &str = "
    header_type h_t { fields { a : 8; b : 8; c : 8; d : 8; } }
    header_type g_t { fields { x : 8; } }
    header_type n_t {
        fields {
            sat : 8 (saturating);
            sig : 8 (signed);
            both : 8 (signed, saturating);
            wide : 16;
        }
    }
    header_type m_t { fields { p : 8; q : 8; nibble : 4; long : 32; } }
    header h_t h;
    header g_t g;
    header g_t s[3];
    header n_t n;
    metadata m_t m;
    parser start {
        extract(h);
        return select(standard_metadata.ingress_port) {
            1 : parse_g;
            2 : more_s;
            3 : parse_n;
            default : ingress;
        }
    }
    parser parse_g { extract(g); return ingress; }
    parser more_s { return select(current(0, 8)) { 0xff : ingress; default : parse_s; } }
    parser parse_s { extract(s[next]); return more_s; }
    parser parse_n { extract(n); return ingress; }
";

#[track_caller]
fn compile(name: &str, text: &str, std: Standard) -> Arc<Program> {
    let mut options = Options::default();
    options.std = Some(std);
    let compiled = compile_text(name, text, &options);
    match compiled.program {
        Some(program) => Arc::new(program),
        None => panic!("{}", describe(&compiled.sources, &compiled.diagnostics)),
    }
}

/// Runs an STF test, in which no packet may go unmentioned.
#[track_caller]
fn passes(program: &Arc<Program>, stf: &str, context: &str) {
    let mut sources = program.sources.clone();
    let file = sources.add("test.stf", stf);
    let report = oracle::run_test(program, &audited(), &Script::new(&sources, file), true).unwrap();
    assert!(
        report.passed() && report.packets > 0,
        "{context}:\n{}{}{:?}",
        describe(&sources, &report.failures),
        describe(&sources, &report.diagnostics),
        report.fault
    );
}

/// Tests a whole program.
#[track_caller]
fn run(readings: &[Standard], text: &str, stf: &str) {
    for std in readings {
        passes(&compile("test.p4", text, *std), stf, &format!("{std:?}"));
    }
}

/// Tests [`HEADERS`] with the rest of a program.
#[track_caller]
fn run_with_headers(readings: &[Standard], rest: &str, stf: &str) {
    run(readings, &format!("{HEADERS}{rest}"), stf);
}

/// A table `name` that always runs `body`.
fn always(name: &str, body: &str) -> String {
    format!(
        "action {name}_action() {{ {body} }}
        table {name} {{ actions {{ {name}_action; }} default_action : {name}_action(); }}"
    )
}

/// A program whose ingress runs `body` as one action.
fn one_action(declarations: &str, body: &str) -> String {
    let table = always("only", body);
    format!("{HEADERS} {declarations} {table} control ingress {{ apply(only); }}")
}

/// Checks what the action `body` makes of one packet, given as `PORT HEX`.
#[track_caller]
fn turns(readings: &[Standard], body: &str, packet: &str, expected: &str) {
    let stf = format!("packet {packet}\nexpect 0 {expected} $");
    run(readings, &one_action("", body), &stf);
}
