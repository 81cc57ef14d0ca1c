//! The small-step semantics of P4, after *The p4ott P4 Formalization* (Alshnakat and
//! Lundberg, 2021).
//!
//! Read in this order:
//!
//! 1. `syntax.rs`: the terms that steps rewrite.
//! 2. `value/` and `state.rs`: what they compute with.
//! 3. `rules/`: the semantics itself, one function per rule, beside its printed form.
//! 4. `judge.rs`: how a rule is found for a term, and how derivations are recorded.
//!
//! The rest connects the rules to a program (`context.rs`, `translate.rs`), to a switch
//! (`engine.rs`) or to none (`snippet.rs`), to a reader (`derivation.rs`, `print.rs`) and to a
//! debugger (`inspect.rs`, `provenance.rs`, `sharing.rs`).

mod audit;
mod changes;
mod context;
mod derivation;
mod engine;
#[doc(hidden)]
pub mod export;
mod inspect;
mod judge;
mod print;
mod provenance;
mod rule;
mod rules;
mod sharing;
mod snippet;
mod state;
mod syntax;
mod translate;
mod value;

pub use changes::Change;
pub use derivation::{Derivation, Event, PacketField};
#[doc(hidden)]
pub use engine::Engine;
pub use engine::{Observer, Options};
pub use inspect::{Datum, Moment, ScopeView};
pub use print::Marked;
pub use provenance::Provenance;
pub use rule::{Origin, Rule};
pub use rules::{Family, RULE_BOOK};
pub use snippet::{Evaluation, Snippet};
