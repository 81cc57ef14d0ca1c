//! The whole front end of P4_16, on programs and on snippets.
#![no_main]

use frontend::{Standard, compile_snippet, compile_text, fuzzing};
use p4step_fuzz::{assert_explained, target};

target!("p4_16.txt", |text: &str| {
    let options = fuzzing::options(Some(Standard::P4_16));
    assert_explained(&compile_text("fuzz.p4", text, &options));
    if !text.contains("main") {
        assert_explained(&compile_snippet("fuzz.p4", text, &options));
    }
});
