//! Functions, actions and controls.

use super::types::{BYTE, Ty};
use super::{Callable, Code, Generator, Param};

const MAIN: &str = "inout headers_t hdr, inout meta_t meta";

/// What ingress and egress can ask of the pipeline. Only a packet's first pass asks, so it ends.
const INGRESS_EFFECTS: [&str; 6] = [
    "std.egress_spec = (bit<9>) ($);",
    "if (std.instance_type == 0) clone_preserving_field_list(CloneType.I2E, 1, 0);",
    "if (std.instance_type == 0 && std.ingress_port == 1) resubmit_preserving_field_list(0);",
    "std.mcast_grp = (bit<16>) ($);",
    "if (($) == 1) mark_to_drop(std);",
    "truncate(($) * 4);",
];
const EGRESS_EFFECTS: [&str; 4] = [
    "hdr.f0.f0 = (bit<8>) std.packet_length + (bit<8>) std.egress_rid;",
    "if (std.instance_type == 0) clone(CloneType.E2E, 1);",
    "if (std.instance_type == 0 && std.ingress_port != 0) recirculate_preserving_field_list(0);",
    "if (($) == 1) mark_to_drop(std);",
];
const REPLICATION: &str =
    "mirroring_add 1 5\nmc_mgrp_create 1\nmc_node_create 7 1 2\nmc_node_associate 1 0\n";

impl Generator {
    /// Declares parameters with directions and then up to `data` without, and gives their text.
    pub(super) fn parameters(&mut self, data: usize) -> (Vec<Param>, String) {
        let param = |it: &mut Self, direction, ty| Param {
            direction,
            name: it.name("p"),
            ty,
            has_default: false,
        };
        let mut params = self.list(3, if data == 0 { 75 } else { 40 }, |it| {
            let (direction, ty) = (it.one_of(&["in", "inout", "out", "inout"]), it.any_type());
            param(it, direction, ty)
        });
        params.extend(self.list(data, 55, |it| {
            let ty = if it.exotic(10) {
                Ty::Bool
            } else {
                it.number_type()
            };
            param(it, "", ty)
        }));
        let mut texts: Vec<_> = params
            .iter()
            .map(|it| {
                format!("{} {} {}", it.direction, it.ty, it.name)
                    .trim()
                    .to_owned()
            })
            .collect();
        if let (Some(last), Some(text)) = (params.last_mut(), texts.last_mut())
            && (last.direction, data, last.ty.key_width().is_some()) == ("in", 0, true)
            && self.chance(50)
        {
            last.has_default = true;
            *text += &format!(" = {}", self.literal(&last.ty));
        }
        params.iter().for_each(|param| {
            self.declare(&param.name, &param.ty, param.direction.ends_with("out"))
        });
        (params, texts.join(", "))
    }

    pub(super) fn declare_function(&mut self) {
        let function = self.scoped(|it| {
            let (name, (params, text)) = (it.name("f"), it.parameters(0));
            let result = (!it.chance(20)).then(|| it.any_type());
            it.scope.result = result.clone();
            let body = it.statements(3, 1);
            let ending = result
                .as_ref()
                .map_or(String::new(), |ty| match it.try_expr(ty, 2) {
                    Some(value) => format!("return {value};\n"),
                    None => format!("{ty} nothing;\nreturn nothing;\n"),
                });
            let result_text = result.as_ref().map_or("void".into(), Ty::to_string);
            it.source += &format!("{result_text} {name}({text}) {{\n{body}{ending}}}\n");
            Callable {
                name,
                params,
                result,
            }
        });
        self.scope.functions.push(function);
    }

    fn action(&mut self) -> String {
        let (action, text) = self.scoped(|it| {
            it.scope.code = Code::Action;
            it.scope.tables.clear();
            it.scope.blocks.clear();
            let (name, (params, text)) = (it.name("a"), it.parameters(2));
            let text = format!("action {name}({text}) {}\n", it.block(3, 1));
            (
                Callable {
                    name,
                    params,
                    result: None,
                },
                text,
            )
        });
        self.scope.actions.push(action);
        text
    }

    fn stateful_object(&mut self) -> String {
        let name = self.name("x");
        if self.chance(30) {
            self.scope.effects.push(format!("{name}.count($);"));
            return format!("counter(3, CounterType.packets_and_bytes) {name};\n");
        }
        let ty = self.number_type();
        self.scope.registers.push((name.clone(), ty.clone()));
        format!("register<{ty}>(3) {name};\n")
    }

    /// The locals and the `apply` block of a control.
    fn control_body(&mut self, size: usize) -> String {
        self.scope.code = Code::Action;
        let mut text = self.list(2, 45, Self::stateful_object).concat();
        // What is declared here may call functions, but not the blocks that `apply` will.
        let blocks = std::mem::take(&mut self.scope.blocks);
        text += &self.list(2, 50, |it| it.declaration() + "\n").concat();
        text += &self.list(size / 2, 75, Self::action).concat();
        text += &self.list(size / 2, 70, Self::table).concat();
        (self.scope.code, self.scope.blocks) = (Code::Apply, blocks);
        text + &format!("apply {}\n", self.block(size, 2))
    }

    fn sub_control(&mut self) -> Callable {
        self.scoped(|it| {
            let (name, (params, text)) = (it.name("Sub"), it.parameters(0));
            let salt = it
                .lvalue(&BYTE, 0)
                .map_or(String::new(), |target| format!("{target} += salt;\n"));
            let body = it.control_body(4);
            let body = body.replacen("apply {\n", &format!("apply {{\n{salt}"), 1);
            it.source += &format!("control {name}({text})(bit<8> salt) {{\n{body}}}\n");
            Callable {
                name,
                params,
                result: None,
            }
        })
    }

    /// An instance of a parser or a control, which gets the entries that wait for it.
    pub(super) fn instantiate(
        &mut self,
        (block, entries): &(Callable, String),
        args: &str,
    ) -> String {
        let name = self.name("b");
        self.stf += &entries.replace('@', &format!("{name}."));
        self.scope.blocks.push(Callable {
            name: format!("{name}.apply"),
            ..block.clone()
        });
        format!("{}({args}) {name};\n", block.name)
    }

    pub(super) fn declare_main_variables(&mut self) {
        for (name, ty) in ["hdr", "meta"].into_iter().zip(self.types.main.clone()) {
            self.declare(name, &ty, true);
        }
    }

    fn pipeline(
        &mut self,
        name: &str,
        size: usize,
        effects: &[&str],
        inner: &[(Callable, String)],
    ) {
        self.scoped(|it| {
            it.declare_main_variables();
            it.scope.effects = effects.iter().map(|effect| effect.to_string()).collect();
            let instance = |it: &mut Self| {
                let (control, salt) = (it.pick(inner)?, it.literal(&BYTE));
                Some(it.instantiate(&control, &salt))
            };
            let instances: String = it.list(2, 80, instance).into_iter().flatten().collect();
            let body = it.control_body(size);
            it.stf += &std::mem::take(&mut it.pending_entries).replace('@', "");
            it.source += &format!(
                "control {name}({MAIN}, inout standard_metadata_t std) {{\n{instances}{body}}}\n"
            );
        });
    }

    /// Declares the controls of `V1Switch`.
    pub(super) fn main_controls(&mut self) {
        let inner = self.list(2, 35, |it| {
            (it.sub_control(), std::mem::take(&mut it.pending_entries))
        });
        self.pipeline("I", 8, &INGRESS_EFFECTS, &inner);
        if self
            .part(|it| {
                it.chance(50)
                    .then(|| it.pipeline("G", 3, &EGRESS_EFFECTS, &inner))
            })
            .is_none()
        {
            self.source +=
                &format!("control G({MAIN}, inout standard_metadata_t std) {{ apply {{ }} }}\n");
        }
        let checksum = |it: &mut Self| {
            it.declare_main_variables();
            let (name, condition) = (
                it.one_of(&["update_checksum", "verify_checksum_with_payload"]),
                it.expr(&Ty::Bool, 1),
            );
            format!(
                "{name}({condition}, {}, hdr.f0.f0, HashAlgorithm.csum16);\n",
                it.hash_data()
            )
        };
        let checksums = self
            .list(usize::from(!self.is_portable), 20, |it| it.scoped(checksum))
            .concat();
        self.source += &format!("control C({MAIN}) {{\napply {{\n{checksums}}}\n}}\n");
        self.source += "control D(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }\n";
        if self.source.contains("clone") || self.source.contains("mcast_grp") {
            self.stf += REPLICATION;
        }
    }
}
