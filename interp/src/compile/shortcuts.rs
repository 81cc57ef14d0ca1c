//! Saves ops that only lead to other ops. Positions stay as they are.

use crate::code::{Code, Op};

pub fn take_shortcuts(code: &mut Code) {
    // Backwards, since most jumps go forwards to ops that have then been improved already.
    for at in (0..code.ops.len()).rev() {
        let ops = &code.ops;
        code.ops[at] = match ops[at] {
            Op::Jump(to) => match ops[to as usize] {
                Op::Return => Op::Return,
                Op::Jump(further) => Op::Jump(further),
                Op::Round(further) => Op::Round(further),
                _ => continue,
            },
            Op::Call {
                callee,
                resume,
                rounds: 0,
            } => match ops[callee as usize] {
                Op::LookUp(table) => Op::Apply { table, resume },
                _ => continue,
            },
            _ => continue,
        };
    }
    for entry in &mut code.entries {
        if let Op::Jump(to) = code.ops[entry.start as usize] {
            entry.start = to;
        }
        entry.is_empty = matches!(code.ops[entry.start as usize], Op::Return);
    }
}
