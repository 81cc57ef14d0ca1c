//! The primitive actions: those of section 9.1, and those that p4c and BMv2 add.

mod arithmetic;
mod headers;
mod packets;
mod stateful;

use super::references::only_a_number;
use super::scope::Scoped;
use super::{Lowerer, terms};
use crate::p4_14::syntax::ast::{Call, Namespace};
use crate::report::Result;
use Operation::*;
use lang::BinaryOp::{self, Add, BitAnd, BitOr, BitXor, Ge, Le, ShiftLeft, ShiftRight, Sub};
use lang::Stmt;
use rustc_hash::FxHashSet;

/// When a primitive takes effect among others that run in parallel.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Headers come and go first, so that an action can fill in the header that it adds.
    Headers,
    Fields,
    /// Registers are written after they are read, and `exit` waits for the rest.
    Last,
}

/// What a primitive does. Those that differ only in an operator or a direction share a variant.
#[derive(Clone, Copy)]
enum Operation {
    AddHeader,
    RemoveHeader,
    CopyHeader,
    Push,
    Pop,
    Modify,
    ModifyIf,
    ModifyWithShift,
    Sum(BinaryOp),
    /// The operator, and which of the two operands and the result are complemented.
    Bitwise(BinaryOp, [bool; 3]),
    Complement,
    /// The operand that the comparison holds for.
    Extreme(BinaryOp),
    Shift(BinaryOp),
    FunnelShift,
    Hash,
    Uniform,
    RandomBits,
    Count,
    Meter,
    ReadRegister,
    WriteRegister,
    Drop,
    Truncate,
    Digest,
    Resubmit,
    Recirculate,
    /// By its short name, such as `clone_i2e`.
    Clone(&'static str),
    Exit,
    Nothing,
}

pub struct Primitive {
    name: &'static str,
    /// Those in brackets are optional.
    params: &'static str,
    operation: Operation,
    pub phase: Phase,
}

const fn primitive(name: &'static str, params: &'static str, operation: Operation) -> Primitive {
    let phase = match operation {
        AddHeader | RemoveHeader | CopyHeader | Push | Pop => Phase::Headers,
        WriteRegister | Exit => Phase::Last,
        _ => Phase::Fields,
    };
    Primitive {
        name,
        params,
        operation,
        phase,
    }
}

const ONE_VALUE: &str = "dest, value";
const TWO_VALUES: &str = "dest, value1, value2";
const CLONE: &str = "clone_spec, [field_list]";

const PLAIN: [bool; 3] = [false, false, false];
const NOT_FIRST: [bool; 3] = [true, false, false];
const NOT_SECOND: [bool; 3] = [false, true, false];
const NOT_RESULT: [bool; 3] = [false, false, true];

static STANDARD: &[Primitive] = &[
    primitive("add_header", "header", AddHeader),
    primitive("copy_header", "dest, source", CopyHeader),
    primitive("remove_header", "header", RemoveHeader),
    primitive("modify_field", "dest, value, [mask]", Modify),
    primitive("add_to_field", ONE_VALUE, Sum(Add)),
    primitive("add", TWO_VALUES, Sum(Add)),
    primitive("subtract_from_field", ONE_VALUE, Sum(Sub)),
    primitive("subtract", TWO_VALUES, Sum(Sub)),
    primitive(
        "modify_field_with_hash_based_offset",
        "dest, base, calculation, size",
        Hash,
    ),
    primitive("modify_field_rng_uniform", "dest, low, high", Uniform),
    primitive("bit_and", TWO_VALUES, Bitwise(BitAnd, PLAIN)),
    primitive("bit_or", TWO_VALUES, Bitwise(BitOr, PLAIN)),
    primitive("bit_xor", TWO_VALUES, Bitwise(BitXor, PLAIN)),
    primitive("shift_left", TWO_VALUES, Shift(ShiftLeft)),
    primitive("shift_right", TWO_VALUES, Shift(ShiftRight)),
    primitive("truncate", "length", Truncate),
    primitive("drop", "", Drop),
    primitive("no_op", "", Nothing),
    primitive("push", "stack, [count]", Push),
    primitive("pop", "stack, [count]", Pop),
    primitive("count", "counter, index", Count),
    primitive("execute_meter", "meter, index, dest", Meter),
    primitive("register_read", "dest, register, index", ReadRegister),
    primitive("register_write", "register, index, value", WriteRegister),
    primitive("generate_digest", "receiver, field_list", Digest),
    primitive("resubmit", "[field_list]", Resubmit),
    primitive("recirculate", "[field_list]", Recirculate),
    primitive("clone_ingress_pkt_to_ingress", CLONE, Clone("clone_i2i")),
    primitive("clone_egress_pkt_to_ingress", CLONE, Clone("clone_e2i")),
    primitive("clone_ingress_pkt_to_egress", CLONE, Clone("clone_i2e")),
    primitive("clone_egress_pkt_to_egress", CLONE, Clone("clone_e2e")),
    primitive("clone_i2i", CLONE, Clone("clone_i2i")),
    primitive("clone_e2i", CLONE, Clone("clone_e2i")),
    primitive("clone_i2e", CLONE, Clone("clone_i2e")),
    primitive("clone_e2e", CLONE, Clone("clone_e2e")),
];

static EXTENSIONS: &[Primitive] = &[
    primitive("bit_not", ONE_VALUE, Complement),
    primitive("bit_nand", TWO_VALUES, Bitwise(BitAnd, NOT_RESULT)),
    primitive("bit_nor", TWO_VALUES, Bitwise(BitOr, NOT_RESULT)),
    primitive("bit_xnor", TWO_VALUES, Bitwise(BitXor, NOT_RESULT)),
    primitive("bit_andca", TWO_VALUES, Bitwise(BitAnd, NOT_FIRST)),
    primitive("bit_andcb", TWO_VALUES, Bitwise(BitAnd, NOT_SECOND)),
    primitive("bit_orca", TWO_VALUES, Bitwise(BitOr, NOT_FIRST)),
    primitive("bit_orcb", TWO_VALUES, Bitwise(BitOr, NOT_SECOND)),
    primitive("min", TWO_VALUES, Extreme(Le)),
    primitive("max", TWO_VALUES, Extreme(Ge)),
    primitive("funnel_shift_right", "dest, high, low, count", FunnelShift),
    primitive(
        "modify_field_conditionally",
        "dest, condition, value",
        ModifyIf,
    ),
    primitive(
        "modify_field_with_shift",
        "dest, value, count, mask",
        ModifyWithShift,
    ),
    primitive("modify_field_from_rng", "dest, bits, [mask]", RandomBits),
    primitive("mark_for_drop", "", Drop),
    primitive("mark_to_drop", "", Drop),
    primitive("exit", "", Exit),
];

/// Names that p4c knows but cannot translate for BMv2.
pub const OF_OTHER_TARGETS: &[&str] = &[
    "bypass_egress",
    "copy_to_cpu",
    "execute_stateful_alu",
    "execute_stateful_alu_from_hash",
    "execute_stateful_log",
    "invalidate",
    "sample_e2e",
];

pub fn find(name: &str) -> Option<&'static Primitive> {
    STANDARD
        .iter()
        .chain(EXTENSIONS)
        .find(|primitive| primitive.name == name)
}

pub fn names<'n>() -> impl Iterator<Item = &'n str> {
    STANDARD
        .iter()
        .chain(EXTENSIONS)
        .map(|primitive| primitive.name)
}

impl Primitive {
    pub fn accepts(&self, arguments: usize) -> bool {
        let most = self.params.split_whitespace().count();
        (most - self.params.matches('[').count()..=most).contains(&arguments)
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn primitive(
        &mut self,
        primitive: &Primitive,
        call: &Call,
        args: &[Scoped<'a>],
    ) -> Result<Stmt> {
        let Primitive { name, params, .. } = primitive;
        if !primitive.accepts(args.len()) {
            let given = crate::report::counted(args.len(), "argument");
            bail!(call.span, "`{name}` cannot take {given}"; help: "it is `{name}({params})`");
        }
        if EXTENSIONS.iter().any(|extension| extension.name == *name) {
            self.rulings.extension(call.name.span, &format!("`{name}`"));
        }
        self.body.operands.clear();
        let effect = self.operation(primitive.operation, call, args)?;
        if !self.is_reference_reading() {
            return Ok(effect);
        }
        // An operand in an invalid header leaves the primitive without effect.
        let (mut guards, mut seen) = (Vec::new(), FxHashSet::default());
        for header in std::mem::take(&mut self.body.operands) {
            if seen.insert(header.identity()) {
                guards.push(self.validity(header)?);
            }
        }
        Ok(terms::when(guards, effect))
    }

    fn operation(
        &mut self,
        operation: Operation,
        call: &Call,
        args: &[Scoped<'a>],
    ) -> Result<Stmt> {
        let span = call.span;
        match operation {
            AddHeader => self.add_header(&args[0], span),
            RemoveHeader => self.remove_header(&args[0], span),
            CopyHeader => self.copy_header(&args[0], &args[1], span),
            Push => self.shift_stack(args, true, span),
            Pop => self.shift_stack(args, false, span),
            Modify => self.modify_field(args, span),
            ModifyIf => self.modify_field_conditionally(args, span),
            ModifyWithShift => self.modify_field_with_shift(args, span),
            Sum(op) => self.sum(op, args, span),
            Bitwise(op, complemented) => self.bitwise(op, complemented, args, span),
            Complement => self.bit_not(args, span),
            Extreme(op) => self.extreme(op, args, span),
            Shift(op) => self.shift(op, args, span),
            FunnelShift => self.funnel_shift(args, span),
            Hash => self.hash(args, span),
            Uniform => self.random_uniform(args, span),
            RandomBits => self.random_bits(args, span),
            Count => self.count(args, span),
            Meter => self.execute_meter(args, span),
            ReadRegister => self.register_read(args, span),
            WriteRegister => self.register_write(args, span),
            Drop => Ok(self.drop_packet(span)),
            Truncate => self.truncate(&args[0], span),
            Digest => self.generate_digest(args, span),
            Resubmit => self.resubmit(call, args.first()),
            Recirculate => self.recirculate(call, args.first()),
            Clone(kind) => self.clone_packet(kind, call, args),
            Exit => Ok(terms::stmt(lang::StmtKind::Exit, span)),
            Nothing => Ok(terms::stmt(lang::StmtKind::Empty, span)),
        }
    }
}

/// The declaration that an argument names.
fn named<T>(arg: &Scoped, namespace: &Namespace<T>) -> Result<usize> {
    let wanted = format!("a {}", namespace.noun());
    match arg.expr.as_name() {
        Some(name) if arg.data().is_some() && namespace.position(&name.name).is_none() => {
            Err(only_a_number(name, &wanted).into())
        }
        Some(name) => namespace.find(name),
        None => bail!(arg.span(), "expected the name of {wanted}"),
    }
}
