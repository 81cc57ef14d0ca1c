//! Which types may stand where ("Type nesting rules" in the specification).

use super::types::{ObjectKind, Ty};
use crate::limits;
use crate::report::Result;
use lang::{RecordKind, Span};

/// A type that can be stored: in a variable, a struct or a tuple.
pub fn is_storable(ty: &Ty) -> bool {
    match ty {
        Ty::Array(element, _) => is_storable(element),
        Ty::Record(_) => !ty.is_static(),
        Ty::Varbit(_) | Ty::Var(_) | Ty::Hole(_) => true,
        _ => ty.is_scalar(),
    }
}

/// What p4c allows in a tuple, beyond the specification. Such a tuple is a constant.
pub fn is_static_part(ty: &Ty) -> bool {
    ty.is_static() && !matches!(ty, Ty::String | Ty::List(..))
}

/// A type with a fixed layout in a packet.
fn is_plain_data(ty: &Ty) -> bool {
    match ty.representation() {
        Ty::Bits { .. } | Ty::Bool | Ty::Var(_) | Ty::Hole(_) => true,
        Ty::Array(element, _) => is_plain_data(element),
        Ty::Record(record) if record.kind() == RecordKind::Struct => {
            record.fields.iter().all(|field| is_plain_data(&field.ty))
        }
        _ => false,
    }
}

pub fn check_field(container: RecordKind, ty: &Ty, span: Span) -> Result<()> {
    match container {
        RecordKind::Header if !is_plain_data(ty) && !matches!(ty, Ty::Varbit(_)) => {
            bail!(span, "a header cannot have a field of type `{ty}`";
                help: "a header holds `bit`, `int<W>`, `varbit`, `bool` and serializable enums, \
                       and structs and arrays of the fixed-width ones")
        }
        RecordKind::Union
            if !ty.is(RecordKind::Header) && !matches!(ty, Ty::Var(_) | Ty::Hole(_)) =>
        {
            bail!(span, "a header union holds only headers, not `{ty}`")
        }
        RecordKind::Struct if !is_storable(ty) => {
            bail!(span, "a struct cannot have a field of type `{ty}`")
        }
        RecordKind::Tuple if !is_storable(ty) && !is_static_part(ty) => {
            bail!(span, "a tuple cannot have a part of type `{ty}`")
        }
        _ => Ok(()),
    }
}

/// Checks the outermost level of a type, and the limits on the whole.
pub fn check_outermost(ty: &Ty, span: Span) -> Result<()> {
    let measure = ty.measure();
    if measure.depth > limits::TYPE_DEPTH {
        return Err(limits::type_too_deep(span));
    }
    if measure.size > limits::TYPE_SIZE {
        bail!(
            span,
            "this type has more than {} fields and elements in all",
            limits::TYPE_SIZE
        );
    }
    match ty {
        Ty::Record(record) => {
            for field in &record.fields {
                check_field(record.kind(), &field.ty, span)?;
            }
        }
        Ty::Array(element, _) if element.is_stack() => {
            bail!(span, "there are no arrays of header stacks")
        }
        Ty::Array(element, _) => {
            let is_allowed = is_storable(element) && **element != Ty::Error
                || element.object_kind() == Some(ObjectKind::Extern);
            if !is_allowed {
                bail!(span, "an array cannot have elements of type `{element}`");
            }
        }
        Ty::List(element, _) if !is_storable(element) && !element.is_static() => {
            bail!(span, "a list cannot have elements of type `{element}`")
        }
        _ => {}
    }
    Ok(())
}

/// Checks what `generic` became when its type parameters were replaced.
pub fn check_specialized(generic: &Ty, specialized: &Ty, span: Span) -> Result<()> {
    if !generic.measure().is_open {
        return Ok(());
    }
    check_outermost(specialized, span)?;
    match (generic, specialized) {
        (Ty::Record(before), Ty::Record(after)) => (before.fields.iter().zip(&after.fields))
            .try_for_each(|(before, after)| check_specialized(&before.ty, &after.ty, span)),
        _ => (generic.arguments().iter().zip(specialized.arguments()))
            .try_for_each(|(before, after)| check_specialized(before, after, span)),
    }
}
