//! The limits on a program. They keep time, memory and recursion bounded on any input.

use crate::report::{Failure, Result};
use lang::{Diagnostic, Span};

/// Bytes in one source file.
pub const FILE_BYTES: usize = 64 << 20;
/// `#include` within `#include`.
pub const INCLUDE_DEPTH: usize = 100;
/// `#include` directives followed in all.
pub const INCLUDES: usize = 10_000;
/// Tokens read from files and produced by macros, in all. A long one counts once more for
/// each [`TOKEN_BYTES`].
pub const TOKENS: usize = 4_000_000;
pub const TOKEN_BYTES: usize = 32;
/// Bytes in an identifier.
pub const NAME_BYTES: usize = 1000;
/// Macro calls within the arguments of macro calls.
pub const MACRO_DEPTH: usize = 200;
/// Parameters of one macro.
pub const MACRO_PARAMS: usize = 256;
/// Bytes in a string, or in a token that a macro builds.
pub const STRING_BYTES: usize = 1 << 16;

/// Open brackets, `if`s and `for`s at any point. Each `else if` counts.
pub const NESTING: usize = 500;
/// The height of an expression. Each operator of `a + b + c` counts.
pub const EXPRESSION_DEPTH: u32 = 450;
/// Statements and expressions within one another, as the engines get them.
pub const TERM_DEPTH: usize = 1000;

/// The width of `bit<W>`, `int<W>` and `varbit<W>`, and the bits of an `int` value.
pub const WIDTH: u32 = 1 << 16;
/// The elements of an array or header stack.
pub const ARRAY_SIZE: u32 = 1 << 16;
/// Types within types.
pub const TYPE_DEPTH: u32 = 100;
/// The fields and elements of one type at all levels. A wide field counts once per 64 bits.
pub const TYPE_SIZE: u64 = 1 << 20;

/// A chain of calls of functions, actions, tables, controls and parsers.
pub const CALL_DEPTH: usize = 250;
/// The parameters or type parameters of one declaration, the methods of one extern,
/// the functions of one name, and the specializations of one generic function.
pub const MEMBERS: usize = 1000;
/// The controls that a P4_14 parser can return to.
pub const ENTRY_CONTROLS: usize = 1000;
/// Instances of parsers, controls, packages, externs and generic functions.
pub const INSTANCES: usize = 50_000;
/// Terms, declarations and parts of constants, counted again in each instance that has a copy.
/// A number, a string or a control-plane name counts once more for each [`TERM_BYTES`].
pub const TERMS: usize = 10_000_000;
pub const TERM_BYTES: usize = 16;

/// Errors reported in one run.
pub const ERRORS: usize = 100;
/// Warnings kept in one run, silenced ones included.
pub const WARNINGS: usize = 10_000;

/// The stack that the front end runs on: enough for the deepest syntax allowed above.
/// Only the part that is used takes up memory.
pub const STACK_BYTES: usize = 32 << 20;

pub fn check_nesting(depth: usize, span: Span) -> Result<()> {
    if depth > NESTING {
        bail!(
            span,
            "brackets and statements are nested more than {NESTING} deep"
        );
    }
    Ok(())
}

pub fn type_too_deep(span: Span) -> Failure {
    error!(span, "this type is nested more than {TYPE_DEPTH} deep").into()
}

/// Refuses the first of `members` past [`MEMBERS`]. `what` is their plural.
pub fn require_few(mut members: impl Iterator<Item = Span>, what: &str) -> Result<()> {
    match members.nth(MEMBERS) {
        Some(extra) => Err(too_many(what, extra).into()),
        None => Ok(()),
    }
}

pub fn too_many(what: &str, span: Span) -> Diagnostic {
    error!(span, "there can be at most {MEMBERS} {what}")
}

/// Runs `work` with enough stack for one more body, however deep the calls are already.
pub fn with_room_for_a_body<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}
