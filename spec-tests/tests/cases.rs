//! The cases in `cases/`, each on both engines and with every step audited.

use p4step_spec_tests::case::check_all;

#[test]
fn language() {
    check_all(include_str!("../cases/language.txt"));
}

#[test]
fn v1model() {
    check_all(include_str!("../cases/v1model.txt"));
}

#[test]
fn tables() {
    check_all(include_str!("../cases/tables.txt"));
}

#[test]
fn control_plane() {
    check_all(include_str!("../cases/control-plane.txt"));
}

#[test]
fn psa() {
    check_all(include_str!("../cases/psa.txt"));
}
