//! Adding an extern or an architecture. The built-in ones use the same interface.
//!
//! Both work in two phases. At load time they are shown the program's types and resolve what
//! they need to [`Slot`]s. At run time they read and write those, under either engine.

pub use crate::externs::{Behaviour, Call, Signature};
pub use crate::machine::{Machine, Snapshot};
pub use crate::slot::Slot;

use crate::Input;
use lang::target::{Fault, Invocation};
use lang::{BlockId, Diagnostic, Instance, Name, Package, Program};
use std::rc::Rc;
use std::sync::Arc;

/// What moves a packet between the blocks of a package.
pub trait Architecture {
    /// Takes one packet, which is in [`Machine::packets`], to its end.
    fn process(&mut self, input: Input, machine: &mut Machine) -> Result<(), Box<Fault>>;
}

type Loader = dyn Fn(&mut Builder) -> Result<Box<dyn Architecture>, Diagnostic> + Send + Sync;
type Resolver = dyn Fn(&Signature) -> Option<Behaviour> + Send + Sync;

/// Architectures and externs beyond the built-in ones, which they take precedence over.
#[derive(Clone, Default)]
pub struct Extensions {
    pub(crate) architectures: Vec<(String, Arc<Loader>)>,
    pub(crate) externs: Vec<Arc<Resolver>>,
}

impl Extensions {
    /// Gives behaviour to the package type called `package`.
    pub fn add_architecture(
        &mut self,
        package: &str,
        load: impl Fn(&mut Builder) -> Result<Box<dyn Architecture>, Diagnostic> + Send + Sync + 'static,
    ) {
        self.architectures
            .push((package.to_owned(), Arc::new(load)));
    }

    /// `resolve` is shown each place where an extern is called, once for each engine, and gives
    /// the behaviour of those that it knows.
    pub fn add_externs(
        &mut self,
        resolve: impl Fn(&Signature) -> Option<Behaviour> + Send + Sync + 'static,
    ) {
        self.externs.push(Arc::new(resolve));
    }
}

/// A block with its arguments, for [`Machine::run`].
#[derive(Clone, Copy, Debug)]
pub struct Stage(pub(crate) usize);

pub(crate) type LocalResolver = Rc<dyn Fn(&Signature) -> Option<Behaviour>>;

/// What an architecture is loaded with.
pub struct Builder<'a> {
    pub(crate) program: &'a Program,
    pub(crate) main: &'a Package,
    pub(crate) variables: Vec<(Name, Slot)>,
    pub(crate) invocations: Vec<Invocation>,
    pub(crate) externs: Vec<LocalResolver>,
}

impl<'a> Builder<'a> {
    pub fn program(&self) -> &'a Program {
        self.program
    }

    /// An error that says that the package is not what its name suggests.
    pub fn mismatch(&self, problem: impl std::fmt::Display) -> Diagnostic {
        let name = &self.main.type_name;
        Diagnostic::error(
            self.main.span,
            format!("this is not the `{name}` that p4step knows: {problem}"),
        )
        .with_help("declare the architecture with its standard include file")
    }

    /// The block that `main` has at `path`: an argument's position, for each package on the way.
    pub fn block(&self, path: &[usize]) -> Result<BlockId, Diagnostic> {
        let mut package = self.main;
        for (depth, position) in path.iter().enumerate() {
            match package.args.get(*position) {
                Some((_, Instance::Package(inner))) => package = inner,
                Some((_, Instance::Block(block))) if depth + 1 == path.len() => return Ok(*block),
                _ => break,
            }
        }
        Err(self.mismatch("a parser or a control is missing from its arguments"))
    }

    /// A new variable, with the name and type of a block's parameter.
    pub fn variable(&mut self, block: BlockId, parameter: usize) -> Result<Slot, Diagnostic> {
        let block = &self.program[block];
        let param = block.params.get(parameter);
        let param = param
            .ok_or_else(|| self.mismatch(format!("`{}` has too few parameters", block.name)))?;
        let slot = Slot::new(self.words(), &param.var.ty);
        self.variables.push((param.var.name.clone(), slot.clone()));
        Ok(slot)
    }

    /// A field that is a number, a boolean, an enum or an error.
    pub fn field(&self, record: &Slot, name: &str) -> Result<Slot, Diagnostic> {
        let field = record
            .field(name)
            .filter(|field| field.ty().scalar_width().is_some());
        field.ok_or_else(|| self.mismatch(format!("`{}` has no field `{name}`", record.ty())))
    }

    /// Declares a call of `block`, with a different variable for each parameter.
    pub fn stage(&mut self, block: BlockId, args: &[&Slot]) -> Result<Stage, Diagnostic> {
        let declared = &self.program[block];
        if !declared
            .params
            .iter()
            .map(|param| &param.var.ty)
            .eq(args.iter().map(|arg| arg.ty()))
        {
            return Err(self.mismatch(format!("`{}` has other parameters", declared.name)));
        }
        self.invocations.push(Invocation {
            block,
            args: args.iter().map(|arg| arg.offset).collect(),
        });
        Ok(Stage(self.invocations.len() - 1))
    }

    /// Like [`Extensions::add_externs`], for externs that share state with this architecture.
    pub fn add_externs(&mut self, resolve: impl Fn(&Signature) -> Option<Behaviour> + 'static) {
        self.externs.push(Rc::new(resolve));
    }

    pub(crate) fn words(&self) -> usize {
        self.variables
            .last()
            .map_or(0, |(_, slot)| slot.range().end)
    }
}
