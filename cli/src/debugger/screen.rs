//! Lays the panes out on a terminal.

use super::panes::Pane;
use super::session::Session;
use crate::wording::short_place;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Paragraph, Wrap};

const MIN_SIZE: (u16, u16) = (40, 16);

/// With this many lines for the panes, the term and the packet get more of them.
const TALL_BODY: u16 = 30;

const KEYS: [&[(&str, &str)]; 2] = [
    &[
        ("←→", "rule"),
        ("↑↓", "statement"),
        ("N n", "over"),
        ("O o", "out"),
        ("C c", "continue"),
        ("g G", "ends"),
        ("q", "quit"),
    ],
    &[
        ("b", "break"),
        ("w", "watch"),
        ("p", "print"),
        ("y", "why"),
        ("r", "rule"),
        ("Tab Enter", "zoom"),
        (":", "command"),
        ("?", "help"),
    ],
];

/// What the screen shows besides the session.
pub struct View {
    pub chosen: Pane,
    pub is_zoomed: bool,
    /// How far the chosen pane has been scrolled since the last move.
    pub scroll: isize,
    /// The command being typed.
    pub prompt: Option<String>,
    /// The answer to the last command. A long one covers the panes.
    pub answer: Option<Result<String, String>>,
}

pub fn draw(frame: &mut Frame, session: &Session, view: &mut View) {
    let area = frame.area();
    if area.width < MIN_SIZE.0 || area.height < MIN_SIZE.1 {
        let text = format!("The debugger needs {}x{}. q quits.", MIN_SIZE.0, MIN_SIZE.1);
        return frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: true }), area);
    }
    let watches = watches(session);
    let (message, message_lines) = message(session, view, area.width);
    let rows = [
        Length(1),
        Fill(1),
        Length(watches.is_some().into()),
        Length(message_lines.min(2)),
        Length(2),
    ];
    let [title, body, watch_row, message_row, keys] = Layout::vertical(rows).areas(area);
    frame.render_widget(heading(session), title);
    frame.render_widget(Paragraph::new(KEYS.map(key_line).to_vec()), keys);
    if message_lines > 2 {
        return frame.render_widget(message.fg(Color::Reset), body.union(message_row));
    }
    for (pane, area) in layout(body, view) {
        draw_pane(frame, session, view, pane, area);
    }
    frame.render_widget(watches.unwrap_or_default(), watch_row);
    match &view.prompt {
        Some(prompt) => draw_prompt(frame, prompt, message_row),
        None => frame.render_widget(message, message_row),
    }
}

/// Left to itself under `NO_COLOR`, crossterm writes a reset for each colour, which also takes
/// away the reverse video that marks the redex.
pub fn remove_colours(frame: &mut Frame) {
    let area = frame.area();
    frame
        .buffer_mut()
        .set_style(area, Style::new().fg(Color::Reset));
}

/// The answer to the last command and the lines that it takes, or else what the step did.
fn message(session: &Session, view: &View, width: u16) -> (Paragraph<'static>, u16) {
    let (text, colour) = match &view.answer {
        Some(Ok(text)) => (text, Color::Yellow),
        Some(Err(text)) => (text, Color::Red),
        None => {
            return (
                Paragraph::new(session.recording.summary(session.entry())).bold(),
                1,
            );
        }
    };
    let rows = text
        .lines()
        .map(|line| line.chars().count().div_ceil(width.into()).max(1));
    let paragraph = Paragraph::new(text.clone()).wrap(Wrap { trim: false });
    (
        paragraph.fg(colour),
        rows.sum::<usize>().try_into().unwrap_or(u16::MAX),
    )
}

fn layout(body: Rect, view: &View) -> Vec<(Pane, Rect)> {
    if view.is_zoomed {
        return vec![(view.chosen, body)];
    }
    let columns = |area| {
        Layout::horizontal([Fill(1), Fill(1)])
            .spacing(1)
            .areas(area)
    };
    let short = Length(if body.height >= TALL_BODY { 5 } else { 3 });
    let rows = [Fill(3), short, Fill(2), short];
    let [top, term, derivation, packet] = Layout::vertical(rows).areas(body);
    let [source, state] = columns(top);
    Pane::ALL
        .into_iter()
        .zip([source, state, term, derivation, packet])
        .collect()
}

fn draw_pane(frame: &mut Frame, session: &Session, view: &mut View, pane: Pane, area: Rect) {
    let height = area.height.saturating_sub(1) as usize;
    let content = pane.content(session, area.width as usize, height);
    let most = content.lines.len().saturating_sub(height);
    let mut top = match pane {
        // The state stays put for as long as what changed is in view.
        Pane::State if content.focus < height => 0,
        _ => content.focus.saturating_sub(height / 2).min(most),
    };
    let mut title_style = Style::new().bold();
    if pane == view.chosen {
        view.scroll = view.scroll.clamp(-(top as isize), (most - top) as isize);
        top = top.saturating_add_signed(view.scroll);
        title_style = title_style.reversed();
    }
    let title = Span::styled(format!(" {} ", title(session, pane)), title_style);
    let mut block = Block::new()
        .borders(Borders::TOP)
        .border_style(Style::new().dim());
    block = block.title(title.not_dim());
    if top < most && pane != Pane::Source {
        block = block.title(Line::from(format!(" {} more ↓ ", most - top)).right_aligned());
    }
    let lines: Vec<Line> = content.lines.into_iter().skip(top).take(height).collect();
    frame.render_widget(Paragraph::new(lines).block(block), area);
}

fn title(session: &Session, pane: Pane) -> String {
    let (program, entry) = (session.recording.program(), session.entry());
    match (pane, entry.span(), entry.step()) {
        (Pane::Source, Some(span), _) => short_place(program, span),
        (Pane::State, _, Some(step)) => format!("state: status {}", step.status(program)),
        (Pane::Packet, _, Some(step)) => {
            format!("packet: cursor at bit {}", step.after().packets().cursor)
        }
        _ => pane.name().to_owned(),
    }
}

fn heading(session: &Session) -> Line<'static> {
    let entry = session.entry();
    let position = format!(" {}  ", session.position());
    let calls = format!("  {}", entry.calls.join(" › "));
    Line::from(vec![position.into(), entry.label().bold(), calls.into()]).reversed()
}

fn watches(session: &Session) -> Option<Line<'static>> {
    let moment = session.entry().moment();
    let watch = |field| {
        let datum = moment.as_ref().and_then(|moment| moment.find(field));
        let value = datum.map(|datum| datum.text(session.recording.program(), 40));
        format!("{field} = {}", value.as_deref().unwrap_or("(not here)"))
    };
    let watches: Vec<String> = session.breakpoints.watched().map(watch).collect();
    (!watches.is_empty()).then(|| Line::from(format!("watching {}", watches.join(", "))).magenta())
}

fn key_line(keys: &[(&'static str, &'static str)]) -> Line<'static> {
    let spans = keys
        .iter()
        .flat_map(|(key, action)| [key.bold().cyan(), format!(" {action}  ").dim()]);
    Line::from_iter(spans)
}

fn draw_prompt(frame: &mut Frame, prompt: &str, area: Rect) {
    let line = Line::from(format!(":{prompt}"));
    let width = u16::try_from(line.width()).unwrap_or(u16::MAX);
    let hidden = width.saturating_sub(area.width - 1);
    frame.render_widget(Paragraph::new(line).scroll((0, hidden)), area);
    frame.set_cursor_position((area.x + width - hidden, area.y));
}
