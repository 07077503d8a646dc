//! The structural lattice: counts that tell apart only none, one and many.
//!
//! ```text
//!          Unrestricted
//!           /        \
//!       Affine      Relevant
//!       /    \      /
//!   Absent    Linear
//! ```

use std::fmt;

use sizes::Polynomial;

use super::{Interval, Level, Measure, Semiring};

/// Whether a value may go unused, and whether it may be used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    /// Never used: it need not be computed.
    Absent,
    /// Used exactly once.
    Linear,
    /// Used at most once: it can be computed where it is used.
    Affine,
    /// Used at least once: it can be computed ahead of a branch.
    Relevant,
    Unrestricted,
}

impl Usage {
    pub const ALL: [Usage; 5] = [Self::Absent, Self::Linear, Self::Affine, Self::Relevant, Self::Unrestricted];

    /// The least usage that allows from `least` to `most` uses.
    pub fn between(least: u64, most: u64) -> Self {
        match (least, most) {
            (_, 0) => Self::Absent,
            (0, 1) => Self::Affine,
            (_, 1) => Self::Linear,
            (0, _) => Self::Unrestricted,
            _ => Self::Relevant,
        }
    }

    /// Combines the fewest uses of two, and the most, where 2 stands for many.
    fn combine(self, other: Self, least: fn(u64, u64) -> u64, most: fn(u64, u64) -> u64) -> Self {
        let bounds = |usage| match usage {
            Self::Absent => (0, 0),
            Self::Linear => (1, 1),
            Self::Affine => (0, 1),
            Self::Relevant => (1, 2),
            Self::Unrestricted => (0, 2),
        };
        let (a, b) = (bounds(self), bounds(other));
        Self::between(least(a.0, b.0), most(a.1, b.1))
    }
}

impl Semiring for Usage {
    fn zero() -> Self {
        Self::Absent
    }

    fn one() -> Self {
        Self::Linear
    }

    fn plus(&self, other: &Self) -> Self {
        self.combine(*other, u64::saturating_add, u64::saturating_add)
    }

    fn times(&self, other: &Self) -> Self {
        self.combine(*other, u64::saturating_mul, u64::saturating_mul)
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(*other, u64::min, u64::max)
    }
}

impl Measure for Usage {
    fn of(count: &Interval, _: Level) -> Self {
        let is_certain = count.least.0.as_ref().is_none_or(|least| (least - 1).is_plainly_non_negative());
        let most = count.most.0.as_ref().and_then(Polynomial::as_i64).map_or(u64::MAX, i64::unsigned_abs);
        Self::between(is_certain.into(), most)
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Absent => "never used",
            Self::Linear => "used once",
            Self::Affine => "used at most once",
            Self::Relevant => "used at least once",
            Self::Unrestricted => "used any number of times",
        })
    }
}
