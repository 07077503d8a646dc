//! The Snug language: grammar, inference, typed core and reference interpreter.

pub mod core;
mod dependence;
pub mod diagnostic;
mod files;
mod instantiate;
pub mod interpreter;
pub mod source;
mod stack;
pub mod value;
mod verify;

pub use files::Files;
pub use instantiate::instantiate;
pub use verify::{Violation, verify};
