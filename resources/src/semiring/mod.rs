//! The things that can be counted.
//!
//! | Semiring | A grade says |
//! |---|---|
//! | [`Exact`] | how many uses there are, as a size |
//! | [`AtLeast`], [`AtMost`], [`Interval`] | how few, how many, or both |
//! | [`Usage`] | whether a value may be dropped, and whether it may be shared |
//! | [`Level`] | who gets to see it |
//! | [`Schedule`] | when each use starts and ends |
//! | `(A, B)` | both |

mod counts;
mod level;
mod schedule;
mod usage;

use std::fmt::Debug;
use std::hash::Hash;

pub use counts::{AtLeast, AtMost, Exact, Interval};
pub use level::Level;
pub use schedule::{Clash, Schedule, Stage};
pub use usage::Usage;

/// A semiring with an order, in which a greater grade allows more. Every operation is monotone.
pub trait Semiring: Clone + Debug + Eq + Hash {
    /// No use.
    fn zero() -> Self;

    /// One use.
    fn one() -> Self;

    /// These uses, and also the others.
    fn plus(&self, other: &Self) -> Self;

    /// The other uses, for each of these.
    fn times(&self, other: &Self) -> Self;

    /// These uses or the others: the least grade that allows both.
    fn join(&self, other: &Self) -> Self;

    /// Subtyping: whether a value that may be used as `allowed` says may be used in this way.
    fn is_within(&self, allowed: &Self) -> bool {
        self.join(allowed) == *allowed
    }

    /// A grade that allows this one and the `grown` one, and is so much greater that widening cannot go on for ever.
    fn widen(&self, grown: &Self) -> Self {
        self.join(grown)
    }
}

/// A semiring in which the engine can infer.
pub trait Measure: Semiring {
    /// What it keeps of so many uses at such a level. It must preserve sums and products.
    fn of(count: &Interval, level: Level) -> Self;

    /// What it keeps of one use in this part of the time.
    fn during(_: &Stage) -> Self {
        Self::one()
    }
}

impl<A: Semiring, B: Semiring> Semiring for (A, B) {
    fn zero() -> Self {
        (A::zero(), B::zero())
    }

    fn one() -> Self {
        (A::one(), B::one())
    }

    fn plus(&self, other: &Self) -> Self {
        (self.0.plus(&other.0), self.1.plus(&other.1))
    }

    fn times(&self, other: &Self) -> Self {
        (self.0.times(&other.0), self.1.times(&other.1))
    }

    fn join(&self, other: &Self) -> Self {
        (self.0.join(&other.0), self.1.join(&other.1))
    }

    fn widen(&self, grown: &Self) -> Self {
        (self.0.widen(&grown.0), self.1.widen(&grown.1))
    }
}

impl<A: Measure, B: Measure> Measure for (A, B) {
    fn of(count: &Interval, level: Level) -> Self {
        (A::of(count, level), B::of(count, level))
    }

    fn during(stage: &Stage) -> Self {
        (A::during(stage), B::during(stage))
    }
}
