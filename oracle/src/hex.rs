//! Packets as hex digits.

/// Bytes as hex digits.
pub fn to_hex(bytes: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let nibbles = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    nibbles.map(digit).collect()
}

/// Hex digits as bytes. White space does not count.
pub fn from_hex(text: &str) -> Result<Vec<u8>, String> {
    let digit = |c: char| {
        c.to_digit(16)
            .map(|digit| digit as u8)
            .ok_or_else(|| format!("`{c}` is not a hex digit"))
    };
    let digits = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(digit)
        .collect::<Result<Vec<_>, _>>()?;
    if digits.len() % 2 != 0 {
        return Err(format!(
            "{} hex digits do not make whole bytes",
            digits.len()
        ));
    }
    Ok(digits
        .chunks(2)
        .map(|pair| pair[0] << 4 | pair[1])
        .collect())
}
