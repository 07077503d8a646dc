//! From a concrete program to tuned loops.
