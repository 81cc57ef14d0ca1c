//! What the core program looks like.

use crate::{program, with_main};
use lang::{BlockBody, Callee, Expr, ExprKind, Keyset, Program, Stmt, StmtKind, Type, Value};

fn show(expr: &Expr) -> String {
    let operands = || expr.operands().into_iter().map(show).collect::<Vec<_>>();
    match &expr.kind {
        ExprKind::Const(value) => match value.to_u64() {
            Some(number) => format!("{number}:{}", expr.ty),
            None => format!("{value:?}"),
        },
        ExprKind::Var(var) => var.name.to_string(),
        ExprKind::Field(base, field) => format!("{}.{}", show(base), base.ty.fields()[*field].name),
        ExprKind::Index(base, index) => format!("{}[{}]", show(base), show(index)),
        ExprKind::Binary(op, left, right) => {
            format!("({} {} {})", show(left), op.symbol(), show(right))
        }
        ExprKind::Cast(operand) => format!("({}){}", expr.ty, show(operand)),
        ExprKind::Composite(parts) => {
            let parts = parts
                .iter()
                .map(|(at, part)| format!("{at}={}", show(part)));
            format!("{{{}}}", parts.collect::<Vec<_>>().join(", "))
        }
        _ => format!("_({})", operands().join(", ")),
    }
}

fn control(declarations: &str, statements: &str) -> Program {
    program(&with_main(&format!(
        "{declarations} control c(inout S s) {{ apply {{ {statements} }} }}"
    )))
}

fn body(program: &Program) -> &[Stmt] {
    match &program.blocks.last().unwrap().body {
        BlockBody::Control(Stmt {
            kind: StmtKind::Block(stmts),
            ..
        }) => stmts,
        other => panic!("{other:?}"),
    }
}

/// The last expression of one statement.
fn elaborated(declarations: &str, statement: &str) -> String {
    show(
        body(&control(declarations, statement))[0]
            .expressions()
            .last()
            .unwrap(),
    )
}

#[test]
fn only_what_has_no_run_time_form_is_folded() {
    assert_eq!(elaborated("", "s.x = 8w1 + 8w2;"), "(1:bit<8> + 2:bit<8>)");
    assert_eq!(elaborated("", "s.x = s.x + (1 + 2);"), "(s.x + 3:bit<8>)");
    assert_eq!(
        elaborated("const H K = { 4, 8w2 + 3 };", "s.x = K.b;"),
        "5:bit<8>"
    );
    assert_eq!(
        elaborated("", "s.x = (bit<8>) s.hs.size;"),
        "(bit<8>)3:bit<32>"
    );
    assert_eq!(
        elaborated("", "s.x = s.hs[1].a << 2;"),
        "(s.hs[1:bit<32>].a << 2:bit<32>)"
    );
    assert_eq!(elaborated("", "if (1 < 2) {}"), "1:bool");
}

#[test]
fn casts_that_change_nothing_are_left_out() {
    let declarations = "type bit<8> N; enum bit<8> E { a = 1 }";
    assert_eq!(
        elaborated(declarations, "s.x = (bit<8>) (N) s.x + (E) s.x;"),
        "(s.x + s.x)"
    );
}

#[test]
fn a_run_time_int_is_computed_exactly() {
    assert_eq!(
        elaborated("", "if ((int) s.x + 1 == 256) {}"),
        "(((int<33>)(int<9>)(bit<9>)s.x + 1:int<33>) == 256:int<33>)"
    );
}

#[test]
fn fields_keep_the_order_written() {
    assert_eq!(
        elaborated("", "s.h = { b = s.x, ... };"),
        "{1=s.x, 0=0:bit<8>}"
    );
    assert_eq!(elaborated("", "s.h = ...;"), "Empty");
}

#[test]
fn arguments_keep_the_order_written_and_omitted_ones_are_left_out() {
    let declaration = "extern void e<T>(@optional in bit a, in bit<4> b = 3, in T c, string d);";
    let program = control(declaration, r#"e(d = "text", c = { s.x, true });"#);
    let ExprKind::Call(Callee::Extern(id), args) = &body(&program)[0].expressions()[0].kind else {
        panic!()
    };
    assert_eq!(
        args.iter().map(|arg| arg.param).collect::<Vec<_>>(),
        [2, 1, 0]
    );
    let params = &program[*id].params;
    assert_eq!(params[0].constant, Some(Value::Bits(3u8.into())));
    assert_eq!(params[1].ty.to_string(), "tuple<bit<8>, bool>");
    assert_eq!(params[1].constant, None);
    assert_eq!(params[2].constant, Some(Value::String("text".into())));
}

#[test]
fn a_function_is_copied_for_each_type_and_constant() {
    let declarations = "T same<T>(in T x, int unused) { return x; } void never() {}";
    let program = control(
        declarations,
        "same(s.x, 1); same(s.h.a, 1); same(s.h, 1); same(s.x, 2);",
    );
    let results: Vec<String> = program
        .functions
        .iter()
        .map(|f| f.result.to_string())
        .collect();
    assert_eq!(results, ["bit<8>", "H", "bit<8>"]);
    assert!(
        program
            .functions
            .iter()
            .all(|function| function.params.len() == 1)
    );
}

#[test]
fn constructor_arguments_become_constants() {
    let declaration = "control set(out bit<8> x)(bit<8> n) { apply { x = n; } }";
    let text = format!(
        "{declaration} control c(inout S s) {{ set(8w1 + 1) two; set(3) three; apply {{}} }}"
    );
    let mut values = Vec::new();
    program(&with_main(&text))
        .walk_statements(&mut |stmt| values.extend(stmt.expressions().last().copied().map(show)));
    assert_eq!(values, ["2:bit<8>", "3:bit<8>"]);
}

#[test]
fn labels_fall_through_to_one_case() {
    let program = control("", "switch (s.x) { 1: 2: { exit; } 3: default: }");
    let StmtKind::Switch(_, cases) = &body(&program)[0].kind else {
        panic!()
    };
    let shape: Vec<_> = cases
        .iter()
        .map(|case| (case.labels.len(), case.is_default))
        .collect();
    assert_eq!(shape, [(2, false), (1, true)]);
}

#[test]
fn the_packet_methods_are_terms_and_select_keys_are_scalars() {
    let program = program(
        "#include <core.p4>
        header H { bit<8> a; }
        parser P(packet_in packet, out H h);
        package top(P p);
        parser p(packet_in packet, out H h) {
            state last { transition accept; }
            state start {
                packet.extract(h);
                transition select(h.a, { packet.lookahead<bit>(), true }) { default: last; }
            }
        }
        top(p()) main;",
    );
    let BlockBody::Parser { states, start: 1 } = &program.blocks[0].body else {
        panic!()
    };
    assert!(matches!(
        states[1].body[0].kind,
        StmtKind::Extract {
            varbit_width: None,
            ..
        }
    ));
    let StmtKind::Select(keys, cases) = &states[1].body[1].kind else {
        panic!()
    };
    assert!(matches!(keys[1].kind, ExprKind::Lookahead));
    assert!(matches!(&cases[0].keyset, Keyset::Product(sets) if sets.len() == 3));
    assert_eq!(
        program.blocks[0].params[0].var.ty,
        Type::Object("packet_in".into())
    );
    assert!(program.extern_calls.is_empty());
}

#[test]
fn field_lists_are_evaluated() {
    let declarations =
        "enum bit<8> List { clone = 4 } struct M { @field_list(1, List.clone) bit a; }";
    let program = control(declarations, "M m;");
    let StmtKind::Declare(var, None) = &body(&program)[0].kind else {
        panic!()
    };
    let lists = &var.ty.fields()[0].annotations[0].args;
    assert_eq!(
        lists.iter().flat_map(Value::to_u64).collect::<Vec<_>>(),
        [1, 4]
    );
}

#[test]
fn a_property_can_list_objects_and_an_argument_can_nest_lists() {
    let program = program(&with_main(
        "extern E { E(list<list<bit<8>>> rows); }
        control c(inout S s) {
            E({ { 1 }, { 2, 3 } }) named;
            table t { actions = {} counters = { named, E({}) }; }
            apply {}
        }",
    ));
    let objects = [0, 1].map(|id| Value::Object(lang::ObjectId(id)));
    assert_eq!(
        program.tables[0].properties[0].value,
        Value::Composite(objects.into())
    );
    assert_eq!(
        program.objects[0].args[0].ty.to_string(),
        "tuple<bit<8>[1], bit<8>[2]>"
    );
}

#[test]
fn a_program_need_not_have_a_main() {
    assert!(program("control c() { apply {} }").main.is_none());
    assert_eq!(&*control("", "").main.unwrap().type_name, "top");
}
