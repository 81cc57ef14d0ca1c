//! A folder of generated tests.

use super::{cannot, make_folder, write_file};
use crate::report::{self, Outcome};
use std::fs;
use std::path::{Path, PathBuf};

/// Writes `PREFIX-001.stf` and so on, and then removes the generated tests of an earlier run that
/// have the same `prefix`. Files that p4step did not write are left alone.
pub fn write_tests(folder: &Path, prefix: &str, tests: &[&str]) -> Outcome<Vec<PathBuf>> {
    if !tests.is_empty() {
        make_folder(folder)?;
    }
    let path = |number: usize| folder.join(format!("{prefix}-{number:03}.stf"));
    let is_generated = |path: &Path| fs::read(path).is_ok_and(|it| oracle::is_generated_test(&it));
    let paths: Vec<_> = (1..=tests.len()).map(path).collect();
    if let Some(other) = paths
        .iter()
        .find(|path| path.is_file() && !is_generated(path))
    {
        let other = other.display();
        return Err(report::usage(format!(
            "{other} is not a generated test, so it is not replaced"
        )));
    }
    for (path, text) in paths.iter().zip(tests) {
        write_file(path, text)?;
    }
    for stale in (tests.len() + 1..)
        .map(path)
        .take_while(|path| path.is_file())
    {
        if is_generated(&stale) {
            fs::remove_file(&stale).map_err(|error| cannot("remove", &stale, error))?;
        }
    }
    Ok(paths)
}
