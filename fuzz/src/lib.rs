//! What the fuzz targets share. A target fails by a panic, a hang or too much memory, or by
//! breaking one of the promises that are asserted here.

mod mutate;

pub use mutate::{crossover, mutate};

use frontend::{Compilation, compile_text};
use lang::target::FaultKind;
use lang::{Diagnostic, Program, Sources};
use oracle::{Script, run_test};
use std::sync::{Arc, LazyLock};
use switch::{Config, EngineKind};

/// Declares a target whose inputs are mutated token by token, with the words of a file in `words/`.
#[macro_export]
macro_rules! target {
    ($words:literal, $run:expr) => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| $run(&frontend::decode_text(bytes)));
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            let words = include_str!(concat!("../words/", $words));
            $crate::mutate(data, size, most, seed, words)
        });
        libfuzzer_sys::fuzz_crossover!(|host: &[u8], donor: &[u8], out: &mut [u8], seed: u32| {
            $crate::crossover(host, donor, out, seed)
        });
    };
}

/// Every diagnostic has a cause, and each of its places is a range of whole characters in a file.
pub fn assert_well_placed(sources: &Sources, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        assert!(!diagnostic.message.is_empty());
        let related = diagnostic.related.iter().map(|(span, _)| *span);
        for span in related.chain([diagnostic.span]) {
            let text = sources.file(span.file).text();
            let covered = text.get(span.start as usize..span.end as usize);
            assert!(covered.is_some(), "misplaced: {diagnostic:?}");
        }
    }
}

/// There is either a program or an error that says why not.
pub fn assert_explained(compilation: &Compilation) {
    assert_well_placed(&compilation.sources, &compilation.diagnostics);
    let has_error = compilation.diagnostics.iter().any(Diagnostic::is_error);
    assert_eq!(compilation.program.is_none(), has_error);
}

static PROGRAM: LazyLock<Arc<Program>> = LazyLock::new(|| {
    let text = include_str!("../controlled.p4");
    let compilation = compile_text("controlled.p4", text, &Default::default());
    assert_eq!(compilation.diagnostics, []);
    Arc::new(compilation.program.expect("it has no errors"))
});

/// Plays a script against `controlled.p4` on both engines, which have to agree. A packet may
/// be stopped, as for a port that the switch does not have, but by no fault of p4step's.
pub fn play(text: &str) {
    let mut sources = PROGRAM.sources.clone();
    let file = sources.add("script", text);
    let (script, config) = (Script::new(&sources, file), Config::new(EngineKind::Both));
    let report = run_test(&PROGRAM, &config, &script, false).expect("the program runs");
    if let Some((fault, _)) = &report.fault {
        assert!(matches!(fault.kind, FaultKind::Program), "{fault:?}");
    }
    assert_well_placed(&sources, &report.diagnostics);
    assert_well_placed(&sources, &report.failures);
}
