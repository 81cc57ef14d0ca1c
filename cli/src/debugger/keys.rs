//! What each key does. Most stand for a command.

use super::panes::Pane;
use super::screen::View;
use super::session::{Reply, Session};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use std::ops::ControlFlow;

const SCROLL_LINES: isize = 4;

impl Default for View {
    fn default() -> View {
        View {
            chosen: Pane::Source,
            is_zoomed: false,
            scroll: 0,
            prompt: None,
            answer: None,
        }
    }
}

fn command(key: KeyCode) -> Option<&'static str> {
    use KeyCode::*;
    Some(match key {
        Right | Char('l' | ' ') => "step",
        Left | Char('h') => "back step",
        Down | Char('j') => "statement",
        Up | Char('k') => "back statement",
        Char('n') => "over",
        Char('N') => "back over",
        Char('o') => "out",
        Char('O') => "back out",
        Char('c') => "continue",
        Char('C') => "back continue",
        Home | Char('g') => "start",
        End | Char('G') => "end",
        Char('r') => "rule",
        Char('?') => "help",
        Char('q') => "quit",
        _ => return None,
    })
}

/// The start of a command whose rest is to be typed.
fn prompt(key: KeyCode) -> Option<&'static str> {
    Some(match key.as_char()? {
        'b' => "break ",
        'w' => "watch ",
        'p' => "print ",
        'y' => "why ",
        ':' => "",
        _ => return None,
    })
}

/// Breaks when it is time to quit.
pub fn press(key: KeyEvent, session: &mut Session, view: &mut View) -> ControlFlow<()> {
    if key.modifiers.contains(KeyModifiers::CONTROL) {
        return match key.code {
            KeyCode::Char('c' | 'd') => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
    }
    let had_answer = view.answer.take().is_some();
    match (view.prompt.take(), key.code) {
        (Some(line), KeyCode::Enter) if !line.trim().is_empty() => {
            return execute(&line, session, view);
        }
        (Some(_), KeyCode::Enter | KeyCode::Esc) => {}
        (Some(mut line), code) => {
            if code == KeyCode::Backspace {
                line.pop();
            }
            line.extend(code.as_char());
            view.prompt = Some(line);
        }
        (None, KeyCode::Tab | KeyCode::BackTab) => {
            let stride = if key.code == KeyCode::Tab {
                1
            } else {
                Pane::ALL.len() - 1
            };
            view.chosen = Pane::ALL[(view.chosen as usize + stride) % Pane::ALL.len()];
            view.scroll = 0;
        }
        (None, KeyCode::Enter) => view.is_zoomed = !view.is_zoomed,
        (None, KeyCode::Esc) => view.is_zoomed &= had_answer,
        (None, KeyCode::PageDown) => view.scroll += SCROLL_LINES,
        (None, KeyCode::PageUp) => view.scroll -= SCROLL_LINES,
        (None, code) => match command(code) {
            Some(line) => return execute(line, session, view),
            None => view.prompt = prompt(code).map(str::to_owned),
        },
    }
    ControlFlow::Continue(())
}

fn execute(line: &str, session: &mut Session, view: &mut View) -> ControlFlow<()> {
    match session.execute(line) {
        Ok(Reply::Quit) => return ControlFlow::Break(()),
        Ok(Reply::Moved(reason)) => (view.answer, view.scroll) = (reason.map(Ok), 0),
        Ok(Reply::Show(pane)) => (view.chosen, view.is_zoomed, view.scroll) = (pane, true, 0),
        Ok(Reply::Text(text)) => view.answer = Some(Ok(text)),
        Err(error) => view.answer = Some(Err(error)),
    }
    ControlFlow::Continue(())
}

#[cfg(test)]
mod tests {
    use super::super::screen;
    use super::*;
    use crate::recording::Recording;
    use crate::trace::{Kind, Line, Narrator, Printer};
    use ratatui::Terminal;
    use ratatui::backend::TestBackend;
    use std::sync::Arc;

    /// The screen after some keys, for a snippet that calls a function.
    fn screen_after(keys: &str, width: u16, height: u16) -> String {
        let text = "void bump(inout bit<8> n) {\n\tn = n + 1; // é\n}\nbit<8> x = 6;\nbump(x);";
        let compiled = frontend::compile_snippet("snippet", text, &Default::default());
        let program = Arc::new(compiled.program.unwrap());
        let mut recording = Recording::new(Narrator::of_snippet(&program));
        let mut record = |step: &_| {
            let kind = Kind::Step(0, step);
            recording.print(&Line { packet: 0, kind }).unwrap();
        };
        let snippet = semantics::Snippet::new(program.clone(), Default::default());
        snippet.run(&mut record).unwrap();

        let (mut session, mut view) = (Session::new(&recording), View::default());
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        for key in keys.chars() {
            let code = match key {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                _ => KeyCode::Char(key),
            };
            assert!(press(code.into(), &mut session, &mut view).is_continue());
            terminal
                .draw(|frame| screen::draw(frame, &session, &mut view))
                .unwrap();
        }
        terminal.backend().to_string()
    }

    #[test]
    fn the_smallest_usual_terminal_shows_every_view_and_the_keys() {
        let screen = screen_after("Gyx\n", 80, 24);
        for part in [
            "n = n + 1;",
            "n := 7",
            "STMT_ASS_V",
            "7* (copies out to x)",
            "x is 7",
            "? help",
        ] {
            assert!(screen.contains(part), "no `{part}` in\n{screen}");
        }
    }

    #[test]
    fn any_size_can_be_drawn() {
        for (width, height) in [(1, 1), (39, 30), (40, 16), (200, 60)] {
            let screen = screen_after("lljjwn\nc?r\n\t\t\t\tpx + nonsense\nG", width, height);
            assert_eq!(screen.contains("step"), width >= 40, "{screen}");
        }
    }
}
