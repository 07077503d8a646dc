//! Showing that no sizes meet a few conditions together.
//!
//! Equalities that define a variable are substituted away. Each variable is then counted from its lower bound, which
//! makes `n*k >= n` plain given `k >= 1`. What remains is treated as linear in its monomials, none of which is
//! negative, and these are eliminated one by one (Fourier and Motzkin's method) until `0 >= 1` appears. Where that is
//! not enough, products of the conditions join in, and last comes a short search.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use crate::monomial::Monomial;
use crate::search::{Region, search};
use crate::{Condition, Polynomial, TooLarge};

const MOST_ROWS: usize = 256;
const MOST_PRODUCTS: usize = 64;
const SEARCH_BUDGET: usize = 96;

/// `true` is a proof; `false` says nothing.
pub(super) fn refute(conditions: Vec<Condition>) -> bool {
    let Ok(conditions) = without_definitions(conditions) else { return false };
    let Some(region) = Region::around(&conditions) else { return true };
    if region.lowest_corner_meets(&conditions) {
        return false;
    }
    if conditions.iter().any(|condition| region.rules_out(condition)) {
        return true;
    }
    let rows = inequalities(&conditions, &region);
    if combine_to_absurdity(rows.clone()) {
        return true;
    }
    if conditions.iter().all(|condition| matches!(condition, Condition::NonNegative(size) if size.degree() <= 1)) {
        return false;
    }
    combine_to_absurdity(with_products(rows)) || {
        let findings = search(&conditions, 1, SEARCH_BUDGET);
        findings.complete && findings.solutions.is_empty()
    }
}

/// Uses each `v == p` to remove `v`, of which only `p >= 0` remains.
fn without_definitions(mut conditions: Vec<Condition>) -> Result<Vec<Condition>, TooLarge> {
    loop {
        conditions = conditions.iter().map(Condition::normalized).collect();
        let definition = conditions.iter().find_map(|condition| {
            let Condition::Zero(polynomial) = condition else { return None };
            polynomial.isolated_variables().next().map(|isolated| (isolated.0, polynomial.solved_for(isolated)))
        });
        let Some((variable, value)) = definition else { return Ok(conditions) };
        for condition in &mut conditions {
            *condition = condition.with_polynomial(condition.polynomial().replace(variable, &value)?);
        }
        conditions.push(Condition::NonNegative(value));
    }
}

/// Polynomials that are zero or more, in variables counted from their lower bounds.
fn inequalities(conditions: &[Condition], region: &Region) -> Vec<Polynomial> {
    let mut rows = Vec::new();
    for condition in conditions {
        let Ok(shifted) = region.shift(condition.polynomial()) else { continue };
        if let Condition::Zero(_) = condition {
            rows.push(-&shifted);
        }
        rows.push(shifted);
    }
    rows.retain(|row| !row.is_plainly_non_negative());
    rows
}

/// Adds the products of two rows, or of a row and a variable, that do not raise the degree: `n >= k` gives
/// `n*m >= k*m`.
fn with_products(mut rows: Vec<Polynomial>) -> Vec<Polynomial> {
    let degree = rows.iter().map(Polynomial::degree).max().unwrap_or(0);
    let nonlinear = rows.iter().flat_map(Polynomial::terms).filter(|term| term.monomial.degree() > 1);
    let variables: BTreeSet<_> = nonlinear.flat_map(|term| term.monomial.factors()).copied().collect();
    let variables: Vec<Polynomial> = variables.into_iter().map(Polynomial::variable).collect();
    let pairs = (rows.iter().enumerate())
        .flat_map(|(index, row)| variables.iter().chain(&rows[index..]).map(move |factor| (row, factor)));
    let products: Vec<Polynomial> = pairs
        .filter(|(row, factor)| row.degree() + factor.degree() <= degree)
        .take(MOST_PRODUCTS)
        .filter_map(|(row, factor)| row.checked_mul(factor).ok())
        .collect();
    rows.extend(products);
    rows
}

fn combine_to_absurdity(mut rows: Vec<Polynomial>) -> bool {
    loop {
        if rows.iter().any(|row| (-row - 1).is_plainly_non_negative()) {
            return true;
        }
        let Some(monomial) = cheapest_to_eliminate(&rows) else { return false };
        rows = eliminate(rows, &monomial);
    }
}

fn cheapest_to_eliminate(rows: &[Polynomial]) -> Option<Monomial> {
    let mut signs: BTreeMap<&Monomial, [usize; 2]> = BTreeMap::new();
    for term in rows.iter().flat_map(Polynomial::variable_terms) {
        signs.entry(&term.monomial).or_default()[usize::from(term.coefficient.is_negative())] += 1;
    }
    let (monomial, [added, subtracted]) =
        signs.into_iter().min_by_key(|(_, [added, subtracted])| added * subtracted)?;
    (rows.len() + added * subtracted <= MOST_ROWS).then(|| monomial.clone())
}

/// Replaces the rows that mention `monomial` by each sum of a lower and an upper bound on it.
fn eliminate(rows: Vec<Polynomial>, monomial: &Monomial) -> Vec<Polynomial> {
    let mut lower = vec![(1.into(), Polynomial::term(1.into(), monomial.clone()))];
    let mut upper = Vec::new();
    let mut result = BTreeSet::new();
    for row in rows {
        match row.coefficient(monomial).cloned() {
            Some(coefficient) if coefficient.is_positive() => lower.push((coefficient, row)),
            Some(coefficient) => upper.push((-coefficient, row)),
            None => drop(result.insert(row)),
        }
    }
    for (lower_weight, lower_row) in &lower {
        for (upper_weight, upper_row) in &upper {
            let sum = Condition::NonNegative(lower_row.scaled(upper_weight) + upper_row.scaled(lower_weight));
            if !sum.is_plainly_true() {
                result.extend(sum.normalized().polynomial().clone().within_limits());
            }
        }
    }
    result.into_iter().collect()
}
