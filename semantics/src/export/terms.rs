//! Expressions and statements, as the model has them.

use super::{Exporter, list};
use crate::derivation::Term;
use crate::syntax::*;
use crate::value::Bits;
use lang::Callee;

impl Exporter {
    pub(super) fn term(&mut self, term: &Term) -> usize {
        let address = match term {
            Term::Expr(expr) => std::ptr::from_ref(expr.kind()).addr(),
            Term::Stmt(stmt) => std::ptr::from_ref(stmt.kind()).addr(),
        };
        if let Some((number, _)) = self.terms.get(&address) {
            return *number;
        }
        let text = match term {
            Term::Expr(expr) => self.expr_text(expr),
            Term::Stmt(stmt) => self.stmt_text(stmt),
        };
        let number = self.define("term", text);
        self.terms.insert(address, (number, term.clone()));
        number
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> usize {
        self.term(&expr.clone().into())
    }

    pub(super) fn stmt(&mut self, stmt: &Stmt) -> usize {
        self.term(&stmt.clone().into())
    }

    pub(super) fn exprs(&mut self, exprs: &[Expr]) -> String {
        list(exprs.iter().map(|expr| self.expr(expr)))
    }

    fn optional(&mut self, expr: &Option<Expr>) -> String {
        match expr {
            Some(expr) => format!("true {}", self.expr(expr)),
            None => "false".into(),
        }
    }

    pub(super) fn args(&mut self, args: &[Arg]) -> String {
        list(args.iter().map(|arg| match &arg.form {
            ArgForm::In(value) => format!("in {}", self.expr(value)),
            ArgForm::Out(lval) => format!("out {} {}", self.ty(lval.ty()), self.expr(lval)),
            ArgForm::InOut(lval) => format!("inout {}", self.expr(lval)),
            ArgForm::Saved(value, target) => {
                format!("saved {} {}", self.expr(value), self.optional(target))
            }
        }))
    }

    fn expr_text(&mut self, expr: &Expr) -> String {
        use ExprKind::*;
        let ty = expr.ty();
        match expr.kind() {
            Value(value) => {
                // The type checker chooses a constant's type from those that have been written.
                self.ty(ty);
                format!("val {}", self.value(value))
            }
            Var(var) => format!("var {:x}", var.id),
            Field(record, field) => format!("field {} {field}", self.expr(record)),
            Index(a, i) => format!("index {} {} {}", self.ty(ty), self.expr(a), self.expr(i)),
            Slice(whole, low) => {
                let width = ty.scalar_width().unwrap_or(0);
                format!("slice {width:x} {} {}", self.expr(whole), self.expr(low))
            }
            Property(subject, property) => {
                let name = property_name(*property);
                format!("property {} {} {name}", self.ty(ty), self.expr(subject))
            }
            Unary(op, operand) => format!("unary {op:?} {}", self.expr(operand)),
            Binary(op, a, b) => format!("binary {op:?} {} {}", self.expr(a), self.expr(b)),
            Ternary(c, a, b) => {
                format!("ternary {} {} {}", self.expr(c), self.expr(a), self.expr(b))
            }
            Cast(operand) => format!("cast {} {}", self.ty(ty), self.expr(operand)),
            List(parts, positions) => {
                let mut order: Vec<_> = (0..parts.len()).collect();
                order.sort_by_key(|part| positions[*part]);
                format!("list {} {} {}", self.ty(ty), list(order), self.exprs(parts))
            }
            Call(callee, args) => {
                self.declare_extern(callee, args);
                let (callee, order) = (self.callee(callee), list(args.iter().map(|a| a.param)));
                format!("call {} {callee} {order} {}", self.ty(ty), self.args(args))
            }
            Exec(body) => format!("exec {} {}", self.ty(ty), self.stmt(body)),
            ExecParser(body) => format!("parse {}", self.stmt(body)),
            ApplyTable(table) => format!("table {}", table.0),
            Select(keys, cases) => {
                let cases = list(cases.iter().map(|case| self.case(case)));
                format!("select {} {cases}", self.exprs(keys))
            }
            Lookahead => format!("lookahead {}", self.ty(ty)),
            PacketLength => "length".into(),
        }
    }

    fn declare_extern(&mut self, callee: &Callee, args: &[Arg]) {
        let Callee::Extern(id) = callee else { return };
        let program = self.context.program.clone();
        let call = &program[*id];
        let types = list(args.iter().map(|arg| self.ty(&call.params[arg.param].ty)));
        let result = self.ty(&call.result);
        self.line(format!("extern_type {} {types} {result}", id.0));
    }

    fn callee(&self, callee: &Callee) -> String {
        match callee {
            Callee::Function(id) => format!("function {}", id.0),
            Callee::Block(id) if self.context.program[*id].is_parser() => {
                format!("parser {}", id.0)
            }
            Callee::Block(id) => format!("control {}", id.0),
            Callee::Extern(id) => format!("extern {}", id.0),
        }
    }

    fn case(&mut self, case: &Case) -> String {
        let keyset = match &case.keyset {
            Keyset::Default => "default".into(),
            Keyset::ValueSet(set) => format!("value_set {}", set.0),
            Keyset::Product { sets, operands } => {
                let forms = list(sets.iter().map(|form| match form {
                    SetForm::Any => "any",
                    SetForm::Single => "single",
                    SetForm::Mask => "mask",
                    SetForm::Range => "range",
                }));
                format!("product {forms} {}", self.exprs(operands))
            }
        };
        format!("{keyset} {}", self.value(&case.next))
    }

    fn stmt_text(&mut self, stmt: &Stmt) -> String {
        use StmtKind::*;
        match stmt.kind() {
            Empty => "skip".into(),
            Decl(var) => format!("decl {} {}", self.variable(var), self.ty(&var.ty)),
            Assign(Some(lval), e) => format!("assign {} {}", self.expr(lval), self.expr(e)),
            Assign(None, e) => format!("discard {}", self.expr(e)),
            OpAssign(op, lval, e) => {
                format!("op_assign {op:?} {} {}", self.expr(lval), self.expr(e))
            }
            Seq(first, rest) => format!("seq {} {}", self.stmt(first), self.stmt(rest)),
            Block(body) => format!("block {}", self.stmt(body)),
            InBlock(body) => format!("in_block {}", self.stmt(body)),
            If(c, a, b) => format!("if {} {} {}", self.expr(c), self.stmt(a), self.stmt(b)),
            Switch(subject, cases, default) => {
                let case = |case: &SwitchCase| {
                    format!("{} {}", self.values(&case.labels), self.stmt(&case.body))
                };
                let cases = list(cases.iter().map(case));
                format!(
                    "switch {} {cases} {}",
                    self.expr(subject),
                    self.stmt(default)
                )
            }
            For {
                condition,
                update,
                body,
            } => {
                let condition = self.expr(condition);
                format!("for {condition} {} {}", self.stmt(update), self.stmt(body))
            }
            ForIn {
                var,
                collection,
                body,
            } => {
                let (var, body) = (self.expr(var), self.stmt(body));
                match collection {
                    Collection::Range([low, high]) => {
                        format!(
                            "for_range {var} {} {} {body}",
                            self.expr(low),
                            self.expr(high)
                        )
                    }
                    Collection::Elements(array, from) => {
                        format!("for_each {var} {} {from} {body}", self.expr(array))
                    }
                }
            }
            Iteration(body, rest) => format!("iteration {} {}", self.stmt(body), self.stmt(rest)),
            Break => "break".into(),
            Continue => "continue".into(),
            Return(result) => format!("return {}", self.expr(result)),
            Exit => "exit".into(),
            Method(lval, method) => {
                format!("method {} {}", self.expr(lval), self.method(lval, *method))
            }
            Extract(extract) => self.extract(extract),
            Advance(distance) => format!("advance {}", self.expr(distance)),
            Emit(headers) => format!("emit {}", self.expr(headers)),
            Verify(c, error) => format!("verify {} {}", self.expr(c), self.expr(error)),
            Transition(next) => format!("transition {}", self.expr(next)),
            Apply(table, keys) => format!("apply {} {}", table.0, self.exprs(keys)),
        }
    }

    fn method(&mut self, target: &Expr, method: Method) -> String {
        match method {
            Method::SetValid => format!("set_valid {}", self.field_types(target.ty())),
            Method::SetInvalid => "set_invalid".into(),
            Method::PushFront(count) => format!("push_front {count}"),
            Method::PopFront(count) => format!("pop_front {count}"),
        }
    }

    /// In the model every `extract` has a width for its varbit field: 0 if there is none.
    fn extract(&mut self, extract: &Extract) -> String {
        let width = match &extract.varbit_width {
            Some(width) => self.expr(width),
            None => {
                self.ty(&lang::Type::bit(32));
                let zero = self.value(&Bits::of_u32(0).into());
                self.define("term", format!("val {zero}"))
            }
        };
        let (ty, target) = (self.ty(&extract.ty), self.optional(&extract.target));
        format!("extract {ty} {target} {width} {}", extract.advances_stack)
    }
}

fn property_name(property: Property) -> &'static str {
    match property {
        Property::IsValid => "is_valid",
        Property::Next => "next",
        Property::Last => "last",
        Property::LastIndex => "last_index",
    }
}
