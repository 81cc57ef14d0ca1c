//! Calls, by copy-in and copy-out (p4ott, sections 2.1 and 2.2).
//!
//! An `out` or `inout` argument is evaluated to a pair `⟨v, p⟩`: the value that the parameter
//! starts with, and the place to copy out to. `ready` stands for arguments that are evaluated.

use super::prelude::*;
use crate::judge::replaced;
use crate::state::{Binding, Global};
use ExprKind::{Call, Exec, ExecParser};
use lang::target::{Store, Words};
use lang::{Callee, Param};

pub static RULES: &[&Rule] = &[
    &E_FUNC_CALL_ARGS,
    &E_FUNC_CALL_LVAL,
    &E_FUNC_CALL_INOUT,
    &E_FUNC_CALL_OUT,
    &E_FUNC_CALL_NEWFRAME,
    &E_BLOCK_CALL,
    &E_EXTERN_CALL,
    &E_FUNC_EXEC,
    &E_FUNC_RET,
    &E_FUNC_END,
    &E_FUNC_ABORT,
    &STMT_RET_E,
    &STMT_RET,
    &STMT_EXIT,
];

pub static E_FUNC_CALL_ARGS: Rule = Rule {
    name: "E_FUNC_CALL_ARGS",
    explanation: "Arguments are evaluated from left to right, in the order written.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[call f(ready, e, …)](σ, R) ⇝ [call f(ready, e', …)](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_func_call_args),
};

fn e_func_call_args(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let (at, ArgForm::In(arg)) = next_argument(expr)? else {
        return None;
    };
    judge
        .expr(arg, state)?
        .within(|arg| with_argument(expr, at, ArgForm::In(arg)))
}

pub static E_FUNC_CALL_LVAL: Rule = Rule {
    name: "E_FUNC_CALL_LVAL",
    explanation: "An out or inout argument is evaluated to a place, which later arguments cannot \
        move.",
    premises: &["[lval](σ, R) ⇝ₗ [lval'](σ', t)"],
    conclusion: "[call f(ready, lval, …)](σ, R) ⇝ [call f(ready, lval', …)](σ', t)",
    origin: Origin::Repaired(holes::ONLY_VARIABLES_COPIED_OUT),
    judgment: Judgment::Expr(e_func_call_lval),
};

fn e_func_call_lval(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let (at, form @ (ArgForm::Out(lval) | ArgForm::InOut(lval))) = next_argument(expr)? else {
        return None;
    };
    let same_form = if matches!(form, ArgForm::Out(_)) {
        ArgForm::Out
    } else {
        ArgForm::InOut
    };
    judge
        .lvalue(lval, state)?
        .within(|lval| with_argument(expr, at, same_form(lval)))
}

pub static E_FUNC_CALL_INOUT: Rule = Rule {
    name: "E_FUNC_CALL_INOUT",
    explanation: "An inout argument is read now, before later arguments can change it.",
    premises: &["the parameter is inout", "v = lookup_lval(ε, p)"],
    conclusion: "[call f(ready, p, …)]((ε, E), R) ⇝ [call f(ready, ⟨v, p⟩, …)]((ε, E), R)",
    origin: Origin::Repaired(holes::ONLY_VARIABLES_COPIED_OUT),
    judgment: Judgment::Expr(e_func_call_inout),
};

fn e_func_call_inout(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (at, ArgForm::InOut(place)) = next_argument(expr)? else {
        return None;
    };
    require(place.is_place())?;
    let saved = ArgForm::Saved(place.becomes_value(state.read(place)?), Some(place.clone()));
    axiom(with_argument(expr, at, saved), state.clone())
}

pub static E_FUNC_CALL_OUT: Rule = Rule {
    name: "E_FUNC_CALL_OUT",
    explanation: "An out parameter starts unspecified, with its headers invalid.",
    premises: &["the parameter is out"],
    conclusion: "[call f(ready, p, …)](σ, R) ⇝ [call f(ready, ⟨?, p⟩, …)](σ, R)",
    origin: Origin::Repaired(holes::ONLY_VARIABLES_COPIED_OUT),
    judgment: Judgment::Expr(e_func_call_out),
};

fn e_func_call_out(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (at, ArgForm::Out(place)) = next_argument(expr)? else {
        return None;
    };
    require(place.is_place())?;
    let start = match expr.kind() {
        // BMv2's externs work in place, so one that writes nothing leaves the old bits.
        Call(Callee::Extern(_), _) => state.read(place)?.forgotten(),
        _ => Value::uninitialised(place.ty()),
    };
    let saved = ArgForm::Saved(place.becomes_value(start), Some(place.clone()));
    axiom(with_argument(expr, at, saved), state.clone())
}

pub static E_FUNC_CALL_NEWFRAME: Rule = Rule {
    name: "E_FUNC_CALL_NEWFRAME",
    explanation: "A function or an action runs in a new frame that has γ_G and its parameters.",
    premises: &[
        "(stmt, x1, …, xn) = F(f)",
        "γ = (xi ↦ vi, pi) γ_∅ for each i",
        "ε' = [γ, γ_G]",
        "E' = (ε without γ_G, f) :: E",
    ],
    conclusion: "[call f(ready)]((ε, E), R) ⇝ [exec stmt]((ε', E'), R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_func_call_newframe),
};

fn e_func_call_newframe(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Call(Callee::Function(function), args) = expr.kind() else {
        return None;
    };
    let params = parameters(&judge.context.program[*function].params, args)?;
    judge.rounds += 1;
    let body = judge.context.functions[function.0].clone();
    axiom(
        expr.becomes(Exec(body)),
        state.enter(Global::Shared, params),
    )
}

pub static E_BLOCK_CALL: Rule = Rule {
    name: "E_BLOCK_CALL",
    explanation: "A parser or a control runs with a γ_G of its own, for its parameters and locals. \
        Its actions and tables see those.",
    premises: &[
        "(stmt, x1, …, xn) = F(b)",
        "γ_G' = (xi ↦ vi, pi) γ_∅ for each i",
        "run = parse for a parser, exec for a control",
    ],
    conclusion: "[b.apply(ready)]((ε, E), R) ⇝ [run stmt](([γ_G'], (ε, b) :: E), R)",
    origin: Origin::Repaired(holes::CALLEE_SEES_NO_LOCALS),
    judgment: Judgment::Expr(e_block_call),
};

fn e_block_call(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Call(Callee::Block(id), args) = expr.kind() else {
        return None;
    };
    let block = &judge.context.program[*id];
    let params = parameters(&block.params, args)?;
    judge.rounds += 1;
    let body = judge.context.blocks[id.0].body.clone();
    let running = if block.is_parser() {
        ExecParser(body)
    } else {
        Exec(body)
    };
    axiom(expr.becomes(running), state.enter(Global::Swapped, params))
}

pub static E_EXTERN_CALL: Rule = Rule {
    name: "E_EXTERN_CALL",
    explanation: "An extern runs in one step, as the architecture defines it. Its results are \
        copied out.",
    premises: &[
        "(v, v1', …, vn') = extern(f, v1, …, vn)",
        "ε' = ε[pi ↦ vi'] for each out or inout i, from left to right",
    ],
    conclusion: "[call f(ready)]((ε, E), R) ⇝ [v]((ε', E), R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_extern_call),
};

fn e_extern_call(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Call(Callee::Extern(call), args) = expr.kind() else {
        return None;
    };
    require(next_argument(expr).is_none())?;
    let signature = &judge.context.program[*call];
    let offsets = signature.offsets();
    let (mut result_at, size) = (offsets[args.len()], signature.words());
    let mut frame = Store::zeros(size);
    for arg in args {
        arg.value()?.save(
            &signature.params[arg.param].ty,
            &mut frame,
            &mut offsets[arg.param].clone(),
        );
    }
    let words = Words {
        words: &mut frame.words,
        unspecified: &mut frame.unspecified,
    };
    match judge.host.call(*call, words, state.packets()) {
        Ok(choice) => judge.branches_if(choice == lang::target::Choice::Open, expr.span()),
        Err(fault) => {
            judge.fault = Some(fault);
            return None;
        }
    }
    judge.report(|show| Event::Extern {
        call: show.expr(expr),
    });
    let mut state = state.clone();
    for (arg, place) in args.iter().filter_map(|arg| Some((arg, arg.target()?))) {
        state = state.write(
            place,
            Value::load(place.ty(), &frame, &mut offsets[arg.param].clone()),
        )?;
    }
    axiom(
        expr.becomes_value(Value::load(expr.ty(), &frame, &mut result_at)),
        state,
    )
}

pub static E_FUNC_EXEC: Rule = Rule {
    name: "E_FUNC_EXEC",
    explanation: "A call in progress runs its body.",
    premises: &["[stmt](σ, R) → [stmt'](σ', R)"],
    conclusion: "[exec stmt](σ, R) ⇝ [exec stmt'](σ', R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_func_exec),
};

fn e_func_exec(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Exec(body) = expr.kind() else { return None };
    judge
        .stmt(body, state, goes_on)?
        .within(|body| expr.becomes(Exec(body)))
}

pub static E_FUNC_RET: Rule = Rule {
    name: "E_FUNC_RET",
    explanation: "The step in which the body returns gives the call its value.",
    premises: &["[stmt](σ, R) → [stmt'](σ', Ret v)"],
    conclusion: "[exec stmt](σ, R) ⇝ [v](σ', R)",
    origin: Origin::Repaired(holes::CALLS_NEVER_RETURN),
    judgment: Judgment::Expr(e_func_ret),
};

fn e_func_ret(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Exec(body) = expr.kind() else { return None };
    let step = judge.stmt(body, state, returns)?;
    let Status::Returned(value) = &step.state.status else {
        return None;
    };
    step.concludes(
        expr.becomes_value(Value::clone(value)),
        step.state.with_status(Status::Running),
    )
}

pub static E_FUNC_END: Rule = Rule {
    name: "E_FUNC_END",
    explanation: "A body that just ends returns, and so copies out.",
    premises: &[],
    conclusion: "[exec ∅](σ, R) ⇝ [exec return void](σ, R)",
    origin: Origin::Repaired(holes::NO_IMPLICIT_RETURN),
    judgment: Judgment::Expr(e_func_end),
};

fn e_func_end(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Exec(body) = expr.kind() else { return None };
    require(body.is_empty() && *expr.ty() == Type::Void)?;
    let implicit = Stmt::new(
        StmtKind::Return(expr.becomes_value(Value::Void)),
        expr.span(),
    );
    axiom(expr.becomes(Exec(implicit)), state.clone())
}

pub static E_FUNC_ABORT: Rule = Rule {
    name: "E_FUNC_ABORT",
    explanation: "An exit or a rejection ends every call on its way out. Each still copies out.",
    premises: &[
        "[stmt](σ, R) → [stmt'](σ', t)",
        "t = Exit ∨ t = Reject err",
        "σ'' = copy_out(σ')",
    ],
    conclusion: "[exec stmt](σ, R) ⇝ [⊥](σ'', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_func_abort),
};

fn e_func_abort(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Exec(body) = expr.kind() else { return None };
    let step = judge.stmt(body, state, |_, status| {
        matches!(status, Status::Exit | Status::Reject(_))
    })?;
    step.concludes(expr.becomes_value(Value::Void), step.state.leave()?)
}

pub static STMT_RET_E: Rule = Rule {
    name: "STMT_RET_E",
    explanation: "What is returned is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[return e](σ, R) → [return e'](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Stmt(stmt_ret_e),
};

fn stmt_ret_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Return(result) = stmt.kind() else {
        return None;
    };
    judge
        .expr(result, state)?
        .within(|result| stmt.becomes(StmtKind::Return(result)))
}

pub static STMT_RET: Rule = Rule {
    name: "STMT_RET",
    explanation: "return goes back to the caller's frame, and copies out. The two together are \
        copy_out.",
    premises: &[
        "(ε', f) :: E' = E",
        "ε'' = ε' ++ [γ_G], or ε' if f is a parser or a control",
        "ε''' = ε''[p ↦ v'] for each (x ↦ v', p) among the parameters, from left to right",
    ],
    conclusion: "[return v]((ε, E), R) → [∅]((ε''', E'), Ret v)",
    origin: Origin::Repaired(holes::ONLY_VARIABLES_COPIED_OUT),
    judgment: Judgment::Stmt(stmt_ret),
};

fn stmt_ret(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Return(result) = stmt.kind() else {
        return None;
    };
    let status = Status::Returned(Rc::new(result.value()?.clone()));
    axiom(stmt.done(), state.leave()?.with_status(status))
}

pub static STMT_EXIT: Rule = Rule {
    name: "STMT_EXIT",
    explanation: "exit sets a status that only the architecture clears.",
    premises: &[],
    conclusion: "[exit](σ, R) → [∅](σ, Exit)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_exit),
};

fn stmt_exit(stmt: &Stmt, state: &State, _: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Exit = stmt.kind() else {
        return None;
    };
    axiom(stmt.done(), state.with_status(Status::Exit))
}

/// The leftmost argument that is not evaluated yet, if `expr` is a call that has one.
fn next_argument(expr: &Expr) -> Option<(usize, &ArgForm)> {
    let Call(_, args) = expr.kind() else {
        return None;
    };
    let at = args.iter().position(|arg| arg.value().is_none())?;
    Some((at, &args[at].form))
}

fn with_argument(call: &Expr, at: usize, form: ArgForm) -> Expr {
    let Call(callee, args) = call.kind() else {
        return call.clone();
    };
    call.becomes(Call(
        callee.clone(),
        replaced(
            args,
            at,
            Arg {
                param: args[at].param,
                form,
            },
        ),
    ))
}

/// The callee's parameters, if all the arguments are evaluated.
fn parameters(params: &[Param], args: &[Arg]) -> Option<Vec<Binding>> {
    let bind = |arg: &Arg| {
        let (value, copy_out) = (arg.value()?.clone(), arg.target().cloned());
        Some(Binding {
            var: params[arg.param].var.clone(),
            value,
            copy_out,
        })
    };
    args.iter().map(bind).collect()
}
