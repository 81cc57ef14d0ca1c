//! Sequences, blocks and choices (p4ott, figures 10 and 11).

use super::prelude::*;
use StmtKind::*;

pub static RULES: &[&Rule] = &[
    &STMT_SEQ1,
    &STMT_SEQ2,
    &STMT_SEQ3,
    &STMT_BLOCK_ENTER,
    &STMT_BLOCK_EXEC,
    &STMT_BLOCK_EXIT,
    &STMT_BLOCK_RET,
    &STMT_BLOCK_LEAVE,
    &STMT_COND_E,
    &STMT_COND2,
    &STMT_COND3,
    &STMT_SWITCH_E,
    &STMT_SWITCH_CASE,
    &STMT_SWITCH_DEFAULT,
];

pub static STMT_SEQ1: Rule = Rule {
    name: "STMT_SEQ1",
    explanation: "The first statement of a sequence runs first.",
    premises: &["[stmt1](σ, R) → [stmt1'](σ', R)"],
    conclusion: "[stmt1; stmt2](σ, R) → [stmt1'; stmt2](σ', R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_seq1),
};

fn stmt_seq1(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Seq(first, rest) = stmt.kind() else {
        return None;
    };
    judge
        .stmt(first, state, goes_on)?
        .within(|first| stmt.becomes(Seq(first, rest.clone())))
}

pub static STMT_SEQ2: Rule = Rule {
    name: "STMT_SEQ2",
    explanation: "When the first statement is done, the rest follows.",
    premises: &[],
    conclusion: "[∅; stmt](σ, R) → [stmt](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_seq2),
};

fn stmt_seq2(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Seq(first, rest) = stmt.kind() else {
        return None;
    };
    require(first.is_empty())?;
    axiom(rest.clone(), state.clone())
}

pub static STMT_SEQ3: Rule = Rule {
    name: "STMT_SEQ3",
    explanation: "A return, transition, rejection, exit, break or continue skips the rest of a \
        sequence.",
    premises: &["[stmt1](σ, R) → [stmt1'](σ', t)", "t ≠ R"],
    conclusion: "[stmt1; stmt2](σ, R) → [∅](σ', t)",
    origin: Origin::Repaired(holes::ONLY_RETURN_ENDS_SEQUENCE),
    judgment: Judgment::Stmt(stmt_seq3),
};

fn stmt_seq3(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Seq(first, _) = stmt.kind() else {
        return None;
    };
    judge
        .stmt(first, state, |_, status| !status.is_running())?
        .within(|_| stmt.done())
}

pub static STMT_BLOCK_ENTER: Rule = Rule {
    name: "STMT_BLOCK_ENTER",
    explanation: "Entering a block pushes an empty scope.",
    premises: &["ε' = γ_∅ :: ε"],
    conclusion: "[{stmt}]((ε, E), R) → [[stmt]]((ε', E), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_block_enter),
};

fn stmt_block_enter(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Block(body) = stmt.kind() else {
        return None;
    };
    axiom(stmt.becomes(InBlock(body.clone())), state.push_scope())
}

pub static STMT_BLOCK_EXEC: Rule = Rule {
    name: "STMT_BLOCK_EXEC",
    explanation: "A block in progress runs its contents.",
    premises: &["[stmt](σ, R) → [stmt'](σ', R)"],
    conclusion: "[[stmt]](σ, R) → [[stmt']](σ', R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_block_exec),
};

fn stmt_block_exec(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let InBlock(body) = stmt.kind() else {
        return None;
    };
    judge
        .stmt(body, state, goes_on)?
        .within(|body| stmt.becomes(InBlock(body)))
}

pub static STMT_BLOCK_EXIT: Rule = Rule {
    name: "STMT_BLOCK_EXIT",
    explanation: "The end of a block pops its scope.",
    premises: &["ε' = tl(ε)"],
    conclusion: "[[∅]]((ε, E), R) → [∅]((ε', E), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_block_exit),
};

fn stmt_block_exit(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let InBlock(body) = stmt.kind() else {
        return None;
    };
    require(body.is_empty())?;
    axiom(stmt.done(), state.pop_scope())
}

pub static STMT_BLOCK_RET: Rule = Rule {
    name: "STMT_BLOCK_RET",
    explanation: "A return ends a block. There is no scope to pop: the whole frame is gone.",
    premises: &["[stmt](σ, R) → [stmt'](σ', Ret v)"],
    conclusion: "[[stmt]](σ, R) → [∅](σ', Ret v)",
    origin: Origin::Repaired(holes::BLOCKS_NEVER_END_EARLY),
    judgment: Judgment::Stmt(stmt_block_ret),
};

fn stmt_block_ret(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let InBlock(body) = stmt.kind() else {
        return None;
    };
    judge.stmt(body, state, returns)?.within(|_| stmt.done())
}

pub static STMT_BLOCK_LEAVE: Rule = Rule {
    name: "STMT_BLOCK_LEAVE",
    explanation: "Any way out of a block but its end or a return pops its scope too.",
    premises: &[
        "[stmt]((ε, E), R) → [stmt']((ε', E'), t)",
        "t ≠ R, t ≠ Ret v",
    ],
    conclusion: "[[stmt]]((ε, E), R) → [∅]((tl(ε'), E'), t)",
    origin: Origin::Repaired(holes::BLOCKS_NEVER_END_EARLY),
    judgment: Judgment::Stmt(stmt_block_leave),
};

fn stmt_block_leave(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let InBlock(body) = stmt.kind() else {
        return None;
    };
    let leaves =
        |_: &Stmt, status: &Status| !matches!(status, Status::Running | Status::Returned(_));
    let step = judge.stmt(body, state, leaves)?;
    step.concludes(stmt.done(), step.state.pop_scope())
}

pub static STMT_COND_E: Rule = Rule {
    name: "STMT_COND_E",
    explanation: "The condition of an if is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[if e then stmt1 else stmt2](σ, R) → [if e' then stmt1 else stmt2](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_cond_e),
};

fn stmt_cond_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let If(condition, then, otherwise) = stmt.kind() else {
        return None;
    };
    let step = judge.expr(condition, state)?;
    step.within(|condition| stmt.becomes(If(condition, then.clone(), otherwise.clone())))
}

pub static STMT_COND2: Rule = Rule {
    name: "STMT_COND2",
    explanation: "A true condition chooses the first branch.",
    premises: &[],
    conclusion: "[if true then stmt1 else stmt2](σ, R) → [stmt1](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_cond2),
};

fn stmt_cond2(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let If(condition, then, _) = stmt.kind() else {
        return None;
    };
    branch(condition, true, judge)?;
    judge.report(|_| Event::Branch {
        condition: condition.span(),
        taken: true,
    });
    axiom(then.clone(), state.clone())
}

pub static STMT_COND3: Rule = Rule {
    name: "STMT_COND3",
    explanation: "A false condition chooses the second branch.",
    premises: &[],
    conclusion: "[if false then stmt1 else stmt2](σ, R) → [stmt2](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_cond3),
};

fn stmt_cond3(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let If(condition, _, otherwise) = stmt.kind() else {
        return None;
    };
    branch(condition, false, judge)?;
    judge.report(|_| Event::Branch {
        condition: condition.span(),
        taken: false,
    });
    axiom(otherwise.clone(), state.clone())
}

pub static STMT_SWITCH_E: Rule = Rule {
    name: "STMT_SWITCH_E",
    explanation: "The subject of a switch is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[switch e {…}](σ, R) → [switch e' {…}](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_switch_e),
};

fn stmt_switch_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Switch(subject, cases, default) = stmt.kind() else {
        return None;
    };
    let step = judge.expr(subject, state)?;
    step.within(|subject| stmt.becomes(Switch(subject, cases.clone(), default.clone())))
}

pub static STMT_SWITCH_CASE: Rule = Rule {
    name: "STMT_SWITCH_CASE",
    explanation: "A switch runs the one case that has its subject among the labels.",
    premises: &["v ∈ labels_i"],
    conclusion: "[switch v {labels_1: stmt1; …; default: stmt}](σ, R) → [stmti](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_switch_case),
};

fn stmt_switch_case(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Switch(subject, cases, _) = stmt.kind() else {
        return None;
    };
    let case = cases.iter().find(|case| has_label(case, subject).value)?;
    judge.branches_on(has_label(case, subject), subject.span());
    judge.because(|show| format!("{} is a label", show.expr(subject)));
    axiom(case.body.clone(), state.clone())
}

pub static STMT_SWITCH_DEFAULT: Rule = Rule {
    name: "STMT_SWITCH_DEFAULT",
    explanation: "A switch with no case for its subject runs the default, which may be ∅.",
    premises: &["v ∉ labels_1 ∪ … ∪ labels_n"],
    conclusion: "[switch v {labels_1: stmt1; …; default: stmt}](σ, R) → [stmt](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_switch_default),
};

fn stmt_switch_default(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Switch(subject, cases, default) = stmt.kind() else {
        return None;
    };
    let is_label = cases
        .iter()
        .fold(Truth::FALSE, |any, case| any.or(has_label(case, subject)));
    require(subject.is_value() && !is_label.value)?;
    judge.branches_on(is_label, subject.span());
    judge.because(|show| format!("{} is not a label", show.expr(subject)));
    axiom(default.clone(), state.clone())
}

fn has_label(case: &SwitchCase, subject: &Expr) -> Truth {
    let Some(value) = subject.value() else {
        return Truth::FALSE;
    };
    case.labels
        .iter()
        .fold(Truth::FALSE, |any, label| any.or(value.equals(label)))
}
