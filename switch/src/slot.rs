//! Handles on values in words, resolved once at load time.

use lang::target::{number_from_words, words_for};
use lang::{Program, RecordKind, Type, UBig};
use std::ops::Range;

/// Where a value is: among an architecture's variables, or an extern's arguments.
#[derive(Clone, Debug)]
pub struct Slot {
    pub(crate) offset: usize,
    pub(crate) len: usize,
    /// The bits of the first word that belong to the value.
    pub(crate) mask: u64,
    ty: Type,
}

impl Slot {
    pub(crate) fn new(offset: usize, ty: &Type) -> Slot {
        let width = ty.scalar_width().unwrap_or(64).min(64);
        let mask = u64::MAX.checked_shr(64 - width).unwrap_or(0);
        Slot {
            offset,
            len: ty.words(),
            mask,
            ty: ty.clone(),
        }
    }

    pub fn ty(&self) -> &Type {
        &self.ty
    }

    /// The field called `name`, if this is a record that has one.
    pub fn field(&self, name: &str) -> Option<Slot> {
        let position = self
            .ty
            .fields()
            .iter()
            .position(|field| &*field.name == name)?;
        Some(Slot::new(
            self.offset + self.ty.field_offset(position),
            &self.ty.fields()[position].ty,
        ))
    }

    /// The number that stands for the member `name`, if this is an enum that has one.
    pub fn member(&self, name: &str) -> Option<u64> {
        let Type::Enum(ty) = &self.ty else {
            return None;
        };
        Some(ty.members.iter().position(|member| &**member == name)? as u64)
    }

    pub(crate) fn parts(&self) -> Vec<Slot> {
        self.ty
            .parts()
            .into_iter()
            .map(|(offset, ty)| Slot::new(self.offset + offset, ty))
            .collect()
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.len
    }

    /// The headers in this value, however deep.
    pub(crate) fn headers(&self) -> Vec<Slot> {
        match self.ty.is(RecordKind::Header) {
            true => vec![self.clone()],
            false => self.parts().iter().flat_map(Slot::headers).collect(),
        }
    }

    /// Writes a number, cut to the width. `unspecified` may be empty.
    #[inline(always)]
    pub(crate) fn write(
        &self,
        words: &mut [u64],
        unspecified: &mut [u64],
        number: u64,
        is_open: bool,
    ) {
        if self.len == 1 && unspecified.is_empty() {
            words[self.offset] = number & self.mask;
        } else {
            self.write_in_full(words, unspecified, number, is_open);
        }
    }

    #[cold]
    fn write_in_full(
        &self,
        words: &mut [u64],
        unspecified: &mut [u64],
        number: u64,
        is_open: bool,
    ) {
        match &mut words[self.range()] {
            [] => {}
            [only] => *only = number & self.mask,
            [low, high @ ..] => {
                *low = number;
                high.fill(0);
            }
        }
        if let Some(masks) = unspecified.get_mut(self.range()) {
            masks.fill(if is_open { self.mask } else { 0 });
        }
    }

    /// The path from this value to the smallest part that has the word at `offset`, and that part.
    pub(crate) fn part_at(&self, offset: usize) -> (String, Slot) {
        let mut parts = self.parts().into_iter().enumerate();
        let Some((at, part)) = parts.find(|(_, part)| part.range().contains(&offset)) else {
            return (String::new(), self.clone());
        };
        let (rest, smallest) = part.part_at(offset);
        match self.ty.fields().get(at) {
            Some(field) => (format!(".{}{rest}", field.name), smallest),
            None => (format!("[{at}]{rest}"), smallest),
        }
    }

    /// The value, as one would write it.
    pub(crate) fn show(&self, words: &[u64], program: &Program) -> String {
        let own = &words[self.range()];
        let name = |names: &[lang::Name]| {
            names
                .get(own[0] as usize)
                .map_or(own[0].to_string(), |name| name.to_string())
        };
        match &self.ty {
            Type::Bool => (own[0] != 0).to_string(),
            Type::Bits { width, signed } => show_number(number_from_words(own), *width, *signed),
            Type::Varbit { max_width } => {
                format!(
                    "{}w{:#x}",
                    own[0],
                    number_from_words(&own[1..=words_for(*max_width)])
                )
            }
            Type::Error => name(&program.errors),
            Type::Enum(ty) => name(&ty.members),
            ty if ty.is(RecordKind::Header) && own[0] == 0 => "invalid".into(),
            ty => {
                let show = |(at, part): (usize, &Slot)| match ty.fields().get(at) {
                    Some(field) if !ty.is(RecordKind::Tuple) => {
                        format!("{} = {}", field.name, part.show(words, program))
                    }
                    _ => part.show(words, program),
                };
                format!(
                    "{{{}}}",
                    self.parts()
                        .iter()
                        .enumerate()
                        .map(show)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }
}

/// A constant of type `ty`, as one would write it.
pub fn show_constant(value: &lang::Value, ty: &Type, program: &Program) -> String {
    let mut words = vec![0; ty.words()];
    value.write_words(ty, &mut words);
    Slot::new(0, ty).show(&words, program)
}

fn show_number(pattern: UBig, width: u32, signed: bool) -> String {
    if signed && pattern > lang::ones(width) >> 1 {
        return format!("-{}", lang::ones(width) - pattern + 1u8);
    }
    if width > 32 && pattern > UBig::from(u32::MAX) {
        format!("{pattern:#x}")
    } else {
        pattern.to_string()
    }
}
