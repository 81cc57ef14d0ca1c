//! Which controls the parser returns to, and which controls and tables each pipeline reaches.

use super::rulings::Rulings;
use crate::limits;
use crate::p4_14::syntax::ast::{self, Ident, StatementKind, Target};
use crate::report::{Result, suggest};
use lang::FunctionId;

#[derive(Clone, Copy, PartialEq)]
pub enum Pipeline {
    Ingress,
    Egress,
}

/// Whether ingress reaches something, and whether egress does.
#[derive(Clone, Copy, Default)]
pub struct Reach([bool; 2]);

impl Reach {
    pub fn by(self, pipeline: Pipeline) -> bool {
        self.0[pipeline as usize]
    }

    pub fn is_used(self) -> bool {
        self.0.contains(&true)
    }
}

pub struct Flow {
    /// The parser function `start`.
    pub start: usize,
    /// The controls that the parser can return to. The first is the usual one.
    pub entries: Vec<usize>,
    pub egress: Option<usize>,
    pub controls: Vec<Reach>,
    pub tables: Vec<Reach>,
    /// For each control that another calls, the function that it becomes.
    pub functions: Vec<Option<FunctionId>>,
}

impl Flow {
    pub fn new(source: &ast::Program, rulings: &mut Rulings) -> Option<Flow> {
        let Some(start) = source.states.position("start") else {
            let error = error!(
                source.start,
                "the program has no parser function named `start`"
            );
            rulings
                .report
                .add(error.with_help("parsing begins there: `parser start { return ingress; }`"));
            return None;
        };
        let mut flow = Flow {
            start,
            entries: entries(source, rulings),
            egress: source.controls.position("egress"),
            controls: vec![Reach::default(); source.controls.len()],
            tables: vec![Reach::default(); source.tables.len()],
            functions: vec![None; source.controls.len()],
        };
        rulings.all_is_well()?;
        if flow.entries.is_empty() {
            let error = error!(
                source.states.name(start).span,
                "the parser never returns to a control"
            );
            rulings
                .report
                .add(error.with_help("end parsing with `return ingress;`"));
        }
        let mut heights = vec![Height::Unknown; source.controls.len()];
        for control in 0..source.controls.len() {
            rulings
                .report
                .recover(call_height(source, control, 0, &mut heights))?;
            for (callee, _) in callees(source, control) {
                flow.functions[callee] = Some(FunctionId(0));
            }
        }
        for (number, function) in flow.functions.iter_mut().flatten().enumerate() {
            *function = FunctionId(number);
        }
        flow.mark(source, flow.entries.clone(), Pipeline::Ingress);
        flow.mark(source, flow.egress.into_iter().collect(), Pipeline::Egress);
        rulings.all_is_well().map(|()| flow)
    }

    fn mark(&mut self, source: &ast::Program, mut pending: Vec<usize>, pipeline: Pipeline) {
        while let Some(control) = pending.pop() {
            if std::mem::replace(&mut self.controls[control].0[pipeline as usize], true) {
                continue;
            }
            pending.extend(
                callees(source, control)
                    .into_iter()
                    .map(|(callee, _)| callee),
            );
            source.controls[control].walk(&mut |statement| {
                if let StatementKind::Apply(apply) = statement
                    && let Some(table) = source.tables.position(&apply.table.name)
                {
                    self.tables[table].0[pipeline as usize] = true;
                }
            });
        }
    }
}

/// The controls that parser functions and handlers return to, with `ingress` first.
fn entries(source: &ast::Program, rulings: &mut Rulings) -> Vec<usize> {
    let mut entries = Vec::new();
    let states = source.states.iter().map(|(_, state)| (state, false));
    let handlers = source.handlers.iter().map(|(_, handler)| (handler, true));
    for (function, is_handler) in states.chain(handlers) {
        for target in function.ending.targets() {
            let Target::Function(name) = target else {
                continue;
            };
            let is_state = source.states.position(&name.name).is_some();
            match source.controls.position(&name.name) {
                Some(control) if is_handler || !is_state => {
                    if entries.contains(&control) {
                        continue;
                    }
                    if entries.len() == limits::ENTRY_CONTROLS {
                        let most = limits::ENTRY_CONTROLS;
                        rulings.report.add(error!(
                            name.span,
                            "the parser returns to more than {most} controls"
                        ));
                        return entries;
                    }
                    entries.push(control);
                }
                None if !is_state && !rulings.report.is_full() => {
                    let error = error!(
                        name.span,
                        "there is no parser function or control named `{}`", name.name
                    );
                    let names = source.states.names().chain(source.controls.names());
                    rulings.report.add(suggest(error, &name.name, names));
                }
                _ => {}
            }
        }
    }
    entries.sort_by_key(|control| &*source.controls.name(*control).name != "ingress");
    entries
}

fn callees(source: &ast::Program, control: usize) -> Vec<(usize, &Ident)> {
    let mut found = Vec::new();
    source.controls[control].walk(&mut |statement| {
        if let StatementKind::Call(name) = statement {
            found.extend(
                source
                    .controls
                    .position(&name.name)
                    .map(|callee| (callee, name)),
            );
        }
    });
    found
}

#[derive(Clone, Copy)]
enum Height {
    Unknown,
    BeingMeasured,
    Known(usize),
}

/// The longest chain of calls from `control`, which is itself `depth` calls deep.
fn call_height(
    source: &ast::Program,
    control: usize,
    depth: usize,
    heights: &mut [Height],
) -> Result<usize> {
    if let Height::Known(height) = heights[control] {
        return Ok(height);
    }
    heights[control] = Height::BeingMeasured;
    let mut height = 0;
    for (callee, name) in callees(source, control) {
        if matches!(heights[callee], Height::BeingMeasured) {
            bail!(name.span, "this call makes the control `{}` recursive", name.name;
                help: "to process a packet again, use `resubmit` or `recirculate`");
        }
        if depth < limits::CALL_DEPTH {
            height = height.max(1 + call_height(source, callee, depth + 1, heights)?);
        }
        if depth + height >= limits::CALL_DEPTH {
            bail!(
                name.span,
                "controls call each other more than {} deep",
                limits::CALL_DEPTH
            );
        }
    }
    heights[control] = Height::Known(height);
    Ok(height)
}
