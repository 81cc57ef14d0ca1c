//! Decides whether some entries together match every key that another does.
//!
//! The search looks for a key that escapes them all. It keeps a *region*, in which some bits of
//! the keys are fixed, and splits that on one more bit until an entry contains it or none meets it.

use dashu_int::ops::BitTest;
use lang::{Match, Program, Table, Type, UBig, ones};

/// How many times, for one table, an entry may be compared with a region.
const BUDGET: u64 = 20_000_000;

/// The keys of one table.
pub struct Space {
    keys: Vec<Dimension>,
    /// Sets that only have keys that do not exist: the numbers beyond an enum's last member.
    impossible: Vec<Vec<Match>>,
    budget: u64,
}

struct Dimension {
    all: UBig,
    /// The sign bit, if it has one. Flipping it makes the order of patterns that of numbers.
    sign: UBig,
}

/// For one key, the patterns that equal `value` wherever `mask` is set.
#[derive(Clone)]
struct Cube {
    value: UBig,
    mask: UBig,
}

enum Relation {
    Apart,
    Contains,
    /// Undecided. At least `open` bits tell, and `bit` of `key` is one of them.
    /// `inside` is a value for it that is not ruled out.
    Depends {
        open: usize,
        key: usize,
        bit: usize,
        inside: bool,
    },
}

impl Dimension {
    /// The bits of `cube` that would have to be fixed next, or `None` if it is outside `set`.
    fn open_bits(&self, cube: &Cube, set: &Match) -> Option<UBig> {
        match set {
            Match::Masked { value, mask } => {
                let shared = mask & &cube.mask;
                ((value ^ &cube.value) & &shared)
                    .is_zero()
                    .then(|| mask ^ shared)
            }
            Match::Range { low, high } => {
                let (free, [low, high]) = (
                    &self.all ^ &cube.mask,
                    [low, high].map(|end| end ^ &self.sign),
                );
                let least = (&cube.value ^ &self.sign) & &cube.mask;
                let most = &least | &free;
                if low > high || most < low || high < least {
                    return None;
                }
                Some(if low <= least && most <= high {
                    UBig::ZERO
                } else {
                    free
                })
            }
        }
    }
}

impl Space {
    pub fn new(program: &Program, table: &Table) -> Space {
        let dimension = |key: &lang::Key| {
            let all = ones(key.width());
            let sign = if key.expr.ty.is_signed() {
                &all ^ (&all >> 1)
            } else {
                UBig::ZERO
            };
            Dimension { all, sign }
        };
        let keys: Vec<Dimension> = table.match_keys().map(dimension).collect();
        let beyond_members = |(at, key): (usize, &lang::Key)| {
            let members = match &key.expr.ty {
                Type::Enum(ty) => ty.members.len(),
                Type::Error => program.errors.len(),
                _ => return None,
            };
            let mut sets = vec![Match::ANY; keys.len()];
            sets[at] = Match::Range {
                low: members.into(),
                high: keys[at].all.clone(),
            };
            Some(sets)
        };
        let impossible = table
            .match_keys()
            .enumerate()
            .filter_map(beyond_members)
            .collect();
        Space {
            keys,
            impossible,
            budget: BUDGET,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.budget == 0
    }

    fn relation(&self, region: &[Cube], sets: &[Match]) -> Relation {
        let mut relation = Relation::Contains;
        for (key, (cube, set)) in region.iter().zip(sets).enumerate() {
            let Some(bits) = self.keys[key].open_bits(cube, set) else {
                return Relation::Apart;
            };
            if let Relation::Depends { open, .. } = &mut relation {
                *open += bits.count_ones();
            } else if let Some(bit) = bits.bit_len().checked_sub(1) {
                let inside = matches!(set, Match::Masked { value, .. } if value.bit(bit));
                relation = Relation::Depends {
                    open: bits.count_ones(),
                    key,
                    bit,
                    inside,
                };
            }
        }
        relation
    }

    /// Whether every key in `target` is in one of `rows`. `None` if the budget runs out.
    pub fn covers<'a>(
        &mut self,
        rows: impl Iterator<Item = &'a [Match]>,
        target: &[Match],
    ) -> Option<bool> {
        let start = |set: &Match| match set {
            Match::Masked { value, mask } => Cube {
                value: value.clone(),
                mask: mask.clone(),
            },
            Match::Range { .. } => Cube {
                value: UBig::ZERO,
                mask: UBig::ZERO,
            },
        };
        let mut rows: Vec<&[Match]> = rows.collect();
        rows.extend(self.impossible.iter().map(Vec::as_slice));
        let mut pending = vec![(
            target.iter().map(start).collect::<Vec<_>>(),
            std::rc::Rc::new(rows),
        )];
        'regions: while let Some((region, rows)) = pending.pop() {
            self.budget = self.budget.saturating_sub(rows.len() as u64 + 1);
            if self.budget == 0 {
                return None;
            }
            let within_target = self.relation(&region, target);
            if matches!(within_target, Relation::Apart) {
                continue;
            }
            // Split on a bit of the row that is nearest to containing the region.
            let (mut meeting, mut nearest) = (Vec::new(), None);
            for row in rows.iter() {
                match self.relation(&region, row) {
                    Relation::Apart => {}
                    Relation::Contains => continue 'regions,
                    Relation::Depends {
                        open,
                        key,
                        bit,
                        inside,
                    } => {
                        meeting.push(*row);
                        nearest = Some(
                            nearest
                                .unwrap_or((open, key, bit, inside))
                                .min((open, key, bit, inside)),
                        );
                    }
                }
            }
            let (key, bit, inside) = match (nearest, within_target) {
                (Some((_, key, bit, inside)), _)
                | (
                    None,
                    Relation::Depends {
                        key, bit, inside, ..
                    },
                ) => (key, bit, inside),
                (None, _) => return Some(false),
            };
            let meeting = std::rc::Rc::new(meeting);
            for value in [inside, !inside] {
                let mut half = region.clone();
                half[key].mask.set_bit(bit);
                half[key].value |= UBig::from(value) << bit;
                pending.push((half, meeting.clone()));
            }
        }
        Some(true)
    }
}
