//! The commands, as a user runs them.

use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

const TO_PORT_2: &str =
    "0200000000fe020000000001080045000018000100004011ae27c0a800010a010203cafef00d";
const ROUTED: &str = "0200000002020200000000fe080045000018000100003f11af27c0a800010a010203cafef00d";

struct Run {
    status: i32,
    out: String,
    errors: String,
}

/// A folder with copies of the examples.
struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for entry in Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../examples")
            .read_dir()
            .unwrap()
        {
            let path = entry.unwrap().path();
            if path.is_file() {
                fs::copy(&path, folder.0.path().join(path.file_name().unwrap())).unwrap();
            }
        }
        folder
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn run(&self, args: &str) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_p4step"));
        let output = command
            .args(args.split(' '))
            .current_dir(self.0.path())
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            errors: text(output.stderr),
        }
    }

    /// The standard output of a command that succeeds and has no complaint.
    fn output(&self, args: &str) -> String {
        let run = self.run(args);
        assert_eq!(
            (run.status, run.errors.as_str()),
            (0, ""),
            "{args}: {}",
            run.out
        );
        run.out
    }
}

fn capture(packets: &[(u64, &str)]) -> Vec<u8> {
    let mut writer = oracle::pcap::Writer::new(Vec::new()).unwrap();
    packets.iter().for_each(|(time, hex)| {
        writer
            .write(*time, &oracle::from_hex(hex).unwrap())
            .unwrap()
    });
    writer.finish().unwrap()
}

#[test]
fn the_examples_pass_on_both_engines_and_have_no_warnings() {
    let folder = Folder::new();
    assert!(
        folder
            .output("test . --strict")
            .ends_with(" passed, 0 failed\n")
    );
    for example in [
        "router",
        "bridge",
        "psa-repeater",
        "ebpf-filter",
        "vss-hops",
    ] {
        assert_eq!(folder.output(&format!("check {example}.p4")), "");
    }
}

#[test]
fn the_default_trace_fits_on_a_screen_and_tells_the_story() {
    let trace = Folder::new().output("trace router.p4 router.stf");
    assert!(trace.lines().count() <= 30, "{trace}");
    for part in [
        "extract hdr.ipv4",
        "longest prefix",
        "hdr.ipv4.ttl: 64 → 63",
        "leave on port 2",
    ] {
        assert!(trace.contains(part), "no `{part}` in {trace}");
    }
}

#[test]
fn a_json_trace_has_a_version_and_a_derivation_for_every_step() {
    let folder = Folder::new();
    let trace = folder.output("trace router.p4 router.stf --level rules --format json");
    let lines: Vec<Value> = trace
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(lines[0]["version"], 1);
    let book: Vec<Value> = serde_json::from_str(&folder.output("rules --format json")).unwrap();
    assert!(lines.len() > 100);
    for line in &lines[1..] {
        let mut node = &line["derivation"];
        while let Some(premise) = node["premises"].as_array().unwrap().first() {
            node = premise;
        }
        assert!(
            book.iter()
                .any(|rule| rule["name"] == node["rule"] && rule["origin"].is_string()),
            "{line}"
        );
    }
}

#[test]
fn a_failed_test_shows_both_packets_and_the_field() {
    let folder = Folder::new();
    folder.write(
        "wrong.stf",
        folder.text("router.stf").replace("3f11af27", "4011af27"),
    );
    let run = folder.run("test router.p4 router.stf wrong.stf --junit report.xml");
    assert_eq!(run.status, 1);
    for part in [
        "wrong.stf:6:1",
        "expected 02000000",
        "received 02000000",
        "hdr.ipv4.ttl: expected 0x40, received 0x3f",
    ] {
        assert!(run.out.contains(part), "no `{part}` in {}", run.out);
    }
    assert!(
        folder
            .text("report.xml")
            .contains(r#"<testsuites tests="2" failures="1">"#)
    );
}

#[test]
fn a_packet_on_an_unmentioned_port_is_a_warning_unless_strict() {
    let folder = Folder::new();
    folder.write(
        "quiet.stf",
        folder.text("router.stf").replace("expect", "# expect"),
    );
    let run = folder.run("test router.p4 quiet.stf");
    assert!(run.status == 0 && run.errors.contains("port 2, which the test never mentions"));
    assert_eq!(folder.run("test router.p4 quiet.stf --strict").status, 1);
}

#[test]
fn a_byte_count_that_includes_crcs_is_a_warning_unless_strict() {
    let folder = Folder::new();
    let counted = |bytes: u32| {
        let test = folder.text("bridge.stf");
        folder.write("crc.stf", test.replace("== 42", &format!("== {bytes}")));
    };
    counted(42 + 2 * 4);
    let run = folder.run("test bridge.p4 crc.stf");
    assert!(run.status == 0 && run.errors.contains("Ethernet CRC"));
    assert_eq!(folder.run("test bridge.p4 crc.stf --strict").status, 1);
    counted(43);
    assert_eq!(folder.run("test bridge.p4 crc.stf").status, 1);
}

#[test]
fn every_kind_of_entry_file_gives_the_same_routes() {
    let folder = Folder::new();
    folder.write(
        "entries.stf",
        folder
            .text("router.stf")
            .lines()
            .take(2)
            .collect::<Vec<_>>()
            .join("\n"),
    );
    for entries in ["entries.stf", "router-commands.txt", "router-runtime.json"] {
        let out = folder.output(&format!(
            "run router.p4 --entries {entries} --packet 0:{TO_PORT_2} --packet 1:00"
        ));
        assert_eq!(
            out,
            format!("packet 1: port 2 {ROUTED}\npacket 2: dropped\n")
        );
    }
}

#[test]
fn runtime_json_sets_defaults_groups_and_sessions() {
    let folder = Folder::new();
    let json = r#"{ "table_entries": [ { "table": "Bridge.access", "default_action": true, "action_name": "Bridge.mirror" } ],
        "multicast_group_entries": [ { "multicast_group_id": 1, "replicas": [ { "egress_port": 2, "instance": 1 } ] } ],
        "clone_session_entries": [ { "clone_session_id": 7, "replicas": [ { "egress_port": 9, "instance": 1 } ] } ] }"#;
    folder.write("s1-runtime.json", json);
    let frame = "00000000000b00000000000a0800";
    let out = folder.output(&format!(
        "run bridge.p4 --entries s1-runtime.json --packet 1:{frame} --show digests,counters"
    ));
    let expected = format!(
        "packet 1: port 9 {frame}\npacket 1: port 2 {frame}\npacket 1: digest 1 {{address = 10, port = 1}}\n\
         counter Bridge.received[1] = 1 packets, 14 bytes\n"
    );
    assert_eq!(out, expected);
}

#[test]
fn run_prints_final_registers() {
    let out = Folder::new().output("run psa-repeater.p4 --packet 0:010000 --show registers");
    assert!(
        out.ends_with("register Number.next_number[1] = 101\n"),
        "{out}"
    );
}

#[test]
fn captures_are_merged_by_time_and_written_by_port() {
    let folder = Folder::new();
    folder.write("a.pcap", capture(&[(10, "010000aa"), (30, "010000cc")]));
    folder.write("b.pcap", capture(&[(20, "010000bb"), (40, "020000dd")]));
    folder.output("run psa-repeater.p4 --pcap 0:a.pcap --pcap 1:b.pcap --out out --engine both");
    assert_eq!(
        folder.read("out/1_out.pcap"),
        capture(&[(10, "010064aa"), (20, "010065bb"), (30, "010066cc")])
    );
    assert_eq!(folder.read("out/2_out.pcap"), capture(&[(40, "020064dd")]));
}

#[test]
fn a_run_that_fails_leaves_the_old_output() {
    let folder = Folder::new();
    let whole = capture(&[(1, "010000aa"), (2, "010000bb")]);
    folder.write("cut.pcap", &whole[..whole.len() - 1]);
    folder.write("1_out.pcap", "old");
    let run = folder.run("run psa-repeater.p4 --pcap 0:cut.pcap --out .");
    assert!(
        run.status == 2
            && run
                .errors
                .contains("cut.pcap: packet 2, at byte 44, is cut short"),
        "{}",
        run.errors
    );
    assert_eq!(folder.text("1_out.pcap"), "old");
}

#[test]
fn exit_statuses_and_places() {
    let folder = Folder::new();
    folder.write(
        "bad.p4",
        folder.text("router.p4").replace("ttl - 1", "tll - 1"),
    );
    folder.write("bad.txt", "\ntable_add routes forward 10.0.0.0/33 => 1 1\n");
    for (args, status, complaint) in [
        ("check bad.p4", 1, "bad.p4:72:"),
        (
            "run router.p4 --entries bad.txt --packet 0:00",
            1,
            "bad.txt:2:1",
        ),
        ("check absent.p4", 2, "cannot read absent.p4"),
        ("test router.p4 absent.stf", 2, "cannot read absent.stf"),
        ("run router.p4 --packet 0:123", 2, "whole bytes"),
        ("run router.p4", 2, "required"),
    ] {
        let run = folder.run(args);
        assert!(
            run.status == status && run.errors.contains(complaint),
            "{args}: {} {}",
            run.status,
            run.errors
        );
    }
}

#[test]
fn files_as_people_save_them_give_the_same_result() {
    let folder = Folder::new();
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(order)
            .collect()
    };
    for (name, comment) in [
        ("router.p4", "// "),
        ("router-commands.txt", "# "),
        ("router-runtime.json", ""),
    ] {
        let (text, entries) = (
            folder.text(name),
            if comment.is_empty() {
                name
            } else {
                "router-commands.txt"
            },
        );
        let latin1 = if comment.is_empty() {
            Vec::new()
        } else {
            [comment.as_bytes(), b"caf\xe9\n"].concat()
        };
        let variants: [Vec<u8>; 7] = [
            format!("\u{feff}{text}").into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            [&latin1, text.as_bytes()].concat(),
            text.replace(' ', "\t").trim_end().into(),
        ];
        for variant in variants {
            folder.write(name, variant);
            let out = folder.output(&format!(
                "run router.p4 --entries {entries} --packet 0:{}",
                TO_PORT_2.to_uppercase()
            ));
            assert_eq!(out, format!("packet 1: port 2 {ROUTED}\n"));
        }
    }
}

#[test]
fn tables_describes_entries_and_transitions() {
    let folder = Folder::new();
    let tables: Vec<Value> =
        serde_json::from_str(&folder.output("tables bridge.p4 --format json")).unwrap();
    let access = tables
        .iter()
        .find(|table| table["name"] == "Bridge.access")
        .unwrap();
    assert_eq!(access["behaviour"], "neither");
    assert_eq!(
        (
            &access["entries"][0]["priority"],
            &access["actions"][2]["scope"]
        ),
        (&2.into(), &"default-only".into())
    );
    let text = folder.output("tables bridge.p4");
    for way in [
        "(Bridge.access, HIT, 1)",
        "(Bridge.destinations, HIT, Bridge.send)",
        "(Bridge.sources, MISS, Bridge.learn)",
    ] {
        assert!(text.contains(way), "no `{way}` in {text}");
    }
}

#[test]
fn check_warns_about_tables_and_takes_macros() {
    let folder = Folder::new();
    folder.write(
        "odd.p4",
        folder
            .text("bridge.p4")
            .replace("0x010000000000 &&& 0x010000000000", "SOURCES"),
    );
    let run = folder.run("check odd.p4 -D SOURCES=_");
    assert!(
        run.status == 0 && run.errors.contains("is hit-only") && run.errors.contains("is hidden"),
        "{}",
        run.errors
    );
}

#[test]
fn completions_know_the_commands() {
    assert!(
        Folder::new()
            .output("completions bash")
            .contains("--engine")
    );
}

#[test]
fn a_very_long_line_is_cut_in_a_diagnostic() {
    let folder = Folder::new();
    folder.write("long.stf", format!("packet 0 {}x", "00".repeat(100_000)));
    let run = folder.run("test router.p4 long.stf");
    assert!(
        run.errors.contains("long.stf:1:1") && run.errors.len() < 1000,
        "{}",
        run.errors.len()
    );
}

#[test]
fn a_flood_of_warnings_is_cut_short() {
    let folder = Folder::new();
    let constants: String = (0..1200)
        .map(|at| format!("const bit<8> c{at} = 256;\n"))
        .collect();
    folder.write("flood.p4", constants);
    let run = folder.run("check flood.p4");
    assert_eq!(
        (run.status, run.errors.matches("flood.p4:").count()),
        (0, 1000)
    );
    assert!(
        run.errors
            .contains("the first 1000 messages are shown, of 12")
    );
}
