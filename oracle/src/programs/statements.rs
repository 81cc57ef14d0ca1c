//! Statements, a line each. `depth` is how much further they may nest.

use super::types::{BYTE, Ty, WORD};
use super::{Code, Generator};

/// How deep the expressions of a statement are.
pub const EXPRESSIONS: u32 = 3;

impl Generator {
    pub(super) fn statements(&mut self, most: usize, depth: u32) -> String {
        self.list(most, 85, |it| it.statement(depth).unwrap_or_default())
            .concat()
    }

    pub(super) fn block(&mut self, most: usize, depth: u32) -> String {
        format!("{{\n{}}}", self.scoped(|it| it.statements(most, depth)))
    }

    fn statement(&mut self, depth: u32) -> Option<String> {
        let (code, inner) = (self.scope.code, depth.saturating_sub(1));
        let in_parser = code == Code::Parser;
        let is_flat = depth == 0 || self.is_straight_line();
        let text = match self.below(if is_flat { 24 } else { 32 }) {
            0..=5 => self.assignment()?,
            6 | 7 => self.compound_assignment()?,
            8 | 9 => self.declaration(),
            10 => {
                let (header, _) = self.path(&|ty| ty.is("header"), true, 2)?;
                format!(
                    "{header}.{}();",
                    self.one_of(&["setValid", "setValid", "setInvalid"])
                )
            }
            11 => {
                let (stack, _) = self.path(&Ty::is_header_stack, true, 2)?;
                format!(
                    "{stack}.{}({});",
                    self.one_of(&["push_front", "pop_front"]),
                    1 + self.below(4)
                )
            }
            12..=14 => {
                let actions = if code == Code::Function {
                    &[][..]
                } else {
                    &self.scope.actions
                };
                let callee =
                    self.pick(&[&self.scope.functions[..], actions, &self.scope.blocks].concat())?;
                self.call(&callee, 2)? + ";"
            }
            15..=21 if in_parser => self.packet_statement()?,
            15..=17 if code == Code::Apply => {
                format!("{}.apply();", self.table_to_apply()?.0)
            }
            15..=19 => self.extern_call()?,
            20 | 21 if self.is_portable => self.assignment()?,
            20 | 21 => {
                let ty = self.scalar_type();
                format!("log_msg(\"{{}}\", {{ {} }});", self.expr(&ty, EXPRESSIONS))
            }
            22 | 23 if in_parser => self.assignment()?,
            22 | 23 => format!("if ({}) {}", self.expr(&Ty::Bool, 2), self.jump()?),
            24..=26 => {
                let (condition, then) = (self.expr(&Ty::Bool, EXPRESSIONS), self.block(3, inner));
                let otherwise = self.list(1, 50, |it| format!(" else {}", it.block(3, inner)));
                format!("if ({condition}) {then}{}", otherwise.concat())
            }
            27 | 28 if code == Code::Apply => self.switch(inner),
            27..=30 if !in_parser && !self.is_portable => self.scoped(|it| it.for_loop(inner))?,
            _ => self.block(3, inner),
        };
        Some(text + "\n")
    }

    fn assignment(&mut self) -> Option<String> {
        let ty = match self.chance(8) {
            true => self.path(&|ty| matches!(ty, Ty::Varbit(_)), true, 0)?.1,
            false => self.any_type(),
        };
        Some(format!(
            "{} = {};",
            self.lvalue(&ty, 2)?,
            self.try_expr(&ty, EXPRESSIONS)?
        ))
    }

    fn compound_assignment(&mut self) -> Option<String> {
        let ty = self.number_type();
        let op = self.one_of(&["+", "-", "*", "&", "|", "^", "|+|", "|-|", "<<", ">>"]);
        let operand = if matches!(op, "<<" | ">>") {
            BYTE
        } else {
            ty.clone()
        };
        Some(format!(
            "{} {op}= {};",
            self.lvalue(&ty, 2)?,
            self.expr(&operand, 2)
        ))
    }

    pub(super) fn declaration(&mut self) -> String {
        let (ty, name) = (self.any_type(), self.name("v"));
        let init = self.chance(75).then(|| self.try_expr(&ty, 2)).flatten();
        self.declare(&name, &ty, true);
        format!(
            "{ty} {name}{};",
            init.map_or(String::new(), |init| format!(" = {init}"))
        )
    }

    fn jump(&mut self) -> Option<String> {
        Some(match self.below(4) {
            2 | 3 if self.scope.is_in_loop => format!("{};", self.one_of(&["break", "continue"])),
            1 if self.scope.code != Code::Function => "exit;".into(),
            _ => match self.scope.result.clone() {
                Some(ty) => format!("return {};", self.try_expr(&ty, 2)?),
                None => "return;".into(),
            },
        })
    }

    fn switch(&mut self, depth: u32) -> String {
        let table = self.chance(60).then(|| self.table_to_apply()).flatten();
        let (subject, mut labels) = match (table, self.scalar_type()) {
            (Some((table, actions)), _) => (format!("{table}.apply().action_run"), actions),
            (_, ty @ (Ty::Bits(1.., _) | Ty::Enum { .. })) => {
                (self.expr(&ty, 2), self.list(4, 85, |it| it.literal(&ty)))
            }
            _ => (self.expr(&BYTE, 2), vec!["0".into(), "1".into()]),
        };
        labels.sort();
        labels.dedup();
        labels.retain(|_| !self.chance(25));
        labels.extend(self.chance(50).then(|| "default".into()));
        let last = labels.last().cloned();
        let mut case = |label: String| match Some(&label) != last.as_ref() && self.chance(25) {
            true => format!("{label}:\n"),
            false => format!("{label}: {}\n", self.block(2, depth)),
        };
        format!(
            "switch ({subject}) {{\n{}}}",
            labels.into_iter().map(&mut case).collect::<String>()
        )
    }

    /// Every loop is short, and its body does not write to its variable.
    fn for_loop(&mut self, depth: u32) -> Option<String> {
        let name = self.name("i");
        let (ty, head) = match self.below(4) {
            0 => {
                let more = self
                    .list(1, 40, |it| format!(" && {}", it.expr(&Ty::Bool, 2)))
                    .concat();
                (
                    BYTE,
                    format!(
                        "bit<8> {name} = 0; {name} < {}{more}; {name} += 1",
                        self.below(4)
                    ),
                )
            }
            1 => {
                let ty = Ty::Bits(2, self.chance(50));
                let head = format!(
                    "{ty} {name} in {} .. {}",
                    self.expr(&ty, 2),
                    self.expr(&ty, 2)
                );
                (ty, head)
            }
            2 => {
                let ty = self.number_type();
                let Ty::Bits(width @ 2.., signed) = ty else {
                    return None;
                };
                let top = lang::ones(width - u32::from(signed));
                let head = format!(
                    "{ty} {name} in {} .. {}",
                    Self::literal_of(&ty, &(&top - 1u8)),
                    Self::literal_of(&ty, &top)
                );
                (ty, head)
            }
            _ => {
                let (array, Ty::Stack(element, _)) =
                    self.path(&|ty| matches!(ty, Ty::Stack(..)), false, 1)?
                else {
                    return None;
                };
                (Ty::clone(&element), format!("{element} {name} in {array}"))
            }
        };
        self.declare(&name, &ty, false);
        self.scope.is_in_loop = true;
        let body = self.statements(3, depth);
        let jump = self.list(1, 50, |it| {
            Some(format!("if ({}) {}\n", it.expr(&Ty::Bool, 1), it.jump()?))
        });
        let rest = self.statements(1, 0);
        Some(format!(
            "for ({head}) {{\n{body}{}{rest}}}",
            jump.into_iter().flatten().collect::<String>()
        ))
    }

    fn extern_call(&mut self) -> Option<String> {
        let index = |it: &mut Self| format!("{} & 3", it.expr(&WORD, 2));
        Some(match self.below(7) {
            0 | 1 => {
                let (register, ty) = self.pick(&self.scope.registers.clone())?;
                match self.chance(50) {
                    true => format!(
                        "{register}.read({}, {});",
                        self.lvalue(&ty, 2)?,
                        index(self)
                    ),
                    false => format!("{register}.write({}, {});", index(self), self.expr(&ty, 2)),
                }
            }
            2 | 3 => {
                let (ty, algorithm) = (
                    self.unsigned_type(),
                    self.one_of(&["identity", "crc16", "crc32", "csum16", "xor16"]),
                );
                let (result, base, data) =
                    (self.lvalue(&ty, 2)?, self.expr(&BYTE, 1), self.hash_data());
                format!(
                    "hash({result}, HashAlgorithm.{algorithm}, {base}, {data}, {});",
                    self.expr(&WORD, 1)
                )
            }
            4 => format!(
                "random({}, 8w0, {});",
                self.lvalue(&BYTE, 2)?,
                self.expr(&BYTE, 1)
            ),
            _ => self
                .pick(&self.scope.effects.clone())?
                .replace('$', &index(self)),
        })
    }

    pub(super) fn hash_data(&mut self) -> String {
        let field = |it: &mut Self| match it
            .exotic(25)
            .then(|| it.path(&|ty| ty.is("header"), false, 1))
            .flatten()
        {
            Some((header, _)) => header,
            None => it.part(|it| {
                let ty = it.number_type();
                it.expr(&ty, 1)
            }),
        };
        format!(
            "{{ {} }}",
            [vec![field(self)], self.list(3, 60, field)]
                .concat()
                .join(", ")
        )
    }
}
