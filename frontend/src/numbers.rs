//! Integer literals and constants, as both languages have them.

use crate::limits;
use crate::report::{Failure, Result};
use lang::{IBig, Span, UBig};

#[derive(Clone, Debug)]
pub struct Integer {
    pub value: UBig,
    /// The width, and whether it is signed.
    pub size: Option<(u32, bool)>,
    pub radix: u32,
}

impl Integer {
    pub fn parse(text: &str, span: Span) -> Result<Integer> {
        let after_digits = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let (size, number) = match after_digits.split_at_checked(1) {
            Some((sign @ ("w" | "s"), number)) => {
                let width = text[..text.len() - after_digits.len()].parse().ok();
                let width = width
                    .filter(|width| *width <= limits::WIDTH)
                    .ok_or_else(|| too_wide(span))?;
                (Some((width, sign == "s")), number)
            }
            _ => (None, text),
        };
        let (radix, digits) = match number.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (16, digits),
            Some(("0d" | "0D", digits)) => (10, digits),
            Some(("0o" | "0O", digits)) => (8, digits),
            Some(("0b" | "0B", digits)) => (2, digits),
            _ => (10, number),
        };
        if digits.len() > 2 * limits::WIDTH as usize {
            return Err(too_wide(span));
        }
        match UBig::from_str_radix(digits, radix) {
            Ok(value) if bit_length(value.as_ibig()) > limits::WIDTH as usize => {
                Err(too_wide(span))
            }
            Ok(value) => Ok(Integer { value, size, radix }),
            Err(_) => bail!(span, "`{text}` is not a number";
            help: "numbers look like `255`, `0xff`, `0b1010`, `8w255` or `8s127`"),
        }
    }
}

fn too_wide(span: Span) -> Failure {
    error!(span, "this number has more than {} bits", limits::WIDTH).into()
}

/// For the result of a computation.
pub fn require_within_limit(number: &IBig, span: Span) -> Result<()> {
    if bit_length(number) > limits::WIDTH as usize {
        return Err(too_wide(span));
    }
    Ok(())
}

/// The width that holds a number's magnitude.
pub fn bit_length(number: &IBig) -> usize {
    let (_, words) = number.as_sign_words();
    let unused = words.last().map_or(0, |top| top.leading_zeros());
    8 * size_of_val(words) - unused as usize
}

/// The least and the greatest value of a fixed-width type.
pub fn bounds(width: u32, signed: bool) -> (IBig, IBig) {
    let greatest = IBig::from(lang::ones(width) >> usize::from(signed));
    let least = if signed { !&greatest } else { IBig::ZERO };
    (least, greatest)
}

/// A number for a message.
pub fn abbreviate(number: &IBig) -> String {
    match bit_length(number) {
        0..=128 => number.to_string(),
        length => format!("a number of {length} bits"),
    }
}
