//! Routines and their calls: blocks, functions, tables and externs.

use super::expressions::has_effects;
use super::places::{Address, Place};
use super::{Compiler, Routine};
use crate::arith::Number;
use crate::code::{EntryPoint, Label, Op, Slot};
use crate::table::{Action, Table};
use lang::target::Invocation;
use lang::{
    Arg, Block, BlockBody, BlockId, Callee, Direction, Expr, ExprKind, Param, TableAction, TableId,
};

impl Compiler<'_> {
    pub(super) fn program(&mut self, invocations: &[Invocation]) {
        let program = self.program;
        self.plan_inlining();
        self.declare_routines();
        self.declare_value_sets();
        self.invocations(invocations);
        self.block_routines();
        for (at, function) in program.functions.iter().enumerate() {
            self.mark(self.functions[at].start);
            self.result = self.functions[at].result;
            self.statement(&function.body);
            self.emit(Op::Return);
        }
        (0..program.tables.len()).for_each(|at| self.table(TableId(at)));
        self.block_routines();
        for table in &self.wanted_results {
            self.code.tables[table.0].result = Some(self.tables[table.0].result);
        }
    }

    /// The start of a block's routine, which is compiled later.
    fn block_start(&mut self, block: BlockId) -> Label {
        self.blocks[block.0].unwrap_or_else(|| {
            let start = self.label();
            self.blocks[block.0] = Some(start);
            self.uncompiled_blocks.push((block, start));
            start
        })
    }

    fn block_routines(&mut self) {
        while let Some((block, start)) = self.uncompiled_blocks.pop() {
            self.mark(start);
            self.block_body(&self.program[block]);
            self.emit(Op::Return);
        }
    }

    pub(super) fn block_body(&mut self, block: &Block) {
        self.statements(&block.locals);
        match &block.body {
            BlockBody::Control(apply) => self.statement(apply),
            BlockBody::Parser { states, start } => self.parser(states, *start),
        }
    }

    fn declare_routines(&mut self) {
        let program = self.program;
        self.blocks = vec![None; program.blocks.len()];
        for function in &program.functions {
            // An action's data is side by side, for a table to fill in.
            for (_, var) in function.data_params() {
                self.variable(var);
            }
            let routine = Routine {
                start: self.label(),
                result: self.temporary(&function.result),
            };
            self.functions.push(routine);
        }
        let table = |_| Routine {
            start: self.label(),
            result: self.allocate(3),
        };
        self.tables = program.tables.iter().map(table).collect();
    }

    /// The architecture's calls. A block that only it calls, and always with the same variables,
    /// works on those in place: nobody can tell that from copying in and out.
    fn invocations(&mut self, invocations: &[Invocation]) {
        let program = self.program;
        for Invocation { block, args } in invocations {
            let (start, params) = (self.label(), &program[*block].params);
            self.mark(start);
            let is_alike = |other: &Invocation| other.block != *block || other.args == *args;
            let is_in_place = self.block_calls[block.0] == 0 && invocations.iter().all(is_alike);
            let mut outputs = Vec::new();
            for (Param { direction, var }, &arg) in params.iter().zip(args) {
                if is_in_place {
                    self.variables.insert(var.id, arg as Slot);
                }
                let slot = self.variable(var);
                match direction {
                    Direction::Out => self.clear(slot, &var.ty),
                    _ => self.copy(slot, arg as Slot, var.ty.words()),
                }
                if direction.copies_out() {
                    outputs.push((Place::at(Address::fixed(arg as Slot), &var.ty), slot));
                }
            }
            let routine = self.block_start(*block);
            if is_in_place {
                self.emit(Op::Jump(routine));
            } else {
                self.call_routine(routine, 0, &outputs);
                self.emit(Op::Return);
            }
            self.code.entries.push(EntryPoint {
                start,
                block: program[*block].span,
                is_empty: false,
            });
        }
    }

    /// Calls a routine, and copies out however it ends.
    fn call_routine(&mut self, callee: Label, rounds: u32, outputs: &[(Place, Slot)]) {
        let resume = self.label();
        self.emit(Op::Call {
            callee,
            resume,
            rounds,
        });
        self.copy_out(outputs);
        self.emit(Op::Unwind);
        self.mark(resume);
        self.copy_out(outputs);
    }

    fn copy_out(&mut self, outputs: &[(Place, Slot)]) {
        outputs
            .iter()
            .for_each(|(place, param)| self.write(place, *param));
    }

    /// Compiles a call, and gives the slot of its result.
    pub(super) fn call(&mut self, callee: &Callee, args: &[Arg]) -> Slot {
        let program = self.program;
        match *callee {
            Callee::Function(id) => {
                if let Some(result) = self.inline_function(id, args) {
                    return result;
                }
                let outputs = self.pass(callee, args, &program[id].params);
                self.call_routine(self.functions[id.0].start, 1, &outputs);
                self.functions[id.0].result
            }
            Callee::Block(id) => {
                if !self.inline_block(id, args) {
                    let outputs = self.pass(callee, args, &program[id].params);
                    let routine = self.block_start(id);
                    self.call_routine(routine, 1, &outputs);
                }
                0
            }
            Callee::Extern(id) => {
                let len = program[id].words();
                let frame = self.allocate(len);
                let slots: Vec<Slot> = program[id]
                    .offsets()
                    .iter()
                    .map(|at| frame + *at as Slot)
                    .collect();
                let outputs = self.copy_in(callee, args, &slots);
                self.clear(slots[args.len()], &program[id].result);
                self.emit(Op::Extern {
                    call: id.0 as u32,
                    frame,
                    len: len as u32,
                });
                self.copy_out(&outputs);
                slots[args.len()]
            }
        }
    }

    /// Copies in to a routine's parameters. A later argument might call the same routine,
    /// and in that case they all wait elsewhere until the last is evaluated.
    fn pass(&mut self, callee: &Callee, args: &[Arg], params: &[Param]) -> Vec<(Place, Slot)> {
        let slots: Vec<Slot> = params
            .iter()
            .map(|param| self.variable(&param.var))
            .collect();
        if !args
            .iter()
            .skip(1)
            .flat_map(|arg| &arg.value)
            .any(has_effects)
        {
            return self.copy_in(callee, args, &slots);
        }
        let waiting: Vec<Slot> = params
            .iter()
            .map(|param| self.temporary(&param.var.ty))
            .collect();
        let places = self
            .copy_in(callee, args, &waiting)
            .into_iter()
            .map(|(place, _)| place);
        for Arg { param, .. } in args {
            self.copy(
                slots[*param],
                waiting[*param],
                params[*param].var.ty.words(),
            );
        }
        let copies_out =
            |arg: &&Arg| arg.value.is_some() && params[arg.param].direction.copies_out();
        places
            .zip(args.iter().filter(copies_out).map(|arg| slots[arg.param]))
            .collect()
    }

    /// Evaluates the arguments to `slots`, and gives the places to copy out to.
    fn copy_in(&mut self, callee: &Callee, args: &[Arg], slots: &[Slot]) -> Vec<(Place, Slot)> {
        let is_extern = matches!(callee, Callee::Extern(_));
        let mut outputs = Vec::new();
        for arg in args {
            let ((direction, ty), slot) =
                (self.program.parameter(callee, arg.param), slots[arg.param]);
            match &arg.value {
                None => self.clear(slot, ty),
                Some(lvalue) if direction.copies_out() => {
                    let place = self.place(lvalue);
                    if direction == Direction::InOut || is_extern {
                        let from = self.read(&place);
                        self.copy(slot, from, ty.words());
                    } else {
                        self.clear(slot, ty);
                    }
                    outputs.push((place, slot));
                }
                // Each call of an extern has its own frame, where externs write only their outputs.
                Some(Expr {
                    kind: ExprKind::Const(constant),
                    ..
                }) if is_extern => {
                    constant.write_words(ty, &mut self.memory[slot as usize..]);
                }
                Some(Expr {
                    kind: ExprKind::Composite(parts),
                    ..
                }) if is_extern => {
                    self.composite(ty, parts, slot);
                }
                Some(value) => self.value_into(value, slot),
            }
        }
        outputs
    }

    pub(super) fn apply_table(&mut self, table: TableId) -> Slot {
        let Routine { start, result } = self.tables[table.0];
        self.call_routine(start, 0, &[]);
        result
    }

    fn table(&mut self, id: TableId) {
        let declared = &self.program[id];
        self.mark(self.tables[id.0].start);
        let slots = self.values(
            &declared
                .keys
                .iter()
                .map(|key| &key.expr)
                .collect::<Vec<_>>(),
        );
        let (selectors, keys): (Vec<_>, Vec<_>) = declared
            .keys
            .iter()
            .zip(slots)
            .partition(|(key, _)| key.is_selector());
        let first_selector = self.memory.len();
        for (key, from) in selectors {
            let to = self.temporary(&key.expr.ty);
            self.copy(to, from, key.expr.ty.words());
        }
        let selectors = first_selector..self.memory.len();
        self.emit(Op::LookUp(id.0 as u32));
        let mut table = Table {
            keys: keys
                .iter()
                .map(|(key, slot)| Number::of(*slot, &key.expr.ty))
                .collect(),
            selectors,
            result: None,
            actions: declared
                .actions
                .iter()
                .map(|action| self.table_action(action))
                .collect(),
            is_watched: !declared.properties.is_empty(),
            contents: Default::default(),
        };
        table.install(&[], &declared.default_action);
        self.code.tables.push(table);
    }

    /// An action that has bound arguments gets a piece of code that passes them.
    fn table_action(&mut self, action: &TableAction) -> Action {
        let function = &self.program[action.function];
        let mut code = self.functions[action.function.0].start;
        if !action.bound.is_empty() {
            let body = std::mem::replace(&mut code, self.label());
            self.mark(code);
            let outputs = self.pass(
                &Callee::Function(action.function),
                &action.bound,
                &function.params,
            );
            self.call_routine(body, 0, &outputs);
            self.emit(Op::Return);
        }
        let data_types: Vec<_> = function
            .data_params()
            .map(|(_, var)| var.ty.clone())
            .collect();
        let first = function.data_params().next();
        Action {
            code,
            data: first.map_or(0, |(_, var)| self.variable(var)),
            data_words: data_types.iter().map(lang::Type::words).sum::<usize>() as u32,
            data_types,
        }
    }
}
