//! What `vlan[1]` and `ipv4.ttl` refer to.

use super::constants;
use super::headers::{Field, Headers, Instance, Kind, SPECIFIED_FIELDS};
use super::scope::{Binding, Scoped};
use crate::p4_14::syntax::ast::{ExprKind, Ident, Reference};
use crate::report::{Result, suggest};
use lang::{Diagnostic, Span};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Element {
    /// A header, metadata, or all of a stack.
    Whole,
    Index(u32),
    Next,
    Last,
}

#[derive(Clone, Copy)]
pub struct HeaderRef {
    pub instance: usize,
    pub element: Element,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct FieldRef {
    /// Its span is that of the whole reference.
    pub header: HeaderRef,
    pub position: usize,
}

impl HeaderRef {
    /// What two references to one header have in common.
    pub fn identity(&self) -> (usize, Element) {
        (self.instance, self.element)
    }
}

impl<'a> Headers<'a> {
    pub fn instance_of(&self, header: HeaderRef) -> &Instance<'a> {
        &self.instances[header.instance]
    }

    pub fn field_of(&self, field: FieldRef) -> &Field {
        &self.instance_of(field.header).ty.fields[field.position]
    }

    pub fn is_metadata(&self, header: HeaderRef) -> bool {
        self.instance_of(header).kind == Kind::Metadata
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        match name {
            "standard_metadata" => Some(self.standard()),
            _ => self.source.instances.position(name),
        }
    }

    pub fn header_name(&self, header: HeaderRef) -> String {
        let name = &self.instance_of(header).name;
        match header.element {
            Element::Whole => name.to_string(),
            Element::Index(index) => format!("{name}[{index}]"),
            Element::Next => format!("{name}[next]"),
            Element::Last => format!("{name}[last]"),
        }
    }

    pub fn field_name(&self, field: FieldRef) -> String {
        format!(
            "{}.{}",
            self.header_name(field.header),
            self.field_of(field).name
        )
    }

    /// The header itself, or each element if it is a whole stack.
    pub fn elements(&self, header: HeaderRef) -> Vec<HeaderRef> {
        let at = |index| HeaderRef {
            element: Element::Index(index),
            ..header
        };
        match (self.instance_of(header).kind, header.element) {
            (Kind::Stack(size), Element::Whole) => (0..size).map(at).collect(),
            _ => vec![header],
        }
    }

    /// The fields that naming a header stands for.
    pub fn fields(&self, header: HeaderRef) -> impl Iterator<Item = FieldRef> + use<> {
        let count = if header.instance == self.standard() {
            SPECIFIED_FIELDS
        } else {
            self.instance_of(header).ty.fields.len()
        };
        (0..count).map(move |position| FieldRef { header, position })
    }

    /// A header, metadata, a stack or an element of one.
    pub fn whole(&self, scoped: &Scoped) -> Result<HeaderRef> {
        match &scoped.expr.kind {
            ExprKind::Reference(reference) if reference.field.is_none() => {
                self.base(scoped, reference)
            }
            ExprKind::Reference(_) => bail!(scoped.span(), "expected a header, found a field"),
            _ => bail!(scoped.span(), "expected a header"),
        }
    }

    /// As [`Self::whole`], but not all of a stack.
    pub fn header(&self, scoped: &Scoped) -> Result<HeaderRef> {
        self.single(self.whole(scoped)?)
    }

    /// As [`Self::header`], but not metadata. `verb` says what is done to it.
    pub fn packet_header(&self, scoped: &Scoped, verb: &str) -> Result<HeaderRef> {
        let header = self.header(scoped)?;
        if self.is_metadata(header) {
            bail!(header.span, "`{}` is metadata, so it cannot be {verb}", self.header_name(header);
                help: "an instance that is part of the packet is declared with `header`");
        }
        Ok(header)
    }

    /// The header of a reference to a header or to one of its fields.
    /// `latest` is what that word stands for, if anything.
    pub fn parent(&self, scoped: &Scoped, latest: Option<HeaderRef>) -> Result<HeaderRef> {
        let span = scoped.span();
        let ExprKind::Reference(reference) = &scoped.expr.kind else {
            bail!(span, "expected a field, such as `ipv4.ttl`");
        };
        if &*reference.name.name != "latest" || reference.index.is_some() {
            return self.single(self.base(scoped, reference)?);
        }
        match latest {
            Some(latest) => Ok(HeaderRef { span, ..latest }),
            None => bail!(
                span,
                "`latest` needs an `extract` before it in the same parser function"
            ),
        }
    }

    pub fn field(&self, scoped: &Scoped, latest: Option<HeaderRef>) -> Result<FieldRef> {
        let header = self.parent(scoped, latest)?;
        match field_part(scoped) {
            Some(name) => {
                let position = self.instance_of(header).ty.find(name)?;
                Ok(FieldRef { header, position })
            }
            None => bail!(
                header.span,
                "expected a field, found the whole of `{}`",
                self.header_name(header)
            ),
        }
    }

    /// The header whose validity `header.valid` asks for, if that is what this is.
    pub fn validity(
        &self,
        scoped: &Scoped,
        latest: Option<HeaderRef>,
    ) -> Result<Option<HeaderRef>> {
        if field_part(scoped).is_none_or(|name| &*name.name != "valid") {
            return Ok(None);
        }
        let header = self.parent(scoped, latest)?;
        let has_such_a_field = self.instance_of(header).ty.position("valid").is_some();
        Ok((!has_such_a_field).then_some(header))
    }

    fn single(&self, header: HeaderRef) -> Result<HeaderRef> {
        let instance = self.instance_of(header);
        if matches!(instance.kind, Kind::Stack(_)) && header.element == Element::Whole {
            bail!(header.span, "`{}` is a stack, so this needs an index", instance.name;
                help: "write `{}[0]`", instance.name);
        }
        Ok(header)
    }

    /// What comes before the field in a reference.
    fn base(&self, scoped: &Scoped, reference: &Reference) -> Result<HeaderRef> {
        let (name, span) = (&reference.name, scoped.span());
        let global = self.position(&name.name).map(|instance| HeaderRef {
            instance,
            element: Element::Whole,
            span,
        });
        // A parameter hides an instance only if it stands for one.
        let mut header = match (scoped.binding(name), global) {
            (Some(Binding::Argument(argument, _)), _) => self
                .whole(argument)
                .or_else(|failure| global.ok_or(failure))?,
            (_, Some(global)) => global,
            (Some(Binding::Data(_)), None) => {
                return Err(only_a_number(name, "a field or a header").into());
            }
            (None, None) => return Err(self.missing(name).into()),
        };
        header.span = span;
        let Some(index) = &reference.index else {
            return Ok(header);
        };
        let (Kind::Stack(size), Element::Whole) = (self.instance_of(header).kind, header.element)
        else {
            bail!(
                index.span,
                "`{}` is not a stack, so it takes no index",
                self.header_name(header)
            );
        };
        let index = scoped.part(index);
        header.element = if index.expr.is_word("next") {
            Element::Next
        } else if index.expr.is_word("last") {
            Element::Last
        } else {
            let what = format!("an index of `{}`", name.name);
            let index = constants::evaluate(&index)?.within(0..=u64::from(size) - 1, &what)?;
            Element::Index(index as u32)
        };
        Ok(header)
    }

    fn missing(&self, name: &Ident) -> Diagnostic {
        let error = self.source.instances.missing(name);
        if self.source.header_types.position(&name.name).is_some() {
            let help = format!(
                "`{0}` is a type; declare an instance: `header {0} NAME;`",
                name.name
            );
            return error.with_help(help);
        }
        suggest(error, &name.name, ["standard_metadata"])
    }
}

/// The name after the dot.
pub fn field_part<'a>(scoped: &Scoped<'a>) -> Option<&'a Ident> {
    match &scoped.expr.kind {
        ExprKind::Reference(reference) => reference.field.as_ref(),
        _ => None,
    }
}

/// The error for using a value from a table entry as something else.
pub fn only_a_number(param: &Ident, wanted: &str) -> Diagnostic {
    error!(
        param.span,
        "expected {wanted}, found the parameter `{}`", param.name
    )
    .with_help("a table entry can only supply numbers")
}
