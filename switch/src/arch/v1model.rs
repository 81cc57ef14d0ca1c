//! v1model, as BMv2's `simple_switch` runs it.

use super::v1model_externs::{self, CloneRequest, FieldList, Requests};
use super::v1model_numbers::{
    DROP_PORT, EGRESS_CLONE, INGRESS_CLONE, NORMAL, RECIRCULATED, REPLICATED, RESUBMITTED,
};
use crate::Input;
use crate::control::Replica;
use crate::extend::{Architecture, Builder, Machine, Slot, Snapshot, Stage};
use crate::moves::{ARCH_RECIRCULATE, ARCH_RESUBMIT, ARCH_UNICAST};
use lang::target::{BitString, Fault, Packets};
use lang::{Diagnostic, ExprKind, Program};
use std::collections::VecDeque;
use std::rc::Rc;

pub struct V1Switch {
    parser: Stage,
    verify: Stage,
    ingress: Stage,
    egress: Stage,
    update: Stage,
    deparser: Stage,
    headers: Slot,
    metadata: Slot,
    standard: Slot,
    fields: Standard,
    /// The fields that have `@field_list`, with its numbers.
    preserved: Vec<(Slot, Vec<u64>)>,
    /// The validity and size of each header, if the program reads `packet_length`.
    header_sizes: Vec<(Slot, u64)>,
    no_error: u64,
    requests: Rc<Requests>,
    waiting: VecDeque<Waiting>,
    time: u64,
}

/// The fields of `standard_metadata_t` that the pipeline uses.
struct Standard {
    ingress_port: Slot,
    egress_spec: Slot,
    egress_port: Slot,
    instance_type: Slot,
    packet_length: Slot,
    mcast_grp: Slot,
    egress_rid: Slot,
    checksum_error: Slot,
    parser_error: Slot,
    ingress_time: Slot,
    /// The times that egress sees, and whether each is the clock and not an interval.
    egress_times: [(Slot, bool); 3],
}

/// A copy of the packet that waits for its turn.
enum Waiting {
    Ingress {
        packet: BitString,
        variables: Snapshot,
        /// The field lists to preserve.
        lists: Vec<u64>,
        instance_type: u64,
    },
    Egress {
        packets: Packets,
        variables: Snapshot,
        route: Route,
    },
}

#[derive(Clone, Copy)]
struct Route {
    port: u64,
    /// The bytes of the packet that are in no header.
    payload: u64,
    truncate: Option<u64>,
}

impl V1Switch {
    pub fn load(builder: &mut Builder) -> Result<V1Switch, Diagnostic> {
        let blocks = (0..6)
            .map(|at| builder.block(&[at]))
            .collect::<Result<Vec<_>, _>>()?;
        let (packet_in, packet_out) = (
            builder.variable(blocks[0], 0)?,
            builder.variable(blocks[5], 0)?,
        );
        let headers = builder.variable(blocks[0], 1)?;
        let (metadata, standard) = (
            builder.variable(blocks[0], 2)?,
            builder.variable(blocks[0], 3)?,
        );
        let field = |name| builder.field(&standard, name);
        let fields = Standard {
            ingress_port: field("ingress_port")?,
            egress_spec: field("egress_spec")?,
            egress_port: field("egress_port")?,
            instance_type: field("instance_type")?,
            packet_length: field("packet_length")?,
            mcast_grp: field("mcast_grp")?,
            egress_rid: field("egress_rid")?,
            checksum_error: field("checksum_error")?,
            parser_error: field("parser_error")?,
            ingress_time: field("ingress_global_timestamp")?,
            egress_times: [
                (field("enq_timestamp")?, true),
                (field("egress_global_timestamp")?, true),
                (field("deq_timedelta")?, false),
            ],
        };
        let requests = Rc::new(Requests::default());
        let shared = requests.clone();
        builder.add_externs(move |signature| v1model_externs::resolve(signature, &shared));
        let size = |header: Slot| {
            (
                Slot::new(header.offset, &lang::Type::Bool),
                header.ty().fixed_width() / 8,
            )
        };
        let counted = if reads_packet_length(builder.program()) {
            headers.headers()
        } else {
            Vec::new()
        };
        Ok(V1Switch {
            parser: builder.stage(blocks[0], &[&packet_in, &headers, &metadata, &standard])?,
            verify: builder.stage(blocks[1], &[&headers, &metadata])?,
            ingress: builder.stage(blocks[2], &[&headers, &metadata, &standard])?,
            egress: builder.stage(blocks[3], &[&headers, &metadata, &standard])?,
            update: builder.stage(blocks[4], &[&headers, &metadata])?,
            deparser: builder.stage(blocks[5], &[&packet_out, &headers])?,
            preserved: [&metadata, &standard]
                .into_iter()
                .flat_map(preserved_fields)
                .collect(),
            header_sizes: counted.into_iter().map(size).collect(),
            no_error: super::no_error(builder),
            waiting: VecDeque::new(),
            time: 0,
            headers,
            metadata,
            standard,
            fields,
            requests,
        })
    }

    /// Resets all metadata but that of some field lists.
    fn reset_metadata(
        &self,
        machine: &mut Machine,
        from: &Snapshot,
        kept: &[u64],
        instance_type: u64,
    ) {
        machine.clear(&self.metadata);
        machine.clear(&self.standard);
        for (field, lists) in &self.preserved {
            if kept.iter().any(|list| lists.contains(list)) {
                machine.restore(from, field, field);
            }
        }
        machine.set(&self.fields.instance_type, instance_type);
    }

    fn restore_all(&self, machine: &mut Machine, from: &Snapshot) {
        for variable in [&self.headers, &self.metadata, &self.standard] {
            machine.restore(from, variable, variable);
        }
    }

    /// BMv2 keeps `packet_length` up to date as headers come and go.
    fn header_bytes(&self, machine: &mut Machine) -> u64 {
        self.header_sizes
            .iter()
            .map(|(valid, bytes)| machine.get(valid) * bytes)
            .sum()
    }

    fn run_main_control(&self, machine: &mut Machine, stage: Stage) -> Result<(), Box<Fault>> {
        machine.run(stage)?;
        if self.requests.drop.take() {
            machine.set(&self.fields.egress_spec, DROP_PORT);
            machine.set(&self.fields.mcast_grp, 0);
        }
        Ok(())
    }

    fn ingress(&mut self, machine: &mut Machine) -> Result<(), Box<Fault>> {
        let length = machine.packets().input.bytes.len() as u64;
        self.requests.clear();
        machine.set(&self.fields.packet_length, length);
        let outcome = machine.run(self.parser)?;
        machine.set(
            &self.fields.parser_error,
            super::parser_error(outcome, self.no_error),
        );
        let payload = length.wrapping_sub(self.header_bytes(machine));
        machine.run(self.verify)?;
        machine.set(
            &self.fields.checksum_error,
            self.requests.checksum_error.get().into(),
        );
        self.run_main_control(machine, self.ingress)?;

        if let Some(clones) = self.requests.take_clones() {
            self.clone_from_ingress(machine, clones, payload)?;
        }
        if let Some(lists) = self.requests.take_resubmit() {
            machine.note_return(&ARCH_RESUBMIT, || "resubmitted".into())?;
            let packet = machine.packets().input.clone();
            self.return_to_parser(machine, packet, lists, RESUBMITTED);
            return Ok(());
        }
        let mut route = Route {
            port: 0,
            payload,
            truncate: self.requests.truncate.get(),
        };
        let group = machine.get(&self.fields.mcast_grp);
        if group != 0 {
            machine.set(&self.fields.instance_type, REPLICATED);
            let replicas = machine.multicast(group)?;
            self.enqueue(machine, &replicas, route);
            return Ok(());
        }
        route.port = machine.get(&self.fields.egress_spec);
        if route.port == DROP_PORT {
            machine.drop_packet("egress_spec is the drop port at the end of ingress");
            return Ok(());
        }
        machine.set(&self.fields.instance_type, NORMAL);
        machine.note(&ARCH_UNICAST, || format!("unicast to port {}", route.port));
        if self.waiting.is_empty() {
            return self.egress(machine, route);
        }
        let (packets, variables) = (machine.packets().clone(), machine.snapshot());
        self.waiting.push_back(Waiting::Egress {
            packets,
            variables,
            route,
        });
        Ok(())
    }

    fn return_to_parser(
        &mut self,
        machine: &mut Machine,
        packet: BitString,
        lists: Vec<u64>,
        instance_type: u64,
    ) {
        self.waiting.push_back(Waiting::Ingress {
            packet,
            variables: machine.snapshot(),
            lists,
            instance_type,
        });
    }

    /// A clone to ingress is a copy that is resubmitted.
    #[cold]
    fn clone_from_ingress(
        &mut self,
        machine: &mut Machine,
        clones: Vec<CloneRequest>,
        payload: u64,
    ) -> Result<(), Box<Fault>> {
        for CloneRequest { session, list } in clones {
            if let Some(session) = session {
                self.clone_original(machine, session, list, payload)?;
                continue;
            }
            machine.note_return(&ARCH_RESUBMIT, || "a clone goes to ingress".into())?;
            let packet = machine.packets().input.clone();
            self.return_to_parser(machine, packet, Vec::from_iter(list), INGRESS_CLONE);
        }
        Ok(())
    }

    /// A clone to ingress is a copy that is recirculated.
    #[cold]
    fn clone_from_egress(
        &mut self,
        machine: &mut Machine,
        clones: Vec<CloneRequest>,
        route: Route,
    ) -> Result<(), Box<Fault>> {
        let variables = machine.snapshot();
        let route = Route {
            truncate: None,
            ..route
        };
        for CloneRequest { session, list } in clones {
            if let Some(session) = session {
                let replicas = machine.mirror(session)?;
                self.reset_metadata(machine, &variables, list.as_slice(), EGRESS_CLONE);
                self.enqueue(machine, &replicas, route);
            } else {
                let packet = std::mem::take(self.deparse(machine)?);
                machine.note_return(&ARCH_RECIRCULATE, || "a clone goes to ingress".into())?;
                self.return_to_parser(machine, packet, Vec::from_iter(list), EGRESS_CLONE);
            }
            self.restore_all(machine, &variables);
        }
        Ok(())
    }

    /// The packet as it would leave.
    #[inline]
    fn deparse<'m>(&self, machine: &'m mut Machine) -> Result<&'m mut BitString, Box<Fault>> {
        machine.run(self.update)?;
        machine.run(self.deparser)?;
        let packet = machine.append_payload();
        if let Some(length) = self.requests.truncate.get() {
            packet.truncate(length as usize);
        }
        Ok(packet)
    }

    /// A clone from ingress is the packet as it arrived, parsed again.
    fn clone_original(
        &mut self,
        machine: &mut Machine,
        session: u64,
        list: FieldList,
        payload: u64,
    ) -> Result<(), Box<Fault>> {
        let replicas = machine.mirror(session)?;
        if replicas.is_empty() {
            return Ok(());
        }
        let (variables, cursor) = (machine.snapshot(), machine.packets().cursor);
        self.reset_metadata(machine, &variables, &[], NORMAL);
        machine.restore(
            &variables,
            &self.fields.ingress_port,
            &self.fields.ingress_port,
        );
        machine.rewind();
        machine.run(self.parser)?;
        self.reset_metadata(machine, &variables, list.as_slice(), INGRESS_CLONE);
        self.enqueue(
            machine,
            &replicas,
            Route {
                port: 0,
                payload,
                truncate: None,
            },
        );
        self.restore_all(machine, &variables);
        machine.packets().cursor = cursor;
        Ok(())
    }

    fn enqueue(&mut self, machine: &mut Machine, replicas: &[Replica], route: Route) {
        for replica in replicas {
            machine.set(&self.fields.egress_rid, replica.instance.into());
            let (packets, variables) = (machine.packets().clone(), machine.snapshot());
            let route = Route {
                port: replica.port.into(),
                ..route
            };
            self.waiting.push_back(Waiting::Egress {
                packets,
                variables,
                route,
            });
        }
    }

    fn egress(&mut self, machine: &mut Machine, route: Route) -> Result<(), Box<Fault>> {
        self.requests.clear();
        self.requests.truncate.set(route.truncate);
        for (field, is_clock) in &self.fields.egress_times {
            machine.set_unspecified(field, if *is_clock { self.time } else { 0 });
        }
        let length = route.payload.wrapping_add(self.header_bytes(machine));
        machine.set(&self.fields.packet_length, length);
        machine.set(&self.fields.egress_port, route.port);
        machine.set(&self.fields.egress_spec, 0);
        self.run_main_control(machine, self.egress)?;

        if let Some(clones) = self.requests.take_clones() {
            self.clone_from_egress(machine, clones, route)?;
        }
        if machine.get(&self.fields.egress_spec) == DROP_PORT {
            machine.drop_packet("egress_spec is the drop port at the end of egress");
            return Ok(());
        }
        let packet = self.deparse(machine)?;
        if let Some(list) = self.requests.recirculate.take() {
            let packet = std::mem::take(packet);
            self.return_to_parser(machine, packet, Vec::from_iter(list), RECIRCULATED);
            return machine.note_return(&ARCH_RECIRCULATE, || "recirculated".into());
        }
        machine.send(route.port as u32);
        Ok(())
    }
}

impl Architecture for V1Switch {
    fn process(&mut self, input: Input, machine: &mut Machine) -> Result<(), Box<Fault>> {
        self.waiting.clear();
        self.time = input.time;
        machine.clear(&self.metadata);
        machine.clear(&self.standard);
        machine.set_port(&self.fields.ingress_port, input.port)?;
        machine.set_unspecified(&self.fields.ingress_time, input.time);
        self.ingress(machine)?;
        while let Some(next) = self.waiting.pop_front() {
            match next {
                Waiting::Ingress {
                    packet,
                    variables,
                    lists,
                    instance_type,
                } => {
                    machine.load_packet(packet);
                    self.reset_metadata(machine, &variables, &lists, instance_type);
                    self.ingress(machine)?;
                }
                Waiting::Egress {
                    packets,
                    variables,
                    route,
                } => {
                    *machine.packets() = packets;
                    self.restore_all(machine, &variables);
                    self.egress(machine, route)?;
                }
            }
        }
        Ok(())
    }
}

fn preserved_fields(record: &Slot) -> Vec<(Slot, Vec<u64>)> {
    let mut found = Vec::new();
    for (field, slot) in record.ty().fields().iter().zip(record.parts()) {
        found.extend(preserved_fields(&slot));
        let annotations = field
            .annotations
            .iter()
            .filter(|annotation| &*annotation.name == "field_list");
        let lists: Vec<u64> = annotations
            .flat_map(|list| &list.args)
            .filter_map(|arg| arg.to_u64())
            .collect();
        if !lists.is_empty() {
            found.push((slot, lists));
        }
    }
    found
}

/// Whether `packet_length` can be seen: by name, or in a whole `standard_metadata_t` that is
/// compared, assigned or listed. Passing one on does not count, since the callee is looked at too.
fn reads_packet_length(program: &Program) -> bool {
    let mut is_read = false;
    program.walk_expressions(&mut |expr| match &expr.kind {
        ExprKind::Field(record, at) => is_read |= &*record.ty.fields()[*at].name == "packet_length",
        ExprKind::Composite(_) | ExprKind::Binary(..) => {
            let mut fields = expr
                .operands()
                .into_iter()
                .flat_map(|operand| operand.ty.fields());
            is_read |= fields.any(|field| &*field.name == "packet_length");
        }
        _ => {}
    });
    is_read
}
