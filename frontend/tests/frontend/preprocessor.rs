//! Directives and macros.

use crate::{compile, messages, program};
use p4step_frontend::{Options, compile_text};

/// The identifiers that `text` expands to, read back as the members of `error`.
#[track_caller]
fn expand(directives: &str, text: &str) -> String {
    program(&format!("{directives}\nerror {{\n{text}\n}}"))
        .errors
        .join(" ")
}

fn holds(condition: &str) -> bool {
    let text = format!("#if {condition}\nyes\n#else\nno\n#endif");
    expand("#define TWO 2\n#define ADD(a, b) ((a) + (b))", &text) == "yes"
}

#[test]
fn macros_are_rescanned_but_not_within_themselves() {
    assert_eq!(expand("#define A B, c\n#define B b", "A"), "b c");
    assert_eq!(expand("#define A B\n#define B A", "A, B"), "A B");
    assert_eq!(expand("#define F(x) x\n#define G F", "G(G(a)), F"), "a F");
    assert_eq!(expand("#define A b\n#undef A", "A"), "A");
}

#[test]
fn pasting_takes_arguments_unexpanded() {
    let macros = "#define CAT(a, b) a ## b\n#define XCAT(a, b) CAT(a, b)\n#define N 1";
    assert_eq!(
        expand(macros, "CAT(x, N), XCAT(x, N), CAT(, y), CAT(z, )"),
        "xN x1 y z"
    );
}

#[test]
fn variadic_macros() {
    let macros = "#define ALL(...) __VA_ARGS__\n#define MORE(a, rest...) a, ## rest";
    assert_eq!(
        expand(macros, "ALL(a, b), MORE(c), MORE(d, e, f)"),
        "a b c d e f"
    );
}

#[test]
fn a_call_can_span_lines_and_conditionals() {
    let call = "F(\n#if 0\na,\n#else\nb,\n#endif\nc)";
    assert_eq!(expand("#define F(x, y) y, x", call), "c b");
}

#[test]
fn stringizing_and_line_numbers() {
    let text = "#include <core.p4>\n#define S(x) #x\n\
        const bool b = static_assert(__LINE__ != 3, S(a  +\"b\"));";
    assert_eq!(
        messages(&compile(text)),
        [r#"static assertion failed: a +\"b\""#]
    );
}

#[test]
fn conditions_are_c_expressions() {
    let true_ones = [
        "ADD(TWO, 1) * 2 == 6",
        "defined TWO && !defined(THREE)",
        "010 == 8 && 0x10UL == 16",
        "-1 < 0 ? 1 : 1 / 0",
        "1 || 1 / 0",
        "(1 << 4 | 1) % 5 == 2",
    ];
    for condition in true_ones {
        assert!(holds(condition), "{condition}");
    }
    assert!(!holds("UNDEFINED"));
}

#[test]
fn only_the_first_true_branch_is_taken() {
    let text = "#if 0\n#if 1\na\n#endif\ndon't\n#elif 1\nb\n#elif 1 / 0\nc\n#else\nd\n#endif";
    assert_eq!(expand("#pragma anything\n#line 7 \"other.p4\"", text), "b");
}

#[test]
fn definitions_from_the_options() {
    let mut options = Options::default();
    options.defines = vec![("ON".into(), None), ("NAME".into(), Some("given".into()))];
    let compilation = compile_text("test.p4", "#if ON == 1\nerror { NAME }\n#endif", &options);
    assert_eq!(compilation.program.unwrap().errors.join(" "), "given");
}

#[test]
fn mistakes_are_named() {
    let mistakes = [
        ("#error not for this target", "#error not for this target"),
        ("#if 1", "has no `#endif`"),
        ("#endif", "has no `#if`"),
        ("#if 1\n#else\n#else\n#endif", "cannot follow `#else`"),
        ("#if 1 +\n#endif", "expected a value"),
        ("#if 1 / 0\n#endif", "divides by zero"),
        ("#define F(a) a\nF(1, 2)", "takes 1 argument, not 2"),
        ("#define F(a) a\nF(1", "no closing `)`"),
        ("#define F(a, a) a", "two parameters"),
        ("#include <absent.p4>", "cannot find the include file"),
        ("#include “core.p4”", "typographic quote"),
        ("#if 2 – 1\n#endif", "typographic dash"),
        ("/* open", "never ends"),
    ];
    for (text, expected) in mistakes {
        let compilation = compile(text);
        assert!(compilation.program.is_none(), "{text}");
        assert!(
            messages(&compilation)[0].contains(expected),
            "{:?}",
            messages(&compilation)
        );
    }
}
