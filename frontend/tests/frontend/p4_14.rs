//! P4_14: what is accepted, how it is recognised, and its limits.
//! What programs do is tested in `spec-tests`.

use crate::diagnostics::render;
use crate::rules::check_cases;
use crate::{compile, compile_as, messages, program};
use p4step_frontend::Standard;

const START: &str = "
    header_type h_t { fields { a : 8; } }
    header h_t h;
    parser start { extract(h); return ingress; }
";

#[test]
fn rules_of_the_common_reading() {
    check_cases(None, include_str!("cases/p4_14.txt"));
}

#[test]
fn rules_of_the_reference_reading() {
    check_cases(
        Some(Standard::P4_14Reference),
        include_str!("cases/p4_14_reference.txt"),
    );
}

#[test]
fn the_language_is_recognised_from_any_first_declaration() {
    let firsts = [
        "",
        "action a(x) { }",
        "control egress { }",
        "@pragma stage 1\ntable t { actions { no_op; } }",
        "counter c { type : bytes; instance_count : 1; }",
    ];
    for first in firsts {
        assert!(
            program(&format!("{first} {START} control ingress {{ }}"))
                .main
                .is_some()
        );
    }
}

#[test]
fn a_slip_in_p4_16_does_not_make_it_p4_14() {
    let compilation = compile("control c { apply { } }");
    assert_eq!(
        messages(&compilation),
        messages(&compile_as(
            Some(Standard::P4_16),
            "control c { apply { } }"
        ))
    );
    assert!(program("action a() { } const bit<8> x = 1;").main.is_none());
}

#[test]
fn p4_16_read_as_p4_14_is_named() {
    let compilation = compile_as(Some(Standard::P4_14), "struct s { }");
    assert!(
        compilation.diagnostics[0]
            .help
            .as_ref()
            .unwrap()
            .contains("--std p4-16")
    );
}

#[test]
fn a_program_needs_a_way_from_start_to_a_control() {
    let first_error = |text| messages(&compile_as(Some(Standard::P4_14), text))[0].to_owned();
    assert!(first_error("").contains("no parser function named `start`"));
    assert!(first_error("parser start { return start; }").contains("never returns to a control"));
}

#[test]
fn names_and_places_are_those_of_the_source() {
    let program = program(&format!(
        "{START} header h_t s[2];
        action set(value) {{ modify_field(h.a, value); }}
        table t {{ reads {{ s[1].a mask 3 : exact; h : valid; }} actions {{ set; }} }}
        counter hits {{ type : bytes; direct : t; }}
        control ingress {{ apply(t); }}"
    ));
    let table = &program.tables[0];
    let keys: Vec<_> = table.keys.iter().map(|key| &*key.name).collect();
    assert_eq!((&*table.name, keys), ("t", vec!["s[1].a", "h.$valid$"]));
    assert_eq!(&*program.objects[0].name, "hits");
    let action = &program[table.actions[0].function];
    assert_eq!(
        (&*action.name, &action.params[0].var.ty),
        ("set", &lang::Type::bit(8))
    );
    let mut texts = Vec::new();
    action
        .body
        .walk(&mut |stmt| texts.push(program.sources.text(stmt.span)));
    assert_eq!(texts.last(), Some(&"modify_field(h.a, value);"));
}

#[test]
fn misspelt_names() {
    insta::assert_snapshot!(render(
        "header_type ethernet_t { fields { dstAddr : 48; } }
header ethernet_t ethernet;
parser start { extract(ethernet_t); return ingress; }
action forward(port) { modify_feld(ethernet.dstAddr, 1); add(ethernet.dstaddr, 1, 2); }
action send(port) { modify_field(standard_metadata.egress_spec, prot); }
table t { reads { ethernt.dstAddr : exact; } actions { forward; sned; } sise : 4; }
control ingress { apply(t); apply(tt); forward(); }"
    ));
}

#[test]
fn syntax_errors_in_several_declarations() {
    insta::assert_snapshot!(render(
        "header_type h_t { fields { a : 8
    b : 8; } }
header_type g_t { feilds { a : 8; } }
heder h_t h;
parser start { extrct(h); return ingress; }
parser other { extract(h); }
action a() { modify_field(h.a, ); }
table t { reads { h.a exact; } }
control ingress { if h.a == 1 { } }
control egress { apply(t) {"
    ));
}

#[track_caller]
fn is_refused(rest: &str, wanted: &str) {
    let compilation = compile(&format!("{START}{rest}"));
    let found = messages(&compilation);
    assert!(
        compilation.program.is_none() && found[0].contains(wanted),
        "{found:?}"
    );
}

/// Copies of `link`, with `{n}` counting from 0 and `{next}` from 1.
fn chain(length: usize, link: &str) -> String {
    let numbered = |n: usize| {
        link.replace("{n}", &n.to_string())
            .replace("{next}", &(n + 1).to_string())
    };
    (0..length).map(numbered).collect()
}

#[test]
fn deep_syntax_is_refused() {
    let condition = |text: String| format!("control ingress {{ if ({text}) {{ }} }}");
    is_refused(&condition("(".repeat(100_000)), "nested more than");
    is_refused(&condition("not ".repeat(100_000) + "true"), "levels deep");
    is_refused(&condition("h.a + ".repeat(100_000) + "1"), "levels deep");
    is_refused(
        &format!(
            "control ingress {{ {} }}",
            "if (true) { } else ".repeat(100_000)
        ),
        "nested more than",
    );
}

#[test]
fn the_deepest_syntax_that_is_allowed_compiles() {
    let sum = "h.a + ".repeat(440) + "1";
    let body = "if (true) { ".repeat(245) + &format!("if ({sum} == 0) {{ }}") + &"}".repeat(245);
    program(&format!("{START} control ingress {{ {body} }}"));
}

#[test]
fn long_chains_of_calls_are_refused() {
    let controls = chain(10_000, "control c{n} { c{next}(); }");
    is_refused(
        &format!("{controls} control ingress {{ }}"),
        "call each other more than",
    );
    let actions = chain(300, "action a{n}() { a{next}(); }");
    is_refused(
        &format!("{actions} control ingress {{ }}"),
        "call each other more than",
    );
    let lists = chain(10_000, "field_list l{n} { l{next}; }");
    is_refused(
        &format!("{lists} control ingress {{ }}"),
        "nested more than",
    );
}

#[test]
fn exponential_growth_is_refused() {
    let calls = chain(60, "action a{n}() { a{next}(); a{next}(); }");
    is_refused(
        &format!("{calls} action a60() {{ }} control ingress {{ }}"),
        "grows to more than",
    );
    let arguments = chain(60, "action a{n}(x) { a{next}(x + x); }");
    is_refused(
        &format!("{arguments} action a60(x) {{ }} control ingress {{ }}"),
        "grows to more than",
    );
    let lists = chain(60, "field_list l{n} { l{next}; l{next}; }");
    is_refused(
        &format!("{lists} field_list l60 {{ h; }} control ingress {{ }}"),
        "grow to more than",
    );
}

#[test]
fn a_long_parser_compiles() {
    let states = chain(20_000, "parser p{n} { return p{next}; }");
    let text = format!(
        "parser start {{ return p0; }} {states}
        parser p20000 {{ return ingress; }} control ingress {{ }}"
    );
    assert_eq!(program(&text).blocks[0].states().len(), 20_002);
}

#[test]
fn wide_numbers_are_refused() {
    let huge = "f".repeat(20_000);
    is_refused(
        &format!("action a() {{ h.a = 0x{huge}; }}"),
        "more than 65536 bits",
    );
    let wide = "header_type w_t { fields { a : 65536; } } metadata w_t w;";
    let calls = chain(15, "action a{n}() { a{next}(); a{next}(); }");
    is_refused(
        &format!("{wide} {calls} action a15() {{ w.a = -1; }} control ingress {{ }}"),
        "grows to more than",
    );
}

#[test]
fn an_extern_type_has_a_limited_number_of_methods() {
    let methods = chain(1001, "method m{n}();");
    is_refused(
        &format!("extern_type e {{ {methods} }}"),
        "at most 1000 methods",
    );
}

#[test]
fn a_table_with_very_many_actions_compiles() {
    let (actions, listed) = (chain(25_000, "action a{n}() { }"), chain(25_000, "a{n};"));
    let text = format!(
        "{START} {actions} table t {{ actions {{ {listed} }} }} control ingress {{ apply(t); }}"
    );
    assert_eq!(program(&text).tables[0].actions.len(), 25_001);
}

#[test]
fn suggestions_stop_before_they_take_quadratic_time() {
    let text = START.to_owned() + &chain(5000, "action name{n}() { namx{n}(); }");
    let compilation = compile(&(text + "control ingress { }"));
    let helps: Vec<_> = compilation.diagnostics.iter().map(|it| &it.help).collect();
    assert_eq!(helps[0].as_deref(), Some("did you mean `name0`?"));
    assert_eq!(helps[4999], &None);
}
