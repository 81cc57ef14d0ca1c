//! The library, with no other crate of the workspace in sight.

use p4step::{Device, Engine, Output, Run};

const TO_PORT_2: &[u8] = b"\x02\0\0\0\0\xfe\x02\0\0\0\0\x01\x08\0\
    \x45\0\0\x18\0\x01\0\0\x40\x11\xae\x27\xc0\xa8\0\x01\x0a\x01\x02\x03";

fn router(engine: Engine) -> Device {
    let mut device = Device::load("../examples/router.p4", engine).unwrap();
    let entries = "\u{feff}table_add routes forward 10.1.0.0/16 => 0x0202 2\r\n";
    device.add_entries(entries).unwrap();
    device
}

#[test]
fn every_engine_routes_a_packet() {
    for engine in [Engine::Small, Engine::Fast, Engine::Both] {
        let outputs: Vec<Output> = router(engine).send(0, TO_PORT_2).unwrap();
        let ports_and_ttls: Vec<_> = outputs.iter().map(|it| (it.port, it.bytes[22])).collect();
        assert_eq!(ports_and_ttls, [(2, 63)]);
    }
}

#[test]
fn the_rules_give_their_steps() {
    for engine in [Engine::Small, Engine::Both] {
        let Run { steps, outputs, .. } = router(engine).trace(0, TO_PORT_2).unwrap();
        let change = "hdr.ipv4.ttl: 64 → 63".to_owned();
        let step = steps.iter().find(|it| it.changes().contains(&change));
        assert_eq!(step.unwrap().location(), "../examples/router.p4:72:9");
        assert_eq!(outputs.len(), 1);
    }
    assert!(router(Engine::Fast).trace(0, TO_PORT_2).is_err());
}

#[test]
fn errors_have_a_place_and_a_cause() {
    let error = Device::from_source("\nconst bit<8> x = y;", Engine::Fast).unwrap_err();
    assert!(
        error.to_string().starts_with("program.p4:2:18: "),
        "{error}"
    );
    let error = router(Engine::Fast).send(600, &[0]).unwrap_err();
    assert!(error.to_string().contains("no port 600"), "{error}");
}

/// A program that passes every packet. The thread of a test has the usual stack of 2 MiB.
fn filter(functions: &str, body: &str, engine: Engine) -> Device {
    let source = format!(
        "#include <ebpf_model.p4>
        struct H {{ }}
        {functions}
        parser P(packet_in p, out H h) {{ state start {{ transition accept; }} }}
        control C(inout H h, out bool pass) {{ apply {{ {body} pass = true; }} }}
        ebpfFilter(P(), C()) main;"
    );
    Device::from_source(&source, engine).unwrap()
}

#[test]
fn deep_calls_fit_on_an_ordinary_stack() {
    let (open, close) = ("{".repeat(24), "}".repeat(24));
    let caller = |n: usize| format!("void f{}() {open} f{n}(); {close}\n", n + 1);
    let functions = "void f0() { }\n".to_owned() + &(0..240).map(caller).collect::<String>();
    for engine in [Engine::Small, Engine::Fast] {
        let outputs = filter(&functions, "f240();", engine).send(0, &[7]).unwrap();
        assert_eq!(outputs[0].bytes, [7]);
    }
}

#[test]
fn a_long_body_fits_on_an_ordinary_stack() {
    let mut device = filter("", &"pass = false;\n".repeat(50_000), Engine::Both);
    let run = device.trace(0, &[7]).unwrap();
    drop(device);
    assert!(run.steps.len() > 50_000 && run.outputs[0].bytes == [7]);
}
