//! The primitives that decide what becomes of the packet.

use super::named;
use crate::p4_14::lower::externs::{Argument, input, output};
use crate::p4_14::lower::field_lists::Entry;
use crate::p4_14::lower::flow::Pipeline;
use crate::p4_14::lower::scope::Scoped;
use crate::p4_14::lower::{Lowerer, layout, terms};
use crate::p4_14::syntax::ast::Call;
use crate::report::Result;
use lang::{RecordKind, Span, Stmt, Type};

impl<'a> Lowerer<'a> {
    pub(in crate::p4_14::lower) fn mark_to_drop(&mut self, span: Span) -> Stmt {
        let standard = self.instance_to_write(self.headers.standard(), span);
        self.call_extern(
            None,
            "mark_to_drop",
            vec![output("standard_metadata", standard)],
            span,
        )
    }

    /// In the reference reading nothing can undo a drop in egress. That is how the switch
    /// treats `mark_to_drop` without an argument.
    pub(super) fn drop_packet(&mut self, span: Span) -> Stmt {
        let revocable = self.mark_to_drop(span);
        let Some(in_egress) = self.layout.own_field(layout::IN_EGRESS, span) else {
            return revocable;
        };
        let last_word = self.call_extern(None, "mark_to_drop", Vec::new(), span);
        terms::branch(in_egress, last_word, Some(revocable), span)
    }

    pub(super) fn truncate(&mut self, length: &Scoped<'a>, span: Span) -> Result<Stmt> {
        let length = self.number_as(length, &Type::bit(32))?;
        Ok(self.call_extern(None, "truncate", vec![input("length", length)], span))
    }

    pub(super) fn generate_digest(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let receiver = self.number_as(&args[0], &Type::bit(32))?;
        let list = named(&args[1], &self.source.field_lists)?;
        self.spend(self.field_lists[list].len(), span)?;
        let mut parts = Vec::new();
        for (position, entry) in self.field_lists[list].iter().enumerate() {
            let name = match entry {
                Entry::Field(field) => self.headers.field_name(*field),
                _ => position.to_string(),
            };
            self.spend_on_name(&name, span)?;
            parts.push((name.into(), self.entry_value(*entry, "a digest")?));
        }
        let name = &self.source.field_lists.name(list).name;
        let data = terms::record(RecordKind::Struct, name, parts, args[1].span());
        let args = vec![input("receiver", receiver), input("data", data)];
        Ok(self.call_extern(None, "digest", args, span))
    }

    /// The number of the field list whose fields a packet keeps.
    fn preserved(&mut self, arg: Option<&Scoped>, span: Span) -> Result<Argument<'static>> {
        let list = arg
            .map(|arg| named(arg, &self.source.field_lists))
            .transpose()?;
        let entries = list.map_or(&[][..], |list| &self.field_lists[list]);
        self.spend(entries.len() / 10, span)?;
        let is_metadata = |entry: &&Entry| match entry {
            Entry::Field(field) => self.headers.is_metadata(field.header),
            _ => false,
        };
        if let Some(odd) = entries.iter().find(|entry| !is_metadata(entry)) {
            let error = error!(odd.span(), "only metadata can be preserved");
            self.rulings
                .breach(error.with_related(span, "the list is used here"));
        }
        Ok(input("index", terms::word(layout::list_number(list), span)))
    }

    /// Of several resubmissions, version 1.0.3 keeps the fields of all, and 1.0.5 of the last.
    pub(super) fn resubmit(&mut self, call: &Call, list: Option<&Scoped>) -> Result<Stmt> {
        self.body
            .confined
            .push((call.name.clone(), Pipeline::Ingress));
        let list = self.preserved(list, call.span)?;
        let name = if self.is_reference_reading() {
            "resubmit_adding_field_list"
        } else {
            "resubmit_preserving_field_list"
        };
        Ok(self.call_extern(None, name, vec![list], call.span))
    }

    pub(super) fn recirculate(&mut self, call: &Call, list: Option<&Scoped>) -> Result<Stmt> {
        self.body
            .confined
            .push((call.name.clone(), Pipeline::Egress));
        let list = self.preserved(list, call.span)?;
        Ok(self.call_extern(
            None,
            "recirculate_preserving_field_list",
            vec![list],
            call.span,
        ))
    }

    /// v1model's clone goes to egress, and of several only the last counts. The switch has an
    /// extern with the name `kind` for each clone as the specification has it.
    pub(super) fn clone_packet(
        &mut self,
        kind: &str,
        call: &Call,
        args: &[Scoped<'a>],
    ) -> Result<Stmt> {
        let (source, clone_type) = match kind {
            "clone_i2i" | "clone_i2e" => (Pipeline::Ingress, "I2E"),
            _ => (Pipeline::Egress, "E2E"),
        };
        self.body.confined.push((call.name.clone(), source));
        let session = input("session", self.number_as(&args[0], &Type::bit(32))?);
        let list = self.preserved(args.get(1), call.span)?;
        if self.is_reference_reading() || kind.ends_with('i') {
            return Ok(self.call_extern(None, kind, vec![session, list], call.span));
        }
        let clone_type = input("type", terms::member("CloneType", clone_type, call.span));
        let args = vec![clone_type, session, list];
        Ok(self.call_extern(None, "clone_preserving_field_list", args, call.span))
    }
}
