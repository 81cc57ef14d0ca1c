//! The masks of unspecified bits, against trying every value that they allow.

use super::*;

/// Every value of three bits, with every mask.
fn all(signed: bool) -> impl Iterator<Item = Bits> + Clone {
    let value = move |n: u8| Bits {
        pattern: (n % 8).into(),
        unspecified: (n / 8).into(),
        width: 3,
        signed,
    };
    (0..64).map(value)
}

/// The specified values that `bits` might be elsewhere.
fn possibilities(bits: &Bits) -> Vec<Bits> {
    let agrees =
        |other: &Bits| (&other.pattern ^ &bits.pattern) | &bits.unspecified == bits.unspecified;
    all(bits.signed)
        .filter(|other| other.is_specified() && agrees(other))
        .collect()
}

/// The mask must have every bit that can differ. If `is_tight` it must have no other.
fn check(is_tight: bool, operation: impl Fn(&Bits, &Bits) -> Bits) {
    for signed in [false, true] {
        for (a, b) in all(signed).flat_map(|a| all(signed).map(move |b| (a.clone(), b))) {
            let (result, mut varying) = (operation(&a, &b), UBig::ZERO);
            for (a, b) in possibilities(&a)
                .iter()
                .flat_map(|a| possibilities(&b).into_iter().map(move |b| (a, b)))
            {
                let other = operation(a, &b);
                assert!(other.is_specified());
                varying |= other.pattern ^ &result.pattern;
            }
            let needed = if is_tight {
                varying
            } else {
                varying | &result.unspecified
            };
            assert_eq!(result.unspecified, needed, "{a:?} and {b:?}");
        }
    }
}

#[test]
fn bitwise_operations_and_equality_know_all_that_can_be_known() {
    check(true, Bits::and);
    check(true, Bits::or);
    check(true, Bits::xor);
    check(true, Bits::concat);
    check(true, |a, b| a.equals(b).into());
    check(true, |a, b| a.lowest().and(b.lowest()).into());
    check(true, |a, b| a.lowest().or(b.lowest()).into());
    check(true, |a, b| a.with_slice(1, &b.slice(2, 3)));
}

#[test]
fn arithmetic_claims_no_more_than_can_be_known() {
    check(false, |a, b| a.modular(b, |a, b| a * b));
    check(false, |a, b| a.modular(b, |a, b| a - b));
    check(false, |a, b| a.mixed(b, a.clamp(a.number() + b.number())));
    check(false, |a, b| a.less_than(b).into());
}
