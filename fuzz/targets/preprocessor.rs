//! Decoding, tokens, directives and macros.
#![no_main]

use p4step_fuzz::{assert_well_placed, target};

target!("preprocessor.txt", |text| {
    let compilation = frontend::fuzzing::preprocess(text);
    assert_well_placed(&compilation.sources, &compilation.diagnostics);
});
