//! Which field the deparser put where, in each packet that left.

use semantics::{EmittedField, Event};
use switch::Trace;

#[derive(Default)]
pub struct Layouts {
    /// One for each packet that has left, in order.
    pub sent: Vec<Vec<EmittedField>>,
    emitted: Vec<EmittedField>,
}

impl Layouts {
    pub fn observe(&mut self, trace: &Trace) {
        match trace {
            Trace::Move { block: Some(_), .. } => self.emitted.clear(),
            Trace::Move { rule, .. } if rule.name == "ARCH_SEND" => {
                self.sent.push(std::mem::take(&mut self.emitted));
            }
            Trace::Step(step) => {
                for event in step.nodes().flat_map(|node| node.events()) {
                    if let Event::Emit { fields } = event {
                        self.emitted.extend_from_slice(fields);
                    }
                }
            }
            _ => {}
        }
    }
}
