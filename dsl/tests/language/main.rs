//! The language, tested from source text.

mod arrays;
mod causality;
mod elementary;
mod instances;
mod numbers;
mod programs;
mod streams;
mod verifier;
