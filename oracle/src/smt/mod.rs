//! Formulas over bit-vectors, and the search for values that satisfy them.

mod model;
mod solver;
mod term;

pub use model::{Model, Style};
pub use solver::{Answer, Solver};
pub use term::{Op, Term, Terms};
