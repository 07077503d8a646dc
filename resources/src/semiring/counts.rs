//! Counts that are sizes. In each, `None` stands for more than any size.
//!
//! Neither of two polynomials need be the greater at all sizes, so bounds are joined term by term: at most `n` or at
//! most `1` is at most `n + 1`. Between constants that loses nothing.

use sizes::Polynomial;

use super::{Level, Measure, Semiring};

type Count = Option<Polynomial>;

fn sum(a: &Count, b: &Count) -> Count {
    match (a.as_ref()?, b.as_ref()?) {
        (zero, other) | (other, zero) if zero.is_zero() => Some(other.clone()),
        (a, b) => (a + b).within_limits().ok(),
    }
}

fn product(a: &Count, b: &Count) -> Count {
    if [a, b].into_iter().flatten().any(Polynomial::is_zero) {
        return Some(Polynomial::default());
    }
    match (a.as_ref()?, b.as_ref()?) {
        (one, other) | (other, one) if one.as_i64() == Some(1) => Some(other.clone()),
        (a, b) => a.checked_mul(b).ok(),
    }
}

/// The terms in which `a` exceeds `b`.
fn excess(a: &Polynomial, b: &Polynomial) -> Polynomial {
    (a - b).sides().0
}

/// The operations that all counts share.
macro_rules! arithmetic {
    () => {
        fn zero() -> Self {
            Self(Some(Polynomial::default()))
        }

        fn one() -> Self {
            Self(Some(1.into()))
        }

        fn plus(&self, other: &Self) -> Self {
            Self(sum(&self.0, &other.0))
        }

        fn times(&self, other: &Self) -> Self {
            Self(product(&self.0, &other.0))
        }
    };
}

/// Exactly so many uses on every path. `None` allows any number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exact(pub Option<Polynomial>);

impl Semiring for Exact {
    arithmetic!();

    fn join(&self, other: &Self) -> Self {
        if self == other { self.clone() } else { Self(None) }
    }
}

impl Measure for Exact {
    fn of(count: &Interval, _: Level) -> Self {
        Self(count.as_exact().cloned())
    }
}

/// No more uses than this on any path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AtMost(pub Option<Polynomial>);

impl Semiring for AtMost {
    arithmetic!();

    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            _ if self == other => self.clone(),
            (Some(a), Some(b)) => Self(Some(a + excess(b, a))),
            _ => Self(None),
        }
    }

    fn widen(&self, grown: &Self) -> Self {
        if grown.is_within(self) { self.clone() } else { Self(None) }
    }
}

impl Measure for AtMost {
    fn of(count: &Interval, _: Level) -> Self {
        count.most.clone()
    }
}

/// No fewer uses than this on any path. The smaller count allows more, and so is the greater grade.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AtLeast(pub Option<Polynomial>);

impl Semiring for AtLeast {
    arithmetic!();

    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            _ if self == other => self.clone(),
            (None, only) | (only, None) => Self(only.clone()),
            (Some(a), Some(b)) => {
                // Of `n - 1` and `m - 1` that leaves -1, and the product of two such bounds would be no bound.
                let common = a - excess(a, b);
                let is_count = common == *a || common == *b || common.is_plainly_non_negative();
                if is_count { Self(Some(common)) } else { Self::zero() }
            }
        }
    }

    fn widen(&self, grown: &Self) -> Self {
        if grown.is_within(self) { self.clone() } else { Self::zero() }
    }
}

impl Measure for AtLeast {
    fn of(count: &Interval, _: Level) -> Self {
        count.least.clone()
    }
}

/// A number of uses between two bounds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub least: AtLeast,
    pub most: AtMost,
}

impl Interval {
    pub fn between(least: impl Into<Polynomial>, most: impl Into<Polynomial>) -> Self {
        Self { least: AtLeast(Some(least.into())), most: AtMost(Some(most.into())) }
    }

    pub fn exactly(count: impl Into<Polynomial>) -> Self {
        let count = count.into();
        Self::between(count.clone(), count)
    }

    pub fn at_most(count: impl Into<Polynomial>) -> Self {
        Self::between(Polynomial::default(), count)
    }

    pub fn at_least(count: impl Into<Polynomial>) -> Self {
        Self { least: AtLeast(Some(count.into())), most: AtMost(None) }
    }

    /// The interval that is within every other: as many uses, and as few, as anyone could ask for.
    pub fn accommodating() -> Self {
        Self { least: AtLeast(None), most: AtMost::zero() }
    }

    pub fn as_exact(&self) -> Option<&Polynomial> {
        self.most.0.as_ref().filter(|_| self.least.0 == self.most.0)
    }
}

impl Semiring for Interval {
    fn zero() -> Self {
        Self { least: AtLeast::zero(), most: AtMost::zero() }
    }

    fn one() -> Self {
        Self { least: AtLeast::one(), most: AtMost::one() }
    }

    fn plus(&self, other: &Self) -> Self {
        Self { least: self.least.plus(&other.least), most: self.most.plus(&other.most) }
    }

    fn times(&self, other: &Self) -> Self {
        Self { least: self.least.times(&other.least), most: self.most.times(&other.most) }
    }

    fn join(&self, other: &Self) -> Self {
        Self { least: self.least.join(&other.least), most: self.most.join(&other.most) }
    }

    fn widen(&self, grown: &Self) -> Self {
        Self { least: self.least.widen(&grown.least), most: self.most.widen(&grown.most) }
    }
}

impl Measure for Interval {
    fn of(count: &Interval, _: Level) -> Self {
        count.clone()
    }
}
