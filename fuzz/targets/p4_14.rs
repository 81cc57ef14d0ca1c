//! The grammar of P4_14, and its lowering in both readings.
#![no_main]

use frontend::{Standard, compile_text, fuzzing};
use p4step_fuzz::{assert_explained, target};

target!("p4_14.txt", |text| {
    for std in [Standard::P4_14, Standard::P4_14Reference] {
        assert_explained(&compile_text("fuzz.p4", text, &fuzzing::options(Some(std))));
    }
});
