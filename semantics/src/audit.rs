//! Checks, at every step, the properties that the rules are meant to have.

use crate::rule::{Rule, Step};
use crate::state::{Frame, Global, State};
use crate::syntax::{ArgForm, Collection, Expr, ExprKind, Keyset, Stmt, StmtKind};
use crate::value::{Bits, Truth, Value};
use lang::target::{Fault, FaultKind};
use lang::{RecordKind, Span, Type, UBig, ones};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

type Verdict = Option<Box<Fault>>;

#[derive(Default)]
pub struct Audit {
    /// The names of the rules that have applied.
    pub fired: BTreeSet<&'static str>,
    /// If set, the source of noise that replaces unspecified bits.
    pub noise: Option<u64>,
}

fn fail(verdict: &mut Verdict, span: Span, message: String) {
    verdict.get_or_insert_with(|| Fault::new(FaultKind::Stuck, span, message));
}

impl Audit {
    /// At most one of all the rules applies, and it is among those that the engine tries.
    pub fn check_choice(
        &mut self,
        applicable: &[&'static Rule],
        tried: &[&'static Rule],
        span: Span,
        verdict: &mut Verdict,
    ) {
        let names: Vec<_> = applicable.iter().map(|rule| rule.name).collect();
        match names[..] {
            [] => {}
            [name] if tried.iter().any(|rule| rule.name == name) => drop(self.fired.insert(name)),
            [name] => fail(
                verdict,
                span,
                format!("{name} applies, but is not tried for this term"),
            ),
            _ => fail(
                verdict,
                span,
                format!("several rules apply: {}", names.join(", ")),
            ),
        }
    }

    /// A step keeps an expression's type, and a value that it yields has that type.
    pub fn check_result(&mut self, before: &Expr, step: &mut Step<Expr>, verdict: &mut Verdict) {
        if !step.state.status.is_running() {
            return;
        }
        let ty = before.ty();
        if step.term.ty() != ty || step.term.value().is_some_and(|value| !has_type(value, ty)) {
            fail(
                verdict,
                before.span(),
                format!("this step does not preserve the type {ty}"),
            );
        }
        if let (Some(value), Some(noise)) = (step.term.value(), &mut self.noise) {
            step.term = step.term.becomes_value(scrambled(value, noise));
        }
    }

    /// Every variable has its type, and the stacks are as deep as the term says.
    pub fn check_state(&mut self, step: &Step<Expr>, verdict: &mut Verdict) {
        for binding in step.state.memory.bindings() {
            let var = &binding.var;
            if !has_type(&binding.value, &var.ty) {
                fail(
                    verdict,
                    var.span,
                    format!("`{}` does not hold a {}", var.name, var.ty),
                );
            }
        }
        let mut expected = vec![0];
        count_in_expr(&step.term, &mut expected);
        let actual = open_blocks(&step.state);
        if expected != actual {
            let message = format!("the term has {expected:?} blocks open, the state {actual:?}");
            fail(verdict, step.term.span(), message);
        }
    }
}

fn has_type(value: &Value, ty: &Type) -> bool {
    let fits = |bits: &Bits| (&bits.pattern | &bits.unspecified) <= ones(bits.width);
    let shape_is_right = match (value, ty) {
        (Value::Bits(bits), Type::Bits { width, signed }) => {
            bits.width == *width && bits.signed == *signed && fits(bits)
        }
        (Value::Varbit { contents, .. }, Type::Varbit { max_width }) => {
            contents.width <= *max_width && fits(contents)
        }
        (Value::Stack { next_index, .. }, Type::Array { size, .. }) => next_index <= size,
        (Value::Header { valid, fields }, _) => {
            let is_forgotten = |field: &Value| *field == field.forgotten();
            ty.is(RecordKind::Header) && (*valid == Truth::TRUE || fields.iter().all(is_forgotten))
        }
        (Value::Union(headers), _) => {
            let valid = headers
                .iter()
                .filter(|header| header.validity() == Some(Truth::TRUE));
            ty.is(RecordKind::Union) && valid.count() <= 1
        }
        (Value::Struct(_), _) => ty.is(RecordKind::Struct) || ty.is(RecordKind::Tuple),
        (Value::Void | Value::State(..), Type::Void)
        | (Value::Bool(_), Type::Bool)
        | (Value::Member { .. }, Type::Error | Type::Enum(_))
        | (Value::Object(_), Type::Object(_))
        | (Value::Static(_), Type::Int | Type::String) => true,
        _ => false,
    };
    let parts = ty.parts();
    shape_is_right
        && value.parts().len() == parts.len()
        && value
            .parts()
            .iter()
            .zip(parts)
            .all(|(part, (_, ty))| has_type(part, ty))
}

/// For each frame from the outermost, the scopes beyond γ_G and the parameters.
fn open_blocks(state: &State) -> Vec<usize> {
    let calls = &state.memory.calls;
    let frames = calls
        .iter()
        .map(|caller| &caller.frame)
        .chain([&state.memory.frame]);
    let shares = |at: usize| {
        calls
            .get(at)
            .is_some_and(|caller| caller.global == Global::Shared)
    };
    let count = |(at, frame): (usize, &Frame)| {
        let lent_global = usize::from(shares(at));
        let parameter_scope = usize::from(at > 0 && shares(at - 1));
        (frame.len() + lent_global).wrapping_sub(1 + parameter_scope)
    };
    frames.enumerate().map(count).collect()
}

/// For each call in progress from the outermost, adds up the blocks in progress.
fn count_in_expr(expr: &Expr, open: &mut Vec<usize>) {
    let operands: Vec<&Expr> = match expr.kind() {
        ExprKind::Exec(stmt) | ExprKind::ExecParser(stmt) => {
            open.push(0);
            return count_in_stmt(stmt, open);
        }
        ExprKind::Field(e, _) | ExprKind::Property(e, _) => vec![e],
        ExprKind::Unary(_, e) | ExprKind::Cast(e) | ExprKind::Ternary(e, ..) => vec![e],
        ExprKind::Index(a, b) | ExprKind::Slice(a, b) | ExprKind::Binary(_, a, b) => vec![a, b],
        ExprKind::List(parts, _) => parts.iter().collect(),
        ExprKind::Call(_, args) => {
            let forms = args.iter().map(|arg| match &arg.form {
                ArgForm::In(e) | ArgForm::Out(e) | ArgForm::InOut(e) | ArgForm::Saved(e, _) => e,
            });
            forms.collect()
        }
        ExprKind::Select(keys, cases) => {
            let operands = cases.iter().flat_map(|case| match &case.keyset {
                Keyset::Product { operands, .. } => &operands[..],
                _ => &[],
            });
            keys.iter().chain(operands).collect()
        }
        _ => vec![],
    };
    operands
        .into_iter()
        .for_each(|operand| count_in_expr(operand, open));
}

fn count_in_stmt(stmt: &Stmt, open: &mut Vec<usize>) {
    use StmtKind::*;
    let operands: Vec<&Expr> = match stmt.kind() {
        InBlock(inner) => {
            open.last_mut().into_iter().for_each(|count| *count += 1);
            return count_in_stmt(inner, open);
        }
        Seq(first, _) | Iteration(first, _) => return count_in_stmt(first, open),
        Assign(target, e) => target.iter().chain([e]).collect(),
        OpAssign(_, a, b) | Verify(a, b) => vec![a, b],
        If(e, ..) | Switch(e, ..) | Return(e) | Method(e, _) => vec![e],
        Advance(e) | Emit(e) | Transition(e) => vec![e],
        ForIn {
            collection: Collection::Range(bounds),
            ..
        } => bounds.iter().collect(),
        ForIn {
            collection: Collection::Elements(e, _),
            ..
        } => vec![e],
        Extract(extract) => extract.target.iter().chain(&extract.varbit_width).collect(),
        Apply(_, keys) => keys.iter().collect(),
        Empty | Decl(_) | Block(_) | For { .. } | Break | Continue | Exit => vec![],
    };
    operands
        .into_iter()
        .for_each(|operand| count_in_expr(operand, open));
}

/// `value` as another implementation might have it: with other unspecified bits.
fn scrambled(value: &Value, noise: &mut u64) -> Value {
    let flip = |truth: &Truth, noise: &mut u64| Truth {
        value: truth.value ^ (truth.unspecified && draw(noise) & 1 == 1),
        ..*truth
    };
    let parts = |noise: &mut u64| {
        value
            .parts()
            .iter()
            .map(|part| scrambled(part, noise))
            .collect()
    };
    match value {
        Value::Bool(truth) => flip(truth, noise).into(),
        Value::Bits(bits) => scrambled_bits(bits, noise).into(),
        Value::Member {
            unspecified: true, ..
        } => Value::member(draw(noise) as u32 % 4).forgotten(),
        Value::Varbit {
            contents,
            unspecified,
        } => {
            let contents = Rc::new(scrambled_bits(contents, noise));
            Value::Varbit {
                contents,
                unspecified: *unspecified,
            }
        }
        Value::Header { valid, .. } => Value::Header {
            valid: flip(valid, noise),
            fields: parts(noise),
        },
        _ => value.with_parts(parts(noise)),
    }
}

fn scrambled_bits(bits: &Bits, noise: &mut u64) -> Bits {
    let bytes: Vec<u8> = (0..bits.width.div_ceil(64))
        .flat_map(|_| draw(noise).to_le_bytes())
        .collect();
    let flips = UBig::from_le_bytes(&bytes) & &bits.unspecified;
    bits.with(&bits.pattern ^ flips, bits.unspecified.clone())
}

fn draw(noise: &mut u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    noise.hash(&mut hasher);
    *noise = hasher.finish();
    *noise
}

#[cfg(test)]
mod tests;
