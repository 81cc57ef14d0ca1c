//! Tables: their keys and other properties.

use super::Checker;
use super::annotations::Notes;
use super::budget::DECLARATION;
use super::inference::own_type;
use super::scope::{Context, Entity};
use super::table_actions::{ActionPositions, Usage};
use super::typed::{Form, Typed};
use super::types::Ty;
use crate::names::require_given_once;
use crate::report::{Failure, Result};
use crate::syntax::ast::{self, Ident, Path, Property, PropertyValue};
use lang::{Constant, Name, Span, Table, TableId, Value};

/// A table as far as its properties have been read.
#[derive(Default)]
pub struct PartialTable {
    pub table: Table,
    /// The types of [`Table::keys`].
    pub key_types: Vec<Ty>,
    /// The `key` property.
    pub key_span: Span,
    pub priority_delta: Option<u64>,
    pub action_positions: ActionPositions,
}

impl Checker {
    pub(super) fn table(
        &mut self,
        name: &Ident,
        properties: &[Property],
        notes: &Notes,
    ) -> Result<Entity> {
        require_given_once(properties.iter().map(|property| &property.name))?;
        let find = |wanted: &str| {
            properties
                .iter()
                .find(|property| &*property.name.name == wanted)
        };
        let Some(actions) = find("actions") else {
            bail!(name.span, "table `{}` has no `actions`", name.name;
                help: "list them: `actions = {{ ... }}`");
        };
        check_order(properties, "key", "entries")?;
        check_order(properties, "actions", "default_action")?;

        let mut partial = PartialTable::default();
        partial.table.name = self.qualify(notes.name.as_ref().unwrap_or(&name.name));
        partial.table.silenced = notes.silenced.clone();
        partial.table.span = name.span;
        self.in_context(Context::TableProperty, |this| {
            // The other properties depend on the keys and actions, and the entries on them all.
            let (first, rest): (Vec<_>, Vec<_>) = properties
                .iter()
                .partition(|p| matches!(&*p.name.name, "key" | "actions"));
            this.check_all(first, |this, property| {
                this.property(property, &mut partial)
            })?;
            for property in rest {
                let result = this.property(property, &mut partial);
                this.recover(result);
            }
            if find("default_action").is_none() {
                this.default_to_no_action(&mut partial, actions.name.span)?;
            }
            if let Some(
                property @ Property {
                    value: PropertyValue::Entries(entries),
                    ..
                },
            ) = find("entries")
            {
                let result = this.entries(property, entries, &mut partial);
                this.recover(result);
            }
            Ok::<_, Failure>(())
        })?;
        self.program.tables.push(partial.table);
        self.action_positions.push(partial.action_positions);
        Ok(Entity::Table(TableId(self.program.tables.len() - 1)))
    }

    fn property(&mut self, property: &Property, partial: &mut PartialTable) -> Result<()> {
        self.spend_terms(DECLARATION, property.name.span)?;
        let notes = self.annotations(&property.annotations, property.span);
        let table = &mut partial.table;
        match (&property.value, &*property.name.name) {
            (PropertyValue::Keys(keys), _) => {
                let keys =
                    self.in_context(Context::TableKey, |this| this.check_all(keys, Self::key))?;
                (table.keys, partial.key_types) = keys.into_iter().unzip();
                partial.key_span = property.name.span;
            }
            (PropertyValue::Actions(listed), _) => {
                table.actions = self.action_list(listed)?;
                let functions = table.actions.iter().map(|listed| listed.function);
                partial.action_positions = functions.zip(0..).collect();
            }
            (PropertyValue::Entries(_), _) => table.silenced.extend(notes.silenced),
            (PropertyValue::Expr(call), "default_action") => {
                partial.table.default_action = self.table_call(call, partial, Usage::Default)?;
                partial.table.default_is_const = property.is_const;
            }
            (PropertyValue::Expr(size), "size") => {
                table.size = self.count(size, "the size of a table")?
            }
            (PropertyValue::Expr(value), "largest_priority_wins") => {
                let value = self.expr_as(value, &Ty::Bool)?;
                table.smallest_priority_wins = self
                    .known_value(&value, "`largest_priority_wins`")?
                    == Some(Value::Bool(false));
            }
            (PropertyValue::Expr(delta), "priority_delta") => {
                partial.priority_delta = self.count(delta, "`priority_delta`")?;
                if partial.priority_delta == Some(0) {
                    bail!(delta.span, "`priority_delta` must be positive");
                }
            }
            (PropertyValue::Expr(value), _) => {
                let name = &property.name.name;
                let instance_name = match &notes.name {
                    Some(given) => self.qualify(given),
                    None => format!("{}.{name}", table.name).into(),
                };
                if let ast::ExprKind::Path(path) = &value.kind
                    && let Entity::Callables(_) | Entity::Table(_) = self.lookup(path)?.entity
                {
                    return Ok(());
                }
                let value = self.expr(value)?;
                let value = self.property_value(value, &instance_name)?;
                let constant = value.value().map(|known| Constant {
                    name: name.clone(),
                    ty: value.lowered_type(),
                    value: known.clone(),
                });
                table.properties.extend(constant);
            }
        }
        Ok(())
    }

    /// An architecture's own property, with any instances in it made.
    fn property_value(&mut self, mut value: Typed, name: &Name) -> Result<Typed> {
        self.spend_bytes(name.len(), value.span)?;
        let Form::Positional(parts, false) = &mut value.form else {
            return self.realize(value, name.clone());
        };
        *parts = self.check_all(
            std::mem::take(parts).into_iter().enumerate(),
            |this, (index, part)| this.property_value(part, &format!("{name}[{index}]").into()),
        )?;
        match own_type(&value) {
            Some(tuple) => self.coerce(value, &tuple),
            None => Ok(value),
        }
    }

    fn key(&mut self, key: &ast::Key) -> Result<(lang::Key, Ty)> {
        let notes = self.annotations(&key.annotations, key.expr.span);
        let typed = self.expr(&key.expr)?;
        if !typed.ty.is_scalar() && !matches!(typed.ty, Ty::Var(_)) {
            bail!(typed.span, "a table cannot match on {}", typed.describe();
                help: "a key is a fixed-width integer, a `bool`, an enum or an `error`");
        }
        let is_match_kind =
            |entity: &Entity| matches!(entity, Entity::Value(value) if value.ty == Ty::MatchKind);
        let path = Path {
            ident: key.match_kind.clone(),
            is_global: false,
        };
        let binding = self.lookup_as(&path, "match kind", is_match_kind)?;
        let match_kind = match &binding.entity {
            Entity::Value(value) if value.ty == Ty::MatchKind => {
                match self.known_value(value, "a match kind")? {
                    Some(Value::String(kind)) => kind,
                    _ => key.match_kind.name.clone(),
                }
            }
            _ => return Err(binding.is_not("a match kind", &key.match_kind)),
        };
        if &*match_kind == "lpm"
            && !matches!(typed.ty.representation(), Ty::Bits { .. } | Ty::Var(_))
        {
            bail!(
                typed.span,
                "a key of type `{}` has no prefixes for `lpm` to match",
                typed.ty
            );
        }
        let name = match notes.name {
            Some(name) => name,
            None => self.key_name(&key.expr)?.into(),
        };
        self.spend_bytes(name.len(), typed.span)?;
        let ty = typed.ty.clone();
        Ok((
            lang::Key {
                name,
                expr: typed.into_expr()?,
                match_kind,
            },
            ty,
        ))
    }
}

fn check_order(properties: &[Property], first: &str, second: &str) -> Result<()> {
    let position = |name| {
        properties
            .iter()
            .position(|property| &*property.name.name == name)
    };
    match (position(first), position(second)) {
        (Some(a), Some(b)) if b < a => bail!(
            properties[b].name.span,
            "`{second}` must come after `{first}`"
        ),
        _ => Ok(()),
    }
}
