//! The terms that steps rewrite (p4ott, Figures 3 to 5).
//!
//! They are the program's own expressions and statements, and a few forms that only arise
//! on the way: a value in an expression's place, a call in progress (`exec`), a block in
//! progress (`[stmt]`) and a loop iteration in progress (`⊲`). Terms are immutable and share
//! their parts, so a step rebuilds only the path down to the part that it changes.

use crate::value::{Bits, Truth, Value};
use lang::{BinaryOp, Callee, Span, TableId, Type, UnaryOp, ValueSetId, Var};
use std::rc::Rc;

#[derive(Clone)]
pub struct Expr(Rc<(ExprKind, Rc<Site>)>);

/// Where an expression was written, and its type. Both last while it is rewritten.
struct Site {
    span: Span,
    ty: Type,
}

pub enum ExprKind {
    Value(Value),
    Var(Var),
    /// `e.f`
    Field(Expr, usize),
    /// `e[i]`
    Index(Expr, Expr),
    /// `e[low +: W]`, where `W` is the width of the result.
    Slice(Expr, Expr),
    Property(Expr, Property),
    Unary(UnaryOp, Expr),
    Binary(BinaryOp, Expr, Expr),
    /// `c ? a : b`
    Ternary(Expr, Expr, Expr),
    /// `(T) e`, where `T` is the type of the result.
    Cast(Expr),
    /// `{e1, …, en}`, with the position that each part takes in the result.
    List(Vec<Expr>, Rc<[usize]>),
    Call(Callee, Vec<Arg>),
    /// The body of a function, action, control or table, in progress.
    Exec(Stmt),
    /// A state of a parser, in progress.
    ExecParser(Stmt),
    /// `table.apply()`
    ApplyTable(TableId),
    /// `select (keys) { cases }`, which evaluates to a parser state.
    Select(Vec<Expr>, Rc<[Case]>),
    Lookahead,
    PacketLength,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    IsValid,
    Next,
    Last,
    LastIndex,
}

/// An argument, for the parameter at position `param`.
#[derive(Clone)]
pub struct Arg {
    pub param: usize,
    pub form: ArgForm,
}

#[derive(Clone)]
pub enum ArgForm {
    In(Expr),
    Out(Expr),
    InOut(Expr),
    /// An `out` or `inout` argument after copy-in: the parameter's first value,
    /// and the l-value to copy out to (none for `_`).
    Saved(Expr, Option<Expr>),
}

#[derive(Clone)]
pub struct Case {
    pub keyset: Keyset,
    /// A [`Value::State`].
    pub next: Value,
    pub span: Span,
}

#[derive(Clone)]
pub enum Keyset {
    Default,
    /// One set for each key. `operands` holds their expressions, in order.
    Product {
        sets: Rc<[SetForm]>,
        operands: Vec<Expr>,
    },
    ValueSet(ValueSetId),
}

#[derive(Clone, Copy)]
pub enum SetForm {
    /// `_`
    Any,
    /// `v`
    Single,
    /// `v &&& m`
    Mask,
    /// `low .. high`
    Range,
}

#[derive(Clone)]
pub struct Stmt(Rc<(StmtKind, Span)>);

pub enum StmtKind {
    /// `∅`
    Empty,
    Decl(Var),
    /// `lval := e`. With no l-value it is `null := e`, which discards the result.
    Assign(Option<Expr>, Expr),
    /// `lval op= e`
    OpAssign(BinaryOp, Expr, Expr),
    Seq(Stmt, Stmt),
    /// `{stmt}`
    Block(Stmt),
    /// `[stmt]`: a block whose scope has been pushed.
    InBlock(Stmt),
    If(Expr, Stmt, Stmt),
    /// The cases, then the default.
    Switch(Expr, Rc<[SwitchCase]>, Stmt),
    For {
        condition: Expr,
        update: Stmt,
        body: Stmt,
    },
    /// The loop variable, as an l-value, takes each value of a collection.
    ForIn {
        var: Expr,
        collection: Collection,
        body: Stmt,
    },
    /// `body ⊲ rest`: an iteration in progress, and what follows unless it breaks.
    Iteration(Stmt, Stmt),
    Break,
    Continue,
    Return(Expr),
    Exit,
    /// A built-in method that changes an l-value.
    Method(Expr, Method),
    Extract(Rc<Extract>),
    Advance(Expr),
    Emit(Expr),
    Verify(Expr, Expr),
    Transition(Expr),
    /// `apply table (keys)`
    Apply(TableId, Vec<Expr>),
}

pub struct SwitchCase {
    pub labels: Vec<Value>,
    pub body: Stmt,
}

#[derive(Clone)]
pub enum Collection {
    Range([Expr; 2]),
    /// The elements of an array, from a position on.
    Elements(Expr, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    SetValid,
    SetInvalid,
    PushFront(u32),
    PopFront(u32),
}

#[derive(Clone)]
pub struct Extract {
    pub ty: Type,
    /// `None` is `_`.
    pub target: Option<Expr>,
    pub varbit_width: Option<Expr>,
    /// The target was written with `.next`, so its stack advances.
    pub advances_stack: bool,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr(Rc::new((kind, Rc::new(Site { span, ty }))))
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.0
    }

    pub fn ty(&self) -> &Type {
        &self.0.1.ty
    }

    pub fn span(&self) -> Span {
        self.0.1.span
    }

    /// This expression, rewritten.
    pub fn becomes(&self, kind: ExprKind) -> Expr {
        Expr(Rc::new((kind, self.0.1.clone())))
    }

    /// This expression, evaluated.
    pub fn becomes_value(&self, value: impl Into<Value>) -> Expr {
        self.becomes(ExprKind::Value(value.into()))
    }

    pub fn value(&self) -> Option<&Value> {
        match self.kind() {
            ExprKind::Value(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_value(&self) -> bool {
        self.value().is_some()
    }

    pub fn bits(&self) -> Option<&Bits> {
        match self.value()? {
            Value::Bits(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn truth(&self) -> Option<Truth> {
        match self.value()? {
            Value::Bool(truth) => Some(*truth),
            _ => None,
        }
    }

    /// Whether this is an l-value with nothing left to evaluate: it names one fixed place.
    pub fn is_place(&self) -> bool {
        match self.kind() {
            ExprKind::Var(_) => true,
            ExprKind::Field(base, _) => base.is_place(),
            ExprKind::Index(base, at) | ExprKind::Slice(base, at) => {
                at.is_value() && base.is_place()
            }
            _ => false,
        }
    }
}

impl Arg {
    /// The value that the parameter starts with, once the argument is evaluated.
    pub fn value(&self) -> Option<&Value> {
        match &self.form {
            ArgForm::In(value) | ArgForm::Saved(value, _) => value.value(),
            ArgForm::Out(_) | ArgForm::InOut(_) => None,
        }
    }

    /// The place to copy out to, once the argument is evaluated.
    pub fn target(&self) -> Option<&Expr> {
        match &self.form {
            ArgForm::Saved(_, target) => target.as_ref(),
            _ => None,
        }
    }
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Stmt {
        Stmt(Rc::new((kind, span)))
    }

    pub fn kind(&self) -> &StmtKind {
        &self.0.0
    }

    pub fn span(&self) -> Span {
        self.0.1
    }

    /// This statement, rewritten.
    pub fn becomes(&self, kind: StmtKind) -> Stmt {
        Stmt::new(kind, self.span())
    }

    /// This statement, finished: `∅`.
    pub fn done(&self) -> Stmt {
        self.becomes(StmtKind::Empty)
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.kind(), StmtKind::Empty)
    }

    /// `self; rest`
    pub fn then(self, rest: Stmt) -> Stmt {
        let span = self.span();
        Stmt::new(StmtKind::Seq(self, rest), span)
    }

    pub fn is(&self, other: &Stmt) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

/// A long block is a long chain of `Seq`. Freeing it link by link keeps the stack flat.
impl Drop for Stmt {
    fn drop(&mut self) {
        let unlink = |stmt: &mut Stmt| match Rc::get_mut(&mut stmt.0) {
            Some((StmtKind::Seq(first, rest), _)) if Rc::strong_count(&rest.0) == 1 => {
                Some(std::mem::replace(rest, first.clone()))
            }
            _ => None,
        };
        let mut next = unlink(self);
        while let Some(mut stmt) = next {
            next = unlink(&mut stmt);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_very_long_block_is_freed_without_recursion() {
        let exit = Stmt::new(StmtKind::Exit, Span::default());
        let block = (0..1_000_000).fold(exit.done(), |rest, _| exit.clone().then(rest));
        assert_eq!(Rc::strong_count(&exit.0), 1_000_001);
        drop(block);
        assert_eq!(Rc::strong_count(&exit.0), 1);
    }
}
