//! The moves of an architecture, as rules.
//!
//! `⟨stage, pkt⟩` is a packet with its metadata, waiting for a stage of the pipeline.
//! What "asks for" means is each architecture's own: see `arch/`.

use semantics::Rule;

pub static ARCH_RECEIVE: Rule = Rule::architecture(
    "ARCH_RECEIVE",
    "A packet that arrives starts at the first parser, with fresh metadata.",
    &[],
    "in(port, bytes) ⟹ ⟨ingress, pkt⟩",
);

pub static ARCH_BLOCK: Rule = Rule::architecture(
    "ARCH_BLOCK",
    "The architecture calls a parser or a control on its own variables, and steps that call to \
     its end. Neither an exit nor a rejection goes any further.",
    &["[b.apply(variables)](σ, R) ⇝* [v](σ', t)"],
    "⟨b; stages, σ⟩ ⟹ ⟨stages, σ'⟩",
);

pub static ARCH_UNICAST: Rule = Rule::architecture(
    "ARCH_UNICAST",
    "After ingress, a packet goes to the egress of the port that it asks for.",
    &["pkt asks for port, and for no resubmission, multicast or drop"],
    "⟨end of ingress, pkt⟩ ⟹ ⟨egress(port), pkt⟩",
);

pub static ARCH_MULTICAST: Rule = Rule::architecture(
    "ARCH_MULTICAST",
    "A multicast group makes a copy for each of its ports.",
    &["pkt asks for group g", "(port1, …, portn) = ctrl(g)"],
    "⟨end of ingress, pkt⟩ ⟹ ⟨egress(port1), pkt⟩, …, ⟨egress(portn), pkt⟩",
);

pub static ARCH_CLONE: Rule = Rule::architecture(
    "ARCH_CLONE",
    "A clone goes to the egress of each port of its mirror session, and the packet goes on. A \
     clone made in ingress is of the packet as it arrived.",
    &[
        "pkt asks for a clone to session s",
        "(port1, …, portn) = ctrl(s)",
    ],
    "⟨stage, pkt⟩ ⟹ ⟨egress(port1), clone⟩, …, ⟨egress(portn), clone⟩, ⟨stage, pkt⟩",
);

pub static ARCH_RESUBMIT: Rule = Rule::architecture(
    "ARCH_RESUBMIT",
    "A resubmitted packet starts ingress again, with the bytes that it arrived with.",
    &["pkt asks for resubmission"],
    "⟨end of ingress, pkt⟩ ⟹ ⟨ingress, original bytes with the preserved metadata⟩",
);

pub static ARCH_RECIRCULATE: Rule = Rule::architecture(
    "ARCH_RECIRCULATE",
    "A recirculated packet starts ingress again, with the bytes that the deparser made.",
    &["pkt asks for recirculation"],
    "⟨end of egress, pkt⟩ ⟹ ⟨ingress, output ++ payload with the preserved metadata⟩",
);

pub static ARCH_DROP: Rule = Rule::architecture(
    "ARCH_DROP",
    "A dropped packet is gone.",
    &["pkt asks to be dropped"],
    "⟨stage, pkt⟩ ⟹ nothing",
);

pub static ARCH_SEND: Rule = Rule::architecture(
    "ARCH_SEND",
    "What leaves is what the deparser emitted, then what the parser did not read.",
    &[],
    "⟨end of egress(port), pkt⟩ ⟹ out(port, output ++ payload)",
);

/// The rules for what happens between blocks.
pub static ARCHITECTURE_RULES: &[&Rule] = &[
    &ARCH_RECEIVE,
    &ARCH_BLOCK,
    &ARCH_UNICAST,
    &ARCH_MULTICAST,
    &ARCH_CLONE,
    &ARCH_RESUBMIT,
    &ARCH_RECIRCULATE,
    &ARCH_DROP,
    &ARCH_SEND,
];
