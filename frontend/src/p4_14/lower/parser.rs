//! Parser functions.

use super::expressions::Site;
use super::headers::Kind;
use super::numbers::Number;
use super::references::{Element, HeaderRef};
use super::scope::Scoped;
use super::{Lowerer, constants, exceptions, layout, terms};
use crate::limits;
use crate::p4_14::syntax::ast::{self, Ending, Ident, ParserFunction, ParserStatement, Target};
use crate::report::Result;
use lang::{
    BinaryOp, BlockBody, Expr, Field, Keyset, NextState, ParserState, SelectCase, Set, Span, Stmt,
    StmtKind, Type, ValueSet, ValueSetId,
};
use rustc_hash::FxHashMap;

/// The size that p4c gives a value set without `@pragma parser_value_set_size`.
const DEFAULT_VALUE_SET_SIZE: u64 = 4;

/// What the lowering of one parser function leaves for the others.
#[derive(Default)]
struct Additions<'a> {
    /// States for a `select` case that raises an exception or chooses a control.
    /// They follow the program's own.
    states: Vec<ParserState>,
    /// The value sets that are used, each with its first use.
    value_sets: FxHashMap<usize, (ValueSetId, Span)>,
    /// Each `@pragma parser_value_set_size`, by its subject.
    sizes: FxHashMap<Span, &'a ast::Pragma>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn parser(&mut self) -> BlockBody {
        let pragmas = self.source.pragmas.iter().rev();
        let sizes = pragmas.filter(|pragma| &*pragma.name.name == "parser_value_set_size");
        let mut additions = Additions {
            sizes: sizes.map(|pragma| (pragma.subject, pragma)).collect(),
            ..Additions::default()
        };
        let mut states = Vec::new();
        for (name, function) in self.source.states.iter() {
            states.push(self.state(name, function, &mut additions));
        }
        self.site = Site::Pipeline;
        self.record_locations(&mut states);
        states.append(&mut additions.states);
        let mut start = self.flow.start;
        let mut body = self.initialise_metadata();
        if !body.is_empty() {
            let span = states[start].span;
            body.push(transition(NextState::State(start), span));
            let name = "$initialise".into();
            start = states.len();
            states.push(ParserState { name, body, span });
        }
        BlockBody::Parser { states, start }
    }

    fn record_locations(&self, states: &mut [ParserState]) {
        for (number, state) in (1u32..).zip(states) {
            if let Some(location) = self.standard_field_if_read("parser_error_location", state.span)
            {
                let number = terms::bits(number.min(u8::MAX.into()), &location.ty, state.span);
                state
                    .body
                    .insert(0, terms::assign(location, number, state.span));
            }
        }
    }

    /// Gives each field with an initialiser its value, unless a field list has preserved it.
    pub(super) fn initialise_metadata(&self) -> Vec<Stmt> {
        let initialise = |layout::Initialiser { home, value, flag }: &layout::Initialiser| {
            let span = value.span;
            let place = terms::field(self.layout.instance(home.instance, span), home.position);
            let value = Number::from(value.clone()).wrap(&place.ty);
            let flag = terms::field(terms::variable(&self.layout.metadata, span), *flag);
            let stmts = vec![
                terms::assign(place, value, span),
                terms::assign(flag.clone(), terms::truth(true, span), span),
            ];
            terms::when(vec![terms::not(flag)], terms::block(stmts, span))
        };
        self.layout.initialisers.iter().map(initialise).collect()
    }

    fn state(
        &mut self,
        name: &Ident,
        function: &'a ParserFunction,
        additions: &mut Additions,
    ) -> ParserState {
        self.site = Site::Parser { latest: None };
        let mut body = Vec::new();
        let lowered = self.state_body(function, &mut body, additions);
        self.recover(lowered);
        ParserState {
            name: name.name.clone(),
            body,
            span: name.span,
        }
    }

    fn state_body(
        &mut self,
        function: &'a ParserFunction,
        body: &mut Vec<Stmt>,
        additions: &mut Additions,
    ) -> Result<()> {
        for (statement, span) in &function.statements {
            body.push(match statement {
                ParserStatement::Extract(header) => self.extract(header, *span)?,
                ParserStatement::Set(field, value) => self.set_metadata(field, value, *span)?,
            });
        }
        let span = function.ending_span;
        match &function.ending {
            Ending::Go(target) => {
                let (first, next) = self.leave(target, span)?;
                body.extend(first.into_iter().chain([transition(next, span)]));
            }
            Ending::Select(keys, cases) => body.push(self.select(keys, cases, span, additions)?),
            Ending::Drop => bail!(span, "only an exception handler can drop the packet";
                help: "raise an exception with `parse_error NAME;`, and drop in its handler"),
        }
        Ok(())
    }

    fn extract(&mut self, header: &ast::Expr, span: Span) -> Result<Stmt> {
        let mut header = self
            .headers
            .packet_header(&Scoped::global(header), "extracted")?;
        if header.element == Element::Last {
            bail!(
                header.span,
                "`extract` takes the `next` element of a stack, not the `last`"
            );
        }
        let (mut stmts, varbit_width) = self.variable_width(header)?;
        let target = self.header_to_write(header)?;
        let extract = StmtKind::Extract {
            ty: target.ty.clone(),
            target: Some(target),
            varbit_width,
        };
        if header.element == Element::Next {
            header.element = Element::Last;
        }
        self.site = Site::Parser {
            latest: Some(header),
        };
        if stmts.is_empty() {
            return Ok(terms::stmt(extract, span));
        }
        stmts.push(terms::stmt(extract, span));
        Ok(terms::block(stmts, span))
    }

    /// For a header with a `length`, the statements that check it, and the bits of its `*` field.
    fn variable_width(&mut self, header: HeaderRef) -> Result<(Vec<Stmt>, Option<Expr>)> {
        let ty = &self.headers.instance_of(header).ty;
        let Some((length, most)) = ty.length else {
            return Ok((Vec::new(), None));
        };
        let (fixed, span) = (ty.fixed_width(), length.span);
        let signed = Type::Bits {
            width: 64,
            signed: true,
        };
        let length = Scoped::global(length);
        self.spend(length.size(), span)?;
        self.site = Site::Length(header);
        let value = self.number_as(&length, &signed)?;
        let length = self.new_variable("length", signed, span);
        let bytes = || terms::variable(&length, span);
        let verify = |op, bound: u64, exception| {
            self.exceptions
                .verify(terms::with_number(op, bytes(), bound), exception, span)
        };
        let stmts = vec![
            terms::declare(&length, value),
            verify(BinaryOp::Ge, fixed.div_ceil(8), exceptions::TOO_SHORT),
            verify(BinaryOp::Le, most.into(), exceptions::TOO_LONG),
        ];
        let bits = terms::with_number(BinaryOp::Mul, Number::from(bytes()).wrap(&Type::bit(32)), 8);
        Ok((stmts, Some(terms::with_number(BinaryOp::Sub, bits, fixed))))
    }

    pub(super) fn set_metadata(
        &mut self,
        field: &ast::Expr,
        value: &'a ast::Expr,
        span: Span,
    ) -> Result<Stmt> {
        let field = self.headers.field(&Scoped::global(field), self.latest())?;
        if self.headers.instance_of(field.header).kind != Kind::Metadata {
            let name = self.headers.field_name(field);
            self.rulings.breach(error!(
                field.header.span,
                "`set_metadata` is for metadata, and `{name}` is in a header"
            ));
        }
        let ty = self.number_type(field)?;
        let value = self.number(&Scoped::global(value), Some(&ty))?;
        self.write(field, value, span)
    }

    /// The state that `target` leads to, and what has to be done first.
    fn leave(&self, target: &Target, span: Span) -> Result<(Option<Stmt>, NextState)> {
        Ok(match target {
            Target::Exception(name) => {
                let raise = self
                    .exceptions
                    .verify(terms::truth(false, span), &name.name, span);
                (Some(raise), NextState::Reject)
            }
            Target::Function(name) => match self.source.states.position(&name.name) {
                Some(state) => (None, NextState::State(state)),
                None => {
                    let control = self.source.controls.find(name)?;
                    (self.choose_control(control, span), NextState::Accept)
                }
            },
        })
    }

    /// Records the control that ingress is to run, unless it is the usual one.
    pub(super) fn choose_control(&self, control: usize, span: Span) -> Option<Stmt> {
        let entries = &self.flow.entries;
        let number = entries
            .iter()
            .position(|entry| *entry == control)
            .filter(|at| *at > 0)?;
        let choice = self.layout.own_field(layout::CONTROL, span)?;
        Some(terms::assign(choice, terms::word(number, span), span))
    }

    /// The keys are joined into one number, since that is what the cases are written for.
    fn select(
        &mut self,
        keys: &'a [ast::Expr],
        cases: &[ast::Case],
        span: Span,
        additions: &mut Additions,
    ) -> Result<Stmt> {
        let (mut parts, mut width) = (Vec::new(), 0);
        for key in keys {
            let part = self.number(&Scoped::global(key), None)?;
            width += part.width();
            if width > limits::WIDTH {
                bail!(
                    key.span,
                    "the keys of this `select` have more than {} bits",
                    limits::WIDTH
                );
            }
            parts.push(part.into_unsigned());
        }
        let key = terms::join(BinaryOp::Concat, parts).expect("the grammar requires a key");
        let mut lowered = Vec::new();
        for case in cases {
            let (next, span) = (self.case_target(case, additions)?, case.span);
            for (value, mask) in &case.labels {
                let keyset = self.keyset(value, mask.as_ref(), &key.ty, additions)?;
                lowered.push(SelectCase { keyset, next, span });
            }
        }
        Ok(terms::stmt(StmtKind::Select(vec![key], lowered), span))
    }

    fn case_target(&self, case: &ast::Case, additions: &mut Additions) -> Result<NextState> {
        let (first, next) = self.leave(&case.target, case.span)?;
        let Some(first) = first else {
            return Ok(next);
        };
        let (Target::Function(name) | Target::Exception(name)) = &case.target;
        let position = self.source.states.len() + additions.states.len();
        additions.states.push(ParserState {
            name: format!("{}${}", name.name, additions.states.len()).into(),
            body: vec![first, transition(next, case.span)],
            span: case.span,
        });
        Ok(NextState::State(position))
    }

    fn keyset(
        &mut self,
        value: &ast::Expr,
        mask: Option<&ast::Expr>,
        ty: &Type,
        additions: &mut Additions,
    ) -> Result<Keyset> {
        let set = match (value.as_name(), mask) {
            (Some(_), Some(mask)) => bail!(mask.span, "only a number can have a mask"),
            (Some(_), None) if value.is_word("default") => Set::Any,
            (Some(name), None) => return self.value_set(name, ty, additions).map(Keyset::ValueSet),
            (None, None) => Set::Single(self.label(value, ty)?),
            (None, Some(mask)) => Set::Mask(self.label(value, ty)?, self.label(mask, ty)?),
        };
        Ok(Keyset::Product(vec![set]))
    }

    fn label(&mut self, value: &ast::Expr, ty: &Type) -> Result<Expr> {
        self.spend_on_bits(terms::width(ty), value.span)?;
        let value = Number::Literal(constants::evaluate(&Scoped::global(value))?);
        self.warn_if_cut(&value, ty);
        Ok(value.wrap(ty))
    }

    /// A value set takes its width from the `select` that uses it.
    fn value_set(
        &mut self,
        name: &Ident,
        ty: &Type,
        additions: &mut Additions,
    ) -> Result<ValueSetId> {
        let position = self.source.value_sets.find(name)?;
        if let Some(&(id, first)) = additions.value_sets.get(&position) {
            let earlier = &self.program[id].fields[0].ty;
            if earlier == ty {
                return Ok(id);
            }
            let (now, before) = (terms::width(ty), terms::width(earlier));
            let error = error!(
                name.span,
                "`{}` is matched against {now} bits here", name.name
            );
            return Err(error
                .with_related(first, format!("and against {before} here"))
                .into());
        }
        let declared = self.source.value_sets.name(position);
        let id = ValueSetId(self.program.value_sets.len());
        self.program.value_sets.push(ValueSet {
            name: declared.name.clone(),
            fields: vec![Field::new("value", ty.clone())],
            size: Self::value_set_size(declared, additions)?,
            span: declared.span,
        });
        additions.value_sets.insert(position, (id, name.span));
        Ok(id)
    }

    fn value_set_size(declared: &Ident, additions: &Additions) -> Result<u64> {
        let Some(pragma) = additions.sizes.get(&declared.span) else {
            return Ok(DEFAULT_VALUE_SET_SIZE);
        };
        match pragma.number {
            Some(size) => Ok(size),
            None => bail!(pragma.name.span, "`parser_value_set_size` takes one number"),
        }
    }
}

fn transition(next: NextState, span: Span) -> Stmt {
    terms::stmt(StmtKind::Transition(next), span)
}
