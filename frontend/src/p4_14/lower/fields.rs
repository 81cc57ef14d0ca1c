//! Reading and writing headers and their fields.
//!
//! In the reference reading the primitives of an action run in parallel. So a read goes to a
//! copy from before the action, if the action also writes that instance, and a write to a
//! header takes place only if the header is valid.

use super::Lowerer;
use super::expressions::Site;
use super::headers::Kind;
use super::numbers::Number;
use super::references::{Element, FieldRef, HeaderRef};
use super::terms;
use crate::limits;
use crate::numbers::{abbreviate, bit_length};
use crate::report::Result;
use lang::{Expr, ExprKind, Span, Stmt, Type};

/// The fields of `standard_metadata` that section 6 calls read only.
const READ_ONLY: &[&str] = &[
    "ingress_port",
    "packet_length",
    "egress_port",
    "egress_instance",
];

impl Lowerer<'_> {
    /// An instance as the primitives of the action at hand see it.
    fn instance_to_read(&mut self, instance: usize, span: Span) -> Expr {
        self.body.read.insert(instance);
        match self.body.earlier.get(&instance) {
            Some(copy) => terms::variable(copy, span),
            None => self.layout.instance(instance, span),
        }
    }

    pub(super) fn instance_to_write(&mut self, instance: usize, span: Span) -> Expr {
        self.body.written.insert(instance);
        self.layout.instance(instance, span)
    }

    pub(super) fn header_to_read(&mut self, header: HeaderRef) -> Result<Expr> {
        let instance = self.instance_to_read(header.instance, header.span);
        self.select_element(instance, header)
    }

    pub(super) fn header_to_write(&mut self, header: HeaderRef) -> Result<Expr> {
        let instance = self.instance_to_write(header.instance, header.span);
        self.select_element(instance, header)
    }

    fn select_element(&mut self, instance: Expr, header: HeaderRef) -> Result<Expr> {
        let is_parsing = matches!(self.site, Site::Parser { .. } | Site::Length(_));
        Ok(match header.element {
            Element::Whole => instance,
            Element::Index(index) => terms::element(instance, index),
            Element::Next if is_parsing => terms::element_by(instance, ExprKind::Next),
            Element::Next => bail!(header.span, "`next` can only be used in a parser function"),
            Element::Last if is_parsing => terms::element_by(instance, ExprKind::Last),
            Element::Last if self.is_reference_reading() => {
                let index = self.last_valid_index(header)?;
                terms::element_by(instance, |stack| ExprKind::Index(stack, index.into()))
            }
            Element::Last => bail!(header.span, "`last` can only be used in a parser function";
                help: "`--std p4-14-1.0.3` allows it in actions and controls too"),
        })
    }

    /// The largest index of a valid element, or 0 if there is none.
    pub(super) fn last_valid_index(&mut self, stack: HeaderRef) -> Result<Expr> {
        let (size, span) = (self.stack_size(stack), stack.span);
        if size > limits::EXPRESSION_DEPTH {
            bail!(
                span,
                "outside the parser, `last` works on stacks of at most {} headers",
                limits::EXPRESSION_DEPTH
            );
        }
        self.spend(size as usize, span)?;
        let stack = self.instance_to_read(stack.instance, span);
        Ok((1..size).fold(terms::word(0, span), |lower, index| {
            let is_valid = terms::is_valid(terms::element(stack.clone(), index));
            terms::ternary(is_valid, terms::word(index, span), lower)
        }))
    }

    pub(super) fn stack_size(&self, header: HeaderRef) -> u32 {
        match self.headers.instance_of(header).kind {
            Kind::Stack(size) => size,
            Kind::Header | Kind::Metadata => 1,
        }
    }

    pub(super) fn validity(&mut self, header: HeaderRef) -> Result<Expr> {
        if !self.headers.is_metadata(header) {
            return Ok(terms::is_valid(self.header_to_read(header)?));
        }
        let name = self.headers.header_name(header);
        self.rulings.warn(error!(
            header.span,
            "`{name}` is metadata, so it is always valid"
        ));
        Ok(terms::truth(true, header.span))
    }

    /// The contents of a field of any type.
    pub(super) fn field_contents(&mut self, field: FieldRef) -> Result<Expr> {
        let home = self.layout.home(field);
        if home.instance == self.headers.standard() {
            self.standard_reads.insert(home.position);
        }
        let header = self.header_to_read(HeaderRef {
            instance: home.instance,
            ..field.header
        })?;
        // Intrinsic metadata can be declared with another width than the switch gives it.
        let stored = terms::field(header, home.position);
        Ok(resized(stored, &self.headers.field_of(field).ty))
    }

    /// The value of a field that is an operand.
    pub(super) fn read(&mut self, field: FieldRef) -> Result<Number> {
        self.number_type(field)?;
        if !self.headers.is_metadata(field.header) {
            self.body.operands.push(field.header);
        }
        Ok(self.field_contents(field)?.into())
    }

    /// The type of a field that has to be a number.
    pub(super) fn number_type(&self, field: FieldRef) -> Result<Type> {
        match &self.headers.field_of(field).ty {
            Type::Varbit { .. } => bail!(
                field.header.span,
                "`{}` has a variable length, so it cannot be used as a number",
                self.headers.field_name(field)
            ),
            ty => Ok(ty.clone()),
        }
    }

    pub(super) fn field_place(&mut self, field: FieldRef) -> Result<Expr> {
        let name = &self.headers.field_of(field).name;
        if self.is_reference_reading()
            && field.header.instance == self.headers.standard()
            && READ_ONLY.contains(&&**name)
        {
            bail!(field.header.span, "`standard_metadata.{name}` is read only");
        }
        let home = self.layout.home(field);
        let header = self.header_to_write(HeaderRef {
            instance: home.instance,
            ..field.header
        })?;
        Ok(terms::field(header, home.position))
    }

    /// Converts `value` for a field, and stores it.
    pub(super) fn write(&mut self, field: FieldRef, value: Number, span: Span) -> Result<Stmt> {
        let value = self.converted(field, value)?;
        self.store(field, value, span)
    }

    pub(super) fn converted(&mut self, field: FieldRef, value: Number) -> Result<Expr> {
        let ty = self.number_type(field)?;
        let is_saturating = self.headers.field_of(field).is_saturating;
        if !is_saturating {
            self.warn_if_cut(&value, &ty);
        }
        Ok(value.convert(&ty, is_saturating))
    }

    pub(super) fn warn_if_cut(&mut self, value: &Number, ty: &Type) {
        let width = terms::width(ty);
        if let Number::Literal(literal) = value
            && bit_length(&literal.value) > width as usize
        {
            let shown = abbreviate(&literal.value);
            let warning = error!(literal.span, "{shown} does not fit in {width} bits");
            self.rulings
                .warn(warning.with_help("only its low bits are used"));
        }
    }

    /// Stores a value of the field's declared type.
    pub(super) fn store(&mut self, field: FieldRef, value: Expr, span: Span) -> Result<Stmt> {
        let place = self.field_place(field)?;
        let value = resized(value, &place.ty);
        let guards = self.write_guard(field.header)?;
        Ok(terms::when(guards, terms::assign(place, value, span)))
    }

    /// What must hold for a write to `header` to take place.
    fn write_guard(&mut self, header: HeaderRef) -> Result<Vec<Expr>> {
        if !self.is_reference_reading() || self.headers.is_metadata(header) {
            return Ok(Vec::new());
        }
        Ok(vec![terms::is_valid(self.header_to_write(header)?)])
    }

    /// Has an extern put a number of type `ty` into a field. `call` is given the place for
    /// it, which holds the field's value in case the extern leaves it alone.
    pub(super) fn receive(
        &mut self,
        field: FieldRef,
        ty: &Type,
        call: impl FnOnce(&mut Self, Expr) -> Stmt,
    ) -> Result<Stmt> {
        let (place, declared) = (self.field_place(field)?, self.number_type(field)?);
        if place.ty == *ty && declared == *ty && self.write_guard(field.header)?.is_empty() {
            return Ok(call(self, place));
        }
        let result = self.new_variable("result", ty.clone(), place.span);
        let value = terms::variable(&result, place.span);
        let declaration = terms::declare(&result, Number::from(place).wrap(ty));
        let call = call(self, value.clone());
        let span = call.span;
        let write = self.write(field, value.into(), span)?;
        Ok(terms::block(vec![declaration, call, write], span))
    }
}

fn resized(value: Expr, ty: &Type) -> Expr {
    if value.ty == *ty {
        return value;
    }
    Number::from(value).wrap(ty)
}
