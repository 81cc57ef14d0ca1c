//! The frames, scopes and variables of a state, as rows to draw.

use super::Entry;
use lang::{Program, Type};
use semantics::Datum;
use serde::Serialize;

/// A state with more values than this is cut short.
const MAX_CELLS: usize = 2000;
const VALUE_WIDTH: usize = 80;

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Row {
    Frame {
        title: String,
    },
    Scope {
        title: String,
    },
    /// A variable, or the scalar fields of a record within one.
    Values {
        place: String,
        cells: Vec<Cell>,
    },
}

/// The name of a field (empty for the place itself), its value, and whether this step set it.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Cell(pub String, pub String, pub bool);

struct Rows<'a> {
    program: &'a Program,
    rows: Vec<Row>,
    cells: usize,
}

impl Entry {
    /// The state after this entry, from the running frame out.
    pub fn state_rows(&self, program: &Program) -> Vec<Row> {
        let Some(after) = self.moment() else {
            return Vec::new();
        };
        let before = self.step().map_or(after.clone(), |step| step.before());
        let mut rows = Rows {
            program,
            rows: Vec::new(),
            cells: 0,
        };
        // The outermost frame is an architecture's, unless it belongs to a snippet.
        let outermost = if self.packet == 0 {
            "snippet"
        } else {
            "architecture"
        };
        let callees = self.calls.iter().rev().map(|name| &**name);
        for (scopes, title) in after.frames().iter().zip(callees.chain([outermost])) {
            rows.rows.push(Row::Frame {
                title: title.to_owned(),
            });
            for (depth, scope) in scopes.iter().rev().enumerate().rev() {
                let title = match (scope.is_global, scope.variables().next().is_none()) {
                    (true, _) => "γ_G".to_owned(),
                    (false, false) => format!("γ_{depth}"),
                    (false, true) => format!("γ_{depth} (empty)"),
                };
                rows.rows.push(Row::Scope { title });
                for variable in scope.variables() {
                    if rows.is_full() {
                        break;
                    }
                    rows.variable(&variable, before.revisit(&variable).as_ref());
                }
            }
        }
        rows.rows
    }
}

fn is_changed(new: &Datum, old: Option<&Datum>) -> bool {
    old.is_none_or(|old| !old.has_value_of(new))
}

impl Rows<'_> {
    fn is_full(&self) -> bool {
        self.cells > MAX_CELLS
    }

    fn variable(&mut self, new: &Datum, old: Option<&Datum>) {
        if matches!(new.ty(), Type::Object(_)) {
            return;
        }
        let first_row = self.rows.len();
        self.datum(new, old);
        let Some(target) = new.copy_out(self.program).filter(|it| it != new.name()) else {
            return;
        };
        let note = Cell(String::new(), format!("(copies out to {target})"), false);
        match self.rows.get_mut(first_row) {
            Some(Row::Values { place, cells }) if place == new.name() => cells.push(note),
            _ => {
                let (place, cells) = (new.name().to_owned(), vec![note]);
                self.rows.insert(first_row, Row::Values { place, cells });
            }
        }
    }

    fn datum(&mut self, new: &Datum, old: Option<&Datum>) {
        let place = new.name();
        if !new.has_parts() || new.is_invalid_header() {
            let cells = self.cell("", new, old).into_iter().collect();
            return self.push(place, cells);
        }
        let old = old.filter(|old| !old.is_invalid_header());
        let parts = (0..=MAX_CELLS).map_while(|at| Some((at, new.part(at)?)));
        let (records, scalars): (Vec<_>, Vec<_>) = parts.partition(|(_, part)| part.has_parts());
        let old_part = |at: usize| old?.part(at);
        let cell = |(at, part): (usize, Datum)| {
            let name = part.name()[place.len()..].trim_start_matches('.');
            self.cell(name, &part, old_part(at).as_ref())
        };
        let cells = scalars.into_iter().map_while(cell).collect();
        self.push(place, cells);
        for (at, part) in records {
            if !self.is_full() {
                self.datum(&part, old_part(at).as_ref());
            }
        }
    }

    fn cell(&mut self, name: &str, new: &Datum, old: Option<&Datum>) -> Option<Cell> {
        self.cells += 1;
        if self.is_full() {
            let is_first = self.cells == MAX_CELLS + 1;
            return is_first.then(|| Cell(String::new(), "… and more".into(), false));
        }
        let value = new.text(self.program, VALUE_WIDTH);
        Some(Cell(name.to_owned(), value, is_changed(new, old)))
    }

    fn push(&mut self, place: &str, cells: Vec<Cell>) {
        if !cells.is_empty() {
            let place = place.to_owned();
            self.rows.push(Row::Values { place, cells });
        }
    }
}
