//! Loops. Each unrolls one iteration at a time, into `body ⊲ rest`: the body in progress, and
//! what comes after it unless it breaks. A loop's own variables are in a block around it.

use super::prelude::*;
use StmtKind::*;

pub static RULES: &[&Rule] = &[
    &STMT_FOR,
    &STMT_FOR_IN_E,
    &STMT_FOR_IN,
    &STMT_FOR_IN_END,
    &STMT_BREAK,
    &STMT_CONTINUE,
    &STMT_ITER_EXEC,
    &STMT_ITER_NEXT,
    &STMT_ITER_CONTINUE,
    &STMT_ITER_BREAK,
    &STMT_ITER_LEAVE,
];

pub static STMT_FOR: Rule = Rule {
    name: "STMT_FOR",
    explanation: "A loop tests its condition, runs its body and then its update, and starts again.",
    premises: &["loop = for (; e; update) body"],
    conclusion: "[loop](σ, R) → [if e then (body ⊲ update; loop) else ∅](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_for),
};

fn stmt_for(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let For {
        condition,
        update,
        body,
    } = stmt.kind()
    else {
        return None;
    };
    let iteration = stmt.becomes(Iteration(body.clone(), update.clone().then(stmt.clone())));
    axiom(
        stmt.becomes(If(condition.clone(), iteration, stmt.done())),
        state.clone(),
    )
}

pub static STMT_FOR_IN_E: Rule = Rule {
    name: "STMT_FOR_IN_E",
    explanation: "A range or an array is evaluated once, before the first iteration.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[for (x in e) body](σ, R) → [for (x in e') body](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_for_in_e),
};

fn stmt_for_in_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let ForIn { collection, .. } = stmt.kind() else {
        return None;
    };
    match collection {
        Collection::Range(bounds) => judge.leftmost(bounds, state)?.within(|bounds| {
            over(
                stmt,
                Collection::Range([bounds[0].clone(), bounds[1].clone()]),
            )
        }),
        Collection::Elements(array, from) => judge
            .expr(array, state)?
            .within(|array| over(stmt, Collection::Elements(array, *from))),
    }
}

pub static STMT_FOR_IN: Rule = Rule {
    name: "STMT_FOR_IN",
    explanation: "The loop variable takes the first value of the collection, and the others wait.",
    premises: &[],
    conclusion: "[for (x in v :: vs) body](σ, R) → [(x := v; body) ⊲ for (x in vs) body](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_for_in),
};

fn stmt_for_in(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let ForIn {
        var,
        collection,
        body,
    } = stmt.kind()
    else {
        return None;
    };
    let goes_on = has_more(collection).filter(|more| more.value)?;
    judge.branches_on(goes_on, stmt.span());
    let (first, rest) = match collection {
        Collection::Elements(array, from) => {
            let rest = over(stmt, Collection::Elements(array.clone(), from + 1));
            (array.value()?.parts()[*from].clone(), rest)
        }
        // The last value may be the largest of its type, which has no successor.
        Collection::Range([low, high]) if low.bits()?.pattern == high.bits()?.pattern => {
            (low.value()?.clone(), stmt.done())
        }
        Collection::Range([low, high]) => {
            let successor = low.becomes_value(low.bits()?.modular(low.bits()?, |low, _| low + 1));
            (
                low.value()?.clone(),
                over(stmt, Collection::Range([successor, high.clone()])),
            )
        }
    };
    axiom(
        stmt.becomes(Iteration(assign(stmt, var, first).then(body.clone()), rest)),
        state.clone(),
    )
}

pub static STMT_FOR_IN_END: Rule = Rule {
    name: "STMT_FOR_IN_END",
    explanation: "A loop over nothing is done.",
    premises: &[],
    conclusion: "[for (x in []) body](σ, R) → [∅](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_for_in_end),
};

fn stmt_for_in_end(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let ForIn { collection, .. } = stmt.kind() else {
        return None;
    };
    judge.branches_on(
        has_more(collection).filter(|more| !more.value)?,
        stmt.span(),
    );
    axiom(stmt.done(), state.clone())
}

pub static STMT_BREAK: Rule = Rule {
    name: "STMT_BREAK",
    explanation: "break sets a status that the innermost iteration acts on.",
    premises: &[],
    conclusion: "[break](σ, R) → [∅](σ, Break)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_break),
};

fn stmt_break(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Break = stmt.kind() else { return None };
    axiom(stmt.done(), state.with_status(Status::Break))
}

pub static STMT_CONTINUE: Rule = Rule {
    name: "STMT_CONTINUE",
    explanation: "continue sets a status that the innermost iteration acts on.",
    premises: &[],
    conclusion: "[continue](σ, R) → [∅](σ, Continue)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_continue),
};

fn stmt_continue(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Continue = stmt.kind() else { return None };
    axiom(stmt.done(), state.with_status(Status::Continue))
}

pub static STMT_ITER_EXEC: Rule = Rule {
    name: "STMT_ITER_EXEC",
    explanation: "An iteration runs its body.",
    premises: &["[body](σ, R) → [body'](σ', R)"],
    conclusion: "[body ⊲ rest](σ, R) → [body' ⊲ rest](σ', R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_iter_exec),
};

fn stmt_iter_exec(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Iteration(body, rest) = stmt.kind() else {
        return None;
    };
    judge
        .stmt(body, state, goes_on)?
        .within(|body| stmt.becomes(Iteration(body, rest.clone())))
}

pub static STMT_ITER_NEXT: Rule = Rule {
    name: "STMT_ITER_NEXT",
    explanation: "At the end of the body the loop goes on.",
    premises: &[],
    conclusion: "[∅ ⊲ rest](σ, R) → [rest](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_iter_next),
};

fn stmt_iter_next(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Iteration(body, rest) = stmt.kind() else {
        return None;
    };
    require(body.is_empty())?;
    judge.rounds += 1;
    axiom(rest.clone(), state.clone())
}

pub static STMT_ITER_CONTINUE: Rule = Rule {
    name: "STMT_ITER_CONTINUE",
    explanation: "After continue the loop goes on, without the rest of the body.",
    premises: &["[body](σ, R) → [body'](σ', Continue)"],
    conclusion: "[body ⊲ rest](σ, R) → [rest](σ', R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_iter_continue),
};

fn stmt_iter_continue(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Iteration(body, rest) = stmt.kind() else {
        return None;
    };
    let step = judge.stmt(body, state, |_, status| *status == Status::Continue)?;
    judge.rounds += 1;
    step.concludes(rest.clone(), step.state.with_status(Status::Running))
}

pub static STMT_ITER_BREAK: Rule = Rule {
    name: "STMT_ITER_BREAK",
    explanation: "After break the loop is done.",
    premises: &["[body](σ, R) → [body'](σ', Break)"],
    conclusion: "[body ⊲ rest](σ, R) → [∅](σ', R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_iter_break),
};

fn stmt_iter_break(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Iteration(body, _) = stmt.kind() else {
        return None;
    };
    let step = judge.stmt(body, state, |_, status| *status == Status::Break)?;
    step.concludes(stmt.done(), step.state.with_status(Status::Running))
}

pub static STMT_ITER_LEAVE: Rule = Rule {
    name: "STMT_ITER_LEAVE",
    explanation: "A return, an exit or a rejection passes through a loop.",
    premises: &["[body](σ, R) → [body'](σ', t)", "t ∉ {R, Break, Continue}"],
    conclusion: "[body ⊲ rest](σ, R) → [∅](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_iter_leave),
};

fn stmt_iter_leave(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Iteration(body, _) = stmt.kind() else {
        return None;
    };
    let leaves = |_: &Stmt, status: &Status| {
        !matches!(status, Status::Running | Status::Break | Status::Continue)
    };
    judge.stmt(body, state, leaves)?.within(|_| stmt.done())
}

/// Whether an evaluated collection has a first value.
fn has_more(collection: &Collection) -> Option<Truth> {
    Some(match collection {
        Collection::Range([low, high]) => high.bits()?.less_than(low.bits()?).not(),
        Collection::Elements(array, from) => Truth::known(*from < array.value()?.parts().len()),
    })
}

/// The same `for`, over another collection.
fn over(stmt: &Stmt, collection: Collection) -> Stmt {
    match stmt.kind() {
        ForIn { var, body, .. } => stmt.becomes(ForIn {
            var: var.clone(),
            collection,
            body: body.clone(),
        }),
        _ => stmt.clone(),
    }
}
