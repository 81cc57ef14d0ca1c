//! Tables, action profiles and action selectors.

use super::actions::Lowered;
use super::controls::Pipeline;
use super::field_lists::Entry;
use super::memories::Binding;
use super::numbers::Number;
use super::properties::{Properties, choose};
use super::references::FieldRef;
use super::scope::Scoped;
use super::{Lowerer, constants, terms};
use crate::p4_14::syntax::ast::{self, Ident, Property, PropertyValue, Read};
use crate::report::{Result, counted};
use lang::{
    ActionCall, ActionScope, BinaryOp, Expr, IBig, Key, ObjectId, Span, Table, TableAction, Type,
    UBig, Value,
};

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
const MATCH_KINDS: &[&str] = &["exact", "ternary", "lpm", "range", "valid", "optional"];

#[derive(Clone)]
pub struct Profile<'a> {
    object: ObjectId,
    actions: Vec<&'a Ident>,
    /// The calculation that picks a member of a group.
    selection: Option<usize>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare_profiles(&mut self) {
        let mut selectors = Vec::new();
        for (name, properties) in self.source.selectors.iter() {
            let calculation = self.selector(name, properties);
            selectors.extend(self.recover(calculation));
        }
        if selectors.len() < self.source.selectors.len() {
            return;
        }
        for (name, properties) in self.source.profiles.iter() {
            let profile = self.profile(name, properties, &selectors);
            let profile = self.recover(profile);
            self.profiles.extend(profile);
        }
    }

    /// The selector's calculation.
    fn selector(&mut self, name: &Ident, properties: &[Property]) -> Result<usize> {
        let known = ["selection_key", "selection_mode", "selection_type"];
        let properties = Properties::new(name, properties, &known)?;
        for ignored in known[1..].iter().filter_map(|name| properties.get(name)) {
            let warning = error!(ignored.name.span, "`{}` has no effect", ignored.name.name);
            self.rulings.warn(
                warning
                    .with_help("as in BMv2, the member is the hash modulo the size of the group"),
            );
        }
        match properties.name("selection_key")? {
            Some(key) => self.source.calculations.find(key),
            None => Err(properties
                .missing("selection_key", "selection_key : my_hash;")
                .into()),
        }
    }

    fn profile(
        &mut self,
        name: &'a Ident,
        properties: &'a [Property],
        selectors: &[usize],
    ) -> Result<Profile<'a>> {
        let known = ["actions", "size", "dynamic_action_selection"];
        let properties = Properties::new(name, properties, &known)?;
        let Some(actions) = properties.names("actions")? else {
            return Err(properties.missing("actions", "actions { no_op; }").into());
        };
        let size = properties.number("size", 0..=u32::MAX)?.unwrap_or(0);
        let size = terms::named("size", terms::word(size, name.span));
        let selection = match properties.name("dynamic_action_selection")? {
            Some(selector) => Some(selectors[self.source.selectors.find(selector)?]),
            None => None,
        };
        let object = match selection.map(|at| &self.calculations[at]) {
            Some(calculation) => {
                let algorithm = terms::named("algorithm", calculation.algorithm()?);
                let width = terms::named("outputWidth", terms::word(calculation.width, name.span));
                self.add_object(name, "action_selector", vec![algorithm, size, width])
            }
            None => self.add_object(name, "action_profile", vec![size]),
        };
        Ok(Profile {
            object,
            actions,
            selection,
        })
    }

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

    fn keys(&mut self, properties: Properties<'a>, table: &mut Table) {
        let Some(property) = properties.get("reads") else {
            return;
        };
        let PropertyValue::Reads(reads) = &property.value else {
            let error = error!(property.name.span, "`reads` takes a list of fields");
            return self
                .rulings
                .report
                .add(error.with_help("write `reads { ipv4.dst : lpm; }`"));
        };
        for read in reads {
            let key = self.key(read);
            table.keys.extend(self.recover(key));
        }
        if self.is_literal_reading() {
            self.warn_of_unguarded_keys(reads);
        }
    }

    fn key(&mut self, read: &'a Read) -> Result<Key> {
        let subject = Scoped::global(&read.key);
        let kind = choose(&read.match_kind, MATCH_KINDS, "a match type")?;
        let (name, mut expr, field) =
            if kind == "valid" || self.headers.validity(&subject, None)?.is_some() {
                let header = self.validity_subject(&subject)?;
                let name = match self.headers.field(&subject, None) {
                    Ok(field) => self.headers.field_name(field),
                    Err(_) => self.headers.header_name(header),
                };
                (format!("{name}.$valid$"), self.validity(header)?, None)
            } else {
                let field = self.headers.field(&subject, None).map_err(|failure| {
                    failure.amend(|error| match self.headers.header(&subject) {
                        Ok(_) => error.with_help("a whole header can only be matched by `valid`"),
                        Err(_) => error,
                    })
                })?;
                (
                    self.headers.field_name(field),
                    self.read(field)?.into_expr(),
                    Some(field),
                )
            };
        self.spend_on_bits(terms::width(&expr.ty), read.key.span)?;
        if let Some(mask) = &read.mask {
            if expr.ty == Type::Bool {
                expr = terms::cast(expr, &Type::bit(1));
            }
            let mask = constants::evaluate(&Scoped::global(mask))?;
            expr = terms::with_number(BinaryOp::BitAnd, expr, mask.value);
        }
        if let Some(field) = field.filter(|_| matches!(kind, "exact" | "range")) {
            expr = self.unmatchable_if_invalid(field, expr)?;
        }
        let match_kind = if kind == "valid" { "exact" } else { kind };
        Ok(Key {
            name: name.into(),
            expr,
            match_kind: match_kind.into(),
        })
    }

    /// In the reference reading no entry matches a field of an invalid header. The key gets
    /// one more bit, and then a value that the field cannot have.
    fn unmatchable_if_invalid(&mut self, field: FieldRef, value: Expr) -> Result<Expr> {
        if !self.is_literal_reading() || self.headers.is_metadata(field.header) {
            return Ok(value);
        }
        let width = terms::width(&value.ty);
        let wider = Type::Bits {
            width: width + 1,
            signed: value.ty.is_signed(),
        };
        let impossible = terms::bits(IBig::ONE << width as usize, &wider, value.span);
        let value = Number::from(value).wrap(&wider);
        Ok(terms::ternary(
            self.validity(field.header)?,
            value,
            impossible,
        ))
    }

    /// A mask or a prefix can leave that extra bit out, so those keys go without it.
    fn warn_of_unguarded_keys(&mut self, reads: &'a [Read]) {
        let header = |read: &Read| self.headers.parent(&Scoped::global(&read.key), None).ok();
        let is_masked = |read: &&Read| {
            matches!(&*read.match_kind.name, "ternary" | "lpm" | "optional")
                && self.headers.field(&Scoped::global(&read.key), None).is_ok()
        };
        let guarded = reads
            .iter()
            .filter(|read| !is_masked(read))
            .filter_map(header);
        let guarded: rustc_hash::FxHashSet<_> = guarded.map(|header| header.identity()).collect();
        for header in reads.iter().filter(is_masked).filter_map(header) {
            if !self.headers.is_metadata(header) && !guarded.contains(&header.identity()) {
                let name = self.headers.header_name(header);
                let warning = error!(
                    header.span,
                    "unlike in the specification, an entry can match this while `{name}` is invalid"
                );
                self.rulings
                    .warn(warning.with_help(format!("also match on `{name} : valid;`")));
            }
        }
    }

    /// Gives the profile's actions.
    fn attach_profile(&mut self, name: &Ident, table: &mut Table) -> Result<Vec<&'a Ident>> {
        let profile = self.profiles[self.source.profiles.find(name)?].clone();
        if let Some(position) = profile.selection {
            let calculation = self.calculations[position].clone();
            // The switch hashes with the first object of a table that has an algorithm.
            if let Some(crc) = calculation.programmable {
                table
                    .properties
                    .push(terms::named("selection_key", self.object(crc, name.span)));
            }
            for entry in self.calculation_inputs(&calculation, name.span)? {
                let name = match entry {
                    Entry::Field(field) => {
                        self.number_type(field)?;
                        self.headers.field_name(field)
                    }
                    _ => format!("selector{}", table.keys.len()),
                };
                self.spend_on_name(&name, entry.span())?;
                table.keys.push(Key {
                    name: name.into(),
                    expr: self.entry_value(entry, "the key of a selector")?,
                    match_kind: "selector".into(),
                });
            }
        }
        let object = self.object(profile.object, name.span);
        table
            .properties
            .push(terms::named("implementation", object));
        Ok(profile.actions)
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
