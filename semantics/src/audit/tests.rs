//! The rules give the audit nothing to find, so these tests give it faults of their own.

use super::*;
use crate::state::Binding;
use crate::translate::value;
use lang::target::Packets;
use lang::{Field, Var, Variable};
use std::sync::Arc;

fn byte(pattern: u32) -> Value {
    Bits::new(pattern.into(), 8, false).into()
}

fn record(kind: RecordKind, types: &[Type]) -> Type {
    Type::record(
        kind,
        "r",
        types.iter().map(|ty| Field::new("f", ty.clone())).collect(),
    )
}

fn complaint(check: impl FnOnce(&mut Audit, &mut Verdict)) -> Option<String> {
    let mut verdict = None;
    check(&mut Audit::default(), &mut verdict);
    verdict.map(|fault| fault.message)
}

fn step(term: Expr, state: State) -> Step<Expr> {
    Step {
        term,
        state,
        derivation: None,
    }
}

#[test]
fn values_of_other_types_are_told_apart() {
    let header = record(RecordKind::Header, &[Type::bit(8)]);
    let types = [
        Type::Bool,
        Type::Error,
        Type::bit(8),
        Type::bit(9),
        Type::Bits {
            width: 8,
            signed: true,
        },
        Type::Varbit { max_width: 8 },
        record(RecordKind::Struct, &[Type::bit(8)]),
        record(RecordKind::Struct, &[Type::Bool]),
        record(RecordKind::Struct, &[Type::bit(8), Type::Bool]),
        record(RecordKind::Struct, std::slice::from_ref(&header)),
        record(RecordKind::Union, std::slice::from_ref(&header)),
        Type::Array {
            element: Arc::new(header.clone()),
            size: 1,
        },
        header,
    ];
    for (a, b) in types.iter().flat_map(|a| types.iter().map(move |b| (a, b))) {
        assert_eq!(
            has_type(&Value::uninitialised(a), b),
            a == b,
            "{a:?} as {b:?}"
        );
    }
}

#[test]
fn values_that_break_an_invariant_have_no_type() {
    let header = record(RecordKind::Header, &[Type::bit(8)]);
    let with_validity = |valid| Value::Header {
        valid,
        fields: Rc::new([byte(1)]),
    };
    let valid = with_validity(Truth::TRUE);
    let long_mask = Bits {
        unspecified: 256u32.into(),
        ..Bits::new(1u8.into(), 8, false)
    };
    let stack = Value::Stack {
        elements: Rc::new([valid.clone()]),
        next_index: 2,
        unspecified: false,
    };
    for (value, ty) in [
        (byte(256), Type::bit(8)),
        (long_mask.clone().into(), Type::bit(8)),
        (Value::varbit(long_mask), Type::Varbit { max_width: 8 }),
        (
            Value::varbit(Bits::of_u32(0)),
            Type::Varbit { max_width: 8 },
        ),
        (with_validity(Truth::FALSE), header.clone()),
        (
            stack,
            Type::Array {
                element: Arc::new(header.clone()),
                size: 1,
            },
        ),
        (
            Value::Union(Rc::new([valid.clone(), valid])),
            record(RecordKind::Union, &[header.clone(), header]),
        ),
    ] {
        assert!(!has_type(&value, &ty), "{value:?}");
    }
}

#[test]
fn overlapping_and_unlisted_rules_are_found() {
    let rules: Vec<_> = crate::rules::all().take(2).collect();
    let choice = |applicable, tried| {
        complaint(|audit, verdict| audit.check_choice(applicable, tried, Span::default(), verdict))
    };
    assert_eq!(choice(&rules[..1], &rules), None);
    assert!(
        choice(&rules, &rules)
            .unwrap()
            .starts_with("several rules apply")
    );
    assert!(
        choice(&rules[..1], &rules[1..])
            .unwrap()
            .contains("is not tried")
    );
}

#[test]
fn a_step_that_changes_a_type_is_found() {
    let (before, state) = (
        value(byte(1), &Type::bit(8), Span::default()),
        State::new([], Packets::default()),
    );
    let result = |term| {
        complaint(|audit, verdict| {
            audit.check_result(&before, &mut step(term, state.clone()), verdict)
        })
    };
    assert_eq!(result(before.becomes_value(byte(2))), None);
    assert!(result(before.becomes_value(Truth::TRUE)).is_some());
    assert!(result(value(byte(1), &Type::Bool, Span::default())).is_some());
}

#[test]
fn an_ill_typed_variable_and_unbalanced_stacks_are_found() {
    let var = Var::new(Variable {
        id: 0,
        name: "x".into(),
        ty: Type::Bool,
        span: Span::default(),
    });
    let holding = |value| {
        State::new(
            [Binding {
                var: var.clone(),
                value,
                copy_out: None,
            }],
            Packets::default(),
        )
    };
    let (term, good) = (
        value(Value::Void, &Type::Void, Span::default()),
        holding(Truth::TRUE.into()),
    );
    let state =
        |state| complaint(|audit, verdict| audit.check_state(&step(term.clone(), state), verdict));
    assert_eq!(state(good.clone()), None);
    assert!(
        state(holding(byte(1)))
            .unwrap()
            .contains("`x` does not hold a bool")
    );
    assert!(state(good.push_scope()).unwrap().contains("blocks open"));
    assert!(
        state(good.enter(Global::Shared, Vec::new()))
            .unwrap()
            .contains("blocks open")
    );
}

#[test]
fn noise_changes_every_unspecified_bit_and_no_other() {
    let mut noise = 1;
    let mut variants = |value: Value| {
        let shown = (0..200).map(|_| format!("{:?}", scrambled(&value, &mut noise)));
        shown.collect::<BTreeSet<_>>().len()
    };
    let partly = Bits {
        unspecified: UBig::ONE << 70 | UBig::from(6u8),
        ..Bits::new(3u8.into(), 72, false)
    };
    let empty_header = Value::uninitialised(&record(RecordKind::Header, &[]));
    assert_eq!(variants(partly.clone().into()), 8);
    assert_eq!(variants(Value::varbit(partly)), 8);
    assert_eq!(
        variants(Value::Struct(Rc::new([
            Value::uninitialised(&Type::Bool),
            byte(1)
        ]))),
        2
    );
    assert_eq!(variants(Value::uninitialised(&Type::Error)), 4);
    assert_eq!(variants(empty_header.forgotten()), 2);
    assert_eq!(
        variants(Value::Struct(Rc::new([
            empty_header,
            Value::member(1),
            Truth::TRUE.into()
        ]))),
        1
    );
}
