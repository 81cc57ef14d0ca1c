//! Types as messages spell them.

use super::types::Ty;
use std::fmt;

/// A few typedefs can make a type that would fill pages.
const MOST_PARTS: usize = 30;

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut parts_left = MOST_PARTS;
        spell(self, f, &mut parts_left)
    }
}

fn spell(ty: &Ty, f: &mut fmt::Formatter, parts_left: &mut usize) -> fmt::Result {
    let name: &str = match ty {
        Ty::Array(element, size) => {
            spell(element, f, parts_left)?;
            return write!(f, "[{size}]");
        }
        Ty::Record(record) => match &record.declaration {
            Some(declaration) => &declaration.name,
            None if record.args.is_empty() => "tuple<>",
            None => "tuple",
        },
        Ty::Enum(declared) => &declared.name,
        Ty::New(new) => &new.0,
        Ty::Object(object, _) => &object.name,
        Ty::Var(name) => name,
        Ty::List(..) => "list",
        Ty::MatchKind => "match_kind",
        Ty::Hole(_) | Ty::DontCare => "_",
        Ty::Literal => "{...}",
        _ => return write!(f, "{}", ty.lower()),
    };
    f.write_str(name)?;
    for (position, arg) in ty.arguments().iter().enumerate() {
        f.write_str(if position == 0 { "<" } else { ", " })?;
        if *parts_left == 0 {
            return f.write_str("...>");
        }
        *parts_left -= 1;
        spell(arg, f, parts_left)?;
    }
    f.write_str(if ty.arguments().is_empty() { "" } else { ">" })
}
