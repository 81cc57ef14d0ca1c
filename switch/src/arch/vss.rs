//! The Very Simple Switch of the P4_16 specification. Packets have no Ethernet trailer here.

use crate::Input;
use crate::extend::{Architecture, Builder, Machine, Slot, Stage};
use crate::moves::ARCH_RECIRCULATE;
use lang::Diagnostic;
use lang::target::Fault;

const REAL_PORTS: u64 = 8;
const RECIRCULATE_PORT: u64 = 0xd;
const CPU_PORT: u64 = 0xe;

pub struct VerySimpleSwitch {
    parser: Stage,
    pipe: Stage,
    deparser: Stage,
    parse_error: Slot,
    input_port: Slot,
    output_port: Slot,
    no_error: u64,
}

impl VerySimpleSwitch {
    pub fn load(builder: &mut Builder) -> Result<VerySimpleSwitch, Diagnostic> {
        let (parser, pipe, deparser) = (
            builder.block(&[0])?,
            builder.block(&[1])?,
            builder.block(&[2])?,
        );
        let (packet_in, packet_out) =
            (builder.variable(parser, 0)?, builder.variable(deparser, 1)?);
        let (headers, parse_error) = (builder.variable(pipe, 0)?, builder.variable(pipe, 1)?);
        let (input, output) = (builder.variable(pipe, 2)?, builder.variable(pipe, 3)?);
        Ok(VerySimpleSwitch {
            parser: builder.stage(parser, &[&packet_in, &headers])?,
            pipe: builder.stage(pipe, &[&headers, &parse_error, &input, &output])?,
            deparser: builder.stage(deparser, &[&headers, &packet_out])?,
            input_port: builder.field(&input, "inputPort")?,
            output_port: builder.field(&output, "outputPort")?,
            parse_error,
            no_error: super::no_error(builder),
        })
    }
}

impl Architecture for VerySimpleSwitch {
    fn process(&mut self, input: Input, machine: &mut Machine) -> Result<(), Box<Fault>> {
        machine.set_port(&self.input_port, input.port)?;
        loop {
            let outcome = machine.run(self.parser)?;
            machine.set(
                &self.parse_error,
                super::parser_error(outcome, self.no_error),
            );
            machine.run(self.pipe)?;
            machine.run(self.deparser)?;
            let port = machine.get(&self.output_port);
            if port == CPU_PORT {
                // The CPU gets the packet as it came in.
                machine.rewind();
            }
            let packet = machine.append_payload();
            match port {
                ..REAL_PORTS | CPU_PORT => machine.send(port as u32),
                RECIRCULATE_PORT => {
                    let packet = std::mem::take(packet);
                    machine.note_return(&ARCH_RECIRCULATE, || "recirculated".into())?;
                    machine.load_packet(packet);
                    machine.set(&self.input_port, RECIRCULATE_PORT);
                    continue;
                }
                _ => machine.drop_packet("its output port is the drop port, or no port at all"),
            }
            return Ok(());
        }
    }
}
