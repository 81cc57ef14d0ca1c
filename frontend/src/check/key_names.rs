//! The control-plane names of table keys, spelled as p4c spells them.

use super::types::Ty;
use super::{Checker, fold};
use crate::report::Result;
use crate::syntax::ast::{Expr, ExprKind};
use lang::BinaryOp;

impl Checker {
    /// The name of a key that has no `@name`. The key has been checked already.
    pub(super) fn key_name(&mut self, key: &Expr) -> Result<String> {
        Ok(match &key.kind {
            ExprKind::Integer(integer) => match integer.radix {
                2 => format!("{:#b}", integer.value),
                8 => format!("{:#o}", integer.value),
                16 => format!("{:#x}", integer.value),
                _ => integer.value.to_string(),
            },
            ExprKind::Call(callee, args) if args.is_empty() => match &callee.kind {
                ExprKind::Member(header, method) if &*method.name == "isValid" => {
                    format!("{}.$valid$", self.key_name(header)?)
                }
                _ => self.constant_name(key)?,
            },
            ExprKind::Path(path) => self
                .constant_name(key)
                .unwrap_or_else(|_| path.ident.name.to_string()),
            ExprKind::Member(base, member) => {
                let renamed = match self.projected(base).map(|base| base.ty) {
                    Ok(Ty::Record(record)) => record
                        .position(&member.name)
                        .and_then(|at| record.fields[at].control_plane_name.clone()),
                    _ => None,
                };
                let field = renamed.as_ref().unwrap_or(&member.name);
                match field.strip_prefix('.') {
                    Some(absolute) => absolute.to_owned(),
                    None => format!("{}.{field}", self.key_name(base)?),
                }
            }
            ExprKind::Index(base, index) => {
                format!("{}[{}]", self.key_name(base)?, self.key_name(index)?)
            }
            ExprKind::Slice(parts) => {
                let [base, high, low] = &**parts;
                format!(
                    "{}[{}:{}]",
                    self.key_name(base)?,
                    self.key_name(high)?,
                    self.key_name(low)?
                )
            }
            ExprKind::SliceFrom(parts) => {
                let [base, low, width] = &**parts;
                let (low, width) = (
                    self.local_integer(low, "the start of a slice in a key without a `@name`")?,
                    self.local_integer(width, "a width")?,
                );
                format!("{}[{}:{low}]", self.key_name(base)?, &low + width - 1)
            }
            ExprKind::Binary(BinaryOp::BitAnd, left, right) => {
                format!("{} & {}", self.key_name(left)?, self.key_name(right)?)
            }
            _ => self.constant_name(key)?,
        })
    }

    fn constant_name(&mut self, expr: &Expr) -> Result<String> {
        let typed = self.expr(expr)?;
        match typed.value() {
            Some(value) if typed.ty.is_integer() => Ok(fold::number(value, &typed.ty).to_string()),
            _ if typed.is_known() && self.phase == super::Phase::Draft => Ok(String::new()),
            _ => bail!(expr.span, "the control plane needs a name for this key";
                help: "add `@name(\"...\")` after the match kind"),
        }
    }
}
