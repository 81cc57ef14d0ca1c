//! Values as the switch sees them: in the word layout of [`lang::target`].

use super::{Bits, Truth, Value};
use lang::target::{Store, number_from_words, number_to_words, words_for};
use lang::{ObjectId, RecordKind, Type};
use std::rc::Rc;

impl Value {
    /// Reads the value of type `ty` at offset `at`, and moves that on.
    pub fn load(ty: &Type, store: &Store, at: &mut usize) -> Value {
        match ty {
            Type::Void | Type::Int | Type::String => Value::Void,
            Type::Bool => load_truth(store, at).into(),
            Type::Bits { width, signed } => Bits {
                signed: *signed,
                ..load_bits(*width, words_for(*width), store, at)
            }
            .into(),
            Type::Error | Type::Enum(_) => {
                let (index, unspecified) = load_word(store, at);
                Value::Member { index, unspecified }
            }
            Type::Object(_) => Value::Object(ObjectId(load_word(store, at).0 as usize)),
            Type::Varbit { max_width } => {
                let (width, unspecified) = load_word(store, at);
                let contents = Rc::new(load_bits(width, words_for(*max_width), store, at));
                Value::Varbit {
                    contents,
                    unspecified,
                }
            }
            Type::Record(record) => {
                let valid = (record.kind == RecordKind::Header).then(|| load_truth(store, at));
                let fields = record.fields.iter().map(|f| Value::load(&f.ty, store, at));
                match valid {
                    Some(valid) if valid != Truth::TRUE => Value::Header {
                        valid,
                        fields: fields.map(|f| f.forgotten()).collect(),
                    },
                    _ => Value::composite(ty, fields.collect()),
                }
            }
            Type::Array { element, size } => {
                let (next_index, unspecified) = load_word(store, at);
                let elements = (0..*size)
                    .map(|_| Value::load(element, store, at))
                    .collect();
                Value::Stack {
                    elements,
                    next_index,
                    unspecified,
                }
            }
        }
    }

    /// Writes this value of type `ty` at offset `at`, and moves that on.
    pub fn save(&self, ty: &Type, store: &mut Store, at: &mut usize) {
        match (self, ty) {
            (Value::Bool(truth), _) => save_truth(*truth, store, at),
            (Value::Bits(bits), _) => save_bits(bits, words_for(bits.width), store, at),
            (Value::Member { index, unspecified }, _) => save_word(*index, *unspecified, store, at),
            (Value::Object(object), _) => save_word(object.0 as u32, false, store, at),
            (
                Value::Varbit {
                    contents,
                    unspecified,
                },
                Type::Varbit { max_width },
            ) => {
                save_word(contents.width, *unspecified, store, at);
                save_bits(contents, words_for(*max_width), store, at);
            }
            (
                Value::Stack {
                    elements,
                    next_index,
                    unspecified,
                },
                Type::Array { element, .. },
            ) => {
                save_word(*next_index, *unspecified, store, at);
                elements
                    .iter()
                    .for_each(|value| value.save(element, store, at));
            }
            _ => {
                if let Value::Header { valid, .. } = self {
                    save_truth(*valid, store, at);
                }
                for (value, field) in self.parts().iter().zip(ty.fields()) {
                    value.save(&field.ty, store, at);
                }
            }
        }
    }
}

fn load_word(store: &Store, at: &mut usize) -> (u32, bool) {
    *at += 1;
    (store.words[*at - 1] as u32, store.unspecified[*at - 1] != 0)
}

fn load_truth(store: &Store, at: &mut usize) -> Truth {
    let (word, unspecified) = load_word(store, at);
    Truth {
        value: word != 0,
        unspecified,
    }
}

fn load_bits(width: u32, words: usize, store: &Store, at: &mut usize) -> Bits {
    let range = *at..*at + words;
    *at += words;
    let pattern = number_from_words(&store.words[range.clone()]);
    let mut unspecified = number_from_words(&store.unspecified[range]);
    if !unspecified.is_zero() {
        unspecified &= lang::ones(width);
    }
    Bits {
        pattern,
        unspecified,
        width,
        signed: false,
    }
}

fn save_word(word: u32, unspecified: bool, store: &mut Store, at: &mut usize) {
    store.words[*at] = word.into();
    store.unspecified[*at] = if unspecified { u32::MAX.into() } else { 0 };
    *at += 1;
}

fn save_truth(truth: Truth, store: &mut Store, at: &mut usize) {
    store.words[*at] = truth.value.into();
    store.unspecified[*at] = truth.unspecified.into();
    *at += 1;
}

fn save_bits(bits: &Bits, words: usize, store: &mut Store, at: &mut usize) {
    number_to_words(&bits.pattern, &mut store.words[*at..*at + words]);
    number_to_words(&bits.unspecified, &mut store.unspecified[*at..*at + words]);
    *at += words;
}
