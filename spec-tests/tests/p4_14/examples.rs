//! The programs in `examples/p4-14`, which mean the same in both readings.

use crate::{BOTH, compile, passes};
use std::fs::read_to_string;

#[test]
fn examples_pass_their_tests_in_both_readings() {
    for name in ["edge", "aggregation", "ecmp"] {
        let stem = format!("{}/../examples/p4-14/{name}", env!("CARGO_MANIFEST_DIR"));
        let (path, stf) = (
            format!("{stem}.p4"),
            read_to_string(format!("{stem}.stf")).unwrap(),
        );
        for std in BOTH {
            let program = compile(&path, &read_to_string(&path).unwrap(), *std);
            passes(&program, &stf, &format!("{name} as {std:?}"));
        }
    }
}
