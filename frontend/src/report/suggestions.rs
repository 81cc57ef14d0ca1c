//! "Did you mean", for a misspelt name.

use lang::Diagnostic;
use std::cell::Cell;

/// The pairs of characters that one compilation may compare. Without a bound, many unknown
/// names among many known ones would take quadratic time.
const COMPARISONS: usize = 100_000_000;

thread_local! {
    static COMPARISONS_LEFT: Cell<usize> = const { Cell::new(COMPARISONS) };
}

/// Starts on another compilation.
pub fn renew_suggestions() {
    COMPARISONS_LEFT.set(COMPARISONS);
}

fn afford(comparisons: usize) -> bool {
    COMPARISONS_LEFT.set(COMPARISONS_LEFT.get().saturating_sub(comparisons));
    COMPARISONS_LEFT.get() > 0
}

/// Adds "did you mean" if one of `candidates` is close to the misspelt `name`.
pub fn suggest<'a>(
    diagnostic: Diagnostic,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    const LONGEST_NAME: usize = 200;
    if name.len() > LONGEST_NAME {
        return diagnostic;
    }
    let allowed = (name.len() + 1) / 3;
    let lowercase = name.to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&lowercase, &other.to_lowercase());
    let closest = candidates
        .into_iter()
        .take_while(|_| afford(name.len().max(8).pow(2)))
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed)
        .map(|other| (distance(other), other))
        .filter(|(distance, _)| *distance <= allowed && *distance < name.len())
        .min();
    match closest {
        Some((_, other)) => diagnostic.with_help(format!("did you mean `{other}`?")),
        None => diagnostic,
    }
}
