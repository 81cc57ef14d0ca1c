//! `gen` and `diff`, as a user runs them. The other implementation is the example adapter, given
//! a program with a fault in it, or a few lines of shell.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

const ADAPTER: &str = "./fast-engine.sh";

/// A folder with the example router and adapter.
struct Bench(TempDir);

impl Bench {
    fn new() -> Bench {
        let (bench, examples) = (
            Bench(TempDir::new().unwrap()),
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"),
        );
        for file in [
            "router.p4",
            "router.stf",
            "bridge.p4",
            "psa-repeater.p4",
            "p4-14/ecmp.p4",
            "p4-14/ecmp.stf",
            "adapter/fast-engine.sh",
        ] {
            let file = examples.join(file);
            fs::copy(&file, bench.0.path().join(file.file_name().unwrap())).unwrap();
        }
        bench
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }

    /// Writes the router with one change.
    fn change(&self, name: &str, old: &str, new: &str) {
        let source = self.read("router.p4");
        assert!(source.contains(old));
        self.write(name, &source.replace(old, new));
    }

    /// Checks the exit status, and gives both outputs. `last` is one more argument, if not empty.
    fn run(&self, status: i32, args: &str, last: &str) -> String {
        let binary = env!("CARGO_BIN_EXE_p4step");
        let output = Command::new(binary)
            .args(args.split(' ').chain((!last.is_empty()).then_some(last)))
            .env("P4STEP", binary)
            .current_dir(self.0.path())
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        text
    }

    /// Runs the router's own test against a command, which needs no solver.
    fn against(&self, status: i32, command: &str) -> String {
        self.run(status, "diff router.p4 router.stf --against", command)
    }
}

fn lacks_z3() -> bool {
    let is_missing = Command::new("z3").arg("-version").output().is_err();
    if is_missing {
        eprintln!("skipped: z3 is not installed");
    }
    is_missing
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[test]
fn the_same_program_gives_no_finding() {
    let bench = Bench::new();
    assert_has(
        &bench.against(0, ADAPTER),
        &["packets compared, 0 findings"],
    );
    assert!(!bench.has("findings"));
}

#[test]
fn a_wrong_operator_is_shrunk_explained_and_saved() {
    let bench = Bench::new();
    bench.change("faulty.p4", "hdr.ipv4.ttl - 1", "hdr.ipv4.ttl + 1");
    let args = "diff router.p4 router.stf --junit report.xml --against";
    let report = bench.run(1, args, "./fast-engine.sh faulty.p4");
    let explanation = [
        "error: hdr.ipv4.ttl differs",
        "hdr.ipv4.ttl = hdr.ipv4.ttl - 1;",
        "E_SUB",
        "Route.routes hits",
        ", 1 finding\n",
    ];
    assert_has(&report, &explanation);
    assert_has(
        &bench.read("report.xml"),
        &["failures=\"1\"", "ttl differs"],
    );

    let finding = bench.read("findings/finding-001.stf");
    let lines = finding.lines().filter(|line| !line.starts_with('#'));
    let commands: Vec<_> = lines.filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(commands, ["add", "packet", "expect"]);
    bench.run(0, "test router.p4 findings/finding-001.stf", "");
    bench.run(1, "test faulty.p4 findings/finding-001.stf", "");

    let on_one_thread = "diff router.p4 router.stf --jobs 1 --against";
    assert_eq!(
        bench.run(1, on_one_thread, "./fast-engine.sh faulty.p4"),
        report
    );
    bench.against(0, ADAPTER);
    assert!(!bench.has("findings/finding-001.stf"));
}

#[test]
fn a_header_that_only_one_side_has_is_traced_to_its_validity() {
    let bench = Bench::new();
    let old = "std.egress_spec = port;";
    let revived = "hdr.ipv4.setInvalid();\nhdr.ipv4 = { 4, 5, 0, 0, 0, 0, 0, 0, 0, 0, 0 };\nhdr.ipv4.tos = 1;";
    bench.change("ours.p4", old, &format!("{old}\n{revived}"));
    bench.change("theirs.p4", old, &format!("{old} hdr.ipv4.setInvalid();"));
    let args = "diff ours.p4 router.stf --variations 0 --against";
    let report = bench.run(1, args, "./fast-engine.sh theirs.p4");
    assert_has(
        &report,
        &["packet is shorter", "ours.p4:75:1", "sets hdr.ipv4 here"],
    );
}

#[test]
fn a_field_of_a_p4_14_program_is_traced_to_its_action() {
    let bench = Bench::new();
    bench.write(
        "faulty.p4",
        &bench.read("ecmp.p4").replace("ttl, -1", "ttl, -2"),
    );
    let args = "diff ecmp.p4 ecmp.stf --variations 0 --against";
    let report = bench.run(1, args, "./fast-engine.sh faulty.p4");
    assert_has(
        &report,
        &["add_to_field(ipv4.ttl, -1);", "sets ipv4.ttl here"],
    );
}

#[test]
fn unspecified_bits_and_branches_on_them_are_no_finding() {
    let bench = Bench::new();
    let old = "hdr.ethernet.dst = next_hop;";
    for (ours, theirs, said) in [
        (
            "bit<48> x; hdr.ethernet.dst = x;",
            "hdr.ethernet.dst = 5;",
            "leaves unspecified",
        ),
        (
            "bool x; if (x) { exit; }",
            "exit;",
            "a way that P4 leaves open",
        ),
    ] {
        bench.change("ours.p4", old, ours);
        bench.change("theirs.p4", old, theirs);
        let report = bench.run(
            0,
            "diff ours.p4 router.stf --against",
            "./fast-engine.sh theirs.p4",
        );
        assert_has(
            &report,
            &["The specification allows either", said, "0 findings"],
        );
    }
}

#[test]
fn a_crash_is_a_finding() {
    let bench = Bench::new();
    let report = bench.against(1, "echo out of cheese; exit 3; :");
    assert_has(
        &report,
        &[
            "crashed (exit status: 3)",
            "it said: out of cheese",
            ", 1 finding\n",
        ],
    );
    assert_has(
        &bench.read("findings/finding-001.stf"),
        &["\npacket 0 00\n"],
    );
    bench.write("garbage.sh", "echo garbage > \"$1/1_out.pcap\"");
    assert_has(
        &bench.against(1, "sh garbage.sh"),
        &["its output cannot be read"],
    );
}

#[test]
fn a_hang_is_a_finding_and_leaves_no_process() {
    let bench = Bench::new();
    bench.write("one.stf", "packet 0 00\n");
    bench.write("hang.sh", "sleep 600 & wait");
    // Each descendant inherits the pipe to `cat`, which ends only when all of them have.
    let line = format!(
        "'{}' diff router.p4 one.stf --variations 0 --timeout 0.5 \
         --against 'sh hang.sh' 3>&1 | cat",
        env!("CARGO_BIN_EXE_p4step")
    );
    let mut shell = Command::new("sh");
    let output = shell
        .args(["-c", &line])
        .current_dir(bench.0.path())
        .output();
    let report = String::from_utf8(output.unwrap().stdout).unwrap();
    assert_has(&report, &["did not finish in time", ", 1 finding\n"]);
}

#[test]
fn what_cannot_be_compared_is_an_error_and_no_finding() {
    let bench = Bench::new();
    assert_has(
        &bench.against(2, "./no-such-adapter"),
        &["cannot run `./no-such-adapter`"],
    );
    assert_has(
        &bench.against(2, "exit 77; :"),
        &["it declines", "no packet could be compared"],
    );
    let not_json = bench.run(2, "diff router.p4 router.stf --bmv2 router.p4", "");
    assert_has(&not_json, &["is not a program for BMv2"]);
    bench.write("bad.stf", "add nowhere x:1 a()\npacket 0 00\n");
    assert_has(
        &bench.run(1, "diff router.p4 bad.stf --against", ADAPTER),
        &["bad.stf:1:1"],
    );
    assert_has(
        &bench.run(1, "gen psa-repeater.p4 --out tests", ""),
        &["not for `PSA_Switch`"],
    );
    assert_has(
        &bench.run(2, "gen router.p4 --out tests --shard 3/2", ""),
        &["I from 1 to N"],
    );
    let no_solver = bench.run(2, "gen router.p4 --out tests --solver ./none", "");
    assert_has(&no_solver, &["apt install z3"]);
    assert!(!bench.has("findings"));
}

#[test]
fn generated_tests_pass_and_replace_only_their_own_kind() {
    if lacks_z3() {
        return;
    }
    let bench = Bench::new();
    let report = bench.run(0, "gen router.p4 --out tests --junit goals.xml", "");
    assert_has(
        &report,
        &["table transitions                   4            0        0"],
    );
    assert_has(
        &bench.read("goals.xml"),
        &["failures=\"0\"", "hits and runs Route.forward"],
    );
    assert!(
        bench
            .read("tests/test-001.stf")
            .starts_with("# p4step generated test, format 1\n")
    );
    bench.run(
        0,
        "test router.p4 tests/test-001.stf tests/test-002.stf --strict",
        "",
    );
    bench.write("tests/test-001.stf", "# mine\n");
    bench.run(2, "gen router.p4 --out tests", "");
    assert_eq!(bench.read("tests/test-001.stf"), "# mine\n");
}

#[test]
fn generated_tests_find_a_comparison_that_is_off_by_one() {
    if lacks_z3() {
        return;
    }
    let bench = Bench::new();
    bench.change("faulty.p4", "ttl <= 1", "ttl < 1");
    let report = bench.run(1, "diff router.p4 --against", "./fast-engine.sh faulty.p4");
    assert_has(
        &report,
        &["sends a packet that p4step does not", "ttl <= 1)` holds"],
    );
    bench.run(1, "test faulty.p4 findings/finding-001.stf", "");
}

#[test]
fn shards_of_random_programs_make_up_the_campaign() {
    if lacks_z3() {
        return;
    }
    let bench = Bench::new();
    bench.run(
        0,
        "gen --program --portable --count 2 --seed 4 --out all",
        "",
    );
    bench.run(
        0,
        "gen --program --portable --count 2 --seed 4 --shard 2/2 --out part",
        "",
    );
    assert!(bench.has("all/program-4.p4") && !bench.has("part/program-4.p4"));
    for file in ["program-5.p4", "program-5/test-001.stf"] {
        assert_eq!(
            bench.read(&format!("all/{file}")),
            bench.read(&format!("part/{file}"))
        );
    }
    let report = bench.run(
        0,
        "diff --program --portable --count 2 --seed 4 --against",
        ADAPTER,
    );
    assert_has(&report, &["2 programs, ", "0 findings"]);
    assert!(!bench.has("findings/program-4.p4"));
}
