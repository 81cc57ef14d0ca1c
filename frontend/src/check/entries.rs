//! The entries written in a table.

use super::Checker;
use super::table_actions::Usage;
use super::tables::PartialTable;
use super::typed::Typed;
use super::types::Ty;
use crate::report::{Result, counted};
use crate::syntax::ast::{self, Property, Set};
use lang::{InitialEntry, Key, Match, Span, UBig};

impl Checker {
    pub(super) fn entries(
        &mut self,
        property: &Property,
        written: &[ast::Entry],
        partial: &mut PartialTable,
    ) -> Result<()> {
        let table = &partial.table;
        if table.keys.is_empty() && !written.is_empty() {
            let error = error!(table.span, "a table without a key cannot have entries");
            return Err(error
                .with_related(property.name.span, "the entries are here")
                .into());
        }
        let keys: Vec<_> = table
            .keys
            .iter()
            .zip(&partial.key_types)
            .filter(|(key, _)| !key.is_selector())
            .collect();
        let entries = self.check_all(written, |this, entry| {
            this.annotations(&entry.annotations, entry.span);
            let call = this.table_call(&entry.action, partial, Usage::Entry);
            let matches = this.entry_keyset(&entry.keyset, &keys);
            Ok(InitialEntry {
                call: call?,
                matches: matches?,
                priority: None,
                is_const: entry.is_const || property.is_const,
                span: entry.span,
            })
        })?;
        partial.table.entries = entries;
        partial.table.entries_are_const = property.is_const;
        self.assign_priorities(written, partial)
    }

    fn entry_keyset(&mut self, keyset: &ast::Keyset, keys: &[(&Key, &Ty)]) -> Result<Vec<Match>> {
        self.spend_terms(keys.len(), keyset.span)?;
        let listed: Vec<Set>;
        let sets = match &keyset.sets[..] {
            [Set::Any] => return Ok(vec![Match::ANY; keys.len()]),
            // `{1, 2}` is another way to write `(1, 2)`.
            [
                Set::Single(ast::Expr {
                    kind: ast::ExprKind::Braces(parts),
                    ..
                }),
            ] if parts.iter().all(|part| part.label.is_none()) => {
                listed = parts
                    .iter()
                    .map(|part| Set::Single(part.value.clone()))
                    .collect();
                &listed
            }
            sets => sets,
        };
        if sets.len() != keys.len() {
            bail!(
                keyset.span,
                "this entry has {}, but the table has {}",
                counted(sets.len(), "value"),
                counted(keys.len(), "key")
            );
        }
        self.check_all(sets.iter().zip(keys), |this, (set, (key, ty))| {
            this.entry_match(set, key, ty, keyset.span)
        })
    }

    fn entry_match(&mut self, set: &Set, key: &Key, ty: &Ty, span: Span) -> Result<Match> {
        let width = ty.lower().scalar_width().unwrap_or_default();
        self.spend_bytes(width as usize / 8, span)?;
        let kind = &*key.match_kind;
        let refuse = |what: &str| {
            error!(
                span,
                "{what} cannot match `{}`, whose match kind is `{kind}`", key.name
            )
        };
        Ok(match set {
            Set::Any => Match::ANY,
            Set::Single(value) => {
                let value = self.matched_value(value, ty)?;
                Match::exact(self.key_bits(&value)?.unwrap_or_default(), width)
            }
            Set::Mask(value, mask) => {
                let (value, mask) = self.set_operands("&&&", value, mask, ty)?;
                let (value, mask) = (self.key_bits(&value)?, self.key_bits(&mask)?);
                let mask = mask.unwrap_or_else(|| lang::ones(width));
                let wild = &mask ^ lang::ones(width);
                match kind {
                    "range" | "optional" => return Err(refuse("a mask").into()),
                    "lpm" if &wild & (&wild + UBig::ONE) != UBig::ZERO => {
                        return Err(refuse("a mask that is not a prefix").into());
                    }
                    _ => Match::masked(value.unwrap_or_default(), mask),
                }
            }
            Set::Range(low, high) => {
                let (low, high) = self.set_operands("..", low, high, ty)?;
                if matches!(kind, "lpm" | "optional") {
                    return Err(refuse("a range").into());
                }
                Match::Range {
                    low: self.key_bits(&low)?.unwrap_or_default(),
                    high: self.key_bits(&high)?.unwrap_or_default(),
                }
            }
        })
    }

    fn key_bits(&self, value: &Typed) -> Result<Option<UBig>> {
        Ok(self
            .known_value(value, "the key of an entry")?
            .and_then(|value| value.to_number()))
    }
}
