//! Runs bytecode.

use crate::Engine;
use crate::code::{Label, NOWHERE, Op, Slot};
use crate::composite::{equal, shift_stack};
use crate::memory::Memory;
use lang::target::{
    BitString, Fault, Host, MAX_EMITTED_BYTES, MAX_ROUNDS, Outcome, Packer, Packets, Words,
};
use lang::{ExternCallId, TableId};

/// A call in progress.
pub struct Frame {
    resume: Label,
    /// Where to go if the callee exits or rejects.
    cleanup: Label,
}

/// Kept apart from its caller, so that the loop has the processor's registers to itself.
#[inline(never)]
pub fn run<const IS_SMALL: bool>(
    engine: &mut Engine,
    invocation: usize,
    words: &mut [u64],
    packets: &mut Packets,
    host: &mut impl Host,
) -> Result<Outcome, Box<Fault>> {
    let Engine {
        code,
        frames,
        rounds,
    } = engine;
    let entry = &code.entries[invocation];
    let mut next = entry.start;
    let (ops, mut memory) = (&code.ops[..], Memory::<IS_SMALL>::new(words));
    let mut outcome = Outcome::Done;
    frames.clear();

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
            *rounds += $more;
            if *rounds > MAX_ROUNDS {
                return Err(Fault::endless(entry.block));
            }
        };
    }

    loop {
        let op = &ops[next as usize];
        next += 1;
        match op {
            Op::Move(one) => memory.copy_word(one),
            Op::Moves(moves) => moves.iter().for_each(|one| memory.copy_word(one)),
            Op::Copy { to, from, len } => memory.copy(*to, *from, *len),
            Op::Zero { to, len } => memory.span(*to, *len).fill(0),

            Op::Add(word) => memory.apply(word, u64::wrapping_add),
            Op::Sub(word) => memory.apply(word, u64::wrapping_sub),
            Op::Mul(word) => memory.apply(word, u64::wrapping_mul),
            Op::And(word) => memory.apply(word, |a, b| a & b),
            Op::Or(word) => memory.apply(word, |a, b| a | b),
            Op::Xor(word) => memory.apply(word, |a, b| a ^ b),
            Op::ShiftLeft(word) => memory.apply(word, |a, b| if b < 64 { a << b } else { 0 }),
            Op::ShiftRight(word) => memory.apply(word, |a, b| if b < 64 { a >> b } else { 0 }),
            Op::SaturatingAdd(word) => {
                memory.apply(word, |a, b| a.saturating_add(b).min(word.mask))
            }
            Op::SaturatingSub(word) => memory.apply(word, u64::saturating_sub),
            Op::Funnel {
                to,
                low,
                high,
                distance,
                mask,
            } => {
                let pair = u128::from(memory[*high]) << 64 | u128::from(memory[*low]);
                memory[*to] = (pair >> (distance % 64)) as u64 & mask;
            }
            Op::Calc(calc) => calc.run(memory.all()),
            Op::Saturate { to, from, len } => {
                let fits = memory.span(from + 1, len - 1).iter().all(|word| *word == 0);
                memory[*to] = if fits { memory[*from] } else { u64::MAX };
            }
            Op::Equal { to, a, b, ty } => {
                let words = memory.all();
                memory[*to] = equal(ty, &words[*a as usize..], &words[*b as usize..]).into();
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
                NOWHERE => memory.span(*to, *len).fill(0),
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
            Op::StackOffset {
                to,
                within,
                next_index,
                back,
                size,
                stride,
            } => match memory[*next_index].wrapping_sub(u64::from(*back)) {
                index if index >= u64::from(*size) => reject!(code.errors.stack_out_of_bounds),
                // A stack that is nowhere reads as empty, so `next` is in range but nowhere too.
                index => memory[*to] = memory[*within].saturating_add(index * u64::from(*stride)),
            },
            Op::SetValid { header, len } => {
                if memory[*header] == 0 {
                    memory.span(*header, *len).fill(0);
                    memory[*header] = 1;
                }
            }
            Op::Shift(shift) => shift_stack(shift, memory.all()),

            Op::Jump(to) => next = *to,
            Op::JumpIfEqual(test) => memory.test(test, &mut next, |a, b| a == b),
            Op::JumpIfUnequal(test) => memory.test(test, &mut next, |a, b| a != b),
            Op::JumpIfLess(test) => memory.test(test, &mut next, |a, b| a < b),
            Op::JumpIfNotLess(test) => memory.test(test, &mut next, |a, b| a >= b),
            Op::JumpIfInSet { set, to } => {
                if code.is_in_set(*set, memory.all()) {
                    next = *to;
                }
            }
            Op::Round(to) => {
                count!(1);
                next = *to;
            }
            Op::RoundIfEqual(test) => {
                if memory[test.a] == memory[test.b] {
                    count!(1);
                    next = test.to;
                }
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
                next = code.tables[id.0].apply(id, &mut memory, packets, host);
            }
            Op::Apply { table, resume } => {
                let id = TableId(*table as usize);
                count!(1);
                frames.push(Frame {
                    resume: *resume,
                    cleanup: next,
                });
                next = code.tables[id.0].apply(id, &mut memory, packets, host);
            }
            Op::Extern { call, frame, len } => {
                let frame = Words {
                    words: memory.span(*frame, *len),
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
                match extractor.read(packets, varbit_width, &mut memory, *to, &code.errors) {
                    Ok(end) if *consumes => packets.cursor = end,
                    Ok(_) => {}
                    Err(error) => reject!(error),
                }
            }
            Op::ExtractNext {
                stack,
                size,
                stride,
                extractor,
            } => {
                let index = memory[*stack] as u32;
                let read = match index < *size {
                    true => {
                        let to = stack + 1 + index * stride;
                        extractor.read(packets, 0, &mut memory, to, &code.errors)
                    }
                    false => Err(code.errors.stack_out_of_bounds),
                };
                match read {
                    Ok(end) => (packets.cursor, memory[*stack]) = (end, u64::from(index + 1)),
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
            Op::Emit(headers) => {
                emit::<IS_SMALL>(headers, memory.all(), &mut packets.output);
                if packets.output.bytes.len() > MAX_EMITTED_BYTES {
                    return Err(Fault::emitted_too_much(entry.block));
                }
            }
        }
    }
}

#[inline(never)]
fn emit<const IS_SMALL: bool>(headers: &[(Slot, Packer)], words: &mut [u64], out: &mut BitString) {
    let memory = Memory::<IS_SMALL>::new(words);
    for (header, packer) in headers.iter().filter(|(header, _)| memory[*header] != 0) {
        packer.append(|offset| memory[header + offset], out);
    }
}
