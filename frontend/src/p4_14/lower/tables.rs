//! Tables: their properties and actions.

use super::actions::Lowered;
use super::flow::Pipeline;
use super::memories::Binding;
use super::numbers::Number;
use super::properties::Properties;
use super::scope::Scoped;
use super::{Lowerer, constants, terms};
use crate::p4_14::syntax::ast::{self, Ident, Property, PropertyValue};
use crate::report::{Result, counted};
use lang::{ActionCall, ActionScope, Span, Table, TableAction, Type, UBig, Value};

const TABLE_PROPERTIES: &[&str] = &[
    "reads",
    "actions",
    "action_profile",
    "size",
    "min_size",
    "max_size",
    "support_timeout",
    "default_action",
];

impl<'a> Lowerer<'a> {
    /// The tables that are used go first, so that their actions are checked as used ones.
    pub(super) fn tables(&mut self) {
        let count = self.source.tables.len();
        self.program.tables.resize_with(count, Table::default);
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|table| !self.flow.tables[*table].is_used());
        for position in order {
            let table = self.table(position);
            self.program.tables[position] = self.recover(table).unwrap_or_default();
        }
    }

    fn table(&mut self, position: usize) -> Result<Table> {
        let name = self.source.tables.name(position);
        self.spend(1, name.span)?;
        let properties = Properties::open(name, &self.source.tables[position])?;
        for unknown in properties.unknown(TABLE_PROPERTIES) {
            self.rulings.breach(unknown);
        }
        let mut table = Table::default();
        (table.name, table.span) = (name.name.clone(), name.span);
        let bound = |name| properties.number(name, 0..=u32::MAX);
        bound("min_size")?;
        let size = bound("size")?.or(bound("max_size")?);
        table.size = size.filter(|size| *size > 0).map(u64::from);
        if let Some(timeout) = properties.value("support_timeout")? {
            let is_supported = constants::bounded(timeout, 0..=1, "`support_timeout`")? == 1;
            let value = terms::truth(is_supported, timeout.span);
            table
                .properties
                .push(terms::named("support_timeout", value));
        }
        self.keys(properties, &mut table);
        for object in self.memories.direct.get(&position).into_iter().flatten() {
            let kind = self.program[*object]
                .extern_name
                .trim_start_matches("direct_");
            let property = terms::named(&format!("{kind}s"), self.object(*object, name.span));
            table.properties.push(property);
        }
        let actions = match (
            properties.names("actions")?,
            properties.name("action_profile")?,
        ) {
            (Some(_), Some(profile)) => {
                bail!(
                    profile.span,
                    "a table has either `actions` or an `action_profile`"
                )
            }
            (Some(actions), None) => actions,
            (None, Some(profile)) => self.attach_profile(profile, &mut table)?,
            (None, None) => {
                self.rulings
                    .breach(properties.missing("actions", "actions { no_op; }"));
                Vec::new()
            }
        };
        for action in actions {
            self.add_action(action, ActionScope::TableAndDefault, position, &mut table)?;
        }
        self.default_action(properties.get("default_action"), position, &mut table)?;
        Ok(table)
    }

    /// Gives the action's position in the table, unless there is no such action.
    fn add_action(
        &mut self,
        name: &'a Ident,
        scope: ActionScope,
        position: usize,
        table: &mut Table,
    ) -> Result<Option<usize>> {
        self.spend(1, name.span)?;
        if let Some(listed) = self.action_positions.get(&(position, name.name.clone())) {
            return Ok(Some(*listed));
        }
        let Some(action) = self.table_action(name, position) else {
            return Ok(None);
        };
        self.check_placement(&action, name, position)?;
        let key = (position, name.name.clone());
        self.action_positions.insert(key, table.actions.len());
        table.actions.push(TableAction {
            function: action.function,
            bound: Vec::new(),
            scope,
            span: name.span,
        });
        Ok(Some(table.actions.len() - 1))
    }

    /// Some memories belong to one table, and some primitives to one pipeline.
    fn check_placement(&mut self, action: &Lowered, listed: &Ident, table: usize) -> Result<()> {
        self.spend(action.memories.len() + action.confined.len(), listed.span)?;
        let tables = &self.source.tables;
        let label = format!("`{}` runs it from here", tables.name(table).name);
        for (memory, span) in &action.memories {
            let (Binding::Static(owner) | Binding::Direct(owner)) = memory.binding else {
                continue;
            };
            if owner != table {
                let (name, owner) = (&self.program[memory.object].name, &tables.name(owner).name);
                let error = error!(*span, "`{name}` belongs to the table `{owner}`");
                let error = error.with_related(listed.span, &label);
                match memory.binding {
                    Binding::Direct(_) => self.rulings.report.add(error),
                    _ => self.rulings.breach(error),
                }
            }
        }
        for (primitive, pipeline) in &action.confined {
            let (other, place) = match pipeline {
                Pipeline::Ingress => (Pipeline::Egress, "ingress"),
                Pipeline::Egress => (Pipeline::Ingress, "egress"),
            };
            if self.flow.tables[table].by(other) {
                let error = error!(
                    primitive.span,
                    "`{}` is for the {place} pipeline only", primitive.name
                );
                self.rulings.breach(error.with_related(listed.span, &label));
            }
        }
        Ok(())
    }

    fn default_action(
        &mut self,
        property: Option<&'a Property>,
        position: usize,
        table: &mut Table,
    ) -> Result<()> {
        if let Some(property) = property {
            self.rulings
                .extension(property.name.span, "`default_action`");
            let (name, args) = default_call(property)?;
            if let Some(action) =
                self.add_action(name, ActionScope::DefaultOnly, position, table)?
            {
                let data = self.default_data(&table.actions[action], args, name.span)?;
                table.default_action = ActionCall { action, data };
                table.default_is_const = property.is_const;
                return Ok(());
            }
        }
        table.default_action.action = table.actions.len();
        let stand_in = self.action_positions.entry((position, "NoAction".into()));
        stand_in.or_insert(table.actions.len());
        table.actions.push(TableAction {
            function: self.no_action(),
            bound: Vec::new(),
            scope: ActionScope::DefaultOnly,
            span: table.span,
        });
        Ok(())
    }

    /// Without a list of arguments, each is zero.
    fn default_data(
        &mut self,
        action: &TableAction,
        args: Option<&[ast::Expr]>,
        span: Span,
    ) -> Result<Vec<Value>> {
        let function = &self.program[action.function];
        let types: Vec<Type> = function.params.iter().map(|it| it.var.ty.clone()).collect();
        let name = function.name.clone();
        self.spend(types.len(), span)?;
        let Some(args) = args else {
            return Ok(vec![Value::Bits(UBig::ZERO); types.len()]);
        };
        if args.len() != types.len() {
            let wanted = counted(types.len(), "argument");
            bail!(span, "`{name}` takes {wanted}, but is given {}", args.len());
        }
        let mut data = Vec::new();
        for (arg, ty) in args.iter().zip(&types) {
            self.spend_on_bits(terms::width(ty), arg.span)?;
            let literal = constants::evaluate(&Scoped::global(arg))?;
            data.push(Value::Bits(terms::pattern(&literal.value, ty)));
            self.warn_if_cut(&Number::Literal(literal), ty);
        }
        Ok(data)
    }
}

fn default_call(property: &Property) -> Result<(&Ident, Option<&[ast::Expr]>)> {
    let call = match &property.value {
        PropertyValue::Call(name, args) => Some((name, Some(&args[..]))),
        PropertyValue::Values(values) if values.len() == 1 => {
            values[0].as_name().map(|name| (name, None))
        }
        _ => None,
    };
    match call {
        Some(call) => Ok(call),
        None => bail!(property.name.span, "`default_action` takes an action";
            help: "write `default_action : forward(1);`"),
    }
}
