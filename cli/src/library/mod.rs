//! The public interface. The other modules of the package belong to the binary.

mod device;
mod error;
mod step;

pub use device::{Device, Engine, Output, Run};
pub use error::Error;
pub use step::Step;
