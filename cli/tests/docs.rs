//! The docs say what the program does. With `UPDATE_DOCS=1` these tests rewrite them to.
#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// All that a shell command prints, when it is run at the root with `p4step` on the path.
fn output(command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_p4step")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1\n{command}")])
        .env(
            "PATH",
            format!("{}:{}", binaries.display(), env::var("PATH").unwrap()),
        )
        .env("NO_COLOR", "1")
        .current_dir(root())
        .stdin(Stdio::null())
        .output()
        .unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// `page`, with the output of each `$ command` in its `console` blocks made afresh.
fn rerun(page: &str) -> String {
    assert!(page.contains("```console\n$ "));
    let (mut fresh, mut is_in_console) = (String::new(), false);
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        if line.starts_with("```") {
            is_in_console = line == "```console";
        } else if is_in_console {
            if let Some(start) = line.strip_prefix("$ ") {
                let mut command = start.to_owned();
                while command.matches('\'').count() % 2 == 1 || command.ends_with(['\\', '|']) {
                    command = format!("{command}\n{}", lines.next().unwrap());
                }
                fresh += &format!("$ {command}\n{}\n", output(&command).trim_end());
            }
            continue;
        }
        fresh += &format!("{line}\n");
    }
    fresh
}

fn assert_current(page: &str, refresh: impl Fn(&str) -> String) {
    let path = root().join("docs").join(page);
    let old = fs::read_to_string(&path).unwrap();
    let new = refresh(&old);
    if env::var_os("UPDATE_DOCS").is_some() {
        return fs::write(path, new).unwrap();
    }
    let difference = old.lines().zip(new.lines()).find(|(old, new)| old != new);
    assert!(
        old == new,
        "docs/{page} is out of date: {difference:#?}\n\
         `UPDATE_DOCS=1 cargo test -p p4step --test docs` rewrites it"
    );
}

#[test]
fn the_rule_book_is_current() {
    assert_current("rules.md", |_| output("p4step rules --format markdown"));
}

#[test]
fn the_commands_of_the_tutorial_print_what_it_says() {
    assert_current("tutorial.md", rerun);
}

#[test]
fn the_commands_of_the_reference_pages_print_what_they_say() {
    assert_current("traces.md", rerun);
    assert_current("debugger.md", rerun);
}
