//! Files that appear whole or not at all.

use super::cannot;
use super::unfinished::Unfinished;
use crate::report::Outcome;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file that takes the place of any old one only when it is whole.
pub struct NewFile {
    file: File,
    /// Where it is, and where it is to go. A device or a pipe is written directly.
    pending: Option<(Unfinished, PathBuf)>,
}

impl NewFile {
    pub fn create(path: &Path) -> io::Result<NewFile> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(NewFile {
                file,
                pending: None,
            });
        }
        // A link stays, and the file that it points to is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let (file, unfinished) = Unfinished::create_in(folder)?;
        if let Some(old) = old {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(NewFile {
            file,
            pending: Some((unfinished, path)),
        })
    }

    pub fn commit(self) -> io::Result<()> {
        drop(self.file);
        self.pending
            .map_or(Ok(()), |(unfinished, path)| unfinished.rename(&path))
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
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

pub fn make_folder(folder: &Path) -> Outcome {
    fs::create_dir_all(folder).map_err(|error| cannot("create", folder, error))
}
