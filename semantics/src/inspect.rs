//! A state as a debugger sees it: frames, scopes, and variables with their parts.

use crate::print::{self, Printer, VALUE_WIDTH, part_name, part_type};
use crate::sharing::{is_same, scopes};
use crate::state::{Binding, Frame, Global, Scope, State};
use crate::syntax::Expr;
use crate::value::Value;
use lang::target::Packets;
use lang::{Program, Type, Var};
use std::rc::Rc;

/// The state before or after a step. It can be read, and costs nothing to keep.
#[derive(Clone)]
pub struct Moment(pub(crate) State);

/// The variables of one scope.
pub struct ScopeView {
    /// Whether this is γ_G, with the parameters and locals of a parser or control.
    pub is_global: bool,
    scope: Rc<Scope>,
}

impl ScopeView {
    pub fn variables(&self) -> impl Iterator<Item = Datum> {
        self.scope.values().map(|binding| Datum::whole(binding))
    }
}

/// A variable or a part of one, with its value at some moment.
#[derive(Clone)]
pub struct Datum {
    name: String,
    ty: Type,
    copy_out: Option<Expr>,
    pub(crate) place: Place,
    pub(crate) value: Value,
}

/// A variable, and the position of a part at each level below it.
#[derive(Clone)]
pub struct Place {
    pub var: Var,
    pub path: Vec<usize>,
}

/// In a path, the validity of a header, as if that were one more field.
const VALIDITY: usize = usize::MAX;

impl Moment {
    /// The running frame, then its callers'. Each has its scopes from the innermost out.
    pub fn frames(&self) -> Vec<Vec<ScopeView>> {
        let view = |(frame, has_global): (&Frame, bool)| {
            let scopes = frame.iter().enumerate().rev();
            scopes
                .map(|(depth, scope)| ScopeView {
                    is_global: has_global && depth == 0,
                    scope: scope.clone(),
                })
                .collect()
        };
        self.stack().map(view).collect()
    }

    /// The frames from the running one out, and whether each has a γ_G at its bottom.
    fn stack(&self) -> impl Iterator<Item = (&Frame, bool)> {
        let memory = &self.0.memory;
        let callers = memory.calls.iter().rev();
        let callers = callers.map(|caller| (&caller.frame, caller.global == Global::Swapped));
        std::iter::once((&memory.frame, true)).chain(callers)
    }

    /// What a name such as `hdr.stack[1].ttl` or `hdr.ipv4.isValid()` stands for in the running
    /// frame or, failing that, in the nearest caller's.
    pub fn find(&self, name: &str) -> Option<Datum> {
        match name.strip_suffix(".isValid()") {
            Some(header) => self.find_place(header)?.validity(),
            None => self.find_place(name),
        }
    }

    fn find_place(&self, name: &str) -> Option<Datum> {
        let leads_there = |start: &str| starts_with_name(name, start);
        let scopes = self.stack().flat_map(|(frame, _)| frame.iter().rev());
        let mut bindings = scopes.flat_map(|scope| scope.values().rev());
        let mut datum = Datum::whole(bindings.find(|it| leads_there(&it.var.name))?);
        while datum.name != name {
            let at = position_of_part(&datum.ty, &name[datum.name.len()..])?;
            datum = datum.part(at).filter(|it| leads_there(&it.name))?;
        }
        Some(datum)
    }

    /// The place of `datum`, which is from another moment, as it is at this one.
    pub fn revisit(&self, datum: &Datum) -> Option<Datum> {
        Some(Datum {
            value: datum.place.read(&self.0)?,
            ..datum.clone()
        })
    }

    /// How many calls are in progress.
    pub fn depth(&self) -> usize {
        self.0.memory.calls.len()
    }

    pub fn packets(&self) -> &Packets {
        self.0.packets()
    }

    /// True only if nothing but the status differs between the two. It takes no time.
    pub fn shares_memory(&self, other: &Moment) -> bool {
        Rc::ptr_eq(&self.0.memory, &other.0.memory)
    }
}

impl Place {
    pub fn read(&self, state: &State) -> Option<Value> {
        let binding = scopes(&state.memory).find_map(|scope| scope.get(&self.var.id))?;
        let whole = binding.value.clone();
        self.path.iter().try_fold(whole, |it, at| part(&it, *at))
    }
}

fn part(value: &Value, at: usize) -> Option<Value> {
    match (value, at) {
        (Value::Header { valid, .. }, VALIDITY) => Some(Value::Bool(*valid)),
        _ => value.parts().get(at).cloned(),
    }
}

impl Datum {
    fn whole(binding: &Binding) -> Datum {
        Datum {
            name: binding.var.name.to_string(),
            ty: binding.var.ty.clone(),
            copy_out: binding.copy_out.clone(),
            place: Place {
                var: binding.var.clone(),
                path: Vec::new(),
            },
            value: binding.value.clone(),
        }
    }

    /// As in the source: `hdr.ipv4.ttl`.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn ty(&self) -> &Type {
        &self.ty
    }

    /// The value, cut short after about `width` characters.
    pub fn text(&self, program: &Program, width: usize) -> String {
        print::value_text(program, &self.value, &self.ty, width)
    }

    /// For an `out` or `inout` parameter, the caller's place that it will be copied to.
    pub fn copy_out(&self, program: &Program) -> Option<String> {
        Some(Printer::new(program, VALUE_WIDTH).expr(self.copy_out.as_ref()?))
    }

    /// Whether it is a header, and not known to be valid.
    pub fn is_invalid_header(&self) -> bool {
        matches!(self.value, Value::Header { valid, .. } if valid.unspecified || !valid.value)
    }

    pub fn has_value_of(&self, other: &Datum) -> bool {
        is_same(&self.value, &other.value)
    }

    fn validity(mut self) -> Option<Datum> {
        self.place.path.push(VALIDITY);
        Some(Datum {
            name: self.name + ".isValid()",
            ty: Type::Bool,
            copy_out: None,
            place: self.place,
            value: part(&self.value, VALIDITY)?,
        })
    }

    /// Its field or element at this position.
    pub fn part(&self, at: usize) -> Option<Datum> {
        Some(Datum {
            value: self.value.parts().get(at)?.clone(),
            name: part_name(&self.name, &self.ty, at),
            ty: part_type(&self.ty, at)?.clone(),
            copy_out: None,
            place: Place {
                var: self.place.var.clone(),
                path: [&self.place.path[..], &[at]].concat(),
            },
        })
    }

    /// Whether it has fields or elements.
    pub fn has_parts(&self) -> bool {
        !self.value.parts().is_empty()
    }
}

/// The part of a `ty` that a path such as `.ttl` or `[1].ttl` starts with.
fn position_of_part(ty: &Type, path: &str) -> Option<usize> {
    if let Some(index) = path.strip_prefix('[') {
        return index.split_once(']')?.0.parse().ok();
    }
    let path = path.strip_prefix('.')?;
    ty.fields()
        .iter()
        .position(|field| starts_with_name(path, &field.name))
}

fn starts_with_name(path: &str, name: &str) -> bool {
    let rest = path.strip_prefix(name);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}
