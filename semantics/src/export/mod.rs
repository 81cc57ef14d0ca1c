//! Traces for the checker that is extracted from the Coq model in `proofs-notes/`.
//!
//! The format is private to the two of them, and may change in any release. A line is a row of
//! words. A list is its length and then its items. Bit patterns, widths and variables are in
//! hexadecimal; lengths and positions are in decimal.
//!
//! | Line | Says |
//! | --- | --- |
//! | `type`, `value`, `term`, `scope`, `bits`, `memory` | a thing, under a number for later lines |
//! | `errors`, `function`, `block`, `table`, `value_sets` | the static context |
//! | `variable`, `extern_type` | a declaration, for the type checker |
//! | `run` | the static context is complete |
//! | `start TERM MEMORY` | the architecture calls a block |
//! | `extern`, `ctrl` | what the switch answers in the next step |
//! | `step RULES TERM MEMORY STATUS` | a step, from where the last one ended |

mod memory;
mod terms;

use crate::context::Context;
use crate::derivation::{Derivation, Term};
use crate::state::Status;
use crate::syntax::{Arg, ExprKind, StmtKind};
use crate::value::Value;
use lang::{Callee, Param, Program, Var};
use std::collections::HashMap;
use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;

/// In the order of the model's `core_error`.
const CORE_ERRORS: [&str; 6] = [
    "NoError",
    "PacketTooShort",
    "NoMatch",
    "StackOutOfBounds",
    "HeaderTooShort",
    "ParserInvalidArgument",
];

/// Writes out one program, and then its steps.
pub struct Exporter {
    context: Rc<Context>,
    text: String,
    /// The number of each thing that has been written, by its text.
    numbers: HashMap<String, usize>,
    /// The same for terms, by address. Holding the term keeps the address its own.
    terms: HashMap<usize, (usize, Term)>,
    /// The text for the parts of a value, likewise.
    parts: HashMap<usize, (String, Value)>,
    /// Where the last step left off, if its block goes on.
    current: Option<(usize, usize)>,
}

impl Exporter {
    pub fn new(program: Arc<Program>) -> Exporter {
        let mut exporter = Exporter {
            context: Rc::new(Context::new(program)),
            text: String::new(),
            numbers: HashMap::new(),
            terms: HashMap::new(),
            parts: HashMap::new(),
            current: None,
        };
        exporter.static_context();
        exporter
    }

    /// The lines since the last call.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    pub fn step(&mut self, step: &Derivation) {
        let from = (self.term(&step.from), self.memory(&step.before.memory));
        if self.current != Some(from) {
            for binding in step.before.memory.bindings() {
                self.variable(&binding.var);
            }
            self.line(format!("start {} {}", from.0, from.1));
        }
        if let Some(answer) = step.nodes().last().and_then(|leaf| self.answer(leaf)) {
            self.line(answer);
        }
        let rules = list(step.nodes().map(|node| node.rule.name));
        let (term, memory) = (self.term(&step.to), self.memory(&step.after.memory));
        let status = match &step.after.status {
            Status::Running => "running".into(),
            Status::Reject(error) => format!("reject {error:x}"),
            Status::Exit => "exit".into(),
            _ => "escaped".into(),
        };
        self.line(format!("step {rules} {term} {memory} {status}"));
        self.current = step.after.status.is_running().then_some((term, memory));
    }

    fn static_context(&mut self) {
        let context = self.context.clone();
        let program = &context.program;
        let errors = CORE_ERRORS.map(|name| format!("{:x}", context.error(name)));
        self.line(format!("errors {}", errors.join(" ")));
        self.line(format!("value_sets {}", program.value_sets.len()));
        for (function, body) in program.functions.iter().zip(&context.functions) {
            let (params, body) = (self.params(&function.params), self.stmt(body));
            let result = self.ty(&function.result);
            let data = list(function.data_params().map(|(_, var)| self.ty(&var.ty)));
            self.line(format!("function {params} {body} {result} {data}"));
        }
        for (declared, block) in program.blocks.iter().zip(&context.blocks) {
            let params = self.params(&declared.params);
            let body = self.stmt(&block.body);
            let states = list(block.states.iter().map(|state| self.stmt(state)));
            self.line(format!("block {params} {body} {states}"));
        }
        for (declared, table) in program.tables.iter().zip(&context.tables) {
            let keys = self.exprs(&table.keys);
            let actions = declared.actions.iter().zip(&table.bound);
            let actions = list(actions.map(|(action, bound)| {
                let data = program[action.function].data_params().map(|(at, _)| at);
                let order = list(bound.iter().map(|arg| arg.param).chain(data));
                format!("{} {order} {}", action.function.0, self.args(bound))
            }));
            self.line(format!("table {keys} {actions}"));
        }
        self.line("run".into());
    }

    fn params(&mut self, params: &[Param]) -> String {
        list(params.iter().map(|param| self.variable(&param.var)))
    }

    /// The variable's number, once its type has been declared.
    fn variable(&mut self, var: &Var) -> String {
        let ty = self.ty(&var.ty);
        self.line(format!("variable {:x} {ty}", var.id));
        format!("{:x}", var.id)
    }

    /// Externs and `ctrl` are parameters of the model, so their answers are read off the step.
    fn answer(&mut self, leaf: &Derivation) -> Option<String> {
        match (&leaf.from, &leaf.to) {
            (Term::Expr(call), Term::Expr(result)) => {
                let ExprKind::Call(Callee::Extern(_), args) = call.kind() else {
                    return None;
                };
                let result = self.value(result.value()?);
                let afterwards = |arg: &Arg| match arg.target() {
                    Some(place) => leaf.after.read(place),
                    None => arg.value().cloned(),
                };
                let changed: Vec<_> = args.iter().map(afterwards).collect::<Option<_>>()?;
                Some(format!("extern {result} {}", self.values(&changed)))
            }
            (Term::Stmt(apply), Term::Stmt(rest)) => {
                let (StmtKind::Apply(table, _), StmtKind::Seq(run, finish)) =
                    (apply.kind(), rest.kind())
                else {
                    return None;
                };
                let (StmtKind::Assign(_, call), StmtKind::Return(result)) =
                    (run.kind(), finish.kind())
                else {
                    return None;
                };
                let (ExprKind::Call(_, args), [Value::Bool(hit), _, Value::Member { index, .. }]) =
                    (call.kind(), result.value()?.parts())
                else {
                    return None;
                };
                let bound = self.context.tables[table.0].bound[*index as usize].len();
                let data = args[bound..].iter().filter_map(Arg::value);
                let data = list(data.map(|datum| self.value(datum)));
                Some(format!("ctrl {} {index} {data}", hit.value))
            }
            _ => None,
        }
    }

    fn line(&mut self, line: String) {
        self.text += &line;
        self.text.push('\n');
    }

    /// The number of a thing, which is written out the first time only.
    fn define(&mut self, sort: &str, text: String) -> usize {
        let key = format!("{sort} {text}");
        if let Some(number) = self.numbers.get(&key) {
            return *number;
        }
        let number = self.numbers.len();
        self.numbers.insert(key, number);
        self.line(format!("{sort} {number} {text}"));
        number
    }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| format!(" {item}")).collect();
    format!("{}{}", items.len(), items.concat())
}
