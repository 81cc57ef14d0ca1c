//! Small programs that keep or break one rule each.
//!
//! A file in `cases/` starts with a template. Each case after it starts with one of
//! these lines, and its text takes the place of `CASE` in the template:
//!
//! - `// ok: what it shows` must give no diagnostic at all
//! - `// error: text` must give just one error, whose message contains the text
//! - `// warning: text` must compile with just one warning, likewise

use crate::{compile_as, messages};
use p4step_frontend::Standard;

pub fn check_cases(std: Option<Standard>, file: &str) {
    let mut sections = file.split("\n\n// ");
    let template = sections.next().unwrap();
    assert!(template.contains("CASE"));
    let mut failures = Vec::new();
    for case in sections {
        let (heading, text) = case.split_once('\n').unwrap();
        let (verdict, expected) = heading.split_once(": ").unwrap();
        let compilation = compile_as(std, &template.replace("CASE", text));
        let found = messages(&compilation);
        let errors = compilation
            .diagnostics
            .iter()
            .filter(|d| d.is_error())
            .count();
        let says_so = found
            .first()
            .is_some_and(|message| message.contains(expected));
        let passes = match verdict {
            "ok" => found.is_empty(),
            "error" => errors == 1 && says_so,
            "warning" => errors == 0 && found.len() == 1 && says_so,
            _ => panic!("unknown verdict `{verdict}`"),
        };
        if !passes || compilation.program.is_some() != (errors == 0) {
            failures.push(format!("// {case}\nfound {found:?}"));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n\n"));
}

macro_rules! case_files {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check_cases(None, include_str!(concat!("cases/", stringify!($name), ".txt")));
        }
    )*};
}

case_files!(
    syntax,
    types,
    expressions,
    statements,
    calls,
    instances,
    parsers,
    tables,
    definedness
);
