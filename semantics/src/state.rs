//! The execution state (p4ott, section 1.4).
//!
//! | p4ott | Here | What it is |
//! | --- | --- | --- |
//! | γ | [`Scope`] | variables, each with a value and perhaps a place to copy out to |
//! | ε | [`Frame`] | a stack of scopes, with the running block's own scope γ_G at the bottom |
//! | E | [`Memory::calls`] | the frames of the callers |
//! | σ | [`Memory`] | (ε, E), and the packets |
//! | t | [`Status`] | running, or why not |
//!
//! States are immutable and share what they have in common, so keeping one costs nothing.

use crate::syntax::{Expr, ExprKind};
use crate::value::Value;
use lang::target::Packets;
use lang::{BlockId, RecordKind, Var};
use std::rc::Rc;

#[derive(Clone)]
pub struct State {
    pub memory: Rc<Memory>,
    pub status: Status,
}

#[derive(Clone)]
pub struct Memory {
    pub frame: Frame,
    pub calls: Rc<im::Vector<Rc<Caller>>>,
    pub packets: Rc<Packets>,
}

pub type Frame = im::Vector<Rc<Scope>>;

/// Keyed by the variable's id: the front end has told apart variables that share a name.
pub type Scope = im::OrdMap<u32, Rc<Binding>>;

pub struct Binding {
    pub var: Var,
    pub value: Value,
    /// For an `out` or `inout` parameter, a place in the caller's frame.
    pub copy_out: Option<Expr>,
}

/// An entry of the call stack.
pub struct Caller {
    pub frame: Frame,
    pub global: Global,
    /// The callee's parameters, in the order of the arguments.
    pub params: Vec<Var>,
}

/// Whose γ_G a callee runs with.
#[derive(Clone, Copy, PartialEq)]
pub enum Global {
    /// A function, an action or a table works in its caller's.
    Shared,
    /// A parser or a control has its own.
    Swapped,
}

#[derive(Clone, PartialEq)]
pub enum Status {
    /// R
    Running,
    /// Ret v
    Returned(Rc<Value>),
    /// Trans x
    Transition(BlockId, usize),
    Accept,
    /// With a member of `error`.
    Reject(u32),
    Exit,
    Break,
    Continue,
}

impl Status {
    pub fn is_running(&self) -> bool {
        matches!(self, Status::Running)
    }
}

impl State {
    /// A state with nothing but the given variables, in γ_G.
    pub fn new(globals: impl IntoIterator<Item = Binding>, packets: Packets) -> State {
        let frame = Frame::unit(scope_of(globals));
        let memory = Memory {
            frame,
            calls: Rc::default(),
            packets: Rc::new(packets),
        };
        State {
            memory: Rc::new(memory),
            status: Status::Running,
        }
    }

    pub fn with_status(&self, status: Status) -> State {
        State {
            memory: self.memory.clone(),
            status,
        }
    }

    fn with_memory(&self, change: impl FnOnce(&mut Memory)) -> State {
        let mut state = self.clone();
        change(Rc::make_mut(&mut state.memory));
        state
    }

    pub fn packets(&self) -> &Packets {
        &self.memory.packets
    }

    pub fn with_packets(&self, change: impl FnOnce(&mut Packets)) -> State {
        self.with_memory(|memory| change(Rc::make_mut(&mut memory.packets)))
    }

    /// `γ_∅ :: ε`
    pub fn push_scope(&self) -> State {
        thread_local!(static EMPTY: Rc<Scope> = Rc::default());
        self.with_memory(|memory| memory.frame.push_back(EMPTY.with(Rc::clone)))
    }

    /// `tl(ε)`
    pub fn pop_scope(&self) -> State {
        self.with_memory(|memory| drop(memory.frame.pop_back()))
    }

    /// `(x ↦ v) top(ε)`
    pub fn declare(&self, var: &Var, value: Value) -> State {
        let top = self.memory.frame.len() - 1;
        self.bind(
            top,
            Binding {
                var: var.clone(),
                value,
                copy_out: None,
            },
        )
    }

    fn bind(&self, depth: usize, binding: Binding) -> State {
        self.with_memory(|memory| {
            Rc::make_mut(&mut memory.frame[depth]).insert(binding.var.id, Rc::new(binding));
        })
    }

    /// The innermost scope that has `var`, and what it says.
    fn find(&self, var: &Var) -> Option<(usize, &Binding)> {
        let frame = &self.memory.frame;
        (0..frame.len())
            .rev()
            .find_map(|depth| Some((depth, &**frame[depth].get(&var.id)?)))
    }

    /// `lookup_v(ε, x)`
    pub fn lookup(&self, var: &Var) -> Option<&Value> {
        Some(&self.find(var)?.1.value)
    }

    /// `ε[x ↦ v]`
    pub fn assign(&self, var: &Var, value: Value) -> Option<State> {
        let (depth, old) = self.find(var)?;
        Some(self.bind(
            depth,
            Binding {
                var: var.clone(),
                value,
                copy_out: old.copy_out.clone(),
            },
        ))
    }

    /// `lookup_lval(ε, lval)`: the value in a place.
    pub fn read(&self, place: &Expr) -> Option<Value> {
        Some(match place.kind() {
            ExprKind::Var(var) => self.lookup(var)?.clone(),
            ExprKind::Field(base, field) => self.read(base)?.parts().get(*field)?.clone(),
            ExprKind::Index(base, index) => {
                let stack = self.read(base)?;
                match index.bits()?.below(stack.parts().len()) {
                    Some(index) => stack.parts()[index].clone(),
                    None => Value::uninitialised(place.ty()).forgotten(),
                }
            }
            ExprKind::Slice(base, low) => {
                let Value::Bits(whole) = self.read(base)? else {
                    return None;
                };
                whole
                    .slice(
                        low.bits()?.distance(whole.width),
                        place.ty().scalar_width()?,
                    )
                    .into()
            }
            _ => return None,
        })
    }

    /// `ε[lval ↦ v]`: in one go, what the rules for assignment do step by step.
    pub fn write(&self, place: &Expr, value: Value) -> Option<State> {
        match place.kind() {
            ExprKind::Field(union, at) if union.ty().is(RecordKind::Union) => {
                self.update(union, self.read(union)?.with_only_header(*at, value))
            }
            _ => self.update(place, value),
        }
    }

    /// Puts `value` in `place`, and changes nothing else.
    pub fn update(&self, place: &Expr, value: Value) -> Option<State> {
        match place.kind() {
            ExprKind::Var(var) => self.assign(var, value),
            ExprKind::Field(base, field) => {
                self.update(base, self.read(base)?.with_part(*field, value))
            }
            ExprKind::Index(base, index) => {
                let stack = self.read(base)?;
                match index.bits()?.below(stack.parts().len()) {
                    Some(index) => self.update(base, stack.with_part(index, value)),
                    None => Some(self.clone()),
                }
            }
            ExprKind::Slice(base, low) => {
                let (Value::Bits(whole), Value::Bits(part)) = (self.read(base)?, value) else {
                    return None;
                };
                self.update(
                    base,
                    whole
                        .with_slice(low.bits()?.distance(whole.width), &part)
                        .into(),
                )
            }
            _ => None,
        }
    }

    /// Saves the current frame on the call stack, and starts one that has the parameters.
    pub fn enter(&self, global: Global, params: Vec<Binding>) -> State {
        let vars = params.iter().map(|binding| binding.var.clone()).collect();
        self.with_memory(|memory| {
            let mut callee = Frame::new();
            if global == Global::Shared {
                callee.extend(memory.frame.pop_front());
            }
            callee.push_back(scope_of(params));
            let frame = std::mem::replace(&mut memory.frame, callee);
            Rc::make_mut(&mut memory.calls).push_back(Rc::new(Caller {
                frame,
                global,
                params: vars,
            }));
        })
    }

    /// Goes back to the caller's frame, and copies out from left to right.
    pub fn leave(&self) -> Option<State> {
        let caller = self.memory.calls.back()?;
        let mut state = self.with_memory(|memory| {
            let global = memory.frame[0].clone();
            memory.frame = caller.frame.clone();
            if caller.global == Global::Shared {
                memory.frame.push_front(global);
            }
            Rc::make_mut(&mut memory.calls).pop_back();
        });
        for param in &caller.params {
            let (_, binding) = self.find(param)?;
            if let Some(target) = &binding.copy_out {
                state = state.write(target, binding.value.clone())?;
            }
        }
        Some(state)
    }
}

impl Memory {
    /// Every variable, those of the callers included.
    pub fn bindings(&self) -> impl Iterator<Item = &Rc<Binding>> {
        let frames = self
            .calls
            .iter()
            .map(|caller| &caller.frame)
            .chain([&self.frame]);
        frames.flatten().flat_map(|scope| scope.values())
    }
}

fn scope_of(bindings: impl IntoIterator<Item = Binding>) -> Rc<Scope> {
    Rc::new(
        bindings
            .into_iter()
            .map(|binding| (binding.var.id, Rc::new(binding)))
            .collect(),
    )
}
