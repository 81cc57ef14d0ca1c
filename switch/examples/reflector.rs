//! Adds an architecture and an extern to p4step: `cargo run --example reflector`.
//!
//! The architecture parses a packet, lets a control choose its port, and deparses it.
//! The extern counts the bits that are set in a number.

use lang::Diagnostic;
use lang::target::{Fault, Outcome};
use p4step_switch::extend::{Architecture, Behaviour, Builder, Machine, Signature, Slot, Stage};
use p4step_switch::{Config, EngineKind, Input, Output, Switch};
use std::sync::Arc;

const PROGRAM: &str = "
#include <core.p4>

// What the architecture's include file would declare.
extern bit<8> count_ones<T>(in T number);
parser Reader<H>(packet_in packet, out H hdr);
control Chooser<H>(packet_out packet, inout H hdr, inout bit<8> port);
package Reflector<H>(Reader<H> reader, Chooser<H> chooser);

header probe_t { bit<16> bits; }

parser Read(packet_in packet, out probe_t probe) {
    state start { packet.extract(probe); transition accept; }
}

control Choose(packet_out packet, inout probe_t probe, inout bit<8> port) {
    apply { port += count_ones(probe.bits); packet.emit(probe); }
}

Reflector(Read(), Choose()) main;
";

struct Reflector {
    reader: Stage,
    chooser: Stage,
    port: Slot,
}

/// At load time: a variable for each thing that the blocks are given, and a stage for each call.
fn load(builder: &mut Builder) -> Result<Box<dyn Architecture>, Diagnostic> {
    let (reader, chooser) = (builder.block(&[0])?, builder.block(&[1])?);
    let (packet_in, headers) = (builder.variable(reader, 0)?, builder.variable(reader, 1)?);
    let (packet_out, port) = (builder.variable(chooser, 0)?, builder.variable(chooser, 2)?);
    let reader = builder.stage(reader, &[&packet_in, &headers])?;
    let chooser = builder.stage(chooser, &[&packet_out, &headers, &port])?;
    Ok(Box::new(Reflector {
        reader,
        chooser,
        port,
    }))
}

impl Architecture for Reflector {
    fn process(&mut self, input: Input, machine: &mut Machine) -> Result<(), Box<Fault>> {
        if machine.run(self.reader)? != Outcome::Done {
            machine.drop_packet("the parser rejected it");
            return Ok(());
        }
        machine.set_port(&self.port, input.port)?;
        machine.run(self.chooser)?;
        machine.append_payload();
        let port = machine.get(&self.port);
        machine.send(port as u32);
        Ok(())
    }
}

/// At load time, for each call of an extern: its behaviour there, if it is ours.
fn resolve(signature: &Signature) -> Option<Behaviour> {
    let ([number], result) = (
        signature
            .args()
            .filter(|_| signature.name() == "count_ones")?,
        signature.result(),
    );
    Some(Box::new(move |call| {
        let ones = call
            .words(&number)
            .iter()
            .map(|word| u64::from(word.count_ones()))
            .sum();
        call.set(&result, ones);
    }))
}

fn reflect(port: u32, packet: &[u8]) -> Vec<Output> {
    let compiled = frontend::compile_text("reflector.p4", PROGRAM, &Default::default());
    let mut config = Config::new(EngineKind::Both);
    config.extensions.add_architecture("Reflector", load);
    config.extensions.add_externs(resolve);
    let program = Arc::new(compiled.program.expect("the program is well typed"));
    let mut switch = Switch::new(program, &config).expect("its package is a Reflector");
    switch
        .send(Input::new(port, packet))
        .expect("its extern has a behaviour")
        .to_vec()
}

fn main() {
    for output in reflect(10, &[0x01, 0x03, 0xaa]) {
        println!("port {}: {:02x?}", output.port, output.bytes);
    }
}

#[test]
fn three_set_bits_move_a_packet_three_ports_on() {
    let outputs = reflect(10, &[0x01, 0x03, 0xaa]);
    assert_eq!(
        (outputs[0].port, &outputs[0].bytes[..]),
        (13, &[0x01, 0x03, 0xaa][..])
    );
    assert!(reflect(10, &[0x01]).is_empty());
}
