use sizes::{Condition, Facts, Polynomial, Variable};

use crate::notation::{assignment, condition, conditions, list, name};

/// Whether a question is proved, and whether it is refuted.
type Verdict = (bool, bool);
const ALWAYS: Verdict = (true, false);
const NEVER: Verdict = (false, true);
const UNKNOWN: Verdict = (false, false);

fn assert_verdicts(verdict: Verdict, cases: &[(&str, &str)]) {
    for (given, asked) in cases {
        let (facts, question) = (Facts::new(&conditions(given)), condition(asked));
        assert_eq!(
            (facts.imply(&question), facts.contradiction(&[question]).is_some()),
            verdict,
            "{asked} given {given}"
        );
    }
}

#[test]
fn what_follows() {
    assert_verdicts(
        ALWAYS,
        &[
            ("", "n*k + 1 > 0"),
            ("", "n*n >= n"),
            ("", "n*n + 6 >= 5*n"),
            ("k >= 1", "n*k >= n"),
            ("n >= 1", "n*k - k + 1 >= 1"),
            ("n >= k, k >= m + 1", "n > m"),
            ("n >= k", "n*m >= k*m"),
            ("n >= k", "n*n >= k*k"),
            ("a < n, b < k", "a*k + b < n*k"),
            ("n*k >= 1", "k >= 1"),
            ("n*n >= 1000000", "n >= 1000"),
            ("n == 2*h, n >= 1", "n >= 2"),
            ("n >= 1, n <= 1", "n*k == k"),
            ("n >= k, k >= n", "n == k"),
            ("2*n >= 3", "n >= 2"),
        ],
    );
}

#[test]
fn what_cannot_hold() {
    assert_verdicts(
        NEVER,
        &[("", "n + 1 <= 0"), ("", "2*n == 7"), ("", "n*n == 15"), ("n >= 4", "n + k <= 3"), ("n > k", "k >= n")],
    );
}

#[test]
fn what_depends_on_the_sizes() {
    assert_verdicts(
        UNKNOWN,
        &[("", "n >= 1"), ("", "n*k >= n"), ("k >= 1", "n*k >= k"), ("n >= k", "n == k"), ("", "n*n == 1000000")],
    );
}

#[test]
fn conditions_print_in_lowest_terms() {
    for (written, printed) in [
        ("2*n > 6", "n >= 4"),
        ("17 > 2*k", "k <= 8"),
        ("n - k + 1 >= 0", "n + 1 >= k"),
        ("4*m + 2 == 2*k", "k == 2*m + 1"),
        ("12 == n*k", "n*k == 12"),
    ] {
        assert_eq!(condition(written).normalized().display(name).to_string(), printed);
    }
}

#[test]
fn implied_conditions_are_dropped() {
    for (facts, all, needed) in [
        ("", "n >= 1, n >= 4, n > 3, n >= 2, 3 >= 1", "n >= 4"),
        ("", "n >= 1, n >= k, k >= 1, n*k >= 1", "n >= k, k >= 1"),
        ("k >= 2", "k >= 1, n*k >= n, 2*n >= 1", "n >= 1"),
        ("", "n == m, m == n, n >= m", "n == m"),
    ] {
        let simplified = Facts::new(&conditions(facts)).simplify(&conditions(all));
        assert_eq!(list(simplified.iter().map(|(_, condition)| condition.display(name))), needed);
    }
}

#[test]
fn a_contradiction_names_only_its_causes() {
    let find = |text| Facts::default().contradiction(&conditions(text));
    assert_eq!(find("n >= 4, m >= n, a >= 1, k >= n, k <= 3"), Some(vec![0, 3, 4]));
    assert_eq!(find("n >= 4, 0 >= 1"), Some(vec![1]));
    assert_eq!(find("n >= 4, k >= n, k <= 4"), None);
}

#[test]
fn a_counterexample_respects_the_facts() {
    let found = Facts::new(&conditions("n >= 3")).counterexample(&condition("n*n <= 5*n")).unwrap();
    assert_eq!(assignment(&found), "n = 6");
}

#[test]
fn thousands_of_conditions_on_one_variable_simplify() {
    let size = |number| Polynomial::variable(Variable(number));
    let mut all: Vec<Condition> = (1..2000).map(|number| Condition::greater(&size(number), &size(0))).collect();
    all.extend((1..2000).map(|number| Condition::at_least(&size(number), &1.into())));
    let kept: Vec<usize> = Facts::default().simplify(&all).into_iter().map(|(index, _)| index).collect();
    assert_eq!(kept, Vec::from_iter(0..1999));
}
