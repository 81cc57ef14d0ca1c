//! Field lists, with nested lists and whole headers spelt out.

use super::headers::Headers;
use super::references::FieldRef;
use super::rulings::Rulings;
use super::scope::Scoped;
use crate::limits;
use crate::p4_14::syntax::ast::{self, ExprKind};
use crate::report::{Failure, Result, suggest};
use lang::Span;

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Field(FieldRef),
    /// A constant, or any other expression that is not a field.
    Value(&'a ast::Expr),
    Payload(Span),
}

impl Entry<'_> {
    pub fn span(&self) -> Span {
        match self {
            Entry::Field(field) => field.header.span,
            Entry::Value(expr) => expr.span,
            Entry::Payload(span) => *span,
        }
    }
}

/// The entries of each list, in the order of the source.
pub fn flatten_all<'a>(
    source: &'a ast::Program,
    headers: &Headers<'a>,
    rulings: &mut Rulings,
) -> Option<Vec<Vec<Entry<'a>>>> {
    let mut flattener = Flattener {
        source,
        headers,
        open: Vec::new(),
        entries: Vec::new(),
        work: 0,
    };
    let mut lists = Vec::new();
    for list in 0..source.field_lists.len() {
        flattener.open.clear();
        rulings.report.recover(flattener.list(list));
        lists.push(std::mem::take(&mut flattener.entries));
    }
    rulings.all_is_well().map(|()| lists)
}

struct Flattener<'a, 'h> {
    source: &'a ast::Program,
    headers: &'h Headers<'a>,
    /// The lists that the one at hand is inside.
    open: Vec<usize>,
    entries: Vec<Entry<'a>>,
    work: u64,
}

impl<'a> Flattener<'a, '_> {
    fn list(&mut self, list: usize) -> Result<()> {
        self.open.push(list);
        for entry in &self.source.field_lists[list] {
            self.spend(1, entry.span)?;
            self.entry(entry)?;
        }
        self.open.pop();
        Ok(())
    }

    fn entry(&mut self, expr: &'a ast::Expr) -> Result<()> {
        let scoped = Scoped::global(expr);
        let entry = match (&expr.kind, expr.as_name()) {
            _ if expr.is_word("payload") => Entry::Payload(expr.span),
            (_, Some(name)) if self.headers.position(&name.name).is_none() => {
                return self.nested(name);
            }
            (ExprKind::Reference(reference), _) if reference.field.is_none() => {
                for header in self.headers.elements(self.headers.whole(&scoped)?) {
                    let count = self.entries.len();
                    self.entries
                        .extend(self.headers.fields(header).map(Entry::Field));
                    self.spend(self.entries.len() - count + 1, expr.span)?;
                }
                return Ok(());
            }
            (ExprKind::Reference(_), _) if self.headers.validity(&scoped, None)?.is_none() => {
                Entry::Field(self.headers.field(&scoped, None)?)
            }
            _ => Entry::Value(expr),
        };
        self.entries.push(entry);
        Ok(())
    }

    fn nested(&mut self, name: &ast::Ident) -> Result<()> {
        let lists = &self.source.field_lists;
        let Some(list) = lists.position(&name.name) else {
            let error = error!(
                name.span,
                "there is no field list or header named `{}`", name.name
            );
            let names = lists.names().chain(self.source.instances.names());
            return Err(suggest(error, &name.name, names.chain(["payload"])).into());
        };
        if self.open.contains(&list) {
            bail!(name.span, "the field list `{}` contains itself", name.name);
        }
        if self.open.len() > limits::TYPE_DEPTH as usize {
            bail!(
                name.span,
                "field lists are nested more than {} deep",
                limits::TYPE_DEPTH
            );
        }
        self.list(list)
    }

    fn spend(&mut self, entries: usize, span: Span) -> Result<()> {
        if self.work > limits::TYPE_SIZE {
            return Err(Failure::Reported);
        }
        self.work += entries as u64;
        if self.work > limits::TYPE_SIZE {
            bail!(
                span,
                "the field lists grow to more than {} entries here",
                limits::TYPE_SIZE
            );
        }
        Ok(())
    }
}
