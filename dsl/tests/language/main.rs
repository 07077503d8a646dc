//! The language, tested from source text.

mod arrays;
mod causality;
mod diagnostics;
mod elementary;
mod front_end;
mod instances;
mod limits;
mod manual;
mod modules;
mod numbers;
mod pasting;
mod programs;
mod signatures;
mod streams;
mod sugar;
mod syntax;
mod verifier;
