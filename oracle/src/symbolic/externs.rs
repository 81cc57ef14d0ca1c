//! The externs of v1model.

use super::calls::Argument;
use super::value::{Scalar, Value, part_types};
use super::{Executor, Reading, Request};
use crate::smt::{Op, Term, Terms};
use lang::{ExternCall, ObjectId, RecordKind, Type};

/// Stands for a request that preserves no metadata.
const NO_FIELD_LIST: u64 = 1 << 8;
const ARGUMENT_BITS: u32 = 64;

/// What the program has asked of the pipeline. Of several calls, the last counts.
#[derive(Clone, Copy)]
pub struct Wish<'a> {
    pub is_made: Term<'a>,
    pub field_list: Term<'a>,
    pub session: Term<'a>,
}

impl<'a> Wish<'a> {
    pub fn none(terms: &'a Terms) -> Wish<'a> {
        Wish {
            is_made: terms.truth(false),
            field_list: terms.constant(NO_FIELD_LIST, ARGUMENT_BITS),
            session: terms.constant(0u8, ARGUMENT_BITS),
        }
    }

    fn make(&mut self, guard: Term<'a>, list: Option<Term<'a>>, session: Option<Term<'a>>) {
        let list = list.unwrap_or(self.field_list.like(NO_FIELD_LIST));
        self.is_made = self.is_made | guard;
        self.field_list = guard.choose(list, self.field_list);
        self.session = guard.choose(session.unwrap_or(self.session), self.session);
    }
}

/// What a register's cell holds from some moment on, if `guard` holds.
struct Cell<'a> {
    object: ObjectId,
    guard: Term<'a>,
    index: Term<'a>,
    value: Value<'a>,
}

/// What externs have done. Guards say on which paths, so none of it is part of the state.
pub struct Effects<'a> {
    pub clone: Wish<'a>,
    pub resubmit: Wish<'a>,
    pub recirculate: Wish<'a>,
    pub checksum_error: Scalar<'a>,
    /// By the old `mark_to_drop()`, which takes no argument.
    pub drop: Term<'a>,
    cells: Vec<Cell<'a>>,
}

impl<'a> Effects<'a> {
    pub fn new(terms: &'a Terms) -> Effects<'a> {
        Effects {
            clone: Wish::none(terms),
            resubmit: Wish::none(terms),
            recirculate: Wish::none(terms),
            checksum_error: Scalar::known(terms.truth(false)),
            drop: terms.truth(false),
            cells: Vec::new(),
        }
    }

    /// Forgets all but the registers.
    pub fn start_pipeline(&mut self, terms: &'a Terms) {
        let cells = std::mem::take(&mut self.cells);
        *self = Effects {
            cells,
            ..Effects::new(terms)
        };
    }
}

impl<'a> Executor<'a> {
    pub(super) fn call_extern(&mut self, call: &'a ExternCall, args: &[Argument<'a>]) {
        if self.known_extern(call, args).is_none() {
            let reason = "an extern has no behaviour in the generator";
            self.cut(self.terms.truth(true), call.span, reason);
        }
    }

    fn number(&mut self, arg: &Argument<'a>) -> Option<Term<'a>> {
        let bits = self.decide(arg.value.as_scalar()?);
        Some(bits.resize(ARGUMENT_BITS, false))
    }

    fn set(&mut self, arg: &Argument<'a>, value: impl Into<Value<'a>>) {
        if let Some(place) = &arg.place {
            self.write(place, value.into());
        }
    }

    fn known_extern(&mut self, call: &'a ExternCall, args: &[Argument<'a>]) -> Option<()> {
        let (guard, always) = (self.state.guard, self.terms.truth(true));
        match (call.extern_name.as_deref().unwrap_or(""), &*call.name, args) {
            ("counter" | "direct_counter", "count", _) => {}
            ("", "digest" | "log_msg" | "truncate", _) => {}
            ("", "assert" | "assume", [condition]) => {
                // An implementation may go on after a failed one, but p4step does not.
                let holds = self.decide(condition.value.as_scalar()?);
                self.insist(holds);
            }
            ("", "mark_to_drop", []) => self.externs.drop = self.externs.drop | guard,
            ("", "mark_to_drop", [standard]) => {
                let dropped = super::v1model::dropped(&standard.value, &call.params[0].ty, always);
                self.set(standard, dropped);
            }
            ("", "clone" | "clone3", [_, session, ..]) => {
                let session = self.number(session)?;
                self.externs.clone.make(guard, None, Some(session));
            }
            ("", "clone_preserving_field_list", [_, session, list]) => {
                let (session, list) = (self.number(session)?, self.number(list)?);
                self.externs.clone.make(guard, Some(list), Some(session));
            }
            ("", "resubmit", _) => self.externs.resubmit.make(guard, None, None),
            ("", "recirculate", _) => self.externs.recirculate.make(guard, None, None),
            ("", "resubmit_preserving_field_list", [list]) => {
                let list = self.number(list)?;
                self.externs.resubmit.make(guard, Some(list), None);
            }
            ("", "recirculate_preserving_field_list", [list]) => {
                let list = self.number(list)?;
                self.externs.recirculate.make(guard, Some(list), None);
            }
            ("", "random", [result, low, _]) => self.set(result, low.value.opened(always)),
            // A meter without rates is green.
            ("meter", "execute_meter", [.., result]) | ("direct_meter", "read", [_, result]) => {
                let old = result.value.as_scalar()?;
                self.set(result, self.guess(old.bits.like(0u8)));
            }
            ("register", "read", [object, result, index]) => {
                let value = self.read_register(object, index, &result.value)?;
                self.set(result, value);
            }
            ("register", "write", [object, index, value]) => {
                let (object, index) = (object_of(object)?, self.number(index)?);
                let value = value.value.clone();
                self.externs.cells.push(Cell {
                    object,
                    guard,
                    index,
                    value,
                });
            }
            ("", "hash", [result, algorithm, base, data, max]) => {
                let hash = self.hash(call, [3, 1], [data, algorithm], false)?;
                let operand = |it: &Argument<'a>| {
                    Some(
                        it.value
                            .as_scalar()?
                            .map(|it| it.resize(ARGUMENT_BITS, false)),
                    )
                };
                let reduced = hash.with(operand(max)?, |hash, max| {
                    max.is(0).choose(max, hash.apply(Op::Rem, max))
                });
                let width = result.value.as_scalar()?.bits.width();
                let sum = reduced.with(operand(base)?, Term::plus);
                self.set(result, sum.map(|sum| sum.resize(width, false)));
            }
            ("", name, [condition, data, checksum, algorithm]) if name.contains("_checksum") => {
                let is_wanted = self.decide(condition.value.as_scalar()?);
                let with_payload = name.ends_with("payload");
                let computed = self.hash(call, [1, 3], [data, algorithm], with_payload)?;
                let old = checksum.value.as_scalar()?;
                if name.starts_with("verify") {
                    let differs = computed.with(old, |a, b| !a.equals(b.resize(a.width(), false)));
                    let error = self.externs.checksum_error;
                    let raised = error.with(differs, |a, b| a | b).into();
                    let error = Value::choose(guard & is_wanted, &raised, &error.into());
                    self.externs.checksum_error = error.scalar();
                } else {
                    let new = computed.map(|it| it.resize(old.bits.width(), false));
                    self.set(checksum, Value::choose(is_wanted, &new.into(), &old.into()));
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn read_register(
        &mut self,
        object: &Argument<'a>,
        index: &Argument<'a>,
        old: &Value<'a>,
    ) -> Option<Value<'a>> {
        let (object, index) = (object_of(object)?, self.number(index)?);
        let size = self.program[object].args.first()?.value.to_u64()?;
        let exists = index.less(index.like(size), false);
        let initial = match old.as_scalar() {
            Some(old) => self.terms.unknown(old.bits.width()).into(),
            None => self.zero_or_anything(old),
        };
        let (mut value, mut is_first) = (initial.clone(), self.state.guard & exists);
        for cell in self.externs.cells.iter().filter(|it| it.object == object) {
            let is_same = cell.guard & cell.index.equals(index);
            value = Value::choose(is_same, &cell.value, &value);
            is_first = is_first & !is_same;
        }
        if let Some(Scalar { bits: value, .. }) = initial.as_scalar() {
            let request = Request::Register {
                object,
                index,
                value,
            };
            self.out.requests.push((is_first, request));
        }
        self.externs.cells.push(Cell {
            object,
            guard: is_first,
            index,
            value: initial,
        });
        Some(Value::choose(exists, &value, old))
    }

    /// What a cell holds that the control plane cannot write, but an earlier packet can.
    fn zero_or_anything(&self, like: &Value<'a>) -> Value<'a> {
        match like {
            Value::Scalar(scalar) => self.guess(scalar.bits.like(0u8)).into(),
            Value::Parts(parts) => parts.iter().map(|it| self.zero_or_anything(it)).collect(),
        }
    }

    /// A hash of 64 bits. Where it is not modelled, it is an unknown that the test may not match.
    fn hash(
        &mut self,
        call: &ExternCall,
        [data_at, algorithm_at]: [usize; 2],
        [data, algorithm]: [&Argument<'a>; 2],
        with_payload: bool,
    ) -> Option<Scalar<'a>> {
        let Type::Enum(algorithms) = &call.params[algorithm_at].ty else {
            return None;
        };
        let member = algorithm.value.as_scalar()?.bits.as_u64();
        let name = member.and_then(|member| algorithms.members.get(member as usize));
        let input = self.joined(&data.value, &call.params[data_at].ty);
        let hash = match (name.map(|name| &**name), input.filter(|_| !with_payload)) {
            (Some("csum16"), Some(input)) => input.map(internet_checksum),
            (Some("identity"), Some(input)) => input.map(|bits| {
                let bits = padded(bits, 8);
                let kept = bits.width().min(ARGUMENT_BITS);
                bits.slice(bits.width() - kept, kept)
            }),
            (Some("csum16" | "crc16" | "xor16"), _) if self.reading == Reading::Ours => {
                Scalar::known(self.terms.unknown(16))
            }
            _ => Scalar::known(self.terms.unknown(ARGUMENT_BITS)),
        };
        Some(hash.map(|bits| bits.resize(ARGUMENT_BITS, false)))
    }

    /// The bits of a value in a row, if their number is fixed.
    fn joined(&self, value: &Value<'a>, ty: &Type) -> Option<Scalar<'a>> {
        if let Some(scalar) = value.as_scalar() {
            return matches!(ty, Type::Bits { .. } | Type::Bool).then_some(scalar);
        }
        if !ty.is(RecordKind::Struct) && !ty.is(RecordKind::Tuple) {
            return None;
        }
        let nothing = Scalar::known(self.terms.constant(0u8, 0));
        (value.parts().iter().zip(part_types(ty))).try_fold(nothing, |all, (part, ty)| {
            Some(all.with(self.joined(part, ty)?, Term::concat))
        })
    }
}

fn object_of(argument: &Argument) -> Option<ObjectId> {
    Some(ObjectId(argument.value.as_scalar()?.bits.as_u64()? as usize))
}

fn padded(bits: Term, multiple: u32) -> Term {
    let missing = bits.width().next_multiple_of(multiple) - bits.width();
    bits.concat(bits.terms.constant(0u8, missing))
}

fn internet_checksum<'a>(bits: Term<'a>) -> Term<'a> {
    let bits = padded(bits, 16);
    let word = |of: Term<'a>, low| of.slice(low, 16).resize(32, false);
    let words = (0..bits.width()).step_by(16).map(|low| word(bits, low));
    let sum = words.fold(bits.terms.constant(0u8, 32), Term::plus);
    let fold = |sum| word(sum, 0).plus(word(sum, 16));
    !fold(fold(sum)).slice(0, 16)
}
