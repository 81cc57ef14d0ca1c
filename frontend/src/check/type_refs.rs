//! From a type as written to a [`Ty`].

use super::budget::{DECLARATION, HEAVY_TERM};
use super::scope::Entity;
use super::typed::Known;
use super::types::{Ty, TypeVar};
use super::{Checker, fold, nesting};
use crate::limits;
use crate::report::{Result, counted};
use crate::syntax::ast::{Expr, Path, TypeKind, TypeRef};
use lang::{IBig, Span};

impl Checker {
    /// Any type but `void` and `_`.
    pub(super) fn ty(&mut self, written: &TypeRef) -> Result<Ty> {
        match self.type_argument(written)? {
            Ty::Void => bail!(written.span, "`void` can only be the result of a function"),
            ty => Ok(ty),
        }
    }

    pub(super) fn type_argument(&mut self, written: &TypeRef) -> Result<Ty> {
        let span = written.span;
        self.spend_terms(1, span)?;
        let ty = match &written.kind {
            TypeKind::Void => Ty::Void,
            TypeKind::Bool => Ty::Bool,
            TypeKind::Int => Ty::Int,
            TypeKind::Error => Ty::Error,
            TypeKind::String => Ty::String,
            TypeKind::MatchKind => Ty::MatchKind,
            TypeKind::DontCare => Ty::DontCare,
            TypeKind::Bits { width: None, .. } => Ty::bit(1),
            TypeKind::Bits {
                width: Some(width),
                signed,
            } => bits(self.size(width, "a width", limits::WIDTH)?, *signed, span)?,
            TypeKind::Varbit(width) => Ty::Varbit(self.size(width, "a width", limits::WIDTH)?),
            TypeKind::Tuple(parts) => {
                self.spend_terms(DECLARATION * parts.len(), span)?;
                Ty::tuple(self.check_all(parts, Self::type_argument)?)
            }
            TypeKind::List(element) => Ty::List(self.type_argument(element)?.into(), 0),
            TypeKind::Array(element, size) => Ty::Array(
                self.type_argument(element)?.into(),
                self.size(size, "the size of an array", limits::ARRAY_SIZE)?,
            ),
            TypeKind::Named(path, args) => return self.named_type(path, args.as_deref(), span),
        };
        nesting::check_outermost(&ty, span)?;
        if let (TypeKind::Tuple(_), Some(part)) = (
            &written.kind,
            ty.arguments()
                .iter()
                .find(|part| matches!(part, Ty::Int | Ty::MatchKind)),
        ) {
            self.warn_nonstandard(span, &format!("`{part}` in a tuple"));
        }
        Ok(ty)
    }

    /// A declared type, in terms of its type parameters.
    pub(super) fn generic_type(&mut self, path: &Path) -> Result<(Ty, Vec<TypeVar>)> {
        let binding = self.lookup_as(path, "type", |entity| matches!(entity, Entity::Type(..)))?;
        match &binding.entity {
            Entity::Type(ty, params) => Ok((ty.clone(), params.clone())),
            _ => Err(binding.is_not("a type", &path.ident)),
        }
    }

    pub(super) fn named_type(
        &mut self,
        path: &Path,
        args: Option<&[TypeRef]>,
        span: Span,
    ) -> Result<Ty> {
        let (generic, params) = self.generic_type(path)?;
        let args = args.unwrap_or_default();
        check_type_argument_count(&path.ident.name, &params, args.len(), span)?;
        if params.is_empty() {
            self.spend_on_type(&generic, span)?;
            return Ok(generic);
        }
        let args = self.check_all(args, Self::type_argument)?;
        self.specialize(&generic, &params, &args, span)
    }

    pub(super) fn specialize(
        &mut self,
        generic: &Ty,
        params: &[TypeVar],
        args: &[Ty],
        span: Span,
    ) -> Result<Ty> {
        let measure = generic.measure();
        if !measure.is_open {
            return Ok(generic.clone());
        }
        self.spend_terms(HEAVY_TERM * measure.nodes as usize, span)?;
        let ty = generic.substitute(params, args);
        nesting::check_specialized(generic, &ty, span)?;
        Ok(ty)
    }

    /// An integer that is known without looking at any instance.
    pub(super) fn local_integer(&mut self, expr: &Expr, what: &str) -> Result<IBig> {
        let typed = self.expr(expr)?.into_numeric();
        if !typed.ty.is_integer() {
            bail!(
                expr.span,
                "{what} must be an integer, found {}",
                typed.describe()
            );
        }
        match &typed.known {
            Known::Value(value) => Ok(fold::number(value, &typed.ty)),
            Known::Later => bail!(expr.span, "{what} cannot depend on a parameter"),
            Known::No => bail!(expr.span, "{what} must be known at compile time"),
        }
    }

    /// A number that is known at compile time and not negative. `None` only in the draft.
    pub(super) fn count(&mut self, expr: &Expr, what: &str) -> Result<Option<u64>> {
        let count = self.expr(expr)?;
        let count = self.unsigned(count, what)?;
        match self.known_value(&count, what)?.map(|value| value.to_u64()) {
            Some(None) => bail!(expr.span, "{what} must fit in 64 bits"),
            count => Ok(count.flatten()),
        }
    }

    /// A width, a size or a position: from zero to `most`.
    pub(super) fn size(&mut self, expr: &Expr, what: &str, most: u32) -> Result<u32> {
        let number = self.local_integer(expr, what)?;
        match u32::try_from(&number) {
            Ok(size) if size <= most => Ok(size),
            _ if number < IBig::ZERO => bail!(expr.span, "{what} cannot be negative"),
            _ => bail!(expr.span, "{what} can be at most {most}"),
        }
    }
}

pub fn bits(width: u32, signed: bool, span: Span) -> Result<Ty> {
    if signed && width == 0 {
        bail!(span, "a signed integer needs at least one bit");
    }
    if width > limits::WIDTH {
        bail!(span, "a width can be at most {}", limits::WIDTH);
    }
    Ok(Ty::Bits { width, signed })
}

pub fn check_type_argument_count(
    name: &str,
    params: &[TypeVar],
    given: usize,
    span: Span,
) -> Result<()> {
    if params.is_empty() && given > 0 {
        bail!(span, "`{name}` takes no type arguments");
    }
    if params.len() != given {
        let names: Vec<&str> = params.iter().map(|param| &***param).collect();
        bail!(span, "`{name}` takes {}, not {given}", counted(params.len(), "type argument");
            help: "it is declared as `{name}<{}>`", names.join(", "));
    }
    Ok(())
}
