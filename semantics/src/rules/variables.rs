//! Declarations and assignments (p4ott, section 2.3).
//!
//! An assignment to a part of a variable is turned, one level at a time, into an assignment
//! to the whole variable.

use super::prelude::*;
use StmtKind::*;
use lang::RecordKind;

pub static RULES: &[&Rule] = &[
    &STMT_DECL,
    &STMT_ASS_L,
    &STMT_ASS_E,
    &STMT_ASS_V,
    &STMT_ASS_S,
    &STMT_ASS_H,
    &STMT_ASS_NULL,
    &STMT_ASS_U,
    &STMT_ASS_U_FIELD,
    &STMT_ASS_INDEX,
    &STMT_ASS_INDEX_OUT,
    &STMT_ASS_SLICE,
    &STMT_OP_ASS_L,
    &STMT_OP_ASS,
];

pub static STMT_DECL: Rule = Rule {
    name: "STMT_DECL",
    explanation: "A declared variable starts out unspecified, in the innermost scope.",
    premises: &["ε' = (x ↦ ?) top(ε)"],
    conclusion: "[decl x τ]((ε, E), R) → [∅]((ε', E), R)",
    origin: Origin::Repaired(holes::PAST_THE_TOP),
    judgment: Judgment::Stmt(stmt_decl),
};

fn stmt_decl(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Decl(var) = stmt.kind() else { return None };
    axiom(
        stmt.done(),
        state.declare(var, Value::uninitialised(&var.ty)),
    )
}

pub static STMT_ASS_L: Rule = Rule {
    name: "STMT_ASS_L",
    explanation: "The left side of an assignment becomes a place before the right side is \
        evaluated.",
    premises: &["[lval](σ, R) ⇝ₗ [lval'](σ', t)"],
    conclusion: "[lval := e](σ, R) → [lval' := e](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_ass_l),
};

fn stmt_ass_l(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Assign(Some(target), value) = stmt.kind() else {
        return None;
    };
    let step = judge.lvalue(target, state)?;
    step.within(|target| stmt.becomes(Assign(Some(target), value.clone())))
}

pub static STMT_ASS_E: Rule = Rule {
    name: "STMT_ASS_E",
    explanation: "Evaluates the right side of an assignment to any place, or to null.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[p := e](σ, R) → [p := e'](σ', t)",
    origin: Origin::Repaired(holes::ONLY_VARIABLES_ASSIGNED),
    judgment: Judgment::Stmt(stmt_ass_e),
};

fn stmt_ass_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Assign(target, value) = stmt.kind() else {
        return None;
    };
    require(target.as_ref().is_none_or(Expr::is_place))?;
    judge
        .expr(value, state)?
        .within(|value| stmt.becomes(Assign(target.clone(), value)))
}

pub static STMT_ASS_V: Rule = Rule {
    name: "STMT_ASS_V",
    explanation: "Changes a variable, in the innermost scope that has it.",
    premises: &["ε' = ε[x ↦ v]"],
    conclusion: "[x := v]((ε, E), R) → [∅]((ε', E), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_ass_v),
};

fn stmt_ass_v(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Var(var), value) = assignment(stmt)? else {
        return None;
    };
    axiom(stmt.done(), state.assign(var, value.clone())?)
}

pub static STMT_ASS_S: Rule = Rule {
    name: "STMT_ASS_S",
    explanation: "Assigning to a field of a struct is assigning a changed struct.",
    premises: &[
        "struct {…} = lookup_lval(ε, p)",
        "v' = (struct {…} with f := v)",
    ],
    conclusion: "[p.f := v]((ε, E), R) → [p := v']((ε, E), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_ass_s),
};

fn stmt_ass_s(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Field(place, field), value) = assignment(stmt)? else {
        return None;
    };
    require(place.ty().is(RecordKind::Struct) || place.ty().is(RecordKind::Tuple))?;
    let changed = state.read(place)?.with_part(*field, value.clone());
    axiom(assign(stmt, place, changed), state.clone())
}

pub static STMT_ASS_H: Rule = Rule {
    name: "STMT_ASS_H",
    explanation: "Assigning to a field of a header is assigning a changed header. An invalid \
        header stays invalid, and its fields unspecified.",
    premises: &[
        "header b {…} = lookup_lval(ε, p)",
        "p is not in a union",
        "v' = (header b {…} with f := v)",
    ],
    conclusion: "[p.f := v]((ε, E), R) → [p := v']((ε, E), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_ass_h),
};

fn stmt_ass_h(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Field(place, field), value) = assignment(stmt)? else {
        return None;
    };
    require(place.ty().is(RecordKind::Header) && in_union(place).is_none())?;
    let changed = state.read(place)?.with_part(*field, value.clone());
    axiom(assign(stmt, place, changed), state.clone())
}

pub static STMT_ASS_NULL: Rule = Rule {
    name: "STMT_ASS_NULL",
    explanation: "A result that nobody wants is dropped.",
    premises: &[],
    conclusion: "[null := v](σ, R) → [∅](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_ass_null),
};

fn stmt_ass_null(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Assign(None, value) = stmt.kind() else {
        return None;
    };
    require(value.is_value())?;
    axiom(stmt.done(), state.clone())
}

pub static STMT_ASS_U: Rule = Rule {
    name: "STMT_ASS_U",
    explanation: "Assigning to a header of a union makes all its other headers invalid.",
    premises: &[
        "union {…} = lookup_lval(ε, p)",
        "v' = (invalidate(union {…}) with h := v)",
    ],
    conclusion: "[p.h := v]((ε, E), R) → [p := v']((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_ass_u),
};

fn stmt_ass_u(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Field(place, header), value) = assignment(stmt)? else {
        return None;
    };
    require(place.ty().is(RecordKind::Union))?;
    let changed = state.read(place)?.with_only_header(*header, value.clone());
    axiom(assign(stmt, place, changed), state.clone())
}

pub static STMT_ASS_U_FIELD: Rule = Rule {
    name: "STMT_ASS_U_FIELD",
    explanation: "Assigning to a field of a header of a union changes the validity of none of its \
        headers.",
    premises: &[
        "u = lookup_lval(ε, p) is a union",
        "v' = (u with h := (u.h with f := v))",
    ],
    conclusion: "[p.h.f := v]((ε, E), R) → [p := v']((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_ass_u_field),
};

fn stmt_ass_u_field(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Field(header, field), value) = assignment(stmt)? else {
        return None;
    };
    let (union, position) = in_union(header)?;
    let header = state.read(header)?.with_part(*field, value.clone());
    axiom(
        assign(stmt, union, state.read(union)?.with_part(position, header)),
        state.clone(),
    )
}

pub static STMT_ASS_INDEX: Rule = Rule {
    name: "STMT_ASS_INDEX",
    explanation: "Assigning to an element is assigning a changed array.",
    premises: &["0 ≤ i < size(p)", "v' = (lookup_lval(ε, p) with i := v)"],
    conclusion: "[p[i] := v]((ε, E), R) → [p := v']((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_ass_index),
};

fn stmt_ass_index(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Index(place, index), value) = assignment(stmt)? else {
        return None;
    };
    let array = state.read(place)?;
    let index = index.bits()?.below(array.parts().len())?;
    axiom(
        assign(stmt, place, array.with_part(index, value.clone())),
        state.clone(),
    )
}

pub static STMT_ASS_INDEX_OUT: Rule = Rule {
    name: "STMT_ASS_INDEX_OUT",
    explanation: "Assigning to an element beyond either end changes nothing.",
    premises: &["i < 0 ∨ size(p) ≤ i"],
    conclusion: "[p[i] := v](σ, R) → [∅](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_ass_index_out),
};

fn stmt_ass_index_out(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Index(place, index), _) = assignment(stmt)? else {
        return None;
    };
    let (size, index) = (state.read(place)?.parts().len(), index.bits()?);
    require(index.below(size).is_none())?;
    judge.because(|_| format!("{} is outside an array of {size}", index.number()));
    axiom(stmt.done(), state.clone())
}

pub static STMT_ASS_SLICE: Rule = Rule {
    name: "STMT_ASS_SLICE",
    explanation: "Assigning to a slice is assigning the whole bit-string with those bits replaced.",
    premises: &["v' = (lookup_lval(ε, p) with bits i +: w := v)"],
    conclusion: "[p[i +: w] := v]((ε, E), R) → [p := v']((ε, E), R)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Stmt(stmt_ass_slice),
};

fn stmt_ass_slice(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (ExprKind::Slice(place, low), Value::Bits(part)) = assignment(stmt)? else {
        return None;
    };
    let Value::Bits(whole) = state.read(place)? else {
        return None;
    };
    let changed = whole.with_slice(low.bits()?.distance(whole.width), part);
    axiom(assign(stmt, place, changed.into()), state.clone())
}

pub static STMT_OP_ASS_L: Rule = Rule {
    name: "STMT_OP_ASS_L",
    explanation: "The left side of a compound assignment is evaluated once.",
    premises: &["[lval](σ, R) ⇝ₗ [lval'](σ', t)"],
    conclusion: "[lval ⊕= e](σ, R) → [lval' ⊕= e](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_op_ass_l),
};

fn stmt_op_ass_l(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let OpAssign(op, target, value) = stmt.kind() else {
        return None;
    };
    let step = judge.lvalue(target, state)?;
    step.within(|target| stmt.becomes(OpAssign(*op, target, value.clone())))
}

pub static STMT_OP_ASS: Rule = Rule {
    name: "STMT_OP_ASS",
    explanation: "Once its left side is a place, a compound assignment is a plain one.",
    premises: &[],
    conclusion: "[p ⊕= e](σ, R) → [p := p ⊕ e](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_op_ass),
};

fn stmt_op_ass(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let OpAssign(op, place, value) = stmt.kind() else {
        return None;
    };
    require(place.is_place())?;
    let operation = ExprKind::Binary(*op, place.clone(), value.clone());
    let result = Expr::new(operation, place.ty().clone(), stmt.span());
    axiom(
        stmt.becomes(Assign(Some(place.clone()), result)),
        state.clone(),
    )
}

/// The place and the value, if `stmt` is `p := v`.
fn assignment(stmt: &Stmt) -> Option<(&ExprKind, &Value)> {
    let Assign(Some(place), value) = stmt.kind() else {
        return None;
    };
    let value = value.value()?;
    place.is_place().then(|| (place.kind(), value))
}

/// The union and the position in it, if `header` is `union.h`.
fn in_union(header: &Expr) -> Option<(&Expr, usize)> {
    let ExprKind::Field(union, position) = header.kind() else {
        return None;
    };
    union
        .ty()
        .is(RecordKind::Union)
        .then_some((union, *position))
}
