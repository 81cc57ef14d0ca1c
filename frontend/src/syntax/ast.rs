//! The syntax tree. Names are not resolved yet.
//!
//! What the checker visits again for each instance is behind an `Rc`.

pub use crate::names::Ident;
pub use crate::numbers::Integer;
use lang::{BinaryOp, Direction, Name, RecordKind, Span, UnaryOp};
use std::rc::Rc;

/// A name, looked up at the top level if it was written with a leading dot.
#[derive(Clone, Debug)]
pub struct Path {
    pub ident: Ident,
    pub is_global: bool,
}

#[derive(Clone, Debug)]
pub struct Annotation {
    pub name: Ident,
    pub body: AnnotationBody,
}

#[derive(Clone, Debug)]
pub enum AnnotationBody {
    /// Tokens that mean nothing to P4 itself.
    Opaque,
    /// The arguments of an annotation that P4 or an architecture defines, or an empty body.
    Arguments(Vec<Expr>),
    /// `[...]`
    Structured(Vec<Element>),
}

#[derive(Clone, Debug)]
pub struct TypeRef {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Void,
    Bool,
    Int,
    Error,
    String,
    MatchKind,
    DontCare,
    /// Without a width, `bit`.
    Bits {
        width: Option<Box<Expr>>,
        signed: bool,
    },
    Varbit(Box<Expr>),
    Tuple(Vec<TypeRef>),
    List(Box<TypeRef>),
    Array(Box<TypeRef>, Box<Expr>),
    Named(Path, Option<Vec<TypeRef>>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The longest way down to a leaf.
    pub height: u32,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Integer(Integer),
    Bool(bool),
    String(Name),
    /// Also `this`, and the `error` of `error.NoMatch`.
    Path(Path),
    /// `...`
    Default,
    /// `{#}`
    Invalid,
    Braces(Vec<Element>),
    Member(Box<Expr>, Ident),
    Index(Box<Expr>, Box<Expr>),
    /// `base[high:low]`
    Slice(Box<[Expr; 3]>),
    /// `base[low+:width]`
    SliceFrom(Box<[Expr; 3]>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Ternary(Box<[Expr; 3]>),
    Cast(Box<TypeRef>, Box<Expr>),
    /// `f<T>`, before a call or `.apply`.
    Specialized(Box<Expr>, Vec<TypeRef>),
    Call(Box<Expr>, Vec<Argument>),
}

/// `value` or `label = value`, between braces or in a structured annotation.
#[derive(Clone, Debug)]
pub struct Element {
    pub label: Option<Ident>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub label: Option<Ident>,
    /// `None` is `_`.
    pub value: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Empty,
    Declaration(Box<Declaration>),
    Assign(Option<BinaryOp>, Expr, Expr),
    Call(Expr),
    Block(Vec<Annotation>, Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    Switch(Expr, Vec<SwitchCase>),
    For {
        init: Vec<Stmt>,
        condition: Expr,
        update: Vec<Stmt>,
        body: Box<Stmt>,
    },
    ForIn(Box<ForIn>),
    Break,
    Continue,
    Exit,
    Return(Option<Expr>),
}

/// `for (ty name in first)`, or `in first .. last`.
#[derive(Debug)]
pub struct ForIn {
    pub ty: TypeRef,
    pub name: Ident,
    pub first: Expr,
    pub last: Option<Expr>,
    pub body: Stmt,
}

#[derive(Debug)]
pub struct SwitchCase {
    /// `None` is `default`.
    pub label: Option<Expr>,
    pub body: Option<Stmt>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Declaration {
    pub annotations: Vec<Annotation>,
    /// For `error` and `match_kind`, the keyword.
    pub name: Ident,
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum DeclarationKind {
    Constant(TypeRef, Expr),
    Variable(TypeRef, Option<Expr>),
    Instance(Instance),
    Record(Record),
    Enum(Option<TypeRef>, Vec<(Ident, Option<Expr>)>),
    Errors(Vec<Ident>),
    MatchKinds(Vec<Ident>),
    Typedef(TypeRef),
    NewType(TypeRef),
    Extern(Vec<Ident>, Vec<Method>),
    ExternFunction(Prototype),
    /// An action has no result type.
    Function(Rc<Function>),
    Package(Prototype),
    Block(Rc<Block>),
    Table(Vec<Property>),
    ValueSet(TypeRef, Expr),
}

#[derive(Debug)]
pub struct Instance {
    /// An array type for an array of instances.
    pub ty: TypeRef,
    pub args: Vec<Argument>,
    /// The contents of `= { ... }`: the abstract methods, and instances for them to use.
    pub initializer: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Record {
    pub kind: RecordKind,
    pub type_params: Vec<Ident>,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub struct Field {
    pub annotations: Vec<Annotation>,
    pub ty: TypeRef,
    pub name: Ident,
}

#[derive(Debug)]
pub struct Prototype {
    pub result: Option<TypeRef>,
    pub name: Ident,
    pub type_params: Vec<Ident>,
    pub params: Vec<Param>,
}

#[derive(Debug)]
pub struct Param {
    pub annotations: Vec<Annotation>,
    pub direction: Direction,
    pub ty: TypeRef,
    pub name: Ident,
    pub default: Option<Rc<Expr>>,
}

/// A constructor has no result type.
#[derive(Debug)]
pub struct Method {
    pub annotations: Vec<Annotation>,
    pub is_abstract: bool,
    pub prototype: Prototype,
}

#[derive(Debug)]
pub struct Function {
    pub prototype: Prototype,
    pub body: Stmt,
}

/// A parser or a control, or the type of one.
#[derive(Debug)]
pub struct Block {
    pub is_parser: bool,
    pub prototype: Prototype,
    pub constructor_params: Vec<Param>,
    pub locals: Vec<Declaration>,
    /// `None` if only the type is declared.
    pub body: Option<BlockBody>,
}

#[derive(Debug)]
pub enum BlockBody {
    Apply(Stmt),
    States(Vec<State>),
}

#[derive(Debug)]
pub struct State {
    pub annotations: Vec<Annotation>,
    pub name: Ident,
    pub body: Vec<Stmt>,
    pub transition: Option<(Transition, Span)>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Transition {
    To(Ident),
    Select(Vec<Expr>, Vec<(Keyset, Ident)>),
}

#[derive(Debug)]
pub struct Keyset {
    pub sets: Vec<Set>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Set {
    Any,
    Single(Expr),
    Mask(Expr, Expr),
    Range(Expr, Expr),
}

#[derive(Debug)]
pub struct Property {
    pub annotations: Vec<Annotation>,
    pub is_const: bool,
    pub name: Ident,
    pub value: PropertyValue,
    pub span: Span,
}

#[derive(Debug)]
pub enum PropertyValue {
    Keys(Vec<Key>),
    Actions(Vec<(Vec<Annotation>, Expr)>),
    Entries(Vec<Entry>),
    Expr(Expr),
}

#[derive(Debug)]
pub struct Key {
    pub expr: Expr,
    pub match_kind: Ident,
    pub annotations: Vec<Annotation>,
}

#[derive(Debug)]
pub struct Entry {
    pub is_const: bool,
    pub priority: Option<Expr>,
    pub keyset: Keyset,
    /// A name, or a call of one.
    pub action: Expr,
    pub annotations: Vec<Annotation>,
    pub span: Span,
}
