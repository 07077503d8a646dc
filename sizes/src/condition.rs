//! Conditions on sizes.
//!
//! Sizes are whole numbers, so `a > b` is `a - b - 1 >= 0`, and two forms express every comparison.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::{Polynomial, TooLarge, Variable};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Condition {
    NonNegative(Polynomial),
    Zero(Polynomial),
}

/// One end of the values that a variable may take, itself included.
#[derive(Clone, Debug)]
pub(crate) enum Bound {
    Lower(BigInt),
    Upper(BigInt),
}

impl Condition {
    /// `left >= right`
    pub fn at_least(left: &Polynomial, right: &Polynomial) -> Self {
        Self::NonNegative(left - right)
    }

    /// `left <= right`
    pub fn at_most(left: &Polynomial, right: &Polynomial) -> Self {
        Self::NonNegative(right - left)
    }

    /// `left > right`
    pub fn greater(left: &Polynomial, right: &Polynomial) -> Self {
        Self::NonNegative(left - right - 1)
    }

    /// `left < right`
    pub fn less(left: &Polynomial, right: &Polynomial) -> Self {
        Self::greater(right, left)
    }

    /// `left == right`
    pub fn equal(left: &Polynomial, right: &Polynomial) -> Self {
        Self::Zero(left - right)
    }

    /// What is compared with zero.
    pub fn polynomial(&self) -> &Polynomial {
        let (Self::NonNegative(polynomial) | Self::Zero(polynomial)) = self;
        polynomial
    }

    pub fn with_polynomial(&self, polynomial: Polynomial) -> Self {
        match self {
            Self::NonNegative(_) => Self::NonNegative(polynomial),
            Self::Zero(_) => Self::Zero(polynomial),
        }
    }

    /// The opposite condition. An equality has none, since `!=` is not a condition.
    pub fn negated(&self) -> Option<Self> {
        match self {
            Self::NonNegative(polynomial) => Some(Self::NonNegative(-polynomial - 1)),
            Self::Zero(_) => None,
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> + use<> {
        self.polynomial().variables()
    }

    pub fn substitute(&self, replacement: impl FnMut(Variable) -> Option<Polynomial>) -> Self {
        self.with_polynomial(self.polynomial().substitute(replacement))
    }

    pub fn checked_substitute(
        &self,
        replacement: impl FnMut(Variable) -> Option<Polynomial>,
    ) -> Result<Self, TooLarge> {
        Ok(self.with_polynomial(self.polynomial().checked_substitute(replacement)?))
    }

    /// Whether it holds, or `None` if a variable has no value.
    pub fn evaluate<N: Into<BigInt>>(&self, value_of: impl FnMut(Variable) -> Option<N>) -> Option<bool> {
        let value = self.polynomial().evaluate(value_of)?;
        Some(match self {
            Self::NonNegative(_) => !value.is_negative(),
            Self::Zero(_) => value.is_zero(),
        })
    }

    /// Whether a condition without variables holds.
    pub fn as_constant(&self) -> Option<bool> {
        self.evaluate(|_| None::<BigInt>)
    }

    /// The condition as `v >= c` or `v <= c`, if it is that simple.
    pub(crate) fn as_bound(&self) -> Option<(Variable, Bound)> {
        let Self::NonNegative(polynomial) = self else { return None };
        if polynomial.variable_terms().len() != 1 {
            return None;
        }
        let (variable, added) = polynomial.isolated_variables().next()?;
        let constant = polynomial.constant_term();
        Some((variable, if added { Bound::Lower(-constant) } else { Bound::Upper(constant) }))
    }

    /// Whether the signs of its coefficients alone show that it holds.
    pub fn is_plainly_true(&self) -> bool {
        match self {
            Self::NonNegative(polynomial) => polynomial.is_plainly_non_negative(),
            Self::Zero(polynomial) => polynomial.is_zero(),
        }
    }

    /// The inequalities of which one holds wherever this condition fails.
    pub(crate) fn failures(&self) -> impl Iterator<Item = Self> + use<> {
        let above = matches!(self, Self::Zero(_)).then(|| self.polynomial() - 1);
        [-self.polynomial() - 1].into_iter().chain(above).map(Self::NonNegative)
    }

    /// The same condition in lowest terms: `2*n >= 3` is `n >= 2`, and `2*n == 3` is the constant `0 >= 1`.
    pub fn normalized(&self) -> Self {
        let constant = |holds: bool| Self::NonNegative(Polynomial::constant(if holds { 0 } else { -1 }));
        if let Some(holds) = self.as_constant() {
            return constant(holds);
        }
        let polynomial = self.polynomial();
        let mut divisor = polynomial.stride();
        if let Self::Zero(_) = self {
            if !polynomial.stride_divides_constant() {
                return constant(false);
            }
            divisor *= polynomial.terms()[0].coefficient.signum();
        }
        if divisor.is_one() {
            return self.clone();
        }
        self.with_polynomial(polynomial.map_coefficients(|coefficient| coefficient.div_floor(&divisor)))
    }
}
