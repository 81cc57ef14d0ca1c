//! The limits on one packet that take too many steps for a case, which audits every one.

use p4step_spec_tests::{case, compile, play};
use switch::{Config, EngineKind};

/// The number of packets that leave, or the fault, for the lines of a case and of STF.
fn outcome(engine: EngineKind, lines: &str, stf: &str) -> Result<usize, String> {
    let source = case::parse(&format!("## limit\n{lines}\n"))[0].source();
    let (results, _) = play(&compile(&source).unwrap(), &Config::new(engine), stf, None)?;
    Ok(results.iter().map(|result| result.outputs.len()).sum())
}

/// A packet of so many bytes, for a multicast group of 500 ports on each of so many nodes.
fn multicast(nodes: usize, bytes: usize) -> Result<usize, String> {
    let ports: String = (1..=500).map(|port| format!(" {port}")).collect();
    let node = |at| format!("mc_node_create {at}{ports}\nmc_node_associate 1 {at}\n");
    let (nodes, packet) = ((0..nodes).map(node).collect::<String>(), "00".repeat(bytes));
    let stf = format!("mc_mgrp_create 1\n{nodes}packet 0 {packet}");
    outcome(EngineKind::Fast, "apply: std.mcast_grp = 1;", &stf)
}

#[test]
fn copies_are_limited_in_number_and_in_size() {
    assert_eq!(multicast(200, 2), Ok(100_000));
    assert!(multicast(201, 2).unwrap_err().contains("100000 copies"));
    assert!(multicast(10, 60_000).unwrap_err().contains("256 MiB"));
}

#[test]
fn rounds_add_up_over_recirculations_and_start_afresh_with_each_packet() {
    let laps = |count: u32| {
        let lines = format!(
            "egress: for (bit<32> i in 1 .. 90000) {{ }} hdr.h.a += 1;
               if (hdr.h.a < {count}) recirculate_preserving_field_list(0);"
        );
        outcome(EngineKind::Fast, &lines, "packet 0 0000\npacket 0 0000")
    };
    assert_eq!(laps(111), Ok(2));
    assert!(laps(112).unwrap_err().contains("within 10000000 loop"));
}

#[test]
fn the_rules_give_up_on_deep_calls_without_a_disagreement() {
    let caller = |at| format!("void f{at}() {{ f{}(); }} ", at - 1);
    let callers: String = (1..=30).map(caller).collect();
    let lines = format!(
        "top: void f0() {{ for (bit<32> i in 1 .. 90000) {{ bit<32> x = i + i; }} }} {callers}\n\
         apply: f30();"
    );
    assert_eq!(outcome(EngineKind::Fast, &lines, "packet 0 0102"), Ok(1));
    let fault = outcome(EngineKind::Both, &lines, "packet 0 0102").unwrap_err();
    assert!(fault.ends_with("did not finish within 50000000 uses of rules"));
}
