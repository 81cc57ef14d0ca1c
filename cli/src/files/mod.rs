//! Reading programs and text files, and writing files without leaving half of one.

mod generated;
mod read;
mod unfinished;
mod write;

pub use generated::write_tests;
pub use read::{compile, load_program, read_text};
pub use write::{NewFile, make_folder, write_file};

use crate::report::{self, Exit};
use std::io;
use std::path::Path;

pub fn cannot(verb: &str, path: &Path, error: io::Error) -> Exit {
    report::io_failure(&format!("{verb} {}", path.display()), error)
}
