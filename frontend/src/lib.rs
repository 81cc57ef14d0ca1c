//! P4 source text to a [`lang::Program`].
//!
//! Text goes through three stages: `preprocess` turns files into tokens, `syntax`
//! turns tokens into a tree, and `check` checks the tree and elaborates it. A P4_14
//! program shares the first stage, and `p4_14` does the rest.
//! `analysis` has the checks that look at elaborated code.
//!
//! ```
//! use p4step_frontend::{Options, compile_text};
//!
//! let compilation = compile_text("width.p4", "const bit<8> x = 16w1;", &Options::default());
//! let error = &compilation.diagnostics[0];
//! assert_eq!(compilation.sources.locate(error.span).to_string(), "width.p4:1:18");
//! assert!(compilation.program.is_none());
//! ```

#[macro_use]
mod report;

mod analysis;
mod check;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod limits;
mod names;
mod numbers;
mod p4_14;
mod preprocess;
mod syntax;
mod text;

pub use text::decode_text;

use lang::{Diagnostic, Program, Sources};
use p4_14::Reading;
use preprocess::Token;
use report::Report;
use std::path::{Path, PathBuf};

/// What a command line can say about how to read a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Searched for `#include` files, in order, before the built-in ones.
    pub include_dirs: Vec<PathBuf>,
    /// Macros to define first. One without a value is `1`.
    pub defines: Vec<(String, Option<String>)>,
    /// The language. With `None` it is recognised from the text, as P4_16 or as
    /// [`Standard::P4_14`].
    pub std: Option<Standard>,
    /// `#include` finds the built-in files and no others.
    built_in_includes_only: bool,
}

/// A version of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    P4_16,
    /// P4_14 as p4c and BMv2 run it: version 1.0.5, with their extensions.
    P4_14,
    /// P4_14 to the letter of version 1.0.3.
    P4_14Reference,
}

/// The outcome of compiling one program.
#[derive(Debug)]
#[non_exhaustive]
pub struct Compilation {
    /// Every file that was read.
    pub sources: Sources,
    /// The errors in source order, then the warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` exactly if there is an error.
    pub program: Option<Program>,
}

/// Compiles the program in a file.
///
/// # Errors
/// Only if that file cannot be read. Every other problem is a diagnostic.
pub fn compile_file(path: &Path, options: &Options) -> std::io::Result<Compilation> {
    let text = text::read_source(path)?;
    Ok(compile_text(&path.to_string_lossy(), &text, options))
}

/// Compiles a program. `#include "..."` looks beside the path `name`.
pub fn compile_text(name: &str, text: &str, options: &Options) -> Compilation {
    compile_with(name, text, options, |tokens, report| {
        let recognised = || p4_14::is_p4_14(tokens).then_some(Standard::P4_14);
        match options.std.or_else(recognised) {
            Some(Standard::P4_14) => p4_14::compile(tokens, Reading::Common, report),
            Some(Standard::P4_14Reference) => p4_14::compile(tokens, Reading::Reference, report),
            Some(Standard::P4_16) | None => check::run(&syntax::parse(tokens, report)?, report),
        }
    })
}

/// Compiles a snippet: declarations and statements in any order, and then perhaps an expression.
///
/// They become the program's last block: the statements are its locals, and its body
/// returns the expression.
pub fn compile_snippet(name: &str, text: &str, options: &Options) -> Compilation {
    compile_with(name, text, options, |tokens, report| {
        let snippet = report.recover(syntax::snippet::parse(tokens))?;
        check::snippet::run(&snippet, report)
    })
}

/// Preprocesses `text`, and has `translate` make a program of the tokens.
fn compile_with(
    name: &str,
    text: &str,
    options: &Options,
    translate: impl FnOnce(&[Token], &mut Report) -> Option<Program>,
) -> Compilation {
    report::renew_suggestions();
    let (mut sources, mut report) = (Sources::default(), Report::default());
    let mut program = stacker::grow(limits::STACK_BYTES, || {
        let texts = typed_arena::Arena::new();
        let tokens = preprocess::run(name, text, options, &texts, &mut sources, &mut report)?;
        translate(&tokens, &mut report)
    });
    if let Some(program) = &mut program {
        program.sources = sources.clone();
    }
    Compilation {
        sources,
        diagnostics: report.finish(),
        program,
    }
}
