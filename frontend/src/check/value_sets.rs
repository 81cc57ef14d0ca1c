//! The declarations of value sets.

use super::Checker;
use super::budget::DECLARATION;
use super::scope::Entity;
use super::types::Ty;
use crate::report::Result;
use crate::syntax::ast::{self, Ident, TypeRef};
use lang::{Field, Name, RecordKind, Span, ValueSetId};

impl Checker {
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
        let mut fields = Vec::new();
        self.add_scalars(&ty, None, &mut fields, element.span)?;
        self.program.value_sets.push(lang::ValueSet {
            name,
            fields,
            size: size.unwrap_or_default(),
            span: declared.span,
        });
        let id = ValueSetId(self.program.value_sets.len() - 1);
        Ok(Entity::ValueSet(id, ty))
    }

    /// Adds the scalars in a type, named by their paths. A lone scalar is named `0`.
    fn add_scalars(
        &mut self,
        ty: &Ty,
        path: Option<&str>,
        scalars: &mut Vec<Field>,
        span: Span,
    ) -> Result<()> {
        self.spend_terms(DECLARATION, span)?;
        self.spend_bytes(path.map_or(0, str::len), span)?;
        let Ty::Record(record) = ty else {
            scalars.push(Field::new(path.unwrap_or("0"), ty.lower()));
            return Ok(());
        };
        for field in &record.fields {
            let name = &field.name;
            let path = path.map_or_else(|| name.to_string(), |path| format!("{path}.{name}"));
            self.add_scalars(&field.ty, Some(&path), scalars, span)?;
        }
        Ok(())
    }
}
