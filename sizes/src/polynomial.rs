//! Polynomials over the integers, kept in a normal form.
//!
//! A polynomial is a sorted list of terms with distinct monomials and no zero coefficient. So two sizes are equal for
//! every value of their variables exactly when their lists are equal: `1 + n` and `n + 1` are one value.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::monomial::{Monomial, Variable};

const MOST_TERMS: usize = 4096;
const HIGHEST_DEGREE: usize = 64;
const WIDEST_COEFFICIENT_BITS: u64 = 4096;
/// The number of products of terms that one checked multiplication may form before they are collected.
const MOST_PRODUCTS: usize = 16 * MOST_TERMS;

/// A size grew past what can be handled in reasonable time. Repeated squaring gets there in a few lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "a size may have up to {MOST_TERMS} terms, degree {HIGHEST_DEGREE} and coefficients of \
             {WIDEST_COEFFICIENT_BITS} bits"
        )
    }
}

impl std::error::Error for TooLarge {}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term {
    pub monomial: Monomial,
    pub coefficient: BigInt,
}

/// A sum of products of variables, in normal form. Clones share their terms; the default is 0.
///
/// The operators never fail. Where the operands come from a program, use [`Self::checked_mul`] and
/// [`Self::checked_substitute`], which refuse to grow without bound.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Polynomial(Option<Rc<[Term]>>);

impl Polynomial {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::term(value.into(), Monomial::default())
    }

    pub fn variable(variable: Variable) -> Self {
        Self::term(BigInt::one(), Monomial::from_iter([variable]))
    }

    pub(crate) fn term(coefficient: BigInt, monomial: Monomial) -> Self {
        Self((!coefficient.is_zero()).then(|| Rc::from([Term { monomial, coefficient }])))
    }

    /// Collects like terms.
    pub(crate) fn from_terms(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        terms.sort_by(|left, right| left.monomial.cmp(&right.monomial));
        terms.dedup_by(|term, kept| {
            let alike = term.monomial == kept.monomial;
            if alike {
                kept.coefficient += &term.coefficient;
            }
            alike
        });
        terms.retain(|term| !term.coefficient.is_zero());
        Self((!terms.is_empty()).then(|| terms.into()))
    }

    pub(crate) fn terms(&self) -> &[Term] {
        self.0.as_deref().unwrap_or_default()
    }

    /// All terms but the constant one.
    pub(crate) fn variable_terms(&self) -> &[Term] {
        match self.terms() {
            [rest @ .., last] if last.monomial.degree() == 0 => rest,
            all => all,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_constant(&self) -> bool {
        self.degree() == 0
    }

    pub fn degree(&self) -> usize {
        self.terms().first().map_or(0, |term| term.monomial.degree())
    }

    /// Each term's coefficient and factors, a power being a repetition.
    pub fn products(&self) -> impl Iterator<Item = (&BigInt, &[Variable])> {
        self.terms().iter().map(|term| (&term.coefficient, term.monomial.factors()))
    }

    fn term_count(&self) -> usize {
        self.terms().len()
    }

    /// The value when every variable is 0.
    pub fn constant_term(&self) -> BigInt {
        self.terms().get(self.variable_terms().len()).map(|term| term.coefficient.clone()).unwrap_or_default()
    }

    pub fn as_constant(&self) -> Option<BigInt> {
        self.is_constant().then(|| self.constant_term())
    }

    /// The value of a constant that fits.
    pub fn as_i64(&self) -> Option<i64> {
        self.as_constant()?.to_i64()
    }

    /// The variable, if the polynomial is nothing more.
    pub fn as_variable(&self) -> Option<Variable> {
        match self.terms() {
            [term] if term.monomial.degree() == 1 && term.coefficient.is_one() => Some(term.monomial.factors()[0]),
            _ => None,
        }
    }

    /// Each variable once, in ascending order.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + use<> {
        let mut variables: smallvec::SmallVec<[Variable; 8]> = self.occurrences().collect();
        variables.sort_unstable();
        variables.dedup();
        variables.into_iter()
    }

    pub fn contains(&self, variable: Variable) -> bool {
        self.occurrences().any(|factor| factor == variable)
    }

    fn occurrences(&self) -> impl Iterator<Item = Variable> {
        self.terms().iter().flat_map(|term| term.monomial.factors()).copied()
    }

    /// The value, or `None` if a variable has none.
    pub fn evaluate<N: Into<BigInt>>(&self, mut value_of: impl FnMut(Variable) -> Option<N>) -> Option<BigInt> {
        let mut total = BigInt::zero();
        for term in self.terms() {
            let mut factors = term.monomial.factors().iter();
            total += factors.try_fold(term.coefficient.clone(), |product, &v| Some(product * value_of(v)?.into()))?;
        }
        Some(total)
    }

    /// Replaces, all at once, the variables for which `replacement` answers.
    pub fn substitute(&self, replacement: impl FnMut(Variable) -> Option<Self>) -> Self {
        let Ok(result) =
            self.substitute_with(replacement, |left, right| Ok::<_, std::convert::Infallible>(left * right));
        result
    }

    /// As [`Self::substitute`], within the limits.
    pub fn checked_substitute(&self, replacement: impl FnMut(Variable) -> Option<Self>) -> Result<Self, TooLarge> {
        self.substitute_with(replacement, Self::checked_mul)?.within_limits()
    }

    pub(crate) fn replace(&self, variable: Variable, value: &Self) -> Result<Self, TooLarge> {
        self.checked_substitute(|other| (other == variable).then(|| value.clone()))
    }

    fn substitute_with<E>(
        &self,
        mut replacement: impl FnMut(Variable) -> Option<Self>,
        multiply: impl Fn(&Self, &Self) -> Result<Self, E>,
    ) -> Result<Self, E> {
        if let Some(variable) = self.as_variable() {
            return Ok(replacement(variable).unwrap_or_else(|| self.clone()));
        }
        let replaced: Vec<_> = self.variables().filter_map(|v| Some((v, replacement(v)?))).collect();
        if replaced.is_empty() {
            return Ok(self.clone());
        }
        let find = |factor: &Variable| replaced.binary_search_by_key(factor, |entry| entry.0).ok();
        let mut terms = Vec::new();
        for term in self.terms() {
            let kept = term.monomial.factors().iter().copied().filter(|factor| find(factor).is_none());
            let mut product = Self::term(term.coefficient.clone(), kept.collect());
            for position in term.monomial.factors().iter().filter_map(find) {
                product = multiply(&product, &replaced[position].1)?;
            }
            terms.extend_from_slice(product.terms());
        }
        Ok(Self::from_terms(terms))
    }

    pub fn checked_mul(&self, other: &Self) -> Result<Self, TooLarge> {
        if self.term_count().saturating_mul(other.term_count()) > MOST_PRODUCTS {
            return Err(TooLarge);
        }
        (self * other).within_limits()
    }

    pub fn within_limits(self) -> Result<Self, TooLarge> {
        let fits = self.term_count() <= MOST_TERMS
            && self.degree() <= HIGHEST_DEGREE
            && self.terms().iter().all(|term| term.coefficient.bits() <= WIDEST_COEFFICIENT_BITS);
        if fits { Ok(self) } else { Err(TooLarge) }
    }

    /// The polynomial that gives `self` when multiplied by `divisor`, if there is one within the limits.
    pub fn divide_exactly(&self, divisor: &Self) -> Option<Self> {
        let leading = divisor.terms().first()?;
        let mut quotient = Vec::new();
        let mut rest = self.clone();
        while let Some(first) = rest.terms().first() {
            let monomial = first.monomial.divided_by(&leading.monomial)?;
            let (coefficient, remainder) = first.coefficient.div_rem(&leading.coefficient);
            if !remainder.is_zero() || quotient.len() == MOST_TERMS {
                return None;
            }
            rest = (&rest - divisor * Self::term(coefficient.clone(), monomial.clone())).within_limits().ok()?;
            quotient.push(Term { monomial, coefficient });
        }
        Some(Self::from_terms(quotient))
    }

    /// The two polynomials without a negative coefficient whose difference this is.
    pub fn sides(&self) -> (Self, Self) {
        (
            self.terms_where(|term| term.coefficient.is_positive()),
            -self.terms_where(|term| term.coefficient.is_negative()),
        )
    }

    pub(crate) fn terms_where(&self, keep: impl Fn(&Term) -> bool) -> Self {
        Self::from_terms(self.terms().iter().filter(|term| keep(term)).cloned())
    }

    pub(crate) fn map_coefficients(&self, map: impl Fn(&BigInt) -> BigInt) -> Self {
        let mapped = |term: &Term| Term { monomial: term.monomial.clone(), coefficient: map(&term.coefficient) };
        Self::from_terms(self.terms().iter().map(mapped))
    }

    /// The greatest common divisor of the coefficients, the constant term left out. It is 0 for a constant.
    pub(crate) fn stride(&self) -> BigInt {
        self.variable_terms().iter().fold(BigInt::zero(), |divisor, term| divisor.gcd(&term.coefficient))
    }

    /// If not, the polynomial is never zero: `2*n - 7` is always odd.
    pub(crate) fn stride_divides_constant(&self) -> bool {
        self.constant_term().is_multiple_of(&self.stride())
    }

    /// The same roots with the smallest coefficients.
    pub(crate) fn primitive(&self) -> Self {
        let divisor = self.stride().gcd(&self.constant_term());
        self.map_coefficients(|coefficient| coefficient / &divisor)
    }

    /// Whether no coefficient is negative, so that no value is.
    pub fn is_plainly_non_negative(&self) -> bool {
        self.terms().iter().all(|term| term.coefficient.is_positive())
    }

    pub(crate) fn coefficient(&self, monomial: &Monomial) -> Option<&BigInt> {
        let position = self.terms().binary_search_by(|term| term.monomial.cmp(monomial)).ok()?;
        Some(&self.terms()[position].coefficient)
    }

    pub(crate) fn scaled(&self, factor: &BigInt) -> Self {
        self.map_coefficients(|coefficient| coefficient * factor)
    }

    /// What multiplies each power of `variable`, from power 0 up.
    pub(crate) fn by_powers_of(&self, variable: Variable) -> Vec<Self> {
        let mut powers = vec![Vec::new()];
        for term in self.terms() {
            let monomial: Monomial = term.monomial.factors().iter().copied().filter(|&v| v != variable).collect();
            let power = term.monomial.degree() - monomial.degree();
            powers.resize(powers.len().max(power + 1), Vec::new());
            powers[power].push(Term { monomial, coefficient: term.coefficient.clone() });
        }
        powers.into_iter().map(Self::from_terms).collect()
    }

    /// The variables that occur once, as a term `v` or `-v`, each with whether it is added.
    pub(crate) fn isolated_variables(&self) -> impl Iterator<Item = (Variable, bool)> {
        let terms = self.variable_terms();
        let (products, linear) = terms.split_at(terms.partition_point(|term| term.monomial.degree() > 1));
        linear
            .iter()
            .filter(|term| term.coefficient.magnitude().is_one())
            .map(|term| (term.monomial.factors()[0], term.coefficient.is_positive()))
            .filter(|(variable, _)| !products.iter().any(|term| term.monomial.factors().contains(variable)))
    }

    /// The value of an isolated variable at which the polynomial is zero.
    pub(crate) fn solved_for(&self, (variable, added): (Variable, bool)) -> Self {
        let rest = self.terms_where(|term| term.monomial.factors() != [variable]);
        if added { -rest } else { rest }
    }

    fn plus(&self, other: &Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ => Self::from_terms(self.terms().iter().chain(other.terms()).cloned()),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        if self == other {
            return Self::default();
        }
        let negated = |term: &Term| Term { monomial: term.monomial.clone(), coefficient: -&term.coefficient };
        Self::from_terms(self.terms().iter().cloned().chain(other.terms().iter().map(negated)))
    }

    fn times(&self, other: &Self) -> Self {
        Self::from_terms(self.terms().iter().flat_map(|left| {
            other.terms().iter().map(|right| Term {
                monomial: left.monomial.times(&right.monomial),
                coefficient: &left.coefficient * &right.coefficient,
            })
        }))
    }
}

/// Implements an operator for owned and borrowed operands, and with a plain integer on the right.
macro_rules! operator {
    ($trait:ident, $method:ident, $implementation:ident) => {
        operator!($trait, $method, $implementation, Polynomial);
        operator!($trait, $method, $implementation, &Polynomial);
    };
    ($trait:ident, $method:ident, $implementation:ident, $left:ty) => {
        impl $trait<&Polynomial> for $left {
            type Output = Polynomial;
            fn $method(self, other: &Polynomial) -> Polynomial {
                self.$implementation(other)
            }
        }
        impl $trait<Polynomial> for $left {
            type Output = Polynomial;
            fn $method(self, other: Polynomial) -> Polynomial {
                self.$implementation(&other)
            }
        }
        impl $trait<i64> for $left {
            type Output = Polynomial;
            fn $method(self, other: i64) -> Polynomial {
                self.$implementation(&Polynomial::constant(other))
            }
        }
    };
}

operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);

impl Neg for &Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        self.map_coefficients(|coefficient| -coefficient)
    }
}

impl Neg for Polynomial {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl Sum for Polynomial {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        Self::from_terms(parts.flat_map(|part| part.terms().to_vec()))
    }
}

impl From<Variable> for Polynomial {
    fn from(variable: Variable) -> Self {
        Self::variable(variable)
    }
}

macro_rules! from_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Polynomial {
            fn from(value: $integer) -> Self {
                Self::constant(value)
            }
        }
    )*};
}

from_integer!(i32, u32, i64, u64, i128, u128, usize, BigInt);
