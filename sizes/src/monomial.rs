//! Products of variables, and the order that puts a polynomial's terms in one sequence.

use std::cmp::Ordering;

use smallvec::SmallVec;

/// An unknown size. Within a sum or a product, lower numbers are printed first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

/// The factors of a product in ascending order, a power being a repetition. The empty product is 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(SmallVec<[Variable; 4]>);

impl Monomial {
    pub fn factors(&self) -> &[Variable] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    pub fn times(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let mut rest = self.0.clone();
        for factor in &divisor.0 {
            rest.remove(rest.binary_search(factor).ok()?);
        }
        Some(Self(rest))
    }
}

impl FromIterator<Variable> for Monomial {
    fn from_iter<I: IntoIterator<Item = Variable>>(factors: I) -> Self {
        let mut factors: SmallVec<_> = factors.into_iter().collect();
        factors.sort_unstable();
        Self(factors)
    }
}

/// Highest degree first. Multiplying two monomials by a third keeps their order, which long division relies on.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        other.degree().cmp(&self.degree()).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
