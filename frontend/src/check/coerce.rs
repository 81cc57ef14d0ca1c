//! Implicit conversions: giving an expression the type that its context wants.

use super::inference::own_type;
use super::signatures::{Param, spell_direction};
use super::typed::{Form, Known, Place, Typed};
use super::types::{Record, Ty};
use super::{Checker, casts, fold, nesting, unbounded};
use crate::numbers;
use crate::report::{Failure, Result, counted, suggest};
use crate::syntax::ast::{Expr, Ident};
use lang::{ExprKind, IBig, RecordKind, Span, Value};

impl Checker {
    pub(super) fn expr_as(&mut self, expr: &Expr, target: &Ty) -> Result<Typed> {
        let typed = self.expr(expr)?;
        self.coerce(typed, target)
    }

    pub(super) fn coerce(&mut self, typed: Typed, target: &Ty) -> Result<Typed> {
        let span = typed.span;
        match (typed.form, target) {
            (Form::Choice(parts), _) => {
                let [condition, then, otherwise] = *parts;
                let (then, otherwise) =
                    (self.coerce(then, target)?, self.coerce(otherwise, target)?);
                super::operators::choose(condition, then, otherwise, span)
            }
            (Form::Default, _) => self.default_value(target, span),
            (Form::Invalid, _) if target.is_header_or_union() => {
                Ok(Typed::constant(Value::Empty, target.clone(), span))
            }
            (Form::Invalid, _) if target.is_stack() => {
                Ok(Typed::constant(Value::Empty, target.clone(), span))
            }
            (Form::Positional(..) | Form::Labelled(..), Ty::Record(record))
                if record.is_incomplete() =>
            {
                Err(Failure::Reported)
            }
            (Form::Positional(parts, has_rest), Ty::Record(record))
                if record.kind() != RecordKind::Union =>
            {
                let types: Vec<&Ty> = record.fields.iter().map(|field| &field.ty).collect();
                self.positional(parts, has_rest, &types, target.clone(), span)
            }
            (Form::Positional(parts, has_rest), Ty::Array(element, size)) => self.positional(
                parts,
                has_rest,
                &vec![&**element; *size as usize],
                target.clone(),
                span,
            ),
            (Form::Positional(parts, false), Ty::List(element, _)) => {
                let ty = Ty::List(element.clone(), parts.len() as u32);
                let types = vec![&**element; parts.len()];
                self.positional(parts, false, &types, ty, span)
            }
            (Form::Labelled(parts, has_rest), Ty::Record(record))
                if matches!(record.kind(), RecordKind::Struct | RecordKind::Header) =>
            {
                self.labelled(parts, has_rest, record, target, span)
            }
            (form, _) => self.coerce_value(Typed { form, ..typed }, target),
        }
    }

    fn coerce_value(&mut self, mut typed: Typed, target: &Ty) -> Result<Typed> {
        match (&typed.ty, target) {
            (Ty::Literal | Ty::Void, _) | (_, Ty::DontCare) => {}
            (Ty::Int, Ty::Bits { .. }) => return self.fix_width(typed, target),
            (Ty::Int, Ty::New(_)) if target.representation().is_integer() => {
                self.warn_nonstandard(
                    typed.span,
                    &format!("using a number as `{target}` without a cast"),
                );
                return self.fix_width(typed, target);
            }
            (Ty::Bits { .. }, Ty::Int) if typed.is_known() => {
                self.warn_nonstandard(
                    typed.span,
                    &format!("using `{}` as `int` without a cast", typed.ty),
                );
                let span = typed.span;
                return self.convert(typed, Ty::Int, span);
            }
            (Ty::Int, Ty::Hole(_)) => {}
            (Ty::Enum(_), Ty::Bits { .. }) if typed.ty.numeric() == target => {
                typed.place = Place::None;
                return Ok(typed.into_numeric());
            }
            (actual, _) if self.unify(target, actual) => return Ok(typed),
            _ => {}
        }
        Err(self.mismatch(&typed, target))
    }

    /// An `int` as a fixed-width integer.
    pub(super) fn fix_width(&mut self, typed: Typed, target: &Ty) -> Result<Typed> {
        if unbounded::is_unbounded(&typed) {
            return unbounded::resize(typed, target);
        }
        let known = match typed.known {
            Known::Value(Value::Int(number)) => {
                Known::Value(self.truncate(number, target, typed.span))
            }
            known => known,
        };
        let fixed = Typed::folded(known, target.clone(), typed.span);
        self.spend_on_value(fixed.value(), fixed.span)?;
        Ok(fixed)
    }

    pub(super) fn truncate(&mut self, number: IBig, ty: &Ty, span: Span) -> Value {
        if fold::fits(&number, ty) {
            return fold::wrap(number, ty);
        }
        let value = fold::wrap(number.clone(), ty);
        let (written, kept) = (
            numbers::abbreviate(&number),
            numbers::abbreviate(&fold::number(&value, ty)),
        );
        let name = if number < IBig::ZERO {
            "mismatch"
        } else {
            "overflow"
        };
        self.warn(
            name,
            span,
            format!("{written} does not fit in `{ty}`, and becomes {kept}"),
        );
        value
    }

    /// An expression that has no context to take a type from.
    pub(super) fn settle(&mut self, typed: Typed) -> Result<Typed> {
        match own_type(&typed) {
            Some(ty) if typed.ty == Ty::Literal => {
                nesting::check_outermost(&ty, typed.span)?;
                self.coerce(typed, &ty)
            }
            _ => Ok(typed),
        }
    }

    fn default_value(&mut self, ty: &Ty, span: Span) -> Result<Typed> {
        self.spend_terms(ty.measure().size as usize, span)?;
        let no_error = self.errors.get("NoError").map(|(position, _)| *position);
        match fold::default_value(ty, no_error) {
            Some(value) => Ok(Typed::constant(value, ty.clone(), span)),
            None => bail!(span, "`{ty}` has no default value for `...` to stand for"),
        }
    }

    fn positional(
        &mut self,
        parts: Vec<Typed>,
        has_rest: bool,
        types: &[&Ty],
        ty: Ty,
        span: Span,
    ) -> Result<Typed> {
        if parts.len() > types.len() || parts.len() < types.len() && !has_rest {
            bail!(
                span,
                "`{ty}` needs {}, not {}",
                counted(types.len(), "value"),
                parts.len()
            );
        }
        self.composite(parts.into_iter().enumerate().collect(), types, ty, span)
    }

    fn labelled(
        &mut self,
        parts: Vec<(Ident, Typed)>,
        has_rest: bool,
        record: &Record,
        ty: &Ty,
        span: Span,
    ) -> Result<Typed> {
        let mut is_given = vec![false; record.fields.len()];
        let mut placed = Vec::new();
        for (label, part) in parts {
            let position = record
                .position(&label.name)
                .ok_or_else(|| no_field(record, ty, &label))?;
            is_given[position] = true;
            placed.push((position, part));
        }
        if let (false, Some(missing)) = (has_rest, is_given.iter().position(|given| !given)) {
            bail!(span, "field `{}` of `{ty}` is given no value", record.fields[missing].name;
                help: "add it, or end with `...` for default values");
        }
        let types: Vec<&Ty> = record.fields.iter().map(|field| &field.ty).collect();
        self.composite(placed, &types, ty.clone(), span)
    }

    /// Builds a value from the parts written and, after them, the defaults of the others.
    fn composite(
        &mut self,
        written: Vec<(usize, Typed)>,
        types: &[&Ty],
        ty: Ty,
        span: Span,
    ) -> Result<Typed> {
        let mut is_given = vec![false; types.len()];
        let mut parts = self.check_all(written, |this, (position, part)| {
            is_given[position] = true;
            Ok((position, this.coerce(part, types[position])?))
        })?;
        for position in (0..types.len()).filter(|position| !is_given[*position]) {
            parts.push((position, self.default_value(types[position], span)?));
        }
        let known = Known::of(parts.iter().map(|(_, part)| part), |values| {
            let mut ordered = vec![Value::Empty; values.len()];
            for ((position, _), value) in parts.iter().zip(values) {
                ordered[*position] = (*value).clone();
            }
            Known::Value(Value::Composite(ordered))
        });
        if let Known::Value(value) = &known {
            self.spend_on_value(Some(value), span)?;
        }
        if types.iter().any(|ty| ty.is_static()) {
            if matches!(known, Known::No) {
                bail!(span, "a value of type `{ty}` must be known at compile time");
            }
            return Ok(Typed::folded(known, ty, span));
        }
        let terms = parts
            .into_iter()
            .map(|(position, part)| Ok((position, part.into_expr()?)));
        Ok(Typed::term(
            ExprKind::Composite(terms.collect::<Result<_>>()?),
            ty,
            known,
            span,
        ))
    }

    pub(super) fn mismatch(&mut self, found: &Typed, target: &Ty) -> Failure {
        let (actual, target) = (self.resolve(&found.ty), self.resolve(target));
        if let Ty::Hole(_) | Ty::DontCare = target {
            let error = error!(found.span, "cannot infer a type from {}", found.describe());
            return error
                .with_help(match actual {
                    Ty::Int => "give the number a width, as in `32w1`",
                    _ if own_type(found).is_some_and(|tuple| tuple.is_static()) => {
                        "give each number a width, as in `32w1`"
                    }
                    _ => "put its type before it, as a cast",
                })
                .into();
        }
        if let (Ty::Object(wanted, wanted_args), Ty::Object(offered, offered_args)) =
            (&target, &actual)
            && wanted.kind == offered.kind
        {
            let expected = self.apply_params(wanted, wanted_args);
            let declared = self.apply_params(offered, offered_args);
            if let Some(at) = self.first_mismatch(&expected, &declared) {
                let error = error!(
                    found.span,
                    "`{}` does not have the parameters of `{target}`", offered.name
                );
                let describe = |param: Option<&Param>| match param {
                    Some(param) => format!(
                        "`{}{}`",
                        spell_direction(param.direction),
                        self.resolve(&param.ty)
                    ),
                    None => "absent".to_owned(),
                };
                let (is, should) = (describe(declared.get(at)), describe(expected.get(at)));
                let place = declared
                    .get(at)
                    .map_or(offered.span, |param| param.name.span);
                return error
                    .with_related(
                        place,
                        format!("parameter {} is {is}, and should be {should}", at + 1),
                    )
                    .into();
            }
        }
        let error = error!(
            found.span,
            "expected `{target}`, found {}",
            found.describe()
        );
        match (&target, actual.numeric()) {
            (Ty::Bool, Ty::Int | Ty::Bits { .. }) => error.with_help("compare it, as in `x != 0`"),
            _ if target.is(RecordKind::Union) && actual == Ty::Literal => {
                error.with_help("assign to one member of the union instead")
            }
            _ if casts::is_legal(&actual, &target) => {
                error.with_help(format!("cast it: `({target}) ...`"))
            }
            _ => error,
        }
        .into()
    }
}

pub fn no_field(record: &Record, ty: &Ty, field: &Ident) -> Failure {
    if record.is_incomplete() {
        return Failure::Reported;
    }
    let error = error!(field.span, "`{ty}` has no field `{}`", field.name);
    suggest(
        error,
        &field.name,
        record.fields.iter().map(|field| &*field.name),
    )
    .into()
}
