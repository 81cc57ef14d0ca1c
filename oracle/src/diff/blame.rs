//! Which statement gave a field its value, and by which rules.

use lang::{Program, Span};
use semantics::{Derivation, Provenance};
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;
use switch::Trace;

/// Of a longer run the first steps are forgotten, and a write among them goes unnamed.
const MAX_STEPS: usize = 100_000;

/// How many steps back from a write the rules of its statement are looked for.
const RECENT_STEPS: usize = 400;

/// The rules that only find a variable's part or move on to the next statement.
const PLUMBING: [&str; 6] = [
    "STMT_SEQ",
    "STMT_BLOCK",
    "LV_",
    "E_LOOKUP",
    "E_S_ACC",
    "STMT_ASS_S",
];

/// A statement that has set a variable or a part of one.
pub struct Write {
    pub at: Span,
    /// In the order of their first use.
    pub rules: Vec<&'static str>,
}

/// The steps of one packet.
pub struct History<'a> {
    program: &'a Program,
    steps: VecDeque<Rc<Derivation>>,
    forgotten: usize,
    /// For each packet that has left, how many steps came before it.
    departures: Vec<usize>,
}

impl<'a> History<'a> {
    pub fn new(program: &'a Program) -> History<'a> {
        History {
            program,
            steps: VecDeque::new(),
            forgotten: 0,
            departures: Vec::new(),
        }
    }

    pub fn observe(&mut self, trace: &Trace) {
        match trace {
            Trace::Move { rule, .. } if rule.name == "ARCH_SEND" => {
                self.departures.push(self.forgotten + self.steps.len());
            }
            Trace::Step(step) => self.steps.push_back(Rc::clone(step)),
            _ => {}
        }
        if self.steps.len() > MAX_STEPS {
            self.steps.pop_front();
            self.forgotten += 1;
        }
    }

    fn first(&self, count: usize) -> Vec<&Derivation> {
        self.steps.iter().take(count).map(|step| &**step).collect()
    }

    /// The write behind `name` in a packet that left. `copy` is its position among them.
    pub fn of_emitted(&self, copy: usize, name: &str) -> Option<Write> {
        let steps = self.first(self.departures.get(copy)?.checked_sub(self.forgotten)?);
        match Provenance::of_emitted(self.program, &steps, name)? {
            (_, Provenance::Step(last)) => write_in_last(&steps[..=last]),
            _ => None,
        }
    }

    /// The program's last write to a field of a parameter, whatever each block calls that.
    pub fn of_metadata(&self, field: &str) -> Option<Write> {
        let params = self.program.blocks.iter().flat_map(|block| &block.params);
        let names: BTreeSet<String> = params
            .filter(|param| param.var.ty.fields().iter().any(|it| &*it.name == field))
            .map(|param| format!("{}.{field}", param.var.name))
            .collect();
        let steps = self.first(usize::MAX);
        let writes = names.iter().filter_map(|name| self.own_write(&steps, name));
        write_in_last(&steps[..=writes.max()?])
    }

    /// Looks past the architecture, which resets some metadata once it has read it.
    fn own_write(&self, mut steps: &[&Derivation], name: &str) -> Option<usize> {
        loop {
            match Provenance::of(self.program, steps, name)? {
                (_, Provenance::Step(at)) => return Some(at),
                (_, Provenance::Architecture(at)) => steps = &steps[..at],
                _ => return None,
            }
        }
    }
}

/// `None` if the last step is the architecture's call of a block, which is no statement.
fn write_in_last(steps: &[&Derivation]) -> Option<Write> {
    let last = steps.last().filter(|step| step.before().depth() > 0)?;
    let at = last.axiom().span();
    let is_inside = |it: Span| it.file == at.file && at.start <= it.start && it.end <= at.end;
    let is_plumbing = |rule: &str| {
        rule != "STMT_ASS_SLICE" && PLUMBING.iter().any(|start| rule.starts_with(start))
    };
    let mut rules = Vec::new();
    for step in &steps[steps.len().saturating_sub(RECENT_STEPS)..] {
        let (axiom, rule) = (step.axiom(), step.axiom().rule().name);
        if is_inside(axiom.span()) && !is_plumbing(rule) && !rules.contains(&rule) {
            rules.push(rule);
        }
    }
    Some(Write { at, rules })
}
