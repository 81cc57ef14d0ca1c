//! Values for the unknowns of a formula, as random as the formula allows.

use super::term::{Id, Kind, Node, Op, Term};
use fastrand::Rng;
use lang::{UBig, ones};
use std::collections::{BTreeSet, HashMap, VecDeque};

/// How many values from its usual range an unknown is offered.
const RANGE_TRIES: usize = 6;

/// The most parts of one unknown that are tried apart, which bounds the work on very wide ones.
const MAX_PARTS: usize = 64;

/// What random bits look like.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Uniform,
    /// Often zero, small, or at the edge of a type, where operators tend to go wrong.
    Edges,
}

impl Style {
    pub fn draw(self, width: u32, random: &mut Rng) -> UBig {
        let all = ones(width);
        let shape = match self {
            Style::Uniform => u8::MAX,
            Style::Edges => random.u8(..10),
        };
        match shape {
            0..=2 => UBig::ZERO,
            3 | 4 => UBig::from(random.u8(1..9)) & all,
            5 => all,
            6 => all >> 1,
            7 => (&all >> 1) ^ all,
            _ => {
                let bytes: Vec<u8> = (0..width.div_ceil(8)).map(|_| random.u8(..)).collect();
                UBig::from_le_bytes(&bytes) & all
            }
        }
    }

    fn draw_for(self, node: &Node, random: &mut Rng) -> UBig {
        match node.kind {
            Kind::Unknown {
                usual: Some((low, high)),
                ..
            } => random.u64(low..=high).into(),
            _ => self.draw(node.width, random),
        }
    }
}

/// Values under which one formula holds.
#[derive(Clone)]
pub struct Model<'a> {
    formula: Term<'a>,
    cone: Vec<Id>,
    /// By node. Those outside `cone` have values only after [`Model::scrambled`].
    values: Vec<UBig>,
}

fn is_unknown(node: &Node) -> bool {
    matches!(node.kind, Kind::Unknown { .. })
}

impl<'a> Model<'a> {
    fn blank(formula: Term<'a>) -> Model<'a> {
        Model {
            formula,
            cone: formula.cone(),
            values: vec![UBig::ZERO; formula.terms.count()],
        }
    }

    /// Gives the unknowns of the formula these values, and says whether it holds.
    fn assign(&mut self, mut value: impl FnMut(Id, &Node) -> UBig) -> bool {
        let nodes = self.formula.terms.nodes();
        for &id in &self.cone {
            self.values[id] = match is_unknown(&nodes[id]) {
                true => value(id, &nodes[id]),
                false => nodes[id].evaluate(&nodes, |operand| &self.values[operand]),
            };
        }
        self.holds(self.formula)
    }

    /// Most formulas are so loose that a few guesses save asking a solver.
    pub fn guess(formula: Term<'a>, tries: usize, random: &mut Rng) -> Option<Model<'a>> {
        let mut model = Model::blank(formula);
        let styles = [Style::Uniform, Style::Edges].into_iter().cycle();
        let mut styles = styles.take(tries);
        let is_found = styles.any(|style| model.assign(|_, node| style.draw_for(node, random)));
        is_found.then_some(model)
    }

    /// The model with these values, if the formula does hold under them.
    pub(super) fn from_values(formula: Term<'a>, values: &HashMap<Id, UBig>) -> Option<Model<'a>> {
        let mut model = Model::blank(formula);
        let holds = model.assign(|id, _| values.get(&id).cloned().unwrap_or_default());
        holds.then_some(model)
    }

    pub fn value(&self, term: Term) -> &UBig {
        &self.values[term.id]
    }

    /// The value of a term of at most 64 bits.
    pub fn number(&self, term: Term) -> u64 {
        u64::try_from(self.value(term)).unwrap_or(u64::MAX)
    }

    pub fn holds(&self, truth: Term) -> bool {
        !self.value(truth).is_zero()
    }

    /// Another model of the formula, with random bits wherever it leaves them free, and with a
    /// value for every term.
    pub fn scrambled(&self, style: Style, random: &mut Rng) -> Model<'a> {
        let (mut model, nodes) = (self.clone(), self.formula.terms.nodes());
        let mut unknowns = self.cone.clone();
        unknowns.retain(|id| is_unknown(&nodes[*id]));
        random.shuffle(&mut unknowns);
        let mut walk = Walk::new(&mut model, &nodes);
        for id in unknowns {
            walk.scramble(id, style, random);
        }
        model.values.resize(nodes.len(), UBig::ZERO);
        for (id, node) in nodes.iter().enumerate() {
            if !is_unknown(node) {
                model.values[id] = node.evaluate(&nodes, |operand| &model.values[operand]);
            } else if self.cone.binary_search(&id).is_err() {
                model.values[id] = style.draw_for(node, random);
            }
        }
        model
    }
}

/// Changes one unknown at a time, and evaluates only what depends on it.
struct Walk<'m> {
    values: &'m mut [UBig],
    nodes: &'m [Node],
    formula: Id,
    users: HashMap<Id, Vec<Id>>,
}

impl<'m> Walk<'m> {
    fn new(model: &'m mut Model, nodes: &'m [Node]) -> Walk<'m> {
        let mut users: HashMap<Id, Vec<Id>> = HashMap::new();
        for &id in &model.cone {
            for operand in nodes[id].operands() {
                users.entry(operand).or_default().push(id);
            }
        }
        Walk {
            formula: model.formula.id,
            values: &mut model.values,
            nodes,
            users,
        }
    }

    fn scramble(&mut self, id: Id, style: Style, random: &mut Rng) {
        let node = &self.nodes[id];
        if let Kind::Unknown { usual: Some(_), .. } = node.kind {
            (0..RANGE_TRIES).any(|_| self.try_value(id, style.draw_for(node, random)));
            return;
        }
        // What cannot change as a whole may be free in one half.
        let wanted = style.draw(node.width, random);
        let mut parts = VecDeque::from([(0, node.width)]);
        for _ in 0..MAX_PARTS {
            let Some((low, width)) = parts.pop_front() else {
                return;
            };
            let flips = (&self.values[id] ^ &wanted) & (ones(width) << low as usize);
            if !flips.is_zero() && !self.try_value(id, &self.values[id] ^ flips) && width > 1 {
                parts.extend([(low, width / 2), (low + width / 2, width - width / 2)]);
            }
        }
    }

    /// Keeps the value only if the formula still holds, if need be after one repair.
    fn try_value(&mut self, unknown: Id, value: UBig) -> bool {
        let mut old = Vec::new();
        self.set(unknown, value, &mut old);
        if self.values[self.formula].is_zero() {
            for (other, value) in self.repair(unknown, &old).unwrap_or_default() {
                self.set(other, value, &mut old);
            }
        }
        let holds = !self.values[self.formula].is_zero();
        if !holds {
            for (id, value) in old.into_iter().rev() {
                self.values[id] = value;
            }
        }
        holds
    }

    /// Adds what the nodes that change were before to `old`.
    fn set(&mut self, unknown: Id, value: UBig, old: &mut Vec<(Id, UBig)>) {
        let mut stale = BTreeSet::from([unknown]);
        while let Some(id) = stale.pop_first() {
            let new = match id == unknown {
                true => value.clone(),
                false => self.nodes[id].evaluate(self.nodes, |operand| &self.values[operand]),
            };
            if new != self.values[id] {
                old.push((id, std::mem::replace(&mut self.values[id], new)));
                stale.extend(self.users.get(&id).into_iter().flatten());
            }
        }
    }

    /// Values for other unknowns that mend an equation which `changed` has broken. Without this,
    /// a field under a checksum, or one that equals another, would keep the solver's zeros.
    fn repair(&self, changed: Id, old: &[(Id, UBig)]) -> Option<Vec<(Id, UBig)>> {
        let broken = old.iter().filter(|(id, _)| self.values[*id].is_zero());
        let sides = broken.filter_map(|(id, _)| match self.nodes[*id].kind {
            Kind::Binary(Op::Equal, a, b) => Some([(a, b), (b, a)]),
            _ => None,
        });
        sides.flatten().find_map(|(side, other)| {
            let mut settings = Vec::new();
            self.force(side, self.values[other].clone(), &mut settings)?;
            let keeps_change = settings.iter().all(|(id, _)| *id != changed);
            keeps_change.then_some(settings)
        })
    }

    /// Finds the settings that give a node this value, if it only moves bits of unknowns around.
    fn force(&self, mut id: Id, mut value: UBig, settings: &mut Vec<(Id, UBig)>) -> Option<()> {
        while self.values[id] != value {
            let width = self.nodes[id].width;
            (id, value) = match self.nodes[id].kind {
                Kind::Unknown { usual: None, .. } => {
                    settings.push((id, value));
                    break;
                }
                Kind::Choose(test, _, b) if self.values[test].is_zero() => (b, value),
                Kind::Choose(_, a, _) => (a, value),
                Kind::Slice(whole, low) => {
                    let flips = ((&self.values[id] ^ value) & ones(width)) << low as usize;
                    (whole, &self.values[whole] ^ flips)
                }
                Kind::Binary(Op::Concat, top, bottom) => {
                    let boundary = self.nodes[bottom].width;
                    self.force(bottom, &value & ones(boundary), settings)?;
                    (top, value >> boundary as usize)
                }
                _ => return None,
            };
        }
        Some(())
    }
}
