//! Whole diagnostics, as a user reads them.

use crate::compile;
use std::fmt::Write;

pub fn render(text: &str) -> String {
    let compilation = compile(text);
    let sources = &compilation.sources;
    let mut out = String::new();
    for diagnostic in &compilation.diagnostics {
        let (at, covered) = (
            sources.locate(diagnostic.span),
            sources.text(diagnostic.span),
        );
        writeln!(
            out,
            "{at} {:?}: {}",
            diagnostic.severity, diagnostic.message
        )
        .unwrap();
        writeln!(out, "    at: {covered}").unwrap();
        for (span, label) in &diagnostic.related {
            writeln!(out, "    see `{}`: {label}", sources.text(*span)).unwrap();
        }
        if let Some(help) = &diagnostic.help {
            writeln!(out, "    help: {help}").unwrap();
        }
    }
    out
}

#[test]
fn misspelt_names() {
    insta::assert_snapshot!(render(
        "#include <v1model.p4>
header ethernet_t { bit<48> dstAddr; }
struct headers { ethernet_t ethernet; Ethernet_t inner; }
parser p(packet_in packet, out headers hdr) {
    state start { packet.extrct(hdr.ethernet); transition acept; }
}
control c(inout headers hdr, inout standard_metadata_t meta) {
    action forward() { hdr.ethernet.dstaddr = 1; mark_to_dorp(meta); }
    table t { key = { meta.ingress_port: exat; } actions = { forwrad; } }
    apply { t.apply(); hdr.inner.setValid(); if (meta.parser_error == error.NoMach) {} }
}"
    ));
}

#[test]
fn syntax_errors_in_several_declarations() {
    insta::assert_snapshot!(render(
        "header h { bit<8> a
    bit<8> b; }
struct s { bit<8> table; }
control c() { apply { if (true { } } }
parser p() { state start { transition select(1) { 1: accept } } }
control e() { action a() {} }
control f() { apply { log(“hello”); } }"
    ));
}

#[test]
fn misspelt_keywords() {
    insta::assert_snapshot!(render(
        "contrl c() { apply {} }\ncontrol d() { tabel t {} apply {} }"
    ));
}

#[test]
fn type_errors_come_before_warnings() {
    insta::assert_snapshot!(render(
        "#include <core.p4>
extern void log(in bit<8> code);
control c(in bit<16> wide, inout int<8> signed) {
    apply {
        log(300);
        log(wide);
        signed = (int<8>) wide;
        if (wide) { wide = 0; }
    }
}"
    ));
}

#[test]
fn a_block_that_does_not_fit_its_architecture() {
    insta::assert_snapshot!(render(
        "#include <ebpf_model.p4>
struct headers {}
parser p(packet_in packet, out headers hdr) { state start { transition accept; } }
control c(inout headers hdr, inout bool pass) { apply {} }
ebpfFilter(p(), c()) main;"
    ));
}

#[test]
fn positions_within_macros_and_after_continued_lines() {
    insta::assert_snapshot!(render(
        "#define SET(target) \\
    target = true
void f(inout bit<8> x) { SET(x); SET(y); x = \\
    z; }"
    ));
}
