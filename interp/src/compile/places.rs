//! L-values: where a value is, and how to read and write it there.

use super::Compiler;
use crate::arith::Number;
use crate::code::{Op, Slot};
use lang::{Expr, ExprKind, RecordKind, Type};

/// Whole words of memory.
#[derive(Clone, Copy)]
pub struct Address {
    pub base: Slot,
    /// A slot with more to add to `base`, if an index is only known at run time.
    pub offset: Option<Slot>,
}

impl Address {
    pub fn fixed(base: Slot) -> Address {
        Address { base, offset: None }
    }

    pub fn plus(self, words: usize) -> Address {
        Address {
            base: self.base + words as Slot,
            ..self
        }
    }
}

/// An l-value whose indices have been evaluated.
pub enum Place {
    Words {
        address: Address,
        len: usize,
        /// For a header of a union, the other headers, which a write makes invalid.
        rivals: Vec<Address>,
    },
    Slice {
        whole: Box<Place>,
        whole_type: Type,
        low: Number,
        width: u32,
    },
}

impl Place {
    pub fn at(address: Address, ty: &Type) -> Place {
        Place::Words {
            address,
            len: ty.words(),
            rivals: Vec::new(),
        }
    }

    /// A field of the record at `start`.
    pub fn field(start: Address, record: &Type, field: usize) -> Place {
        let mut rivals = Vec::new();
        if record.is(RecordKind::Union) {
            rivals.extend(record.parts().iter().map(|(offset, _)| start.plus(*offset)));
            rivals.remove(field);
        }
        let address = start.plus(record.field_offset(field));
        Place::Words {
            address,
            len: record.fields()[field].ty.words(),
            rivals,
        }
    }

    /// Its slot, if writing it is no more than writing there.
    pub fn plain(&self) -> Option<Slot> {
        match self {
            Place::Words {
                address: Address { base, offset: None },
                rivals,
                ..
            } if rivals.is_empty() => Some(*base),
            _ => None,
        }
    }
}

impl Compiler<'_> {
    /// Evaluates the indices of an l-value.
    pub(super) fn place(&mut self, lvalue: &Expr) -> Place {
        match &lvalue.kind {
            ExprKind::Slice { base, low } => {
                let whole = Box::new(self.place(base));
                let low = Number::of(self.saved(low), &low.ty);
                Place::Slice {
                    whole,
                    whole_type: base.ty.clone(),
                    low,
                    width: lvalue.ty.fixed_width() as u32,
                }
            }
            ExprKind::Field(record, at) => {
                Place::field(self.address(record, true), &record.ty, *at)
            }
            _ => Place::at(self.address(lvalue, true), &lvalue.ty),
        }
    }

    /// The slot of a variable or of a field of one, if writing it is no more than writing there.
    pub(super) fn fixed_place(&mut self, lvalue: &Expr) -> Option<Slot> {
        match &lvalue.kind {
            ExprKind::Var(var) => Some(self.variable(var)),
            ExprKind::Field(record, at) if !record.ty.is(RecordKind::Union) => {
                Some(self.fixed_place(record)? + record.ty.field_offset(*at) as Slot)
            }
            _ => None,
        }
    }

    /// Where the value of `expr` is, without copying it if it is a part of a variable.
    pub(super) fn address(&mut self, expr: &Expr, is_lvalue: bool) -> Address {
        match &expr.kind {
            ExprKind::Field(record, at) => self
                .address(record, is_lvalue)
                .plus(record.ty.field_offset(*at)),
            ExprKind::Index(array, index) => {
                // An index with effects must not change the value of the array to its left.
                let start = match !is_lvalue && super::expressions::has_effects(index) {
                    true => Address::fixed(self.saved(array)),
                    false => self.address(array, is_lvalue),
                };
                self.element(start, &array.ty, index)
            }
            ExprKind::Next(stack) | ExprKind::Last(stack) => {
                let start = self.address(stack, is_lvalue);
                self.stack_element(
                    start,
                    &stack.ty,
                    matches!(expr.kind, ExprKind::Last(_)).into(),
                )
            }
            _ => Address::fixed(self.value(expr)),
        }
    }

    fn element(&mut self, start: Address, array: &Type, index: &Expr) -> Address {
        let (size, stride) = shape(array);
        let width = index.ty.fixed_width() as u32;
        // The patterns of negative numbers are out of range too.
        let size = match index.ty.is_signed() && width <= 32 {
            true => size.min(1 << width.saturating_sub(1)),
            false => size,
        };
        if let ExprKind::Const(constant) = &index.kind
            && let Some(index) = constant.to_u64().filter(|index| *index < u64::from(size))
        {
            return start.plus(1 + index as usize * stride as usize);
        }
        let slot = self.value(index);
        let index = self.one_word(Number::of(slot, &index.ty));
        self.offset(start, index, size, stride)
    }

    /// The element `back` before `nextIndex`.
    pub(super) fn stack_element(&mut self, start: Address, stack: &Type, back: u32) -> Address {
        let ((size, stride), next_index) = (shape(stack), self.load(start, 1, None));
        self.element_address(start, |to, within| Op::StackOffset {
            to,
            within,
            next_index,
            back,
            size,
            stride,
        })
    }

    pub(super) fn offset(
        &mut self,
        start: Address,
        index: Slot,
        size: u32,
        stride: u32,
    ) -> Address {
        self.element_address(start, |to, within| Op::Offset {
            to,
            within,
            index,
            size,
            stride,
        })
    }

    /// `op` is given a slot for the element's offset, and one with the offset of its array.
    fn element_address(&mut self, start: Address, op: impl FnOnce(Slot, Slot) -> Op) -> Address {
        let (to, within) = (self.allocate(1), start.offset.unwrap_or(self.word(0)));
        self.emit(op(to, within));
        Address {
            base: start.base + 1,
            offset: Some(to),
        }
    }

    /// A slot with the words at `address`. If they have to be copied, they go to `hint`.
    pub(super) fn load(&mut self, address: Address, len: usize, hint: Option<Slot>) -> Slot {
        let Some(offset) = address.offset else {
            return address.base;
        };
        let to = hint.unwrap_or_else(|| self.allocate(len));
        self.emit(Op::Load {
            to,
            base: address.base,
            offset,
            len: len as u32,
        });
        to
    }

    pub(super) fn store(&mut self, address: Address, from: Slot, len: usize) {
        match address.offset {
            None => self.copy(address.base, from, len),
            Some(offset) => self.emit(Op::Store {
                base: address.base,
                offset,
                from,
                len: len as u32,
            }),
        }
    }

    pub(super) fn read(&mut self, place: &Place) -> Slot {
        match place {
            Place::Words { address, len, .. } => self.load(*address, *len, None),
            Place::Slice {
                whole,
                whole_type,
                low,
                width,
            } => {
                let whole = Number::of(self.read(whole), whole_type);
                self.slice(whole, *low, *width, None)
            }
        }
    }

    pub(super) fn write(&mut self, place: &Place, from: Slot) {
        match place {
            Place::Words {
                address,
                len,
                rivals,
            } => {
                self.store(*address, from, *len);
                let invalid = self.word(0);
                rivals
                    .iter()
                    .for_each(|rival| self.store(*rival, invalid, 1));
            }
            Place::Slice {
                whole,
                whole_type,
                low,
                width,
            } => {
                let old = Number::of(self.read(whole), whole_type);
                let new = self.with_slice(old, *low, Number::unsigned(from, *width));
                self.write(whole, new);
            }
        }
    }
}

/// The size of an array, and the words of an element.
pub fn shape(array: &Type) -> (u32, u32) {
    match array {
        Type::Array { element, size } => (*size, element.words() as u32),
        _ => (0, 0),
    }
}
