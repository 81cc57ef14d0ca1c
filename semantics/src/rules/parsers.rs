//! Parsers (p4ott, section 2.4): their statements, their state machine, and their end.

use super::prelude::*;
use crate::translate::transition;
use StmtKind::*;
use lang::NextState;

pub static RULES: &[&Rule] = &[
    &STMT_VERIFY_E1,
    &STMT_VERIFY_E2,
    &STMT_VERIFY_3,
    &STMT_VERIFY_4,
    &STMT_TRANS_E,
    &STMT_TRANS_1,
    &STMT_TRANS_2,
    &STMT_TRANS_3,
    &PARS_STMT,
    &PARS_STATE,
    &PARS_EMPTY,
    &PARS_T_FIN,
    &E_PARSER_EXEC,
    &E_PARSER_ACCEPT,
    &E_PARSER_REJECT,
];

pub static STMT_VERIFY_E1: Rule = Rule {
    name: "STMT_VERIFY_E1",
    explanation: "The condition of verify is evaluated first.",
    premises: &["[e1](σ, R) ⇝ [e1'](σ', t)"],
    conclusion: "[verify e1 e2](σ, R) → [verify e1' e2](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_verify_e1),
};

fn stmt_verify_e1(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Verify(condition, error) = stmt.kind() else {
        return None;
    };
    judge
        .expr(condition, state)?
        .within(|condition| stmt.becomes(Verify(condition, error.clone())))
}

pub static STMT_VERIFY_E2: Rule = Rule {
    name: "STMT_VERIFY_E2",
    explanation: "The error of verify is evaluated after its condition, whatever that is.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[verify b e](σ, R) → [verify b e'](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_verify_e2),
};

fn stmt_verify_e2(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Verify(condition, error) = stmt.kind() else {
        return None;
    };
    require(condition.is_value())?;
    judge
        .expr(error, state)?
        .within(|error| stmt.becomes(Verify(condition.clone(), error)))
}

pub static STMT_VERIFY_3: Rule = Rule {
    name: "STMT_VERIFY_3",
    explanation: "If the condition of verify holds, nothing happens.",
    premises: &[],
    conclusion: "[verify true err](σ, R) → [∅](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_verify_3),
};

fn stmt_verify_3(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Verify(condition, error) = stmt.kind() else {
        return None;
    };
    require(error.is_value())?;
    branch(condition, true, judge)?;
    axiom(stmt.done(), state.clone())
}

pub static STMT_VERIFY_4: Rule = Rule {
    name: "STMT_VERIFY_4",
    explanation: "If the condition of verify is false, the parser rejects with its error.",
    premises: &[],
    conclusion: "[verify false err](σ, R) → [∅](σ, Reject err)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_verify_4),
};

fn stmt_verify_4(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Verify(condition, error) = stmt.kind() else {
        return None;
    };
    let Value::Member { index, unspecified } = *error.value()? else {
        return None;
    };
    branch(condition, false, judge)?;
    judge.branches_if(unspecified, error.span());
    axiom(stmt.done(), state.with_status(Status::Reject(index)))
}

pub static STMT_TRANS_E: Rule = Rule {
    name: "STMT_TRANS_E",
    explanation: "The state to go to is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[transition e](σ, R) → [transition e'](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_trans_e),
};

fn stmt_trans_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Transition(next) = stmt.kind() else {
        return None;
    };
    judge
        .expr(next, state)?
        .within(|next| stmt.becomes(Transition(next)))
}

pub static STMT_TRANS_1: Rule = Rule {
    name: "STMT_TRANS_1",
    explanation: "A transition to a named state sets a status that the state machine acts on.",
    premises: &[],
    conclusion: "[transition x](σ, R) → [∅](σ, Trans x)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_trans_1),
};

fn stmt_trans_1(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Transition(next) = stmt.kind() else {
        return None;
    };
    let Value::State(parser, NextState::State(next)) = *next.value()? else {
        return None;
    };
    axiom(
        stmt.done(),
        state.with_status(Status::Transition(parser, next)),
    )
}

pub static STMT_TRANS_2: Rule = Rule {
    name: "STMT_TRANS_2",
    explanation: "A transition to accept ends the parser.",
    premises: &[],
    conclusion: "[transition accept](σ, R) → [∅](σ, Accept)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_trans_2),
};

fn stmt_trans_2(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let Transition(next) = stmt.kind() else {
        return None;
    };
    let Value::State(_, NextState::Accept) = next.value()? else {
        return None;
    };
    axiom(stmt.done(), state.with_status(Status::Accept))
}

pub static STMT_TRANS_3: Rule = Rule {
    name: "STMT_TRANS_3",
    explanation: "A transition to reject ends the parser, and raises no error.",
    premises: &[],
    conclusion: "[transition reject](σ, R) → [∅](σ, Reject NoError)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_trans_3),
};

fn stmt_trans_3(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let Transition(next) = stmt.kind() else {
        return None;
    };
    let Value::State(_, NextState::Reject) = next.value()? else {
        return None;
    };
    axiom(stmt.done(), reject(state, "NoError", judge))
}

pub static PARS_STMT: Rule = Rule {
    name: "PARS_STMT",
    explanation: "A parser runs the body of its current state.",
    premises: &["[stmt](σ, R) → [stmt'](σ', R)", "stmt' ≠ ∅"],
    conclusion: "[stmt](σ, R) ⟶ [stmt'](σ', R)",
    origin: Origin::Repaired(holes::TWO_RULES_AT_STATE_END),
    judgment: Judgment::Parser(pars_stmt),
};

fn pars_stmt(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    judge.stmt(stmt, state, |rest, status| {
        status.is_running() && !rest.is_empty()
    })
}

pub static PARS_STATE: Rule = Rule {
    name: "PARS_STATE",
    explanation: "After a transition a parser goes on with the body of that state.",
    premises: &["[stmt](σ, R) → [stmt'](σ', Trans x)", "stmt'' = P(x)"],
    conclusion: "[stmt](σ, R) ⟶ [stmt''](σ', R)",
    origin: Origin::P4ott,
    judgment: Judgment::Parser(pars_state),
};

fn pars_state(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let step = judge.stmt(stmt, state, |_, status| {
        matches!(status, Status::Transition(..))
    })?;
    let Status::Transition(parser, next) = step.state.status else {
        return None;
    };
    judge.rounds += 1;
    judge.report(|_| Event::State {
        parser,
        state: next,
    });
    let body = judge.context.blocks[parser.0].states[next].clone();
    step.concludes(body, step.state.with_status(Status::Running))
}

pub static PARS_EMPTY: Rule = Rule {
    name: "PARS_EMPTY",
    explanation: "A state that ends with no transition goes to reject.",
    premises: &["[stmt](σ, R) → [∅](σ', R)"],
    conclusion: "[stmt](σ, R) ⟶ [transition reject](σ', R)",
    origin: Origin::P4ott,
    judgment: Judgment::Parser(pars_empty),
};

fn pars_empty(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let step = judge.stmt(stmt, state, |rest, status| {
        status.is_running() && rest.is_empty()
    })?;
    // `reject` is the same state in every parser.
    step.within(|_| transition(lang::BlockId(0), NextState::Reject, stmt.span()))
}

pub static PARS_T_FIN: Rule = Rule {
    name: "PARS_T_FIN",
    explanation: "Accepting or rejecting is a parser's final step.",
    premises: &[
        "[stmt](σ, R) → [stmt'](σ', p_fin)",
        "p_fin = Accept ∨ p_fin = Reject err",
    ],
    conclusion: "[stmt](σ, R) ⟶ (σ', p_fin)",
    origin: Origin::P4ott,
    judgment: Judgment::ParserFinal(pars_t_fin),
};

fn pars_t_fin(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    judge.stmt(stmt, state, |_, status| {
        matches!(status, Status::Accept | Status::Reject(_))
    })
}

pub static E_PARSER_EXEC: Rule = Rule {
    name: "E_PARSER_EXEC",
    explanation: "A call of a parser runs its state machine.",
    premises: &["[stmt](σ, R) ⟶ [stmt'](σ', R)"],
    conclusion: "[parse stmt](σ, R) ⇝ [parse stmt'](σ', R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_parser_exec),
};

fn e_parser_exec(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::ExecParser(body) = expr.kind() else {
        return None;
    };
    judge
        .parser(body, state)?
        .within(|body| expr.becomes(ExprKind::ExecParser(body)))
}

pub static E_PARSER_ACCEPT: Rule = Rule {
    name: "E_PARSER_ACCEPT",
    explanation: "A parser that accepts copies out, and its caller goes on.",
    premises: &["[stmt](σ, R) ⟶ (σ', Accept)", "σ'' = copy_out(σ')"],
    conclusion: "[parse stmt](σ, R) ⇝ [void](σ'', R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_parser_accept),
};

fn e_parser_accept(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::ExecParser(body) = expr.kind() else {
        return None;
    };
    let step = judge.parser_final(body, state, |status| *status == Status::Accept)?;
    step.concludes(
        expr.becomes_value(Value::Void),
        step.state.leave()?.with_status(Status::Running),
    )
}

pub static E_PARSER_REJECT: Rule = Rule {
    name: "E_PARSER_REJECT",
    explanation: "A parser that rejects copies out too, and its caller rejects with it.",
    premises: &["[stmt](σ, R) ⟶ (σ', Reject err)", "σ'' = copy_out(σ')"],
    conclusion: "[parse stmt](σ, R) ⇝ [⊥](σ'', Reject err)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_parser_reject),
};

fn e_parser_reject(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::ExecParser(body) = expr.kind() else {
        return None;
    };
    let step = judge.parser_final(body, state, |status| matches!(status, Status::Reject(_)))?;
    step.concludes(expr.becomes_value(Value::Void), step.state.leave()?)
}
