//! The keys of tables.

use super::numbers::Number;
use super::properties::{Properties, choose};
use super::references::FieldRef;
use super::scope::Scoped;
use super::{Lowerer, constants, terms};
use crate::p4_14::syntax::ast::{PropertyValue, Read};
use crate::report::Result;
use lang::{BinaryOp, Expr, IBig, Key, Table, Type};

const MATCH_KINDS: &[&str] = &["exact", "ternary", "lpm", "range", "valid", "optional"];

impl<'a> Lowerer<'a> {
    pub(super) fn keys(&mut self, properties: Properties<'a>, table: &mut Table) {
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
        if self.is_reference_reading() {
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
        if !self.is_reference_reading() || self.headers.is_metadata(field.header) {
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
}
