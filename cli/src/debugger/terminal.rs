//! The debugger on a terminal.

use super::keys;
use super::screen::{self, View};
use super::session::Session;
use ratatui::crossterm::event::{self, Event};
use signal_hook::consts::TERM_SIGNALS;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// How long a signal may go unnoticed.
const POLL: Duration = Duration::from_millis(200);

/// Puts the terminal back as it was. `ratatui` sees to that on a panic.
struct Restore;

impl Drop for Restore {
    fn drop(&mut self) {
        // With the terminal gone there is nothing to restore.
        let _ = ratatui::try_restore();
    }
}

pub fn run(mut session: Session) -> io::Result<()> {
    let is_told_to_end = Arc::new(AtomicBool::new(false));
    for signal in TERM_SIGNALS {
        signal_hook::flag::register(*signal, is_told_to_end.clone())?;
    }
    let _restore = Restore;
    let mut terminal = ratatui::try_init()?;
    let mut view = View {
        answer: session.recording.shortfall().map(Err),
        ..View::default()
    };
    let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    loop {
        terminal.draw(|frame| {
            screen::draw(frame, &session, &mut view);
            if !has_colour {
                screen::remove_colours(frame);
            }
        })?;
        while !event::poll(POLL)? {
            if is_told_to_end.load(Ordering::Relaxed) {
                return Ok(());
            }
        }
        if let Event::Key(key) = event::read()?
            && !key.is_release()
            && keys::press(key, &mut session, &mut view).is_break()
        {
            return Ok(());
        }
    }
}
