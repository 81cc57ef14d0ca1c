//! Operations on whole stacks and records.

use crate::code::StackShift;
use lang::{RecordKind, Type};

/// Rotates the elements, as BMv2 does, so those that become invalid keep some old bits.
pub fn shift_stack(shift: &StackShift, words: &mut [u64]) {
    let &StackShift {
        stack,
        size,
        stride,
        count,
        is_push,
        ..
    } = shift;
    let (next_index, rest) = words[stack as usize..].split_at_mut(1);
    let (elements, moved) = (&mut rest[..size * stride], count.min(size));
    let emptied = if is_push {
        elements.rotate_right(moved * stride);
        next_index[0] = (next_index[0] + moved as u64).min(size as u64);
        0..moved
    } else {
        elements.rotate_left(moved * stride);
        next_index[0] = next_index[0].saturating_sub(moved as u64);
        size - moved..size
    };
    for element in emptied {
        shift
            .validity
            .iter()
            .for_each(|word| elements[element * stride + word] = 0);
    }
}

/// P4's `==` on the values that start `a` and `b`.
pub fn equal(ty: &Type, a: &[u64], b: &[u64]) -> bool {
    match ty {
        _ if ty.is(RecordKind::Header) && (a[0] == 0 || b[0] == 0) => a[0] == b[0],
        Type::Record(record) => {
            let mut at = ty.field_offset(0);
            record.fields.iter().all(|field| {
                let start = at;
                at += field.ty.words();
                equal(&field.ty, &a[start..], &b[start..])
            })
        }
        Type::Array { element, size } => {
            let stride = element.words();
            (0..*size as usize).all(|i| equal(element, &a[1 + i * stride..], &b[1 + i * stride..]))
        }
        _ => a[..ty.words()] == b[..ty.words()],
    }
}
