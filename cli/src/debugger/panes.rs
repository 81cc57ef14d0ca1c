//! The views of one step, as styled lines. The screen draws them, and a script prints them.

use super::session::Session;
use crate::book;
use crate::recording::{Cell, Row, What, Wire};
use crate::wording::{extent, judgment};
use lang::FileId;
use ratatui::style::{Color, Modifier, Style, Stylize};
use ratatui::text::{Line, Span};
use semantics::Marked;

/// The part of the source or the term that the step rewrites.
pub const REDEX: Style = Style::new()
    .fg(Color::Yellow)
    .add_modifier(Modifier::REVERSED);
const CHANGED: Style = Style::new().fg(Color::Green).add_modifier(Modifier::BOLD);
const NAME: Style = Style::new().fg(Color::Cyan);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pane {
    Source,
    State,
    Term,
    Derivation,
    Packet,
}

#[derive(Default)]
pub struct Content {
    pub lines: Vec<Line<'static>>,
    /// The line to keep in view.
    pub focus: usize,
}

impl Pane {
    pub const ALL: [Pane; 5] = [
        Pane::Source,
        Pane::State,
        Pane::Term,
        Pane::Derivation,
        Pane::Packet,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Pane::Source => "source",
            Pane::State => "state",
            Pane::Term => "term",
            Pane::Derivation => "derivation",
            Pane::Packet => "packet",
        }
    }

    /// `height` is only a hint: what does not fit is there to scroll to.
    pub fn content(self, session: &Session, width: usize, height: usize) -> Content {
        match self {
            Pane::Source => source(session, width),
            Pane::State => state(session, width),
            Pane::Term => term(session, width, height),
            Pane::Derivation => derivation(session, width, height),
            Pane::Packet => packet(session, width, height),
        }
    }
}

/// A terminal would obey control characters.
fn printable(characters: &[char]) -> String {
    characters
        .iter()
        .map(|&it| if it.is_control() { ' ' } else { it })
        .collect()
}

fn source(session: &Session, width: usize) -> Content {
    let (program, span) = (session.recording.program(), session.entry().span());
    let file = span.map_or(FileId(0), |span| span.file);
    let marked = span.map(|span| extent(program, span)).map(|[start, end]| {
        // Of a statement that runs over several lines, the first is enough.
        let end = if end.line == start.line {
            end.column - 1
        } else {
            usize::MAX
        };
        (start.line, start.column - 1, end)
    });
    let texts: Vec<&str> = program.sources.file(file).text().lines().collect();
    let digits = texts.len().to_string().len();
    // A narrow pane scrolls sideways, as far as it takes to show the mark or a long one's start.
    let room = width.saturating_sub(digits + 2);
    let shift = marked.map_or(0, |(line, start, end)| {
        let length = texts.get(line - 1).map_or(0, |text| text.chars().count());
        match end.min(length).saturating_sub(room) {
            needed if needed <= start => needed,
            _ => start.saturating_sub(room / 3),
        }
    });
    let line = |(number, text): (usize, &&str)| {
        let characters: Vec<char> = text.chars().skip(shift).take(room).collect();
        let clamp = |column: usize| column.saturating_sub(shift).min(characters.len());
        let mark = marked.filter(|(line, ..)| *line == number);
        let (start, end) = mark.map_or((0, 0), |(_, start, end)| (clamp(start), clamp(end)));
        let sign = match session.breakpoints.has_line(file, number) {
            true => "●".red(),
            false if mark.is_some() => ">".yellow(),
            false => " ".into(),
        };
        Line::from(vec![
            sign,
            format!("{number:digits$}{}", if shift > 0 { "‹" } else { " " }).dim(),
            printable(&characters[..start]).into(),
            Span::styled(printable(&characters[start..end]), REDEX),
            printable(&characters[end..]).into(),
        ])
    };
    Content {
        lines: (1..).zip(&texts).map(line).collect(),
        focus: marked.map_or(0, |(line, ..)| line - 1),
    }
}

fn state(session: &Session, width: usize) -> Content {
    let (program, entry) = (session.recording.program(), session.entry());
    let (mut lines, mut first_change) = (Vec::new(), None);
    for row in entry.state_rows(program) {
        match row {
            Row::Frame { title } => lines.push(Line::from(format!("frame {title}")).bold()),
            Row::Scope { title } => lines.push(Line::from(format!(" {title}")).dim()),
            Row::Values { place, cells } => {
                let mut line = Line::from(Span::styled(format!("  {place}"), NAME));
                for Cell(name, value, is_changed) in cells {
                    let equals = if name.is_empty() { "" } else { "=" };
                    let star = if is_changed { "*" } else { "" };
                    let text = format!(" {name}{equals}{value}{star}");
                    if line.width() + text.chars().count() > width {
                        lines.push(std::mem::replace(&mut line, Line::from("   ")));
                    }
                    if is_changed {
                        first_change.get_or_insert(lines.len());
                    }
                    line.push_span(Span::styled(
                        text,
                        if is_changed { CHANGED } else { Style::new() },
                    ));
                }
                lines.push(line);
            }
        }
    }
    if lines.is_empty() {
        lines.push(Line::from("no block has started yet").dim());
    }
    Content {
        lines,
        focus: first_change.unwrap_or(0),
    }
}

/// A term on at most `rows` lines, with as much around the mark as fits.
fn marked_lines(
    prefix: &str,
    term: &Marked,
    mark: Style,
    width: usize,
    rows: usize,
) -> Vec<Line<'static>> {
    let [before, marked, after] = term.pieces().map(|piece| piece.chars().collect::<Vec<_>>());
    let columns = width.saturating_sub(prefix.chars().count()).max(2);
    let room = columns * rows.max(1);
    let spare = room.saturating_sub(marked.len());
    let kept = before.len().min(spare - after.len().min(spare / 3));
    let pieces = [
        (&before[before.len() - kept..], Style::new()),
        (&marked, mark),
        (&after, Style::new()),
    ];
    let styled = pieces
        .iter()
        .flat_map(|(text, style)| text.iter().map(|it| (*it, *style)));
    let mut cells: Vec<(char, Style)> = styled.collect();
    if kept < before.len() && kept > 0 {
        cells[0].0 = '…';
    }
    if cells.len() > room {
        cells.truncate(room);
        cells[room - 1].0 = '…';
    }
    let line = |(at, row): (usize, &[(char, Style)])| {
        let prefix = if at == 0 {
            prefix.to_owned()
        } else {
            " ".repeat(prefix.chars().count())
        };
        let runs = row.chunk_by(|a, b| a.1 == b.1);
        let spans =
            runs.map(|run| Span::styled(String::from_iter(run.iter().map(|it| it.0)), run[0].1));
        Line::from_iter([prefix.into()].into_iter().chain(spans))
    };
    cells.chunks(columns).enumerate().map(line).collect()
}

fn term(session: &Session, width: usize, height: usize) -> Content {
    let Some(step) = session.entry().step() else {
        let lines = vec![Line::from("no term is being stepped").dim()];
        return Content { lines, focus: 0 };
    };
    let [before, after] = step.rewrite(session.recording.program());
    let mut lines = marked_lines("   ", &before, REDEX, width, height / 2);
    lines.extend(marked_lines(
        &format!(" {} ", step.arrow()),
        &after,
        CHANGED,
        width,
        height / 2,
    ));
    Content { lines, focus: 0 }
}

/// The axiom comes first, as at the top of an inference tree. With room, each rule has its bar.
fn derivation(session: &Session, width: usize, height: usize) -> Content {
    let program = session.recording.program();
    let lines = match &session.entry().what {
        What::End(text, _) => vec![Line::from(text.clone()).red()],
        What::Move { rule, .. } => {
            let figure = book::find(rule.name)
                .map(book::Entry::figure)
                .unwrap_or_default();
            let mut lines: Vec<Line> = figure.into_iter().map(Line::from).collect();
            if let Some(bar) = lines.get_mut(rule.premises.len()) {
                bar.push_span(Span::styled(format!(" {}", rule.name), NAME));
            }
            lines
        }
        What::Step(root) => {
            let nodes: Vec<_> = root.nodes().collect();
            let name_width = nodes
                .iter()
                .map(|node| node.rule().name.len())
                .max()
                .unwrap_or(0);
            let room = width.saturating_sub(name_width + 1);
            let mut lines = Vec::new();
            for node in nodes.iter().rev() {
                let text = judgment(program, node, room.saturating_sub(24) / 2 + 4);
                let conditions = node.conditions().iter();
                lines.extend(
                    conditions.map(|it| Line::from(format!("{:name_width$} {it}", "")).italic()),
                );
                let name = Span::styled(format!("{:name_width$} ", node.rule().name), NAME);
                if height > 2 * nodes.len() {
                    lines.push(Line::from(vec![
                        name,
                        "─".repeat(text.chars().count()).dim(),
                    ]));
                    lines.push(Line::from(format!("{:name_width$} {text}", "")));
                } else {
                    lines.push(Line::from(vec![name, text.into()]));
                }
            }
            lines
        }
    };
    Content { lines, focus: 0 }
}

/// Rows of hex, with a bar at the cursor. Gives the row that the cursor is on too.
fn hex_rows(label: &str, wire: &Wire, width: usize) -> (Vec<Line<'static>>, usize) {
    // Ten columns for the label and the offset, and nine for each four bytes.
    let per_row = (width.saturating_sub(11) / 9).max(1) * 4;
    let cursor = wire.cursor / 8;
    let row = |(index, bytes): (usize, &[u8])| {
        let start = index * per_row;
        let mut line = Line::from(format!("{label:3} {start:4} ").dim());
        for (offset, byte) in (start..).zip(bytes) {
            match offset {
                _ if offset == cursor => line.push_span("│".yellow().bold()),
                _ if offset % 4 == 0 => line.push_span(" "),
                _ => {}
            }
            let style = if offset < cursor { NAME } else { Style::new() };
            line.push_span(Span::styled(format!("{byte:02x}"), style));
        }
        if cursor == wire.bytes.len() && cursor == start + bytes.len() {
            line.push_span("│".yellow().bold());
        }
        line
    };
    let mut rows: Vec<_> = wire.bytes.chunks(per_row).enumerate().map(row).collect();
    if rows.is_empty() {
        rows.push(Line::from(format!("{label:3}       (empty)")).dim());
    }
    let cursor_row = (cursor / per_row).min(rows.len() - 1);
    (rows, cursor_row)
}

/// Each packet gets half of the height, for the rows up to its cursor.
fn packet(session: &Session, width: usize, height: usize) -> Content {
    let (entry, share) = (session.entry(), (height / 2).max(1));
    let moment = entry.moment();
    let mut lines = Vec::new();
    for (label, wire) in ["in", "out"].iter().zip(entry.wires(moment.as_ref())) {
        let (rows, cursor_row) = hex_rows(label, &wire, width);
        lines.extend(
            rows.into_iter()
                .skip((cursor_row + 1).saturating_sub(share))
                .take(share),
        );
    }
    Content { lines, focus: 0 }
}
