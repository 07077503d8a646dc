//! Solving one equation by finding a factor of it.

use num_integer::Integer;
use num_traits::{Signed, Zero};

use crate::monomial::Monomial;
use crate::polynomial::Term;
use crate::{Condition, Facts, Polynomial, Variable};

const MOST_ROOT_TERMS: usize = 16;

/// A factor that the facts keep from zero, and what is left without it. `n*k - k*m` has `k`, and so has any equation
/// `a*v + b` in which `a` divides `b`.
pub(super) fn cancel(equation: &Polynomial, facts: &Facts) -> Option<(Polynomial, Polynomial)> {
    let single = equation.terms().last()?.monomial.factors().iter().map(|&variable| Polynomial::variable(variable));
    let coefficients = equation.variables().flat_map(|variable| equation.by_powers_of(variable).pop());
    single.chain(coefficients).filter(|factor| !factor.is_constant()).find_map(|factor| {
        let factor = factor.primitive().scaled(&factor.terms()[0].coefficient.signum());
        let quotient = equation.divide_exactly(&factor).filter(|quotient| !quotient.is_constant())?;
        facts.exclude(&Condition::Zero(factor.clone())).then_some((factor, quotient))
    })
}

/// The value of `unknown` if only one is possible. `n*n - m*m` is `(n - m)*(n + m)`, and the second factor is zero
/// only where the first is too.
pub(super) fn only_root(equation: &Polynomial, unknown: Variable, facts: &Facts) -> Option<Polynomial> {
    let root = polynomial_root(equation, unknown)?;
    let factor = Polynomial::variable(unknown) - &root;
    let mut with_other_root = facts.about(equation.variables());
    with_other_root.push(Condition::Zero(equation.divide_exactly(&factor)?));
    Facts::new(&with_other_root).imply(&Condition::Zero(factor)).then_some(root)
}

/// Builds a root from its highest term down by Newton's method, as one takes a square root digit by digit.
fn polynomial_root(equation: &Polynomial, unknown: Variable) -> Option<Polynomial> {
    let powers = equation.by_powers_of(unknown);
    let [lowest, _, .., highest] = powers.as_slice() else { return None };
    let mut root = nth_root(&cancelling_term(lowest, highest)?, powers.len() - 1)?;
    let slope = (powers.iter().enumerate().skip(1).rev())
        .fold(Polynomial::default(), |sum, (power, part)| sum * Polynomial::from(unknown) + part.scaled(&power.into()));
    for _ in 0..MOST_ROOT_TERMS {
        let error = equation.replace(unknown, &root).ok()?;
        if error.is_zero() {
            return Some(root);
        }
        let correction = cancelling_term(&error, &slope.replace(unknown, &root).ok()?)?;
        root = root + Polynomial::from_terms([correction]);
    }
    None
}

/// The term `t` for which `error + t*slope` loses the leading term of `error`.
fn cancelling_term(error: &Polynomial, slope: &Polynomial) -> Option<Term> {
    let (error, slope) = (error.terms().first()?, slope.terms().first()?);
    let (quotient, remainder) = error.coefficient.div_rem(&slope.coefficient);
    let monomial = error.monomial.divided_by(&slope.monomial)?;
    remainder.is_zero().then(|| Term { monomial, coefficient: -quotient })
}

/// Exact if the term is a power; the caller finds out if it was not.
fn nth_root(term: &Term, degree: usize) -> Option<Polynomial> {
    let monomial: Monomial = term.monomial.factors().iter().copied().step_by(degree).collect();
    let degree = u32::try_from(degree).ok()?;
    term.coefficient.is_positive().then(|| Polynomial::term(term.coefficient.nth_root(degree), monomial))
}
