//! Sizes as multivariate polynomials, their equations and their conditions.

use std::collections::BTreeMap;

use num_bigint::BigInt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

/// A sum of products of variables, in normal form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(BTreeMap<Vec<Variable>, BigInt>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    NonNegative(Polynomial),
    Zero(Polynomial),
}
