//! Terms over bit-vectors. A truth value is a vector of one bit.
//!
//! Equal terms are one node, and constants are folded as terms are built. Most of a program's
//! paths are ruled out that way, before a solver is asked.

use lang::{UBig, ones};
use std::cell::{Ref, RefCell};
use std::collections::HashMap;
use std::ops::{BitAnd, BitOr, BitXor, Not};

/// A position in [`Terms`]. A node comes after its operands.
pub type Id = usize;

/// The operators, with the meaning that they have in SMT-LIB.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    And,
    Or,
    Xor,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    ShiftLeft,
    ShiftRight,
    Equal,
    Less,
    Concat,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    Constant(UBig),
    /// `usual` is the range that random values come from. It constrains nothing.
    Unknown {
        serial: usize,
        usual: Option<(u64, u64)>,
    },
    Not(Id),
    Binary(Op, Id, Id),
    /// The bits from this one upwards.
    Slice(Id, u32),
    Choose(Id, Id, Id),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub width: u32,
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = Id> {
        let (ids, count) = match self.kind {
            Kind::Constant(_) | Kind::Unknown { .. } => ([0; 3], 0),
            Kind::Not(a) | Kind::Slice(a, _) => ([a, 0, 0], 1),
            Kind::Binary(_, a, b) => ([a, b, 0], 2),
            Kind::Choose(a, b, c) => ([a, b, c], 3),
        };
        ids.into_iter().take(count)
    }

    /// Its value, given those of its operands. An unknown counts as zero.
    pub fn evaluate<'v>(&self, nodes: &[Node], value: impl Fn(Id) -> &'v UBig) -> UBig {
        let mask = || ones(self.width);
        let (op, a, b, right) = match &self.kind {
            Kind::Constant(number) => return number.clone(),
            Kind::Unknown { .. } => return UBig::ZERO,
            Kind::Not(a) => return value(*a) ^ mask(),
            Kind::Slice(a, low) => return (value(*a) >> *low as usize) & mask(),
            Kind::Choose(test, a, b) => {
                return value(if value(*test).is_zero() { *b } else { *a }).clone();
            }
            Kind::Binary(op, a, b) => (op, value(*a), value(*b), *b),
        };
        let distance = || u32::try_from(b).map_or(self.width, |it| it.min(self.width)) as usize;
        match op {
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Add => (a + b) & mask(),
            Op::Sub => (a + (b ^ mask()) + 1u8) & mask(),
            Op::Mul => (a * b) & mask(),
            Op::Div if b.is_zero() => mask(),
            Op::Div => a / b,
            Op::Rem if b.is_zero() => a.clone(),
            Op::Rem => a % b,
            Op::ShiftLeft => (a << distance()) & mask(),
            Op::ShiftRight => a >> distance(),
            Op::Equal => UBig::from(a == b),
            Op::Less => UBig::from(a < b),
            Op::Concat => (a << nodes[right].width as usize) | b,
        }
    }
}

/// All the terms that have been built.
#[derive(Default)]
pub struct Terms {
    nodes: RefCell<Vec<Node>>,
    ids: RefCell<HashMap<Node, Id>>,
}

#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub terms: &'a Terms,
    pub(super) id: Id,
}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub(super) fn nodes(&self) -> Ref<'_, Vec<Node>> {
        self.nodes.borrow()
    }

    pub fn constant(&self, number: impl Into<UBig>, width: u32) -> Term<'_> {
        let kind = Kind::Constant(number.into() & ones(width));
        self.intern(Node { kind, width })
    }

    pub fn truth(&self, truth: bool) -> Term<'_> {
        self.constant(truth, 1)
    }

    pub fn unknown(&self, width: u32) -> Term<'_> {
        let (serial, usual) = (self.count(), None);
        self.build(Kind::Unknown { serial, usual }, width)
    }

    /// An unknown whose random values are from `low` to `high`.
    pub fn unknown_around(&self, width: u32, low: u64, high: u64) -> Term<'_> {
        let (serial, usual) = (self.count(), Some((low, high)));
        self.build(Kind::Unknown { serial, usual }, width)
    }

    pub fn any<'a>(&'a self, truths: impl IntoIterator<Item = Term<'a>>) -> Term<'a> {
        truths.into_iter().fold(self.truth(false), BitOr::bitor)
    }

    pub fn all<'a>(&'a self, truths: impl IntoIterator<Item = Term<'a>>) -> Term<'a> {
        truths.into_iter().fold(self.truth(true), BitAnd::bitand)
    }

    fn intern(&self, node: Node) -> Term<'_> {
        let mut ids = self.ids.borrow_mut();
        let id = *ids.entry(node).or_insert_with_key(|node| {
            self.nodes.borrow_mut().push(node.clone());
            self.count() - 1
        });
        Term { terms: self, id }
    }

    fn build(&self, kind: Kind, width: u32) -> Term<'_> {
        if width == 0 {
            return self.constant(0u8, 0);
        }
        let node = Node { kind, width };
        let folded = fold(&node, &self.nodes());
        match folded {
            Some(number) => self.constant(number, width),
            None => self.intern(node),
        }
    }
}

/// The value of an operation on constants.
fn fold(node: &Node, nodes: &[Node]) -> Option<UBig> {
    static UNUSED: UBig = UBig::ZERO;
    let constant = |id: Id| match &nodes[id].kind {
        Kind::Constant(number) => Some(number),
        _ => None,
    };
    node.operands().next()?;
    let is_known = node.operands().all(|id| constant(id).is_some());
    is_known.then(|| node.evaluate(nodes, |id| constant(id).unwrap_or(&UNUSED)))
}

impl<'a> Term<'a> {
    pub fn width(self) -> u32 {
        self.terms.nodes()[self.id].width
    }

    fn kind(self) -> Kind {
        self.terms.nodes()[self.id].kind.clone()
    }

    fn at(self, id: Id) -> Term<'a> {
        Term { id, ..self }
    }

    /// A constant of this term's width.
    pub fn like(self, number: impl Into<UBig>) -> Term<'a> {
        self.terms.constant(number, self.width())
    }

    pub fn as_constant(self) -> Option<UBig> {
        match self.kind() {
            Kind::Constant(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_u64(self) -> Option<u64> {
        u64::try_from(self.as_constant()?).ok()
    }

    /// Whether it is the constant zero, or false.
    pub fn is_zero(self) -> bool {
        self.as_u64() == Some(0)
    }

    fn is_ones(self) -> bool {
        self.as_constant()
            .is_some_and(|it| it == ones(self.width()))
    }

    fn is_opposite(self, other: Term) -> bool {
        self.kind() == Kind::Not(other.id) || other.kind() == Kind::Not(self.id)
    }

    /// `(g, c)`, if `self` is `g & c` and `other` is `g & !c`: the two sides of one branch.
    pub fn fork(self, other: Term<'a>) -> Option<(Term<'a>, Term<'a>)> {
        let (Kind::Binary(Op::And, g, c), Kind::Binary(Op::And, h, d)) =
            (self.kind(), other.kind())
        else {
            return None;
        };
        (g == h && self.at(c).is_opposite(self.at(d))).then(|| (self.at(g), self.at(c)))
    }

    pub fn apply(self, op: Op, other: Term<'a>) -> Term<'a> {
        let width = match op {
            Op::Equal | Op::Less => 1,
            Op::Concat => self.width() + other.width(),
            _ => self.width(),
        };
        self.shortcut(op, other)
            .unwrap_or_else(|| self.terms.build(Kind::Binary(op, self.id, other.id), width))
    }

    fn shortcut(self, op: Op, other: Term<'a>) -> Option<Term<'a>> {
        let (a, b) = (self, other);
        Some(match op {
            Op::And if a == b || a.is_zero() || b.is_ones() => a,
            Op::And if b.is_zero() || a.is_ones() => b,
            Op::And if a.is_opposite(b) => a.like(0u8),
            Op::Or if a == b || a.is_ones() || b.is_zero() => a,
            Op::Or if b.is_ones() || a.is_zero() => b,
            Op::Or if a.is_opposite(b) => !a.like(0u8),
            Op::Or => a.fork(b)?.0,
            Op::Xor | Op::Add | Op::Sub | Op::ShiftLeft | Op::ShiftRight if b.is_zero() => a,
            Op::Equal if a == b => a.terms.truth(true),
            Op::Equal if a.width() == 1 && b.is_ones() => a,
            Op::Less if a == b || b.is_zero() => a.terms.truth(false),
            Op::Concat if a.width() == 0 => b,
            Op::Concat if b.width() == 0 => a,
            _ => return None,
        })
    }

    pub fn equals(self, other: Term<'a>) -> Term<'a> {
        self.apply(Op::Equal, other)
    }

    /// Whether it is `number`, which need not fit its width.
    pub fn is(self, number: u64) -> Term<'a> {
        match UBig::from(number) <= ones(self.width()) {
            true => self.equals(self.like(number)),
            false => self.terms.truth(false),
        }
    }

    pub fn less(self, other: Term<'a>, signed: bool) -> Term<'a> {
        let sign = match signed {
            true => self.like(ones(self.width()) ^ (ones(self.width()) >> 1)),
            false => self.like(0u8),
        };
        (self ^ sign).apply(Op::Less, other ^ sign)
    }

    /// Whether, as an unsigned number, it is `limit` or less.
    pub fn at_most(self, limit: u64) -> Term<'a> {
        let limit = UBig::from(limit).min(ones(self.width()));
        !self.like(limit).less(self, false)
    }

    pub fn plus(self, other: Term<'a>) -> Term<'a> {
        self.apply(Op::Add, other)
    }

    pub fn minus(self, other: Term<'a>) -> Term<'a> {
        self.apply(Op::Sub, other)
    }

    pub fn concat(self, low: Term<'a>) -> Term<'a> {
        self.apply(Op::Concat, low)
    }

    /// `self ? then : otherwise`
    pub fn choose(self, then: Term<'a>, otherwise: Term<'a>) -> Term<'a> {
        let is_truth = then.width() == 1;
        match self.as_u64() {
            Some(0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None if is_truth && otherwise.is_zero() => self & then,
            None if is_truth && then.is_zero() => !self & otherwise,
            None if is_truth && then.is_ones() => self | otherwise,
            None => {
                let kind = Kind::Choose(self.id, then.id, otherwise.id);
                self.terms.build(kind, then.width())
            }
        }
    }

    pub fn slice(self, low: u32, width: u32) -> Term<'a> {
        match self.kind() {
            _ if width == self.width() => return self,
            Kind::Slice(whole, start) => return self.at(whole).slice(start + low, width),
            Kind::Binary(Op::Concat, top, bottom) => {
                let boundary = self.at(bottom).width();
                if low >= boundary {
                    return self.at(top).slice(low - boundary, width);
                }
                if low + width <= boundary {
                    return self.at(bottom).slice(low, width);
                }
            }
            _ => {}
        }
        self.terms.build(Kind::Slice(self.id, low), width)
    }

    pub fn is_negative(self) -> Term<'a> {
        match self.width() {
            0 => self.terms.truth(false),
            width => self.slice(width - 1, 1),
        }
    }

    /// The low bits, or the same number in more bits.
    pub fn resize(self, width: u32, signed: bool) -> Term<'a> {
        if width <= self.width() {
            return self.slice(0, width);
        }
        let zeros = self.terms.constant(0u8, width - self.width());
        match signed {
            true => self.is_negative().choose(!zeros, zeros).concat(self),
            false => zeros.concat(self),
        }
    }

    /// Shifts by a distance of any width, filling with zeros.
    pub fn shift(self, op: Op, distance: Term<'a>) -> Term<'a> {
        let width = self.width().max(distance.width());
        self.resize(width, false)
            .apply(op, distance.resize(width, false))
            .slice(0, self.width())
    }

    /// The nodes that it depends on, with itself last.
    pub(super) fn cone(self) -> Vec<Id> {
        let nodes = self.terms.nodes();
        let mut is_needed = vec![false; self.id + 1];
        is_needed[self.id] = true;
        for id in (0..=self.id).rev() {
            if is_needed[id] {
                nodes[id].operands().for_each(|it| is_needed[it] = true);
            }
        }
        (0..=self.id).filter(|id| is_needed[*id]).collect()
    }
}

impl<'a> Not for Term<'a> {
    type Output = Term<'a>;

    fn not(self) -> Term<'a> {
        match self.kind() {
            Kind::Not(operand) => self.at(operand),
            _ => self.terms.build(Kind::Not(self.id), self.width()),
        }
    }
}

macro_rules! bitwise {
    ($trait:ident, $method:ident, $op:ident) => {
        impl<'a> $trait for Term<'a> {
            type Output = Term<'a>;

            fn $method(self, other: Term<'a>) -> Term<'a> {
                self.apply(Op::$op, other)
            }
        }
    };
}

bitwise!(BitAnd, bitand, And);
bitwise!(BitOr, bitor, Or);
bitwise!(BitXor, bitxor, Xor);
