//! Types, values and memories, as the model has them.

use super::{Exporter, list};
use crate::state::{Global, Memory, Scope};
use crate::value::{Bits, Truth, Value};
use lang::target::BitString;
use lang::{NextState, RecordKind, Type, UBig, Var};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

impl Exporter {
    pub(super) fn ty(&mut self, ty: &Type) -> usize {
        let text = match ty {
            Type::Void => "void".into(),
            Type::Bool => "bool".into(),
            Type::Bits { width, signed } => format!("bits {width:x} {signed}"),
            Type::Varbit { max_width } => format!("varbit {max_width:x}"),
            Type::Error | Type::Enum(_) => "enum".into(),
            Type::Record(record) => {
                let kind = match record.kind {
                    RecordKind::Struct | RecordKind::Tuple => "struct",
                    RecordKind::Header => "header",
                    RecordKind::Union => "union",
                };
                format!("{kind} {}", self.field_types(ty))
            }
            Type::Array { element, size } => format!("array {} {size}", self.ty(element)),
            Type::Object(_) | Type::Int | Type::String => "opaque".into(),
        };
        self.define("type", text)
    }

    pub(super) fn field_types(&mut self, ty: &Type) -> String {
        list(ty.fields().iter().map(|field| self.ty(&field.ty)))
    }

    pub(super) fn value(&mut self, value: &Value) -> usize {
        let text = match value {
            Value::Void => "void".into(),
            Value::Bool(value) => format!("bool {}", truth(*value)),
            Value::Bits(bits) => format!("bits {}", self.bits(bits)),
            Value::Member { index, unspecified } => format!("member {index:x} {unspecified}"),
            Value::Varbit {
                contents,
                unspecified,
            } => format!("varbit {} {unspecified}", self.bits(contents)),
            Value::Struct(_) => format!("struct {}", self.parts(value)),
            Value::Union(_) => format!("union {}", self.parts(value)),
            Value::Header { valid, .. } => {
                format!("header {} {}", truth(*valid), self.parts(value))
            }
            Value::Stack {
                next_index,
                unspecified,
                ..
            } => format!("stack {next_index} {unspecified} {}", self.parts(value)),
            Value::Object(object) => format!("opaque {:x}", object.0),
            Value::Static(constant) => {
                let mut hasher = DefaultHasher::new();
                constant.hash(&mut hasher);
                format!("opaque {:x}", hasher.finish())
            }
            Value::State(parser, NextState::State(state)) => format!("state {} {state}", parser.0),
            Value::State(parser, NextState::Accept) => format!("accept {}", parser.0),
            Value::State(parser, NextState::Reject) => format!("reject {}", parser.0),
        };
        self.define("value", text)
    }

    pub(super) fn values(&mut self, values: &[Value]) -> String {
        list(values.iter().map(|value| self.value(value)))
    }

    fn parts(&mut self, value: &Value) -> String {
        let address = value.parts().as_ptr().addr();
        if let Some((text, _)) = self.parts.get(&address) {
            return text.clone();
        }
        let text = self.values(value.parts());
        self.parts.insert(address, (text.clone(), value.clone()));
        text
    }

    pub(super) fn bits(&mut self, bits: &Bits) -> usize {
        let Bits {
            pattern,
            unspecified,
            width,
            signed,
        } = bits;
        let text = format!("{pattern:x} {unspecified:x} {width:x} {signed}");
        self.define("bits", text)
    }

    fn packet(&mut self, packet: &BitString) -> usize {
        let padding = packet.len.next_multiple_of(8) - packet.len;
        let number = |bytes: &[u8]| UBig::from_be_bytes(bytes) >> padding;
        self.bits(&Bits {
            pattern: number(&packet.bytes),
            unspecified: number(&packet.unspecified),
            width: packet.len as u32,
            signed: false,
        })
    }

    pub(super) fn memory(&mut self, memory: &Memory) -> usize {
        let frame = self.frame(memory.frame.iter(), true);
        let calls = list(memory.calls.iter().rev().map(|caller| {
            let has_globals = caller.global == Global::Swapped;
            let frame = self.frame(caller.frame.iter(), has_globals);
            let copy_out = self.copy_out(memory, &caller.params);
            format!("{has_globals} {frame} {copy_out}")
        }));
        let packets = &memory.packets;
        let (input, output) = (self.packet(&packets.input), self.packet(&packets.output));
        let text = format!("{frame} {calls} {input} {:x} {output}", packets.cursor);
        self.define("memory", text)
    }

    /// γ_G if the frame has it, then the other scopes from the innermost out.
    fn frame<'a>(
        &mut self,
        frame: impl Iterator<Item = &'a Rc<Scope>>,
        has_globals: bool,
    ) -> String {
        let scopes: Vec<_> = frame.map(|scope| self.scope(scope)).collect();
        match scopes.split_first().filter(|_| has_globals) {
            Some((globals, locals)) => format!("{globals} {}", list(locals.iter().rev())),
            None => list(scopes.iter().rev()),
        }
    }

    fn scope(&mut self, scope: &Scope) -> usize {
        let bindings = scope
            .values()
            .map(|binding| format!("{:x} {}", binding.var.id, self.value(&binding.value)));
        let text = list(bindings);
        self.define("scope", text)
    }

    /// No call is recursive, so a parameter has one binding in the whole memory.
    fn copy_out(&mut self, memory: &Memory, params: &[Var]) -> String {
        list(params.iter().filter_map(|param| {
            let binding = memory.bindings().find(|it| it.var.id == param.id)?;
            let target = self.expr(binding.copy_out.as_ref()?);
            Some(format!("{:x} {target}", param.id))
        }))
    }
}

fn truth(truth: Truth) -> String {
    format!("{} {}", truth.value, truth.unspecified)
}
