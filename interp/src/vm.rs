//! Runs bytecode.

use crate::code::{Code, Label, NOWHERE, Op, Slot, StackShift, Test, Word};
use lang::target::{Fault, Host, MAX_ROUNDS, Outcome, Packets, Words};
use lang::{ExternCallId, RecordKind, TableId, Type};
use std::ops::{Index, IndexMut, Range};

/// A call in progress.
pub struct Frame {
    resume: Label,
    /// Where to go if the callee exits or rejects.
    cleanup: Label,
}

struct Memory<'a>(&'a mut [u64]);

impl Index<Slot> for Memory<'_> {
    type Output = u64;

    fn index(&self, slot: Slot) -> &u64 {
        &self.0[slot as usize]
    }
}

impl IndexMut<Slot> for Memory<'_> {
    fn index_mut(&mut self, slot: Slot) -> &mut u64 {
        &mut self.0[slot as usize]
    }
}

fn span(start: Slot, len: u32) -> Range<usize> {
    start as usize..start as usize + len as usize
}

impl Memory<'_> {
    #[inline(always)]
    fn apply(&mut self, word: &Word, operation: impl Fn(u64, u64) -> u64) {
        self[word.to] = operation(self[word.a], self[word.b]) & word.mask;
    }

    #[inline(always)]
    fn test(&self, test: &Test, next: &mut Label, holds: impl Fn(u64, u64) -> bool) {
        if holds(self[test.a], self[test.b]) {
            *next = test.to;
        }
    }

    #[inline(always)]
    fn copy(&mut self, to: Slot, from: Slot, len: u32) {
        match len {
            1 => self[to] = self[from],
            2 => (self[to], self[to + 1]) = (self[from], self[from + 1]),
            _ => self.0.copy_within(span(from, len), to as usize),
        }
    }
}

/// Kept apart from its caller, so that the loop has the processor's registers to itself.
#[inline(never)]
pub fn run(
    code: &Code,
    invocation: usize,
    words: &mut [u64],
    frames: &mut Vec<Frame>,
    packets: &mut Packets,
    host: &mut impl Host,
) -> Result<Outcome, Box<Fault>> {
    let (mut next, block) = code.entries[invocation];
    let (ops, mut memory) = (&code.ops[..], Memory(words));
    let mut outcome = Outcome::Done;
    let mut rounds = 1;

    macro_rules! unwind {
        () => {
            match frames.pop() {
                Some(frame) => next = frame.cleanup,
                None => return Ok(outcome),
            }
        };
    }
    macro_rules! reject {
        ($error:expr) => {{
            outcome = Outcome::Rejected($error);
            unwind!()
        }};
    }
    macro_rules! count {
        ($more:expr) => {
            rounds += $more;
            if rounds > MAX_ROUNDS {
                return Err(Fault::endless(block));
            }
        };
    }

    loop {
        let op = &ops[next as usize];
        next += 1;
        match op {
            Op::Move { to, from } => memory[*to] = memory[*from],
            Op::Copy { to, from, len } => memory.copy(*to, *from, *len),
            Op::Gather { to, from } => {
                for (to, from) in (*to..).zip(from) {
                    memory[to] = memory[*from];
                }
            }
            Op::Zero { to, len } => memory.0[span(*to, *len)].fill(0),

            Op::Add(word) => memory.apply(word, u64::wrapping_add),
            Op::Sub(word) => memory.apply(word, u64::wrapping_sub),
            Op::Mul(word) => memory.apply(word, u64::wrapping_mul),
            Op::And(word) => memory.apply(word, |a, b| a & b),
            Op::Or(word) => memory.apply(word, |a, b| a | b),
            Op::Xor(word) => memory.apply(word, |a, b| a ^ b),
            Op::ShiftLeft(word) => memory.apply(word, |a, b| if b < 64 { a << b } else { 0 }),
            Op::ShiftRight(word) => memory.apply(word, |a, b| if b < 64 { a >> b } else { 0 }),
            Op::Calc(calc) => calc.run(memory.0),
            Op::Saturate { to, from, len } => {
                let fits = memory.0[span(from + 1, len - 1)]
                    .iter()
                    .all(|word| *word == 0);
                memory[*to] = if fits { memory[*from] } else { u64::MAX };
            }
            Op::Equal { to, a, b, ty } => {
                memory[*to] = equal(ty, &memory.0[*a as usize..], &memory.0[*b as usize..]).into();
            }

            Op::Offset {
                to,
                within,
                index,
                size,
                stride,
            } => {
                let (within, index) = (memory[*within], memory[*index]);
                let exists = within != NOWHERE && index < u64::from(*size);
                memory[*to] = if exists {
                    within + index * u64::from(*stride)
                } else {
                    NOWHERE
                };
            }
            Op::Load {
                to,
                base,
                offset,
                len,
            } => match memory[*offset] {
                NOWHERE => memory.0[span(*to, *len)].fill(0),
                offset => memory.copy(*to, base + offset as Slot, *len),
            },
            Op::Store {
                base,
                offset,
                from,
                len,
            } => match memory[*offset] {
                NOWHERE => {}
                offset => memory.copy(base + offset as Slot, *from, *len),
            },
            Op::StackIndex {
                to,
                next_index,
                back,
                size,
            } => {
                let index = memory[*next_index].wrapping_sub(u64::from(*back));
                memory[*to] = index;
                if index >= u64::from(*size) {
                    reject!(code.errors.stack_out_of_bounds);
                }
            }
            Op::SetValid { header, len } => {
                if memory[*header] == 0 {
                    memory.0[span(*header, *len)].fill(0);
                    memory[*header] = 1;
                }
            }
            Op::Shift(shift) => shift_stack(shift, memory.0),

            Op::Jump(to) => next = *to,
            Op::JumpIfEqual(test) => memory.test(test, &mut next, |a, b| a == b),
            Op::JumpIfUnequal(test) => memory.test(test, &mut next, |a, b| a != b),
            Op::JumpIfLess(test) => memory.test(test, &mut next, |a, b| a < b),
            Op::JumpIfNotLess(test) => memory.test(test, &mut next, |a, b| a >= b),
            Op::JumpIfInSet { set, to } => {
                if code.value_sets[*set as usize]
                    .index
                    .find(memory.0)
                    .is_some()
                {
                    next = *to;
                }
            }
            Op::Round(to) => {
                count!(1);
                next = *to;
            }
            Op::Call {
                callee,
                resume,
                rounds: more,
            } => {
                count!(more);
                frames.push(Frame {
                    resume: *resume,
                    cleanup: next,
                });
                next = *callee;
            }
            Op::Return => match frames.pop() {
                Some(frame) => next = frame.resume,
                None => return Ok(Outcome::Done),
            },
            Op::Exit | Op::Unwind => unwind!(),
            Op::Reject(error) => reject!(memory[*error] as u32),
            Op::LookUp(table) => {
                let id = TableId(*table as usize);
                count!(1);
                next = code.tables[id.0].apply(id, memory.0, packets, host);
            }
            Op::Apply { table, resume } => {
                let id = TableId(*table as usize);
                count!(1);
                frames.push(Frame {
                    resume: *resume,
                    cleanup: next,
                });
                next = code.tables[id.0].apply(id, memory.0, packets, host);
            }
            Op::Extern { call, frame, len } => {
                let frame = Words {
                    words: &mut memory.0[span(*frame, *len)],
                    unspecified: &mut [],
                };
                host.call(ExternCallId(*call as usize), frame, packets)?;
            }

            Op::Extract {
                to,
                varbit_width,
                consumes,
                extractor,
            } => {
                let varbit_width = memory[*varbit_width] as usize;
                match extractor.check(packets, varbit_width, &code.errors) {
                    Ok(end) => {
                        extractor.read(packets, varbit_width, &mut memory.0[*to as usize..]);
                        packets.cursor = if *consumes { end } else { packets.cursor };
                    }
                    Err(error) => reject!(error),
                }
            }
            Op::Advance(bits) => match memory[*bits] as usize {
                bits if bits % 8 != 0 => reject!(code.errors.invalid_argument),
                bits if packets.cursor + bits > packets.input.len => {
                    reject!(code.errors.packet_too_short)
                }
                bits => packets.cursor += bits,
            },
            Op::PacketLength(to) => memory[*to] = packets.input.bytes.len() as u64,
            Op::Emit { header, packer } => {
                if memory[*header] != 0 {
                    packer.append(&memory.0[*header as usize..], &mut packets.output);
                }
            }
        }
    }
}

/// Rotates the elements, as BMv2 does, so those that become invalid keep some old bits.
fn shift_stack(shift: &StackShift, words: &mut [u64]) {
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
fn equal(ty: &Type, a: &[u64], b: &[u64]) -> bool {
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
