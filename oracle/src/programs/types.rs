//! The types of a generated program.

use super::Generator;
use std::fmt;
use std::rc::Rc;

/// Around the sizes of machine words, where evaluators change their ways.
const WIDTHS: [u32; 15] = [8, 1, 0, 2, 3, 7, 16, 32, 33, 63, 64, 65, 128, 129, 200];

pub const BYTE: Ty = Ty::Bits(8, false);
pub const WORD: Ty = Ty::Bits(32, false);

#[derive(Clone, PartialEq)]
pub enum Ty {
    Bool,
    /// A width, and whether it is signed.
    Bits(u32, bool),
    Varbit(u32),
    /// An enum or `error`, with its members. A serializable one stands for a `bit<8>`.
    Enum {
        name: &'static str,
        members: &'static [&'static str],
        is_serializable: bool,
    },
    /// `type bit<8> N`
    New,
    Record(Rc<Record>),
    Stack(Rc<Ty>, u32),
}

#[derive(PartialEq)]
pub struct Record {
    /// `struct`, `header`, `header_union` or `tuple`.
    pub kind: &'static str,
    pub name: String,
    pub fields: Vec<(String, Ty)>,
}

pub const ERROR: Ty = Ty::Enum {
    name: "error",
    members: &["NoError", "NoMatch", "ParserTimeout"],
    is_serializable: false,
};

#[derive(Default)]
pub struct Types {
    /// Few, so that variables often share a type.
    pub numbers: Vec<Ty>,
    pub other_scalars: Vec<Ty>,
    /// The first has a `bit<8>`, so a loop that extracts it comes to an end.
    pub headers: Vec<Ty>,
    pub composites: Vec<Ty>,
    /// The types of `hdr` and `meta`.
    pub main: Vec<Ty>,
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Bool => write!(f, "bool"),
            Ty::Bits(width, signed) => {
                write!(f, "{}<{width}>", if *signed { "int" } else { "bit" })
            }
            Ty::Varbit(width) => write!(f, "varbit<{width}>"),
            Ty::Enum { name, .. } => write!(f, "{name}"),
            Ty::New => write!(f, "N"),
            Ty::Record(record) => write!(f, "{}", record.name),
            Ty::Stack(element, size) => write!(f, "{element}[{size}]"),
        }
    }
}

impl Ty {
    pub fn is(&self, kind: &str) -> bool {
        matches!(self, Ty::Record(record) if record.kind == kind)
    }

    pub fn fields(&self) -> &[(String, Ty)] {
        if let Ty::Record(record) = self {
            &record.fields
        } else {
            &[]
        }
    }

    /// Whether this type, or one inside it, passes `test`.
    pub fn has(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        let in_element = matches!(self, Ty::Stack(element, _) if element.has(test));
        test(self) || in_element || self.fields().iter().any(|(_, field)| field.has(test))
    }

    pub fn has_varbit(&self) -> bool {
        self.has(&|ty| matches!(ty, Ty::Varbit(_)))
    }

    pub fn is_header_stack(&self) -> bool {
        matches!(self, Ty::Stack(element, _) if element.is("header") || element.is("header_union"))
    }

    /// The width of a type that a table can match on.
    pub fn key_width(&self) -> Option<u32> {
        match self {
            Ty::Bool => Some(1),
            Ty::Bits(width, _) => Some(*width),
            _ => None,
        }
    }
}

impl Generator {
    pub(super) fn number_type(&mut self) -> Ty {
        self.pick(&self.types.numbers.clone()).unwrap_or(BYTE)
    }

    pub(super) fn unsigned_type(&mut self) -> Ty {
        Ty::Bits(self.number_type().key_width().unwrap_or(8), false)
    }

    pub(super) fn scalar_type(&mut self) -> Ty {
        if self.chance(25) {
            self.pick(&self.types.other_scalars.clone())
                .unwrap_or(Ty::Bool)
        } else {
            self.number_type()
        }
    }

    pub(super) fn any_type(&mut self) -> Ty {
        let composites = [&self.types.headers[..], &self.types.composites].concat();
        if self.chance(35) {
            self.pick(&composites).unwrap_or(BYTE)
        } else {
            self.scalar_type()
        }
    }

    fn record(&mut self, kind: &'static str, name: &str, types: Vec<Ty>) -> Ty {
        let fields: Vec<_> = types
            .into_iter()
            .enumerate()
            .map(|(at, ty)| (format!("f{at}"), ty))
            .collect();
        let text: String = fields
            .iter()
            .map(|(name, ty)| format!("{ty} {name}; "))
            .collect();
        self.source += &format!("{kind} {name} {{ {text}}}\n");
        Ty::Record(Rc::new(Record {
            kind,
            name: name.to_owned(),
            fields,
        }))
    }

    pub(super) fn declare_types(&mut self) {
        let width = |it: &mut Self| Ty::Bits(WIDTHS[it.below(WIDTHS.len())], it.chance(35));
        let mut extra = self.list(3, 85, width);
        // `int<0>` is not a type.
        extra.retain(|ty| *ty != Ty::Bits(0, true));
        extra.retain(|ty| *ty != Ty::Bits(0, false) || !self.is_portable);
        self.types.numbers = [BYTE].into_iter().chain(extra).collect();
        self.types.other_scalars = vec![Ty::Bool, ERROR];
        self.each(1, 40, |it| {
            it.source += "enum E { A, B, C }\nenum bit<8> S { X = 1, Y = 128 }\ntype bit<8> N;\n";
            let plain = Ty::Enum {
                name: "E",
                members: &["A", "B", "C"],
                is_serializable: false,
            };
            it.types.other_scalars.extend([
                plain,
                Ty::Enum {
                    name: "S",
                    members: &["X", "Y"],
                    is_serializable: true,
                },
                Ty::New,
            ]);
        });
        self.declare_header(vec![BYTE]);
        self.each(3, 70, |it| it.declare_header(Vec::new()));
        self.each(4, 70, Self::declare_composite);

        let is_emitted = |ty: &Ty| ty.is("header") || ty.is("header_union") || ty.is_header_stack();
        let mut headers = [&self.types.headers[..], &self.types.composites].concat();
        headers.retain(is_emitted);
        let metadata = match self.is_portable {
            true => self.list(4, 80, Self::scalar_type),
            false => self.list(4, 80, Self::any_type),
        };
        self.types.main = vec![
            self.record("struct", "headers_t", headers),
            self.record("struct", "meta_t", metadata),
        ];
    }

    fn declare_header(&mut self, mut fields: Vec<Ty>) {
        fields.extend(self.list(3, 80, |it| {
            if it.chance(10) {
                Ty::Bool
            } else {
                it.number_type()
            }
        }));
        let width: u32 = fields.iter().filter_map(Ty::key_width).sum();
        if !width.is_multiple_of(8) && !self.exotic(15) {
            fields.push(Ty::Bits(8 - width % 8, false));
        }
        if !self.types.headers.is_empty() && self.exotic(15) {
            let name = self.name("inner");
            let inner = vec![self.number_type(), BYTE];
            fields.push(self.record("struct", &name, inner));
        }
        if !self.types.headers.is_empty() && self.exotic(25) {
            let varbit = Ty::Varbit([8, 16, 64, 72, 136][self.below(5)]);
            fields.insert(self.below(fields.len() + 1), varbit);
        }
        let name = self.name("h");
        let header = self.record("header", &format!("{name}_t"), fields);
        self.types.headers.push(header);
    }

    fn declare_composite(&mut self) {
        let headers = self.types.headers.clone();
        let header = |it: &mut Self| it.pick(&headers).unwrap_or(BYTE);
        let (name, size) = (self.name("c") + "_t", 1 + self.below(3) as u32);
        let composite = match self.below(7) {
            kind if kind < 2 || self.is_portable && kind != 4 => {
                Ty::Stack(Rc::new(header(self)), size)
            }
            kind @ (2 | 3) => {
                let members = vec![header(self), header(self)];
                let union = self.record("header_union", &name, members);
                if kind == 2 {
                    union
                } else {
                    Ty::Stack(Rc::new(union), size)
                }
            }
            4 => {
                let fields = self.list(3, 80, Self::any_type);
                self.record("struct", &name, fields)
            }
            5 => Ty::Stack(Rc::new(self.number_type()), size),
            _ => {
                let types = [self.scalar_type(), self.number_type()];
                let name = format!("tuple<{}, {}>", types[0], types[1]);
                let fields = types
                    .into_iter()
                    .enumerate()
                    .map(|(at, ty)| (at.to_string(), ty))
                    .collect();
                Ty::Record(Rc::new(Record {
                    kind: "tuple",
                    name,
                    fields,
                }))
            }
        };
        self.types.composites.push(composite);
    }
}
