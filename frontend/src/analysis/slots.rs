//! Numbering the scalars and validity bits of variables, so that sets of them are bit sets.

use lang::{Expr, ExprKind, RecordKind, RecordType, Type, Var};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// Variables beyond this many slots in one body go untracked, which keeps each step cheap.
const MOST_SLOTS: usize = 4096;

/// A header's first slot is its validity.
#[derive(Default)]
pub struct Slots {
    starts: FxHashMap<u32, usize>,
    used: usize,
    /// For each record type, where its fields start and where the last one ends.
    offsets: FxHashMap<*const RecordType, Vec<usize>>,
}

/// The slots that an l-value covers.
pub struct Extent {
    pub slots: Range<usize>,
    /// The validity of the header that it lies within.
    pub validity: Option<usize>,
    /// False if it is some element of the array at `slots`.
    pub is_exact: bool,
}

impl Slots {
    /// Starts on another body.
    pub fn forget_variables(&mut self) {
        self.starts.clear();
        self.used = 0;
    }

    pub fn used(&self) -> usize {
        self.used
    }

    /// Gives a variable its slots, if it has none yet and there is room.
    pub fn track(&mut self, var: &Var) -> Range<usize> {
        let size = self.size(&var.ty);
        if !self.starts.contains_key(&var.id) && self.used + size <= MOST_SLOTS {
            self.starts.insert(var.id, self.used);
            self.used += size;
        }
        self.starts
            .get(&var.id)
            .map_or(0..0, |start| *start..start + size)
    }

    fn size(&mut self, ty: &Type) -> usize {
        match ty {
            Type::Record(record) => self.offset(record, record.fields.len()),
            Type::Array { element, size } => self.size(element) * *size as usize,
            _ => 1,
        }
    }

    fn offset(&mut self, record: &Arc<RecordType>, field: usize) -> usize {
        if let Some(offsets) = self.offsets.get(&Arc::as_ptr(record)) {
            return offsets[field];
        }
        let mut offsets = vec![usize::from(record.kind == RecordKind::Header)];
        for (position, field) in record.fields.iter().enumerate() {
            offsets.push(offsets[position] + self.size(&field.ty));
        }
        self.offsets.entry(Arc::as_ptr(record)).or_insert(offsets)[field]
    }

    /// `None` unless this is a part of a tracked variable.
    pub fn extent(&mut self, expr: &Expr) -> Option<Extent> {
        let (start, validity) = match &expr.kind {
            ExprKind::Var(var) => (*self.starts.get(&var.id)?, None),
            ExprKind::Slice { base, .. } => return self.extent(base),
            ExprKind::Field(base, _)
            | ExprKind::Index(base, _)
            | ExprKind::Next(base)
            | ExprKind::Last(base) => {
                let whole = self.extent(base)?;
                let Some(offset) = self
                    .offset_within(expr, &base.ty)
                    .filter(|_| whole.is_exact)
                else {
                    return Some(Extent {
                        is_exact: false,
                        ..whole
                    });
                };
                let own_validity = base.ty.is(RecordKind::Header).then_some(whole.slots.start);
                (whole.slots.start + offset, own_validity.or(whole.validity))
            }
            _ => return None,
        };
        Some(Extent {
            slots: start..start + self.size(&expr.ty),
            validity,
            is_exact: true,
        })
    }

    fn offset_within(&mut self, part: &Expr, whole: &Type) -> Option<usize> {
        match (&part.kind, whole) {
            (ExprKind::Field(_, field), Type::Record(record)) => Some(self.offset(record, *field)),
            (ExprKind::Index(_, index), Type::Array { size, .. }) => {
                let ExprKind::Const(index) = &index.kind else {
                    return None;
                };
                let index = index.to_u64().filter(|index| *index < u64::from(*size))?;
                Some(index as usize * self.size(&part.ty))
            }
            _ => None,
        }
    }
}
