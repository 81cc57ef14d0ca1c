//! Holds the two engines to each other: after every block, write to a cell, and packet.

use crate::unit::Unit;
use lang::target::{Fault, FaultKind, Outcome};
use lang::{BlockId, ObjectId, Program};

/// Something that an engine did with a packet.
#[derive(PartialEq)]
pub enum Record {
    Block {
        block: BlockId,
        outcome: Outcome,
        words: Vec<u64>,
        rounds: u32,
        cursor: usize,
        emitted: Vec<u8>,
    },
    /// A write to a register, a counter or a meter.
    Cell {
        object: ObjectId,
        index: u64,
        words: Vec<u64>,
    },
}

type Run<'a> = (&'a Unit, &'a Result<(), Box<Fault>>);

/// Fails with the first difference.
pub fn agree(
    program: &Program,
    (small, small_end): Run,
    (fast, fast_end): Run,
) -> Result<(), Box<Fault>> {
    let differ = |span, what: String, small: String, fast: String| {
        let message = format!(
            "the engines disagree about {what}: the rules give {small}, the fast engine {fast}"
        );
        Err(Fault::new(FaultKind::Disagreement, span, message))
    };
    if small_end
        .as_ref()
        .is_err_and(|fault| fault.kind == FaultKind::Stuck)
    {
        return Ok(());
    }
    let main = program
        .main
        .as_ref()
        .map(|main| main.span)
        .unwrap_or_default();
    let [small_log, fast_log] =
        [small, fast].map(|unit| unit.core.externs.world.log.as_deref().unwrap_or_default());
    let at = small_log
        .iter()
        .zip(fast_log)
        .take_while(|(a, b)| a == b)
        .count();
    match (small_log.get(at), fast_log.get(at)) {
        (None, None) => {}
        (
            Some(Record::Block {
                block, words: a, ..
            }),
            Some(Record::Block {
                block: other,
                words: b,
                ..
            }),
        ) if block == other && a != b => {
            let word = a.iter().zip(b).take_while(|(a, b)| a == b).count();
            let mut variables = small.core.variables.iter();
            let (name, variable) = variables
                .find(|(_, slot)| slot.range().contains(&word))
                .expect("a variable");
            let (path, part) = variable.part_at(word);
            let what = format!("`{name}{path}` after `{}`", program[*block].name);
            return differ(
                program[*block].span,
                what,
                part.show(a, program),
                part.show(b, program),
            );
        }
        (a, b) => {
            return differ(
                main,
                "what happens next".into(),
                describe(program, a),
                describe(program, b),
            );
        }
    }
    let end = |result: &Result<(), Box<Fault>>| match result {
        Ok(()) => "no fault".to_owned(),
        Err(fault) => format!("\"{}\"", fault.message),
    };
    if end(small_end) != end(fast_end) {
        return differ(
            main,
            "the end of the packet".into(),
            end(small_end),
            end(fast_end),
        );
    }
    let results = |unit: &Unit| {
        let packets: Vec<_> = unit
            .outputs()
            .iter()
            .map(|output| (output.port, output.bytes.clone()))
            .collect();
        (packets, unit.core.externs.world.notices.clone())
    };
    let (a, b) = (results(small), results(fast));
    if a != b {
        return differ(
            main,
            "the packets and digests that leave".into(),
            format!("{a:02x?}"),
            format!("{b:02x?}"),
        );
    }
    Ok(())
}

fn describe(program: &Program, record: Option<&Record>) -> String {
    match record {
        None => "nothing more".into(),
        Some(Record::Cell {
            object,
            index,
            words,
        }) => format!("`{}[{index}]` = {words:x?}", program[*object].name),
        Some(Record::Block {
            block,
            outcome,
            rounds,
            cursor,
            emitted,
            ..
        }) => format!(
            "the end of `{}` ({outcome:?}, {rounds} rounds, {cursor} bits read, {emitted:02x?} emitted)",
            program[*block].name
        ),
    }
}
