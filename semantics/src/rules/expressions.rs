//! Variables, fields, elements, slices and lists (p4ott, section 2.1).

use super::prelude::*;
use ExprKind::{Field, Index, List, Slice, Ternary, Var};

pub static RULES: &[&Rule] = &[
    &E_LOOKUP,
    &E_ACC_E,
    &E_S_ACC,
    &E_H_ACC,
    &E_INDEX_E1,
    &E_INDEX_E2,
    &E_INDEX,
    &E_INDEX_OUT,
    &E_SLICE_E1,
    &E_SLICE_E2,
    &E_SLICE,
    &E_LIST_E,
    &E_LIST,
    &E_COND_E,
    &E_COND_TRUE,
    &E_COND_FALSE,
];

pub static E_LOOKUP: Rule = Rule {
    name: "E_LOOKUP",
    explanation: "A variable has the value that the innermost scope that knows it gives it.",
    premises: &["v = lookup_v(ε, x)"],
    conclusion: "[x]((ε, E), R) ⇝ [v]((ε, E), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_lookup),
};

fn e_lookup(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Var(var) = expr.kind() else { return None };
    let value = state.lookup(var)?;
    judge.because(|show| format!("lookup_v(ε, {}) = {}", var.name, show.value(value, &var.ty)));
    axiom(expr.becomes_value(value.clone()), state.clone())
}

pub static E_ACC_E: Rule = Rule {
    name: "E_ACC_E",
    explanation: "A record is evaluated before a field is taken from it.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[e.f](σ, R) ⇝ [e'.f](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_acc_e),
};

fn e_acc_e(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Field(record, field) = expr.kind() else {
        return None;
    };
    judge
        .expr(record, state)?
        .within(|record| expr.becomes(Field(record, *field)))
}

pub static E_S_ACC: Rule = Rule {
    name: "E_S_ACC",
    explanation: "Takes a field of a struct, a tuple or a union.",
    premises: &["v = struct {f1 = v1; …; fn = vn}(f)"],
    conclusion: "[struct {f1 = v1; …; fn = vn}.f](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_s_acc),
};

fn e_s_acc(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Field(record, field) = expr.kind() else {
        return None;
    };
    let (Value::Struct(fields) | Value::Union(fields)) = record.value()? else {
        return None;
    };
    axiom(
        expr.becomes_value(fields.get(*field)?.clone()),
        state.clone(),
    )
}

pub static E_H_ACC: Rule = Rule {
    name: "E_H_ACC",
    explanation: "Takes a field of a header. The fields of an invalid header are unspecified.",
    premises: &["v = header b {f1 = v1; …; fn = vn}(f)"],
    conclusion: "[header b {f1 = v1; …; fn = vn}.f](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_h_acc),
};

fn e_h_acc(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Field(header, field) = expr.kind() else {
        return None;
    };
    let Value::Header { valid, fields } = header.value()? else {
        return None;
    };
    judge.because(|_| {
        format!(
            "the header is {}",
            if valid.value { "valid" } else { "invalid" }
        )
    });
    axiom(
        expr.becomes_value(fields.get(*field)?.clone()),
        state.clone(),
    )
}

pub static E_INDEX_E1: Rule = Rule {
    name: "E_INDEX_E1",
    explanation: "An array is evaluated before its index.",
    premises: &["[e1](σ, R) ⇝ [e1'](σ', t)"],
    conclusion: "[e1[e2]](σ, R) ⇝ [e1'[e2]](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_index_e1),
};

fn e_index_e1(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Index(array, index) = expr.kind() else {
        return None;
    };
    judge
        .expr(array, state)?
        .within(|array| expr.becomes(Index(array, index.clone())))
}

pub static E_INDEX_E2: Rule = Rule {
    name: "E_INDEX_E2",
    explanation: "An index is evaluated after its array.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[v[e]](σ, R) ⇝ [v[e']](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_index_e2),
};

fn e_index_e2(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Index(array, index) = expr.kind() else {
        return None;
    };
    require(array.is_value())?;
    judge
        .expr(index, state)?
        .within(|index| expr.becomes(Index(array.clone(), index)))
}

pub static E_INDEX: Rule = Rule {
    name: "E_INDEX",
    explanation: "Takes an element of a header stack or an array.",
    premises: &["0 ≤ i < n"],
    conclusion: "[stack {v0; …; vn-1}[i]](σ, R) ⇝ [vi](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_index),
};

fn e_index(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Index(array, index) = expr.kind() else {
        return None;
    };
    let (elements, index) = (array.value()?.parts(), index.bits()?);
    let element = &elements[index.below(elements.len())?];
    judge.because(|_| format!("0 ≤ {} < {}", index.number(), elements.len()));
    let element = if index.is_specified() {
        element.clone()
    } else {
        element.forgotten()
    };
    axiom(expr.becomes_value(element), state.clone())
}

pub static E_INDEX_OUT: Rule = Rule {
    name: "E_INDEX_OUT",
    explanation: "An element beyond either end is unspecified, and so is its validity.",
    premises: &["i < 0 ∨ n ≤ i"],
    conclusion: "[stack {v0; …; vn-1}[i]](σ, R) ⇝ [?](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_index_out),
};

fn e_index_out(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Index(array, index) = expr.kind() else {
        return None;
    };
    let (size, index) = (array.value()?.parts().len(), index.bits()?);
    require(index.below(size).is_none())?;
    judge.because(|_| format!("{} is outside an array of {size}", index.number()));
    axiom(
        expr.becomes_value(Value::uninitialised(expr.ty()).forgotten()),
        state.clone(),
    )
}

pub static E_SLICE_E1: Rule = Rule {
    name: "E_SLICE_E1",
    explanation: "A bit-string is evaluated before it is sliced.",
    premises: &["[e1](σ, R) ⇝ [e1'](σ', t)"],
    conclusion: "[e1[e2 +: w]](σ, R) ⇝ [e1'[e2 +: w]](σ', t)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_slice_e1),
};

fn e_slice_e1(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Slice(whole, low) = expr.kind() else {
        return None;
    };
    judge
        .expr(whole, state)?
        .within(|whole| expr.becomes(Slice(whole, low.clone())))
}

pub static E_SLICE_E2: Rule = Rule {
    name: "E_SLICE_E2",
    explanation: "The position of a slice is evaluated after its bit-string.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[v[e +: w]](σ, R) ⇝ [v[e' +: w]](σ', t)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_slice_e2),
};

fn e_slice_e2(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Slice(whole, low) = expr.kind() else {
        return None;
    };
    require(whole.is_value())?;
    judge
        .expr(low, state)?
        .within(|low| expr.becomes(Slice(whole.clone(), low)))
}

pub static E_SLICE: Rule = Rule {
    name: "E_SLICE",
    explanation: "Takes w bits, from bit i upwards. The slice [h:l] is [l +: h - l + 1].",
    premises: &["v' = (v >> i) mod 2^w"],
    conclusion: "[v[i +: w]](σ, R) ⇝ [v'](σ, R)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_slice),
};

fn e_slice(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Slice(whole, low) = expr.kind() else {
        return None;
    };
    let (whole, low) = (whole.bits()?, low.bits()?);
    let part = whole.slice(low.distance(whole.width), expr.ty().scalar_width()?);
    axiom(
        expr.becomes_value(part.forgotten_if(!low.is_specified())),
        state.clone(),
    )
}

pub static E_LIST_E: Rule = Rule {
    name: "E_LIST_E",
    explanation: "The parts of a list are evaluated from left to right.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[{v1, …, vk, e, …}](σ, R) ⇝ [{v1, …, vk, e', …}](σ', t)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_list_e),
};

fn e_list_e(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let List(parts, positions) = expr.kind() else {
        return None;
    };
    judge
        .leftmost(parts, state)?
        .within(|parts| expr.becomes(List(parts, positions.clone())))
}

pub static E_LIST: Rule = Rule {
    name: "E_LIST",
    explanation: "A list of values is a struct, a tuple, a valid header or a header stack, by its \
        type.",
    premises: &[],
    conclusion: "[{v1, …, vn}](σ, R) ⇝ [struct {f1 = v1; …; fn = vn}](σ, R)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_list),
};

fn e_list(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let List(parts, positions) = expr.kind() else {
        return None;
    };
    let mut fields = vec![Value::Void; parts.len()];
    for (part, position) in parts.iter().zip(positions.iter()) {
        fields[*position] = part.value()?.clone();
    }
    axiom(
        expr.becomes_value(Value::composite(expr.ty(), fields.into())),
        state.clone(),
    )
}

pub static E_COND_E: Rule = Rule {
    name: "E_COND_E",
    explanation: "The condition of ?: is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[e ? e1 : e2](σ, R) ⇝ [e' ? e1 : e2](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_cond_e),
};

fn e_cond_e(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Ternary(condition, a, b) = expr.kind() else {
        return None;
    };
    let step = judge.expr(condition, state)?;
    step.within(|condition| expr.becomes(Ternary(condition, a.clone(), b.clone())))
}

pub static E_COND_TRUE: Rule = Rule {
    name: "E_COND_TRUE",
    explanation: "Only the chosen side of ?: is evaluated.",
    premises: &[],
    conclusion: "[true ? e1 : e2](σ, R) ⇝ [e1](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_cond_true),
};

fn e_cond_true(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Ternary(condition, chosen, _) = expr.kind() else {
        return None;
    };
    branch(condition, true, judge)?;
    axiom(chosen.clone(), state.clone())
}

pub static E_COND_FALSE: Rule = Rule {
    name: "E_COND_FALSE",
    explanation: "Only the chosen side of ?: is evaluated.",
    premises: &[],
    conclusion: "[false ? e1 : e2](σ, R) ⇝ [e2](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_cond_false),
};

fn e_cond_false(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Ternary(condition, _, chosen) = expr.kind() else {
        return None;
    };
    branch(condition, false, judge)?;
    axiom(chosen.clone(), state.clone())
}
