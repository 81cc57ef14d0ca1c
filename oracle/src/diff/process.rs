//! Processes that do not outlive their owner.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// How much of the end of a process's output a report quotes.
const LOG_TAIL_BYTES: u64 = 600;

/// A child, in a process group that ends when this is dropped or p4step ends in any way.
///
/// The group's leader is a shell that waits for a pipe from p4step to close, and then kills the
/// group. Unlike a signal handler, that works when p4step itself is killed.
pub struct Process {
    pub child: Child,
    watchdog: Child,
}

impl Process {
    #[cfg(unix)]
    pub fn spawn(command: &mut Command) -> io::Result<Process> {
        use std::os::unix::process::CommandExt;
        let mut watchdog = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        match command.process_group(watchdog.id() as i32).spawn() {
            Ok(child) => Ok(Process { child, watchdog }),
            Err(error) => watchdog.wait().and(Err(error)),
        }
    }

    #[cfg(not(unix))]
    pub fn spawn(_: &mut Command) -> io::Result<Process> {
        Err(io::Error::other("this needs the process groups of Unix"))
    }

    /// How it ended, if it does by `deadline`.
    pub fn wait_until(&mut self, deadline: Instant) -> Option<ExitStatus> {
        poll(deadline, || self.child.try_wait().ok().flatten())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes the pipe. The child is killed by itself too, in case it left the group.
        let _ = self.watchdog.wait();
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Asks until there is an answer or `deadline` has passed, less often as time goes by.
pub fn poll<T>(deadline: Instant, mut ask: impl FnMut() -> Option<T>) -> Option<T> {
    let mut pause = Duration::from_micros(50);
    loop {
        let is_late = Instant::now() >= deadline;
        let answer = ask();
        if answer.is_some() || is_late {
            return answer;
        }
        std::thread::sleep(pause);
        pause = (pause * 3 / 2).min(Duration::from_millis(10));
    }
}

/// Sends both outputs of `command` to a new file.
pub fn log_to(command: &mut Command, path: &Path) -> io::Result<()> {
    let log = File::create(path)?;
    command
        .stdin(Stdio::null())
        .stdout(log.try_clone()?)
        .stderr(log);
    Ok(())
}

/// `what`, and on the next lines the last words in a log.
pub fn with_log(what: impl std::fmt::Display, path: &Path) -> String {
    let read = || -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        let start = file.metadata()?.len().saturating_sub(LOG_TAIL_BYTES);
        file.seek(SeekFrom::Start(start))?;
        file.take(LOG_TAIL_BYTES).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    let tail = read().unwrap_or_default();
    let tail = String::from_utf8_lossy(&tail).replace(|c: char| c.is_control() && c != '\n', " ");
    format!("{what}\n{}", tail.trim()).trim_end().to_owned()
}
