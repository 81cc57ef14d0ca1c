//! Reading and writing packets: `packet_in` and `packet_out`. σ holds the incoming packet with
//! its cursor, and the outgoing one.

use super::prelude::*;
use crate::derivation::PacketField;
use crate::print::part_name;
use crate::value::append_bits;

pub static RULES: &[&Rule] = &[
    &STMT_EXTRACT_L,
    &STMT_EXTRACT_E,
    &STMT_EXTRACT,
    &STMT_EXTRACT_FAIL,
    &STMT_ADVANCE_E,
    &STMT_ADVANCE,
    &STMT_ADVANCE_FAIL,
    &E_LOOKAHEAD,
    &E_LOOKAHEAD_FAIL,
    &E_PACKET_LENGTH,
    &STMT_EMIT_E,
    &STMT_EMIT,
];

pub static STMT_EXTRACT_L: Rule = Rule {
    name: "STMT_EXTRACT_L",
    explanation: "The header to extract to becomes a place first.",
    premises: &["[lval](σ, R) ⇝ₗ [lval'](σ', t)"],
    conclusion: "[extract(lval, e)](σ, R) → [extract(lval', e)](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_extract_l),
};

fn stmt_extract_l(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Extract(extract) = stmt.kind() else {
        return None;
    };
    judge
        .lvalue(extract.target.as_ref()?, state)?
        .within(|target| {
            let extract = Extract {
                target: Some(target),
                ..Extract::clone(extract)
            };
            stmt.becomes(StmtKind::Extract(Rc::new(extract)))
        })
}

pub static STMT_EXTRACT_E: Rule = Rule {
    name: "STMT_EXTRACT_E",
    explanation: "The width of a varbit field is evaluated after the header to extract to.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[extract(p, e)](σ, R) → [extract(p, e')](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_extract_e),
};

fn stmt_extract_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Extract(extract) = stmt.kind() else {
        return None;
    };
    require(extract.target.as_ref().is_none_or(Expr::is_place))?;
    judge
        .expr(extract.varbit_width.as_ref()?, state)?
        .within(|width| {
            let extract = Extract {
                varbit_width: Some(width),
                ..Extract::clone(extract)
            };
            stmt.becomes(StmtKind::Extract(Rc::new(extract)))
        })
}

pub static STMT_EXTRACT: Rule = Rule {
    name: "STMT_EXTRACT",
    explanation: "extract reads a valid header and moves the cursor past it. Extracting to next \
        also advances the stack.",
    premises: &[
        "extract_error(σ, τ, w) = none",
        "v = the next width(τ) + w bits, as a τ",
        "σ' = σ[p ↦ v], with the cursor after those bits",
    ],
    conclusion: "[extract(p, w)](σ, R) → [∅](σ', R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_extract),
};

fn stmt_extract(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let (extract, varbit_width) = evaluated_extract(stmt)?;
    require(extract_error(state, &extract.ty, &varbit_width).is_none())?;
    judge.branches_if(!varbit_width.is_specified(), stmt.span());
    let (offset, mut cursor) = (state.packets().cursor, state.packets().cursor);
    let varbit_width = u32::try_from(&varbit_width.pattern).ok()?;
    let header = Value::read(
        &extract.ty,
        varbit_width,
        &state.packets().input,
        &mut cursor,
    );
    judge.because(|_| {
        format!(
            "{cursor} ≤ {} bits in the packet",
            state.packets().input.len
        )
    });
    judge.report(|show| Event::Extract {
        header: extract
            .target
            .as_ref()
            .map_or("_".into(), |place| show.expr(place)),
        value: show.value(&header, &extract.ty),
        offset,
        width: cursor - offset,
    });
    let mut state = state.with_packets(|packets| packets.cursor = cursor);
    if let Some(place) = &extract.target {
        state = state.write(place, header)?;
        if extract.advances_stack {
            state = advance_stack(place, &state)?;
        }
    }
    axiom(stmt.done(), state)
}

pub static STMT_EXTRACT_FAIL: Rule = Rule {
    name: "STMT_EXTRACT_FAIL",
    explanation: "If the header cannot be read, nothing is, and the parser rejects: with \
        ParserInvalidArgument if w is not whole bytes, else PacketTooShort, else \
        HeaderTooShort if w is more than the varbit field holds.",
    premises: &["extract_error(σ, τ, w) = err"],
    conclusion: "[extract(p, w)](σ, R) → [∅](σ, Reject err)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_extract_fail),
};

fn stmt_extract_fail(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let (extract, varbit_width) = evaluated_extract(stmt)?;
    let error = extract_error(state, &extract.ty, &varbit_width)?;
    judge.branches_if(!varbit_width.is_specified(), stmt.span());
    let needed = &varbit_width.pattern + extract.ty.fixed_width();
    judge.because(|_| {
        format!(
            "{needed} bits are asked for, and {} are left",
            bits_left(state)
        )
    });
    axiom(stmt.done(), reject(state, error, judge))
}

pub static STMT_ADVANCE_E: Rule = Rule {
    name: "STMT_ADVANCE_E",
    explanation: "The distance to advance by is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[advance(e)](σ, R) → [advance(e')](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_advance_e),
};

fn stmt_advance_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Advance(distance) = stmt.kind() else {
        return None;
    };
    judge
        .expr(distance, state)?
        .within(|distance| stmt.becomes(StmtKind::Advance(distance)))
}

pub static STMT_ADVANCE: Rule = Rule {
    name: "STMT_ADVANCE",
    explanation: "advance moves the cursor.",
    premises: &["w is whole bytes", "cursor + w ≤ length"],
    conclusion: "[advance(w)](σ, R) → [∅](σ with cursor + w, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_advance),
};

fn stmt_advance(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Advance(distance) = stmt.kind() else {
        return None;
    };
    require(reading_error(state, 0, distance.bits()?).is_none())?;
    judge.branches_if(!distance.bits()?.is_specified(), stmt.span());
    let distance = usize::try_from(&distance.bits()?.pattern).ok()?;
    axiom(
        stmt.done(),
        state.with_packets(|packets| packets.cursor += distance),
    )
}

pub static STMT_ADVANCE_FAIL: Rule = Rule {
    name: "STMT_ADVANCE_FAIL",
    explanation: "Advancing by a part of a byte, or past the end, makes the parser reject.",
    premises: &[
        "err = ParserInvalidArgument if w is not whole bytes, else PacketTooShort if length < cursor + w",
    ],
    conclusion: "[advance(w)](σ, R) → [∅](σ, Reject err)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_advance_fail),
};

fn stmt_advance_fail(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Advance(distance) = stmt.kind() else {
        return None;
    };
    let error = reading_error(state, 0, distance.bits()?)?;
    judge.branches_if(!distance.bits()?.is_specified(), stmt.span());
    axiom(stmt.done(), reject(state, error, judge))
}

pub static E_LOOKAHEAD: Rule = Rule {
    name: "E_LOOKAHEAD",
    explanation: "lookahead reads without moving the cursor.",
    premises: &[
        "cursor + width(τ) ≤ length",
        "v = the next width(τ) bits, as a τ",
    ],
    conclusion: "[lookahead<τ>()](σ, R) ⇝ [v](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_lookahead),
};

fn e_lookahead(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Lookahead = expr.kind() else {
        return None;
    };
    require(expr.ty().fixed_width() <= bits_left(state))?;
    let packets = state.packets();
    let value = Value::read(expr.ty(), 0, &packets.input, &mut packets.cursor.clone());
    axiom(expr.becomes_value(value), state.clone())
}

pub static E_LOOKAHEAD_FAIL: Rule = Rule {
    name: "E_LOOKAHEAD_FAIL",
    explanation: "Looking past the end makes the parser reject.",
    premises: &["length < cursor + width(τ)"],
    conclusion: "[lookahead<τ>()](σ, R) ⇝ [⊥](σ, Reject PacketTooShort)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_lookahead_fail),
};

fn e_lookahead_fail(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::Lookahead = expr.kind() else {
        return None;
    };
    require(bits_left(state) < expr.ty().fixed_width())?;
    axiom(expr.clone(), reject(state, "PacketTooShort", judge))
}

pub static E_PACKET_LENGTH: Rule = Rule {
    name: "E_PACKET_LENGTH",
    explanation: "length() is the size of the whole incoming packet, in bytes.",
    premises: &[],
    conclusion: "[length()](σ, R) ⇝ [length ÷ 8](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_packet_length),
};

fn e_packet_length(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let ExprKind::PacketLength = expr.kind() else {
        return None;
    };
    axiom(
        expr.becomes_value(Bits::of_u32(state.packets().input.bytes.len() as u32)),
        state.clone(),
    )
}

pub static STMT_EMIT_E: Rule = Rule {
    name: "STMT_EMIT_E",
    explanation: "What is emitted is evaluated first.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[emit(e)](σ, R) → [emit(e')](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_emit_e),
};

fn stmt_emit_e(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Emit(headers) = stmt.kind() else {
        return None;
    };
    judge
        .expr(headers, state)?
        .within(|headers| stmt.becomes(StmtKind::Emit(headers)))
}

pub static STMT_EMIT: Rule = Rule {
    name: "STMT_EMIT",
    explanation: "emit adds the fields of every valid header in a value to the outgoing packet, in \
        order.",
    premises: &["bits = the valid headers of v, joined"],
    conclusion: "[emit(v)](σ, R) → [∅](σ with output ++ bits, R)",
    origin: Origin::Extension,
    judgment: Judgment::Stmt(stmt_emit),
};

fn stmt_emit(stmt: &Stmt, state: &State, judge: &mut Judge) -> Option<Step<Stmt>> {
    let StmtKind::Emit(headers) = stmt.kind() else {
        return None;
    };
    let value = headers.value()?;
    let mut fields = Vec::new();
    let is_open = fields_to_emit(value, &mut fields);
    judge.branches_if(is_open, stmt.span());
    judge.report(|show| {
        let name = show.program.sources.text(headers.span());
        let (mut fields, mut offset) = (Vec::new(), state.packets().output.len);
        name_fields(name, value, headers.ty(), &mut offset, &mut fields);
        Event::Emit { fields }
    });
    let append = |packets: &mut lang::target::Packets| {
        fields
            .iter()
            .for_each(|field| append_bits(&mut packets.output, field));
    };
    axiom(stmt.done(), state.with_packets(append))
}

/// The `extract` and its `w`, if `stmt` is `extract(p, w)`. With no varbit field `w` is 0.
fn evaluated_extract(stmt: &Stmt) -> Option<(&Extract, Bits)> {
    let StmtKind::Extract(extract) = stmt.kind() else {
        return None;
    };
    require(extract.target.as_ref().is_none_or(Expr::is_place))?;
    match &extract.varbit_width {
        Some(width) => Some((extract, width.bits()?.clone())),
        None => Some((extract, Bits::of_u32(0))),
    }
}

fn bits_left(state: &State) -> u64 {
    (state.packets().input.len - state.packets().cursor) as u64
}

/// Why `fixed + variable` bits cannot be read. P4 lets a target insist on whole bytes; BMv2 does.
fn reading_error(state: &State, fixed: u64, variable: &Bits) -> Option<&'static str> {
    if &variable.pattern % 8u8 != 0 {
        return Some("ParserInvalidArgument");
    }
    (&variable.pattern + fixed > bits_left(state).into()).then_some("PacketTooShort")
}

fn extract_error(state: &State, ty: &Type, varbit_width: &Bits) -> Option<&'static str> {
    let overflows = varbit_width.pattern > ty.variable_width().into();
    reading_error(state, ty.fixed_width(), varbit_width).or(overflows.then_some("HeaderTooShort"))
}

/// Adds one to the `nextIndex` of the stack that `place` is an element of, or is in one of.
fn advance_stack(place: &Expr, state: &State) -> Option<State> {
    match place.kind() {
        ExprKind::Field(union, _) => advance_stack(union, state),
        ExprKind::Index(stack, index) => {
            let Value::Stack {
                elements,
                unspecified,
                ..
            } = state.read(stack)?
            else {
                return None;
            };
            let next_index = u32::try_from(&index.bits()?.pattern).ok()? + 1;
            state.update(
                stack,
                Value::Stack {
                    elements,
                    next_index,
                    unspecified,
                },
            )
        }
        _ => None,
    }
}

/// The fields or elements that `emit` goes into: none of an invalid header.
fn emitted_parts(value: &Value) -> &[Value] {
    match value {
        Value::Header { valid, .. } if !valid.value => &[],
        _ => value.parts(),
    }
}

/// Collects the fields, and says whether an unspecified validity or width shaped the list.
fn fields_to_emit(value: &Value, fields: &mut Vec<Bits>) -> bool {
    fields.extend(value.on_the_wire());
    let is_open = match value {
        Value::Header { valid, .. } => valid.unspecified,
        Value::Varbit { unspecified, .. } => *unspecified,
        _ => false,
    };
    emitted_parts(value)
        .iter()
        .fold(is_open, |any, part| any | fields_to_emit(part, fields))
}

fn name_fields(
    name: &str,
    value: &Value,
    ty: &Type,
    offset: &mut usize,
    fields: &mut Vec<PacketField>,
) {
    if let Some(bits) = value.on_the_wire() {
        let width = bits.width as usize;
        fields.push(PacketField {
            name: name.to_owned(),
            offset: *offset,
            width,
        });
        *offset += width;
    }
    for (at, (part, (_, part_ty))) in emitted_parts(value).iter().zip(ty.parts()).enumerate() {
        name_fields(&part_name(name, ty, at), part, part_ty, offset, fields);
    }
}
