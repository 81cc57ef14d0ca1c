//! What the compiler makes of typical code. Slow code is still right, so no other test would
//! notice a lost optimisation.

use super::compile;
use lang::target::Invocation;
use lang::{BlockId, Program};

const TYPES: &str = "
    #include <core.p4>
    header h_t { bit<8> a; int<8> s; bit<64> word; bit<65> wide; bit<7> b; }
    header short_t { bit<4> a; bit<12> b; }
    header_union u_t { h_t x; short_t y; }
    struct data_t { h_t h; short_t[2] stack; u_t u; }
    extern void work<T>(out bit<8> result, in T data, in bit<8> constant);
    bit<8> twice(in bit<8> x, in bit<8> y) { return x + y; }
    control Shape(inout data_t d, out bit<8> r);
    parser Reader(packet_in p, out data_t d);
    package Controls(Shape c);
    package Parsers(Reader r);
";

/// Each op on a line, with the first words of its description.
fn listing(program: &Program, invocations: &[Invocation]) -> String {
    let (code, memory) = compile(program, invocations, 100).unwrap();
    let line = |(at, op)| {
        format!(
            "{at:3} {}\n",
            format!("{op:?}").chars().take(300).collect::<String>()
        )
    };
    let starts: Vec<_> = code.entries.iter().map(|entry| entry.start).collect();
    let ops: String = code.ops.iter().enumerate().map(line).collect();
    format!("starts at {starts:?}, {} words\n{ops}", memory.len())
}

fn program(text: &str) -> Program {
    let compiled =
        frontend::compile_text("shape.p4", &format!("{TYPES}{text}"), &Default::default());
    compiled
        .program
        .unwrap_or_else(|| panic!("{:?}", compiled.diagnostics))
}

fn control(locals: &str, apply: &str) -> String {
    let text = format!(
        "control C(inout data_t d, out bit<8> r) {{ {locals} apply {{ {apply} }} }} Controls(C()) main;"
    );
    listing(
        &program(&text),
        &[Invocation {
            block: BlockId(0),
            args: vec![0, 50],
        }],
    )
}

#[test]
fn arithmetic_in_a_word_is_one_op_that_writes_its_target() {
    insta::assert_snapshot!(control(
        "",
        "d.h.a = d.h.a + 1; d.h.a -= 2; d.h.word = d.h.word * 3; d.h.a = (d.h.a & r | r) ^ r;
         d.h.a = d.h.a << 1 >> 2; d.h.s = d.h.s >> 1; d.h.wide = d.h.wide + 1;
         d.h.word = (bit<64>) d.h.a; d.h.s = (int<8>) r; r = (bit<8>) d.h.word;
         if (d.h.word < 3 && d.h.word != 1) r = 1; else if (d.h.s < 0) r = 2;"
    ));
}

#[test]
fn constant_indices_cost_nothing_and_operands_are_saved_only_from_effects() {
    insta::assert_snapshot!(control(
        "",
        "d.stack[1].b = 1; r = (bit<8>) d.stack[r].a; d.stack[d.h.word].a = 1; d.u.y = d.stack[0];
         r = r + twice(r, r); r = twice(r, r) + r; r = twice(r, twice(1, 2)); work(r, { d.h.a, r }, 7);"
    ));
}

#[test]
fn a_table_on_plain_fields_is_one_op() {
    insta::assert_snapshot!(control(
        "action put(bit<8> x) { r = x; }
         table plain { key = { d.h.a: exact; } actions = { put; } }
         table computed { key = { d.h.a + 1: exact @name(\"sum\"); } actions = { put; } }",
        "plain.apply(); computed.apply();"
    ));
}

#[test]
fn extract_is_planned_as_loads() {
    let text = "parser P(packet_in p, out data_t d) {
        state start { p.extract(d.stack.next); transition select(d.stack.last.a) { 1: start; _: accept; } }
    } Parsers(P()) main;";
    insta::assert_snapshot!(listing(
        &program(text),
        &[Invocation {
            block: BlockId(0),
            args: vec![0, 1]
        }]
    ));
}

#[test]
fn a_block_works_in_place_only_if_it_always_gets_the_same_variables() {
    let program = program(
        "control C(inout data_t d, out bit<8> r) { apply { r = d.h.a; } } Controls(C()) main;",
    );
    let with = |second: usize| {
        let calls = [50, second].map(|result| Invocation {
            block: BlockId(0),
            args: vec![0, result],
        });
        listing(&program, &calls)
    };
    assert!(!with(50).contains("Call") && with(51).contains("Call"));
}

#[test]
fn a_callee_works_in_place_unless_its_arguments_overlap() {
    let with = |args: &str| {
        let program = program(&format!(
            "control Sub(inout h_t h, out bit<8> x) {{ apply {{ x = twice(h.a, 1); }} }}
             control C(inout data_t d, out bit<8> r) {{ apply {{ Sub.apply({args}); }} }}
             Controls(C()) main;"
        ));
        let block = program.blocks.iter().position(|block| &*block.name == "C");
        let invocation = Invocation {
            block: BlockId(block.unwrap()),
            args: vec![0, 50],
        };
        listing(&program, &[invocation]).matches("Call").count()
    };
    assert_eq!((with("d.h, r"), with("d.h, d.h.a")), (0, 1));
}
