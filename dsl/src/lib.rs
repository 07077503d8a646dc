//! The Snug language: grammar, inference, typed core and reference interpreter.

pub mod core;
pub mod diagnostic;
pub mod source;
pub mod value;
