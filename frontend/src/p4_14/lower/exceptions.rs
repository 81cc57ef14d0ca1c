//! Parser exceptions (section 4.6).
//!
//! An exception is a member of `error`, with which the parser rejects. v1model runs ingress
//! all the same, so the handlers are lowered to the start of that block.

use super::Lowerer;
use super::terms;
use crate::p4_14::syntax::ast::{self, Ending, ParserFunction, ParserStatement, Target};
use crate::report::Result;
use lang::{BinaryOp, Expr, ExprKind, Name, Span, Stmt, StmtKind, Type, Value};
use rustc_hash::FxHashMap;

pub const TOO_LONG: &str = "p4_pe_header_too_long";
pub const TOO_SHORT: &str = "p4_pe_header_too_short";
const CHECKSUM: &str = "p4_pe_checksum";
const DEFAULT: &str = "p4_pe_default";

/// The standard exceptions in the order of table 2, each with the name that the engines know
/// it by. `parser_status` is a position in this list.
const STANDARD: &[(&str, &str)] = &[
    ("", "NoError"),
    ("p4_pe_index_out_of_bounds", "StackOutOfBounds"),
    ("p4_pe_out_of_packet", "PacketTooShort"),
    (TOO_LONG, TOO_LONG),
    (TOO_SHORT, TOO_SHORT),
    ("p4_pe_unhandled_select", "NoMatch"),
    (CHECKSUM, CHECKSUM),
];

/// The other errors that an engine needs.
const CORE_ERRORS: &[&str] = &["HeaderTooShort", "ParserTimeout", "ParserInvalidArgument"];

pub struct Exceptions {
    /// The members of `error`.
    pub errors: Vec<Name>,
    codes: FxHashMap<Name, u32>,
}

impl Exceptions {
    pub fn new(source: &ast::Program) -> Exceptions {
        let mut errors: Vec<Name> = STANDARD.iter().map(|(_, error)| (*error).into()).collect();
        let standard = STANDARD.iter().map(|(exception, _)| Name::from(*exception));
        let mut codes: FxHashMap<Name, u32> = standard.zip(0..).collect();
        let targets = source
            .states
            .iter()
            .flat_map(|(_, state)| state.ending.targets());
        for target in targets {
            if let Target::Exception(name) = target {
                codes.entry(name.name.clone()).or_insert_with(|| {
                    // The engines find their errors by name, so a user's must not take one.
                    let is_taken = CORE_ERRORS.contains(&&*name.name);
                    errors.push(format!("{}{}", name.name, if is_taken { "_" } else { "" }).into());
                    errors.len() as u32 - 1
                });
            }
        }
        errors.extend(CORE_ERRORS.iter().map(|error| Name::from(*error)));
        Exceptions { errors, codes }
    }

    /// Rejects with `exception` unless `condition` holds.
    pub fn verify(&self, condition: Expr, exception: &str, span: Span) -> Stmt {
        terms::stmt(
            StmtKind::Verify(condition, error(self.codes[exception], span)),
            span,
        )
    }
}

fn error(code: u32, span: Span) -> Expr {
    terms::constant(Value::Member(code), Type::Error, span)
}

impl<'a> Lowerer<'a> {
    fn parser_error(&self, span: Span) -> Expr {
        self.layout.standard_field("parser_error", span)
    }

    fn parser_succeeded(&self, span: Span) -> Expr {
        terms::binary(BinaryOp::Eq, self.parser_error(span), error(0, span), span)
    }

    /// An exception that has been raised already stands.
    pub(super) fn raise_checksum_error(&self, span: Span) -> Stmt {
        let flag = self.layout.standard_field("checksum_error", span);
        let checksum = error(self.exceptions.codes[CHECKSUM], span);
        let raise = terms::assign(self.parser_error(span), checksum, span);
        let stmts = vec![
            terms::assign(flag, terms::bits(1, &Type::bit(1), span), span),
            terms::when(vec![self.parser_succeeded(span)], raise),
        ];
        terms::block(stmts, span)
    }

    /// A field of `standard_metadata` that is worked out only for a program that reads it.
    pub(super) fn standard_field_if_read(&self, name: &str, span: Span) -> Option<Expr> {
        let field = self.layout.standard_field(name, span);
        let is_read =
            matches!(field.kind, ExprKind::Field(_, at) if self.standard_reads.contains(&at));
        is_read.then_some(field)
    }

    /// Fills in `parser_status`. Each parser function has put its number in
    /// `parser_error_location`, which is to keep it only after an exception.
    pub(super) fn parser_status(&self, span: Span) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        if let Some(status) = self.standard_field_if_read("parser_status", span) {
            let case = |code: u32| {
                let number = terms::bits(code.min(u8::MAX.into()), &status.ty, span);
                terms::case(
                    vec![Value::Member(code)],
                    terms::assign(status.clone(), number, span),
                )
            };
            let cases = (0..self.exceptions.errors.len() as u32).map(case).collect();
            stmts.push(terms::stmt(
                StmtKind::Switch(self.parser_error(span), cases),
                span,
            ));
        }
        if let Some(location) = self.standard_field_if_read("parser_error_location", span) {
            let zero = terms::bits(0, &location.ty, span);
            let clear = terms::assign(location, zero, span);
            stmts.push(terms::when(vec![self.parser_succeeded(span)], clear));
        }
        stmts
    }

    /// Runs the handler of the exception that was raised, if any.
    pub(super) fn handle_exceptions(&mut self, span: Span) -> Option<Stmt> {
        let mut cases = Vec::new();
        let mut fallback = self.is_reference_reading().then(|| self.parser_drop(span));
        for (name, handler) in self.source.handlers.iter() {
            let body = self.handler(handler, name.span);
            let Some(body) = self.recover(body) else {
                continue;
            };
            match self.exceptions.codes.get(&name.name) {
                _ if &*name.name == DEFAULT => fallback = Some(body),
                Some(code) => cases.push(terms::case(vec![Value::Member(*code)], body)),
                None => {
                    let warning = error!(name.span, "nothing raises `{}`", name.name);
                    let standard = STANDARD.iter().map(|(exception, _)| *exception);
                    let warning =
                        crate::report::suggest(warning, &name.name, standard.chain([DEFAULT]));
                    self.rulings.warn(warning);
                }
            }
        }
        let dispatch = if cases.is_empty() {
            fallback?
        } else {
            cases.extend(fallback.map(|body| terms::case(Vec::new(), body)));
            terms::stmt(StmtKind::Switch(self.parser_error(span), cases), span)
        };
        Some(terms::when(
            vec![terms::not(self.parser_succeeded(span))],
            dispatch,
        ))
    }

    fn handler(&mut self, handler: &'a ParserFunction, span: Span) -> Result<Stmt> {
        let mut stmts = Vec::new();
        for (statement, span) in &handler.statements {
            let ParserStatement::Set(field, value) = statement else {
                bail!(*span, "an exception handler cannot extract");
            };
            stmts.push(self.set_metadata(field, value, *span)?);
        }
        match &handler.ending {
            Ending::Drop => stmts.push(self.parser_drop(handler.ending_span)),
            Ending::Go(Target::Function(control)) => {
                let control = self.source.controls.find(control)?;
                stmts.extend(self.choose_control(control, handler.ending_span));
            }
            _ => bail!(
                handler.ending_span,
                "an exception handler ends with `return CONTROL;` or `parser_drop;`"
            ),
        }
        Ok(terms::block(stmts, span))
    }

    fn parser_drop(&mut self, span: Span) -> Stmt {
        terms::block(
            vec![self.mark_to_drop(span), terms::stmt(StmtKind::Exit, span)],
            span,
        )
    }
}
