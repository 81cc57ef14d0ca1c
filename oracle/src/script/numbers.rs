//! Numbers and key matches, as entry files write them.

use super::refusal;
use lang::{IBig, Program, Type, UBig};
use std::net::{Ipv4Addr, Ipv6Addr};
use switch::control::{KeyMatch, Refusal};

/// No value of a P4 type needs more digits, and reading very many is slow.
const MAX_DIGITS: usize = 1 << 20;

/// The digits of a number that starts with `0x`, `0b` or `0o`, and the bits that each is.
pub fn with_radix(text: &str) -> Option<(&str, u32)> {
    let bits = match text.get(..2)? {
        "0x" | "0X" => 4,
        "0o" | "0O" => 3,
        "0b" | "0B" => 1,
        _ => return None,
    };
    Some((&text[2..], bits))
}

pub fn digits(text: &str, radix: u32) -> Option<UBig> {
    match u128::from_str_radix(text, radix) {
        Ok(small) => Some(small.into()),
        Err(_) if text.len() > MAX_DIGITS || !text.contains(|c: char| c.is_digit(radix)) => None,
        Err(_) => UBig::from_str_radix(text, radix).ok(),
    }
}

fn mac_address(text: &str) -> Option<u64> {
    let mut octets = text.split([':', '-']);
    let octet = |text: &str| {
        u8::from_str_radix(text, 16)
            .ok()
            .filter(|_| text.len() <= 2)
    };
    let address = (0..6).try_fold(0, |all, _| {
        Some(all << 8 | u64::from(octet(octets.next()?)?))
    })?;
    octets.next().is_none().then_some(address)
}

/// Decimal, hex, binary or octal; an IPv4, IPv6 or MAC address; `true` or `false`.
pub fn number(text: &str) -> Result<IBig, Refusal> {
    let (is_negative, unsigned) = text
        .strip_prefix('-')
        .map_or((false, text), |rest| (true, rest));
    let plain = match with_radix(unsigned) {
        Some((text, bits)) => digits(text, 1 << bits),
        None if text.contains('.') => None,
        None => digits(unsigned, 10),
    };
    let found = (plain.map(|n| {
        if is_negative {
            -IBig::from(n)
        } else {
            n.into()
        }
    }))
    .or_else(|| Some(text.parse::<Ipv4Addr>().ok()?.to_bits().into()))
    .or_else(|| Some(mac_address(text)?.into()))
    .or_else(|| Some(text.parse::<Ipv6Addr>().ok()?.to_bits().into()))
    .or_else(|| Some(u8::from(text.parse::<bool>().ok()?).into()));
    found.ok_or_else(|| {
        Refusal::new(format!("`{text}` is not a value"))
            .with_help("write a decimal, 0x or 0b number, or an IPv4, IPv6 or MAC address")
    })
}

/// A number, or for an enum or an error the name of a member.
pub fn value(text: &str, ty: &Type, program: &Program) -> Result<IBig, Refusal> {
    let members = match ty {
        Type::Enum(ty) => &ty.members,
        Type::Error => &program.errors,
        _ => return number(text),
    };
    let position = members
        .iter()
        .position(|member| Some(&**member) == text.rsplit('.').next());
    position.map_or_else(|| number(text), |position| Ok(position.into()))
}

/// A port, a handle, an index or the like.
pub fn small<T: TryFrom<IBig>>(text: &str, what: &str) -> Result<T, Refusal> {
    match number(text).map(T::try_from) {
        Ok(Ok(small)) => Ok(small),
        _ => refusal(format!("`{text}` cannot be {what}")),
    }
}

/// `value`, `value/length`, `value&&&mask` or `low->high`.
pub fn key_match(text: &str, ty: &Type, program: &Program) -> Result<KeyMatch, Refusal> {
    let value = |text| value(text, ty, program);
    let Some(at) = text.bytes().position(|c| matches!(c, b'/' | b'&' | b'>')) else {
        return Ok(KeyMatch::Exact(value(text)?));
    };
    let (first, rest) = text.split_at(at);
    Ok(
        match (
            first.strip_suffix('-'),
            rest.strip_prefix("&&&"),
            rest.strip_prefix('/'),
        ) {
            (_, _, Some(length)) => {
                KeyMatch::Prefix(value(first)?, small(length, "the length of a prefix")?)
            }
            (_, Some(mask), _) => KeyMatch::Ternary(value(first)?, number(mask)?),
            (Some(low), ..) => KeyMatch::Range(value(low)?, value(&rest[1..])?),
            _ => KeyMatch::Exact(value(text)?),
        },
    )
}

/// An action's data from named arguments, in any order.
pub fn named_data<'a>(
    action: &lang::Function,
    args: &[(&'a str, &'a str)],
    program: &Program,
) -> Result<Vec<IBig>, Refusal> {
    let params: Vec<_> = action.data_params().map(|(_, var)| var).collect();
    for (at, (name, _)) in args.iter().enumerate() {
        if !params.iter().any(|param| *param.name == **name) {
            return refusal(format!(
                "the action `{}` has no parameter `{name}` for the control plane",
                action.name
            ));
        }
        if args[..at].iter().any(|(earlier, _)| earlier == name) {
            return refusal(format!("the parameter `{name}` is given twice"));
        }
    }
    let datum = |param: &&lang::Var| match args.iter().find(|(name, _)| **name == *param.name) {
        Some((_, text)) => value(text, &param.ty, program),
        None => refusal(format!(
            "the action `{}` needs a value for `{}`",
            action.name, param.name
        )),
    };
    params.iter().map(datum).collect()
}
