//! Past a limit there is a clear error, and below it no overflow, even on a small stack.

use crate::{compile, messages, with_main};

fn on_a_small_stack(text: String) -> Vec<String> {
    let work = move || {
        messages(&compile(&text))
            .into_iter()
            .map(String::from)
            .collect()
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(work);
    thread.unwrap().join().unwrap()
}

#[track_caller]
fn assert_refused(text: String, expected: &str) {
    let found = on_a_small_stack(text);
    assert!(
        found.first().is_some_and(|first| first.contains(expected)),
        "{found:?}"
    );
}

fn in_apply(statements: &str) -> String {
    with_main(&format!(
        "control c(inout S s) {{ apply {{ {statements} }} }}"
    ))
}

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), core, &close.repeat(depth)].concat()
}

/// `first`, then `step` again and again, with `NEW` and `OLD` counting up.
fn chain(first: &str, step: &str, length: usize) -> String {
    let link = |old: usize| {
        step.replace("NEW", &(old + 1).to_string())
            .replace("OLD", &old.to_string())
    };
    std::iter::once(first.to_owned())
        .chain((0..length).map(link))
        .collect()
}

#[test]
fn deep_code_within_the_limits_compiles() {
    let sum = format!("s.x = s.x{};", " + 1".repeat(440));
    let bodies = [
        nest("if (s.x == 1) {", &sum, "}", 240),
        nest("if (s.x == 1) s.x = 2; else ", ";", "", 490),
        format!("s.x = {};", nest("(", "1", ")", 490)),
        format!("s.x = {};", nest("s.hs[", "1", "].a", 200)),
    ];
    for body in bodies {
        assert_eq!(on_a_small_stack(in_apply(&body)), [""; 0]);
    }
}

#[test]
fn nesting() {
    let expressions = [
        nest("(", "1", ")", 5000),
        nest("~", "s.x", "", 5000),
        nest("", "s.x", " + 1", 5000),
        nest("true ? {1}.a ? ", "1", "", 5000),
    ];
    for expression in expressions {
        assert_refused(
            in_apply(&format!("s.x = {expression};")),
            "nested more than",
        );
    }
    assert_refused(
        in_apply(&nest("if (true) ", ";", "", 5000)),
        "nested more than 500",
    );
    assert_refused(
        format!("typedef {} T;", nest("tuple<", "bit", ">", 200)),
        "nested more than 100",
    );
    assert_refused(
        format!("#if {}", nest("!", "1", "", 5000)),
        "nested more than 500",
    );
}

#[test]
fn constructors_within_types_are_parsed_once() {
    let nested = nest("(E<bit<(", "1", ")>>())", 60);
    assert_refused(
        format!("extern E<T> {{ E(); }} const bit x = {nested} 1;"),
        "found `1`",
    );
}

#[test]
fn sizes() {
    assert_refused("typedef bit<65537> T;".into(), "at most 65536");
    assert_refused("typedef bit[65537] T;".into(), "at most 65536");
    assert_refused("const int x = 1 << 70000;".into(), "more than 65536 bits");
    let doubling = chain(
        "struct S0 { bit a; }",
        "struct SNEW { SOLD a; SOLD b; }",
        60,
    );
    assert_refused(doubling, "fields and elements");
    let squaring = chain(
        "struct S0<T> { T a; T b; }",
        "struct SNEW<T> { SOLD<SOLD<T>> a; }",
        60,
    );
    assert_refused(squaring, "fields and elements");
    let text = chain(
        "const string s0 = \"a\";",
        "const string sNEW = sOLD ++ sOLD;",
        60,
    );
    assert_refused(text, "more than 65536 bytes");
}

#[test]
fn macro_expansion() {
    let doubling = chain("#define M0 x\n", "#define MNEW MOLD MOLD\n", 60);
    assert_refused(doubling + "M60", "tokens when it is preprocessed");
    assert_refused(
        format!("#define F(x) x\n{}", nest("F(", "1", ")", 300)),
        "nested more than 200",
    );
}

#[test]
fn calls_and_instances() {
    assert_refused(
        chain("void f0() {}", "void fNEW() { fOLD(); }", 300),
        "nested more than 250",
    );
    let doubling = chain(
        "control c0() { apply {} }",
        "control cNEW() { cOLD() a; cOLD() b; apply {} }",
        60,
    );
    let text = with_main(&format!(
        "{doubling} control c(inout S s) {{ c60() all; apply {{}} }}"
    ));
    assert_refused(text, "more than 50000 instances");
}

#[test]
fn names_and_overloads() {
    let constant = |length| format!("const bit {} = 1;", "n".repeat(length));
    assert_eq!(on_a_small_stack(constant(1000)), [""; 0]);
    assert_refused(constant(1001), "this name has more than 1000 characters");
    let overloads = |count| chain("", "extern void f(in bit pNEW);", count);
    assert_eq!(on_a_small_stack(overloads(1000)), [""; 0]);
    assert_refused(overloads(1001), "at most 1000 functions of one name");
}

#[test]
fn a_long_token_counts_as_many() {
    let first = format!("#define M0 \"{}\"\n", "s".repeat(60_000));
    let doubling = chain(&first, "#define MNEW MOLD MOLD\n", 12);
    assert_refused(doubling + "M12", "tokens when it is preprocessed");
}

const TOO_MANY_TERMS: &str = "the program grows to more than 10000000 terms";

#[test]
fn everything_in_a_block_counts_in_each_instance() {
    let contents = [
        chain("", "const bit kNEW = 1;", 1000),
        chain("", "@aNEW ", 3000) + "bit x;",
        format!("@name(\"{}\") action a() {{}}", "n".repeat(60_000)),
        "bit<65536> a = -1; bit<65536> b = -1; bit<65536> c = -1;".to_owned(),
    ];
    for locals in contents {
        let first = format!("control c0() {{ {locals} apply {{}} }}");
        let doubling = chain(
            &first,
            "control cNEW() { cOLD() a; cOLD() b; apply {} }",
            14,
        );
        let all = "control c(inout S s) { c14() all; apply {} }";
        assert_refused(with_main(&(doubling + all)), TOO_MANY_TERMS);
    }
}

#[test]
fn a_large_constant_counts_at_each_use() {
    let list = |element: &str| format!("{{ {} }}", format!("{element}, ").repeat(1000));
    let lists = format!(
        "const list<bit> a = {}; const list<list<bit>> b = {}; const list<list<list<bit>>> c = {};",
        list("1"),
        list("a"),
        list("b")
    );
    assert_refused(lists, TOO_MANY_TERMS);
    let calls = "f();".repeat(1000);
    let defaults = format!("extern void f(in bit[65536] p = {{ ... }}); void g() {{ {calls} }}");
    assert_refused(defaults, TOO_MANY_TERMS);
}

#[test]
fn a_case_counts_once_for_each_scalar_of_the_keys() {
    let tuples = chain("typedef bit T0;", "typedef tuple<TOLD, TOLD> TNEW;", 18);
    let cases = "default: accept;".repeat(1000);
    let parser =
        format!("parser p(in T18 t) {{ state start {{ transition select(t) {{ {cases} }} }} }}");
    assert_refused(tuples + &parser, TOO_MANY_TERMS);
}

#[test]
fn a_limit_that_is_passed_within_a_case_is_reported() {
    let parts = vec!["bit"; 2500].join(", ");
    let text = format!(
        "const tuple<{parts}> t = {{ ... }};
        parser p() {{ state start {{ transition select(t) {{ t: accept; }} }} }}"
    );
    assert_refused(text, TOO_MANY_TERMS);
}

#[test]
fn a_field_of_a_large_struct_counts_as_any_other() {
    let fields = chain("", "bit<8> fNEW;", 30_000);
    let writes = chain("", "large.fNEW = 1;", 30_000);
    let text = format!("struct Large {{ {fields} }} void f(inout Large large) {{ {writes} }}");
    assert_eq!(on_a_small_stack(text), [""; 0]);
}

#[test]
fn an_element_of_a_large_constant_counts_as_any_other() {
    let sum = chain("", "x = x + k[OLD];", 5000);
    let text = format!("const bit<8>[5000] k = {{ ... }}; void f(inout bit<8> x) {{ {sum} }}");
    assert_eq!(on_a_small_stack(text), [""; 0]);
}

#[test]
fn errors_stop_at_a_hundred() {
    assert_eq!(
        on_a_small_stack(in_apply(&"s.x = true;".repeat(500))).len(),
        100
    );
}
