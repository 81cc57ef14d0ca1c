//! A derivation, seen as text.

use lang::Program;
use semantics::Derivation;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

/// One step of the small-step engine. Rule names are those of `p4step rules`; terms and changes
/// are text for people, and their wording may change.
#[derive(Clone)]
pub struct Step {
    pub(super) program: Arc<Program>,
    pub(super) derivation: Rc<Derivation>,
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} at {}", self.rule(), self.location())
    }
}

impl Step {
    /// The rule that does the step's work, at the top of its derivation.
    pub fn rule(&self) -> &'static str {
        self.derivation.axiom().rule().name
    }

    /// The term that this rule rewrites, cut short if it is long.
    pub fn term(&self) -> String {
        self.derivation.axiom().term_before(&self.program, 200)
    }

    /// Where that term is, as `FILE:LINE:COLUMN`.
    pub fn location(&self) -> String {
        self.program
            .sources
            .locate(self.derivation.axiom().span())
            .to_string()
    }

    /// The names of all the rules in the derivation, from its conclusion up.
    pub fn derivation(&self) -> impl Iterator<Item = &'static str> {
        self.derivation.nodes().map(|node| node.rule().name)
    }

    /// What the step changed, such as `hdr.ipv4.ttl: 64 → 63`.
    pub fn changes(&self) -> Vec<String> {
        let changes = self
            .derivation
            .nodes()
            .flat_map(|node| node.changes(&self.program));
        changes.map(|change| change.to_string()).collect()
    }
}
