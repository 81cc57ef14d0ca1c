//! `select` (p4ott, section 2.1). Its cases are tried from the top, and the sets of a case are
//! evaluated only if no case above it matches. `vs` are the keys, once they are evaluated.

use super::prelude::*;
use crate::context::all_match;
use crate::judge::replaced;
use ExprKind::Select;

pub static RULES: &[&Rule] = &[
    &E_SEL_ARG,
    &E_SEL_CASE,
    &E_SEL_ACC,
    &E_SEL_DEF,
    &E_SEL_NO_MATCH,
];

pub static E_SEL_ARG: Rule = Rule {
    name: "E_SEL_ARG",
    explanation: "The keys are evaluated from left to right.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[select (v1, …, vk, e, …) {…}](σ, R) ⇝ [select (v1, …, vk, e', …) {…}](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_sel_arg),
};

fn e_sel_arg(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Select(keys, cases) = expr.kind() else {
        return None;
    };
    judge
        .leftmost(keys, state)?
        .within(|keys| expr.becomes(Select(keys, cases.clone())))
}

pub static E_SEL_CASE: Rule = Rule {
    name: "E_SEL_CASE",
    explanation: "A set that is not a constant is evaluated when its turn comes.",
    premises: &[
        "vs ∉ set_j for each j < i",
        "[set_i](σ, R) ⇝ [set_i'](σ', t)",
    ],
    conclusion: "[select vs {…; set_i: xi; …}](σ, R) ⇝ [select vs {…; set_i': xi; …}](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_sel_case),
};

fn e_sel_case(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Select(keys, cases) = expr.kind() else {
        return None;
    };
    let at = search(expr, judge)?.stops_at?;
    let Keyset::Product { sets, operands } = &cases[at].keyset else {
        return None;
    };
    judge.leftmost(operands, state)?.within(|operands| {
        let keyset = Keyset::Product {
            sets: sets.clone(),
            operands,
        };
        let cases = replaced(
            cases,
            at,
            Case {
                keyset,
                ..cases[at].clone()
            },
        );
        expr.becomes(Select(keys.clone(), cases.into()))
    })
}

pub static E_SEL_ACC: Rule = Rule {
    name: "E_SEL_ACC",
    explanation: "The first case whose set has the keys gives the state.",
    premises: &["vs ∈ set_i", "vs ∉ set_j for each j < i"],
    conclusion: "[select vs {set_1: x1; …; set_n: xn}](σ, R) ⇝ [xi](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_sel_acc),
};

fn e_sel_acc(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Select(keys, cases) = expr.kind() else {
        return None;
    };
    let found = search(expr, judge)?;
    let at = found.stops_at.filter(|_| found.is_match)?;
    let case = &cases[at];
    require(!matches!(case.keyset, Keyset::Default))?;
    judge.branches_if(found.unspecified, expr.span());
    judge.report(|_| Event::Select { case: at });
    judge.because(|show| {
        format!(
            "{} matches `{}`",
            show.exprs(keys),
            show.program.sources.text(case.span)
        )
    });
    axiom(expr.becomes_value(case.next.clone()), state.clone())
}

pub static E_SEL_DEF: Rule = Rule {
    name: "E_SEL_DEF",
    explanation: "If no case above it matches, default gives the state.",
    premises: &["vs ∉ set_j for each j"],
    conclusion: "[select vs {set_1: x1; …; set_n: xn; default: x}](σ, R) ⇝ [x](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_sel_def),
};

fn e_sel_def(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Select(keys, cases) = expr.kind() else {
        return None;
    };
    let found = search(expr, judge)?;
    let Case {
        keyset: Keyset::Default,
        next,
        ..
    } = &cases[found.stops_at?]
    else {
        return None;
    };
    judge.branches_if(found.unspecified, expr.span());
    judge.because(|show| format!("{} matches only the default", show.exprs(keys)));
    axiom(expr.becomes_value(next.clone()), state.clone())
}

pub static E_SEL_NO_MATCH: Rule = Rule {
    name: "E_SEL_NO_MATCH",
    explanation: "If no case matches and there is no default, the parser rejects.",
    premises: &["vs ∉ set_j for each j"],
    conclusion: "[select vs {set_1: x1; …; set_n: xn}](σ, R) ⇝ [⊥](σ, Reject NoMatch)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_sel_no_match),
};

fn e_sel_no_match(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Select(keys, _) = expr.kind() else {
        return None;
    };
    let found = search(expr, judge)?;
    require(found.stops_at.is_none())?;
    judge.branches_if(found.unspecified, expr.span());
    judge.because(|show| format!("{} matches no case", show.exprs(keys)));
    axiom(expr.clone(), reject(state, "NoMatch", judge))
}

/// How far the cases can be tried as they stand.
struct Search {
    /// The first case that matches, or that is not evaluated yet.
    stops_at: Option<usize>,
    is_match: bool,
    /// Other unspecified bits could have stopped it elsewhere.
    unspecified: bool,
}

fn search(expr: &Expr, judge: &Judge) -> Option<Search> {
    let Select(keys, cases) = expr.kind() else {
        return None;
    };
    let keys = as_keys(keys)?;
    let mut unspecified = false;
    for (at, case) in cases.iter().enumerate() {
        let matches = contains(&case.keyset, &keys, judge);
        unspecified |= matches.is_some_and(|matches| matches.unspecified);
        if matches.is_none_or(|matches| matches.value) {
            return Some(Search {
                stops_at: Some(at),
                is_match: matches.is_some(),
                unspecified,
            });
        }
    }
    Some(Search {
        stops_at: None,
        is_match: false,
        unspecified,
    })
}

/// Whether `keys` are in `keyset`, if that is evaluated.
fn contains(keyset: &Keyset, keys: &[Bits], judge: &Judge) -> Option<Truth> {
    match keyset {
        Keyset::Default => Some(Truth::TRUE),
        Keyset::ValueSet(set) => {
            let elements = judge.context.value_sets[set.0].iter();
            Some(elements.fold(Truth::FALSE, |any, element| {
                any.or(all_match(keys, element))
            }))
        }
        Keyset::Product { sets, operands } => {
            let mut operands = operands.iter();
            let mut next = || operands.next()?.value()?.as_key();
            keys.iter()
                .zip(sets.iter())
                .try_fold(Truth::TRUE, |all, (key, set)| {
                    Some(all.and(match set {
                        SetForm::Any => Truth::TRUE,
                        SetForm::Single => key.equals(&next()?),
                        SetForm::Mask => key.in_mask(&next()?, &next()?),
                        SetForm::Range => key.in_range(&next()?, &next()?),
                    }))
                })
        }
    }
}
