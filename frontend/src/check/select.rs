//! `select`, the sets that it and table entries match with, and value sets.

use super::scope::Entity;
use super::typed::{Form, Known, Typed};
use super::types::Ty;
use super::{Checker, Phase, operators, projections};
use crate::analysis::is_catch_all;
use crate::report::{Result, counted};
use crate::syntax::ast::{self, Ident, TypeRef};
use lang::{ExprKind, Keyset, Name, RecordKind, SelectCase, Set, Span, StmtKind, ValueSetId};

impl Checker {
    pub(super) fn select(
        &mut self,
        keys: &[ast::Expr],
        cases: &[(ast::Keyset, Ident)],
        span: Span,
    ) -> Result<StmtKind> {
        let keys = self.check_all(keys.iter().enumerate(), |this, (column, key)| {
            let column = cases
                .iter()
                .filter_map(|(keyset, _)| keyset.sets.get(column));
            this.select_key(key, column)
        })?;
        let types: Vec<Ty> = keys.iter().map(|key| key.ty.clone()).collect();
        let cases = self.check_all(cases, |this, (keyset, next)| {
            let sets = this.select_keyset(keyset, &types).or_else(|failure| {
                // A case that is sound by itself disagrees with the keys, and either may be wrong.
                this.check_keyset_alone(keyset)?;
                let at = keys
                    .iter()
                    .map(|key| key.span)
                    .reduce(Span::to)
                    .unwrap_or(span);
                Err(failure.restate(
                    at,
                    "a case does not fit the keys of this `select`".to_owned(),
                ))
            })?;
            Ok(SelectCase {
                keyset: sets,
                next: this.next_state(next)?,
                span: keyset.span.to(next.span),
            })
        })?;
        let matches_all = |case: &SelectCase| is_catch_all(&case.keyset);
        if let Some(hidden) = cases
            .iter()
            .position(matches_all)
            .and_then(|at| cases.get(at + 1))
        {
            self.warn(
                "unreachable",
                hidden.span,
                "this case comes after one that matches everything".to_owned(),
            );
        }
        let mut scalars = Vec::new();
        for key in keys {
            self.flatten(key, &mut scalars)?;
        }
        Ok(StmtKind::Select(scalars, cases))
    }

    /// A number without a width takes the type of the `cases` that it is compared with.
    fn select_key<'a>(
        &mut self,
        key: &ast::Expr,
        cases: impl Iterator<Item = &'a ast::Set>,
    ) -> Result<Typed> {
        let key = self.expr(key)?;
        if key.ty == Ty::Int {
            let mut ty = operators::roomy_type([&key]);
            for case in cases {
                if let ast::Set::Single(value)
                | ast::Set::Mask(value, _)
                | ast::Set::Range(value, _) = case
                    && self.as_value_set(value)?.is_none()
                    && let fixed @ Ty::Bits { .. } = self.expr(value)?.into_numeric().ty
                {
                    ty = fixed;
                }
            }
            return self.coerce(key, &ty);
        }
        let key = self.settle(key)?;
        let is_unfit =
            |ty: &Ty| !ty.is_scalar() && !ty.is(RecordKind::Tuple) && !matches!(ty, Ty::Var(_));
        if key.ty.contains(&is_unfit) {
            bail!(key.span, "`select` cannot be on {}", key.describe();
                help: "it takes integers, booleans and enums, and tuples of those");
        }
        Ok(key)
    }

    /// Appends the scalars that a value is made of.
    fn flatten(&mut self, value: Typed, scalars: &mut Vec<lang::Expr>) -> Result<()> {
        let Ty::Record(record) = value.ty.clone() else {
            scalars.push(value.into_expr()?);
            return Ok(());
        };
        if let Form::Term(ExprKind::Composite(parts)) = value.form {
            for (position, part) in parts {
                let ty = record.fields[position].ty.clone();
                self.flatten(Typed::term(part.kind, ty, Known::No, part.span), scalars)?;
            }
            return Ok(());
        }
        let mut has_calls = false;
        value
            .clone()
            .into_expr()?
            .walk(&mut |expr| has_calls |= matches!(expr.kind, ExprKind::Call(..)));
        if has_calls && record.fields.len() != 1 && self.phase == Phase::Final {
            bail!(value.span, "a call that gives a tuple is not supported in `select`";
                help: "keep its result in a variable");
        }
        for position in 0..record.fields.len() {
            self.spend_terms(1, value.span)?;
            self.flatten(
                projections::field(value.clone(), position, value.span)?,
                scalars,
            )?;
        }
        Ok(())
    }

    fn select_keyset(&mut self, keyset: &ast::Keyset, types: &[Ty]) -> Result<Keyset> {
        let scalars = || types.iter().flat_map(scalar_fields).map(|(_, ty)| ty);
        let mut sets = Vec::new();
        match (&keyset.sets[..], types) {
            ([ast::Set::Any], _) => {
                return Ok(Keyset::Product(scalars().map(|_| Set::Any).collect()));
            }
            ([ast::Set::Single(only)], _) => {
                if let Some((id, fields)) = self.as_value_set(only)? {
                    let keys: Vec<Ty> = scalars().collect();
                    let agree = |(field, key): (&Ty, &Ty)| field.numeric() == key.numeric();
                    if fields.len() != keys.len() || !fields.iter().zip(&keys).all(agree) {
                        bail!(
                            only.span,
                            "this value set holds `{}`, but the keys are `{}`",
                            Ty::tuple(fields),
                            Ty::tuple(keys)
                        );
                    }
                    return Ok(Keyset::ValueSet(id));
                }
                if types.len() != 1 && matches!(only.kind, ast::ExprKind::Braces(_)) {
                    self.select_set(&keyset.sets[0], &Ty::tuple(types.to_vec()), &mut sets)?;
                    return Ok(Keyset::Product(sets));
                }
            }
            ([_, _, ..], [Ty::Record(tuple)]) => return self.select_keyset(keyset, &tuple.args),
            _ => {}
        }
        if keyset.sets.len() != types.len() {
            bail!(
                keyset.span,
                "this case has {}, but the `select` has {}",
                counted(keyset.sets.len(), "value"),
                counted(types.len(), "key")
            );
        }
        for (set, ty) in keyset.sets.iter().zip(types) {
            self.select_set(set, ty, &mut sets)?;
        }
        Ok(Keyset::Product(sets))
    }

    fn check_keyset_alone(&mut self, keyset: &ast::Keyset) -> Result<()> {
        for set in &keyset.sets {
            let (symbol, left, right) = match set {
                ast::Set::Single(value) if self.as_value_set(value)?.is_none() => {
                    self.expr(value)?;
                    continue;
                }
                ast::Set::Any | ast::Set::Single(_) => continue,
                ast::Set::Mask(value, mask) => ("&&&", value, mask),
                ast::Set::Range(low, high) => ("..", low, high),
            };
            let (left, right) = self.both(left, right)?;
            let span = left.span.to(right.span);
            self.common_type(symbol, left.into_numeric(), right.into_numeric(), span)?;
        }
        Ok(())
    }

    fn as_value_set(&mut self, expr: &ast::Expr) -> Result<Option<(ValueSetId, Vec<Ty>)>> {
        let ast::ExprKind::Path(path) = &expr.kind else {
            return Ok(None);
        };
        match &self.lookup(path)?.entity {
            Entity::ValueSet(id, fields) => Ok(Some((*id, fields.clone()))),
            _ => Ok(None),
        }
    }

    /// Appends one set for each scalar of a key.
    fn select_set(&mut self, set: &ast::Set, ty: &Ty, sets: &mut Vec<Set>) -> Result<()> {
        match set {
            ast::Set::Any => sets.extend(scalar_fields(ty).iter().map(|_| Set::Any)),
            ast::Set::Single(value) => {
                let (value, mut scalars) = (self.matched_value(value, ty)?, Vec::new());
                self.flatten(value, &mut scalars)?;
                sets.extend(scalars.into_iter().map(Set::Single));
            }
            ast::Set::Mask(value, mask) => {
                let (value, mask) = self.set_operands("&&&", value, mask, ty)?;
                sets.push(Set::Mask(value.into_expr()?, mask.into_expr()?));
            }
            ast::Set::Range(low, high) => {
                let (low, high) = self.set_operands("..", low, high, ty)?;
                sets.push(Set::Range(low.into_expr()?, high.into_expr()?));
            }
        }
        Ok(())
    }

    /// A value that a key is compared with. A serializable enum compares as its number.
    pub(super) fn matched_value(&mut self, value: &ast::Expr, key: &Ty) -> Result<Typed> {
        let value = self.expr(value)?;
        let ty = if value.ty == Ty::Int {
            key.representation()
        } else {
            key.numeric()
        };
        self.coerce(value, ty)
    }

    /// The two sides of a mask or a range.
    pub(super) fn set_operands(
        &mut self,
        symbol: &str,
        left: &ast::Expr,
        right: &ast::Expr,
        key: &Ty,
    ) -> Result<(Typed, Typed)> {
        if !key.representation().is_integer() {
            bail!(
                left.span.to(right.span),
                "`{symbol}` works on integers, but the key is of type `{key}`"
            );
        }
        Ok((
            self.matched_value(left, key)?,
            self.matched_value(right, key)?,
        ))
    }

    pub(super) fn value_set(
        &mut self,
        declared: &Ident,
        name: Name,
        element: &TypeRef,
        size: &ast::Expr,
    ) -> Result<Entity> {
        let ty = self.ty(element)?;
        let is_unfit =
            |ty: &Ty| !ty.is_scalar() && !ty.is(RecordKind::Tuple) && !ty.is(RecordKind::Struct);
        if ty.contains(&is_unfit) {
            bail!(element.span, "a value set cannot hold `{ty}`";
                help: "it holds fixed-width integers and enums, and tuples and structs of those");
        }
        let size = self.count(size, "the size of a value set")?;
        let fields = scalar_fields(&ty);
        self.program.value_sets.push(lang::ValueSet {
            name,
            fields: fields
                .iter()
                .map(|(name, ty)| lang::Field::new(name.clone(), ty.lower()))
                .collect(),
            size: size.unwrap_or_default(),
            span: declared.span,
        });
        let id = ValueSetId(self.program.value_sets.len() - 1);
        Ok(Entity::ValueSet(
            id,
            fields.into_iter().map(|(_, ty)| ty).collect(),
        ))
    }
}

/// The scalars in a type, named by their paths. A lone scalar is named `0`.
fn scalar_fields(ty: &Ty) -> Vec<(Name, Ty)> {
    let Ty::Record(record) = ty else {
        return vec![("0".into(), ty.clone())];
    };
    let mut scalars = Vec::new();
    for field in &record.fields {
        match field.ty {
            Ty::Record(_) => {
                let nested = scalar_fields(&field.ty).into_iter();
                scalars
                    .extend(nested.map(|(name, ty)| (format!("{}.{name}", field.name).into(), ty)));
            }
            _ => scalars.push((field.name.clone(), field.ty.clone())),
        }
    }
    scalars
}
