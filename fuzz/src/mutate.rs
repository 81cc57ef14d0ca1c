//! Mutations that keep tokens whole. Changed bytes alone seldom get past a parser.

use fastrand::Rng;
use std::ops::Range;

/// Replaces, inserts, removes or repeats tokens of the first `size` bytes of `data`. New tokens
/// come from the same text or from `words`. Gives the new size, which is at most `most`.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32, words: &str) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    let text = Text::new(&data[..size]);
    if text.tokens.is_empty() || rng.u8(..8) == 0 {
        return libfuzzer_sys::fuzzer_mutate(data, size, most);
    }
    let words: Vec<&str> = words.split_whitespace().collect();
    let token = text.token(&mut rng);
    let like_token = |other: &&[u8]| class(other[0]) == class(text.bytes[token.start]);
    let (place, new) = match rng.u8(..12) {
        0..=2 => {
            let others = text.tokens.iter().map(|it| &text.bytes[it.clone()]);
            let others: Vec<_> = others.filter(like_token).collect();
            (token, rng.choice(others).unwrap_or_default().to_vec())
        }
        3..=5 => {
            let others = words.iter().map(|word| word.as_bytes());
            let others: Vec<_> = others.filter(like_token).collect();
            (token, rng.choice(others).unwrap_or_default().to_vec())
        }
        6 => {
            let word = rng.choice(words).unwrap_or_default();
            (token.end..token.end, format!(" {word} ").into_bytes())
        }
        7 => (text.run(&mut rng), Vec::new()),
        8 => (token, text.bytes[text.run(&mut rng)].to_vec()),
        9 => (text.line(&mut rng), Vec::new()),
        10 => {
            let start = text.line(&mut rng).start;
            (start..start, text.bytes[text.line(&mut rng)].to_vec())
        }
        // Deep nesting and long chains come of this.
        _ => {
            let run = text.run(&mut rng);
            let times = rng.choice([2, 2, 3, 3, 8, 40, 600]).unwrap_or(2);
            (run.clone(), text.bytes[run].repeat(times))
        }
    };
    let mutant = text.replace(place, &new);
    copy_prefix(&mutant, &mut data[..most])
}

/// Writes `host` to `out`, with a line or a few tokens of `donor` in it. Gives the size.
pub fn crossover(host: &[u8], donor: &[u8], out: &mut [u8], seed: u32) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    let (host, donor) = (Text::new(host), Text::new(donor));
    if host.tokens.is_empty() || donor.tokens.is_empty() {
        return copy_prefix(host.bytes, out);
    }
    let (place, gift) = if rng.bool() {
        let start = host.line(&mut rng).start;
        (start..start, donor.line(&mut rng))
    } else {
        (host.token(&mut rng), donor.run(&mut rng))
    };
    copy_prefix(&host.replace(place, &donor.bytes[gift]), out)
}

fn copy_prefix(bytes: &[u8], out: &mut [u8]) -> usize {
    let size = bytes.len().min(out.len());
    out[..size].copy_from_slice(&bytes[..size]);
    size
}

#[derive(PartialEq)]
enum Class {
    Letter,
    Digit,
    Space,
    Symbol,
}

fn class(byte: u8) -> Class {
    match byte {
        b'a'..=b'z' | b'A'..=b'Z' | b'_' => Class::Letter,
        b'0'..=b'9' => Class::Digit,
        _ if byte.is_ascii_whitespace() => Class::Space,
        _ => Class::Symbol,
    }
}

/// Bytes, split into words, numbers and single symbols. To pick a part, there has to be a token.
struct Text<'a> {
    bytes: &'a [u8],
    tokens: Vec<Range<usize>>,
}

impl<'a> Text<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let is_in_word = |byte: &u8| matches!(class(*byte), Class::Letter | Class::Digit);
        let (mut tokens, mut start) = (Vec::new(), 0);
        for chunk in bytes.chunk_by(|a, b| is_in_word(a) && is_in_word(b)) {
            if class(chunk[0]) != Class::Space {
                tokens.push(start..start + chunk.len());
            }
            start += chunk.len();
        }
        Text { bytes, tokens }
    }

    fn token(&self, rng: &mut Rng) -> Range<usize> {
        self.tokens[rng.usize(..self.tokens.len())].clone()
    }

    /// A few tokens in a row.
    fn run(&self, rng: &mut Rng) -> Range<usize> {
        let first = rng.usize(..self.tokens.len());
        let last = (first + rng.usize(..7)).min(self.tokens.len() - 1);
        self.tokens[first].start..self.tokens[last].end
    }

    /// A line with its ending.
    fn line(&self, rng: &mut Rng) -> Range<usize> {
        let (before, after) = self.bytes.split_at(self.token(rng).start);
        let is_newline = |byte: &u8| *byte == b'\n';
        let start = before.iter().rposition(is_newline).map_or(0, |at| at + 1);
        let rest = after.iter().position(is_newline);
        start..before.len() + rest.map_or(after.len(), |at| at + 1)
    }

    fn replace(&self, place: Range<usize>, new: &[u8]) -> Vec<u8> {
        [&self.bytes[..place.start], new, &self.bytes[place.end..]].concat()
    }
}
