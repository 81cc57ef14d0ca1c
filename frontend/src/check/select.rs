//! `select`, and the sets that it and table entries match with.

use super::budget::{DECLARATION, expr_cost};
use super::scope::Entity;
use super::typed::{Form, Known, Typed};
use super::types::Ty;
use super::{Checker, Phase, operators, projections};
use crate::analysis::is_catch_all;
use crate::report::{Result, counted};
use crate::syntax::ast::{self, Ident};
use lang::{ExprKind, Keyset, RecordKind, SelectCase, Set, Span, StmtKind, ValueSetId};

impl Checker {
    pub(super) fn select(
        &mut self,
        keys: &[ast::Expr],
        cases: &[(ast::Keyset, Ident)],
        span: Span,
    ) -> Result<StmtKind> {
        self.spend_terms(DECLARATION * keys.len().max(1) * cases.len(), span)?;
        let keys = self.check_all(keys.iter().enumerate(), |this, (column, key)| {
            let column = cases
                .iter()
                .filter_map(|(keyset, _)| keyset.sets.get(column));
            this.select_key(key, column)
        })?;
        let types: Vec<Ty> = keys.iter().map(|key| key.ty.clone()).collect();
        // Each case has a set for each scalar of the keys.
        let parts: u64 = types.iter().map(|ty| ty.measure().nodes - 1).sum();
        self.spend_terms(
            (parts as usize).saturating_mul(DECLARATION * cases.len()),
            span,
        )?;
        let cases = self.check_all(cases, |this, (keyset, next)| {
            let mut sets = this.select_keyset(keyset, &types).or_else(|failure| {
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
            if let Keyset::Product(sets) = &mut sets {
                sets.shrink_to_fit();
            }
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
        let (whole, mut has_calls) = (value.clone().into_expr()?, false);
        whole.walk(&mut |expr| has_calls |= matches!(expr.kind, ExprKind::Call(..)));
        if has_calls && record.fields.len() != 1 && self.phase == Phase::Final {
            bail!(value.span, "a call that gives a tuple is not supported in `select`";
                help: "keep its result in a variable");
        }
        let copy_cost = expr_cost(&whole);
        for position in 0..record.fields.len() {
            self.spend_terms(copy_cost, value.span)?;
            self.flatten(
                projections::field(value.clone(), position, value.span)?,
                scalars,
            )?;
        }
        Ok(())
    }

    fn select_keyset(&mut self, keyset: &ast::Keyset, types: &[Ty]) -> Result<Keyset> {
        let scalars = || types.iter().flat_map(scalar_types);
        let mut sets = Vec::new();
        match (&keyset.sets[..], types) {
            ([ast::Set::Any], _) => {
                return Ok(Keyset::Product(scalars().map(|_| Set::Any).collect()));
            }
            ([ast::Set::Single(only)], _) => {
                if let Some((id, element)) = self.as_value_set(only)? {
                    self.spend_terms(element.measure().nodes as usize, only.span)?;
                    let fields = scalar_types(&element);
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

    fn as_value_set(&mut self, expr: &ast::Expr) -> Result<Option<(ValueSetId, Ty)>> {
        let ast::ExprKind::Path(path) = &expr.kind else {
            return Ok(None);
        };
        match &self.lookup(path)?.entity {
            Entity::ValueSet(id, element) => Ok(Some((*id, element.clone()))),
            _ => Ok(None),
        }
    }

    /// Appends one set for each scalar of a key.
    fn select_set(&mut self, set: &ast::Set, ty: &Ty, sets: &mut Vec<Set>) -> Result<()> {
        match set {
            ast::Set::Any => sets.extend(scalar_types(ty).iter().map(|_| Set::Any)),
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
}

/// The scalars that a value of this type is made of.
fn scalar_types(ty: &Ty) -> Vec<Ty> {
    match ty {
        Ty::Record(record) => record
            .fields
            .iter()
            .flat_map(|field| scalar_types(&field.ty))
            .collect(),
        scalar => vec![scalar.clone()],
    }
}
