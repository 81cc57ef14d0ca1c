//! The typed core language: what the front end produces and both engines run.
//!
//! A [`Program`] is P4 with the static work done. Names are resolved, types are
//! concrete, casts are explicit, and each parser or control instance has its own
//! copy of the code. It is still the user's program: nothing is inlined or
//! reordered, and every term keeps its [`Span`].
//!
//! The enums of terms, types and values are exhaustive on purpose: an engine that
//! forgets a construct must not compile. Terms grow with the language, so they are no
//! part of the public interface.

mod diagnostic;
mod program;
mod source;
mod table;
pub mod target;
mod term;
mod types;
mod value;
mod walk;

pub use dashu_int::{IBig, UBig};
pub use diagnostic::*;
pub use program::*;
pub use source::*;
pub use table::*;
#[doc(hidden)]
pub use term::*;
pub use types::*;
pub use value::*;

/// An identifier. Cheap to clone.
pub type Name = std::sync::Arc<str>;
