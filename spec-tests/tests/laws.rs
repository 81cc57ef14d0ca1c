//! Algebraic laws, with quickcheck. Each runs P4 on both engines, and compares with an answer
//! that is worked out another way.

use lang::TableId;
use num_bigint::{BigInt, BigUint, Sign};
use p4step_spec_tests::case::parse;
use p4step_spec_tests::{compile, play};
use quickcheck::{Arbitrary, Gen};
use switch::analysis::{Behaviour, TableFacts};
use switch::{Config, EngineKind};

const WIDTHS: [u32; 14] = [1, 2, 3, 7, 8, 9, 32, 33, 63, 64, 65, 128, 129, 200];

/// Seeded, so that a run is repeatable.
fn check<T: Arbitrary + std::fmt::Debug>(tests: u64, law: fn(T) -> bool) {
    quickcheck::QuickCheck::new()
        .rng(Gen::from_size_and_seed(20, 0))
        .tests(tests)
        .quickcheck(law);
}

fn below(source: &mut Gen, limit: usize) -> usize {
    *source.choose(&Vec::from_iter(0..limit)).unwrap()
}

fn ones(width: u32) -> BigUint {
    (BigUint::from(1u8) << width) - 1u8
}

fn hex(pattern: &BigUint, bits: u32) -> String {
    format!("{pattern:0digits$x}", digits = bits as usize / 4)
}

/// A `bit<W>` or an `int<W>`.
#[derive(Clone, Copy, Debug)]
struct Number {
    width: u32,
    signed: bool,
}

impl Number {
    fn any(source: &mut Gen, widths: &[u32]) -> Number {
        Number {
            width: *source.choose(widths).unwrap(),
            signed: bool::arbitrary(source),
        }
    }

    fn name(self) -> String {
        format!(
            "{}<{}>",
            if self.signed { "int" } else { "bit" },
            self.width
        )
    }

    /// Often at an end of the type.
    fn pattern(self, source: &mut Gen) -> BigUint {
        let all = ones(self.width);
        let random = BigUint::from_bytes_le(&Vec::from_iter(
            (0..=self.width / 8).map(|_| below(source, 256) as u8),
        ));
        let half: BigUint = &all >> 1;
        let choices = [
            0u8.into(),
            1u8.into(),
            all.clone(),
            &half + 1u8,
            half,
            random.clone(),
            random.clone(),
            random,
        ];
        source.choose(&choices).unwrap() & all
    }

    fn value(self, pattern: &BigUint) -> BigInt {
        let wraps = self.signed && pattern.bit(u64::from(self.width) - 1);
        BigInt::from(pattern.clone()) - (BigInt::from(u8::from(wraps)) << self.width)
    }
}

/// The bytes that leave, as hex, for each packet of `stf`.
fn outputs(case: &str, stf: &str) -> Vec<String> {
    let program = compile(&parse(&format!("## law\n{case}"))[0].source()).unwrap();
    let (results, _) = play(&program, &Config::new(EngineKind::Both), stf, None).unwrap();
    results
        .iter()
        .map(|result| oracle::to_hex(&result.outputs[0].bytes))
        .collect()
}

#[derive(Clone, Debug)]
struct Operands {
    ty: Number,
    cases: Vec<(BigUint, BigUint, u8)>,
}

impl Arbitrary for Operands {
    fn arbitrary(source: &mut Gen) -> Operands {
        let ty = Number::any(source, &WIDTHS);
        let distances = [0, 1, ty.width - 1, ty.width, 63, 64, 127, 128, 255];
        let mut case = |_| {
            (
                ty.pattern(source),
                ty.pattern(source),
                *source.choose(&distances).unwrap() as u8,
            )
        };
        Operands {
            ty,
            cases: (0..12).map(&mut case).collect(),
        }
    }
}

type Meaning = fn(&BigInt, &BigInt, u8, Number) -> BigInt;

fn clamp(number: BigInt, ty: Number) -> BigInt {
    let max = BigInt::from(ones(ty.width - u32::from(ty.signed)));
    number.clamp(if ty.signed { -&max - 1 } else { 0.into() }, max)
}

/// Each expression, with the integer that it is modulo 2^W.
const OPERATORS: &[(&str, Meaning)] = &[
    ("a + b", |a, b, _, _| a + b),
    ("a - b", |a, b, _, _| a - b),
    ("a * b", |a, b, _, _| a * b),
    ("a & b", |a, b, _, _| a & b),
    ("a | b", |a, b, _, _| a | b),
    ("a ^ b", |a, b, _, _| a ^ b),
    ("-a", |a, _, _, _| -a),
    ("~a", |a, _, _, _| -a - 1),
    ("a |+| b", |a, b, _, ty| clamp(a + b, ty)),
    ("a |-| b", |a, b, _, ty| clamp(a - b, ty)),
    ("a << n", |a, _, n, _| a << n),
    ("a >> n", |a, _, n, _| a >> n),
    (
        "a < b ? a : ~a",
        |a, b, _, _| if a < b { a.clone() } else { !a },
    ),
    (
        "a <= b ? a : ~a",
        |a, b, _, _| if a <= b { a.clone() } else { !a },
    ),
    (
        "a > b ? a : ~a",
        |a, b, _, _| if a > b { a.clone() } else { !a },
    ),
    (
        "a >= b ? a : ~a",
        |a, b, _, _| if a >= b { a.clone() } else { !a },
    ),
    (
        "a == b ? a : ~a",
        |a, b, _, _| if a == b { a.clone() } else { !a },
    ),
    (
        "a != b ? a : ~a",
        |a, b, _, _| if a != b { a.clone() } else { !a },
    ),
    ("(T) ((a ++ b) >> n)", |a, b, n, ty| {
        ((a << ty.width) + (b & BigInt::from(ones(ty.width)))) >> n
    }),
    ("(T) ((Wide) a * (Wide) b >> n)", |a, b, n, _| (a * b) >> n),
    ("(T) a[n +: W]", |a, _, n, _| a >> n),
];

const UNSIGNED_OPERATORS: &[(&str, Meaning)] = &[
    ("a / b", |a, b, _, _| {
        if b.sign() == Sign::NoSign {
            0.into()
        } else {
            a / b
        }
    }),
    ("a % b", |a, b, _, _| {
        if b.sign() == Sign::NoSign {
            0.into()
        } else {
            a % b
        }
    }),
];

#[test]
fn operators_are_integer_arithmetic() {
    check(80, |Operands { ty, cases }| {
        let operators = [OPERATORS, if ty.signed { &[] } else { UNSIGNED_OPERATORS }].concat();
        let (width, wide) = (
            ty.width,
            Number {
                width: 2 * ty.width,
                ..ty
            },
        );
        let emit = |(text, _): &(&str, _)| {
            format!("pkt.emit((out_t) {{ (bit<200>) (bit<W>) ({text}) }}); ")
        };
        let case = format!(
            "top: const int W = {width}; typedef {} T; typedef {} Wide; header in_t {{ bit<200> a; bit<200> b; bit<8> n; }}
              header out_t {{ bit<200> x; }} register<in_t>(1) kept;
parser: in_t i; pkt.extract(i); kept.write(0, i); hdr.h.setInvalid();
deparser: in_t i; kept.read(i, 0); T a = (T) (bit<W>) i.a; T b = (T) (bit<W>) i.b; bit<8> n = i.n; {}",
            ty.name(),
            wide.name(),
            operators.iter().map(emit).collect::<String>(),
        );
        let packet = |(a, b, n): &(BigUint, BigUint, u8)| {
            format!("packet 0 0000 {} {} {n:02x}\n", hex(a, 200), hex(b, 200))
        };
        let expected = cases.iter().map(|(a, b, n)| {
            let result = |(_, meaning): &(_, Meaning)| {
                meaning(&ty.value(a), &ty.value(b), *n, ty) & BigInt::from(ones(width))
            };
            operators
                .iter()
                .map(|operator| hex(result(operator).magnitude(), 200))
                .collect::<String>()
        });
        expected.eq(outputs(
            &case,
            &cases.iter().map(packet).collect::<String>(),
        ))
    });
}

#[derive(Clone, Debug)]
struct Layout {
    fields: Vec<Number>,
    bytes: Vec<u8>,
}

impl Arbitrary for Layout {
    fn arbitrary(source: &mut Gen) -> Layout {
        let fields: Vec<_> = (0..=below(source, 6))
            .map(|_| Number::any(source, &WIDTHS))
            .collect();
        let length = fields
            .iter()
            .map(|field| field.width as usize)
            .sum::<usize>()
            / 4
            + 3
            + below(source, 20);
        Layout {
            fields,
            bytes: (0..length).map(|_| below(source, 256) as u8).collect(),
        }
    }
}

/// The second header starts wherever the first ends, which is seldom at a byte.
#[test]
fn emit_after_extract_gives_the_packet_back() {
    check(200, |Layout { fields, bytes }| {
        let fields: String = fields
            .iter()
            .enumerate()
            .map(|(at, field)| format!("{} f{at}; ", field.name()))
            .collect();
        let case = format!(
            "top: header x_t {{ {fields}}} register<x_t>(2) kept;
parser: x_t x; pkt.extract(x); kept.write(0, x); pkt.extract(x); kept.write(1, x);
deparser: x_t x; kept.read(x, 0); pkt.emit(x); kept.read(x, 1); pkt.emit(x);"
        );
        let packet = oracle::to_hex(&bytes);
        outputs(&case, &format!("packet 0 {packet}")) == [packet]
    });
}

#[derive(Clone, Debug, PartialEq)]
enum Set {
    Masked(BigUint, BigUint),
    Range(BigUint, BigUint),
}

#[derive(Clone, Debug)]
struct Table {
    keys: Vec<(Number, &'static str)>,
    /// The best first.
    rows: Vec<Vec<Set>>,
}

impl Table {
    fn any(source: &mut Gen, widths: &[u32], sizes: &[usize]) -> Table {
        let shapes: [&[&str]; 9] = [
            &["exact"],
            &["exact", "exact"],
            &["lpm"],
            &["lpm", "exact"],
            &["ternary"],
            &["ternary", "optional"],
            &["range"],
            &["range", "ternary"],
            &["exact", "range", "lpm"],
        ];
        let keys: Vec<_> = source
            .choose(&shapes)
            .unwrap()
            .iter()
            .map(|kind| (Number::any(source, widths), *kind))
            .collect();
        let mut table = Table {
            keys,
            rows: Vec::new(),
        };
        for _ in 0..*source.choose(sizes).unwrap() {
            let row = table
                .keys
                .iter()
                .map(|(ty, kind)| Self::set(source, *ty, kind))
                .collect();
            if !table.rows.contains(&row) {
                table.rows.push(row);
            }
        }
        if !table.has_priorities() {
            table
                .rows
                .sort_by_key(|row| std::cmp::Reverse(Self::length(row)));
        }
        table
    }

    fn set(source: &mut Gen, ty: Number, kind: &str) -> Set {
        let (value, other, all) = (ty.pattern(source), ty.pattern(source), ones(ty.width));
        let mask = match kind {
            "range" if ty.value(&value) <= ty.value(&other) => return Set::Range(value, other),
            "range" => return Set::Range(other, value),
            "lpm" => all ^ ones(below(source, ty.width as usize + 1) as u32),
            "ternary" => other,
            "optional" if bool::arbitrary(source) => 0u8.into(),
            _ => all,
        };
        Set::Masked(value & &mask, mask)
    }

    fn length(row: &[Set]) -> u64 {
        row.iter()
            .map(|set| {
                if let Set::Masked(_, mask) = set {
                    mask.count_ones()
                } else {
                    0
                }
            })
            .sum()
    }

    fn has_priorities(&self) -> bool {
        self.keys
            .iter()
            .any(|(_, kind)| !matches!(*kind, "exact" | "lpm"))
    }

    /// The first row that matches.
    fn scan(&self, key: &[BigUint]) -> Option<usize> {
        let contains = |((set, key), (ty, _)): ((&Set, &BigUint), &(Number, _))| match set {
            Set::Masked(value, mask) => key & mask == *value,
            Set::Range(low, high) => (ty.value(low)..=ty.value(high)).contains(&ty.value(key)),
        };
        self.rows
            .iter()
            .position(|row| row.iter().zip(key).zip(&self.keys).all(contains))
    }

    /// A case with this table. It answers with the number of the row that wins, or `ffff`.
    fn case(&self, entries: &str) -> String {
        let key = |(at, (ty, kind)): (usize, &(Number, &str))| {
            format!(
                "({}) (bit<{}>) meta.k[{at}].x: {kind} @name(\"k{at}\"); ",
                ty.name(),
                ty.width
            )
        };
        format!(
            "top: header k_t {{ bit<200> x; }}
meta: k_t[3] k;
parser: {}
locals: action put(bit<16> n) {{ hdr.h = {{ n[15:8], n[7:0] }}; }}
  table t {{ key = {{ {}}} actions = {{ put; }} default_action = put(0xffff); {entries} }}
apply: t.apply();",
            "pkt.extract(meta.k.next); ".repeat(self.keys.len()),
            self.keys.iter().enumerate().map(key).collect::<String>(),
        )
    }
}

#[derive(Clone, Debug)]
struct Lookups(Table, Vec<Vec<BigUint>>);

impl Arbitrary for Lookups {
    fn arbitrary(source: &mut Gen) -> Lookups {
        let table = Table::any(
            source,
            &[3, 8, 9, 16, 32, 33, 64, 65, 128, 129],
            &[1, 3, 20, 70, 1500],
        );
        // At the edges of a row's sets, just outside them, or anywhere.
        let key = |_| {
            let row = &table.rows[below(source, table.rows.len())];
            let near = |(set, (ty, _)): (&Set, &(Number, _))| {
                let (all, random) = (ones(ty.width), ty.pattern(source));
                let (low, high, inside) = match set {
                    Set::Masked(value, mask) => (
                        value.clone(),
                        value | (&all ^ mask),
                        value | (&random & (&all ^ mask)),
                    ),
                    Set::Range(low, high) => (low.clone(), high.clone(), low.clone()),
                };
                source
                    .choose(&[
                        &low + &all,
                        &high + 1u8,
                        low,
                        high,
                        inside.clone(),
                        inside,
                        random,
                    ])
                    .unwrap()
                    & all
            };
            row.iter().zip(&table.keys).map(near).collect()
        };
        let keys = (0..40).map(key).collect();
        Lookups(table, keys)
    }
}

#[test]
fn every_index_finds_what_a_scan_finds() {
    check(300, |Lookups(table, keys)| {
        let set = |set: &Set| match set {
            Set::Masked(value, mask) => format!("{value}&&&{mask} "),
            Set::Range(low, high) => format!("{low}->{high} "),
        };
        let entry = |(at, row): (usize, &Vec<Set>)| {
            let priority = if table.has_priorities() {
                at.to_string()
            } else {
                String::new()
            };
            format!(
                "table_add t put {}=> {at} {priority}\n",
                row.iter().map(set).collect::<String>()
            )
        };
        let packet = |key: &Vec<BigUint>| {
            format!(
                "packet 0 0000 {}\n",
                key.iter().map(|part| hex(part, 200)).collect::<String>()
            )
        };
        let stf: String = table
            .rows
            .iter()
            .enumerate()
            .rev()
            .map(entry)
            .chain(keys.iter().map(packet))
            .collect();
        keys.iter()
            .map(|key| format!("{:04x}", table.scan(key).unwrap_or(0xffff)))
            .eq(outputs(&table.case(""), &stf))
    });
}

#[derive(Clone, Debug)]
struct Narrow(Table);

impl Arbitrary for Narrow {
    fn arbitrary(source: &mut Gen) -> Narrow {
        Narrow(Table::any(source, &[1, 2, 2, 3, 4], &[1, 2, 4, 8, 16, 40]))
    }
}

#[test]
fn hit_only_and_hidden_entries_are_what_enumeration_finds() {
    check(1000, |Narrow(table)| {
        let set = |(set, (ty, _)): (&Set, &(Number, _))| {
            let number = |pattern| format!("({}) {}w{pattern}", ty.name(), ty.width);
            match set {
                Set::Masked(value, mask) if *mask == ones(ty.width) => number(value),
                Set::Masked(_, mask) if mask.count_ones() == 0 => "_".into(),
                Set::Masked(value, mask) => format!("{} &&& {}", number(value), number(mask)),
                Set::Range(low, high) => format!("{} .. {}", number(low), number(high)),
            }
        };
        let entry = |row: &Vec<Set>| {
            format!(
                "({}): put(0); ",
                row.iter()
                    .zip(&table.keys)
                    .map(set)
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        };
        let entries = format!(
            "const entries = {{ {}}}",
            table.rows.iter().map(entry).collect::<String>()
        );
        let program =
            compile(&parse(&format!("## law\n{}", table.case(&entries)))[0].source()).unwrap();
        let facts = TableFacts::of(&program, TableId(0));

        let extend = |keys: Vec<Vec<BigUint>>, (ty, _): &(Number, _)| {
            let values = 0..1u32 << ty.width;
            values
                .flat_map(|value| {
                    keys.iter()
                        .map(move |key| [&key[..], &[value.into()]].concat())
                })
                .collect()
        };
        let winners: Vec<_> = table
            .keys
            .iter()
            .fold(vec![Vec::new()], extend)
            .iter()
            .map(|key| table.scan(key))
            .collect();
        let behaviour = if winners.contains(&None) {
            Behaviour::Neither
        } else {
            Behaviour::HitOnly
        };
        let hidden = (0..table.rows.len()).map(|row| Some(!winners.contains(&Some(row))));
        facts.behaviour == behaviour && hidden.eq(facts.hidden)
    });
}
