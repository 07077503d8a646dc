//! Finding the sizes that meet some conditions, by splitting ranges.
//!
//! A region gives each variable a range, perhaps without an upper end. Writing each variable as its lowest value plus
//! an excess bounds a polynomial over the whole region: `n*n - 5*n + 6` with `n = 4 + e` is `e*e + 3*e + 2`, never
//! zero. A region that a condition rules out is dropped and any other is halved, so a search can end, and prove that
//! it has seen every solution, although sizes have no upper bound.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::condition::Bound;
use crate::polynomial::Term;
use crate::{Condition, Polynomial, TooLarge, Variable};

/// A value for each of some variables.
pub type Assignment = BTreeMap<Variable, BigInt>;

pub(crate) struct Findings {
    /// The smallest first.
    pub solutions: Vec<Assignment>,
    /// Whether there is no other solution.
    pub complete: bool,
}

/// Looks at up to `budget` regions for up to `wanted` solutions.
pub(crate) fn search(conditions: &[Condition], wanted: usize, budget: usize) -> Findings {
    let mut solutions = Vec::new();
    let mut regions = BinaryHeap::from_iter(Region::around(conditions).map(Region::queued));
    for _ in 0..budget {
        let Some(Reverse((_, region))) = regions.pop() else { break };
        if conditions.iter().any(|condition| region.rules_out(condition)) {
            continue;
        }
        match region.halves() {
            Some(halves) => regions.extend(halves.map(Region::queued)),
            None if region.lowest_corner_meets(conditions) => solutions.push(region.lowest_corner()),
            None => {}
        }
        if solutions.len() == wanted {
            break;
        }
    }
    Findings { solutions, complete: regions.is_empty() }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Range {
    lowest: BigInt,
    highest: Option<BigInt>,
}

impl Range {
    fn width(&self) -> Option<BigInt> {
        Some(self.highest.as_ref()? - &self.lowest)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Region(BTreeMap<Variable, Range>);

impl Region {
    /// The region that the bounds among `conditions` leave, or `None` if they leave nothing.
    pub fn around(conditions: &[Condition]) -> Option<Self> {
        let mut ranges: BTreeMap<Variable, Range> =
            conditions.iter().flat_map(Condition::variables).map(|variable| (variable, Range::default())).collect();
        for (variable, bound) in conditions.iter().filter_map(Condition::as_bound) {
            let range = ranges.entry(variable).or_default();
            match bound {
                Bound::Lower(lowest) => range.lowest = lowest.max(range.lowest.clone()),
                Bound::Upper(highest) => range.highest = range.highest.take().into_iter().chain([highest]).min(),
            }
        }
        ranges.values().all(|range| !range.width().is_some_and(|width| width.is_negative())).then_some(Self(ranges))
    }

    fn queued(self) -> Reverse<(BigInt, Self)> {
        Reverse((self.0.values().map(|range| &range.lowest).sum(), self))
    }

    fn lowest_corner(&self) -> Assignment {
        self.0.iter().map(|(&variable, range)| (variable, range.lowest.clone())).collect()
    }

    pub fn lowest_corner_meets(&self, conditions: &[Condition]) -> bool {
        conditions.iter().all(|condition| condition.evaluate(|v| Some(self.0[&v].lowest.clone())) == Some(true))
    }

    /// The polynomial in which each variable stands for its excess over its lowest value.
    pub fn shift(&self, polynomial: &Polynomial) -> Result<Polynomial, TooLarge> {
        polynomial.checked_substitute(|variable| {
            let Range { lowest, highest } = &self.0[&variable];
            if highest.as_ref() == Some(lowest) {
                return Some(lowest.clone().into());
            }
            (!lowest.is_zero()).then(|| Polynomial::variable(variable) + Polynomial::constant(lowest.clone()))
        })
    }

    pub fn rules_out(&self, condition: &Condition) -> bool {
        let Ok(shifted) = self.shift(condition.polynomial()) else { return false };
        let is_negative = |shifted: &Polynomial| self.greatest(shifted).is_some_and(|value| value.is_negative());
        match condition {
            Condition::NonNegative(_) => is_negative(&shifted),
            Condition::Zero(_) => {
                is_negative(&shifted) || is_negative(&-&shifted) || !shifted.stride_divides_constant()
            }
        }
    }

    /// An upper bound of a shifted polynomial, if it has one.
    fn greatest(&self, shifted: &Polynomial) -> Option<BigInt> {
        let at_far_corner = |term: &Term| {
            let mut factors = term.monomial.factors().iter();
            factors.try_fold(term.coefficient.clone(), |product, factor| Some(product * self.0[factor].width()?))
        };
        let rising = shifted.variable_terms().iter().filter(|term| term.coefficient.is_positive());
        Some(rising.map(at_far_corner).sum::<Option<BigInt>>()? + shifted.constant_term())
    }

    /// Splits the narrowest range, or else the endless one that starts lowest. A single point has no halves.
    fn halves(&self) -> Option<[Self; 2]> {
        let (&variable, range) =
            (self.0.iter()).filter(|(_, range)| range.highest.as_ref() != Some(&range.lowest)).min_by_key(
                |(_, range)| (range.highest.is_none(), range.width().unwrap_or_else(|| range.lowest.clone())),
            )?;
        let middle: BigInt = &range.lowest + range.width().map_or_else(|| range.lowest.clone(), |width| width / 2);
        let upper = Range { lowest: &middle + 1, highest: range.highest.clone() };
        let lower = Range { lowest: range.lowest.clone(), highest: Some(middle) };
        Some([lower, upper].map(|half| {
            let mut region = self.clone();
            region.0.insert(variable, half);
            region
        }))
    }
}
