//! Sizes as multivariate polynomials, their equations and their conditions.
//!
//! Every variable stands for a whole number that is zero or more. The crate knows nothing of syntax: whoever prints a
//! size supplies the names of its variables.

mod condition;
mod display;
mod monomial;
mod polynomial;

pub use condition::Condition;
pub use monomial::Variable;
pub use num_bigint::BigInt;
pub use polynomial::{Polynomial, TooLarge};
