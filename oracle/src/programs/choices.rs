//! The numbers that a program is made from, and how they shrink.

use super::{Dialect, Generated, generate};
use std::ops::Range;

pub struct Choices {
    /// Replayed first. Beyond them come random numbers, or with no `random` zeros.
    given: Vec<usize>,
    random: Option<fastrand::Rng>,
    made: Vec<usize>,
    /// The stretches of `made` that belong to one statement, expression or the like.
    parts: Vec<Range<usize>>,
}

impl Choices {
    pub fn random(seed: u64) -> Choices {
        Choices {
            random: Some(fastrand::Rng::with_seed(seed)),
            ..Choices::replay(Vec::new())
        }
    }

    fn replay(given: Vec<usize>) -> Choices {
        Choices {
            given,
            random: None,
            made: Vec::new(),
            parts: Vec::new(),
        }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        let limit = limit.max(1);
        let choice = match (self.given.get(self.made.len()), &mut self.random) {
            (Some(given), _) => (*given).min(limit - 1),
            (None, Some(random)) => random.u64(..limit as u64) as usize,
            (None, None) => 0,
        };
        self.made.push(choice);
        choice
    }

    pub fn position(&self) -> usize {
        self.made.len()
    }

    pub fn mark_part(&mut self, start: usize) {
        self.parts.push(start..self.made.len());
    }

    /// Simpler lists of choices to try, the boldest first.
    fn edits(&self) -> Vec<Edit> {
        let mut parts = self.parts.clone();
        parts.retain(|part| self.made[part.clone()].iter().any(|choice| *choice != 0));
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        let mut edits = Vec::new();
        for part in &parts {
            edits.extend([Edit::Keep(part.clone(), 0..0), Edit::Zero(part.clone())]);
            let is_inner = |inner: &&Range<usize>| {
                part.start <= inner.start && inner.end <= part.end && *inner != part
            };
            edits.extend(
                parts
                    .iter()
                    .filter(is_inner)
                    .take(6)
                    .map(|inner| Edit::Keep(part.clone(), inner.clone())),
            );
        }
        for (at, choice) in self
            .made
            .iter()
            .enumerate()
            .filter(|(_, choice)| **choice > 0)
        {
            edits.extend([
                Edit::Set(at, 0),
                Edit::Set(at, choice / 2),
                Edit::Set(at, choice - 1),
            ]);
        }
        edits.dedup();
        edits
    }

    fn edited(&self, edit: &Edit) -> Choices {
        let mut choices = self.made.clone();
        match edit.clone() {
            Edit::Keep(part, inner) => drop(choices.splice(part, self.made[inner].iter().copied())),
            Edit::Zero(part) => choices[part].fill(0),
            Edit::Set(at, choice) => choices[at] = choice,
        }
        Choices::replay(choices)
    }
}

#[derive(Clone, PartialEq)]
enum Edit {
    /// Replaces a part by a part of it, or by nothing.
    Keep(Range<usize>, Range<usize>),
    Zero(Range<usize>),
    Set(usize, usize),
}

/// Goes round the edits of the simplest failing program so far, until a whole round gains nothing.
pub struct Shrinker {
    dialect: Dialect,
    best: (Generated, Choices),
    candidate: Option<(Generated, Choices)>,
    edits: Vec<Edit>,
    next: usize,
    has_improved: bool,
}

impl Shrinker {
    /// Starts at the program that [`Generated::new`] makes of the same arguments.
    pub fn new(seed: u64, dialect: Dialect) -> Shrinker {
        Shrinker {
            best: generate(Choices::random(seed), dialect),
            candidate: None,
            edits: Vec::new(),
            next: 0,
            has_improved: true,
            dialect,
        }
    }

    fn propose(&mut self) -> bool {
        let size = |(it, choices): &(Generated, Choices)| {
            (
                it.source.len() + it.stf.len(),
                choices.made.iter().sum::<usize>(),
            )
        };
        loop {
            if self.next >= self.edits.len() {
                if !std::mem::take(&mut self.has_improved) {
                    return false;
                }
                (self.edits, self.next) = (self.best.1.edits(), 0);
                continue;
            }
            let candidate = generate(self.best.1.edited(&self.edits[self.next]), self.dialect);
            self.next += 1;
            if size(&candidate) < size(&self.best) {
                self.candidate = Some(candidate);
                return true;
            }
        }
    }

    pub fn current(&self) -> Generated {
        self.candidate.as_ref().unwrap_or(&self.best).0.clone()
    }

    /// The current program fails too. Says whether there is another to try.
    pub fn simplify(&mut self) -> bool {
        if let Some(simpler) = self.candidate.take() {
            self.best = simpler;
            (self.edits, self.next, self.has_improved) = (self.best.1.edits(), self.next - 1, true);
        }
        self.propose()
    }

    /// The current program passes. Says whether there is another to try.
    pub fn complicate(&mut self) -> bool {
        self.candidate.take().is_some() && self.propose()
    }
}
