//! Terms and values as text.

use crate::derivation::Term;
use crate::state::Status;
use crate::syntax::*;
use crate::value::{Bits, Value};
use lang::{Callee, Program, Type, ones};
use std::ops::Range;

/// How much of a value a side condition shows.
pub const VALUE_WIDTH: usize = 60;

/// How far one name or number may run past the width. A number can have thousands of digits.
const OVERHANG: usize = 256;

/// A term as text, with a part of it marked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Marked {
    pub text: String,
    /// In bytes.
    pub range: Range<usize>,
}

impl Marked {
    /// The text before the mark, within it, and after it.
    pub fn pieces(&self) -> [&str; 3] {
        let Marked { text, range } = self;
        [
            &text[..range.start],
            &text[range.clone()],
            &text[range.end..],
        ]
    }
}

/// Prints terms, and cuts them short with `…` after about `width` bytes.
pub struct Printer<'a> {
    pub program: &'a Program,
    width: usize,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, width: usize) -> Self {
        Printer { program, width }
    }

    fn writer(&self) -> Writer<'a> {
        Writer {
            program: self.program,
            text: String::new(),
            width: self.width,
            is_full: false,
            to_mark: &[],
            mark: None,
        }
    }

    fn print(&self, write: impl FnOnce(&mut Writer)) -> String {
        let mut writer = self.writer();
        write(&mut writer);
        writer.text
    }

    pub fn term(&self, term: &Term) -> String {
        self.print(|writer| writer.term(term))
    }

    /// The first of `terms`, each of which holds the next. The innermost one that shows is marked.
    pub fn marked(&self, terms: &[&Term], is_excerpt: bool) -> Marked {
        let mut writer = self.writer();
        writer.to_mark = terms;
        writer.put(if is_excerpt { "… " } else { "" });
        writer.term(terms[0]);
        Marked {
            range: writer.mark.unwrap_or_default(),
            text: writer.text,
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        self.print(|writer| writer.expr(expr))
    }

    pub fn exprs(&self, exprs: &[Expr]) -> String {
        self.print(|writer| writer.list(exprs, Writer::expr))
    }

    pub fn value(&self, value: &Value, ty: &Type) -> String {
        self.print(|writer| writer.value(value, ty))
    }
}

pub fn value_text(program: &Program, value: &Value, ty: &Type, width: usize) -> String {
    Printer::new(program, width).value(value, ty)
}

/// `place.field` or `place[index]`, for part `at` of a value of type `ty`.
pub fn part_name(place: &str, ty: &Type, at: usize) -> String {
    match ty.fields().get(at) {
        Some(field) => format!("{place}.{}", field.name),
        None => format!("{place}[{at}]"),
    }
}

/// The type of part `at`. Unlike [`Type::parts`], it takes no longer for a long array.
pub fn part_type(ty: &Type, at: usize) -> Option<&Type> {
    match ty {
        Type::Array { element, .. } => Some(element),
        _ => ty.fields().get(at).map(|field| &field.ty),
    }
}

pub fn status(program: &Program, status: &Status) -> String {
    match status {
        Status::Running => "R".into(),
        Status::Returned(_) => "Ret".into(),
        Status::Transition(parser, state) => {
            format!(
                "Trans {}",
                program[*parser].state_name(lang::NextState::State(*state))
            )
        }
        Status::Accept => "Accept".into(),
        Status::Reject(error) => {
            let name = program.errors.get(*error as usize);
            format!("Reject {}", name.map_or("?", |name| name))
        }
        Status::Exit => "Exit".into(),
        Status::Break => "Break".into(),
        Status::Continue => "Continue".into(),
    }
}

/// Small numbers in decimal and others in hex. `5?` is 5 here but has unspecified bits,
/// and `?` alone is a zero that is all unspecified.
fn number(bits: &Bits) -> String {
    if !bits.is_specified() && bits.unspecified == ones(bits.width) && bits.pattern.is_zero() {
        return "?".into();
    }
    let mark = if bits.is_specified() { "" } else { "?" };
    if bits.signed || bits.pattern < 256u32.into() {
        return format!("{}{mark}", bits.number());
    }
    format!(
        "0x{:0digits$x}{mark}",
        bits.pattern,
        digits = bits.width.div_ceil(4) as usize
    )
}

/// Tells this very expression from any other, even one that reads the same.
fn is_expr(expr: &Expr) -> impl Fn(&Term) -> bool {
    |term| matches!(term, Term::Expr(other) if std::ptr::eq(other.kind(), expr.kind()))
}

struct Writer<'a> {
    program: &'a Program,
    text: String,
    width: usize,
    is_full: bool,
    to_mark: &'a [&'a Term],
    mark: Option<Range<usize>>,
}

impl Writer<'_> {
    fn term(&mut self, term: &Term) {
        match term {
            Term::Expr(expr) => self.expr(expr),
            Term::Stmt(stmt) => self.stmt(stmt),
        }
    }

    /// Writes a term, and marks it if it is one of those to mark and holds no other.
    fn markable(&mut self, is_it: impl Fn(&Term) -> bool, write: impl FnOnce(&mut Self)) {
        if self.is_full {
            return;
        }
        let start = self.text.len();
        write(self);
        if self.mark.is_none() && self.to_mark.iter().any(|term| is_it(term)) {
            self.mark = Some(start..self.text.len());
        }
    }

    fn expr(&mut self, expr: &Expr) {
        self.markable(is_expr(expr), |writer| writer.expr_by_kind(expr));
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let is_it = |term: &Term| matches!(term, Term::Stmt(other) if other.is(stmt));
        self.markable(is_it, |writer| writer.stmt_by_kind(stmt));
    }

    fn put(&mut self, text: &str) {
        if self.is_full || text.is_empty() {
            return;
        }
        let room = self.width.saturating_sub(self.text.len());
        let most = if room == 0 {
            0
        } else {
            room.saturating_add(OVERHANG)
        };
        let cut = text.char_indices().nth(most).map(|(end, _)| end);
        self.text.push_str(&text[..cut.unwrap_or(text.len())]);
        self.is_full = cut.is_some();
        if self.is_full && !self.text.ends_with('…') {
            self.text.push('…');
        }
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, write: impl Fn(&mut Self, T)) {
        for (at, item) in items.into_iter().enumerate() {
            self.put(if at > 0 { ", " } else { "" });
            if self.is_full {
                return;
            }
            write(self, item);
        }
    }

    /// Writes `template`, with the next of `exprs` for each `{}`.
    fn fill(&mut self, template: &str, exprs: &[&Expr]) {
        for (at, text) in template.split("{}").enumerate() {
            if at > 0 {
                self.expr(exprs[at - 1]);
            }
            self.put(text);
        }
    }

    fn value(&mut self, value: &Value, ty: &Type) {
        let program = self.program;
        match value {
            Value::Void => self.put("void"),
            Value::Bool(truth) if truth.unspecified => self.put("?"),
            Value::Bool(truth) => self.put(&truth.value.to_string()),
            Value::Bits(bits) => self.put(&number(bits)),
            Value::Member {
                unspecified: true, ..
            }
            | Value::Varbit {
                unspecified: true, ..
            } => {
                self.put("?");
            }
            Value::Member { index, .. } => {
                let members = if let Type::Enum(ty) = ty {
                    &ty.members
                } else {
                    &program.errors
                };
                self.put(members.get(*index as usize).map_or("?", |name| name));
            }
            Value::Varbit { contents, .. } => {
                self.put(&format!("{}w{}", contents.width, number(contents)));
            }
            Value::Header { valid, .. } if valid.unspecified => self.put("?"),
            Value::Header { valid, .. } if !valid.value => self.put("invalid"),
            Value::Struct(_) | Value::Header { .. } | Value::Union(_) | Value::Stack { .. } => {
                self.put("{");
                let parts = value.parts().iter().enumerate();
                let parts = parts.map_while(|(at, part)| Some((at, part, part_type(ty, at)?)));
                self.list(parts, |writer, (at, part, part_ty)| {
                    if !ty.is(lang::RecordKind::Tuple)
                        && let Some(field) = ty.fields().get(at)
                    {
                        writer.put(&format!("{} = ", field.name));
                    }
                    writer.value(part, part_ty);
                });
                self.put("}");
            }
            Value::Object(_) if matches!(ty, Type::Object(name) if name.starts_with("packet_")) => {
                self.put(&ty.to_string());
            }
            Value::Object(id) => {
                self.put(program.objects.get(id.0).map_or("?", |object| &object.name))
            }
            Value::State(parser, next) => self.put(program[*parser].state_name(*next)),
            Value::Static(constant) => match &**constant {
                lang::Value::String(text) => self.put(&format!("{text:?}")),
                lang::Value::Int(int) => self.put(&int.to_string()),
                _ => self.put("?"),
            },
        }
    }

    /// A record inside a larger term is shown by its type alone.
    fn operand(&mut self, expr: &Expr) {
        match expr.kind() {
            ExprKind::Value(value) if !value.parts().is_empty() => {
                let text = format!("{}{{…}}", expr.ty());
                self.markable(is_expr(expr), |writer| writer.put(&text));
            }
            ExprKind::Binary(..) | ExprKind::Ternary(..) => self.fill("({})", &[expr]),
            _ => self.expr(expr),
        }
    }

    fn expr_by_kind(&mut self, expr: &Expr) {
        let program = self.program;
        match expr.kind() {
            ExprKind::Value(value) => self.value(value, expr.ty()),
            ExprKind::Var(var) => self.put(&var.name),
            ExprKind::Field(base, field) => {
                self.operand(base);
                self.put(&part_name("", base.ty(), *field));
            }
            ExprKind::Index(base, index) => {
                self.operand(base);
                self.fill("[{}]", &[index]);
            }
            ExprKind::Slice(base, low) => {
                self.operand(base);
                self.fill(&format!("[{{}} +: {}]", expr.ty().fixed_width()), &[low]);
            }
            ExprKind::Property(base, property) => {
                self.operand(base);
                self.put(match property {
                    Property::IsValid => ".isValid()",
                    Property::Next => ".next",
                    Property::Last => ".last",
                    Property::LastIndex => ".lastIndex",
                });
            }
            ExprKind::Unary(op, operand) => {
                self.put(op.symbol());
                self.operand(operand);
            }
            ExprKind::Binary(op, left, right) => {
                self.operand(left);
                self.put(&format!(" {} ", op.symbol()));
                self.operand(right);
            }
            ExprKind::Ternary(condition, a, b) => self.fill("{} ? {} : {}", &[condition, a, b]),
            ExprKind::Cast(operand) => {
                self.put(&format!("({}) ", expr.ty()));
                self.operand(operand);
            }
            ExprKind::List(parts, _) => {
                self.put("{");
                self.list(parts, Self::expr);
                self.put("}");
            }
            ExprKind::Call(callee, args) => self.call(callee, args),
            ExprKind::Exec(body) => self.around("exec ", body, ""),
            ExprKind::ExecParser(body) => self.around("parse ", body, ""),
            ExprKind::ApplyTable(table) => self.put(&format!("{}.apply()", program[*table].name)),
            ExprKind::Select(keys, _) => {
                self.put("select (");
                self.list(keys, Self::expr);
                self.put(") {…}");
            }
            ExprKind::Lookahead => self.put(&format!("lookahead<{}>()", expr.ty())),
            ExprKind::PacketLength => self.put("length()"),
        }
    }

    fn call(&mut self, callee: &Callee, mut args: &[Arg]) {
        let program = self.program;
        let arg = |writer: &mut Self, arg: &Arg| match &arg.form {
            ArgForm::In(e) | ArgForm::Out(e) | ArgForm::InOut(e) => match e.value() {
                Some(_) if !matches!(callee, Callee::Extern(_)) => writer.operand(e),
                _ => writer.expr(e),
            },
            ArgForm::Saved(_, Some(target)) => writer.fill("&{}", &[target]),
            ArgForm::Saved(_, None) => writer.put("_"),
        };
        match callee {
            Callee::Function(function) => self.put(&program[*function].name),
            Callee::Block(block) => self.put(&format!("{}.apply", program[*block].name)),
            Callee::Extern(call) => {
                if program[*call].extern_name.is_some() {
                    arg(self, &args[0]);
                    self.put(".");
                    args = &args[1..];
                }
                self.put(&program[*call].name);
            }
        }
        self.put("(");
        self.list(args, arg);
        self.put(")");
    }

    fn stmt_by_kind(&mut self, stmt: &Stmt) {
        match stmt.kind() {
            StmtKind::Empty => self.put("∅"),
            StmtKind::Decl(var) => self.put(&format!("decl {} {}", var.name, var.ty)),
            StmtKind::Assign(Some(target), value) => self.fill("{} := {}", &[target, value]),
            StmtKind::Assign(None, value) => self.fill("null := {}", &[value]),
            StmtKind::OpAssign(op, target, value) => {
                self.fill(&format!("{{}} {}= {{}}", op.symbol()), &[target, value]);
            }
            StmtKind::Seq(first, _) => self.around("", first, "; …"),
            StmtKind::Block(body) => self.around("{", body, "}"),
            StmtKind::InBlock(body) => self.around("[", body, "]"),
            StmtKind::If(condition, ..) => self.fill("if {} then … else …", &[condition]),
            StmtKind::Switch(subject, ..) => self.fill("switch {} {…}", &[subject]),
            StmtKind::For { condition, .. } => self.fill("for (; {}; …) …", &[condition]),
            StmtKind::ForIn {
                var,
                collection: Collection::Range([low, high]),
                ..
            } => {
                self.fill("for ({} in {} .. {}) …", &[var, low, high]);
            }
            StmtKind::ForIn {
                var,
                collection: Collection::Elements(array, from),
                ..
            } => {
                self.fill(&format!("for ({{}} in {{}} from {from}) …"), &[var, array]);
            }
            StmtKind::Iteration(body, _) => self.around("", body, " ⊲ …"),
            StmtKind::Break => self.put("break"),
            StmtKind::Continue => self.put("continue"),
            StmtKind::Return(result) => self.fill("return {}", &[result]),
            StmtKind::Exit => self.put("exit"),
            StmtKind::Method(target, method) => {
                self.expr(target);
                self.put(&match method {
                    Method::SetValid => ".setValid()".into(),
                    Method::SetInvalid => ".setInvalid()".into(),
                    Method::PushFront(count) => format!(".push_front({count})"),
                    Method::PopFront(count) => format!(".pop_front({count})"),
                });
            }
            StmtKind::Extract(extract) => {
                self.put(if extract.target.is_some() {
                    "extract("
                } else {
                    "extract(_"
                });
                self.list(
                    extract.target.iter().chain(&extract.varbit_width),
                    Self::expr,
                );
                self.put(")");
            }
            StmtKind::Advance(bits) => self.fill("advance({})", &[bits]),
            StmtKind::Emit(headers) => self.fill("emit({})", &[headers]),
            StmtKind::Verify(condition, error) => self.fill("verify({}, {})", &[condition, error]),
            StmtKind::Transition(next) => self.fill("transition {}", &[next]),
            StmtKind::Apply(table, keys) => {
                self.put(&format!("apply {} (", self.program[*table].name));
                self.list(keys, Self::expr);
                self.put(")");
            }
        }
    }

    fn around(&mut self, open: &str, stmt: &Stmt, close: &str) {
        self.put(open);
        self.stmt(stmt);
        self.put(close);
    }
}
