//! Which step gave a place its value.
//!
//! The search goes backwards through the steps, and follows the value where it was only moved:
//! from a caller's place to the parameter that was copied out to it, from an `inout` parameter
//! to its argument, and from one block of the architecture to the block before.

use crate::derivation::{Derivation, Term};
use crate::inspect::{Datum, Place};
use crate::state::{Binding, State};
use crate::syntax::{Arg, Expr, ExprKind, StmtKind};
use crate::value::Value;
use lang::{Callee, Direction, Program};
use std::rc::Rc;

/// Where a value came from. Positions are among the steps that were searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provenance {
    /// This step wrote it, declared it, or passed it as an argument.
    Step(usize),
    /// The architecture set it, before the block that this step belongs to.
    Architecture(usize),
}

impl Provenance {
    /// The last value that `name` had in `steps`, which are those of one packet, and where that
    /// came from. Between blocks, and in one that is not given a variable, it is as it last was.
    pub fn of(program: &Program, steps: &[&Derivation], name: &str) -> Option<(Datum, Provenance)> {
        let seen = |at: usize| Some((at, steps[at].after().find(name)?));
        let (last_seen, datum) = (0..steps.len()).rev().find_map(seen)?;
        let provenance = datum.provenance(program, &steps[..=last_seen]);
        Some((datum, provenance))
    }

    /// The same for a name as `emit` reports it. P4_14 names a header without the struct that
    /// holds it.
    pub fn of_emitted(
        program: &Program,
        steps: &[&Derivation],
        name: &str,
    ) -> Option<(Datum, Provenance)> {
        Provenance::of(program, steps, name)
            .or_else(|| Provenance::of(program, steps, &format!("hdr.{name}")))
    }
}

impl Datum {
    /// This datum is from the state after the last of `steps`.
    fn provenance(&self, program: &Program, steps: &[&Derivation]) -> Provenance {
        let mut search = Search {
            program,
            value: &self.value,
            place: self.place.clone(),
            handed_to: None,
        };
        for (at, step) in steps.iter().enumerate().rev() {
            // Each block starts in a state of its own making.
            let is_apart = |next: &&Derivation| !next.before().shares_memory(&step.after());
            if steps.get(at + 1).is_some_and(is_apart) {
                search.handed_to.get_or_insert(at + 1);
            }
            // A conclusion has its effect after its premise, so it is undone first.
            for node in step.nodes() {
                if let Some(found) = search.undo(node, at, &steps[..at]) {
                    return found;
                }
            }
        }
        Provenance::Architecture(search.handed_to.unwrap_or(0))
    }
}

struct Search<'a> {
    program: &'a Program,
    value: &'a Value,
    /// Where the value is, at the point that the search has reached.
    place: Place,
    /// Between blocks, the step at which the architecture handed the value to the later one.
    handed_to: Option<usize>,
}

impl Search<'_> {
    /// Goes back over what one rule did itself, in the step at position `at`.
    fn undo(
        &mut self,
        node: &Derivation,
        at: usize,
        earlier: &[&Derivation],
    ) -> Option<Provenance> {
        let (before, after) = (node.own_start(), &node.after);
        let depths = [before, after].map(|state| state.memory.calls.len());
        match (self.handed_to, depths) {
            (Some(handed_to), [1, 0]) => self.undo_handover(before, handed_to),
            (Some(_), _) => None,
            (None, [old, new]) if new < old => self.undo_copy_out(before, at),
            (None, [old, new]) if new > old => self.undo_copy_in(node, at),
            (None, _) => self
                .is_written(node, earlier)
                .then_some(Provenance::Step(at)),
        }
    }

    /// Blocks name the architecture's variables as they like, so the type tells which it is.
    fn undo_handover(&mut self, ending: &State, handed_to: usize) -> Option<Provenance> {
        let same_type = results(ending).filter(|param| param.var.ty == self.place.var.ty);
        let mut places = same_type
            .map(|param| Place {
                var: param.var.clone(),
                path: self.place.path.clone(),
            })
            .peekable();
        places.peek()?;
        let Some(place) = places.find(|place| place.read(ending).as_ref() == Some(self.value))
        else {
            return Some(Provenance::Architecture(handed_to));
        };
        (self.place, self.handed_to) = (place, None);
        None
    }

    fn undo_copy_out(&mut self, callee: &State, at: usize) -> Option<Provenance> {
        let (param, target) = results(callee).rev().find_map(|param| {
            let target = param.copy_out.as_ref()?;
            overlaps(target, &self.place).then_some((param, target))
        })?;
        let inside = place_of(target)
            .filter(|_| !is_slice(target))
            .and_then(|target| self.place.path.strip_prefix(&target.path[..]));
        // A part of the value came from the parameter, and the rest from elsewhere.
        let Some(path) = inside else {
            return Some(Provenance::Step(at));
        };
        self.place = Place {
            var: param.var.clone(),
            path: path.to_vec(),
        };
        None
    }

    fn undo_copy_in(&mut self, node: &Derivation, at: usize) -> Option<Provenance> {
        let Term::Expr(call) = &node.from else {
            return None;
        };
        let ExprKind::Call(callee, args) = call.kind() else {
            return None;
        };
        let params = match callee {
            Callee::Function(function) => &self.program[*function].params,
            Callee::Block(block) => &self.program[*block].params,
            Callee::Extern(_) => return None,
        };
        let is_ours = |arg: &&Arg| params[arg.param].var.id == self.place.var.id;
        let arg = args.iter().find(is_ours)?;
        let is_from_architecture = node.before.memory.calls.is_empty();
        match (params[arg.param].direction, arg.target()) {
            (Direction::Out, _) => return Some(Provenance::Step(at)),
            _ if is_from_architecture => self.handed_to = Some(at),
            (_, Some(target)) if !is_slice(target) => {
                let Some(mut place) = place_of(target) else {
                    return Some(Provenance::Step(at));
                };
                place.path.extend(&self.place.path);
                self.place = place;
            }
            _ => return Some(Provenance::Step(at)),
        }
        None
    }

    /// A write counts even if it leaves the value as it was.
    fn is_written(&self, node: &Derivation, earlier: &[&Derivation]) -> bool {
        let (before, after) = (node.own_start(), &node.after);
        if Rc::ptr_eq(&before.memory, &after.memory) {
            return false;
        }
        let is_aimed_at = |target: &Expr| overlaps(target, &self.place);
        let is_target = match &node.from {
            Term::Stmt(stmt) => match stmt.kind() {
                StmtKind::Assign(Some(whole), _) => is_aimed_at(first_target(whole, earlier)),
                StmtKind::Extract(extract) => extract.target.as_ref().is_some_and(is_aimed_at),
                _ => false,
            },
            Term::Expr(expr) => match expr.kind() {
                ExprKind::Call(_, args) => {
                    args.iter().filter_map(|arg| arg.target()).any(is_aimed_at)
                }
                _ => false,
            },
        };
        is_target || self.place.read(before) != self.place.read(after)
    }
}

/// The parameters of the running call that will be copied out, from left to right.
fn results(state: &State) -> impl DoubleEndedIterator<Item = &Binding> {
    let memory = &state.memory;
    let params = memory.calls.back().into_iter().flat_map(|it| &it.params);
    params
        .filter_map(|param| memory.frame.iter().find_map(|scope| scope.get(&param.id)))
        .map(|binding| &**binding)
        .filter(|binding| binding.copy_out.is_some())
}

/// `h.f := v` becomes `h := v'` before it writes. This is the l-value that it started with.
fn first_target<'a>(whole: &'a Expr, earlier: &[&'a Derivation]) -> &'a Expr {
    let rewritten = |step: &&'a Derivation| match (&step.axiom().from, &step.axiom().to) {
        (Term::Stmt(from), Term::Stmt(to)) => match (from.kind(), to.kind()) {
            (StmtKind::Assign(target, _), StmtKind::Assign(..)) => target.as_ref(),
            _ => None,
        },
        _ => None,
    };
    let targets = earlier.iter().rev().map_while(rewritten);
    targets.last().unwrap_or(whole)
}

/// A slice stands for the whole number. An index out of range is no place.
fn place_of(lvalue: &Expr) -> Option<Place> {
    let (base, at) = match lvalue.kind() {
        ExprKind::Var(var) => {
            let (var, path) = (var.clone(), Vec::new());
            return Some(Place { var, path });
        }
        ExprKind::Slice(base, _) => return place_of(base),
        ExprKind::Field(base, field) => (base, *field),
        ExprKind::Index(base, index) => (base, index.bits()?.below(base.ty().parts().len())?),
        _ => return None,
    };
    let mut place = place_of(base)?;
    place.path.push(at);
    Some(place)
}

fn is_slice(lvalue: &Expr) -> bool {
    matches!(lvalue.kind(), ExprKind::Slice(..))
}

/// Whether one of the two is a part of the other.
fn overlaps(lvalue: &Expr, place: &Place) -> bool {
    place_of(lvalue).is_some_and(|target| {
        let mut levels = target.path.iter().zip(&place.path);
        target.var.id == place.var.id && levels.all(|(a, b)| a == b)
    })
}
