//! Parser states, `extract` and `select`.

use super::Compiler;
use super::expressions::has_effects;
use super::places::{Address, Place, shape};
use crate::arith::{Number, Operation};
use crate::code::{Label, Op, Slot, Test, ValueSet};
use crate::extract::Extractor;
use crate::index::Index;
use lang::{Expr, ExprKind, Keyset, NextState, ParserState, SelectCase, Set, Type, ValueSetId};

impl Compiler<'_> {
    pub(super) fn parser(&mut self, states: &[ParserState], start: usize) {
        let labels = states.iter().map(|_| self.label()).collect();
        let outer = std::mem::replace(&mut self.states, labels);
        self.transition(NextState::State(start));
        for (at, state) in states.iter().enumerate() {
            self.mark(self.states[at]);
            self.statements(&state.body);
            self.transition(NextState::Reject);
        }
        self.states = outer;
    }

    pub(super) fn transition(&mut self, next: NextState) {
        match next {
            NextState::State(state) => self.emit(Op::Round(self.states[state])),
            NextState::Accept => self.leave(),
            NextState::Reject => self.reject("NoError"),
        }
    }

    fn reject(&mut self, error: &str) {
        let error = self.word(self.program.error_code(error).unwrap_or(0).into());
        self.emit(Op::Reject(error));
    }

    pub(super) fn verify(&mut self, condition: &Expr, error: &Expr) {
        let (slots, holds, end) = (self.values(&[condition, error]), self.word(1), self.label());
        self.jump_if_equal(slots[0], holds, &Type::Bool, true, end);
        self.emit(Op::Reject(slots[1]));
        self.mark(end);
    }

    pub(super) fn extract(
        &mut self,
        ty: &Type,
        target: Option<&Expr>,
        varbit_width: Option<&Expr>,
    ) {
        let extractor = Box::new(Extractor::new(ty));
        if let (Some(ExprKind::Next(stack)), None) = (target.map(|it| &it.kind), varbit_width)
            && let ((size, stride), Some(stack)) = (shape(&stack.ty), self.fixed_place(stack))
        {
            return self.emit(Op::ExtractNext {
                stack,
                size,
                stride,
                extractor,
            });
        }
        let mut advancing = None;
        let place = target.map(|target| self.extract_target(target, &mut advancing));
        let varbit_width = varbit_width.map_or(self.word(0), |width| self.value(width));
        let to = place
            .as_ref()
            .and_then(Place::plain)
            .unwrap_or_else(|| self.temporary(ty));
        self.emit(Op::Extract {
            to,
            varbit_width,
            consumes: true,
            extractor,
        });
        place.iter().for_each(|place| self.write(place, to));
        if let Some((stack, index)) = advancing {
            let (index, one) = (Number::unsigned(index, 32), self.number(1));
            let hint = Some(stack.base).filter(|_| stack.offset.is_none());
            let next_index = self.calc(Operation::Add, index, one, 32, hint);
            self.store(stack, next_index, 1);
        }
    }

    /// If `target` is in the `next` of a stack, `advancing` gets the stack and the element's index.
    fn extract_target(&mut self, target: &Expr, advancing: &mut Option<(Address, Slot)>) -> Place {
        match &target.kind {
            ExprKind::Next(stack) => {
                let start = self.address(stack, true);
                let (index, next_index) = (self.allocate(1), self.load(start, 1, None));
                self.copy(index, next_index, 1);
                *advancing = Some((start, index));
                Place::at(self.stack_element(start, &stack.ty, 0), &target.ty)
            }
            ExprKind::Field(record, at) => match self.extract_target(record, advancing) {
                Place::Words { address, .. } => Place::field(address, &record.ty, *at),
                slice => slice,
            },
            _ => self.place(target),
        }
    }

    pub(super) fn select(&mut self, keys: &[Expr], cases: &[SelectCase]) {
        let sets = cases.iter().flat_map(|case| match &case.keyset {
            Keyset::Product(sets) => &sets[..],
            Keyset::ValueSet(_) => &[],
        });
        let slots = match sets.flat_map(Set::operands).any(has_effects) {
            true => keys.iter().map(|key| self.saved(key)).collect(),
            false => self.values(&keys.iter().collect::<Vec<_>>()),
        };
        let keys: Vec<(Slot, &Type)> = slots
            .into_iter()
            .zip(keys.iter().map(|key| &key.ty))
            .collect();
        for case in cases {
            if let (&[(a, ty)], Keyset::Product(sets), NextState::State(state)) =
                (&keys[..], &case.keyset, case.next)
                && let ([Set::Single(value)], 1) = (&sets[..], ty.words())
            {
                let (b, to) = (self.value(value), self.states[state]);
                self.emit(Op::RoundIfEqual(Test { a, b, to }));
                continue;
            }
            let mismatch = self.label();
            match &case.keyset {
                Keyset::Product(sets) => self.jump_unless_in_product(&keys, sets, mismatch),
                Keyset::ValueSet(set) => self.jump_unless_in_value_set(&keys, *set, mismatch),
            }
            self.transition(case.next);
            self.mark(mismatch);
        }
        self.reject("NoMatch");
    }

    fn jump_unless_in_product(&mut self, keys: &[(Slot, &Type)], sets: &[Set], to: Label) {
        let operands: Vec<&Expr> = sets.iter().flat_map(Set::operands).collect();
        let mut operands = self.values(&operands).into_iter();
        for (&(slot, ty), set) in keys.iter().zip(sets) {
            let key = Number::of(slot, ty);
            let mut next = || Number::of(operands.next().expect("a slot for each operand"), ty);
            match set {
                Set::Any => {}
                Set::Single(_) => self.jump_if_equal(slot, next().slot, ty, false, to),
                Set::Mask(..) => {
                    let (value, mask) = (next(), next());
                    let [key, value] =
                        [key, value].map(|n| self.calc(Operation::And, n, mask, n.width, None));
                    self.jump_if_equal(key, value, ty, false, to);
                }
                Set::Range(..) => {
                    self.jump_if_less(key, next(), true, to);
                    self.jump_if_less(next(), key, true, to);
                }
            }
        }
    }

    fn jump_unless_in_value_set(&mut self, keys: &[(Slot, &Type)], set: ValueSetId, to: Label) {
        for (at, (slot, ty)) in keys.iter().enumerate() {
            self.copy(self.code.value_sets[set.0].keys[at].slot, *slot, ty.words());
        }
        let found = self.label();
        self.emit(Op::JumpIfInSet {
            set: set.0 as u32,
            to: found,
        });
        self.emit(Op::Jump(to));
        self.mark(found);
    }

    pub(super) fn declare_value_sets(&mut self) {
        for set in &self.program.value_sets {
            let keys = set
                .fields
                .iter()
                .map(|f| Number::of(self.temporary(&f.ty), &f.ty))
                .collect();
            self.code.value_sets.push(ValueSet {
                keys,
                index: Index::Empty,
            });
        }
    }
}
