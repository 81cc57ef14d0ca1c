//! The expressions of `#if` and `#elif`: C's, on 64-bit integers.

use super::lexer::{Token, TokenKind};
use crate::limits;
use crate::report::Result;
use lang::Span;

/// Whether the condition holds. Macros and `defined` have been replaced already.
pub fn holds(tokens: &[Token], directive: Span) -> Result<bool> {
    if let Some(stray) = tokens.iter().find(|token| token.kind == TokenKind::Stray) {
        return Err(super::stray_character(stray).into());
    }
    let mut reader = Reader {
        tokens,
        last: directive,
        depth: 0,
    };
    let value = reader.conditional()?;
    if let Some(extra) = reader.tokens.first() {
        bail!(
            extra.span,
            "expected an operator in this condition, found `{}`",
            extra.text
        );
    }
    match value {
        Some(value) => Ok(value != 0),
        None => bail!(directive, "this condition divides by zero"),
    }
}

/// `None` is a division by zero, which matters only if its value is used.
type Number = Option<i64>;

/// From the loosest to the tightest.
const OPERATORS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

struct Reader<'t, 'a> {
    tokens: &'t [Token<'a>],
    last: Span,
    depth: usize,
}

impl<'a> Reader<'_, 'a> {
    fn take_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<Token<'a>> {
        let token = *self.tokens.first().filter(|token| wanted(token.text))?;
        self.tokens = &self.tokens[1..];
        self.last = token.span;
        Some(token)
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        match self.take_if(|text| text == symbol) {
            Some(_) => Ok(()),
            None => bail!(self.last, "expected `{symbol}` after this"),
        }
    }

    fn nested(&mut self, read: fn(&mut Self) -> Result<Number>) -> Result<Number> {
        if self.depth == limits::NESTING {
            bail!(
                self.last,
                "this condition is nested more than {} deep",
                limits::NESTING
            );
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Result<Number> {
        let condition = self.binary(0)?;
        if self.take_if(|text| text == "?").is_none() {
            return Ok(condition);
        }
        let then = self.nested(Self::conditional)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(condition.and_then(|value| if value != 0 { then } else { otherwise }))
    }

    fn binary(&mut self, level: usize) -> Result<Number> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.unary();
        };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = self.take_if(|text| operators.contains(&text)) {
            let right = self.binary(level + 1)?;
            left = left.and_then(|left| apply(operator.text, left, right));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Number> {
        let Some(token) = self.take_if(|_| true) else {
            bail!(self.last, "expected a value after this");
        };
        Ok(match (token.kind, token.text) {
            (TokenKind::Number, _) => Some(number(token)?),
            // A name that is not a macro counts as zero.
            (TokenKind::Word, _) => Some(0),
            (_, "(") => {
                let value = self.nested(Self::conditional)?;
                self.expect(")")?;
                value
            }
            (_, "!") => self.nested(Self::unary)?.map(|value| i64::from(value == 0)),
            (_, "~") => self.nested(Self::unary)?.map(|value| !value),
            (_, "-") => self.nested(Self::unary)?.map(i64::wrapping_neg),
            (_, "+") => self.nested(Self::unary)?,
            (_, other) => bail!(
                token.span,
                "expected a value in this condition, found `{other}`"
            ),
        })
    }
}

fn number(token: Token) -> Result<i64> {
    let text = token.text.to_ascii_lowercase();
    let (digits, radix) = match text.trim_end_matches(['u', 'l']) {
        text if text.starts_with("0x") => (&text[2..], 16),
        text if text.starts_with("0b") => (&text[2..], 2),
        text if text.starts_with('0') => (text, 8),
        text => (text, 10),
    };
    match u64::from_str_radix(digits, radix) {
        Ok(value) => Ok(value as i64),
        Err(_) => bail!(token.span, "`{}` is not a number that `#if` understands", token.text;
            help: "write a C integer of at most 64 bits, with no width"),
    }
}

fn apply(operator: &str, left: i64, right: Number) -> Number {
    let shift = |amount: i64| amount.clamp(0, 64) as u32;
    Some(match operator {
        "||" => i64::from(left != 0 || right? != 0),
        "&&" => i64::from(left != 0 && right? != 0),
        "|" => left | right?,
        "^" => left ^ right?,
        "&" => left & right?,
        "==" => i64::from(left == right?),
        "!=" => i64::from(left != right?),
        "<" => i64::from(left < right?),
        ">" => i64::from(left > right?),
        "<=" => i64::from(left <= right?),
        ">=" => i64::from(left >= right?),
        "<<" => left.unbounded_shl(shift(right?)),
        ">>" => left.unbounded_shr(shift(right?)),
        "+" => left.wrapping_add(right?),
        "-" => left.wrapping_sub(right?),
        "*" => left.wrapping_mul(right?),
        "/" => left.checked_div(right?)?,
        _ => left.checked_rem(right?)?,
    })
}
