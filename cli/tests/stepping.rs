//! `debug`, `eval`, and the HTML and LaTeX formats, as a user runs them.

use serde_json::Value;
use std::fs;
use std::io::{Seek, Write};
use std::process::Command;

const ROUTER: [&str; 2] = ["../examples/router.p4", "../examples/router.stf"];

/// The tests go by its line numbers.
const CALLS: &str = "\
/* 1 */ #include <v1model.p4>
/* 2 */ header h_t { bit<8> a; bit<8> b; bit<8> c; }
/* 3 */ struct H { h_t h; h_t[2] s; } struct M { }
/* 4 */ void bump(inout h_t it) {
/* 5 */     it.b = it.b + 1;
/* 6 */ }
/* 7 */ parser P(packet_in p, out H hs, inout M m, inout standard_metadata_t s) {
/* 8 */     state start { p.extract(hs.h); transition accept; } }
/* 9 */ control Nothing(inout H hdr, inout M m) { apply { } }
/* 10 */ control I(inout H hdr, inout M m, inout standard_metadata_t s) { apply {
/* 11 */     hdr.h.c = hdr.h.c;
/* 12 */     bump(hdr.h);
/* 13 */     hdr.s[1] = hdr.h;
/* 14 */     hdr.s[1].a[3:0] = 9;
/* 15 */ } }
/* 16 */ control E(inout H hdr, inout M m, inout standard_metadata_t s) { apply { } }
/* 17 */ control D(packet_out p, in H hdr) { apply { p.emit(hdr); } }
/* 18 */ V1Switch(P(), Nothing(), I(), E(), Nothing(), D()) main;
";

/// The exit status, standard output and standard error.
fn run(args: &[&str], input: impl AsRef<[u8]>) -> (i32, String, String) {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_ref()).unwrap();
    file.rewind().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_p4step"));
    let output = command.args(args).stdin(file).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn output(args: &[&str]) -> String {
    let (status, out, errors) = run(args, "");
    assert_eq!(status, 0, "{errors}");
    out
}

fn debug(program: &str, commands: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.p4");
    fs::write(&path, program).unwrap();
    let args = ["debug", path.to_str().unwrap(), "--packet", "0:010203ff"];
    run(&args, commands.replace("; ", "\n"))
}

/// Checks what the last of some commands says about [`CALLS`].
fn assert_answers(cases: &[(&str, &str)]) {
    for (commands, wanted) in cases {
        let (status, out, errors) = debug(CALLS, commands);
        assert_eq!(status, 0, "{commands}: {errors}");
        let answer = out.rsplit("\n> ").next().unwrap();
        assert!(
            answer.contains(wanted),
            "{commands}: no `{wanted}` in\n{answer}"
        );
    }
}

#[test]
fn why_follows_a_value_through_calls_and_blocks() {
    assert_answers(&[
        ("end; why hdr.h.a", "p.p4:8 "),
        ("end; why hdr.h.b", "p.p4:5 "),
        // It is written there, though to the value that it had.
        ("end; why hdr.h.c", "p.p4:11 "),
        ("end; why hdr.s[1].b", "p.p4:13 "),
        ("end; why hdr.s[1].a", "p.p4:14 "),
        ("break 5; continue; why it.c", "p.p4:11 "),
        ("end; why s.packet_length", "the architecture set it"),
        ("end; why byte 1", "p.p4:5 "),
        ("end; why byte 6", "payload"),
        ("end; why hdr.s[1].isValid()", "p.p4:13 "),
        ("end; why hdr.h.isValid()", "p.p4:8 "),
    ]);
}

#[test]
fn why_has_one_answer_from_every_later_step() {
    let commands = (129..=210).map(|step| format!("goto {step}\nwhy hdr.ipv4.ttl\n"));
    let (_, out, _) = run(
        &["debug", ROUTER[0], ROUTER[1]],
        commands.collect::<String>(),
    );
    let answers: Vec<&str> = out.split("> why").skip(1).collect();
    assert_eq!(answers.len(), 82);
    for answer in answers {
        assert!(
            answer.lines().nth(3).unwrap().contains("router.p4:72"),
            "{answer}"
        );
    }
}

#[test]
fn motions_go_both_ways() {
    assert_answers(&[
        ("break 12; continue; delete; statement", "p.p4:5 "),
        ("break 12; continue; delete; over", "p.p4:13 "),
        ("break 5; continue; delete; out", "p.p4:13 "),
        ("break 5; continue; delete; back out", "p.p4:12 "),
        ("break 13; continue; delete; back over", "p.p4:12 "),
        ("break 13; continue; delete; back statement 2", "p.p4:5 "),
        ("break 5; end; back continue", "breakpoint 1: line 5"),
        ("step 7; back 3", "step 5 of"),
        ("back", "the start of the run"),
        ("step 99999999999", "the end of the run"),
    ]);
}

#[test]
fn breakpoints_know_their_stops() {
    assert_answers(&[
        ("break rule e_add", "1 stop "),
        ("break state start", "1 stop "),
        ("break p.p4:2", "never"),
        ("watch hdr.s[1].a", "2 stops"),
        ("watch hdr.h.c; continue", "the end of the run"),
    ]);
}

#[test]
fn print_evaluates_in_the_state_on_show() {
    assert_answers(&[
        ("break 5; continue; print it.b ++ hdr.h.b", " = 0x0302"),
        (
            "end; print hdr.s[hdr.h.a].isValid() && !hdr.s[0].isValid()",
            " = true",
        ),
        (
            "break 11; continue; print s.parser_error == error.NoError",
            " = true",
        ),
    ]);
}

#[test]
fn a_wrong_command_is_reported_and_the_rest_still_run() {
    let wrong = [
        "fly",
        "goto 0",
        "goto x",
        "step -1",
        "break",
        "break 5 6",
        "break table t",
        "break rule X",
        "delete 4",
        "watch nothing",
        "print 1 +",
        "print é",
        "why hdr.",
        "why byte 99",
        "show all",
        "end now",
    ];
    let (status, out, errors) = debug(CALLS, &format!("step 9; {}; step", wrong.join("; ")));
    assert_eq!(
        (status, errors.matches("error: ").count()),
        (2, wrong.len()),
        "{errors}"
    );
    assert!(out.contains("step 11 of"), "{out}");
}

#[test]
fn a_run_that_is_too_long_to_keep_is_cut_and_says_so() {
    let long = CALLS.replace("bump(hdr.h);", "for (bit<16> i in 0 .. 20000) bump(hdr.h);");
    let (status, out, errors) = debug(&long, "end");
    assert_eq!(status, 0);
    assert!(
        errors.contains("too long to keep") && out.contains("step 200000 of 200000"),
        "{out}"
    );
}

#[test]
fn a_run_of_large_values_is_cut_sooner() {
    let work = "bit<8>[60000] a; for (bit<16> i in 0 .. 399) a[i] = 1;";
    let (status, out, errors) = debug(&CALLS.replace("bump(hdr.h);", work), "end; print a[7]");
    assert!(
        status == 0 && errors.contains("too long to keep"),
        "{errors}"
    );
    assert!(out.ends_with("a[7] = 1\n"), "{out}");
}

#[test]
fn a_script_may_be_saved_in_any_way() {
    let (args, script) = (
        ["debug", ROUTER[0], ROUTER[1]],
        "goto 30\nprint hdr.ipv4.ttl\n",
    );
    let marked = format!("\u{feff}{script}");
    let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
    let variants: [Vec<u8>; 5] = [
        marked.clone().into(),
        script.replace('\n', "\r\n").into(),
        script.replace('\n', "\r").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for variant in variants {
        let (status, out, errors) = run(&args, variant);
        assert!(status == 0 && out.ends_with("ttl = 64\n"), "{errors}");
    }
}

#[test]
fn a_typographic_quote_in_a_command_is_named() {
    let (_, _, errors) = debug(CALLS, "step 9; break state “start”; why ‘hs’; print “a”");
    assert_eq!(errors.matches("typographic quote").count(), 3, "{errors}");
}

#[test]
fn a_change_among_many_variables_is_the_only_one_shown() {
    let declarations: String = (0..500).map(|n| format!("bit<16> v{n} = 1;\n")).collect();
    let writes: String = (0..500).map(|n| format!("v{n} = 2;\n")).collect();
    let (_, out, _) = run(&["eval", "--level", "statements"], declarations + &writes);
    let changes: Vec<&str> = out
        .lines()
        .filter_map(|line| Some(line.split_once("// ")?.1))
        .collect();
    let all = |change: &'static str| (0..500).map(move |n| format!("v{n}: {change}"));
    assert_eq!(
        changes,
        all("? → 1").chain(all("1 → 2")).collect::<Vec<_>>()
    );
}

#[test]
fn a_very_wide_number_is_cut_in_a_term_and_whole_in_a_result() {
    let trace = output(&["eval", "~65536w0", "--level", "rules"]);
    let (steps, result) = trace.trim_end().rsplit_once('\n').unwrap();
    assert!(steps.len() < 1000 && steps.contains("fff…"), "{steps}");
    assert_eq!(result, format!("0x{}", "f".repeat(16384)));
}

#[test]
fn eval_takes_an_argument_or_standard_input() {
    assert_eq!(output(&["eval", "-7 * (3 - 10) / 2"]), "24\n");
    let huge = output(&["eval", "18446744073709551615 * 2 + 2"]);
    assert_eq!(huge, "36893488147419103232\n");
    let snippet = "const bit<8> K = 2;\nbit<8> x = K;\naction twice() { x = x * K; }\ntwice()";
    assert_eq!(
        run(&["eval"], snippet),
        (0, "x = 4\n".into(), String::new())
    );
}

#[test]
fn eval_ends_a_json_trace_with_the_result() {
    let trace = output(&["eval", "1 + 2", "--level", "rules", "--format", "json"]);
    let lines: Vec<Value> = trace.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines[1]["derivation"]["rule"], "E_ADD");
    assert_eq!(
        (&lines[2]["type"], &lines[2]["value"]),
        (&"result".into(), &"3".into())
    );
}

#[test]
fn eval_says_what_it_cannot_do() {
    let deep = "(".repeat(50_000);
    for (args, status, message) in [
        (
            &["1 + 2", "--without", "E_ADD"][..],
            1,
            "no rule applies to `1 + 2`",
        ),
        (&["1 + 2", "--without", "E_PLUS"], 2, "no rule `E_PLUS`"),
        (&["--levle"], 2, "no option"),
        (&["return;"], 1, "no call here"),
        (&["table t { actions = { } }"], 1, "needs an architecture"),
        (&["extern void f(); f();"], 1, "needs an architecture"),
        (&["for (; true; ) { }"], 1, "did not finish"),
        (&[&deep], 1, "nested"),
    ] {
        let (found, _, errors) = run(&[&["eval"], args].concat(), "");
        assert!(
            found == status && errors.contains(message),
            "{found}: {errors}"
        );
    }
}

#[test]
fn a_page_holds_the_program_as_data_only() {
    let snippet = "1 + 2 // </script><!-- <script> <!-- scripts -->";
    let page = output(&["eval", snippet, "--format", "html"]);
    assert_eq!(page.matches("</script>").count(), 2);
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    let run: Value = rest.split_once("</script>").unwrap().0.parse().unwrap();
    assert_eq!(run["files"]["0"][1], snippet);
    assert_eq!(
        (&run["format"], &run["version"]),
        (&"p4step-page".into(), &1.into())
    );
}

#[test]
fn latex_is_ascii_and_has_a_symbol_for_everything_in_the_rules() {
    let book = output(&["rules", "--format", "latex"]);
    let trace = output(&["trace", ROUTER[0], ROUTER[1], "--format", "latex"]);
    for document in [book, trace] {
        assert!(document.is_ascii() && !document.contains("[U+"));
        assert!(
            document.contains(r"\Infer{STMT\_ASS\_V}") && document.ends_with("\\end{document}\n")
        );
        assert_eq!(document.matches('{').count(), document.matches('}').count());
    }
}
