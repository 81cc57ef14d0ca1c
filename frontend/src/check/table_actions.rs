//! The actions of a table: its list, and the calls in its entries and as its default.

use super::Checker;
use super::annotations;
use super::arguments::{self, Bound, CallSite};
use super::signatures::Callable;
use super::tables::PartialTable;
use crate::names::require_given_once;
use crate::report::Result;
use crate::syntax::ast::{self, Annotation, Expr, Path};
use lang::{
    ActionCall, ActionScope, Arg, Direction, FunctionId, Span, Stmt, StmtKind, TableAction, Value,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Where each action is in [`lang::Table::actions`].
pub type ActionPositions = FxHashMap<FunctionId, usize>;

/// Where in a table an action is called.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Entry,
    Default,
}

impl Checker {
    pub(super) fn action(&mut self, path: &Path) -> Result<Rc<Callable>> {
        let binding = self.lookup_as(path, "action", |entity| entity.as_action().is_some())?;
        match binding.entity.as_action() {
            Some(action) => Ok(action.clone()),
            None => Err(binding.is_not("an action", &path.ident)),
        }
    }

    pub(super) fn action_list(
        &mut self,
        listed: &[(Vec<Annotation>, Expr)],
    ) -> Result<Vec<TableAction>> {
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
