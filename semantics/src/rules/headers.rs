//! The validity of headers, and header stacks.

use super::prelude::*;
use std::rc::Rc;

pub static RULES: &[&Rule] = &[
    &E_PROPERTY_E,
    &E_IS_VALID,
    &E_STACK_ELEMENT,
    &E_STACK_BOUNDS,
    &E_LAST_INDEX,
    &STMT_METHOD_L,
    &STMT_SET_VALID,
    &STMT_SET_INVALID,
    &STMT_PUSH_FRONT,
    &STMT_POP_FRONT,
];

pub static E_PROPERTY_E: Rule = Rule {
    name: "E_PROPERTY_E",
    explanation: "A header or a stack is evaluated before it is asked for isValid(), next, last or \
        lastIndex.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[e.property](σ, R) ⇝ [e'.property](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_property_e),
};

fn e_property_e(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Property(subject, property) = expr.kind() else {
        return None;
    };
    let step = judge.expr(subject, state)?;
    step.within(|subject| expr.becomes(ExprKind::Property(subject, *property)))
}

pub static E_IS_VALID: Rule = Rule {
    name: "E_IS_VALID",
    explanation: "A header carries its validity. A union is valid if one of its headers is.",
    premises: &["b = validity(v)"],
    conclusion: "[v.isValid()](σ, R) ⇝ [b](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_is_valid),
};

fn e_is_valid(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Property(header, Property::IsValid) = expr.kind() else {
        return None;
    };
    axiom(
        expr.becomes_value(header.value()?.validity()?),
        state.clone(),
    )
}

pub static E_STACK_ELEMENT: Rule = Rule {
    name: "E_STACK_ELEMENT",
    explanation: "next is the element at nextIndex, and last the one before it.",
    premises: &[
        "i = nextIndex(v) for next, nextIndex(v) - 1 for last",
        "0 ≤ i < size(v)",
    ],
    conclusion: "[v.next or v.last](σ, R) ⇝ [v[i]](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_stack_element),
};

fn e_stack_element(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let (stack, back) = next_or_last(expr)?;
    let exists = |next: usize| (back..stack.parts().len() + back).contains(&next);
    let element = &stack.parts()[next_index(stack, expr, judge, exists)? - back];
    axiom(expr.becomes_value(element.clone()), state.clone())
}

pub static E_STACK_BOUNDS: Rule = Rule {
    name: "E_STACK_BOUNDS",
    explanation: "A full stack has no next and an empty one no last: the parser rejects.",
    premises: &[
        "i = nextIndex(v) for next, nextIndex(v) - 1 for last",
        "i < 0 ∨ size(v) ≤ i",
    ],
    conclusion: "[v.next or v.last](σ, R) ⇝ [⊥](σ, Reject StackOutOfBounds)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_stack_bounds),
};

fn e_stack_bounds(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let (stack, back) = next_or_last(expr)?;
    next_index(stack, expr, judge, |next| {
        !(back..stack.parts().len() + back).contains(&next)
    })?;
    axiom(expr.clone(), reject(state, "StackOutOfBounds", judge))
}

pub static E_LAST_INDEX: Rule = Rule {
    name: "E_LAST_INDEX",
    explanation: "lastIndex is one less than nextIndex. For an empty stack it is unspecified.",
    premises: &["i = nextIndex(v) - 1, or ? if nextIndex(v) = 0"],
    conclusion: "[v.lastIndex](σ, R) ⇝ [i](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_last_index),
};

fn e_last_index(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Property(stack, Property::LastIndex) = expr.kind() else {
        return None;
    };
    let Value::Stack {
        next_index,
        unspecified,
        ..
    } = *stack.value()?
    else {
        return None;
    };
    let last = Bits::of_u32(next_index.wrapping_sub(1));
    axiom(
        expr.becomes_value(last.forgotten_if(unspecified || next_index == 0)),
        state.clone(),
    )
}

pub static STMT_METHOD_L: Rule = Rule {
    name: "STMT_METHOD_L",
    explanation: "A header or a stack becomes a place before setValid, setInvalid, push_front or \
        pop_front changes it.",
    premises: &["[lval](σ, R) ⇝ₗ [lval'](σ', t)"],
    conclusion: "[lval.method()](σ, R) → [lval'.method()](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_method_l),
};

fn stmt_method_l(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Method(target, method) = stmt.kind() else {
        return None;
    };
    judge
        .lvalue(target, state)?
        .within(|target| stmt.becomes(StmtKind::Method(target, *method)))
}

pub static STMT_SET_VALID: Rule = Rule {
    name: "STMT_SET_VALID",
    explanation: "setValid makes a header valid. If it was not, its fields are unspecified.",
    premises: &["v = lookup_lval(ε, p) if that is valid, else header true {?}"],
    conclusion: "[p.setValid()]((ε, E), R) → [p := v]((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_set_valid),
};

fn stmt_set_valid(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (place, Method::SetValid, header) = method_call(stmt, state)? else {
        return None;
    };
    // BMv2 clears the fields of a header that becomes valid.
    let kept = if header.validity()?.value {
        header
    } else {
        Value::uninitialised(place.ty())
    };
    let valid = Value::Header {
        valid: Truth::TRUE,
        fields: kept.parts().into(),
    };
    axiom(assign(stmt, place, valid), state.clone())
}

pub static STMT_SET_INVALID: Rule = Rule {
    name: "STMT_SET_INVALID",
    explanation: "setInvalid makes a header invalid, and so its fields unspecified.",
    premises: &[],
    conclusion: "[p.setInvalid()](σ, R) → [p := header false {?}](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_set_invalid),
};

fn stmt_set_invalid(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (place, Method::SetInvalid, header) = method_call(stmt, state)? else {
        return None;
    };
    axiom(assign(stmt, place, header.invalidated()), state.clone())
}

pub static STMT_PUSH_FRONT: Rule = Rule {
    name: "STMT_PUSH_FRONT",
    explanation: "push_front moves the elements of a stack up by k, and leaves invalid ones in \
        front.",
    premises: &[
        "stack i {v0; …; vn-1} = lookup_lval(ε, p)",
        "v = stack min(i + k, n) {k × invalid; v0; …; vn-k-1}",
    ],
    conclusion: "[p.push_front(k)]((ε, E), R) → [p := v]((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_push_front),
};

fn stmt_push_front(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (place, Method::PushFront(count), stack) = method_call(stmt, state)? else {
        return None;
    };
    let moved = rearranged(stack, |elements, next_index| {
        let (kept, lost) = elements.split_at(elements.len().saturating_sub(count as usize));
        let next_index = next_index.saturating_add(count).min(elements.len() as u32);
        let elements = lost
            .iter()
            .map(Value::invalidated)
            .chain(kept.iter().cloned())
            .collect();
        (elements, next_index)
    })?;
    axiom(assign(stmt, place, moved), state.clone())
}

pub static STMT_POP_FRONT: Rule = Rule {
    name: "STMT_POP_FRONT",
    explanation: "pop_front moves the elements of a stack down by k, and leaves invalid ones \
        behind.",
    premises: &[
        "stack i {v0; …; vn-1} = lookup_lval(ε, p)",
        "v = stack max(i - k, 0) {vk; …; vn-1; k × invalid}",
    ],
    conclusion: "[p.pop_front(k)]((ε, E), R) → [p := v]((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_pop_front),
};

fn stmt_pop_front(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let (place, Method::PopFront(count), stack) = method_call(stmt, state)? else {
        return None;
    };
    let moved = rearranged(stack, |elements, next_index| {
        let (lost, kept) = elements.split_at(elements.len().min(count as usize));
        let next_index = next_index.saturating_sub(count);
        let elements = kept
            .iter()
            .cloned()
            .chain(lost.iter().map(Value::invalidated))
            .collect();
        (elements, next_index)
    })?;
    axiom(assign(stmt, place, moved), state.clone())
}

/// `stack` with the elements and the next index that `rearrange` makes of its own.
fn rearranged(
    stack: Value,
    rearrange: impl FnOnce(&[Value], u32) -> (Rc<[Value]>, u32),
) -> Option<Value> {
    let Value::Stack {
        elements,
        next_index,
        unspecified,
    } = stack
    else {
        return None;
    };
    let (elements, next_index) = rearrange(&elements, next_index);
    Some(Value::Stack {
        elements,
        next_index,
        unspecified,
    })
}

/// The place, the method and the value in the place, if `stmt` is `p.method()`.
fn method_call<'a>(stmt: &'a Stmt, state: &State) -> Option<(&'a Expr, Method, Value)> {
    let StmtKind::Method(place, method) = stmt.kind() else {
        return None;
    };
    require(place.is_place())?;
    Some((place, *method, state.read(place)?))
}

/// The stack, and how far before `nextIndex` the element is, if `expr` is `v.next` or `v.last`.
fn next_or_last(expr: &Expr) -> Option<(&Value, usize)> {
    match expr.kind() {
        ExprKind::Property(stack, Property::Next) => Some((stack.value()?, 0)),
        ExprKind::Property(stack, Property::Last) => Some((stack.value()?, 1)),
        _ => None,
    }
}

/// The side condition that the `nextIndex` of `stack` passes `test`.
pub fn next_index(
    stack: &Value,
    at: &Expr,
    judge: &mut Judge,
    test: impl Fn(usize) -> bool,
) -> Option<usize> {
    let Value::Stack {
        next_index,
        unspecified,
        elements,
    } = stack
    else {
        return None;
    };
    require(test(*next_index as usize))?;
    judge.branches_if(*unspecified, at.span());
    judge.because(|_| format!("nextIndex = {next_index}, size = {}", elements.len()));
    Some(*next_index as usize)
}
