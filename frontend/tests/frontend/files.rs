//! Includes, and files as people save them.

use crate::{compile, messages, program};
use p4step_frontend::{Options, compile_file, decode_text};
use std::path::{Path, PathBuf};

/// Writes files into a directory of the test's own.
fn directory(test: &str, files: &[(&str, &[u8])]) -> PathBuf {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(test);
    for (name, contents) in files {
        let path = root.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }
    root
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "// café\r\nconst bit x = 1;";
    let marked = format!("\u{feff}{text}");
    let encodings = [
        text.as_bytes().to_vec(),
        marked.as_bytes().to_vec(),
        text.chars().map(|c| c as u8).collect(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
    ];
    for bytes in encodings {
        assert_eq!(decode_text(&bytes), text);
    }
}

#[test]
fn the_quotes_and_dashes_of_windows_1252_are_named() {
    let pasted: [(&[u8], _); 2] = [
        (
            b"const string s = \x93a\x94;",
            "U+0093 is a typographic quote",
        ),
        (b"const int n = 2 \x96 1;", "U+0096 is a typographic dash"),
    ];
    for (bytes, expected) in pasted {
        assert_eq!(messages(&compile(&decode_text(bytes))), [expected]);
    }
}

#[test]
fn crlf_and_no_final_newline() {
    let text = "#define A \\\r\n a\r\n#if 1\r\nerror { A }\r\n#endif";
    assert_eq!(program(text).errors.join(" "), "a");
}

#[test]
fn includes_are_found_beside_the_file_then_in_directories_then_built_in() {
    let wide = utf16("#pragma once\nerror { beside }", u16::to_le_bytes);
    let main = b"#include \"a.p4\"\n#include \"./a.p4\"\n#include <a.p4>\n#include <core.p4>";
    let root = directory(
        "search_order",
        &[
            ("main.p4", main),
            ("a.p4", &wide),
            ("lib/a.p4", b"error { library }"),
            ("lib/core.p4", b"error { own_core }"),
        ],
    );
    let mut options = Options::default();
    options.include_dirs.push(root.join("lib"));
    let compilation = compile_file(&root.join("main.p4"), &options).unwrap();
    assert_eq!(
        compilation.program.unwrap().errors.join(" "),
        "beside library own_core"
    );
}

#[test]
fn an_error_is_placed_in_the_included_file() {
    let files: &[(&str, &[u8])] = &[
        ("main.p4", b"#include \"bad.p4\""),
        ("bad.p4", b"\nconst bit x = y;"),
    ];
    let root = directory("error_place", files);
    let compilation = compile_file(&root.join("main.p4"), &Options::default()).unwrap();
    let place = compilation.sources.locate(compilation.diagnostics[0].span);
    assert!(place.to_string().ends_with("bad.p4:2:15"), "{place}");
}

#[test]
fn a_file_that_includes_itself_is_refused() {
    let root = directory("endless", &[("main.p4", b"#include \"main.p4\"")]);
    let compilation = compile_file(&root.join("main.p4"), &Options::default()).unwrap();
    assert_eq!(
        messages(&compilation),
        ["includes are nested more than 100 deep"]
    );
}

#[test]
fn a_missing_file_is_not_a_diagnostic() {
    assert!(compile_file(Path::new("no/such/file.p4"), &Options::default()).is_err());
}

#[test]
fn each_built_in_file_declares_its_architecture() {
    let uses = [
        ("v1model.p4", "register<bit<8>>(1) r;"),
        ("psa.p4", "const PortId_t p = PSA_PORT_CPU;"),
        ("bmv2/psa.p4", "PacketReplicationEngine() pre;"),
        (
            "dpdk/psa.p4",
            "void f(DirectCounter<bit<8>> c) { c.count(64); }",
        ),
        (
            "pna.p4",
            "void f(DirectCounter<bit<8>> c) { c.count(increment = 1); }",
        ),
        ("dpdk/pna.p4", "ipsec_accelerator() ipsec;"),
        (
            "bmv2/pna.p4",
            "const PNA_Source_t s = PNA_Source_t.FROM_NET;",
        ),
        ("ebpf_model.p4", "CounterArray(1, true) c;"),
        ("ubpf_model.p4", "const ubpf_action a = ubpf_action.PASS;"),
        ("xdp_model.p4", "const xdp_action a = xdp_action.XDP_TX;"),
        ("very_simple_model.p4", "const PortId p = DROP_PORT;"),
    ];
    for (file, usage) in uses {
        let compilation = compile(&format!("#include <{file}>\n#include <{file}>\n{usage}"));
        assert_eq!(messages(&compilation), [""; 0], "{file}");
    }
}

#[test]
fn the_later_v1model_has_index_types() {
    let text =
        "#define V1MODEL_VERSION 20200408\n#include <v1model.p4>\nregister<bit<8>, PortId_t>(1) r;";
    assert_eq!(
        program(text).objects[0].type_args,
        [lang::Type::bit(8), lang::Type::bit(9)]
    );
}
