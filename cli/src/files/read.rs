//! Programs, STF files and entry files.

use super::cannot;
use crate::args::{ProgramArgs, Standard};
use crate::report::{self, Exit, Outcome};
use lang::{FileId, Program, Sources};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

/// The largest STF or entry file.
const MAX_TEXT_BYTES: u64 = 1 << 30;

/// Compiles the program at `path`, and prints its errors.
pub fn compile(path: &Path, args: &ProgramArgs) -> Outcome<(Arc<Program>, Vec<lang::Diagnostic>)> {
    let define = |text: &String| match text.split_once('=') {
        Some((name, value)) => (name.to_owned(), Some(value.to_owned())),
        None => (text.clone(), None),
    };
    let mut options = frontend::Options::default();
    options.include_dirs = args.include_dirs.clone();
    options.defines = args.defines.iter().map(define).collect();
    options.std = args.std.map(|std| match std {
        Standard::P4_16 => frontend::Standard::P4_16,
        Standard::P4_14 => frontend::Standard::P4_14,
        Standard::P4_14Reference => frontend::Standard::P4_14Reference,
    });
    let compiled =
        frontend::compile_file(path, &options).map_err(|error| cannot("read", path, error))?;
    match compiled.program {
        Some(program) => Ok((Arc::new(program), compiled.diagnostics)),
        None => {
            report::diagnostics(&compiled.sources, &compiled.diagnostics).and(Err(Exit::Failed))
        }
    }
}

/// A program to run. Its warnings are for `check` to print.
pub fn load_program(args: &ProgramArgs) -> Outcome<Arc<Program>> {
    Ok(compile(&args.path, args)?.0)
}

/// Adds a text file to `sources`, whatever its encoding.
pub fn read_text(path: &Path, sources: &mut Sources) -> Outcome<FileId> {
    let bytes = read_bytes(path).map_err(|error| cannot("read", path, error))?;
    Ok(sources.add(path.display().to_string(), frontend::decode_text(&bytes)))
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let within_limit = |length: u64| match length {
        ..=MAX_TEXT_BYTES => Ok(length as usize),
        _ => Err(io::Error::other("it is larger than 1 GiB")),
    };
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    bytes.try_reserve(within_limit(file.metadata()?.len())? + 1)?;
    // A pipe or a device does not know its length.
    within_limit(file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}
