//! Compiles a callee where it is called, to work on its arguments in place.
//!
//! A block or a function sees nothing of its caller but its parameters. So if no argument that it
//! writes overlaps another, nobody can tell this from copying in and out. An action sees its
//! control's variables, and is always called. The function that a P4_14 control becomes sees
//! them too, but has no parameters.

use super::Compiler;
use super::expressions::has_effects;
use crate::code::{Label, Op, Slot};
use lang::{Arg, BlockId, Callee, Direction, ExprKind, Function, FunctionId, Param};
use std::ops::Range;

/// A function is compiled once for each call, so only if its expressions have this few words.
const MOST_FUNCTION_WORDS: usize = 64;

/// Each level takes more of the compiler's stack.
const MOST_LEVELS: usize = 8;

/// Where `return` and `accept` go in a callee that is compiled in place.
#[derive(Clone, Copy)]
pub struct Inlined {
    pub end: Label,
    level: usize,
}

fn is_small(function: &Function) -> bool {
    let (mut words, mut calls) = (0, false);
    function.body.walk(&mut |stmt| {
        words += 1;
        for expr in stmt.expressions() {
            expr.walk(&mut |expr| {
                words += expr.ty.words().max(1);
                calls |= matches!(expr.kind, ExprKind::Call(..));
            });
        }
    });
    words <= MOST_FUNCTION_WORDS && !calls
}

fn overlap(a: &Range<Slot>, b: &Range<Slot>) -> bool {
    a.start < b.end && b.start < a.end
}

impl Compiler<'_> {
    /// Finds the functions that are worth compiling in place, and counts the calls of each block.
    pub(super) fn plan_inlining(&mut self) {
        let program = self.program;
        let is_worthy = |function: &Function| !function.is_action && is_small(function);
        self.small_functions = program.functions.iter().map(is_worthy).collect();
        self.block_calls = vec![0; program.blocks.len()];
        program.walk_expressions(&mut |expr| {
            if let ExprKind::Call(Callee::Block(block), _) = expr.kind {
                self.block_calls[block.0] += 1;
            }
        });
    }

    /// Gives the slot of the result, or `None` if the function has to be called.
    pub(super) fn inline_function(&mut self, id: FunctionId, args: &[Arg]) -> Option<Slot> {
        let function = &self.program[id];
        if !self.small_functions[id.0] {
            return None;
        }
        let slots = self.arguments_in_place(&function.params, args)?;
        let own: Vec<Slot> = function
            .params
            .iter()
            .map(|it| self.variable(&it.var))
            .collect();
        let result = self.temporary(&function.result);
        let outer_result = std::mem::replace(&mut self.result, result);
        self.bind(&function.params, &slots);
        self.in_place(|compiler| compiler.statement(&function.body));
        self.bind(&function.params, &own);
        self.result = outer_result;
        Some(result)
    }

    /// Says whether it could. The block's tables and actions use its parameters too, so those
    /// must stay where they are put: this has to be the only call, and come before all of them.
    pub(super) fn inline_block(&mut self, id: BlockId, args: &[Arg]) -> bool {
        let block = &self.program[id];
        let is_placed = |param: &Param| self.variables.contains_key(&param.var.id);
        let is_only_call = self.block_calls[id.0] == 1 && self.blocks[id.0].is_none();
        if !is_only_call || block.params.iter().any(is_placed) {
            return false;
        }
        let Some(slots) = self.arguments_in_place(&block.params, args) else {
            return false;
        };
        self.bind(&block.params, &slots);
        self.in_place(|compiler| compiler.block_body(block));
        true
    }

    fn bind(&mut self, params: &[Param], slots: &[Slot]) {
        let ids = params.iter().map(|param| param.var.id);
        self.variables.extend(ids.zip(slots.iter().copied()));
    }

    fn in_place(&mut self, body: impl FnOnce(&mut Self)) {
        let (start, end) = (self.label(), self.label());
        self.emit(Op::Round(start));
        self.mark(start);
        let level = self.inlined.map_or(1, |outer| outer.level + 1);
        let outer = self.inlined.replace(Inlined { end, level });
        body(self);
        self.inlined = outer;
        self.mark_after_jumps(end);
    }

    /// Evaluates the arguments, and gives a slot for each parameter to be.
    /// If that cannot be done, it compiles nothing.
    fn arguments_in_place(&mut self, params: &[Param], args: &[Arg]) -> Option<Vec<Slot>> {
        if self.inlined.is_some_and(|outer| outer.level >= MOST_LEVELS) {
            return None;
        }
        let mut slots = vec![0; params.len()];
        let (outputs, inputs): (Vec<&Arg>, Vec<&Arg>) = args
            .iter()
            .partition(|arg| params[arg.param].direction.copies_out());
        let words = |slot, arg: &Arg| slot..slot + params[arg.param].var.ty.words() as Slot;
        let mut written: Vec<Range<Slot>> = Vec::new();
        for arg in &outputs {
            slots[arg.param] = self.fixed_place(arg.value.as_ref()?)?;
            let place = words(slots[arg.param], arg);
            if written.iter().any(|other| overlap(other, &place)) {
                return None;
            }
            written.push(place);
        }
        if inputs
            .iter()
            .any(|arg| arg.value.as_ref().is_none_or(has_effects))
        {
            return None;
        }
        for (arg, value) in inputs
            .iter()
            .filter_map(|arg| Some((arg, arg.value.as_ref()?)))
        {
            let mut slot = self.value(value);
            if written
                .iter()
                .any(|place| overlap(place, &words(slot, arg)))
            {
                let copy = self.temporary(&value.ty);
                self.copy(copy, slot, value.ty.words());
                slot = copy;
            }
            slots[arg.param] = slot;
        }
        for Arg { param, .. } in outputs {
            if params[*param].direction == Direction::Out {
                self.clear(slots[*param], &params[*param].var.ty);
            }
        }
        Some(slots)
    }
}
