//! Random well-typed v1model programs, with entries and packets.
//!
//! A program is a function of a list of numbers, its *choices*. Whatever the numbers are, the
//! program is well typed, and smaller or fewer numbers make a simpler one. So a failing program
//! shrinks by shrinking its choices (`choices.rs`), and nothing here has to know how.

mod choices;
mod controls;
mod expressions;
mod parsers;
mod statements;
mod tables;
mod types;

pub use choices::Shrinker;

use choices::Choices;
use std::fmt;
use types::{Ty, Types};

/// P4 source, and an STF file with its entries and packets.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Generated {
    pub source: String,
    pub stf: String,
}

impl fmt::Debug for Generated {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\n{}\n/* STF:\n{}*/", self.source, self.stf)
    }
}

impl Generated {
    pub fn new(seed: u64, dialect: Dialect) -> Generated {
        generate(Choices::random(seed), dialect).0
    }

    /// A program of the full dialect.
    pub fn from_seed(seed: u64) -> Generated {
        Generated::new(seed, Dialect::Full)
    }
}

/// How much of P4 a program may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    Full,
    /// Without what p4c's BMv2 back end is known to refuse: loops, division, headers that are
    /// not whole bytes, a second `apply` of a table, conditionals in parsers and the like.
    Portable,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    is_writable: bool,
}

#[derive(Clone)]
struct Param {
    /// `in`, `out`, `inout` or none.
    direction: &'static str,
    name: String,
    ty: Ty,
    has_default: bool,
}

/// A function, an action, or the `apply` of an instance.
#[derive(Clone)]
struct Callable {
    name: String,
    params: Vec<Param>,
    result: Option<Ty>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Code {
    #[default]
    Function,
    Parser,
    Action,
    Apply,
}

/// What the code at hand can use.
#[derive(Clone, Default)]
struct Scope {
    code: Code,
    variables: Vec<Variable>,
    functions: Vec<Callable>,
    actions: Vec<Callable>,
    /// Parser or control instances.
    blocks: Vec<Callable>,
    /// Each with the names of its actions.
    tables: Vec<(String, Vec<String>)>,
    registers: Vec<(String, Ty)>,
    /// The statements that use a counter, a meter or the pipeline, with `$` for an index.
    effects: Vec<String>,
    result: Option<Ty>,
    is_in_loop: bool,
}

struct Generator {
    is_portable: bool,
    /// The tables and instances that a portable program may not apply again.
    applied: Vec<String>,
    choices: Choices,
    types: Types,
    scope: Scope,
    names: usize,
    /// The declarations so far.
    source: String,
    stf: String,
    /// The entries of the block at hand, with `@` where the name of an instance will go.
    pending_entries: String,
}

fn generate(choices: Choices, dialect: Dialect) -> (Generated, Choices) {
    let (types, scope, source, stf, pending_entries) = Default::default();
    let mut generator = Generator {
        is_portable: dialect == Dialect::Portable,
        applied: Vec::new(),
        choices,
        types,
        scope,
        names: 0,
        source,
        stf,
        pending_entries,
    };
    generator.program();
    let Generator {
        source,
        stf,
        choices,
        ..
    } = generator;
    (
        Generated {
            source: indented(&source),
            stf,
        },
        choices,
    )
}

fn indented(source: &str) -> String {
    let mut depth = 0usize;
    let line = |line: &str| {
        depth -= usize::from(line.starts_with('}'));
        let text = format!("{}{line}\n", "    ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
        text
    };
    source
        .replace("{\n}", "{ }")
        .replace("{\napply { }\n}", "{ apply { } }")
        .lines()
        .map(line)
        .collect()
}

impl Generator {
    fn program(&mut self) {
        self.source += "#include <v1model.p4>\n";
        self.declare_types();
        self.each(4, 70, Self::declare_function);
        self.main_parser();
        self.main_controls();
        self.source += "V1Switch(P(), C(), I(), G(), C(), D()) main;\n";
        self.packet();
        self.each(3, 75, Self::packet);
    }

    /// Mostly long enough for the parser, and with the bytes that literals favour.
    fn packet(&mut self) {
        let longest = [2, 12, 80, 200, 200][self.below(5)];
        let length = 1 + self.below(longest);
        let mut noise = fastrand::Rng::with_seed(self.below(1 << 30) as u64);
        let style = self.below(3);
        let byte = |_| match style {
            0 => 0,
            1 => [0, 0, 1, 2, 8, 16, 0x7f, 0x80, 0xff][noise.usize(..9)],
            _ => noise.u8(..),
        };
        let bytes: Vec<u8> = (0..length).map(byte).collect();
        self.stf += &format!(
            "packet {} {}\n",
            self.choices.below(4),
            crate::to_hex(&bytes)
        );
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn below(&mut self, limit: usize) -> usize {
        self.choices.below(limit)
    }

    /// Shrinks towards `false`.
    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) >= 100 - percent
    }

    /// A chance of something that a portable program does not have.
    fn exotic(&mut self, percent: usize) -> bool {
        !self.is_portable && self.chance(percent)
    }

    /// BMv2's parsers have no conditionals, which a function's body may have too.
    fn is_straight_line(&self) -> bool {
        self.is_portable && self.scope.code == Code::Parser
    }

    /// BMv2's pipelines have each table at one place.
    fn may_apply(&mut self, name: &str) -> bool {
        let is_new = self.applied.iter().all(|it| it != name);
        self.applied.push(name.to_owned());
        is_new || !self.is_portable
    }

    fn table_to_apply(&mut self) -> Option<(String, Vec<String>)> {
        let table = self.pick(&self.scope.tables.clone())?;
        self.may_apply(&table.0).then_some(table)
    }

    /// Shrinks towards the first.
    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).cloned()
    }

    fn one_of<'a>(&mut self, items: &[&'a str]) -> &'a str {
        items[self.below(items.len())]
    }

    /// A part that the shrinker may delete or replace as a whole.
    fn part<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.choices.position();
        let made = make(self);
        self.choices.mark_part(start);
        made
    }

    /// Up to `most` items. Deleting the choices of one leaves those of the others as they were.
    fn list<T>(
        &mut self,
        most: usize,
        percent: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        let mut items = Vec::new();
        // A full list also ends with a choice, which becomes its end when an item is deleted.
        while let Some(item) = self.part(|it| {
            let limit = if items.len() < most { 100 } else { 1 };
            (it.below(limit) >= 100 - percent).then(|| make(it))
        }) {
            items.push(item);
        }
        items
    }

    fn each(&mut self, most: usize, percent: usize, make: impl FnMut(&mut Self)) {
        self.list(most, percent, make);
    }

    /// Makes something in a scope of its own.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let made = make(self);
        self.scope = outer;
        made
    }

    fn declare(&mut self, name: &str, ty: &Ty, is_writable: bool) {
        self.scope
            .variables
            .retain(|shadowed| shadowed.name != name);
        self.scope.variables.push(Variable {
            name: name.to_owned(),
            ty: ty.clone(),
            is_writable,
        });
    }
}
