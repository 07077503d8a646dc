//! Snug compiles size-generic array and stream programs to static C for Cortex-M.

pub mod data;
