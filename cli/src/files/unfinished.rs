//! Temporary files, which are removed even if the user interrupts p4step.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// A hidden file that lasts until this is dropped, unless it is renamed.
pub struct Unfinished(PathBuf);

fn all() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static ALL: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    ALL.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Unfinished {
    pub fn create_in(folder: &Path) -> io::Result<(File, Unfinished)> {
        static WATCH: Once = Once::new();
        WATCH.call_once(watch_signals);
        let mut all = all();
        let (file, path) = tempfile::Builder::new()
            .prefix(".p4step-")
            .make_in(folder, |path| File::create_new(path))?
            .keep()?;
        all.insert(path.clone());
        Ok((file, Unfinished(path)))
    }

    pub fn rename(self, path: &Path) -> io::Result<()> {
        fs::rename(&self.0, path)?;
        all().remove(&self.0);
        Ok(())
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut all = all();
        if all.remove(&self.0) {
            let _ = fs::remove_file(&self.0);
        }
    }
}

/// If this fails, the signals still end p4step, and the files stay.
#[cfg(unix)]
fn watch_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let (ready, wait) = std::sync::mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]);
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut it| it.forever().next()) {
            // The lock is held to the end, so that no other file is begun.
            let all = all();
            all.iter().for_each(|path| _ = fs::remove_file(path));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let _ = wait.recv();
}

#[cfg(not(unix))]
fn watch_signals() {}
