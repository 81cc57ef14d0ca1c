//! How a value is laid out in words.
//!
//! | Type | Words |
//! | --- | --- |
//! | `bit<W>`, `int<W>` | the bit pattern, low word first; at least one word |
//! | `bool`, enum, `error`, extern object | one: 0 or 1, or a position |
//! | `varbit<W>` | the current width, then the bit pattern as for `bit<W>` |
//! | header | the validity, then the fields |
//! | struct, tuple, union | the fields |
//! | array | `nextIndex`, then the elements |
//! | `void`, `int`, `string` | none |
//!
//! Bits above a value's width are zero.

use crate::{ExternCall, RecordKind, Type, UBig, Value};

/// The words of a bit pattern of this width.
pub fn words_for(width: u32) -> usize {
    width.div_ceil(64).max(1) as usize
}

/// The number that `words` spell, low word first.
#[inline]
pub fn number_from_words(words: &[u64]) -> UBig {
    match *words {
        [word] => UBig::from(word),
        [low, high] => UBig::from(u128::from(high) << 64 | u128::from(low)),
        _ => UBig::from_le_bytes(
            &words
                .iter()
                .flat_map(|w| w.to_le_bytes())
                .collect::<Vec<_>>(),
        ),
    }
}

/// Fills `words` with the low bits of `number`.
#[inline]
pub fn number_to_words(number: &UBig, words: &mut [u64]) {
    if let ([word], Ok(small)) = (&mut *words, u64::try_from(number)) {
        *word = small;
        return;
    }
    words.fill(0);
    if let Ok(small) = u128::try_from(number) {
        let halves = [small as u64, (small >> 64) as u64];
        words
            .iter_mut()
            .zip(halves)
            .for_each(|(word, half)| *word = half);
        return;
    }
    for (at, byte) in number
        .to_le_bytes()
        .iter()
        .enumerate()
        .take(words.len() * 8)
    {
        words[at / 8] |= u64::from(*byte) << (at % 8 * 8);
    }
}

impl Type {
    /// The words that a value of this type takes up.
    pub fn words(&self) -> usize {
        match self {
            Type::Void | Type::Int | Type::String => 0,
            Type::Bool | Type::Error | Type::Enum(_) | Type::Object(_) => 1,
            Type::Bits { width, .. } => words_for(*width),
            Type::Varbit { max_width } => 1 + words_for(*max_width),
            Type::Record(record) => self.field_offset(record.fields.len()),
            Type::Array { element, size } => 1 + element.words() * *size as usize,
        }
    }

    /// Where a record's field starts.
    pub fn field_offset(&self, field: usize) -> usize {
        let before: usize = self.fields()[..field].iter().map(|f| f.ty.words()).sum();
        usize::from(self.is(RecordKind::Header)) + before
    }

    /// The offset and type of each field of a record or element of an array.
    pub fn parts(&self) -> Vec<(usize, &Type)> {
        if let Type::Array { element, size } = self {
            let stride = element.words();
            return (0..*size as usize)
                .map(|i| (1 + i * stride, &**element))
                .collect();
        }
        let mut next = self.field_offset(0);
        let offsets = self.fields().iter().map(|field| {
            let offset = next;
            next += field.ty.words();
            (offset, &field.ty)
        });
        offsets.collect()
    }
}

impl ExternCall {
    /// Where each argument starts in the call's frame, and then where the result does.
    pub fn offsets(&self) -> Vec<usize> {
        let mut offsets = vec![0];
        for (position, param) in self.params.iter().enumerate() {
            offsets.push(offsets[position] + param.ty.words());
        }
        offsets
    }

    /// The size of the call's frame.
    pub fn words(&self) -> usize {
        self.params
            .iter()
            .map(|param| param.ty.words())
            .sum::<usize>()
            + self.result.words()
    }
}

impl Value {
    /// Writes this constant of type `ty` to the start of `words`, which must be zero.
    pub fn write_words(&self, ty: &Type, words: &mut [u64]) {
        match self {
            Value::Bool(truth) => words[0] = u64::from(*truth),
            Value::Bits(bits) => number_to_words(bits, &mut words[..ty.words()]),
            Value::Member(index) => words[0] = u64::from(*index),
            Value::Object(object) => words[0] = object.0 as u64,
            Value::Composite(values) => {
                match ty {
                    Type::Array { size, .. } => words[0] = u64::from(*size),
                    _ if ty.is(RecordKind::Header) => words[0] = 1,
                    _ => {}
                }
                for (value, (offset, ty)) in values.iter().zip(ty.parts()) {
                    value.write_words(ty, &mut words[offset..]);
                }
            }
            Value::Empty | Value::Int(_) | Value::String(_) => {}
        }
    }
}
