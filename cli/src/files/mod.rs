//! Reading programs and text files, and writing files without leaving half of one.

use crate::args::{ProgramArgs, Standard};
use crate::report::{self, Exit, Outcome};
use lang::{FileId, Program, Sources};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::NamedTempFile;

/// The largest STF or entry file.
const MAX_TEXT_BYTES: u64 = 1 << 30;

pub fn cannot(verb: &str, path: &Path, error: io::Error) -> Exit {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return Exit::PipeClosed;
    }
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    report::usage(format!("cannot {verb} {}: {reason}", path.display()))
}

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
    let read = || {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        bytes.reserve(file.metadata()?.len().min(MAX_TEXT_BYTES) as usize + 1);
        match file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)? as u64 {
            ..=MAX_TEXT_BYTES => Ok(bytes),
            _ => Err(io::Error::other("it is larger than 1 GiB")),
        }
    };
    let bytes = read().map_err(|error| cannot("read", path, error))?;
    Ok(sources.add(path.display().to_string(), frontend::decode_text(&bytes)))
}

/// A file that takes the place of any old one only when it is whole.
pub enum NewFile {
    Pending(NamedTempFile, PathBuf),
    /// A device or a pipe, which cannot be replaced.
    Direct(File),
}

impl NewFile {
    pub fn create(path: &Path) -> io::Result<NewFile> {
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            return File::options().write(true).open(path).map(NewFile::Direct);
        }
        // A link stays, and the file that it points to is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let create = |temporary: &Path| File::create_new(temporary);
        Ok(NewFile::Pending(
            tempfile::Builder::new()
                .prefix(".p4step-")
                .make_in(folder, create)?,
            path,
        ))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            NewFile::Pending(file, path) => file
                .persist(path)
                .map(drop)
                .map_err(|failure| failure.error),
            NewFile::Direct(_) => Ok(()),
        }
    }

    fn file(&mut self) -> &mut File {
        match self {
            NewFile::Pending(file, _) => file.as_file_mut(),
            NewFile::Direct(file) => file,
        }
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

pub fn write_file(path: &Path, text: &str) -> Outcome {
    let write = || {
        let mut file = NewFile::create(path)?;
        file.write_all(text.as_bytes())?;
        file.commit()
    };
    write().map_err(|error| cannot("write", path, error))
}
