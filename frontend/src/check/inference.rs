//! Inferring type arguments by unification.

use super::Checker;
use super::signatures::Param;
use super::typed::{Form, Typed};
use super::types::{ObjectKind, ObjectType, Ty};
use crate::limits;

impl Checker {
    pub(super) fn hole(&mut self) -> Ty {
        self.holes.push(None);
        Ty::Hole(self.holes.len() - 1)
    }

    /// The type with every hole filled that can be.
    pub(super) fn resolve(&self, ty: &Ty) -> Ty {
        ty.map(&|ty| match ty {
            Ty::Hole(hole) => self.holes[*hole].as_ref().map(|found| self.resolve(found)),
            _ => None,
        })
    }

    fn follow(&self, ty: &Ty) -> Ty {
        let mut ty = ty;
        while let Ty::Hole(hole) = ty
            && let Some(found) = &self.holes[*hole]
        {
            ty = found;
        }
        ty.clone()
    }

    /// Whether a value of type `actual` is one of type `expected`, filling holes to make it so.
    pub(super) fn unify(&mut self, expected: &Ty, actual: &Ty) -> bool {
        let (expected, actual) = (self.follow(expected), self.follow(actual));
        match (&expected, &actual) {
            _ if expected == actual => true,
            (Ty::DontCare, _) | (_, Ty::DontCare) => true,
            (Ty::Hole(hole), other) | (other, Ty::Hole(hole)) => {
                let other = self.resolve(other);
                let measure = other.measure();
                let is_circular = measure.is_open && other.mentions(&|ty| *ty == Ty::Hole(*hole));
                let fits = !is_circular
                    && measure.size <= limits::TYPE_SIZE
                    && measure.depth <= limits::TYPE_DEPTH;
                self.holes[*hole] = fits.then_some(other);
                fits
            }
            (Ty::Record(a), Ty::Record(b)) => {
                a.is_declared_with(b) && self.unify_all(&a.args, &b.args)
            }
            (Ty::Array(a, m), Ty::Array(b, n)) => self.unify(a, b) && m == n,
            (Ty::List(a, _), Ty::List(b, _)) => self.unify(a, b),
            (Ty::Object(a, a_args), Ty::Object(b, b_args)) if a.id == b.id => {
                self.unify_all(a_args, b_args)
            }
            (Ty::Object(a, a_args), Ty::Object(b, b_args))
                if a.kind == b.kind
                    && matches!(a.kind, ObjectKind::Parser | ObjectKind::Control) =>
            {
                let (wanted, offered) =
                    (self.apply_params(a, a_args), self.apply_params(b, b_args));
                self.first_mismatch(&wanted, &offered).is_none()
            }
            _ => false,
        }
    }

    fn unify_all(&mut self, expected: &[Ty], actual: &[Ty]) -> bool {
        expected.len() == actual.len() && expected.iter().zip(actual).all(|(a, b)| self.unify(a, b))
    }

    /// The parameters of a parser or control.
    pub(super) fn apply_params(&self, block: &ObjectType, args: &[Ty]) -> Vec<Param> {
        let definition = &self.definitions[block.id];
        let specialize = |param: &Param| Param {
            ty: param.ty.substitute(&definition.type_params, args),
            ..param.clone()
        };
        definition
            .methods
            .iter()
            .flat_map(|apply| &apply.params)
            .map(specialize)
            .collect()
    }

    /// A parser or control has a type if their parameters agree. Names do not matter.
    pub(super) fn first_mismatch(&mut self, wanted: &[Param], offered: &[Param]) -> Option<usize> {
        (0..wanted.len().max(offered.len())).find(|at| match (wanted.get(*at), offered.get(*at)) {
            (Some(a), Some(b)) => a.direction != b.direction || !self.unify(&a.ty, &b.ty),
            (Some(extra), None) | (None, Some(extra)) => extra.is_required(),
            (None, None) => false,
        })
    }

    /// Learns what it can from an argument. Whether the argument fits is checked later.
    /// Literals adapt to the other arguments, so they count only if `from_literals`.
    pub(super) fn infer(&mut self, expected: &Ty, argument: &Typed, from_literals: bool) {
        if !expected.measure().is_open && !argument.ty.measure().is_open {
            return;
        }
        match (&self.follow(expected), &argument.form) {
            (Ty::Record(record), Form::Positional(parts, _)) => {
                for (field, part) in record.fields.iter().zip(parts) {
                    self.infer(&field.ty, part, from_literals);
                }
            }
            (Ty::Record(record), Form::Labelled(parts, _)) => {
                for (label, part) in parts {
                    if let Some(position) = record.position(&label.name) {
                        self.infer(&record.fields[position].ty, part, from_literals);
                    }
                }
            }
            (Ty::Array(element, _) | Ty::List(element, _), Form::Positional(parts, _)) => {
                parts
                    .iter()
                    .for_each(|part| self.infer(element, part, from_literals));
            }
            (hole @ Ty::Hole(_), Form::Positional(..)) if from_literals => {
                if let Some(tuple) = own_type(argument).filter(|tuple| !tuple.is_static()) {
                    self.unify(hole, &tuple);
                }
            }
            _ if argument.is_untyped() => {}
            (expected, _) => {
                self.unify(expected, &argument.ty);
            }
        }
    }
}

/// The type of an expression by itself, in which `{a, b}` is a tuple.
pub fn own_type(typed: &Typed) -> Option<Ty> {
    match &typed.form {
        Form::Positional(parts, false) => parts
            .iter()
            .map(own_type)
            .collect::<Option<_>>()
            .map(Ty::tuple),
        Form::Choice(parts) => own_type(&parts[1]),
        _ if typed.ty == Ty::Literal => None,
        _ => Some(typed.ty.clone()),
    }
}
