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
        self.spend_on_zeroes(header, 1)?;
        if self.moves_neighbours(header) {
            return self.insert_element(header, span);
        }
        let place = self.header_to_write(header)?;
        let is_absent = terms::not(terms::is_valid(place.clone()));
        Ok(terms::when(vec![is_absent], make_valid(place, span)))
    }

    pub(super) fn remove_header(&mut self, header: &Scoped, span: Span) -> Result<Stmt> {
        let header = self.headers.packet_header(header, "removed")?;
        let invalidate = |place| terms::stmt(StmtKind::SetValidity(place, false), span);
        // Nothing valid is above `last`, so there is nothing to move down.
        let (true, Element::Index(index)) = (self.moves_neighbours(header), header.element) else {
            return Ok(invalidate(self.header_to_write(header)?));
        };
        let (stack, size) = (
            self.instance_to_write(header.instance, span),
            self.stack_size(header),
        );
        self.spend(size as usize, span)?;
        let at = |index| terms::element(stack.clone(), index);
        let moves = (index + 1..size).map(|from| terms::assign(at(from - 1), at(from), span));
        Ok(terms::block(
            moves.chain([invalidate(at(size - 1))]).collect(),
            span,
        ))
    }

    /// In version 1.0.3, adding or removing an element of a stack shifts those above it.
    fn moves_neighbours(&self, header: HeaderRef) -> bool {
        self.is_reference_reading() && matches!(header.element, Element::Index(_) | Element::Last)
    }

    /// Moves the elements from `element` on up by one, unless the stack is full.
    fn insert_element(&mut self, element: HeaderRef, span: Span) -> Result<Stmt> {
        let (stack, size) = (
            self.instance_to_write(element.instance, span),
            self.stack_size(element),
        );
        self.spend_on_zeroes(element, 2 * size)?;
        let at = |index| terms::element(stack.clone(), index);
        let raise = |from| terms::assign(at(from + 1), at(from), span);
        let mut stmts = Vec::new();
        if let Element::Index(index) = element.element {
            stmts.extend((index..size - 1).rev().map(raise));
            stmts.push(make_valid(at(index), span));
        } else {
            let last = self.new_variable("last", Type::bit(32), element.span);
            stmts.push(terms::declare(&last, self.last_valid_index(element)?));
            for index in 0..size {
                let moved = (index + 1 < size).then(|| raise(index));
                let insert = moved
                    .into_iter()
                    .chain([make_valid(at(index), span)])
                    .collect();
                let is_last = terms::with_number(BinaryOp::Eq, terms::variable(&last, span), index);
                stmts.push(terms::when(vec![is_last], terms::block(insert, span)));
            }
        }
        let is_free = |index| terms::not(terms::is_valid(at(index)));
        let has_room = terms::join(BinaryOp::Or, (0..size).map(is_free).collect());
        Ok(terms::when(
            has_room.into_iter().collect(),
            terms::block(stmts, span),
        ))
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
        let (named, stack) = (stack, self.header_to_write(stack)?);
        self.spend_on_zeroes(named, 1)?;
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
                self.spend_on_zeroes(named, count as u32)?;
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

    /// Accounts for `count` constants of the type of `header`.
    fn spend_on_zeroes(&mut self, header: HeaderRef, count: u32) -> Result<()> {
        let fields = self.headers.instance_of(header).ty.fields.len();
        self.spend(count as usize * (1 + fields / 5), header.span)
    }

    fn warn_if_never_emitted(&mut self, header: HeaderRef) {
        if !self.emitted.contains(&header.instance) {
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
