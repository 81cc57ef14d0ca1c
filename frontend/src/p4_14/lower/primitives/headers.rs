//! The primitives on whole headers and stacks.

use crate::p4_14::lower::headers::Kind;
use crate::p4_14::lower::numbers::Number;
use crate::p4_14::lower::references::{Element, FieldRef, HeaderRef};
use crate::p4_14::lower::scope::Scoped;
use crate::p4_14::lower::{Lowerer, terms};
use crate::report::Result;
use lang::{BinaryOp, Expr, Span, Stmt, StmtKind, Type};

impl<'a> Lowerer<'a> {
    pub(super) fn add_header(&mut self, header: &Scoped, span: Span) -> Result<Stmt> {
        let header = self.headers.packet_header(header, "added")?;
        self.warn_if_never_emitted(header);
        let place = self.header_to_write(header)?;
        let add = make_valid(place.clone(), span);
        if !self.moves_neighbours(header) {
            return Ok(terms::when(vec![terms::not(terms::is_valid(place))], add));
        }
        let (stack, size) = (
            self.instance_to_write(header.instance, span),
            self.stack_size(header),
        );
        let mut stmts = self.moves(header, (1..size).rev().map(|to| (to - 1, to)), span)?;
        stmts.push(add);
        let is_free = |index| terms::not(terms::is_valid(terms::element(stack.clone(), index)));
        let has_room = terms::join(BinaryOp::Or, (0..size).map(is_free).collect());
        Ok(terms::when(
            has_room.into_iter().collect(),
            terms::block(stmts, span),
        ))
    }

    pub(super) fn remove_header(&mut self, header: &Scoped, span: Span) -> Result<Stmt> {
        let header = self.headers.packet_header(header, "removed")?;
        let invalidate = |place| terms::stmt(StmtKind::SetValidity(place, false), span);
        if !self.moves_neighbours(header) {
            return Ok(invalidate(self.header_to_write(header)?));
        }
        let (stack, size) = (
            self.instance_to_write(header.instance, span),
            self.stack_size(header),
        );
        if header.element == Element::Last {
            return Ok(invalidate(self.header_to_write(header)?));
        }
        let mut stmts = self.moves(header, (1..size).map(|from| (from, from - 1)), span)?;
        stmts.push(invalidate(terms::element(stack, size - 1)));
        Ok(terms::block(stmts, span))
    }

    /// In version 1.0.3, adding or removing an element of a stack shifts those above it.
    fn moves_neighbours(&self, header: HeaderRef) -> bool {
        self.is_literal_reading() && header.element != Element::Whole
    }

    /// Those of the copies between neighbours, `(from, to)`, that are at or above `element`.
    fn moves(
        &mut self,
        element: HeaderRef,
        pairs: impl Iterator<Item = (u32, u32)>,
        span: Span,
    ) -> Result<Vec<Stmt>> {
        self.spend(self.stack_size(element) as usize, span)?;
        let stack = self.instance_to_write(element.instance, span);
        let at = |index| terms::element(stack.clone(), index);
        let mut stmts = Vec::new();
        for (from, to) in pairs {
            let copy = terms::assign(at(to), at(from), span);
            match element.element {
                Element::Index(index) => stmts.extend((index <= from.min(to)).then_some(copy)),
                _ => {
                    let last = self.last_valid_index(element)?;
                    let is_moved = terms::with_number(BinaryOp::Le, last, from.min(to));
                    stmts.push(terms::when(vec![is_moved], copy));
                }
            }
        }
        Ok(stmts)
    }

    pub(super) fn copy_header(
        &mut self,
        dest: &Scoped,
        source: &Scoped,
        span: Span,
    ) -> Result<Stmt> {
        let (dest, source) = (self.headers.whole(dest)?, self.headers.whole(source)?);
        let describe = |header: HeaderRef| {
            let instance = self.headers.instance_of(header);
            match (instance.kind, header.element) {
                (Kind::Metadata, _) => format!("`{}` metadata", instance.ty.name),
                (Kind::Stack(size), Element::Whole) => {
                    format!("a `{}[{size}]` stack", instance.ty.name)
                }
                _ => format!("a `{}` header", instance.ty.name),
            }
        };
        if describe(dest) != describe(source) {
            bail!(span, "cannot copy {} to {}", describe(source), describe(dest);
                help: "both sides of `copy_header` must have the same type");
        }
        if !self.headers.is_metadata(dest) {
            self.warn_if_never_emitted(dest);
            let value = self.header_to_read(source)?;
            return Ok(terms::assign(self.header_to_write(dest)?, value, span));
        }
        let mut stmts = Vec::new();
        for from in self.headers.fields(source) {
            self.spend(2, span)?;
            let value = self.field_contents(from)?;
            stmts.push(self.store(
                FieldRef {
                    header: dest,
                    ..from
                },
                value,
                span,
            )?);
        }
        Ok(terms::block(stmts, span))
    }

    /// `push` or `pop`.
    pub(super) fn shift_stack(
        &mut self,
        args: &[Scoped<'a>],
        is_push: bool,
        span: Span,
    ) -> Result<Stmt> {
        let stack = self.headers.whole(&args[0])?;
        let (Kind::Stack(size), Element::Whole) =
            (self.headers.instance_of(stack).kind, stack.element)
        else {
            bail!(
                stack.span,
                "expected a header stack, found `{}`",
                self.headers.header_name(stack)
            );
        };
        let stack = self.header_to_write(stack)?;
        let by = |count| {
            if !is_push {
                return terms::stmt(StmtKind::PopFront(stack.clone(), count), span);
            }
            let push = terms::stmt(StmtKind::PushFront(stack.clone(), count), span);
            let fill =
                (0..count).map(|index| make_valid(terms::element(stack.clone(), index), span));
            terms::block([push].into_iter().chain(fill).collect(), span)
        };
        let word = Type::bit(32);
        let Some(count) = args.get(1) else {
            return Ok(by(1));
        };
        match self.number(count, Some(&word))? {
            Number::Literal(count) => {
                let count = count
                    .within(0..=u32::MAX.into(), "a count")?
                    .min(size.into());
                self.spend(count as usize * stack.ty.fields().len().max(1), span)?;
                Ok(by(count as u32))
            }
            // The core language shifts by constants only.
            count => {
                let count = count.clamp(&word);
                let is_small = terms::with_number(BinaryOp::Lt, count.clone(), size);
                let repeat = StmtKind::ForRange {
                    var: self.new_variable("shifted", word, span),
                    low: terms::word(1, span),
                    high: terms::ternary(is_small, count, terms::word(size, span)),
                    body: by(1).into(),
                };
                Ok(terms::stmt(repeat, span))
            }
        }
    }

    fn warn_if_never_emitted(&mut self, header: HeaderRef) {
        if self
            .deparse_order
            .iter()
            .all(|emitted| emitted.instance != header.instance)
        {
            let name = &self.headers.instance_of(header).name;
            let warning = error!(
                header.span,
                "the parser never extracts `{name}`, so it is never emitted"
            );
            self.rulings.warn(
                warning.with_help("the parse graph gives the order of the headers in a packet"),
            );
        }
    }
}

fn make_valid(header: Expr, span: Span) -> Stmt {
    let zeroed = terms::zeroed_header(&header.ty, span);
    terms::assign(header, zeroed, span)
}
