//! The Portable Switch Architecture, as its specification describes it.

use crate::Input;
use crate::control::Replica;
use crate::extend::{Architecture, Behaviour, Builder, Machine, Signature, Slot, Snapshot, Stage};
use crate::moves::{ARCH_RECIRCULATE, ARCH_RESUBMIT, ARCH_UNICAST};
use lang::target::{BitString, Fault};
use lang::{BlockId, Diagnostic};
use std::collections::VecDeque;

const RECIRCULATE_PORT: u64 = 0xffff_fffa;

#[derive(Clone, Copy, PartialEq)]
enum Path {
    Normal,
    Unicast,
    Multicast,
    CloneI2E,
    CloneE2E,
    Resubmit,
    Recirculate,
}

/// The members of `PSA_PacketPath_t`, in the order of [`Path`].
const PATH_NAMES: [&str; 7] = [
    "NORMAL",
    "NORMAL_UNICAST",
    "NORMAL_MULTICAST",
    "CLONE_I2E",
    "CLONE_E2E",
    "RESUBMIT",
    "RECIRCULATE",
];

pub struct Psa {
    ingress: Pipeline,
    egress: Pipeline,
    resubmit: Slot,
    multicast_group: Slot,
    unicast_port: Slot,
    class_out: Slot,
    class_in: Slot,
    instance: Slot,
    /// For each path, the deparser's output that travels with the packet, and the parser's input for it.
    bridges: Vec<(Path, Slot, Slot)>,
    paths: Vec<u64>,
    no_error: u64,
    waiting: VecDeque<Waiting>,
    time: u64,
}

/// What ingress and egress have alike.
struct Pipeline {
    parser: Stage,
    control: Stage,
    deparser: Stage,
    /// The user's metadata, and the parser's inputs from other blocks.
    undefined: Vec<Slot>,
    /// The control's `ostd`.
    output: Slot,
    ports: Vec<Slot>,
    paths: [Slot; 2],
    timestamp: Slot,
    parser_error: Slot,
    clone: Slot,
    clone_session: Slot,
    drop: Slot,
}

/// A packet on its way to a pipeline.
struct Waiting {
    packet: BitString,
    path: Path,
    port: u64,
    instance: u64,
    class: u64,
    /// The variables after the deparser that sent it.
    sender: Option<Snapshot>,
}

/// A new variable for each of these parameters of `block`.
fn variables<const N: usize>(
    builder: &mut Builder,
    block: BlockId,
    params: [usize; N],
) -> Result<[Slot; N], Diagnostic> {
    let slots = params
        .iter()
        .map(|param| builder.variable(block, *param))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(std::array::from_fn(|at| slots[at].clone()))
}

impl Pipeline {
    /// `inputs` are the parser's `istd` and the control's.
    fn new(
        builder: &Builder,
        side: &str,
        stages: [Stage; 3],
        inputs: [&Slot; 2],
        output: &Slot,
        undefined: Vec<Slot>,
    ) -> Result<Pipeline, Diagnostic> {
        let both = |name: &str| {
            Ok([
                builder.field(inputs[0], name)?,
                builder.field(inputs[1], name)?,
            ])
        };
        let [parser, control, deparser] = stages;
        Ok(Pipeline {
            parser,
            control,
            deparser,
            undefined,
            output: output.clone(),
            ports: both(&format!("{side}_port"))?.into(),
            paths: both("packet_path")?,
            timestamp: builder.field(inputs[1], &format!("{side}_timestamp"))?,
            parser_error: builder.field(inputs[1], "parser_error")?,
            clone: builder.field(output, "clone")?,
            clone_session: builder.field(output, "clone_session_id")?,
            drop: builder.field(output, "drop")?,
        })
    }
}

impl Psa {
    pub fn load(builder: &mut Builder) -> Result<Psa, Diagnostic> {
        let blocks = |builder: &Builder, at| {
            Ok([
                builder.block(&[at, 0])?,
                builder.block(&[at, 1])?,
                builder.block(&[at, 2])?,
            ])
        };
        let [parser, control, deparser] = blocks(builder, 0)?;
        let [
            packet_in,
            headers,
            meta,
            parser_input,
            resubmitted,
            recirculated,
        ] = variables(builder, parser, [0, 1, 2, 3, 4, 5])?;
        let [input, output] = variables(builder, control, [2, 3])?;
        let [packet_out, to_clone_i2e, to_resubmit, to_egress] =
            variables(builder, deparser, [0, 1, 2, 3])?;
        let stages = [
            builder.stage(
                parser,
                &[
                    &packet_in,
                    &headers,
                    &meta,
                    &parser_input,
                    &resubmitted,
                    &recirculated,
                ],
            )?,
            builder.stage(control, &[&headers, &meta, &input, &output])?,
            builder.stage(
                deparser,
                &[
                    &packet_out,
                    &to_clone_i2e,
                    &to_resubmit,
                    &to_egress,
                    &headers,
                    &meta,
                    &output,
                ],
            )?,
        ];
        let undefined = vec![meta, resubmitted.clone(), recirculated.clone()];
        let ingress = Pipeline::new(
            builder,
            "ingress",
            stages,
            [&parser_input, &input],
            &output,
            undefined,
        )?;

        let [parser, control, deparser] = blocks(builder, 2)?;
        let [headers, meta, parser_input, normal, cloned_i2e, cloned_e2e] =
            variables(builder, parser, [1, 2, 3, 4, 5, 6])?;
        let [input, egress_output] = variables(builder, control, [2, 3])?;
        let [to_clone_e2e, to_recirculate, deparser_input] =
            variables(builder, deparser, [1, 2, 6])?;
        let deparser_args = [
            &packet_out,
            &to_clone_e2e,
            &to_recirculate,
            &headers,
            &meta,
            &egress_output,
            &deparser_input,
        ];
        let stages = [
            builder.stage(
                parser,
                &[
                    &packet_in,
                    &headers,
                    &meta,
                    &parser_input,
                    &normal,
                    &cloned_i2e,
                    &cloned_e2e,
                ],
            )?,
            builder.stage(control, &[&headers, &meta, &input, &egress_output])?,
            builder.stage(deparser, &deparser_args)?,
        ];
        let undefined = vec![meta, normal.clone(), cloned_i2e.clone(), cloned_e2e.clone()];
        let mut egress = Pipeline::new(
            builder,
            "egress",
            stages,
            [&parser_input, &input],
            &egress_output,
            undefined,
        )?;
        egress
            .ports
            .push(builder.field(&deparser_input, "egress_port")?);

        builder.add_externs(resolve);
        let path = |name| {
            ingress.paths[0]
                .member(name)
                .ok_or_else(|| builder.mismatch(format!("it has no packet path `{name}`")))
        };
        Ok(Psa {
            resubmit: builder.field(&output, "resubmit")?,
            multicast_group: builder.field(&output, "multicast_group")?,
            unicast_port: builder.field(&output, "egress_port")?,
            class_out: builder.field(&output, "class_of_service")?,
            class_in: builder.field(&input, "class_of_service")?,
            instance: builder.field(&input, "instance")?,
            bridges: vec![
                (Path::Unicast, to_egress.clone(), normal.clone()),
                (Path::Multicast, to_egress, normal),
                (Path::CloneI2E, to_clone_i2e, cloned_i2e),
                (Path::CloneE2E, to_clone_e2e, cloned_e2e),
                (Path::Resubmit, to_resubmit, resubmitted),
                (Path::Recirculate, to_recirculate, recirculated),
            ],
            paths: PATH_NAMES.into_iter().map(path).collect::<Result<_, _>>()?,
            no_error: super::no_error(builder),
            waiting: VecDeque::new(),
            time: 0,
            ingress,
            egress,
        })
    }

    /// Runs the three blocks of a pipeline. Gives the packet that comes out.
    fn pass(
        &self,
        machine: &mut Machine,
        next: Waiting,
        is_ingress: bool,
    ) -> Result<BitString, Box<Fault>> {
        let pipeline = if is_ingress {
            &self.ingress
        } else {
            &self.egress
        };
        machine.load_packet(next.packet);
        pipeline
            .undefined
            .iter()
            .for_each(|slot| machine.uninitialise(slot));
        if let (Some(sender), Some((_, from, to))) = (
            &next.sender,
            self.bridges.iter().find(|(path, ..)| *path == next.path),
        ) {
            machine.restore(sender, from, to);
        }
        pipeline
            .ports
            .iter()
            .for_each(|slot| machine.set(slot, next.port));
        pipeline
            .paths
            .iter()
            .for_each(|slot| machine.set(slot, self.paths[next.path as usize]));
        machine.set_unspecified(&pipeline.timestamp, self.time);
        machine.clear(&pipeline.output);
        machine.set_unspecified(&pipeline.clone_session, 0);
        if is_ingress {
            machine.set(&pipeline.drop, 1);
            machine.set_unspecified(&self.unicast_port, 0);
        } else {
            machine.set(&self.instance, next.instance);
            machine.set(&self.class_in, next.class);
        }
        let outcome = machine.run(pipeline.parser)?;
        machine.set(
            &pipeline.parser_error,
            super::parser_error(outcome, self.no_error),
        );
        machine.run(pipeline.control)?;
        machine.run(pipeline.deparser)?;
        Ok(std::mem::take(machine.append_payload()))
    }

    fn enqueue(
        &mut self,
        machine: &mut Machine,
        packet: &BitString,
        path: Path,
        class: u64,
        replicas: &[Replica],
    ) {
        for replica in replicas {
            let (port, instance, sender) = (
                replica.port.into(),
                replica.instance.into(),
                Some(machine.snapshot()),
            );
            self.waiting.push_back(Waiting {
                packet: packet.clone(),
                path,
                port,
                instance,
                class,
                sender,
            });
        }
    }

    fn ingress(&mut self, machine: &mut Machine, next: Waiting) -> Result<(), Box<Fault>> {
        let same_port = Replica::new(next.port as u32, 0);
        let packet = self.pass(machine, next, true)?;
        let (original, class) = (
            std::mem::take(&mut machine.packets().input),
            machine.get(&self.class_out),
        );
        if machine.get(&self.ingress.clone) != 0 {
            let session = machine.get(&self.ingress.clone_session);
            let replicas = machine.mirror(session)?;
            self.enqueue(machine, &original, Path::CloneI2E, 0, &replicas);
        }
        if machine.get(&self.ingress.drop) != 0 {
            machine.drop_packet("drop is set at the end of ingress");
        } else if machine.get(&self.resubmit) != 0 {
            machine.note_return(&ARCH_RESUBMIT, || "resubmitted".into())?;
            self.enqueue(machine, &original, Path::Resubmit, 0, &[same_port]);
        } else if let group @ 1.. = machine.get(&self.multicast_group) {
            let replicas = machine.multicast(group)?;
            self.enqueue(machine, &packet, Path::Multicast, class, &replicas);
        } else {
            let port = machine.get(&self.unicast_port) as u32;
            machine.note(&ARCH_UNICAST, || format!("unicast to port {port}"));
            self.enqueue(
                machine,
                &packet,
                Path::Unicast,
                class,
                &[Replica::new(port, 0)],
            );
        }
        Ok(())
    }

    fn egress(&mut self, machine: &mut Machine, next: Waiting) -> Result<(), Box<Fault>> {
        let port = next.port;
        let packet = self.pass(machine, next, false)?;
        if machine.get(&self.egress.clone) != 0 {
            let session = machine.get(&self.egress.clone_session);
            let replicas = machine.mirror(session)?;
            self.enqueue(machine, &packet, Path::CloneE2E, 0, &replicas);
        }
        if machine.get(&self.egress.drop) != 0 {
            machine.drop_packet("drop is set at the end of egress");
        } else if port == RECIRCULATE_PORT {
            machine.note_return(&ARCH_RECIRCULATE, || "recirculated".into())?;
            self.enqueue(
                machine,
                &packet,
                Path::Recirculate,
                0,
                &[Replica::new(port as u32, 0)],
            );
        } else {
            machine.packets().output = packet;
            machine.send(port as u32);
        }
        Ok(())
    }
}

impl Architecture for Psa {
    fn process(&mut self, input: Input, machine: &mut Machine) -> Result<(), Box<Fault>> {
        self.time = input.time;
        self.waiting.clear();
        let packet = std::mem::take(&mut machine.packets().input);
        let (path, port) = (Path::Normal, input.port.into());
        self.waiting.push_back(Waiting {
            packet,
            path,
            port,
            instance: 0,
            class: 0,
            sender: None,
        });
        while let Some(next) = self.waiting.pop_front() {
            match next.path {
                Path::Normal | Path::Resubmit | Path::Recirculate => self.ingress(machine, next)?,
                _ => self.egress(machine, next)?,
            }
        }
        Ok(())
    }
}

/// The functions that tell a deparser where its packet is going.
fn resolve(signature: &Signature) -> Option<Behaviour> {
    let field = |arg, name| signature.arg(arg)?.field(name);
    let conditions = match signature.name() {
        "psa_clone_i2e" | "psa_clone_e2e" => vec![(field(0, "clone")?, 1)],
        "psa_resubmit" => vec![(field(0, "drop")?, 0), (field(0, "resubmit")?, 1)],
        "psa_normal" => vec![(field(0, "drop")?, 0), (field(0, "resubmit")?, 0)],
        "psa_recirculate" => vec![
            (field(0, "drop")?, 0),
            (field(1, "egress_port")?, RECIRCULATE_PORT),
        ],
        _ => return None,
    };
    let result = signature.result();
    Some(Box::new(move |call| {
        let holds = conditions
            .iter()
            .all(|(field, wanted)| call.get(field) == *wanted);
        call.set(&result, holds.into());
    }))
}
