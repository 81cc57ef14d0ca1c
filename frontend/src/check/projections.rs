//! Taking a part of something: members, elements and slices.

use super::coerce::no_field;
use super::scope::Entity;
use super::typed::{Form, Known, Place, Typed};
use super::types::Ty;
use super::{Checker, fold};
use crate::limits;
use crate::numbers;
use crate::report::{Failure, Result, suggest};
use crate::syntax::ast::{self, Expr, Ident};
use lang::{ExprKind, IBig, RecordKind, Span, Value};

impl Checker {
    /// The type that an expression names, as in `Color.red` or `H.minSizeInBits()`.
    pub(super) fn as_type(&mut self, expr: &Expr) -> Result<Option<Ty>> {
        let (path, args) = match &expr.kind {
            ast::ExprKind::Path(path) if &*path.ident.name == "error" => {
                return Ok(Some(Ty::Error));
            }
            ast::ExprKind::Path(path) => (path, None),
            ast::ExprKind::Specialized(generic, args) => match &generic.kind {
                ast::ExprKind::Path(path) => (path, Some(&args[..])),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        match self.lookup(path)?.entity {
            Entity::Type(..) => self.named_type(path, args, expr.span).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn member(&mut self, base: &Expr, member: &Ident, span: Span) -> Result<Typed> {
        if let Some(ty) = self.as_type(base)? {
            return self.type_member(ty, member, span);
        }
        let base = self.projected(base)?;
        let name = &*member.name;
        // With no type for `{a = 1, b = 2}.a` to go by, the braces count as a tuple.
        if let Form::Labelled(parts, false) = &base.form
            && let Some(position) = parts
                .iter()
                .position(|(label, _)| label.name == member.name)
        {
            let form =
                Form::Positional(parts.iter().map(|(_, part)| part.clone()).collect(), false);
            let tuple = self.settle(Typed { form, ..base })?;
            if tuple.ty == Ty::Literal {
                bail!(tuple.span, "the type of these braces is not known";
                    help: "put the type before them, as a cast");
            }
            return field(tuple, position, span);
        }
        match (base.ty.clone(), name) {
            (Ty::Record(record), _) if record.kind() != RecordKind::Tuple => {
                match record.position(name) {
                    Some(position) => field(base, position, span),
                    None if matches!(name, "isValid" | "setValid" | "setInvalid") => {
                        Err(uncalled(member))
                    }
                    None => Err(no_field(&record, &base.ty, member)),
                }
            }
            (Ty::Applied(result), _) => {
                let names = result.fields().iter().map(|field| &*field.name);
                let Some(position) = names.clone().position(|field| field == name) else {
                    let error = error!(member.span, "the result of a table has no field `{name}`");
                    return Err(suggest(
                        error.with_help("it has `hit`, `miss` and `action_run`"),
                        name,
                        names,
                    )
                    .into());
                };
                let ty = match &result.fields()[position].ty {
                    lang::Type::Bool => Ty::Bool,
                    action_run => Ty::ActionRun(action_run.clone()),
                };
                Ok(Typed::term(
                    ExprKind::Field(base.boxed()?, position),
                    ty,
                    Known::No,
                    span,
                ))
            }
            (Ty::Array(_, size), "size") => {
                Ok(Typed::constant(Value::Bits(size.into()), Ty::bit(32), span))
            }
            (Ty::Array(element, _), "next" | "last" | "lastIndex") => {
                self.stack_member(base, &element, member, span)
            }
            (Ty::Object(..), _) | (Ty::Array(..), "push_front" | "pop_front") => {
                Err(uncalled(member))
            }
            (ty, _) => {
                let error = error!(member.span, "{} has no field `{name}`", base.describe());
                let members: &[&str] = if ty.is_stack() {
                    &["size", "next", "last", "lastIndex"]
                } else {
                    &[]
                };
                Err(suggest(error, name, members.iter().copied()).into())
            }
        }
    }

    fn type_member(&self, ty: Ty, member: &Ident, span: Span) -> Result<Typed> {
        let name = &member.name;
        let missing = || error!(member.span, "`{ty}` has no member `{name}`");
        let value = match &ty {
            Ty::Error => match self.errors.get(name) {
                Some((position, _)) => Value::Member(*position),
                None => {
                    let error =
                        missing().with_help(format!("declare it with `error {{ {name} }}`"));
                    return Err(suggest(error, name, self.errors.keys().map(|key| &**key)).into());
                }
            },
            Ty::Enum(declared) => match declared.members.get(name) {
                Some(value) => value.clone(),
                None => {
                    return Err(suggest(
                        missing(),
                        name,
                        declared.members.keys().map(|key| &**key),
                    )
                    .into());
                }
            },
            _ => bail!(span, "`{ty}` is a type, so it has no value for `{name}`"),
        };
        Ok(Typed::constant(value, ty, span))
    }

    fn stack_member(&self, base: Typed, element: &Ty, member: &Ident, span: Span) -> Result<Typed> {
        let name = &*member.name;
        if !base.ty.is_stack() {
            bail!(
                member.span,
                "only a header stack has `{name}`, and this is `{}`",
                base.ty
            );
        }
        if !self.frame.context.is_parser() {
            bail!(member.span, "`{name}` can only be used in a parser"; help: "use an index here");
        }
        let place = base.place;
        let stack = base.boxed()?;
        let (kind, ty, place) = match name {
            "next" => (ExprKind::Next(stack), element.clone(), place),
            "last" => (
                ExprKind::Last(stack),
                element.clone(),
                Place::ReadOnly("`last` is read-only"),
            ),
            _ => (
                ExprKind::LastIndex(stack),
                Ty::bit(32),
                Place::ReadOnly("`lastIndex` is read-only"),
            ),
        };
        Ok(Typed {
            place,
            ..Typed::term(kind, ty, Known::No, span)
        })
    }

    /// `base[index]`. An element of a named constant is taken without a copy of the whole.
    pub(super) fn subscript(&mut self, base: &Expr, index: &Expr, span: Span) -> Result<Typed> {
        if let ast::ExprKind::Path(path) = &base.kind
            && let Ok(binding) = self.lookup(path)
            && let Entity::Value(array) = &binding.entity
            && let Form::Term(ExprKind::Const(Value::Composite(elements))) = &array.form
            && let Ty::Array(ty, _) = &array.ty
        {
            let index = self.expr(index)?;
            let value = index.value().filter(|_| index.ty.is_integer());
            let position = value.and_then(|it| usize::try_from(fold::number(it, &index.ty)).ok());
            if let Some(element) = position.and_then(|position| elements.get(position)) {
                let element = Typed::constant(element.clone(), Ty::clone(ty), span);
                return Ok(Typed {
                    place: array.place,
                    ..element
                });
            }
            let base = self.expr(base)?;
            return self.index(base, index, span);
        }
        let (base, index) = self.both(base, index)?;
        self.index(base, index, span)
    }

    fn index(&mut self, base: Typed, index: Typed, span: Span) -> Result<Typed> {
        let base = self.settle(base)?;
        let index = index.into_numeric();
        let size = match &base.ty {
            Ty::Array(_, size) => *size as usize,
            Ty::Record(record) if record.kind() == RecordKind::Tuple => record.fields.len(),
            Ty::Bits { .. } => {
                bail!(span, "`{}` cannot be indexed", base.ty;
                    help: "to take one bit, write `[n:n]`")
            }
            _ => bail!(span, "{} cannot be indexed", base.describe()),
        };
        if !index.ty.is_integer() {
            bail!(
                index.span,
                "an index must be an integer, found {}",
                index.describe()
            );
        }
        let is_checked = !self.frame.is_unevaluated || base.ty.is(RecordKind::Tuple);
        let position = index
            .value()
            .filter(|_| is_checked)
            .map(|value| fold::number(value, &index.ty))
            .map(|number| {
                let position = usize::try_from(&number)
                    .ok()
                    .filter(|position| *position < size);
                let number = numbers::abbreviate(&number);
                position.ok_or_else(|| {
                    error!(
                        index.span,
                        "index {number} is out of range for `{}`", base.ty
                    )
                })
            });
        let position = position.transpose()?;
        let Ty::Array(element, _) = base.ty.clone() else {
            let Some(position) = position else {
                bail!(
                    index.span,
                    "the index of a tuple must be known at compile time"
                );
            };
            return field(base, position, span);
        };
        let index = if index.ty == Ty::Int {
            self.unsigned(index, "an index")?
        } else {
            index
        };
        let known = match position {
            Some(position) => part_of(&base, position),
            None => Known::of([&base, &index], |_| Known::No),
        };
        project(base, (*element).clone(), known, span, |base| {
            Ok(ExprKind::Index(base, index.boxed()?))
        })
    }

    /// `base[high:low]`
    pub(super) fn slice(&mut self, [base, high, low]: &[Expr; 3], span: Span) -> Result<Typed> {
        let base = self.sliced(base)?;
        let high_bit = self.size(high, "a bound of a slice", limits::WIDTH - 1)?;
        let low_bit = self.size(low, "a bound of a slice", limits::WIDTH - 1)?;
        if low_bit > high_bit {
            bail!(high.span.to(low.span), "a slice names its high bit first";
                help: "write `[{low_bit}:{high_bit}]`");
        }
        let low = Typed::constant(Value::Bits(low_bit.into()), Ty::bit(32), low.span);
        self.take_bits(base, low, high_bit - low_bit + 1, span)
    }

    /// `base[low+:width]`
    pub(super) fn slice_from(
        &mut self,
        [base, low, width]: &[Expr; 3],
        span: Span,
    ) -> Result<Typed> {
        let base = self.sliced(base)?;
        let low = self.expr(low)?;
        let low = self.unsigned(low, "the start of a slice")?;
        let width = self.size(width, "the width of a slice", limits::WIDTH)?;
        self.take_bits(base, low, width, span)
    }

    fn sliced(&mut self, base: &Expr) -> Result<Typed> {
        let base = self.expr(base)?.into_numeric();
        if !base.ty.is_integer() {
            bail!(
                base.span,
                "only an integer can be sliced, not {}",
                base.describe()
            );
        }
        Ok(base)
    }

    fn take_bits(&self, base: Typed, low: Typed, width: u32, span: Span) -> Result<Typed> {
        let start = low
            .value()
            .map_or(IBig::ZERO, |value| fold::number(value, &low.ty));
        let end = &start + IBig::from(width);
        let available = if let Ty::Bits { width, .. } = base.ty {
            width
        } else {
            limits::WIDTH
        };
        if end > IBig::from(available) {
            let top = numbers::abbreviate(&(end - IBig::ONE));
            bail!(
                span,
                "this slice goes up to bit {top}, but `{}` has only {available} bits",
                base.ty
            );
        }
        let ty = Ty::bit(width);
        let known = Known::of([&base, &low], |values| {
            let start = usize::try_from(&start).unwrap_or_default();
            Known::Value(fold::wrap(fold::number(values[0], &base.ty) >> start, &ty))
        });
        if base.ty == Ty::Int {
            self.known_value(&low, "the start of a slice of an `int`")?;
            base.into_expr()?;
            return Ok(Typed::folded(known, ty, span));
        }
        let place = base.place;
        let kind = ExprKind::Slice {
            base: base.boxed()?,
            low: low.boxed()?,
        };
        Ok(Typed {
            place,
            ..Typed::term(kind, ty, known, span)
        })
    }
}

fn uncalled(method: &Ident) -> Failure {
    error!(method.span, "`{}` is not a field", method.name)
        .with_help("if it is a method, call it with `(...)`")
        .into()
}

/// A field of a record, by position.
pub fn field(base: Typed, position: usize, span: Span) -> Result<Typed> {
    let Ty::Record(record) = &base.ty else {
        unreachable!("only records have fields")
    };
    let (ty, known) = (record.fields[position].ty.clone(), part_of(&base, position));
    project(base, ty, known, span, |base| {
        Ok(ExprKind::Field(base, position))
    })
}

fn part_of(base: &Typed, position: usize) -> Known {
    Known::of([base], |values| match values[0] {
        Value::Composite(parts) => Known::Value(parts[position].clone()),
        _ if base.ty.is(RecordKind::Header) => Known::No,
        _ => Known::Value(Value::Empty),
    })
}

/// A part of a named constant is a constant too. A part of a variable is as writable as it is.
fn project(
    base: Typed,
    ty: Ty,
    known: Known,
    span: Span,
    term: impl FnOnce(Box<lang::Expr>) -> Result<ExprKind>,
) -> Result<Typed> {
    let place = base.place;
    let part = match (&base.form, known) {
        (Form::Term(ExprKind::Const(_)), Known::Value(value)) => Typed::constant(value, ty, span),
        (_, Known::Later) if ty.is_static() => Typed::folded(Known::Later, ty, span),
        (_, known) => Typed::term(term(base.boxed()?)?, ty, known, span),
    };
    Ok(Typed { place, ..part })
}
