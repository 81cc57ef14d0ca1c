//! Source text to [`lang::Program`].
