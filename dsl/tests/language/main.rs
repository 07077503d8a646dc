//! The language, tested from source text.

mod arrays;
mod causality;
mod elementary;
mod instances;
mod numbers;
mod programs;
mod streams;
mod verifier;
mod diagnostics;
mod front_end;
mod limits;
mod modules;
mod pasting;
mod signatures;
mod sugar;
mod syntax;
