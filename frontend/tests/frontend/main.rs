//! The front end, tested through its public interface.

mod diagnostics;
mod elaboration;
mod files;
mod limits;
mod names;
mod p4_14;
mod preprocessor;
mod priorities;
mod rules;

use lang::Program;
use p4step_frontend::{Compilation, Options, Standard, compile_text};

fn compile(text: &str) -> Compilation {
    compile_as(None, text)
}

fn compile_as(std: Option<Standard>, text: &str) -> Compilation {
    let mut options = Options::default();
    options.std = std;
    compile_text("test.p4", text, &options)
}

/// The messages, errors first.
fn messages(compilation: &Compilation) -> Vec<&str> {
    compilation
        .diagnostics
        .iter()
        .map(|diagnostic| &*diagnostic.message)
        .collect()
}

#[track_caller]
fn program(text: &str) -> Program {
    let compilation = compile(text);
    assert!(
        compilation.program.is_some(),
        "{:#?}",
        messages(&compilation)
    );
    compilation.program.unwrap()
}

/// A whole program whose `main` runs the control `c` that `text` declares.
fn with_main(text: &str) -> String {
    format!(
        "#include <core.p4>
        header H {{ bit<8> a; bit<8> b; }}
        struct S {{ H h; H[3] hs; bit<8> x; }}
        control C(inout S s);
        package top(C c);
        {text}
        top(c()) main;"
    )
}
