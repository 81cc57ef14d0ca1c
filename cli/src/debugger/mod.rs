//! The debugger. A [`session`] runs [`command`]s on a recording. They come from the keys of a
//! [`terminal`], which draws a [`screen`] of [`panes`], or from a [`script`].

mod breakpoints;
mod command;
mod expression;
mod input;
mod keys;
mod panes;
mod screen;
mod script;
mod session;
mod terminal;
mod why;

use crate::recording::Recording;
use crate::report::Outcome;
use session::Session;
use std::io::{self, IsTerminal};

/// `recording` must not be empty.
pub fn run(recording: &Recording) -> Outcome {
    let session = Session::new(recording);
    if io::stdin().is_terminal() && io::stdout().is_terminal() {
        Ok(terminal::run(session)?)
    } else {
        script::run(session)
    }
}
