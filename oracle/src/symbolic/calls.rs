//! Calls, with copy-in and copy-out.

use super::Executor;
use super::places::Place;
use super::statements::Jumps;
use super::value::Value;
use lang::{Arg, Block, BlockBody, Callee, Direction, Param, Type};

/// An argument that has been evaluated.
pub struct Argument<'a> {
    pub value: Value<'a>,
    /// Where it is copied out to.
    pub place: Option<Place<'a>>,
}

impl<'a> Executor<'a> {
    /// `data` has the values of the directionless parameters of a table's action.
    pub(super) fn call(
        &mut self,
        callee: &Callee,
        args: &'a [Arg],
        data: &[(usize, Value<'a>)],
        result: &Type,
    ) -> Value<'a> {
        let program = self.program;
        let mut arguments: Vec<_> = (args.iter())
            .map(|arg| (arg.param, self.argument(callee, arg)))
            .collect();
        for (at, value) in data.iter().cloned() {
            arguments.push((at, Argument { value, place: None }));
        }
        let mut returned = Value::blank(self.terms, result, true);
        if self.state.is_dead() {
            return returned;
        }
        let params = match callee {
            Callee::Function(function) => &program[*function].params,
            Callee::Block(block) => &program[*block].params,
            Callee::Extern(call) => {
                arguments.sort_by_key(|(at, _)| *at);
                let arguments: Vec<_> = arguments.into_iter().map(|(_, it)| it).collect();
                self.call_extern(&program[*call], &arguments);
                return returned;
            }
        };
        for (at, argument) in &arguments {
            self.write(&Place::of(&params[*at].var), argument.value.clone());
        }

        let outer = std::mem::take(&mut self.jumps);
        match callee {
            Callee::Function(function) => self.execute(&program[*function].body),
            Callee::Block(block) => self.run_body(&program[*block]),
            Callee::Extern(_) => {}
        }
        let Jumps {
            returns, aborts, ..
        } = std::mem::replace(&mut self.jumps, outer);
        for (state, value) in returns.into_iter().rev() {
            returned = Value::choose(state.guard, &value, &returned);
            self.state.merge(state);
        }
        self.copy_out(params, &arguments);

        // A call that is left by `exit` or a parser's rejection copies out too.
        if !aborts.is_empty() {
            let finished = self.state.take();
            self.state.merge_all(aborts);
            self.copy_out(params, &arguments);
            let aborted = std::mem::replace(&mut self.state, finished);
            self.jumps.aborts.push(aborted);
        }
        returned
    }

    fn argument(&mut self, callee: &Callee, arg: &'a Arg) -> Argument<'a> {
        let (direction, ty) = self.program.parameter(callee, arg.param);
        let (value, place) = match &arg.value {
            None => (Value::blank(self.terms, ty, true), None),
            Some(expr) if !direction.copies_out() => (self.evaluate(expr), None),
            Some(expr) => {
                let place = self.place(expr);
                let value = match (direction, callee) {
                    (Direction::InOut, _) => self.read(&place),
                    (_, Callee::Extern(_)) => self.read(&place).opened(self.terms.truth(true)),
                    _ => Value::blank(self.terms, ty, true),
                };
                (value, Some(place))
            }
        };
        Argument { value, place }
    }

    fn copy_out(&mut self, params: &[Param], arguments: &[(usize, Argument<'a>)]) {
        for (at, argument) in arguments {
            if let Some(place) = &argument.place {
                self.write(place, self.variable(&params[*at].var));
            }
        }
    }

    fn run_body(&mut self, block: &'a Block) {
        self.execute_all(&block.locals);
        match &block.body {
            BlockBody::Control(body) => self.execute(body),
            BlockBody::Parser { states, start } => self.run_states(states, *start),
        }
    }

    /// Runs a block of the architecture on the variables with these ids, however it ends.
    pub(super) fn run_stage(&mut self, block: &'a Block, ids: &[Option<u32>]) {
        let pairs =
            || (block.params.iter().zip(ids)).filter_map(|(param, id)| Some((param, (*id)?)));
        for (param, id) in pairs() {
            let value = match (param.direction, self.state.variables.get(&id)) {
                (Direction::Out, _) | (_, None) => Value::blank(self.terms, &param.var.ty, true),
                (_, Some(value)) => value.clone(),
            };
            self.write(&Place::of(&param.var), value);
        }
        self.run_body(block);
        let jumps = std::mem::take(&mut self.jumps);
        let returns = jumps.returns.into_iter().map(|(state, _)| state);
        self.state.merge_all(returns.chain(jumps.aborts).collect());
        for (param, id) in pairs().filter(|(param, _)| param.direction.copies_out()) {
            self.state.variables.insert(id, self.variable(&param.var));
        }
    }
}
