//! The Snug language: grammar, inference, typed core and reference interpreter.

pub mod core;
pub mod diagnostic;
mod files;
pub mod source;
pub mod value;

pub use files::Files;
