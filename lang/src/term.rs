//! Expressions and statements.

use crate::{BlockId, ExternCallId, FunctionId, Name, Span, TableId, Type, Value, ValueSetId};
use std::sync::Arc;

/// A variable or parameter. Each declaration in a [`Program`](crate::Program) has
/// its own `id`, so shadowing never changes what a name refers to.
#[derive(Debug)]
pub struct Variable {
    pub id: u32,
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

pub type Var = Arc<Variable>;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

/// An l-value is a `Var` under any number of `Field`, `Index`, `Slice` and `Next`.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A literal, a named constant, a constructor parameter, an extern instance,
    /// or a folded expression that P4 requires to be known at compile time.
    Const(Value),
    Var(Var),
    /// A field of a record (a tuple too), by position.
    Field(Box<Expr>, usize),
    /// An element of an array. The index is a `bit<W>` or an `int<W>`.
    Index(Box<Expr>, Box<Expr>),
    /// `base[low +: W]`, with `W` from the result's type, `bit<W>`. `low` is a `bit<N>`.
    /// `e[7:4]` has a constant `low` of 4.
    Slice {
        base: Box<Expr>,
        low: Box<Expr>,
    },
    /// `stack.next`
    Next(Box<Expr>),
    /// `stack.last`
    Last(Box<Expr>),
    /// `stack.lastIndex`, a `bit<32>`.
    LastIndex(Box<Expr>),
    /// `isValid()` of a header or a union.
    IsValid(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// Both sides have one type, except that a shift's amount is any `bit<W>`
    /// and that `++` joins any two fixed-width integers.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `condition ? then : otherwise`
    Ternary(Box<Expr>, Box<Expr>, Box<Expr>),
    /// To this expression's type: between fixed-width integers, or between `bool`
    /// and `bit<1>`. A cast that changes no representation is left out.
    Cast(Box<Expr>),
    /// `{...}`: a struct, tuple, valid header or array, by this expression's type.
    /// Each part comes with its position, in the order written, and every position occurs once.
    Composite(Vec<(usize, Expr)>),
    Call(Callee, Vec<Arg>),
    /// `table.apply()`, of type [`Table::result_type`](crate::Table::result_type).
    ApplyTable(TableId),
    /// `packet.lookahead<T>()`, where `T` is this expression's type.
    Lookahead,
    /// `packet.length()`
    PacketLength,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Not,
    Complement,
    Negate,
    Plus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    SaturatingAdd,
    SaturatingSub,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Concat,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub enum Callee {
    /// A function or an action.
    Function(FunctionId),
    /// The `apply` of a parser or control instance.
    Block(BlockId),
    /// An extern function or method. A method's object is its first argument.
    Extern(ExternCallId),
}

/// One argument. A call has one for each parameter: those written come first, in
/// the order written, then the defaults.
#[derive(Clone, Debug)]
pub struct Arg {
    /// The position of its parameter.
    pub param: usize,
    /// Of the parameter's type; an l-value if that is `out` or `inout`. `None` is `_`.
    pub value: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Empty,
    Declare(Var, Option<Expr>),
    Assign(Expr, Expr),
    /// `target op= value`
    CompoundAssign(BinaryOp, Expr, Expr),
    /// A call whose result, if any, is not used.
    Discard(Expr),
    Block(Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    /// On a scalar. For `action_run` the labels are members of that enum.
    Switch(Expr, Vec<SwitchCase>),
    For {
        init: Vec<Stmt>,
        condition: Expr,
        update: Vec<Stmt>,
        body: Box<Stmt>,
    },
    /// `for (T var in low .. high)`; both bounds have the variable's type.
    ForRange {
        var: Var,
        low: Expr,
        high: Expr,
        body: Box<Stmt>,
    },
    /// `for (T var in array)`
    ForEach {
        var: Var,
        array: Expr,
        body: Box<Stmt>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    Exit,
    /// `setValid()` (true) or `setInvalid()` (false) on an l-value.
    SetValidity(Expr, bool),
    PushFront(Expr, u32),
    PopFront(Expr, u32),
    /// `packet.extract(target, varbit_width)`. A `target` of `None` is `_`.
    /// The width is a `bit<32>`, present exactly if `ty` has a varbit field.
    Extract {
        ty: Type,
        target: Option<Expr>,
        varbit_width: Option<Expr>,
    },
    /// `packet.advance(bits)`
    Advance(Expr),
    /// `packet.emit(value)`
    Emit(Expr),
    Verify(Expr, Expr),
    Transition(NextState),
    /// `transition select (keys) { cases }`. Each key is a scalar: a tuple or
    /// struct is given as its parts.
    Select(Vec<Expr>, Vec<SelectCase>),
}

/// A body with all the labels that fall through to it.
#[derive(Clone, Debug)]
pub struct SwitchCase {
    pub labels: Vec<Value>,
    pub is_default: bool,
    pub body: Stmt,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NextState {
    /// A state of the same parser, by position.
    State(usize),
    Accept,
    Reject,
}

#[derive(Clone, Debug)]
pub struct SelectCase {
    pub keyset: Keyset,
    pub next: NextState,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Keyset {
    /// One set for each key. `default` is all [`Set::Any`].
    Product(Vec<Set>),
    /// A value set with one field for each key.
    ValueSet(ValueSetId),
}

/// A set of values of one key's type.
#[derive(Clone, Debug)]
pub enum Set {
    Any,
    Single(Expr),
    /// `value &&& mask`
    Mask(Expr, Expr),
    /// `low .. high`
    Range(Expr, Expr),
}

impl UnaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            UnaryOp::Not => "!",
            UnaryOp::Complement => "~",
            UnaryOp::Negate => "-",
            UnaryOp::Plus => "+",
        }
    }
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Mod => "%",
            BinaryOp::SaturatingAdd => "|+|",
            BinaryOp::SaturatingSub => "|-|",
            BinaryOp::ShiftLeft => "<<",
            BinaryOp::ShiftRight => ">>",
            BinaryOp::BitAnd => "&",
            BinaryOp::BitOr => "|",
            BinaryOp::BitXor => "^",
            BinaryOp::Concat => "++",
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "!=",
            BinaryOp::Lt => "<",
            BinaryOp::Le => "<=",
            BinaryOp::Gt => ">",
            BinaryOp::Ge => ">=",
            BinaryOp::And => "&&",
            BinaryOp::Or => "||",
        }
    }
}
