//! Polynomial arithmetic against `polynomial-ring`.
//!
//! That crate has one variable, `t`. With `t`, `t^B` and `t^(B*B)` for our three, and every exponent below `B`,
//! different polynomials stay different.

use proptest::prelude::*;
use sizes::{BigInt, Polynomial, TooLarge, Variable};

use crate::notation::{name, size, variable};

type Reference = polynomial_ring::Polynomial<i128>;
type Terms = Vec<(i64, [usize; 3])>;

const BASE: usize = 7;

fn terms(highest_exponent: usize) -> impl Strategy<Value = Terms> {
    prop::collection::vec((-1000..=1000i64, prop::array::uniform3(0..=highest_exponent)), 0..5)
}

fn ours(terms: &Terms) -> Polynomial {
    let term = |(coefficient, exponents): &(i64, [usize; 3])| {
        let factors = (0..).zip(exponents).flat_map(|(index, &exponent)| vec![Variable(index); exponent]);
        factors.fold(Polynomial::from(*coefficient), |product, factor| product * Polynomial::from(factor))
    };
    terms.iter().map(term).sum()
}

fn theirs(terms: &Terms) -> Reference {
    let term = |&(coefficient, [a, b, c]): &(i64, [usize; 3])| {
        Reference::from_monomial(coefficient.into(), a + BASE * (b + BASE * c))
    };
    terms.iter().map(term).sum()
}

fn translated(reference: &Reference) -> Polynomial {
    let coefficients = reference.coeffs().iter().enumerate().filter(|(_, coefficient)| **coefficient != 0);
    ours(&coefficients.map(|(at, &c)| (c as i64, [at % BASE, at / BASE % BASE, at / BASE / BASE])).collect())
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn operators_agree(left in terms(3), right in terms(3)) {
        prop_assert_eq!(ours(&left) + ours(&right), translated(&(theirs(&left) + theirs(&right))));
        prop_assert_eq!(ours(&left) - ours(&right), translated(&(theirs(&left) - theirs(&right))));
        prop_assert_eq!(ours(&left) * ours(&right), translated(&(theirs(&left) * theirs(&right))));
        prop_assert_eq!(-ours(&left), translated(&-theirs(&left)));
    }

    #[test]
    fn evaluation_agrees(terms in terms(1), t in -2..=2i128) {
        let value = ours(&terms).evaluate(|variable| Some(BigInt::from(t).pow((BASE as u32).pow(variable.0))));
        prop_assert_eq!(value, Some(theirs(&terms).eval(&t).into()));
    }

    #[test]
    fn substitution_agrees(outer in terms(2), inner in terms(2)) {
        let expected: Reference = outer.iter()
            .map(|&(coefficient, [a, b, c])| {
                (0..a).fold(theirs(&vec![(coefficient, [0, b, c])]), |product, _| product * theirs(&inner))
            })
            .sum();
        let substituted = ours(&outer).substitute(|variable| (variable.0 == 0).then(|| ours(&inner)));
        prop_assert_eq!(substituted, translated(&expected));
    }

    #[test]
    fn division_undoes_multiplication(left in terms(3), right in terms(3)) {
        let (left, right) = (ours(&left), ours(&right));
        prop_assume!(!right.is_constant());
        prop_assert_eq!((&left * &right + 1).divide_exactly(&right), None);
        prop_assert_eq!((&left * &right).divide_exactly(&right), Some(left));
    }

    #[test]
    fn printed_sizes_parse_back(terms in terms(3)) {
        let polynomial = ours(&terms);
        prop_assert_eq!(&size(&polynomial.display(name).to_string()), &polynomial);
    }
}

#[test]
fn sizes_print_naturally() {
    for text in ["n*k - k + 1", "n + k - 1", "4 - n", "-n - 1", "0", "-3", "2*n*n + m", "k - n + 1"] {
        assert_eq!(size(text).display(name).to_string(), text);
    }
}

#[test]
fn substitution_is_simultaneous() {
    let swap = |v| Some(size(if v == variable('n') { "k" } else { "n" }));
    assert_eq!(size("2*n + k*k").substitute(swap), size("2*k + n*n"));
}

#[test]
fn repeated_squaring_meets_a_limit() {
    for start in ["n", "3", "a + b + c + n + 1"] {
        assert_eq!((0..20).try_fold(size(start), |size, _| size.checked_mul(&size)), Err(TooLarge));
    }
}
