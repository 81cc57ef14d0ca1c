//! `p4step eval`

use crate::args::EvalArgs;
use crate::book;
use crate::report::{self, Exit, Outcome};
use crate::trace::{self, Ending, Kind, Line, Narrator, Printer};
use lang::target::{Fault, FaultKind};
use lang::{Diagnostic, Program};
use semantics::{Evaluation, Snippet};
use std::io::{self, IsTerminal, Read};
use std::sync::Arc;

const MAX_SNIPPET_BYTES: u64 = 1 << 20;

pub fn run(args: &EvalArgs) -> Outcome {
    let mut options = semantics::Options::default();
    for name in &args.without {
        let rule = book::find(name).map_err(report::usage)?;
        options.without.push(rule.name.to_owned());
    }
    let program = compile(&text(args)?)?;
    let without = options.without.clone();
    let snippet = Snippet::new(program.clone(), options);
    trace::write(Narrator::of_snippet(&program), &args.style, |printer| {
        let result = play(&snippet, printer)?.map(|evaluation| ending(&program, evaluation));
        let kind = match &result {
            Ok(ending) => Kind::Result(ending),
            Err(fault) => Kind::Fault(fault),
        };
        printer.print(&Line { packet: 0, kind })?;
        Ok(result
            .map(drop)
            .map_err(|fault| explain(&program, &fault, &without)))
    })
}

fn text(args: &EvalArgs) -> Outcome<String> {
    match args.snippet.as_deref() {
        None if io::stdin().is_terminal() => Err(report::usage(
            "give a snippet, as in `p4step eval '1 + 2'`, or pipe one in",
        )),
        None | Some("-") => {
            let mut bytes = Vec::new();
            match io::stdin()
                .take(MAX_SNIPPET_BYTES + 1)
                .read_to_end(&mut bytes)
            {
                Ok(length) if length as u64 <= MAX_SNIPPET_BYTES => {
                    Ok(frontend::decode_text(&bytes))
                }
                Ok(_) => Err(report::usage("the snippet is larger than 1 MiB")),
                Err(error) => Err(report::usage(format!("cannot read the snippet: {error}"))),
            }
        }
        // A snippet may start with a minus sign, so a misspelt option gets this far.
        Some(text) if text.starts_with("--") && !text.contains(' ') => Err(report::usage(format!(
            "there is no option `{text}`; see `p4step eval --help`"
        ))),
        Some(text) => Ok(text.to_owned()),
    }
}

fn compile(text: &str) -> Outcome<Arc<Program>> {
    let compiled = frontend::compile_snippet("snippet", text, &frontend::Options::default());
    report::diagnostics(&compiled.sources, &compiled.diagnostics)?;
    compiled.program.map(Arc::new).ok_or(Exit::Failed)
}

fn play(
    snippet: &Snippet,
    printer: &mut dyn Printer,
) -> io::Result<Result<Evaluation, Box<Fault>>> {
    let (mut steps, mut written) = (0, Ok(()));
    let result = snippet.run(&mut |derivation| {
        steps += 1;
        if written.is_ok() {
            let kind = Kind::Step(steps, derivation);
            written = printer.print(&Line { packet: 0, kind });
        }
    });
    written.map(|()| result)
}

fn ending(program: &Program, evaluation: Evaluation) -> Ending {
    let frames = evaluation.state.frames();
    let variables = frames.iter().flatten().flat_map(|scope| scope.variables());
    Ending {
        value: evaluation.value,
        variables: variables
            .map(|it| (it.name().to_owned(), it.text(program, usize::MAX)))
            .collect(),
    }
}

/// Being stuck is p4step's fault only if every rule was there.
fn explain(program: &Program, fault: &Fault, without: &[String]) -> Exit {
    let error = Diagnostic::error(fault.span, &fault.message);
    let (error, exit) = match fault.kind {
        FaultKind::Stuck if without.is_empty() => (
            error.with_help("this is a fault in p4step: please report it"),
            Exit::Bug,
        ),
        FaultKind::Stuck => {
            let help = format!("that is for want of {}", without.join(" or "));
            (error.with_help(help), Exit::Failed)
        }
        _ => (error, Exit::Failed),
    };
    report::error(&program.sources, &error);
    exit
}
