//! Access levels: a chain, in which a sum is the more open of two and a product the more closed.

use super::{Interval, Measure, Semiring};

/// The most open place that anything which depends on a value reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    Nowhere,
    /// A result or an `extern`'s parameter that is `@ secret`.
    Secret,
    /// The result of a function that is not exported.
    Caller,
    /// C, where no grade protects it.
    Public,
}

impl Semiring for Level {
    fn zero() -> Self {
        Self::Nowhere
    }

    fn one() -> Self {
        Self::Public
    }

    fn plus(&self, other: &Self) -> Self {
        self.join(other)
    }

    fn times(&self, other: &Self) -> Self {
        *self.min(other)
    }

    fn join(&self, other: &Self) -> Self {
        *self.max(other)
    }
}

impl Measure for Level {
    fn of(_: &Interval, level: Level) -> Self {
        level
    }
}
