//! Expressions of a given type. `depth` is how much further they may nest.

use super::types::{BYTE, Ty, WORD};
use super::{Callable, Code, Generator, Param};
use lang::{UBig, ones};

impl Generator {
    /// A bit pattern, mostly from the ends of the type.
    pub(super) fn pattern(&mut self, width: u32) -> UBig {
        let pattern = match self.below(8) {
            small @ 0..=2 => UBig::from(small),
            3 => ones(width),
            4 => ones(width) >> 1,
            5 => ones(width) ^ ones(width) >> 1,
            6 => UBig::from(self.below(256)),
            _ => {
                let mut noise = fastrand::Rng::with_seed(self.below(1 << 30) as u64);
                UBig::from_le_bytes(&(0..=width / 8).map(|_| noise.u8(..)).collect::<Vec<_>>())
            }
        };
        pattern & ones(width)
    }

    /// The literal of a scalar type that has these bits.
    pub(super) fn literal_of(ty: &Ty, pattern: &UBig) -> String {
        match ty {
            Ty::Bool => pattern.is_one().to_string(),
            Ty::Bits(width, true) if *pattern > ones(*width - 1) => {
                format!("((int<{width}>) {width}w{pattern:#x})")
            }
            Ty::Bits(width, signed) => {
                format!("{width}{}{pattern}", if *signed { 's' } else { 'w' })
            }
            _ => format!("((N) 8w{pattern})"),
        }
    }

    pub(super) fn literal(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Enum { name, members, .. } => format!("{name}.{}", self.one_of(members)),
            _ => Self::literal_of(ty, &self.pattern(ty.key_width().unwrap_or(8))),
        }
    }

    /// A variable, or a part of one, whose type passes `test`.
    pub(super) fn path(
        &mut self,
        test: &impl Fn(&Ty) -> bool,
        to_write: bool,
        depth: u32,
    ) -> Option<(String, Ty)> {
        let mut roots = self.scope.variables.clone();
        roots.retain(|variable| (variable.is_writable || !to_write) && variable.ty.has(test));
        let root = self.pick(&roots)?;
        let (mut text, mut ty) = (root.name, root.ty);
        while !test(&ty) {
            if let Ty::Stack(element, size) = &ty {
                let in_parser = self.scope.code == Code::Parser && ty.is_header_stack();
                text += &match self.below(8) {
                    7 if in_parser => if to_write || self.chance(30) {
                        ".next"
                    } else {
                        ".last"
                    }
                    .to_owned(),
                    4..=7 if depth > 0 => format!("[{}]", self.index(depth - 1)),
                    _ => format!("[{}]", self.below(*size as usize)),
                };
                ty = Ty::clone(element);
            } else {
                let fields: Vec<_> = ty
                    .fields()
                    .iter()
                    .filter(|(_, field)| field.has(test))
                    .cloned()
                    .collect();
                let (name, field) = self.pick(&fields)?;
                if ty.is("tuple") && to_write {
                    return None;
                }
                text += &if ty.is("tuple") {
                    format!("[{name}]")
                } else {
                    format!(".{name}")
                };
                ty = field;
            }
        }
        Some((text, ty))
    }

    /// A number that is not known at compile time, so it may be out of range or zero.
    fn variable_number(&mut self, ty: &Ty, depth: u32) -> String {
        let found = self
            .path(&|it| it == ty, false, depth)
            .filter(|_| depth == 0 || !self.chance(40));
        found.map_or_else(
            || format!("{}({})", self.identity(), self.expr(ty, depth)),
            |(text, _)| text,
        )
    }

    /// A generic function that gives back its argument.
    pub(super) fn identity(&mut self) -> &'static str {
        const DECLARATION: &str = "T same<T>(in T x) { return x; }\n";
        if !self.source.contains(DECLARATION) {
            self.source
                .insert_str(self.source.find('\n').map_or(0, |at| at + 1), DECLARATION);
        }
        "same"
    }

    /// Often in range.
    pub(super) fn index(&mut self, depth: u32) -> String {
        let ty = self.number_type();
        let number = self.variable_number(&ty, depth);
        match ty {
            Ty::Bits(2.., _) if !self.chance(30) => format!("{number} & 1"),
            _ => number,
        }
    }

    /// A shift's amount or a slice's position: often less than a width.
    fn distance(&mut self, depth: u32) -> String {
        let ty = self.unsigned_type();
        match self.below(3) {
            0 => [1, 7, 8, 63, 64, 65, 127, 128, 300][self.below(9)].to_string(),
            1 => format!("({} & 71)", self.variable_number(&BYTE, depth)),
            _ => self.variable_number(&ty, depth),
        }
    }

    pub(super) fn lvalue(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        if let Ty::Bits(width @ 1.., false) = *ty
            && self.chance(25)
            && let Some((whole, whole_ty)) = self.path(
                &|it| matches!(it, Ty::Bits(all, _) if *all >= width),
                true,
                depth,
            )
        {
            return Some(self.slice(&whole, &whole_ty, width, depth));
        }
        Some(self.path(&|it| it == ty, true, depth)?.0)
    }

    fn slice(&mut self, whole: &str, ty: &Ty, width: u32, depth: u32) -> String {
        if depth > 0 && self.chance(30) {
            return format!(
                "{whole}[({} & 71) +: {width}]",
                self.variable_number(&BYTE, depth - 1)
            );
        }
        let low = self.below((ty.key_width().unwrap_or(width) - width + 1) as usize) as u32;
        format!("{whole}[{}:{low}]", low + width - 1)
    }

    /// `None` only if `ty` has a varbit field or is a union, and no variable has that type.
    pub(super) fn try_expr(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        self.part(|it| {
            let found = match if depth == 0 {
                it.below(4)
            } else {
                it.below(16)
            } {
                0 => None,
                1..=5 => it
                    .path(&|other| other == ty, false, depth)
                    .map(|(text, _)| text),
                6 | 7 => it.call_for(ty, depth - 1),
                8 => it.ternary(ty, depth - 1),
                9 if it.scope.code == Code::Parser
                    && (ty.key_width().is_some() || ty.is("header") && !ty.has_varbit()) =>
                {
                    Some(format!("pkt.lookahead<{ty}>()"))
                }
                _ => it.operation(ty, depth - 1),
            };
            found.or_else(|| it.constructed(ty, depth.saturating_sub(1)))
        })
    }

    /// An expression of a scalar type.
    pub(super) fn expr(&mut self, ty: &Ty, depth: u32) -> String {
        self.try_expr(ty, depth)
            .expect("a scalar type has literals")
    }

    fn constructed(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        let mut parts = match ty {
            _ if ty.is("header_union")
                || ty.is("header") && (ty.has_varbit() || self.chance(10)) =>
            {
                return Some(format!("(({ty}) {{#}})"));
            }
            Ty::Varbit(_) => return Some(self.path(&|other| other == ty, false, depth)?.0),
            Ty::Record(record) => record
                .fields
                .iter()
                .map(|(_, ty)| self.try_expr(ty, depth))
                .collect::<Option<Vec<_>>>()?,
            Ty::Stack(element, size) => (0..*size)
                .map(|_| self.try_expr(element, depth))
                .collect::<Option<Vec<_>>>()?,
            scalar => return Some(self.literal(scalar)),
        };
        if (ty.is("struct") || ty.is("header")) && self.chance(30) {
            parts = ty
                .fields()
                .iter()
                .zip(parts)
                .map(|((name, _), part)| format!("{name} = {part}"))
                .rev()
                .collect();
        }
        Some(format!("(({ty}) {{ {} }})", parts.join(", ")))
    }

    fn ternary(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        Some(format!(
            "({} ? {} : {})",
            self.expr(&Ty::Bool, depth),
            self.try_expr(ty, depth)?,
            self.try_expr(ty, depth)?
        ))
    }

    fn operation(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        match ty {
            Ty::Bool => self.condition(depth),
            Ty::Bits(width, signed) => self.arithmetic(ty, *width, *signed, depth),
            Ty::Enum {
                is_serializable: true,
                ..
            }
            | Ty::New => Some(format!("(({ty}) {})", self.expr(&BYTE, depth))),
            _ => None,
        }
    }

    fn arithmetic(&mut self, ty: &Ty, width: u32, signed: bool, depth: u32) -> Option<String> {
        Some(match self.below(13) {
            0..=4 => {
                let op = self.one_of(&["+", "-", "*", "&", "|", "^", "|+|", "|-|"]);
                format!("({} {op} {})", self.expr(ty, depth), self.expr(ty, depth))
            }
            5 => format!(
                "({}{})",
                self.one_of(&["~", "-", "+"]),
                self.expr(ty, depth)
            ),
            6 | 7 => format!(
                "({} {} {})",
                self.expr(ty, depth),
                self.one_of(&["<<", ">>"]),
                self.distance(depth)
            ),
            8 if !signed => format!(
                "({} {} {})",
                self.expr(ty, depth),
                self.one_of(&["/", "%"]),
                self.variable_number(ty, depth)
            ),
            9 if width >= 2 => {
                let high = 1 + self.below(width as usize - 1) as u32;
                let low = Ty::Bits(width - high, self.chance(30));
                format!(
                    "({} ++ {})",
                    self.expr(&Ty::Bits(high, signed), depth),
                    self.expr(&low, depth)
                )
            }
            10 if !signed && width > 0 => {
                let whole = self.number_type();
                let text = (whole.key_width()? >= width).then(|| self.expr(&whole, depth))?;
                self.slice(&text, &whole, width, depth)
            }
            11 if self.scope.code == Code::Parser && !signed => {
                match self.path(&Ty::is_header_stack, false, depth) {
                    Some((stack, _)) if self.chance(60) => format!("(({ty}) {stack}.lastIndex)"),
                    _ => format!("(({ty}) pkt.length())"),
                }
            }
            _ => self.cast(ty, width, signed, depth),
        })
    }

    /// One cast changes the width or the sign, not both.
    fn cast(&mut self, ty: &Ty, width: u32, signed: bool, depth: u32) -> String {
        let from = self.scalar_type();
        let number = match from {
            Ty::Bool => format!("(bit<1>) {}", self.expr(&from, depth)),
            Ty::Bits(_, true) if width == 0 => self.expr(&BYTE, depth),
            Ty::Bits(_, true) => {
                return format!("(({ty}) (int<{width}>) {})", self.expr(&from, depth));
            }
            Ty::Bits(..) => self.expr(&from, depth),
            Ty::Enum {
                is_serializable: false,
                ..
            } => self.expr(&WORD, depth),
            _ => format!("(bit<8>) {}", self.expr(&from, depth)),
        };
        if signed {
            format!("(({ty}) (bit<{width}>) {number})")
        } else {
            format!("(({ty}) {number})")
        }
    }

    fn condition(&mut self, depth: u32) -> Option<String> {
        let boolean = |it: &mut Self| it.expr(&Ty::Bool, depth);
        Some(match self.below(11) {
            0..=2 => {
                let (ty, op) = (
                    self.number_type(),
                    self.one_of(&["<", "<=", ">", ">=", "==", "!="]),
                );
                format!("({} {op} {})", self.expr(&ty, depth), self.expr(&ty, depth))
            }
            3 | 4 => {
                let (ty, op) = (self.any_type(), self.one_of(&["==", "!="]));
                format!(
                    "({} {op} {})",
                    self.try_expr(&ty, depth)?,
                    self.try_expr(&ty, depth)?
                )
            }
            5 | 6 => format!(
                "({} {} {})",
                boolean(self),
                self.one_of(&["&&", "||"]),
                boolean(self)
            ),
            7 => format!("(!{})", boolean(self)),
            8 => {
                self.path(&|ty| ty.is("header") || ty.is("header_union"), false, depth)?
                    .0
                    + ".isValid()"
            }
            9 if !self.scope.tables.is_empty() => {
                format!(
                    "{}.apply().{}",
                    self.pick(&self.scope.tables.clone())?.0,
                    self.one_of(&["hit", "miss"])
                )
            }
            _ => format!("((bool) {})", self.expr(&Ty::Bits(1, false), depth)),
        })
    }

    fn call_for(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        let mut functions = self.scope.functions.clone();
        functions.retain(|function| function.result.as_ref() == Some(ty));
        let function = self.pick(&functions)?;
        self.call(&function, depth)
    }

    pub(super) fn argument(&mut self, param: &Param, depth: u32) -> Option<String> {
        match param.direction {
            "out" if self.chance(10) => Some("_".into()),
            "out" | "inout" => self.lvalue(&param.ty, depth),
            _ if param.name == "pkt" => Some("pkt".into()),
            _ => self.try_expr(&param.ty, depth),
        }
    }

    /// Sometimes with named arguments, in another order and without those that have defaults.
    pub(super) fn call(&mut self, callee: &Callable, depth: u32) -> Option<String> {
        let mut args = callee
            .params
            .iter()
            .map(|param| self.argument(param, depth))
            .collect::<Option<Vec<_>>>()?;
        if self.chance(25) {
            let given = callee
                .params
                .iter()
                .zip(args)
                .filter(|(param, _)| !param.has_default);
            args = given
                .map(|(param, arg)| format!("{} = {arg}", param.name))
                .rev()
                .collect();
        }
        Some(format!("{}({})", callee.name, args.join(", ")))
    }
}
