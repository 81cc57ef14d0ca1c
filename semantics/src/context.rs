//! The static context: what the rules look up, and no step changes.

use crate::syntax::{Arg, Expr, Stmt};
use crate::translate::Translator;
use crate::value::{Bits, Truth};
use lang::target::Entry;
use lang::{ActionCall, BlockId, Match, Program, Type};
use std::sync::Arc;

pub struct Context {
    pub program: Arc<Program>,
    /// F: the body of each function and action.
    pub functions: Vec<Stmt>,
    pub blocks: Vec<Block>,
    /// `t_map` and `ctrl`.
    pub tables: Vec<Table>,
    /// The elements that the control plane has put in each value set.
    pub value_sets: Vec<Vec<Vec<Match>>>,
}

pub struct Block {
    /// The local declarations, then the `apply` block or `transition start`.
    pub body: Stmt,
    /// P: the body of each state of a parser.
    pub states: Vec<Stmt>,
}

pub struct Table {
    pub keys: Vec<Expr>,
    /// For each action, the arguments that the table's declaration binds.
    pub bound: Vec<Vec<Arg>>,
    pub result_type: Type,
    /// From the highest rank down; in a tie, in the order installed.
    pub entries: Vec<Entry>,
    pub default: ActionCall,
}

/// The outcome of a look-up.
pub struct Found<'a> {
    pub winner: Option<&'a Entry>,
    /// Other unspecified bits in the keys could have given another outcome.
    pub unspecified: bool,
    /// Another entry of the winner's rank matches too.
    pub is_tied: bool,
}

impl Context {
    pub fn new(program: Arc<Program>) -> Context {
        let translator = Translator {
            program: &program,
            block: BlockId(0),
        };
        let block = |(at, block): (usize, &lang::Block)| {
            let translator = Translator {
                block: BlockId(at),
                ..translator
            };
            let states = block
                .states()
                .iter()
                .map(|state| translator.state(state))
                .collect();
            Block {
                body: translator.block(block),
                states,
            }
        };
        let table = |table: &lang::Table| Table {
            keys: table
                .keys
                .iter()
                .map(|key| translator.expr(&key.expr))
                .collect(),
            bound: table
                .actions
                .iter()
                .map(|action| translator.bound_args(action))
                .collect(),
            result_type: table.result_type(&program),
            entries: Vec::new(),
            default: table.default_action.clone(),
        };
        Context {
            functions: program
                .functions
                .iter()
                .map(|f| translator.stmt(&f.body))
                .collect(),
            blocks: program.blocks.iter().enumerate().map(block).collect(),
            tables: program.tables.iter().map(table).collect(),
            value_sets: vec![Vec::new(); program.value_sets.len()],
            program,
        }
    }

    /// A member of `error` that `core.p4` declares.
    pub fn error(&self, name: &str) -> u32 {
        self.program.error_code(name).unwrap_or(0)
    }
}

/// Whether each key is in its set.
pub fn all_match(keys: &[Bits], sets: &[Match]) -> Truth {
    let mut all = Truth::TRUE;
    for (key, set) in keys.iter().zip(sets) {
        all = all.and(key.matches(set));
        if all == Truth::FALSE {
            break;
        }
    }
    all
}

impl Table {
    pub fn install(&mut self, entries: &[&Entry], default: &ActionCall) {
        self.entries = entries.iter().copied().cloned().collect();
        self.entries
            .sort_by_key(|entry| std::cmp::Reverse(entry.rank));
        self.default = default.clone();
    }

    /// `ctrl`: tries every entry in turn. This plain scan is what a look-up means.
    pub fn look_up(&self, keys: &[Bits]) -> Found<'_> {
        let mut found = Found {
            winner: None,
            unspecified: false,
            is_tied: false,
        };
        for entry in &self.entries {
            if found.winner.is_some_and(|winner| entry.rank < winner.rank) {
                break;
            }
            let matches = all_match(keys, &entry.matches);
            found.unspecified |= matches.unspecified;
            if matches.value {
                found.is_tied = found.winner.is_some();
                found.winner = found.winner.or(Some(entry));
            }
        }
        found
    }
}
