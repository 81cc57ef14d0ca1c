//! Annotations, and the warnings that `@noWarn` silences.

use super::Checker;
use super::types::Ty;
use crate::limits;
use crate::names::require_given_once;
use crate::report::Result;
use crate::syntax::ast::{Annotation, AnnotationBody, Element, Expr};
use lang::{Diagnostic, Name, Span, Value};
use rustc_hash::FxHashMap;

/// The predefined annotations that have no body.
const MARKERS: &[&str] = &[
    "atomic",
    "defaultonly",
    "hidden",
    "likely",
    "noSideEffects",
    "optional",
    "pure",
    "tableonly",
    "unlikely",
];

/// What the annotations on one element say.
#[derive(Default)]
pub struct Notes {
    /// `@name`
    pub name: Option<Name>,
    /// `@deprecated`
    pub deprecation: Option<Name>,
    /// `@pure`
    pub is_pure: bool,
    /// `@noWarn`
    pub silenced: Vec<Name>,
    /// `@field_list`
    pub field_lists: Vec<lang::Annotation>,
}

pub fn find<'a>(annotations: &'a [Annotation], name: &str) -> Option<&'a Annotation> {
    annotations
        .iter()
        .find(|annotation| &*annotation.name.name == name)
}

pub fn only_argument(annotation: &Annotation) -> Result<&Expr> {
    match &annotation.body {
        AnnotationBody::Arguments(args) if args.len() == 1 => Ok(&args[0]),
        _ => bail!(
            annotation.name.span,
            "`@{}` takes exactly one argument",
            annotation.name.name
        ),
    }
}

impl Checker {
    pub(super) fn warn(&mut self, name: &'static str, span: Span, message: String) {
        self.owe_terms(message.len() / limits::TERM_BYTES);
        self.report.warn(name, Diagnostic::warning(span, message));
    }

    /// For what the specification forbids, but p4c accepts and has one clear meaning.
    pub(super) fn warn_nonstandard(&mut self, span: Span, what: &str) {
        self.warn(
            "nonstandard",
            span,
            format!("{what} is not standard P4, though p4c accepts it"),
        );
    }

    pub(super) fn warn_if_deprecated(&mut self, name: &str, advice: Option<&Name>, span: Span) {
        if let Some(advice) = advice {
            self.warn(
                "deprecated",
                span,
                format!("`{name}` is deprecated: {advice}"),
            );
        }
    }

    /// Checks the annotations on the element that covers `span`.
    pub(super) fn annotations(&mut self, annotations: &[Annotation], span: Span) -> Notes {
        let mut notes = Notes::default();
        let mut seen: FxHashMap<&str, &Annotation> = FxHashMap::default();
        let is_structured = |a: &Annotation| matches!(a.body, AnnotationBody::Structured(_));
        for annotation in annotations {
            let name = &annotation.name;
            if let Some(first) = seen.insert(&name.name, annotation)
                && (is_structured(first) || is_structured(annotation))
            {
                let error = error!(name.span, "`@{}` is used twice on this element", name.name)
                    .with_related(first.name.span, "first used here")
                    .with_help("a structured annotation must have its name to itself");
                self.complain(error);
            }
            let result = self.annotation(annotation, &mut notes);
            self.recover(result);
        }
        for name in &notes.silenced {
            self.report.silence(name, span);
        }
        notes
    }

    fn annotation(&mut self, annotation: &Annotation, notes: &mut Notes) -> Result<()> {
        let name = &annotation.name;
        self.spend_terms(1, name.span)?;
        match (&*name.name, &annotation.body) {
            (_, AnnotationBody::Structured(elements)) => self.structured_annotation(elements)?,
            (marker, AnnotationBody::Opaque) if MARKERS.contains(&marker) => {
                bail!(name.span, "`@{marker}` takes no arguments")
            }
            ("pure", _) => notes.is_pure = true,
            ("name", _) => notes.name = self.string_argument(annotation)?,
            ("deprecated", _) => notes.deprecation = self.string_argument(annotation)?,
            ("noWarn", _) => notes.silenced.extend(self.string_argument(annotation)?),
            ("match", _) => {
                self.expr_as(only_argument(annotation)?, &Ty::MatchKind)?;
            }
            ("field_list", AnnotationBody::Arguments(args)) => {
                let args = self.check_all(args, |this, arg| {
                    let number = this.local_integer(arg, "the number of a field list")?;
                    match number.try_into() {
                        Ok(number) => Ok(Value::Bits(number)),
                        Err(_) => bail!(arg.span, "the number of a field list cannot be negative"),
                    }
                })?;
                notes.field_lists.push(lang::Annotation {
                    name: name.name.clone(),
                    args,
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn string_argument(&mut self, annotation: &Annotation) -> Result<Option<Name>> {
        let argument = self.expr_as(only_argument(annotation)?, &Ty::String)?;
        match self.known_value(&argument, "this string")? {
            Some(Value::String(text)) => Ok(Some(text)),
            _ => Ok(None),
        }
    }

    fn structured_annotation(&mut self, elements: &[Element]) -> Result<()> {
        require_given_once(elements.iter().flat_map(|element| &element.label))?;
        for element in elements {
            if element.label.is_some() != elements[0].label.is_some() {
                bail!(
                    element.value.span,
                    "an annotation cannot mix `key = value` with plain values"
                );
            }
            let value = self.expr(&element.value)?;
            if !value.ty.is_integer() && !matches!(value.ty, Ty::String | Ty::Bool) {
                let found = value.describe();
                bail!(
                    value.span,
                    "an annotation holds strings, integers and booleans, not {found}"
                );
            }
            self.known_value(&value, "a value in an annotation")?;
        }
        Ok(())
    }
}
