//! Benchmarks of the compiler.
