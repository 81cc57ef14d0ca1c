//! Tables: their keys, actions and other properties.

use super::Checker;
use super::annotations::{self, Notes};
use super::arguments::{self, Bound, CallSite};
use super::budget::DECLARATION;
use super::inference::own_type;
use super::scope::{Context, Entity, require_given_once};
use super::signatures::Callable;
use super::typed::{Form, Typed};
use super::types::Ty;
use crate::report::{Failure, Result};
use crate::syntax::ast::{self, Annotation, Expr, Ident, Path, Property, PropertyValue};
use lang::{
    ActionCall, ActionScope, Arg, Constant, Direction, FunctionId, Name, Span, Stmt, StmtKind,
    Table, TableAction, TableId, Value,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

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

/// Where each action is in [`Table::actions`].
pub type ActionPositions = FxHashMap<FunctionId, usize>;

/// Where in a table an action is called.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Entry,
    Default,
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

    pub(super) fn action(&mut self, path: &Path) -> Result<Rc<Callable>> {
        let binding = self.lookup_as(path, "action", |entity| entity.as_action().is_some())?;
        match binding.entity.as_action() {
            Some(action) => Ok(action.clone()),
            None => Err(binding.is_not("an action", &path.ident)),
        }
    }

    fn action_list(&mut self, listed: &[(Vec<Annotation>, Expr)]) -> Result<Vec<TableAction>> {
        let names = listed
            .iter()
            .map(|(_, call)| Ok(&action_call(call)?.0.ident));
        require_given_once(names.collect::<Result<Vec<_>>>()?)?;
        self.check_all(listed, |this, (annotations, call)| {
            this.annotations(annotations, call.span);
            let marked = |name| annotations::find(annotations, name).is_some();
            let scope = match (marked("tableonly"), marked("defaultonly")) {
                (true, true) => bail!(
                    call.span,
                    "an action cannot be both `@tableonly` and `@defaultonly`"
                ),
                (true, false) => ActionScope::TableOnly,
                (false, true) => ActionScope::DefaultOnly,
                (false, false) => ActionScope::TableAndDefault,
            };
            let (function, bound) = this.listed_action(call)?;
            Ok(TableAction {
                function,
                bound,
                scope,
                span: call.span,
            })
        })
    }

    /// An action in the list, where just the parameters with a direction have arguments.
    fn listed_action(&mut self, call: &Expr) -> Result<(FunctionId, Vec<Arg>)> {
        let (path, site) = action_call(call)?;
        let action = self.action(path)?;
        for (arg, position) in site
            .args
            .iter()
            .zip(arguments::positions(&action, site.args, site.span)?)
        {
            let param = &action.params[position];
            if param.direction == Direction::None {
                bail!(arg.span, "`{}` has no direction, so each entry supplies it", param.name.name;
                    help: "leave this argument out, or make the parameter `in`");
            }
        }
        let function = self.function_id(&action, &[], &[], call.span)?;
        let invocation = self.begin_call(action, (&[], &[]), site, |param| {
            param.direction != Direction::None
        })?;
        let bound = self
            .finish_call(invocation)?
            .args
            .into_iter()
            .map(Bound::into_own_arg);
        Ok((function, bound.collect::<Result<_>>()?))
    }

    /// The action of an entry, or the default action, with all its arguments.
    pub(super) fn table_call(
        &mut self,
        call: &Expr,
        partial: &PartialTable,
        usage: Usage,
    ) -> Result<ActionCall> {
        let (path, site) = action_call(call)?;
        let name = &path.ident.name;
        let callable = self.action(path)?;
        let function = self.function_id(&callable, &[], &[], call.span)?;
        let Some(&action) = partial.action_positions.get(&function) else {
            bail!(call.span, "`{name}` is not among the table's actions";
                help: "add it to `actions`");
        };
        let listed = &partial.table.actions[action];
        let refusal = match (listed.scope, usage) {
            (ActionScope::TableOnly, Usage::Default) => {
                Some("`@tableonly`, so it cannot be the default action")
            }
            (ActionScope::DefaultOnly, Usage::Entry) => {
                Some("`@defaultonly`, so it cannot be in an entry")
            }
            _ => None,
        };
        if let Some(refusal) = refusal {
            return Err(error!(call.span, "`{name}` is {refusal}")
                .with_related(listed.span, "listed here")
                .into());
        }
        let mut args = self
            .invoke(std::slice::from_ref(&callable), (&[], &[]), site)?
            .args;
        args.sort_by_key(|arg| arg.param);
        let mut data = Vec::new();
        for arg in args {
            if let (Direction::None, Some(value)) =
                (callable.params[arg.param].direction, &arg.value)
            {
                data.push(
                    self.known_value(value, "the data of an action in a table")?
                        .unwrap_or(Value::Empty),
                );
                continue;
            }
            let span = arg.span;
            let arg = arg.into_own_arg()?;
            if !listed
                .bound
                .iter()
                .any(|bound| self.same_argument(bound, &arg))
            {
                let error = error!(
                    span,
                    "this argument differs from the one in the list of actions"
                )
                .with_related(listed.span, "listed here")
                .with_help(
                    "an argument for a parameter with a direction must be written the same in both",
                );
                return Err(error.into());
            }
        }
        Ok(ActionCall { action, data })
    }

    fn same_argument(&self, a: &Arg, b: &Arg) -> bool {
        a.param == b.param
            && match (&a.value, &b.value) {
                (Some(a), Some(b)) => self.same_expr(a, b),
                (a, b) => a.is_none() && b.is_none(),
            }
    }

    fn same_expr(&self, a: &lang::Expr, b: &lang::Expr) -> bool {
        use lang::{Callee, ExprKind::*};
        let same_head = match (&a.kind, &b.kind) {
            (Const(a), Const(b)) => a == b,
            (Var(a), Var(b)) => a.id == b.id,
            (Field(_, a), Field(_, b)) => a == b,
            (Unary(a, _), Unary(b, _)) => a == b,
            (Binary(a, ..), Binary(b, ..)) => a == b,
            (Composite(a), Composite(b)) => {
                a.iter().map(|part| part.0).eq(b.iter().map(|part| part.0))
            }
            (Call(a, a_args), Call(b, b_args)) => {
                let same_callee = match (a, b) {
                    (Callee::Function(a), Callee::Function(b)) => a == b,
                    (Callee::Extern(a), Callee::Extern(b)) => {
                        self.program[*a].name == self.program[*b].name
                    }
                    _ => false,
                };
                same_callee
                    && a_args
                        .iter()
                        .map(|arg| arg.param)
                        .eq(b_args.iter().map(|arg| arg.param))
            }
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
        };
        let (a_parts, b_parts) = (a.operands(), b.operands());
        same_head
            && a.ty == b.ty
            && a_parts.len() == b_parts.len()
            && a_parts
                .iter()
                .zip(b_parts)
                .all(|(a, b)| self.same_expr(a, b))
    }

    pub(super) fn default_to_no_action(
        &mut self,
        partial: &mut PartialTable,
        span: Span,
    ) -> Result<()> {
        let (function, table) = (self.no_action(span)?, &mut partial.table);
        let position = partial.action_positions.entry(function);
        table.default_action.action = *position.or_insert(table.actions.len());
        if table.default_action.action == table.actions.len() {
            table.actions.push(TableAction {
                function,
                bound: Vec::new(),
                scope: ActionScope::DefaultOnly,
                span: table.span,
            });
        }
        Ok(())
    }

    fn stand_in_no_action(&mut self, span: Span) -> FunctionId {
        *self.stand_in_no_action.get_or_insert_with(|| {
            self.program.functions.push(lang::Function {
                name: "NoAction".into(),
                is_action: true,
                params: Vec::new(),
                result: lang::Type::Void,
                body: Stmt {
                    kind: StmtKind::Block(Vec::new()),
                    span,
                },
                span,
            });
            FunctionId(self.program.functions.len() - 1)
        })
    }

    /// The core library's `NoAction`, or a stand-in if the program does without the library.
    fn no_action(&mut self, span: Span) -> Result<FunctionId> {
        let Some(binding) = self.globals.get("NoAction").cloned() else {
            return Ok(self.stand_in_no_action(span));
        };
        if let Some(action) = binding
            .entity
            .as_action()
            .filter(|action| action.params.is_empty())
        {
            let function = self.function_id(action, &[], &[], span)?;
            if matches!(&self.program[function].body.kind, StmtKind::Block(body) if body.is_empty())
            {
                return Ok(function);
            }
        }
        let error = error!(
            binding.span,
            "`NoAction` must be an action with no parameters and an empty body"
        );
        Err(error
            .with_related(span, "this table has it as its default action")
            .into())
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

/// In a table, `a` is short for `a()`.
fn action_call(expr: &Expr) -> Result<(&Path, CallSite<'_>)> {
    let (name, args) = match &expr.kind {
        ast::ExprKind::Call(callee, args) => (&**callee, &args[..]),
        _ => (expr, &[][..]),
    };
    match &name.kind {
        ast::ExprKind::Path(path) => Ok((
            path,
            CallSite {
                type_args: None,
                args,
                span: expr.span,
            },
        )),
        _ => bail!(
            expr.span,
            "expected the name of an action, or a call of one"
        ),
    }
}
