//! Cases as STF files. `docs/differential-testing.md` describes the format.

use crate::case::Case;
use crate::reference::Expected;
use crate::to_hex;
use std::fmt::Write;
use switch::Output;

/// How every STF file that p4step writes starts, whatever its version.
const MARK: &str = "# p4step generated test";

/// Goes up only when a reader of the old format would misread the new one.
const VERSION: u32 = 1;

/// Whether p4step wrote the file with these contents.
pub fn is_generated_test(contents: &[u8]) -> bool {
    contents.starts_with(MARK.as_bytes())
}

/// The version of a test that a later p4step wrote.
pub fn newer_format(text: &str) -> Option<u32> {
    let rest = text.strip_prefix(MARK)?.strip_prefix(", format ")?;
    let version = rest.split_whitespace().next()?.parse().ok()?;
    (version > VERSION).then_some(version)
}

impl Case {
    /// The case as an STF test, under the lines of `comment`.
    pub(crate) fn to_stf(&self, comment: &str, expected: &[Expected]) -> String {
        let mut text = format!("{MARK}, format {VERSION}\n");
        for line in comment.lines() {
            let _ = writeln!(text, "{}", format!("# {line}").trim_end());
        }
        for line in &self.setup {
            let _ = writeln!(text, "{line}");
        }
        for (packet, expected) in self.packets.iter().zip(expected) {
            let _ = writeln!(text, "packet {} {}", packet.port, to_hex(&packet.bytes));
            if expected.choice.is_some() {
                text += "# This packet takes a way that P4 leaves open, so any result is right.\n";
            } else if expected.outputs.is_empty() {
                text += "no_packet\n";
            }
            for output in &expected.outputs {
                let (port, pattern) = (output.port, pattern(output));
                let _ = match expected.choice {
                    Some(_) => writeln!(text, "expect {port}\n# p4step sends {pattern}"),
                    None => writeln!(text, "expect {port} {pattern} $"),
                };
            }
        }
        text
    }
}

/// Hex digits, with `*` for each that has an unspecified bit.
pub fn pattern(output: &Output) -> String {
    let is_open = |at: usize| {
        let mask = output.unspecified.get(at / 2).unwrap_or(&0);
        mask & [0xf0, 0x0f][at % 2] != 0
    };
    let digits = to_hex(&output.bytes);
    let digits = digits.chars().enumerate();
    digits
        .map(|(at, digit)| if is_open(at) { '*' } else { digit })
        .collect()
}
