//! From the core language to bytecode.
//!
//! Each block, function and table becomes one routine, unless it is compiled where it is called.
//! This file has what they share: slots, constants and labels.

mod arithmetic;
mod calls;
mod conditions;
mod expressions;
mod inlining;
mod parsers;
mod places;
mod shortcuts;
mod statements;
#[cfg(test)]
mod tests;

use crate::code::{Code, Errors, Label, Move, Op, Slot};
use lang::target::Invocation;
use lang::{BlockId, Callee, ExprKind, Program, StmtKind, TableId, Type, Value, Var};
use std::collections::{HashMap, HashSet};

/// 256 MiB.
pub const MAX_WORDS: usize = 1 << 25;

/// Up to here, moving the words one by one is quicker than a call of `memmove`.
const MOST_WORDS_MOVED: usize = 4;

/// The code, and the first contents of memory, which starts with `reserved` words.
/// `None` if that would be more than [`MAX_WORDS`].
pub fn compile(
    program: &Program,
    invocations: &[Invocation],
    reserved: usize,
) -> Option<(Code, Vec<u64>)> {
    if words_needed(program).saturating_add(reserved) > MAX_WORDS {
        return None;
    }
    let error = |name| program.error_code(name).unwrap_or(0);
    let errors = Errors {
        packet_too_short: error("PacketTooShort"),
        header_too_short: error("HeaderTooShort"),
        invalid_argument: error("ParserInvalidArgument"),
        stack_out_of_bounds: error("StackOutOfBounds"),
    };
    let mut compiler = Compiler {
        program,
        code: Code {
            errors,
            ..Code::default()
        },
        memory: vec![0; reserved],
        variables: HashMap::new(),
        constants: HashMap::new(),
        labels: Vec::new(),
        last_target: 0,
        blocks: Vec::new(),
        uncompiled_blocks: Vec::new(),
        block_calls: Vec::new(),
        small_functions: Vec::new(),
        inlined: None,
        functions: Vec::new(),
        tables: Vec::new(),
        wanted_results: HashSet::new(),
        states: Vec::new(),
        loops: Vec::new(),
        result: 0,
    };
    compiler.program(invocations);
    Some(compiler.finish())
}

/// An estimate of the memory for a program's variables, constants and temporaries, since
/// each has its own place.
fn words_needed(program: &Program) -> usize {
    let params = program.blocks.iter().flat_map(|block| &block.params);
    let params = params.chain(
        program
            .functions
            .iter()
            .flat_map(|function| &function.params),
    );
    let mut words: usize = params.map(|param| param.var.ty.words()).sum();
    program.walk_statements(&mut |stmt| match &stmt.kind {
        StmtKind::Declare(var, _) => words += var.ty.words(),
        StmtKind::ForEach { array, .. } => words += array.ty.words(),
        StmtKind::Extract {
            ty, target: None, ..
        } => words += ty.words(),
        _ => {}
    });
    program.walk_expressions(&mut |expr| match &expr.kind {
        ExprKind::Var(_) | ExprKind::Field(..) => {}
        ExprKind::Call(Callee::Extern(call), _) => words += program[*call].words(),
        _ => words += expr.ty.words(),
    });
    words
}

struct Compiler<'p> {
    program: &'p Program,
    code: Code,
    memory: Vec<u64>,
    variables: HashMap<u32, Slot>,
    /// The slots that hold a given word for ever.
    constants: HashMap<u64, Slot>,
    /// The position of each label.
    labels: Vec<u32>,
    /// The last position that has a label. An op there cannot be merged into the one before it.
    last_target: usize,
    /// The start of each block that is a routine.
    blocks: Vec<Option<Label>>,
    uncompiled_blocks: Vec<(BlockId, Label)>,
    /// How many places call each block.
    block_calls: Vec<usize>,
    /// Whether each function is worth compiling where it is called.
    small_functions: Vec<bool>,
    /// Set inside a callee that is compiled where it is called.
    inlined: Option<inlining::Inlined>,
    functions: Vec<Routine>,
    tables: Vec<Routine>,
    /// The tables that are applied for their results, and not only for their actions.
    wanted_results: HashSet<TableId>,
    /// The states of the parser at hand.
    states: Vec<Label>,
    /// The loops around the statement at hand.
    loops: Vec<statements::Loop>,
    /// Where the function at hand leaves its result.
    result: Slot,
}

#[derive(Clone, Copy)]
struct Routine {
    start: Label,
    result: Slot,
}

impl Compiler<'_> {
    fn emit(&mut self, op: Op) {
        self.code.ops.push(op);
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    /// Makes `label` stand for the next op.
    fn mark(&mut self, label: Label) {
        self.last_target = self.code.ops.len();
        self.labels[label as usize] = self.last_target as u32;
    }

    /// Like `mark`, and drops a jump to `label` that would come right before it.
    fn mark_after_jumps(&mut self, label: Label) {
        if matches!(self.code.ops[self.last_target..], [.., Op::Jump(to)] if to == label) {
            self.code.ops.pop();
        }
        self.mark(label);
    }

    /// Ends the block or function at hand.
    fn leave(&mut self) {
        self.emit(
            self.inlined
                .map_or(Op::Return, |inlined| Op::Jump(inlined.end)),
        );
    }

    fn allocate(&mut self, words: usize) -> Slot {
        self.memory.resize(self.memory.len() + words, 0);
        (self.memory.len() - words) as Slot
    }

    fn temporary(&mut self, ty: &Type) -> Slot {
        self.allocate(ty.words())
    }

    fn variable(&mut self, var: &Var) -> Slot {
        if let Some(slot) = self.variables.get(&var.id) {
            return *slot;
        }
        let slot = self.temporary(&var.ty);
        self.variables.insert(var.id, slot);
        slot
    }

    /// A slot that holds `word`.
    fn word(&mut self, word: u64) -> Slot {
        *self.constants.entry(word).or_insert_with(|| {
            self.memory.push(word);
            self.memory.len() as Slot - 1
        })
    }

    fn constant(&mut self, value: &Value, ty: &Type) -> Slot {
        let mut words = vec![0; ty.words()];
        value.write_words(ty, &mut words);
        if let [word] = words[..] {
            return self.word(word);
        }
        self.memory.extend(&words);
        (self.memory.len() - words.len()) as Slot
    }

    fn copy(&mut self, to: Slot, from: Slot, words: usize) {
        match words {
            _ if to == from => {}
            ..=MOST_WORDS_MOVED => (0..words as Slot).for_each(|at| {
                self.move_word(Move {
                    to: to + at,
                    from: from + at,
                })
            }),
            _ => self.emit(Op::Copy {
                to,
                from,
                len: words as u32,
            }),
        }
    }

    /// Moves in a row share an op, whose last move is repeated until there are three.
    fn move_word(&mut self, new: Move) {
        match &mut self.code.ops[self.last_target..] {
            [.., Op::Moves([_, second, third])] if second == third => *third = new,
            [.., last] => match *last {
                Op::Move(first) => *last = Op::Moves([first, new, new]),
                _ => self.emit(Op::Move(new)),
            },
            [] => self.emit(Op::Move(new)),
        }
    }

    fn set(&mut self, to: Slot, word: u64) {
        let from = self.word(word);
        self.copy(to, from, 1);
    }

    /// Zeros are what an uninitialised value holds: invalid headers, empty stacks.
    fn clear(&mut self, to: Slot, ty: &Type) {
        match ty.words() {
            0 => {}
            1 => self.set(to, 0),
            words => self.emit(Op::Zero {
                to,
                len: words as u32,
            }),
        }
    }

    fn finish(mut self) -> (Code, Vec<u64>) {
        let position = |label: Label| self.labels[label as usize];
        self.code.ops.iter_mut().for_each(|op| op.resolve(position));
        for entry in &mut self.code.entries {
            entry.start = position(entry.start);
        }
        let actions = self
            .code
            .tables
            .iter_mut()
            .flat_map(|table| &mut table.actions);
        actions.for_each(|action| action.code = position(action.code));
        shortcuts::take_shortcuts(&mut self.code);
        (self.code, self.memory)
    }
}
