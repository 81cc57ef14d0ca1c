//! Tables (p4ott, section 2.5). Applying one is a call: its body evaluates the keys, looks them
//! up, calls an action, and returns `hit`, `miss` and `action_run`.

use super::prelude::*;
use crate::state::Global;
use crate::translate::value;
use lang::target::{Entry, Store};
use lang::{ActionCall, Callee, TableId};

pub static RULES: &[&Rule] = &[&E_APPLY_TABLE, &STMT_APPLY_TABLE_E, &STMT_APPLY_TABLE_V];

pub static E_APPLY_TABLE: Rule = Rule {
    name: "E_APPLY_TABLE",
    explanation: "A table runs in a frame of its own, with the γ_G of its control.",
    premises: &[
        "(e1, …, en) = t_map(table)",
        "ε' = [γ_∅, γ_G]",
        "E' = (ε without γ_G, table) :: E",
    ],
    conclusion: "[table.apply()]((ε, E), R) ⇝ [exec apply table (e1, …, en)]((ε', E'), R)",
    origin: Origin::Repaired(holes::TABLES_UNDERSPECIFIED),
    judgment: Judgment::Expr(e_apply_table),
};

fn e_apply_table(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::ApplyTable(table) = expr.kind() else {
        return None;
    };
    let keys = judge.context.tables[table.0].keys.clone();
    let body = Stmt::new(StmtKind::Apply(*table, keys), expr.span());
    axiom(
        expr.becomes(ExprKind::Exec(body)),
        state.enter(Global::Shared, Vec::new()),
    )
}

pub static STMT_APPLY_TABLE_E: Rule = Rule {
    name: "STMT_APPLY_TABLE_E",
    explanation: "The keys are evaluated from left to right. A later key cannot change an earlier \
        one.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[apply table (v1, …, vk, e, …)](σ, R) → [apply table (v1, …, vk, e', …)](σ', t)",
    origin: Origin::Repaired(holes::TABLES_UNDERSPECIFIED),
    judgment: Judgment::Stmt(stmt_apply_table_e),
};

fn stmt_apply_table_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Apply(table, keys) = stmt.kind() else {
        return None;
    };
    judge
        .leftmost(keys, state)?
        .within(|keys| stmt.becomes(StmtKind::Apply(*table, keys)))
}

pub static STMT_APPLY_TABLE_V: Rule = Rule {
    name: "STMT_APPLY_TABLE_V",
    explanation: "The matching entry of highest rank gives the action, or else the default does. \
        The arguments that the table binds are evaluated only now, as part of the call.",
    premises: &[
        "(hit, f, data) = ctrl(table, v1, …, vn)",
        "es = the arguments that the table binds for f",
        "result = struct {hit = hit; miss = ¬hit; action_run = f}",
    ],
    conclusion: "[apply table (v1, …, vn)](σ, R) → [null := call f(es, data); return result](σ, R)",
    origin: Origin::Repaired(holes::TABLES_UNDERSPECIFIED),
    judgment: Judgment::Stmt(stmt_apply_table_v),
};

fn stmt_apply_table_v(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Apply(id, keys) = stmt.kind() else {
        return None;
    };
    let (table, declared) = (&judge.context.tables[id.0], &judge.context.program[*id]);
    let matched = keys
        .iter()
        .zip(&declared.keys)
        .filter(|(_, key)| !key.is_selector());
    require(keys.iter().all(Expr::is_value))?;
    let found = table.look_up(&as_keys(matched.map(|(key, _)| key))?);

    judge.branches_if(found.unspecified, stmt.span());
    if found.is_tied {
        judge.chooses(stmt.span(), "several entries of the same priority match");
    }
    let entry = found.winner.map(|entry| entry.handle);
    judge.host.looked_up(*id, entry, state.packets());
    let chosen = match found.winner {
        Some(entry) => member(entry, *id, keys, judge)?,
        None => &table.default,
    };
    let call = action_call(*id, chosen, stmt.span(), judge);
    judge.because(|_| match found.winner {
        Some(entry) => declared.explain_hit(entry),
        None if declared.keys.is_empty() => "the table has no key".into(),
        None => format!("none of {} entries matches", table.entries.len()),
    });
    judge.report(|show| {
        let (keys, call) = (show.exprs(keys), show.expr(&call));
        Event::Lookup {
            table: *id,
            keys,
            entry,
            action: chosen.action,
            call,
        }
    });

    let hit = Truth::known(entry.is_some());
    let result = Value::Struct(Rc::new([
        hit.into(),
        hit.not().into(),
        Value::member(chosen.action as u32),
    ]));
    let finish = stmt.becomes(StmtKind::Return(value(
        result,
        &table.result_type,
        stmt.span(),
    )));
    axiom(
        stmt.becomes(StmtKind::Assign(None, call)).then(finish),
        state.clone(),
    )
}

/// The entry's action. If it has a group of them, the selector keys pick one.
fn member<'e>(
    entry: &'e Entry,
    table: TableId,
    keys: &[Expr],
    judge: &mut Judge,
) -> Option<&'e ActionCall> {
    if let [only] = &entry.calls[..] {
        return Some(only);
    }
    let declared = &judge.context.program[table];
    let selectors = || {
        keys.iter()
            .zip(&declared.keys)
            .filter(|(_, key)| key.is_selector())
    };
    let size = selectors().map(|(key, _)| key.ty().words()).sum();
    let (mut store, mut at) = (Store::zeros(size), 0);
    for (key, _) in selectors() {
        key.value()?.save(key.ty(), &mut store, &mut at);
    }
    judge.branches_if(
        store.unspecified.iter().any(|mask| *mask != 0),
        declared.span,
    );
    entry.calls.get(
        judge
            .host
            .select_member(table, &store.words, entry.calls.len()),
    )
}

/// `call f(es, data)`
fn action_call(table: TableId, chosen: &ActionCall, span: lang::Span, judge: &Judge) -> Expr {
    let program = &judge.context.program;
    let function = program[table].actions[chosen.action].function;
    let data = program[function]
        .data_params()
        .zip(&chosen.data)
        .map(|((param, var), datum)| Arg {
            param,
            form: ArgForm::In(value(Value::constant(datum, &var.ty), &var.ty, span)),
        });
    let bound = judge.context.tables[table.0].bound[chosen.action]
        .iter()
        .cloned();
    Expr::new(
        ExprKind::Call(Callee::Function(function), bound.chain(data).collect()),
        Type::Void,
        span,
    )
}
