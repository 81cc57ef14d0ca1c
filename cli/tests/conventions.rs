//! What every command does alike: help, colour, pipes, output files, and versions of formats.
#![cfg(unix)]

use serde_json::Value;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};

/// `@` stands for the example router and its test.
fn p4step(args: &str) -> Command {
    let args = args.replace('@', "router.p4 router.stf");
    let mut command = Command::new(env!("CARGO_BIN_EXE_p4step"));
    command
        .args(args.split(' '))
        .env("P4STEP", env!("CARGO_BIN_EXE_p4step"))
        .env_remove("NO_COLOR")
        .env_remove("CLICOLOR_FORCE")
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"))
        .stdin(Stdio::null());
    command
}

/// The exit status, standard output and standard error.
fn run(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.code().unwrap(), out, errors)
}

const PRINTING: [&str; 19] = [
    "--help",
    "completions bash",
    "test .",
    "run @",
    "debug @",
    "trace @",
    "trace @ --format json",
    "trace @ --format html",
    "trace @ --format latex",
    "trace @ -o /dev/stdout",
    "eval 1+2",
    "eval 1+2 --format html",
    "rules",
    "rules --format json",
    "rules --format markdown",
    "rules --format latex",
    "tables bridge.p4",
    "tables bridge.p4 --format json",
    "diff @ --against adapter/fast-engine.sh",
];

fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn a_closed_pipe_is_no_error_and_hides_no_failure() {
    for args in PRINTING {
        let (status, _, errors) = run(p4step(args).stdout(closed_pipe()));
        assert_eq!((status, &*errors), (0, ""), "{args}");
    }
    let failing = run(p4step("test bridge.p4 router.stf").stdout(closed_pipe()));
    assert_eq!(failing.0, 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for args in PRINTING {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let (status, _, errors) = run(p4step(args).stdout(full));
        assert!(
            status == 2 && errors.contains("No space left"),
            "{args}: {errors}"
        );
    }
}

#[test]
fn every_command_has_an_example() {
    let (_, help, _) = run(&mut p4step("--help"));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert!(names.contains(&"diff"), "{help}");
    for name in names {
        let (_, help, _) = run(&mut p4step(&format!("{name} --help")));
        let (_, examples) = help.split_once("\nExample").expect(name);
        assert!(examples.contains(&format!("p4step {name} ")), "{help}");
    }
}

#[test]
fn colour_needs_a_terminal_and_yields_to_no_color() {
    for args in ["test @", "rules E_ADD", "eval x", "--help", "--wrong"] {
        let has_colour = |variables: &[&str]| {
            let (_, out, errors) = run(p4step(args).envs(variables.iter().map(|it| (it, "1"))));
            (out + &errors).contains('\x1b')
        };
        assert!(has_colour(&["CLICOLOR_FORCE"]), "{args}");
        assert!(
            !has_colour(&[]) && !has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]),
            "{args}"
        );
    }
}

#[test]
fn typography_on_the_command_line_is_named() {
    for (args, what) in [
        ("run router.p4 --packet “0:00”", "quote"),
        ("run router.p4 --packet 0:“00”", "quote"),
        ("eval ‘1 + 2’", "quote"),
        ("eval ‘1+2’", "quote"),
        ("check “router.p4”", "quote"),
        ("trace @ –level rules", "dash"),
    ] {
        let (status, _, errors) = run(&mut p4step(args));
        let is_named = errors.contains(&format!("is a typographic {what}"));
        assert!(status != 0 && is_named, "{args}: {errors}");
    }
}

#[test]
fn json_arrays_have_a_version_in_each_object() {
    for args in ["rules --format json", "tables bridge.p4 --format json"] {
        let objects: Vec<Value> = serde_json::from_str(&run(&mut p4step(args)).1).unwrap();
        assert!(
            objects.len() > 1 && objects.iter().all(|it| it["version"] == 1),
            "{args}"
        );
    }
}

#[test]
fn a_file_over_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    let (status, _, errors) = run(p4step("trace router.p4").arg(file.path()));
    assert!(
        status == 2 && errors.contains("larger than 1 GiB"),
        "{errors}"
    );
}

#[test]
fn a_replaced_file_keeps_its_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    assert_eq!(run(p4step("eval 1+2 -o").arg(&path)).0, 0);
    assert_eq!(fs::read_to_string(&path).unwrap(), "3\n");
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn an_interrupted_trace_leaves_the_old_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace");
    fs::write(&path, "old").unwrap();
    let mut command = p4step("trace router.p4 --entries router.stf --pcap 0:/dev/stdin -o");
    let command = command.arg(&path).stdin(Stdio::piped());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    // The warning about the packets of an entry file comes once the new file is begun.
    // The capture stays open, so the run cannot end.
    let _capture = child.stdin.take();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);

    let kill = format!("kill -s TERM {}", child.id());
    Command::new("sh").args(["-c", &kill]).status().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
}
