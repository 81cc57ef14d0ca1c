//! Asks z3, over SMT-LIB.

use super::model::Model;
use super::term::{Id, Kind, Node, Op, Term};
use easy_smt::{Context, ContextBuilder};
use lang::UBig;
use std::collections::HashMap;
use std::fmt::Write;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The connection keeps the text of every question, so it is replaced after this many bytes.
const MAX_SENT_BYTES: usize = 32 << 20;

pub enum Answer<'a> {
    Found(Model<'a>),
    Impossible,
    /// It ran out of time.
    Unknown,
}

pub struct Solver {
    command: PathBuf,
    deadline: Instant,
    connection: Option<Context>,
    sent_bytes: usize,
}

impl Solver {
    /// Starts a solver that will not outlast `deadline` by more than a moment.
    pub fn start(command: PathBuf, deadline: Instant) -> io::Result<Solver> {
        let mut solver = Solver {
            command,
            deadline,
            connection: None,
            sent_bytes: 0,
        };
        solver.connection = Some(solver.connect()?);
        Ok(solver)
    }

    fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    fn connect(&self) -> io::Result<Context> {
        // z3 does not heed the limit of one question in all of its phases, but it heeds this one.
        let hard_limit = format!("-T:{}", self.time_left().as_secs() + 2);
        ContextBuilder::new()
            .solver(&self.command)
            .solver_args(["-smt2", "-in", "-v:0", &hard_limit])
            .build()
    }

    pub fn solve<'a>(&mut self, formula: Term<'a>, limit: Duration) -> io::Result<Answer<'a>> {
        let limit = limit.min(self.time_left());
        if limit.as_millis() == 0 {
            return Ok(Answer::Unknown);
        }
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => self.connect()?,
        };
        let (unknowns, text) = to_smt_lib(formula);
        self.sent_bytes += text.len();
        let answer = match ask(&mut connection, formula, &unknowns, text, limit) {
            Err(_) if self.time_left().is_zero() => return Ok(Answer::Unknown),
            answer => answer?,
        };
        if self.sent_bytes < MAX_SENT_BYTES {
            self.connection = Some(connection);
        } else {
            self.sent_bytes = 0;
        }
        Ok(answer)
    }
}

fn ask<'a>(
    z3: &mut Context,
    formula: Term<'a>,
    unknowns: &[(Id, u32)],
    text: String,
    limit: Duration,
) -> io::Result<Answer<'a>> {
    z3.push()?;
    let mut names = Vec::new();
    for (id, width) in unknowns {
        let sort = z3.bit_vec_sort(z3.numeral(*width));
        names.push(z3.declare_const(format!("u{id}"), sort)?);
    }
    z3.assert(z3.atom(text))?;
    // After a `push`, plain `check-sat` would leave out the simplifications that matter most.
    let check = format!("(check-sat-using (try-for qfbv {}))", limit.as_millis());
    z3.raw_send(z3.atom(check))?;
    let reply = z3.raw_recv()?;
    let answer = match z3.get_atom(reply) {
        Some("unsat") => Answer::Impossible,
        Some("unknown") => Answer::Unknown,
        Some("sat") => {
            let pairs = z3.get_value(names)?;
            let numbers = pairs.iter().map(|(_, it)| literal(z3.get_atom(*it)?));
            let values: Option<HashMap<_, _>> = (unknowns.iter().zip(numbers))
                .map(|((id, _), number)| Some((*id, number?)))
                .collect();
            let model = values.and_then(|values| Model::from_values(formula, &values));
            Answer::Found(model.ok_or_else(|| io::Error::other("its model does not hold"))?)
        }
        _ => return Err(io::Error::other(format!("it said {}", z3.display(reply)))),
    };
    z3.pop()?;
    Ok(answer)
}

fn literal(text: &str) -> Option<UBig> {
    match text.split_at_checked(2)? {
        ("#x", digits) => UBig::from_str_radix(digits, 16).ok(),
        ("#b", digits) => UBig::from_str_radix(digits, 2).ok(),
        _ => None,
    }
}

/// The unknowns with their widths, and the formula with a `let` for each node.
fn to_smt_lib(formula: Term) -> (Vec<(Id, u32)>, String) {
    let (nodes, cone) = (formula.terms.nodes(), formula.cone());
    let (mut unknowns, mut text) = (Vec::new(), String::new());
    for &id in &cone {
        if let Kind::Unknown { .. } = nodes[id].kind {
            unknowns.push((id, nodes[id].width));
        }
        let _ = write!(text, "(let ((t{id} {})) ", definition(id, &nodes));
    }
    let _ = write!(text, "t{}{}", formula.id, ")".repeat(cone.len()));
    (unknowns, text)
}

/// A node of one bit has the sort `Bool`, which z3 simplifies better.
fn definition(id: Id, nodes: &[Node]) -> String {
    let Node { kind, width } = &nodes[id];
    let vector = |id: &Id| match nodes[*id].width {
        1 => format!("(ite t{id} #b1 #b0)"),
        _ => format!("t{id}"),
    };
    let as_vector = match (kind, width) {
        (Kind::Choose(test, a, b), _) => return format!("(ite t{test} t{a} t{b})"),
        (Kind::Not(a), 1) => return format!("(not t{a})"),
        (Kind::Binary(Op::And, a, b), 1) => return format!("(and t{a} t{b})"),
        (Kind::Binary(Op::Or, a, b), 1) => return format!("(or t{a} t{b})"),
        (Kind::Binary(Op::Equal, a, b), _) => return format!("(= t{a} t{b})"),
        (Kind::Binary(Op::Less, a, b), _) => return format!("(bvult {} {})", vector(a), vector(b)),
        (Kind::Binary(op, a, b), _) => format!("({} {} {})", name(*op), vector(a), vector(b)),
        (Kind::Not(a), _) => format!("(bvnot t{a})"),
        (Kind::Slice(a, low), _) => format!("((_ extract {} {low}) t{a})", low + width - 1),
        (Kind::Constant(number), _) => format!("(_ bv{number} {width})"),
        (Kind::Unknown { .. }, _) => format!("u{id}"),
    };
    match width {
        1 => format!("(= #b1 {as_vector})"),
        _ => as_vector,
    }
}

fn name(op: Op) -> &'static str {
    match op {
        Op::And => "bvand",
        Op::Or => "bvor",
        Op::Xor => "bvxor",
        Op::Add => "bvadd",
        Op::Sub => "bvsub",
        Op::Mul => "bvmul",
        Op::Div => "bvudiv",
        Op::Rem => "bvurem",
        Op::ShiftLeft => "bvshl",
        Op::ShiftRight => "bvlshr",
        Op::Equal => "=",
        Op::Less => "bvult",
        Op::Concat => "concat",
    }
}
