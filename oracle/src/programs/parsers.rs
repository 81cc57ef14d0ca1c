//! Parsers. Transitions go forward, except that of a loop that fills a stack.

use super::types::{BYTE, ERROR, Ty};
use super::{Callable, Code, Generator, Param};

impl Generator {
    pub(super) fn main_parser(&mut self) {
        let inner = self.list(2, 35, |it| {
            (it.sub_parser(), std::mem::take(&mut it.pending_entries))
        });
        self.scoped(|it| {
            it.declare_main_variables();
            let instances: String = inner.iter().map(|parser| it.instantiate(parser, "")).collect();
            let body = it.parser_body(true);
            it.stf += &std::mem::take(&mut it.pending_entries).replace('@', "");
            it.source += &format!(
                "parser P(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {{\n{instances}{body}}}\n"
            );
        });
    }

    fn sub_parser(&mut self) -> Callable {
        self.scoped(|it| {
            let (name, (params, text)) = (it.name("SubParser"), it.parameters(0));
            let body = it.parser_body(false);
            it.source += &format!(
                "parser {name}(packet_in pkt{}{text}) {{\n{body}}}\n",
                if text.is_empty() { "" } else { ", " }
            );
            let packet = Param {
                direction: "",
                name: "pkt".into(),
                ty: BYTE,
                has_default: false,
            };
            Callable {
                name,
                params: [vec![packet], params].concat(),
                result: None,
            }
        })
    }

    fn parser_body(&mut self, is_main: bool) -> String {
        self.scope.code = Code::Parser;
        let mut text = self.list(2, 40, |it| it.declaration() + "\n").concat();
        let value_set = self
            .list(usize::from(!self.is_portable), 25, Self::value_set)
            .pop();
        text.extend(
            value_set
                .iter()
                .map(|(name, ty)| format!("value_set<{ty}>(4) {name};\n")),
        );
        let mut later = Vec::new();
        let mut states = self.list(3, 60, |it| {
            let name = it.name("s");
            let state = it.state(&name, "", &later, value_set.as_ref());
            later.push(name);
            state
        });
        // Most headers start out valid, so that the controls have something to work on.
        let headers = if is_main {
            self.types.main[0].fields().to_vec()
        } else {
            Vec::new()
        };
        let fixed = headers
            .iter()
            .filter(|(_, ty)| ty.is("header") && !ty.has_varbit());
        let extracts: String = fixed
            .filter(|_| self.chance(80))
            .map(|(name, _)| format!("pkt.extract(hdr.{name});\n"))
            .collect();
        states.push(self.state("start", &extracts, &later, value_set.as_ref()));
        text + &states.into_iter().rev().collect::<String>()
    }

    fn value_set(&mut self) -> (String, Ty) {
        let (name, ty) = (self.name("set"), self.number_type());
        let width = ty.key_width().unwrap_or(8);
        let mut elements = self.list(3, 80, |it| (it.pattern(width), it.pattern(width)));
        elements
            .iter_mut()
            .for_each(|(value, mask)| *value &= &*mask);
        elements.sort();
        elements.dedup();
        self.pending_entries.extend(
            elements
                .iter()
                .map(|(value, mask)| format!("pvs_add @{name} {value}&&&{mask}\n")),
        );
        (name, ty)
    }

    fn state(
        &mut self,
        name: &str,
        start: &str,
        later: &[String],
        value_set: Option<&(String, Ty)>,
    ) -> String {
        self.scoped(|it| {
            let is_filled =
                |ty: &Ty| matches!(ty, Ty::Stack(element, _) if **element == it.types.headers[0]);
            let stacks: Vec<_> = it
                .types
                .composites
                .iter()
                .filter(|ty| is_filled(ty))
                .cloned()
                .collect();
            let looping = it
                .chance(25)
                .then(|| it.path(&|ty| stacks.contains(ty), true, 0))
                .flatten();
            let mut targets: Vec<&str> = later.iter().rev().map(String::as_str).collect();
            targets.insert(targets.len().min(1), "accept");
            let body = match looping {
                Some((stack, _)) if !stack.contains(".next") => {
                    targets.extend([name, name]);
                    format!("pkt.extract({stack}.next);\n")
                }
                _ => it.statements(4, 1),
            };
            let transition = match it.below(12) {
                0..=4 => format!("transition {};\n", targets[0]),
                11 => it.one_of(&["", "transition reject;\n"]).to_owned(),
                _ => it.select(&targets, value_set),
            };
            format!("state {name} {{\n{start}{body}{transition}}}\n")
        })
    }

    fn select(&mut self, targets: &[&str], value_set: Option<&(String, Ty)>) -> String {
        let value_set = value_set.filter(|_| self.chance(60));
        let types = match value_set {
            Some((_, ty)) => vec![ty.clone()],
            None => [
                vec![self.scalar_type()],
                self.list(1, 35, Self::scalar_type),
            ]
            .concat(),
        };
        let keys: Vec<_> = types.iter().map(|ty| self.expr(ty, 2)).collect();
        let mut cases = Vec::from_iter(value_set.map(|(name, _)| name.clone()));
        cases.extend(self.list(3, 80, |it| {
            let sets: Vec<_> = types.iter().map(|ty| it.set(ty)).collect();
            if sets.len() == 1 {
                sets.concat()
            } else {
                format!("({})", sets.join(", "))
            }
        }));
        if cases.is_empty() || !self.chance(15) {
            cases.push("default".into());
        }
        // The last case leads on, so that no loop is without a way out.
        let last = cases.pop().map(|case| format!("{case}: {};\n", targets[0]));
        let cases: String = cases
            .iter()
            .map(|case| format!("{case}: {};\n", self.one_of(targets)))
            .chain(last)
            .collect();
        format!("transition select({}) {{\n{cases}}}\n", keys.join(", "))
    }

    fn set(&mut self, ty: &Ty) -> String {
        let operand = |it: &mut Self| {
            if it.exotic(20) {
                it.expr(ty, 2)
            } else {
                it.literal(ty)
            }
        };
        match (self.below(6), ty) {
            (1, _) => "_".into(),
            (2 | 3, Ty::Bits(..)) => format!("{} &&& {}", operand(self), operand(self)),
            (4 | 5, Ty::Bits(..)) => format!("{} .. {}", operand(self), operand(self)),
            _ => operand(self),
        }
    }

    /// A number of bits: mostly a few whole bytes.
    fn bit_count(&mut self) -> String {
        match self.below(4) {
            0 => (8 * self.below(10)).to_string(),
            mask => format!(
                "(bit<32>) ({} & {})",
                self.expr(&BYTE, 2),
                [0x08, 0x58, 0x0c][mask - 1]
            ),
        }
    }

    pub(super) fn packet_statement(&mut self) -> Option<String> {
        Some(match self.below(8) {
            0..=3 => {
                let (header, ty) = self.path(&|ty| ty.is("header"), true, 2)?;
                self.extract(&header, &ty)
            }
            4 => {
                let (stack, Ty::Stack(element, _)) = self.path(&Ty::is_header_stack, true, 1)?
                else {
                    return None;
                };
                match self
                    .pick(element.fields())
                    .filter(|_| element.is("header_union"))
                {
                    Some((member, ty)) => self.extract(&format!("{stack}.next.{member}"), &ty),
                    None => self.extract(&format!("{stack}.next"), &element),
                }
            }
            5 if self.exotic(30) => format!("pkt.extract<{}>(_);", self.types.headers[0]),
            5 => format!("pkt.advance({});", self.bit_count()),
            _ => format!(
                "verify({} || {}, {});",
                self.expr(&Ty::Bool, 2),
                self.expr(&Ty::Bool, 2),
                self.expr(&ERROR, 1)
            ),
        })
    }

    fn extract(&mut self, header: &str, ty: &Ty) -> String {
        let width = if ty.has_varbit() {
            format!(", {}", self.bit_count())
        } else {
            String::new()
        };
        format!("pkt.extract({header}{width});")
    }
}
