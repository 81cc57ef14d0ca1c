//! Random numbers, digests, log messages and assertions.

use super::world::Notice;
use super::{Behaviour, Call, Signature};
use crate::slot::Slot;
use lang::Value;

const MAX_NOTICE_MEBIBYTES: usize = 16;

pub fn resolve(signature: &Signature) -> Option<Behaviour> {
    let program = signature.program.clone();
    Some(match (signature.extern_name(), signature.name()) {
        (None, name @ ("assert" | "assume")) => {
            let ([condition], message) = (
                signature.args()?,
                format!("the condition of this `{name}` is false"),
            );
            Box::new(move |call| {
                if call.get(&condition) == 0 {
                    call.fail(message.clone());
                }
                call.has_effect();
            })
        }
        (None, "random") => {
            let [result, low, high] = signature.args()?;
            Box::new(move |call| {
                let bounds = [call.get(&low), call.get(&high)];
                draw(call, &result, bounds);
            })
        }
        (Some("Random"), "read") => {
            let result = signature.result();
            Box::new(move |call| {
                let args = &program[call.object()].args;
                let bound = |at: usize| {
                    args.get(at)
                        .and_then(|arg| arg.value.to_u64())
                        .unwrap_or(u64::MAX)
                };
                draw(call, &result, [bound(0), bound(1)]);
            })
        }
        (None, "digest") => {
            let [receiver, data] = signature.args()?;
            Box::new(move |call| {
                let (to, data) = (
                    call.get(&receiver).to_string(),
                    data.show(call.frame.words, &program),
                );
                notify(call, Notice::Digest { to, data });
            })
        }
        (Some("Digest"), "pack") => {
            let [data] = signature.args()?;
            Box::new(move |call| {
                let (to, data) = (
                    program[call.object()].name.to_string(),
                    data.show(call.frame.words, &program),
                );
                notify(call, Notice::Digest { to, data });
            })
        }
        (None, "log_msg") => {
            let Value::String(format) = signature.constant(0)?.clone() else {
                return None;
            };
            let values = signature
                .args()
                .map_or(Vec::new(), |[_, data]| data.parts());
            Box::new(move |call| {
                let mut values = values
                    .iter()
                    .map(|value| value.show(call.frame.words, &program));
                let mut pieces = format.split("{}");
                let start = pieces.next().unwrap_or_default().to_owned();
                let text = pieces.fold(start, |text, piece| {
                    text + &values.next().unwrap_or("{}".into()) + piece
                });
                notify(call, Notice::Log(text));
            })
        }
        _ => return None,
    })
}

fn notify(call: &mut Call, notice: Notice) {
    let (Notice::Digest { data: text, .. } | Notice::Log(text)) = &notice;
    call.world.notice_bytes += size_of::<Notice>() + text.len();
    if call.world.notice_bytes > MAX_NOTICE_MEBIBYTES << 20 {
        return call.fail(format!(
            "the digests and log messages of the packet take up more than {MAX_NOTICE_MEBIBYTES} MiB"
        ));
    }
    call.world.notices.push(notice);
}

/// A number from `low` to `high`. The seed fixes ours; any other would do as well.
fn draw(call: &mut Call, result: &Slot, [low, high]: [u64; 2]) {
    if result.len > 1 {
        return call.unsupported("random numbers of more than 64 bits have no behaviour in p4step");
    }
    if low != high {
        call.results_are_unspecified();
    }
    let number = if low <= high {
        call.world.random.u64(low..=high)
    } else {
        low
    };
    call.set(result, number);
}
