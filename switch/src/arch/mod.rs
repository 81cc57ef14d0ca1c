//! The built-in architectures.

mod ebpf;
mod psa;
mod v1model;
mod v1model_externs;
pub mod v1model_numbers;
mod vss;

use crate::extend::{Architecture, Builder, Extensions};
use lang::Diagnostic;
use lang::target::Outcome;

/// The architecture that the type of `main` names.
pub fn load(
    builder: &mut Builder,
    extensions: &Extensions,
) -> Result<Box<dyn Architecture>, Diagnostic> {
    let main = builder.main;
    if let Some((_, load)) = extensions
        .architectures
        .iter()
        .find(|(name, _)| **name == *main.type_name)
    {
        return load(builder);
    }
    Ok(match &*main.type_name {
        "V1Switch" => Box::new(v1model::V1Switch::load(builder)?),
        "PSA_Switch" => Box::new(psa::Psa::load(builder)?),
        "ebpfFilter" => Box::new(ebpf::Filter::load(builder)?),
        "VSS" => Box::new(vss::VerySimpleSwitch::load(builder)?),
        other => {
            let message = format!(
                "the architecture `{other}` has no behaviour in p4step, so this program cannot run"
            );
            let help =
                "`p4step check` works on it; `V1Switch`, `PSA_Switch`, `ebpfFilter` and `VSS` run";
            return Err(Diagnostic::error(main.span, message).with_help(help));
        }
    })
}

/// The member of `error` that a parser ended with.
fn parser_error(outcome: Outcome, no_error: u64) -> u64 {
    match outcome {
        Outcome::Done => no_error,
        Outcome::Rejected(error) => error.into(),
    }
}

fn no_error(builder: &Builder) -> u64 {
    builder.program().error_code("NoError").unwrap_or(0).into()
}
