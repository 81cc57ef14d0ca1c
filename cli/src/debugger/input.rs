//! The lines of a script of commands, however it was saved.

use crate::report::{self, Outcome};
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

const MAX_LINE_BYTES: u64 = 1 << 16;
const MAX_UTF16_BYTES: u64 = 1 << 24;

pub struct Input<R> {
    source: R,
    lines: VecDeque<String>,
}

impl<R: BufRead> Input<R> {
    pub fn new(source: R) -> Input<R> {
        Input {
            source,
            lines: VecDeque::new(),
        }
    }

    /// Reads no further than it must, so that a program can wait for each answer.
    pub fn line(&mut self) -> Outcome<Option<String>> {
        if self.lines.is_empty() {
            let bytes = self
                .read()
                .map_err(|error| report::io_failure("read a command", error))?;
            let text = frontend::decode_text(&bytes);
            self.lines.extend(text.lines().map(String::from));
        }
        Ok(self.lines.pop_front())
    }

    /// A line or, since UTF-16 cannot be split at a byte, all of such a script.
    fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let length = (&mut self.source)
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut bytes)?;
        if length as u64 == MAX_LINE_BYTES {
            return Err(io::Error::other("it is longer than 64 KiB"));
        }
        if bytes.contains(&0) || bytes.starts_with(&[0xff, 0xfe]) {
            let length = (&mut self.source)
                .take(MAX_UTF16_BYTES)
                .read_to_end(&mut bytes)?;
            if length as u64 == MAX_UTF16_BYTES {
                return Err(io::Error::other("a script in UTF-16 is longer than 16 MiB"));
            }
        }
        Ok(bytes)
    }
}
