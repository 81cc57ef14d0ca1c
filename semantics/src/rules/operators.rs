//! Operators and casts (p4ott, appendices A and B). `w` is the width of the operands.

use super::prelude::*;
use ExprKind::{Binary, Cast, Unary};
use lang::{BinaryOp, IBig, UnaryOp};

pub static RULES: &[&Rule] = &[
    &E_UNOP,
    &E_BINOP1,
    &E_BINOP2,
    &E_NEG_BOOL,
    &E_COMPL,
    &E_NEG_SIGNED,
    &E_UN_PLUS,
    &E_ADD,
    &E_SUB,
    &E_MUL,
    &E_DIV,
    &E_MOD,
    &E_SAT_ADD,
    &E_SAT_SUB,
    &E_SHL,
    &E_SHR,
    &E_SHR_ARITH,
    &E_AND,
    &E_OR,
    &E_XOR,
    &E_CONCAT,
    &E_LT,
    &E_LE,
    &E_GT,
    &E_GE,
    &E_EQ,
    &E_NEQ,
    &E_BIN_AND1,
    &E_BIN_AND2,
    &E_BIN_OR1,
    &E_BIN_OR2,
    &E_CAST_E,
    &E_CAST,
];

pub static E_UNOP: Rule = Rule {
    name: "E_UNOP",
    explanation: "An operand is evaluated before its operator applies.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[⊖e](σ, R) ⇝ [⊖e'](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_unop),
};

fn e_unop(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Unary(op, operand) = expr.kind() else {
        return None;
    };
    judge
        .expr(operand, state)?
        .within(|operand| expr.becomes(Unary(*op, operand)))
}

pub static E_BINOP1: Rule = Rule {
    name: "E_BINOP1",
    explanation: "The left operand is evaluated first.",
    premises: &["[e1](σ, R) ⇝ [e1'](σ', t)"],
    conclusion: "[e1 ⊕ e2](σ, R) ⇝ [e1' ⊕ e2](σ', t)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_binop1),
};

fn e_binop1(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Binary(op, left, right) = expr.kind() else {
        return None;
    };
    judge
        .expr(left, state)?
        .within(|left| expr.becomes(Binary(*op, left, right.clone())))
}

pub static E_BINOP2: Rule = Rule {
    name: "E_BINOP2",
    explanation: "The right operand is evaluated after the left, except that of && and ||.",
    premises: &["⊕ ∉ {&&, ||}", "[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[v ⊕ e](σ, R) ⇝ [v ⊕ e'](σ', t)",
    origin: Origin::Repaired(holes::NO_SHORT_CIRCUIT),
    judgment: Judgment::Expr(e_binop2),
};

fn e_binop2(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Binary(op, left, right) = expr.kind() else {
        return None;
    };
    require(left.is_value() && !matches!(op, BinaryOp::And | BinaryOp::Or))?;
    judge
        .expr(right, state)?
        .within(|right| expr.becomes(Binary(*op, left.clone(), right)))
}

pub static E_NEG_BOOL: Rule = Rule {
    name: "E_NEG_BOOL",
    explanation: "Negates a boolean.",
    premises: &["v' = ¬v"],
    conclusion: "[!v](σ, R) ⇝ [v'](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_neg_bool),
};

fn e_neg_bool(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Unary(UnaryOp::Not, operand) = expr.kind() else {
        return None;
    };
    axiom(expr.becomes_value(operand.truth()?.not()), state.clone())
}

pub static E_COMPL: Rule = Rule {
    name: "E_COMPL",
    explanation: "Flips every bit.",
    premises: &["v' = 2^w - 1 - v"],
    conclusion: "[~v](σ, R) ⇝ [v'](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_compl),
};

fn e_compl(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Unary(UnaryOp::Complement, operand) = expr.kind() else {
        return None;
    };
    axiom(
        expr.becomes_value(operand.bits()?.complement()),
        state.clone(),
    )
}

pub static E_NEG_SIGNED: Rule = Rule {
    name: "E_NEG_SIGNED",
    explanation: "Negates a number in two's complement.",
    premises: &["v' = (0 - v) mod 2^w"],
    conclusion: "[-v](σ, R) ⇝ [v'](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_neg_signed),
};

fn e_neg_signed(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Unary(UnaryOp::Negate, operand) = expr.kind() else {
        return None;
    };
    let v = operand.bits()?;
    axiom(expr.becomes_value(v.modular(v, |v, _| -v)), state.clone())
}

pub static E_UN_PLUS: Rule = Rule {
    name: "E_UN_PLUS",
    explanation: "Unary plus does nothing.",
    premises: &[],
    conclusion: "[+v](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_un_plus),
};

fn e_un_plus(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Unary(UnaryOp::Plus, operand) = expr.kind() else {
        return None;
    };
    axiom(expr.becomes_value(operand.bits()?.clone()), state.clone())
}

pub static E_ADD: Rule = Rule {
    name: "E_ADD",
    explanation: "Addition wraps around.",
    premises: &["v = (v1 + v2) mod 2^w"],
    conclusion: "[v1 + v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_add),
};

fn e_add(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Add)?;
    axiom(
        expr.becomes_value(a.modular(b, |a, b| a + b)),
        state.clone(),
    )
}

pub static E_SUB: Rule = Rule {
    name: "E_SUB",
    explanation: "Subtraction wraps around.",
    premises: &["v = (v1 - v2) mod 2^w"],
    conclusion: "[v1 - v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_sub),
};

fn e_sub(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Sub)?;
    axiom(
        expr.becomes_value(a.modular(b, |a, b| a - b)),
        state.clone(),
    )
}

pub static E_MUL: Rule = Rule {
    name: "E_MUL",
    explanation: "Multiplication keeps the low bits.",
    premises: &["v = (v1 × v2) mod 2^w"],
    conclusion: "[v1 * v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_mul),
};

fn e_mul(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Mul)?;
    axiom(
        expr.becomes_value(a.modular(b, |a, b| a * b)),
        state.clone(),
    )
}

pub static E_DIV: Rule = Rule {
    name: "E_DIV",
    explanation: "Division rounds towards zero. Dividing by zero gives an unspecified value.",
    premises: &["v = v1 ÷ v2, or ? if v2 = 0"],
    conclusion: "[v1 / v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_div),
};

fn e_div(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Div)?;
    axiom(
        expr.becomes_value(divided(a, b, |a, b| a / b)),
        state.clone(),
    )
}

pub static E_MOD: Rule = Rule {
    name: "E_MOD",
    explanation: "The remainder of a division. Dividing by zero gives an unspecified value.",
    premises: &["v = v1 mod v2, or ? if v2 = 0"],
    conclusion: "[v1 % v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_mod),
};

fn e_mod(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Mod)?;
    axiom(
        expr.becomes_value(divided(a, b, |a, b| a % b)),
        state.clone(),
    )
}

pub static E_SAT_ADD: Rule = Rule {
    name: "E_SAT_ADD",
    explanation: "Saturating addition stops at the ends of the type.",
    premises: &["v = clamp(v1 + v2)"],
    conclusion: "[v1 |+| v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_sat_add),
};

fn e_sat_add(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::SaturatingAdd)?;
    axiom(
        expr.becomes_value(a.mixed(b, a.clamp(a.number() + b.number()))),
        state.clone(),
    )
}

pub static E_SAT_SUB: Rule = Rule {
    name: "E_SAT_SUB",
    explanation: "Saturating subtraction stops at the ends of the type.",
    premises: &["v = clamp(v1 - v2)"],
    conclusion: "[v1 |-| v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_sat_sub),
};

fn e_sat_sub(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::SaturatingSub)?;
    axiom(
        expr.becomes_value(a.mixed(b, a.clamp(a.number() - b.number()))),
        state.clone(),
    )
}

pub static E_SHL: Rule = Rule {
    name: "E_SHL",
    explanation: "Shifts left, filling with zeros.",
    premises: &["v = (v1 × 2^v2) mod 2^w"],
    conclusion: "[v1 << v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_shl),
};

fn e_shl(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::ShiftLeft)?;
    axiom(
        expr.becomes_value(shifted(a, b, |a, by| a << by)),
        state.clone(),
    )
}

pub static E_SHR: Rule = Rule {
    name: "E_SHR",
    explanation: "Shifts an unsigned number right, filling with zeros.",
    premises: &["v1 is a bit<w>", "v = ⌊v1 ÷ 2^v2⌋"],
    conclusion: "[v1 >> v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_shr),
};

fn e_shr(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::ShiftRight)?;
    require(!a.signed)?;
    axiom(
        expr.becomes_value(shifted(a, b, |a, by| a >> by)),
        state.clone(),
    )
}

pub static E_SHR_ARITH: Rule = Rule {
    name: "E_SHR_ARITH",
    explanation: "Shifts a signed number right, filling with its sign.",
    premises: &["v1 is an int<w>", "v = ⌊v1 ÷ 2^v2⌋"],
    conclusion: "[v1 >> v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_shr_arith),
};

fn e_shr_arith(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::ShiftRight)?;
    require(a.signed)?;
    axiom(
        expr.becomes_value(shifted(a, b, |a, by| a >> by)),
        state.clone(),
    )
}

pub static E_AND: Rule = Rule {
    name: "E_AND",
    explanation: "Bitwise and. A specified 0 hides an unspecified bit.",
    premises: &["v[i] = v1[i] ∧ v2[i] for each bit i"],
    conclusion: "[v1 & v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_and),
};

fn e_and(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::BitAnd)?;
    axiom(expr.becomes_value(a.and(b)), state.clone())
}

pub static E_OR: Rule = Rule {
    name: "E_OR",
    explanation: "Bitwise or. A specified 1 hides an unspecified bit.",
    premises: &["v[i] = v1[i] ∨ v2[i] for each bit i"],
    conclusion: "[v1 | v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_or),
};

fn e_or(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::BitOr)?;
    axiom(expr.becomes_value(a.or(b)), state.clone())
}

pub static E_XOR: Rule = Rule {
    name: "E_XOR",
    explanation: "Bitwise exclusive or.",
    premises: &["v[i] = (v1[i] ≠ v2[i]) for each bit i"],
    conclusion: "[v1 ^ v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_xor),
};

fn e_xor(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::BitXor)?;
    axiom(expr.becomes_value(a.xor(b)), state.clone())
}

pub static E_CONCAT: Rule = Rule {
    name: "E_CONCAT",
    explanation: "Joins two bit-strings, the left one on top.",
    premises: &["v = v1 × 2^w2 + v2"],
    conclusion: "[v1 ++ v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::Repaired(holes::NO_BIT_STRING_RULES),
    judgment: Judgment::Expr(e_concat),
};

fn e_concat(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Concat)?;
    axiom(expr.becomes_value(a.concat(b)), state.clone())
}

pub static E_LT: Rule = Rule {
    name: "E_LT",
    explanation: "Compares two numbers, as signed if their type is.",
    premises: &["v = (v1 < v2)"],
    conclusion: "[v1 < v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_lt),
};

fn e_lt(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Lt)?;
    axiom(expr.becomes_value(a.less_than(b)), state.clone())
}

pub static E_LE: Rule = Rule {
    name: "E_LE",
    explanation: "Compares two numbers, as signed if their type is.",
    premises: &["v = (v1 ≤ v2)"],
    conclusion: "[v1 <= v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_le),
};

fn e_le(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Le)?;
    axiom(expr.becomes_value(b.less_than(a).not()), state.clone())
}

pub static E_GT: Rule = Rule {
    name: "E_GT",
    explanation: "Compares two numbers, as signed if their type is.",
    premises: &["v = (v1 > v2)"],
    conclusion: "[v1 > v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_gt),
};

fn e_gt(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Gt)?;
    axiom(expr.becomes_value(b.less_than(a)), state.clone())
}

pub static E_GE: Rule = Rule {
    name: "E_GE",
    explanation: "Compares two numbers, as signed if their type is.",
    premises: &["v = (v1 ≥ v2)"],
    conclusion: "[v1 >= v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_ge),
};

fn e_ge(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = bit_operands(expr, BinaryOp::Ge)?;
    axiom(expr.becomes_value(a.less_than(b).not()), state.clone())
}

pub static E_EQ: Rule = Rule {
    name: "E_EQ",
    explanation: "Records are equal if their parts are. Two invalid headers are equal whatever \
        they hold.",
    premises: &["v = (v1 = v2)"],
    conclusion: "[v1 == v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_eq),
};

fn e_eq(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = operands(expr, BinaryOp::Eq)?;
    axiom(expr.becomes_value(a.equals(b)), state.clone())
}

pub static E_NEQ: Rule = Rule {
    name: "E_NEQ",
    explanation: "The opposite of ==.",
    premises: &["v = (v1 ≠ v2)"],
    conclusion: "[v1 != v2](σ, R) ⇝ [v](σ, R)",
    origin: Origin::P4ott,
    judgment: Judgment::Expr(e_neq),
};

fn e_neq(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let (a, b) = operands(expr, BinaryOp::Ne)?;
    axiom(expr.becomes_value(a.equals(b).not()), state.clone())
}

pub static E_BIN_AND1: Rule = Rule {
    name: "E_BIN_AND1",
    explanation: "A false left side settles &&, and the right side is not evaluated.",
    premises: &[],
    conclusion: "[false && e](σ, R) ⇝ [false](σ, R)",
    origin: Origin::Repaired(holes::NO_SHORT_CIRCUIT),
    judgment: Judgment::Expr(e_bin_and1),
};

fn e_bin_and1(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Binary(BinaryOp::And, left, _) = expr.kind() else {
        return None;
    };
    branch(left, false, judge)?;
    axiom(expr.becomes_value(Truth::FALSE), state.clone())
}

pub static E_BIN_AND2: Rule = Rule {
    name: "E_BIN_AND2",
    explanation: "After a true left side, && is its right side.",
    premises: &[],
    conclusion: "[true && e](σ, R) ⇝ [e](σ, R)",
    origin: Origin::Repaired(holes::NO_SHORT_CIRCUIT),
    judgment: Judgment::Expr(e_bin_and2),
};

fn e_bin_and2(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Binary(BinaryOp::And, left, right) = expr.kind() else {
        return None;
    };
    branch(left, true, judge)?;
    axiom(right.clone(), state.clone())
}

pub static E_BIN_OR1: Rule = Rule {
    name: "E_BIN_OR1",
    explanation: "A true left side settles ||, and the right side is not evaluated.",
    premises: &[],
    conclusion: "[true || e](σ, R) ⇝ [true](σ, R)",
    origin: Origin::Repaired(holes::NO_SHORT_CIRCUIT),
    judgment: Judgment::Expr(e_bin_or1),
};

fn e_bin_or1(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Binary(BinaryOp::Or, left, _) = expr.kind() else {
        return None;
    };
    branch(left, true, judge)?;
    axiom(expr.becomes_value(Truth::TRUE), state.clone())
}

pub static E_BIN_OR2: Rule = Rule {
    name: "E_BIN_OR2",
    explanation: "After a false left side, || is its right side.",
    premises: &[],
    conclusion: "[false || e](σ, R) ⇝ [e](σ, R)",
    origin: Origin::Repaired(holes::NO_SHORT_CIRCUIT),
    judgment: Judgment::Expr(e_bin_or2),
};

fn e_bin_or2(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Binary(BinaryOp::Or, left, right) = expr.kind() else {
        return None;
    };
    branch(left, false, judge)?;
    axiom(right.clone(), state.clone())
}

pub static E_CAST_E: Rule = Rule {
    name: "E_CAST_E",
    explanation: "An operand is evaluated before it is cast.",
    premises: &["[e](σ, R) ⇝ [e'](σ', t)"],
    conclusion: "[(τ) e](σ, R) ⇝ [(τ) e'](σ', t)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_cast_e),
};

fn e_cast_e(expr: &Expr, state: &State, judge: &mut Judge) -> Option<Step<Expr>> {
    let Cast(operand) = expr.kind() else {
        return None;
    };
    judge
        .expr(operand, state)?
        .within(|operand| expr.becomes(Cast(operand)))
}

pub static E_CAST: Rule = Rule {
    name: "E_CAST",
    explanation: "A cast keeps the low bits of a number, extending a signed one by its sign. true \
        is 1.",
    premises: &["v' = v mod 2^width(τ)"],
    conclusion: "[(τ) v](σ, R) ⇝ [v'](σ, R)",
    origin: Origin::Extension,
    judgment: Judgment::Expr(e_cast),
};

fn e_cast(expr: &Expr, state: &State, _: &mut Judge) -> Option<Step<Expr>> {
    let Cast(operand) = expr.kind() else {
        return None;
    };
    let bits = operand.value()?.as_key()?;
    let value: Value = match *expr.ty() {
        Type::Bool => bits.lowest().into(),
        Type::Bits { width, signed } => bits.rearranged(width, signed, |number| number).into(),
        _ => return None,
    };
    axiom(expr.becomes_value(value), state.clone())
}

/// The operands, if `expr` is `v1 op v2`.
fn operands(expr: &Expr, op: BinaryOp) -> Option<(&Value, &Value)> {
    let Binary(found, left, right) = expr.kind() else {
        return None;
    };
    require(*found == op)?;
    Some((left.value()?, right.value()?))
}

fn bit_operands(expr: &Expr, op: BinaryOp) -> Option<(&Bits, &Bits)> {
    let (Value::Bits(left), Value::Bits(right)) = operands(expr, op)? else {
        return None;
    };
    Some((left, right))
}

fn divided(a: &Bits, b: &Bits, operation: fn(IBig, IBig) -> IBig) -> Bits {
    if b.pattern.is_zero() {
        return b.forgotten();
    }
    a.mixed(b, operation(a.number(), b.number()))
}

fn shifted(a: &Bits, by: &Bits, operation: fn(IBig, usize) -> IBig) -> Bits {
    let result = a.rearranged(a.width, a.signed, |number| {
        operation(number, by.distance(a.width))
    });
    result.forgotten_if(!by.is_specified())
}
