//! An executable definition of P4, as a library.
//!
//! A [`Device`] is a program on its architecture. Load one, add entries, and send packets
//! through it, quickly or rule by rule:
//!
//! ```
//! # fn main() -> Result<(), p4step::Error> {
//! let mut device = p4step::Device::from_source(
//!     "#include <ebpf_model.p4>
//!      header tag_t { bit<8> kind; }
//!      parser Parse(packet_in packet, out tag_t tag) {
//!          state start { packet.extract(tag); transition accept; }
//!      }
//!      control Filter(inout tag_t tag, out bool pass) {
//!          table allowed { key = { tag.kind: exact; } actions = { NoAction; } }
//!          apply { pass = allowed.apply().hit; }
//!      }
//!      ebpfFilter(Parse(), Filter()) main;",
//!     p4step::Engine::Small,
//! )?;
//! device.add_entries("table_add allowed NoAction 7 =>")?;
//!
//! assert_eq!(device.send(0, &[7, 0xaa])?[0].bytes, [7, 0xaa]);
//! assert!(device.send(0, &[8, 0xaa])?.is_empty());
//!
//! let run = device.trace(0, &[7, 0xaa])?;
//! let lookup = run.steps.iter().find(|step| step.rule() == "STMT_APPLY_TABLE_V").unwrap();
//! assert_eq!(lookup.term(), "apply Filter.allowed (7)");
//! assert_eq!(lookup.location(), "program.p4:8:25");
//! assert_eq!(lookup.derivation().next(), Some("E_FUNC_EXEC"));
//!
//! let refusal = device.add_entries("table_add allowed NoAction 256 =>").unwrap_err();
//! assert!(refusal.to_string().starts_with("entries:1:1: 0x100 is too wide"));
//! # Ok(())
//! # }
//! ```
//!
//! No type of another crate appears in this interface. The crates behind it have more:
//! `p4step-switch` has a typed control plane and takes new architectures and externs, and
//! `p4step-semantics` has derivations in full.

#![warn(missing_docs, missing_debug_implementations)]

mod library;

pub use library::{Device, Engine, Error, Output, Run, Step};
