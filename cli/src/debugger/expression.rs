//! `print`: evaluates an expression in a recorded state, by the same rules as the program.
//!
//! The expression becomes a snippet that declares the variables it names, and their types.

use lang::{Program, RecordKind, Type};
use semantics::{Moment, Snippet};
use std::collections::BTreeSet;
use std::sync::Arc;

const VALUE_WIDTH: usize = 4000;

pub fn evaluate(program: &Program, moment: Option<&Moment>, text: &str) -> Result<String, String> {
    let moment = moment.ok_or("no block has started yet, so there is no state")?;
    if let Some(datum) = moment.find(text) {
        return Ok(datum.text(program, VALUE_WIDTH));
    }
    let mut preamble = Preamble::default();
    if !program.errors.is_empty() {
        preamble.text = format!("error {{ {} }}\n", program.errors.join(", "));
    }
    let words: BTreeSet<&str> = text.split(|it| !is_in_name(it)).collect();
    for variable in words.iter().filter_map(|word| moment.find(word)) {
        if !matches!(variable.ty(), Type::Object(_)) {
            let ty = preamble.name_of(variable.ty());
            preamble.text += &format!("{ty} {};\n", variable.name());
        }
    }
    let source = format!("{}({text})", preamble.text);
    let compiled = frontend::compile_snippet("expression", &source, &frontend::Options::default());
    let Some(snippet) = compiled.program else {
        let error = compiled.diagnostics.into_iter().next();
        return Err(error.map(|error| error.message).unwrap_or_default());
    };
    let snippet = Snippet::new(Arc::new(snippet), semantics::Options::default());
    let evaluation = snippet.evaluate_at(moment).map_err(|fault| fault.message)?;
    evaluation.value.ok_or_else(|| "this has no value".into())
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

#[derive(Default)]
struct Preamble {
    text: String,
    declared: Vec<(Type, String)>,
}

impl Preamble {
    /// How to write `ty`. It is declared first, if it has to be.
    fn name_of(&mut self, ty: &Type) -> String {
        if let Some((_, name)) = self.declared.iter().find(|(known, _)| known == ty) {
            return name.clone();
        }
        let (keyword, body) = match ty {
            Type::Array { element, size } => return format!("{}[{size}]", self.name_of(element)),
            Type::Enum(declared) => ("enum", declared.members.join(", ")),
            Type::Record(record) => {
                let types: Vec<String> = record
                    .fields
                    .iter()
                    .map(|it| self.name_of(&it.ty))
                    .collect();
                let keyword = match record.kind {
                    RecordKind::Tuple => return format!("tuple<{} >", types.join(", ")),
                    RecordKind::Struct => "struct",
                    RecordKind::Header => "header",
                    RecordKind::Union => "header_union",
                };
                let fields = types.iter().zip(&record.fields);
                (
                    keyword,
                    fields
                        .map(|(ty, field)| format!("{ty} {}; ", field.name))
                        .collect(),
                )
            }
            _ => return ty.to_string(),
        };
        // The instances of a generic type may share a name, or have one that is no identifier.
        let mut name = ty.to_string().replace(|it| !is_in_name(it), "_");
        while self.declared.iter().any(|(_, taken)| *taken == name) {
            name.push('_');
        }
        self.text += &format!("{keyword} {name} {{ {body} }}\n");
        self.declared.push((ty.clone(), name.clone()));
        name
    }
}
