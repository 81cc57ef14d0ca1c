//! The grammar of P4_16, and its syntax tree.
#![no_main]

use p4step_fuzz::{assert_well_placed, target};

target!("p4_16.txt", |text| {
    let compilation = frontend::fuzzing::parse_p4_16(text);
    assert_well_placed(&compilation.sources, &compilation.diagnostics);
});
