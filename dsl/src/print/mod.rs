//! Printed forms: signatures for people, and the syntax tree and the generic core for `--dump`.

mod generic;
mod signature;
mod syntax;

pub use generic::dump_generic;
pub(crate) use signature::Notation;
pub use signature::signatures;
