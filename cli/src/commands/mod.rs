//! One module for each command.

mod campaign;
pub mod check;
pub mod completions;
pub mod debug;
pub mod diff;
pub mod eval;
pub mod generate;
mod junit;
pub mod rules;
pub mod run;
pub mod tables;
pub mod test;
pub mod trace;

use crate::wording::counted;
