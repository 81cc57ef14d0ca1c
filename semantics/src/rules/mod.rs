//! The rules. Each is a [`Rule`] that says it for people, and a function that says it in Rust.
//!
//! A function returns `None` if its rule does not apply, so every `?` in it is a premise or a
//! side condition. It relies on no other rule having been tried first.
//!
//! # Notation
//!
//! `[term](σ, t)` is a term in a state: memory σ = (ε, E) and status t (see `state.rs`).
//!
//! | Judgment | One step of |
//! | --- | --- |
//! | `[e](σ, R) ⇝ [e'](σ', t)` | an expression |
//! | `[stmt](σ, R) → [stmt'](σ', t)` | a statement |
//! | `[stmt](σ, R) ⟶ [stmt'](σ', R)` | a parser |
//! | `[stmt](σ, R) ⟶ (σ', p_fin)` | a parser, the last one |
//! | `[lval](σ, R) ⇝ₗ [lval'](σ', t)` | an l-value, towards a place `p` (not in p4ott) |
//!
//! `v` is a value, `?` an unspecified one, `τ` a type and `∅` the empty statement.
//!
//! Every step starts in status R. In p4ott an expression's step ends in R too. In all of P4 it
//! may exit or reject (`t.apply().hit`, `lookahead`), so a rule that steps an operand passes on
//! the status `t`. What is left of such an expression, `⊥`, is never looked at again.

mod calls;
mod expressions;
mod headers;
mod holes;
mod index;
mod loops;
mod lvalues;
mod operators;
mod packets;
mod parsers;
mod prelude;
mod select;
mod structure;
mod tables;
mod variables;

pub use index::{FOR_LVALUES, FOR_PARSERS, for_expr, for_stmt};

use crate::rule::Rule;

/// The rules for one part of the language.
#[derive(Debug)]
#[non_exhaustive]
pub struct Family {
    pub name: &'static str,
    pub rules: &'static [&'static Rule],
}

/// Every rule of the language. An architecture's own moves come with the switch.
pub static RULE_BOOK: &[Family] = &[
    Family {
        name: "expressions",
        rules: expressions::RULES,
    },
    Family {
        name: "operators",
        rules: operators::RULES,
    },
    Family {
        name: "l-values",
        rules: lvalues::RULES,
    },
    Family {
        name: "variables",
        rules: variables::RULES,
    },
    Family {
        name: "structure",
        rules: structure::RULES,
    },
    Family {
        name: "loops",
        rules: loops::RULES,
    },
    Family {
        name: "calls",
        rules: calls::RULES,
    },
    Family {
        name: "headers",
        rules: headers::RULES,
    },
    Family {
        name: "packets",
        rules: packets::RULES,
    },
    Family {
        name: "parsers",
        rules: parsers::RULES,
    },
    Family {
        name: "select",
        rules: select::RULES,
    },
    Family {
        name: "tables",
        rules: tables::RULES,
    },
];

pub fn all() -> impl Iterator<Item = &'static Rule> {
    RULE_BOOK.iter().flat_map(|family| family.rules).copied()
}
