//! The syntax tree of a P4_14 program.

pub use super::namespace::Namespace;
pub use crate::names::Ident;
pub use crate::numbers::Integer;
use lang::{BinaryOp, Name, Span, UnaryOp};
use rustc_hash::FxHashSet;

/// The order of declarations has no meaning, so they are kept by kind.
pub struct Program {
    pub header_types: Namespace<HeaderType>,
    pub instances: Namespace<Instance>,
    /// Metadata that is left out, because a header has its name.
    pub hidden_metadata: Vec<Ident>,
    pub field_lists: Namespace<Vec<Expr>>,
    pub calculations: Namespace<Vec<Property>>,
    pub calculated_fields: Vec<CalculatedField>,
    pub value_sets: Namespace<()>,
    pub states: Namespace<ParserFunction>,
    pub handlers: Namespace<ParserFunction>,
    pub counters: Namespace<Vec<Property>>,
    pub meters: Namespace<Vec<Property>>,
    pub registers: Namespace<Vec<Property>>,
    pub actions: Namespace<Action>,
    /// The names from `primitive_action`.
    pub primitives: FxHashSet<Name>,
    pub profiles: Namespace<Vec<Property>>,
    pub selectors: Namespace<Vec<Property>>,
    pub tables: Namespace<Vec<Property>>,
    pub controls: Namespace<Statement>,
    pub extern_types: Namespace<ExternType>,
    pub externs: Namespace<ExternInstance>,
    /// The name of every declaration, with its keyword.
    pub declared: Vec<(Ident, Name)>,
    pub pragmas: Vec<Pragma>,
    /// The first token, for an error about the program as a whole.
    pub start: Span,
}

/// `@pragma name arguments`
pub struct Pragma {
    pub name: Ident,
    /// The argument, if there is just one and it is a number.
    pub number: Option<u64>,
    /// The place of the name of the declaration that follows.
    pub subject: Span,
}

pub struct HeaderType {
    pub fields: Vec<Field>,
    pub properties: Vec<Property>,
}

pub struct Field {
    pub name: Ident,
    /// `None` is `*`.
    pub width: Option<Expr>,
    pub modifiers: Vec<Ident>,
}

pub struct Instance {
    pub is_metadata: bool,
    pub ty: Ident,
    pub size: Option<Expr>,
    pub initialisers: Vec<(Ident, Expr)>,
}

pub struct CalculatedField {
    pub field: Expr,
    pub directives: Vec<Directive>,
}

/// `update calculation if (condition);`, or the same with `verify`.
pub struct Directive {
    pub is_update: bool,
    pub calculation: Ident,
    pub condition: Option<Expr>,
    pub span: Span,
}

pub struct Property {
    pub name: Ident,
    pub is_const: bool,
    pub value: PropertyValue,
}

pub enum PropertyValue {
    /// `name;`
    Flag,
    /// `name : a, b;`
    Values(Vec<Expr>),
    /// `name : action(arguments);`
    Call(Ident, Vec<Expr>),
    /// `name { a; b; }`
    Names(Vec<Ident>),
    Reads(Vec<Read>),
}

/// `key mask value : match_kind;`
pub struct Read {
    pub key: Expr,
    pub mask: Option<Expr>,
    pub match_kind: Ident,
}

/// A parser state or an exception handler.
pub struct ParserFunction {
    pub statements: Vec<(ParserStatement, Span)>,
    pub ending: Ending,
    pub ending_span: Span,
}

pub enum ParserStatement {
    Extract(Expr),
    Set(Expr, Expr),
}

pub enum Ending {
    Go(Target),
    Select(Vec<Expr>, Vec<Case>),
    Drop,
}

pub enum Target {
    /// A parser state or a control.
    Function(Ident),
    /// `parse_error name`
    Exception(Ident),
}

pub struct Case {
    /// Each with its mask.
    pub labels: Vec<(Expr, Option<Expr>)>,
    pub target: Target,
    pub span: Span,
}

pub struct Action {
    pub params: Vec<Ident>,
    pub body: Vec<Call>,
    pub span: Span,
}

/// A statement of an action. `a = b` is kept as `modify_field(a, b)`.
pub struct Call {
    /// The extern instance, if this calls a method.
    pub receiver: Option<Ident>,
    pub name: Ident,
    pub args: Vec<Expr>,
    pub span: Span,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Block(Vec<Statement>),
    Apply(Apply),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
    Call(Ident),
}

pub struct Apply {
    pub table: Ident,
    /// Each with its labels.
    pub cases: Vec<(Vec<Ident>, Statement)>,
    /// `apply(table)`
    pub span: Span,
}

pub struct ExternType {
    pub attributes: Vec<Ident>,
    pub methods: Vec<(Ident, Vec<MethodParam>)>,
}

pub struct MethodParam {
    pub name: Ident,
    pub is_optional: bool,
    pub is_written: bool,
    /// The width, and whether it is signed, if it is a number.
    pub number: Option<(Expr, bool)>,
}

pub struct ExternInstance {
    pub ty: Ident,
    pub attributes: Vec<Ident>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub height: u32,
}

pub enum ExprKind {
    Integer(Integer),
    Bool(bool),
    Reference(Reference),
    Valid(Box<Expr>),
    /// `current(offset, width)`
    Current(Box<Expr>, Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
}

/// `name[index].field`
pub struct Reference {
    pub name: Ident,
    pub index: Option<Box<Expr>>,
    pub field: Option<Ident>,
}

impl Expr {
    /// The name, if the expression is nothing more.
    pub fn as_name(&self) -> Option<&Ident> {
        match &self.kind {
            ExprKind::Reference(Reference {
                name,
                index: None,
                field: None,
            }) => Some(name),
            _ => None,
        }
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.as_name().is_some_and(|name| &*name.name == word)
    }
}

impl ExprKind {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            ExprKind::Integer(_) | ExprKind::Bool(_) => Vec::new(),
            ExprKind::Reference(reference) => reference.index.as_deref().into_iter().collect(),
            ExprKind::Valid(operand) | ExprKind::Unary(_, operand) => vec![operand],
            ExprKind::Current(a, b) | ExprKind::Binary(_, a, b) => vec![a, b],
        }
    }
}

impl Ending {
    pub fn targets(&self) -> Vec<&Target> {
        match self {
            Ending::Go(target) => vec![target],
            Ending::Select(_, cases) => cases.iter().map(|case| &case.target).collect(),
            Ending::Drop => Vec::new(),
        }
    }
}

impl Statement {
    /// Visits this statement and all that it contains.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a StatementKind)) {
        visit(&self.kind);
        match &self.kind {
            StatementKind::Block(inner) => inner.iter().for_each(|inner| inner.walk(visit)),
            StatementKind::Apply(Apply { cases, .. }) => {
                cases.iter().for_each(|(_, body)| body.walk(visit))
            }
            StatementKind::If(_, then, otherwise) => {
                then.walk(visit);
                otherwise.iter().for_each(|inner| inner.walk(visit));
            }
            StatementKind::Call(_) => {}
        }
    }
}

impl Program {
    pub fn new(start: Span) -> Program {
        Program {
            header_types: Namespace::new("header type"),
            instances: Namespace::new("header or metadata instance"),
            hidden_metadata: Vec::new(),
            field_lists: Namespace::new("field list"),
            calculations: Namespace::new("field list calculation"),
            calculated_fields: Vec::new(),
            value_sets: Namespace::new("value set"),
            states: Namespace::new("parser function"),
            handlers: Namespace::new("parser exception handler"),
            counters: Namespace::new("counter"),
            meters: Namespace::new("meter"),
            registers: Namespace::new("register"),
            actions: Namespace::new("action"),
            primitives: FxHashSet::default(),
            profiles: Namespace::new("action profile"),
            selectors: Namespace::new("action selector"),
            tables: Namespace::new("table"),
            controls: Namespace::new("control"),
            extern_types: Namespace::new("extern type"),
            externs: Namespace::new("extern instance"),
            declared: Vec::new(),
            pragmas: Vec::new(),
            start,
        }
    }
}
