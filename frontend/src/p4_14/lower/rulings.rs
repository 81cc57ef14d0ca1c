//! What each reading says of a program that departs from the specification.

use crate::p4_14::Reading;
use crate::p4_14::syntax::ast;
use crate::report::Report;
use lang::{Diagnostic, Severity, Span};

pub struct Rulings<'a> {
    pub reading: Reading,
    pub report: &'a mut Report,
}

/// The names that p4c keeps for one kind of declaration each.
const RESERVED: &[(&str, &str)] = &[
    ("standard_metadata_t", "header_type"),
    ("standard_metadata", "metadata"),
    ("egress", "control"),
];

impl Rulings<'_> {
    pub fn all_is_well(&self) -> Option<()> {
        (!self.report.has_errors()).then_some(())
    }

    pub fn warn(&mut self, mut diagnostic: Diagnostic) {
        diagnostic.severity = Severity::Warning;
        self.report.warn("p4_14", diagnostic);
    }

    /// Something that the specification forbids and p4c lets pass.
    pub fn breach(&mut self, error: Diagnostic) {
        match self.reading {
            Reading::Common => self.warn(error),
            Reading::Reference => self.report.add(error),
        }
    }

    /// Something that version 1.0.3 does not have.
    pub fn extension(&mut self, span: Span, what: &str) {
        if self.reading == Reading::Reference {
            let warning = Diagnostic::warning(span, format!("{what} is not part of P4_14 1.0.3"));
            self.warn(warning.with_help("it has the meaning that p4c gives it"));
        }
    }

    /// An error that p4c does not find in code that can never run.
    pub fn unless_unused(&mut self, is_used: bool, error: Diagnostic) {
        if is_used {
            self.report.add(error);
        } else {
            self.breach(error);
        }
    }

    /// The rules about the names of declarations, and about pragmas.
    pub fn check_declarations(&mut self, source: &ast::Program) {
        for (name, keyword) in &source.declared {
            let Some((word, owner)) = RESERVED.iter().find(|(word, _)| **word == *name.name) else {
                continue;
            };
            let is_instance = matches!(&**keyword, "header" | "metadata");
            let is_built_in = match *owner {
                "header_type" => &**keyword == "header_type",
                "metadata" => is_instance,
                _ => false,
            };
            if is_built_in {
                let error = error!(name.span, "`{word}` is built in");
                self.report
                    .add(error.with_help("use it without declaring it"));
            } else if **keyword != **owner && self.reading == Reading::Common {
                let error = error!(name.span, "the name `{word}` is reserved for a `{owner}`");
                self.report.add(error.with_help("choose another name"));
            }
        }
        for name in &source.hidden_metadata {
            let error = error!(name.span, "a header is also named `{}`", name.name);
            self.breach(error.with_help("the name stands for the header; rename one of them"));
        }
        for (state, _) in source.states.iter() {
            if let Some(control) = source.controls.position(&state.name) {
                let error = error!(
                    state.span,
                    "`{}` names both a parser function and a control", state.name
                );
                let control = source.controls.name(control).span;
                self.breach(error.with_related(control, "the control is here"));
            }
        }
        for ast::Pragma { name, .. } in &source.pragmas {
            let help = match &*name.name {
                "packet_entry" => "every packet is parsed from `start`",
                "header_ordering" => "headers are deparsed in the order of the parse graph",
                _ => continue,
            };
            self.warn(error!(name.span, "`@pragma {}` has no effect", name.name).with_help(help));
        }
    }
}
