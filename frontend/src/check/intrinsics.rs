//! The calls that the language itself defines: on headers, stacks and packets.

use super::arguments::{Bound, CallSite, Invocation};
use super::scope::Context;
use super::typed::{Known, Typed};
use super::types::Ty;
use super::{Checker, fold};
use crate::limits;
use crate::report::{Result, counted, suggest};
use crate::syntax::ast::Ident;
use lang::{Expr, ExprKind, IBig, RecordKind, StmtKind, Value};

pub type Intrinsic = fn(&mut Checker, Invocation) -> Result<Typed>;

pub const SIZE_METHODS: [&str; 4] = [
    "minSizeInBits",
    "minSizeInBytes",
    "maxSizeInBits",
    "maxSizeInBytes",
];

pub fn require_arguments(method: &Ident, site: CallSite, count: usize) -> Result<()> {
    let name = &method.name;
    if site.type_args.is_some() {
        bail!(site.span, "`{name}` takes no type arguments");
    }
    if site.args.len() != count {
        bail!(
            site.span,
            "`{name}` takes {}, not {}",
            counted(count, "argument"),
            site.args.len()
        );
    }
    Ok(())
}

/// The arguments in the order of the parameters.
fn in_order(mut args: Vec<Bound>) -> impl Iterator<Item = Bound> {
    args.sort_by_key(|arg| arg.param);
    args.into_iter()
}

fn next_expr(args: &mut impl Iterator<Item = Bound>) -> Result<Option<Expr>> {
    args.next()
        .and_then(|arg| arg.value)
        .map(Typed::into_expr)
        .transpose()
}

fn required_expr(args: &mut impl Iterator<Item = Bound>) -> Result<Expr> {
    Ok(next_expr(args)?.expect("an intrinsic is recognised by its arguments"))
}

/// Whether the arguments are values of just these types.
fn has_arguments(call: &Invocation, types: &[Ty]) -> bool {
    let fits = |arg: &Bound| arg.value.is_some() && types.get(arg.param) == Some(&arg.ty);
    call.args.len() == types.len() && call.args.iter().all(fits)
}

impl Checker {
    pub(super) fn built_in_method(
        &mut self,
        receiver: Typed,
        method: &Ident,
        site: CallSite,
    ) -> Result<Typed> {
        let (name, span) = (&*method.name, site.span);
        let methods: &[&str] = match &receiver.ty {
            ty if ty.is(RecordKind::Header) => &["isValid", "setValid", "setInvalid"],
            ty if ty.is(RecordKind::Union) => &["isValid"],
            ty if ty.is_stack() => &["push_front", "pop_front"],
            _ => &[],
        };
        if SIZE_METHODS.contains(&name) {
            let receiver = self.settle(receiver)?;
            return self.size_method(&receiver.ty, method, site);
        }
        if !methods.contains(&name) {
            let error = error!(
                method.span,
                "{} has no method `{name}`",
                receiver.describe()
            );
            return Err(suggest(error, name, methods.iter().copied().chain(SIZE_METHODS)).into());
        }
        require_arguments(method, site, usize::from(receiver.ty.is_stack()))?;
        if name == "isValid" {
            let known = Known::of([&receiver], |values| {
                Known::Value(Value::Bool(*values[0] != Value::Empty))
            });
            return Ok(Typed::term(
                ExprKind::IsValid(receiver.boxed()?),
                Ty::Bool,
                known,
                span,
            ));
        }
        receiver.require_writable(&format!("changed by `{name}`"))?;
        let target = receiver.into_expr()?;
        let statement = match name {
            "push_front" => StmtKind::PushFront(target, self.shift_count(method, site)?),
            "pop_front" => StmtKind::PopFront(target, self.shift_count(method, site)?),
            _ => StmtKind::SetValidity(target, name == "setValid"),
        };
        Ok(Typed::statement(statement, span))
    }

    fn shift_count(&mut self, method: &Ident, site: CallSite) -> Result<u32> {
        let what = format!("the count of `{}`", method.name);
        let argument = &site.args[0];
        if let Some(label) = argument
            .label
            .as_ref()
            .filter(|label| &*label.name != "count")
        {
            bail!(label.span, "`{}` has no parameter `{}`", method.name, label.name;
                help: "it is named `count`");
        }
        let Some(count) = &argument.value else {
            bail!(argument.span, "{what} cannot be `_`")
        };
        let count = self.expr(count)?;
        let count = self.unsigned(count, &what)?;
        let value = self
            .known_value(&count, &what)?
            .unwrap_or(Value::Bits(1u8.into()));
        if value.to_u64() == Some(0) {
            bail!(count.span, "{what} must be positive");
        }
        Ok(u32::try_from(fold::number(&value, &count.ty))
            .unwrap_or(u32::MAX)
            .min(limits::ARRAY_SIZE))
    }

    /// `minSizeInBits()` and its relatives.
    pub(super) fn size_method(&mut self, ty: &Ty, method: &Ident, site: CallSite) -> Result<Typed> {
        let name = &*method.name;
        if !SIZE_METHODS.contains(&name) {
            let error = error!(method.span, "the type `{ty}` has no method `{name}`");
            return Err(suggest(error, name, SIZE_METHODS).into());
        }
        require_arguments(method, site, 0)?;
        let known = match fold::size_in_bits(ty, name.starts_with("max")) {
            Some(bits) if name.ends_with("Bytes") => {
                Known::Value(Value::Int(bits.div_ceil(8).into()))
            }
            Some(bits) => Known::Value(Value::Int(IBig::from(bits))),
            None if ty.measure().is_open => Known::Later,
            None => bail!(site.span, "`{ty}` has no size in bits"),
        };
        Ok(Typed::folded(known, Ty::Int, site.span))
    }

    /// The core library is known by its names and signatures, wherever it is declared.
    pub(super) fn intrinsic_function(&self, call: &Invocation) -> Option<Intrinsic> {
        let has = |types: &[Ty]| has_arguments(call, types);
        match &*call.callable.name.name {
            "verify" if has(&[Ty::Bool, Ty::Error]) => Some(Self::verify),
            "static_assert" if has(&[Ty::Bool]) || has(&[Ty::Bool, Ty::String]) => {
                Some(Self::static_assert)
            }
            _ => None,
        }
    }

    pub(super) fn packet_method(&self, extern_name: &str, call: &Invocation) -> Option<Intrinsic> {
        let has_width = call
            .args
            .iter()
            .any(|arg| arg.param == 1 && arg.value.is_some() && arg.ty == Ty::bit(32));
        let extracts = call
            .callable
            .params
            .first()
            .is_some_and(|first| first.direction.copies_out());
        match (extern_name, &*call.callable.name.name, call.args.len()) {
            ("packet_in", "extract", 1) if extracts => Some(Self::extract),
            ("packet_in", "extract", 2) if extracts && has_width => Some(Self::extract),
            ("packet_in", "lookahead", 0) => Some(Self::lookahead),
            ("packet_in", "advance", 1) if has_arguments(call, &[Ty::bit(32)]) => {
                Some(Self::advance)
            }
            ("packet_in", "length", 0) if call.result == Ty::bit(32) => Some(|_, call| {
                Ok(Typed::term(
                    ExprKind::PacketLength,
                    call.result,
                    Known::No,
                    call.span,
                ))
            }),
            ("packet_out", "emit", 1) if call.args[0].value.is_some() => Some(Self::emit),
            _ => None,
        }
    }

    /// Whatever can reject the packet needs a parser around it.
    fn require_parser(&self, call: &Invocation) -> Result<()> {
        let refusal = format!(
            "`{}` belongs in a parser, and cannot be called",
            call.callable.name.name
        );
        self.require_context(
            &refusal,
            &[Context::ParserState, Context::ParserLocals],
            call.span,
        )
    }

    fn verify(&mut self, call: Invocation) -> Result<Typed> {
        self.require_parser(&call)?;
        let mut args = in_order(call.args);
        let statement = StmtKind::Verify(required_expr(&mut args)?, required_expr(&mut args)?);
        Ok(Typed::statement(statement, call.span))
    }

    fn static_assert(&mut self, call: Invocation) -> Result<Typed> {
        let mut values = Vec::new();
        for value in in_order(call.args).flat_map(|arg| arg.value) {
            values.push(self.known_value(&value, "an argument of `static_assert`")?);
        }
        match &values[..] {
            [Some(Value::Bool(false)), Some(Value::String(message))] => {
                bail!(call.span, "static assertion failed: {message}")
            }
            [Some(Value::Bool(false)), ..] => bail!(call.span, "static assertion failed"),
            _ => Ok(Typed::constant(Value::Bool(true), Ty::Bool, call.span)),
        }
    }

    fn extract(&mut self, call: Invocation) -> Result<Typed> {
        self.require_parser(&call)?;
        let has_width = call.args.len() == 2;
        let mut args = in_order(call.args).peekable();
        let (ty, span) = args
            .peek()
            .map(|arg| (arg.ty.clone(), arg.span))
            .expect("`extract` has arguments");
        let varbits = ty
            .lower()
            .fields()
            .iter()
            .filter(|field| matches!(field.ty, lang::Type::Varbit { .. }))
            .count();
        let has_varbit = varbits > 0;
        match ty {
            Ty::Var(_) => {}
            _ if ty.is_stack() => {
                bail!(span, "`extract` takes a header, not the stack `{ty}`";
                    help: "extract its `.next`")
            }
            _ if !ty.is(RecordKind::Header) => bail!(span, "`extract` takes a header, not `{ty}`"),
            _ if varbits > 1 => bail!(
                span,
                "`{ty}` has more than one `varbit` field, so it cannot be extracted"
            ),
            _ if has_varbit && !has_width => {
                bail!(span, "`{ty}` has a `varbit` field, so `extract` needs its width";
                help: "give the number of bits as a second argument")
            }
            _ if has_width && !has_varbit => bail!(
                span,
                "`extract` is given a width, but `{ty}` has no `varbit` field"
            ),
            _ => {}
        }
        let statement = StmtKind::Extract {
            ty: ty.lower(),
            target: next_expr(&mut args)?,
            varbit_width: next_expr(&mut args)?,
        };
        Ok(Typed::statement(statement, call.span))
    }

    fn lookahead(&mut self, call: Invocation) -> Result<Typed> {
        self.require_parser(&call)?;
        let has_no_width = |ty: &Ty| match ty.representation() {
            Ty::Bits { .. } | Ty::Bool | Ty::Array(..) | Ty::Var(_) => false,
            Ty::Record(record) => record.kind() == RecordKind::Union,
            _ => true,
        };
        if call.result.contains(&has_no_width) {
            bail!(
                call.span,
                "`lookahead` needs a type of fixed width, and `{}` is not one",
                call.result
            );
        }
        Ok(Typed::term(
            ExprKind::Lookahead,
            call.result,
            Known::No,
            call.span,
        ))
    }

    fn advance(&mut self, call: Invocation) -> Result<Typed> {
        self.require_parser(&call)?;
        Ok(Typed::statement(
            StmtKind::Advance(required_expr(&mut in_order(call.args))?),
            call.span,
        ))
    }

    fn emit(&mut self, call: Invocation) -> Result<Typed> {
        let Bound { ty, span, .. } = &call.args[0];
        if let Some(part) = not_emittable(ty) {
            bail!(*span, "`emit` cannot write `{part}`";
                help: "it takes headers, stacks and unions, and structs and tuples of those");
        }
        Ok(Typed::statement(
            StmtKind::Emit(required_expr(&mut in_order(call.args))?),
            call.span,
        ))
    }
}

fn not_emittable(ty: &Ty) -> Option<&Ty> {
    match ty {
        Ty::Var(_) => None,
        _ if ty.is_header_or_union() => None,
        Ty::Array(element, _) => not_emittable(element),
        Ty::Record(record) => record
            .fields
            .iter()
            .find_map(|field| not_emittable(&field.ty)),
        _ => Some(ty),
    }
}
