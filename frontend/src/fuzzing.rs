//! The early stages on their own, for the targets in `fuzz/`.

use crate::{Compilation, Options, Standard, compile_with, syntax};

/// Options under which no `#include` reads a file.
pub fn options(std: Option<Standard>) -> Options {
    Options {
        std,
        built_in_includes_only: true,
        ..Options::default()
    }
}

/// Stops after the preprocessor, so there is never a program.
pub fn preprocess(text: &str) -> Compilation {
    compile_with("fuzz.p4", text, &options(None), |_, _| None)
}

/// Stops after the syntax tree of P4_16, so there is never a program.
pub fn parse_p4_16(text: &str) -> Compilation {
    compile_with("fuzz.p4", text, &options(None), |tokens, report| {
        syntax::parse(tokens, report);
        None
    })
}
