//! The static context: what the rules look up, and no step changes.

use crate::syntax::{Arg, Expr, Stmt};
use crate::translate::Translator;
use crate::value::{Bits, Truth};
use lang::target::Entry;
use lang::{ActionCall, BlockId, Match, Program, Type, UBig};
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
    /// The first 64 bits of each entry's values and masks, which rule most entries out quickly.
    sketches: Vec<[u64; 2]>,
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
            sketches: Vec::new(),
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
    pub fn install(&mut self, entries: &[&Entry], default: &ActionCall, declared: &lang::Table) {
        self.entries = entries.iter().copied().cloned().collect();
        self.entries
            .sort_by_key(|entry| std::cmp::Reverse(entry.rank));
        self.default = default.clone();
        let sketch = |entry: &Entry| {
            let sets = declared.match_keys().zip(&entry.matches);
            let parts = sets.map(|(key, set)| match set {
                Match::Masked { value, mask } => (key.width(), [value, mask]),
                Match::Range { .. } => (key.width(), [&NOTHING, &NOTHING]),
            });
            top_bits(parts)
        };
        self.sketches = self.entries.iter().map(sketch).collect();
    }

    /// `ctrl`: tries every entry in turn. This plain scan is what a look-up means.
    pub fn look_up(&self, keys: &[Bits]) -> Found<'_> {
        let [key, unspecified] = top_bits(
            keys.iter()
                .map(|key| (key.width, [&key.pattern, &key.unspecified])),
        );
        let may_match = |[value, mask]: &[u64; 2]| (key ^ value) & mask & !unspecified == 0;
        let mut found = Found {
            winner: None,
            unspecified: false,
            is_tied: false,
        };
        for (_, entry) in self
            .sketches
            .iter()
            .zip(&self.entries)
            .filter(|(sketch, _)| may_match(sketch))
        {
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

static NOTHING: UBig = UBig::ZERO;

/// The first 64 bits of two rows of patterns, each pattern with its width.
fn top_bits<'a>(parts: impl Iterator<Item = (u32, [&'a UBig; 2])>) -> [u64; 2] {
    let (mut rows, mut room) = ([0u128; 2], 64);
    for (width, patterns) in parts {
        let taken = width.min(room);
        room -= taken;
        for (row, pattern) in rows.iter_mut().zip(patterns) {
            *row = *row << taken | u128::try_from(pattern >> (width - taken) as usize).unwrap_or(0);
        }
    }
    rows.map(|row| row as u64)
}
