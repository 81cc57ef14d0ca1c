//! Whole programs: what is left after compile-time evaluation of `main`.

use crate::{Callee, Name, NextState, Sources, Span, Stmt, Table, Type, Value, ValueSet, Var};

/// Declares an index into one of a program's lists, so that `program[id]` works.
macro_rules! id {
    ($id:ident, $list:ident, $item:ty) => {
        #[doc = concat!("A position in [`Program::", stringify!($list), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub usize);

        impl std::ops::Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0]
            }
        }
    };
}

id!(BlockId, blocks, Block);
id!(FunctionId, functions, Function);
id!(TableId, tables, Table);
id!(ValueSetId, value_sets, ValueSet);
id!(ObjectId, objects, Object);
id!(ExternCallId, extern_calls, ExternCall);

/// A checked and instantiated program. No call in it is recursive.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Program {
    pub sources: Sources,
    /// The members of `error`, in the order declared.
    pub errors: Vec<Name>,
    pub blocks: Vec<Block>,
    pub functions: Vec<Function>,
    pub tables: Vec<Table>,
    pub value_sets: Vec<ValueSet>,
    pub objects: Vec<Object>,
    pub extern_calls: Vec<ExternCall>,
    /// The instance named `main`, if there is one.
    pub main: Option<Package>,
}

impl Program {
    /// The position of `error.NAME`.
    pub fn error_code(&self, name: &str) -> Option<u32> {
        let position = self.errors.iter().position(|error| &**error == name)?;
        Some(position as u32)
    }

    /// The direction and type of a parameter.
    pub fn parameter(&self, callee: &Callee, position: usize) -> (Direction, &Type) {
        let param = match callee {
            Callee::Function(function) => &self[*function].params[position],
            Callee::Block(block) => &self[*block].params[position],
            Callee::Extern(call) => {
                let param = &self[*call].params[position];
                return (param.direction, &param.ty);
            }
        };
        (param.direction, &param.var.ty)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    None,
    In,
    Out,
    InOut,
}

impl Direction {
    pub fn copies_out(self) -> bool {
        matches!(self, Direction::Out | Direction::InOut)
    }
}

#[derive(Clone, Debug)]
pub struct Param {
    pub direction: Direction,
    pub var: Var,
}

/// One instance of a parser or control, with its constructor arguments filled in.
/// Its actions and tables see its parameters and locals.
#[derive(Debug)]
pub struct Block {
    /// The control-plane name of the instance: `ingress`, `ingress.acl`.
    pub name: Name,
    pub params: Vec<Param>,
    /// The declarations of variables outside the states or the `apply` block.
    pub locals: Vec<Stmt>,
    pub body: BlockBody,
    /// The name in its declaration.
    pub span: Span,
}

impl Block {
    /// The states of a parser; none for a control.
    pub fn states(&self) -> &[ParserState] {
        match &self.body {
            BlockBody::Parser { states, .. } => states,
            BlockBody::Control(_) => &[],
        }
    }

    pub fn state_name(&self, state: NextState) -> &str {
        match state {
            NextState::State(position) => &self.states()[position].name,
            NextState::Accept => "accept",
            NextState::Reject => "reject",
        }
    }

    pub fn is_parser(&self) -> bool {
        matches!(self.body, BlockBody::Parser { .. })
    }
}

#[derive(Debug)]
pub enum BlockBody {
    /// The `apply` block.
    Control(Stmt),
    Parser {
        states: Vec<ParserState>,
        start: usize,
    },
}

#[derive(Debug)]
pub struct ParserState {
    pub name: Name,
    /// Ends with the transition, if one was written.
    pub body: Vec<Stmt>,
    pub span: Span,
}

/// An action, or a function with its type arguments filled in. Parameters of type
/// `int`, `string` or `match_kind` are filled in too, and left out.
#[derive(Debug)]
pub struct Function {
    /// For an action, its control-plane name: `ingress.drop`, `NoAction`.
    pub name: Name,
    pub is_action: bool,
    pub params: Vec<Param>,
    pub result: Type,
    pub body: Stmt,
    pub span: Span,
}

impl Function {
    /// The parameters of an action that the control plane supplies, with their positions.
    pub fn data_params(&self) -> impl Iterator<Item = (usize, &Var)> {
        let params = self.params.iter().enumerate();
        params
            .filter(|(_, param)| param.direction == Direction::None)
            .map(|(at, param)| (at, &param.var))
    }
}

/// An instance of an extern.
#[derive(Debug)]
pub struct Object {
    /// The control-plane name: `ingress.flow_bytes`.
    pub name: Name,
    /// The extern's name: `register`.
    pub extern_name: Name,
    pub type_args: Vec<Type>,
    /// In the order of the constructor's parameters; an omitted `@optional` one is left out.
    pub args: Vec<Constant>,
    pub span: Span,
}

/// A named compile-time value: a constructor argument or a table property.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: Name,
    pub ty: Type,
    pub value: Value,
}

/// One place where an extern function or method is called, with the types it has there.
#[derive(Debug)]
pub struct ExternCall {
    /// For a method, the extern's name. Its first parameter is then the object.
    pub extern_name: Option<Name>,
    pub name: Name,
    /// An omitted `@optional` parameter is left out.
    pub params: Vec<ExternParam>,
    pub result: Type,
    pub span: Span,
}

#[derive(Debug)]
pub struct ExternParam {
    pub name: Name,
    pub direction: Direction,
    pub ty: Type,
    /// The argument, if it is known at compile time.
    pub constant: Option<Value>,
}

/// An instance of a package.
#[derive(Debug)]
pub struct Package {
    /// The package's name: `V1Switch`.
    pub type_name: Name,
    /// By parameter name, in the order of the parameters. Omitted ones are left out.
    pub args: Vec<(Name, Instance)>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Instance {
    Block(BlockId),
    Package(Package),
    /// A constant or an extern object.
    Value(Value),
}
