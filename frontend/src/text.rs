//! Reading text however it was saved.

use crate::limits;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::io::Read;
use std::path::Path;

/// Decodes a file: by its byte-order mark if it has one, else as UTF-16 if it looks
/// like that, else as UTF-8, else as Latin-1. A CR that ends a line by itself becomes an LF.
pub fn decode_text(bytes: &[u8]) -> String {
    let text = decode_characters(bytes);
    if !text.contains('\r') {
        return text;
    }
    let mut mended = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let (body, ending) = line.split_at(line.trim_end_matches(['\r', '\n']).len());
        mended.extend(body.chars().map(|c| if c == '\r' { '\n' } else { c }));
        mended.push_str(ending);
    }
    mended
}

fn decode_characters(bytes: &[u8]) -> String {
    let (encoding, mark_length) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), length),
        None => (guess_utf16(bytes), 0),
    };
    let bytes = &bytes[mark_length..];
    if let Some(encoding) = encoding {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => encoding_rs::mem::decode_latin1(bytes).into_owned(),
    }
}

/// Source text is mostly ASCII, so in UTF-16 every other byte tends to be zero.
fn guess_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros_at = |side: usize| {
        sample
            .chunks_exact(2)
            .filter(|unit| unit[side] == 0)
            .count()
    };
    let (high_first, high_last) = (zeros_at(0), zeros_at(1));
    let enough = sample.len() / 8;
    if high_last > enough && high_last > 4 * high_first {
        Some(UTF_16LE)
    } else if high_first > enough && high_first > 4 * high_last {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Reads and decodes a file. Reading stops once the text is sure to be over the limit.
pub(crate) fn read_source(path: &Path) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    let most = 2 * limits::FILE_BYTES as u64 + 8;
    std::fs::File::open(path)?
        .take(most)
        .read_to_end(&mut bytes)?;
    Ok(decode_text(&bytes))
}
