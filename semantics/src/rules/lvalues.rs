//! L-values. Their indices are evaluated once, from left to right. What is left is a *place*,
//! written `p`: a variable under fields, and indices and slices that are values.

use super::headers::next_index;
use super::prelude::*;
use ExprKind::{Field, Index, Slice};

pub static RULES: &[&Rule] = &[&LV_BASE, &LV_INDEX, &LV_NEXT, &LV_NEXT_FULL];

pub static LV_BASE: Rule = Rule {
    name: "LV_BASE",
    explanation: "The base of an l-value becomes a place before anything is selected from it. The \
        same goes for lval[e], lval[e +: w] and lval.next.",
    premises: &["[lval](σ, R) ⇝ₗ [lval'](σ', t)"],
    conclusion: "[lval.f](σ, R) ⇝ₗ [lval'.f](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::LValue(lv_base),
};

fn lv_base(lval: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let (Field(base, _) | Index(base, _) | Slice(base, _) | ExprKind::Property(base, _)) =
        lval.kind()
    else {
        return None;
    };
    judge.lvalue(base, state)?.within(|base| {
        lval.becomes(match lval.kind() {
            Field(_, field) => Field(base, *field),
            Index(_, index) => Index(base, index.clone()),
            Slice(_, low) => Slice(base, low.clone()),
            _ => ExprKind::Property(base, Property::Next),
        })
    })
}

pub static LV_INDEX: Rule = Rule {
    name: "LV_INDEX",
    explanation: "Evaluates an index, or the position of a slice.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[p[e]](σ, R) ⇝ₗ [p[e']](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::LValue(lv_index),
};

fn lv_index(lval: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let (Index(base, at) | Slice(base, at)) = lval.kind() else {
        return None;
    };
    require(base.is_place())?;
    let step = judge.expr(at, state)?;
    judge.branches_if(
        step.term.bits().is_some_and(|at| !at.is_specified()),
        at.span(),
    );
    step.within(|at| {
        lval.becomes(match lval.kind() {
            Index(..) => Index(base.clone(), at),
            _ => Slice(base.clone(), at),
        })
    })
}

pub static LV_NEXT: Rule = Rule {
    name: "LV_NEXT",
    explanation: "The next of a stack is its element at nextIndex.",
    premises: &["i = nextIndex(lookup_lval(ε, p))", "i < size(p)"],
    conclusion: "[p.next]((ε, E), R) ⇝ₗ [p[i]]((ε, E), R)",
    origin: Origin::Extension,
    judgment: Judgment::LValue(lv_next),
};

fn lv_next(lval: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Property(place, Property::Next) = lval.kind() else {
        return None;
    };
    require(place.is_place())?;
    let stack = state.read(place)?;
    let next = next_index(&stack, lval, judge, |next| next < stack.parts().len())?;
    let index = Expr::new(
        ExprKind::Value(Bits::of_u32(next as u32).into()),
        Type::bit(32),
        lval.span(),
    );
    axiom(lval.becomes(Index(place.clone(), index)), state.clone())
}

pub static LV_NEXT_FULL: Rule = Rule {
    name: "LV_NEXT_FULL",
    explanation: "A full stack has no next, and the parser rejects.",
    premises: &["nextIndex(lookup_lval(ε, p)) = size(p)"],
    conclusion: "[p.next]((ε, E), R) ⇝ₗ [⊥]((ε, E), Reject StackOutOfBounds)",
    origin: Origin::Extension,
    judgment: Judgment::LValue(lv_next_full),
};

fn lv_next_full(lval: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Property(place, Property::Next) = lval.kind() else {
        return None;
    };
    require(place.is_place())?;
    let stack = state.read(place)?;
    next_index(&stack, lval, judge, |next| next == stack.parts().len())?;
    axiom(lval.clone(), reject(state, "StackOutOfBounds", judge))
}
