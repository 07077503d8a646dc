use sizes::{Obstacle, Polynomial, Solution, Variable, solve};

use crate::notation::{assignment, conditions, list, name, size, variable};

/// The unknowns are listed from the first to eliminate to the last. Any other variable is rigid.
fn solved(unknowns: &str, equations: &str, facts: &str) -> Solution {
    let equations: Vec<_> = conditions(equations).iter().map(|equation| equation.polynomial().clone()).collect();
    solve(&equations, &conditions(facts), |v| unknowns.find(name(v)).map(|position| 100 - position as u32))
}

fn values(solution: &Solution) -> String {
    let mut values: Vec<_> = solution.values().collect();
    values.sort();
    list(values.iter().map(|(variable, value)| format!("{} = {}", name(*variable), value.display(name))))
}

#[test]
fn unique_solutions_are_found() {
    for (unknowns, equations, facts, expected) in [
        ("snk", "s = n + k - 1", "", "s = n + k - 1"),
        ("nsk", "s = n + k - 1", "", "n = s - k + 1"),
        ("smnkd", "s = m + k - 1, m = n*d - d + 1", "", "m = n*d - d + 1, s = n*d + k - d"),
        ("n", "2*n - 1 = 7", "", "n = 4"),
        ("n", "2*n = 2*m + 4", "", "n = m + 2"),
        ("n", "k*n = k*m", "k >= 1", "n = m"),
        ("n", "n*k - k + 1 = m*k + 1", "k >= 1", "n = m + 1"),
        ("n", "n*k + n = m*k + m", "", "n = m"),
        ("an", "a*n = d*m, a = d", "a >= 1", "a = d, n = m"),
        ("nk", "n*k = 12, k = 3", "", "n = 4, k = 3"),
        ("ab", "2*a + 3*b = 13, 3*a + 2*b = 12", "", "a = 2, b = 3"),
        ("ab", "2*a + 3*b = 5*m + 3, 3*a + 2*b = 5*m + 2", "", "a = m, b = m + 1"),
        ("n", "n*n = 16", "", "n = 4"),
        ("n", "n*n*n = 1000000000000000000000000000", "", "n = 1000000000"),
        ("n", "n*n = m*m", "", "n = m"),
        ("n", "n*n + n = m*m + 3*m + 2", "", "n = m + 1"),
        ("n", "n*n = 4*m*m*k*k", "", "n = 2*m*k"),
        ("n", "n*n = m*m - 2*m + 1", "m >= 1", "n = m - 1"),
        ("n", "n*n + 6 = 5*n", "n >= 3", "n = 3"),
        ("ab", "a + b = 0", "", "a = 0, b = 0"),
        ("abc", "a + b = c, c = 0", "", "a = 0, b = 0, c = 0"),
        ("nk", "n + k - 1 = 0", "k >= 1", "n = 0, k = 1"),
        ("nk", "n*k = 1", "", "n = 1, k = 1"),
        ("ab", "3*a + 5*b = 8", "", "a = 1, b = 1"),
        ("nk", "n*k = 12, n + k = 7", "n >= k", "n = 4, k = 3"),
        ("n", "2*n = m", "m == 2*h", "n = h"),
        ("", "n = 1", "n >= 1, n <= 1", ""),
    ] {
        let solution = solved(unknowns, equations, facts);
        assert_eq!(values(&solution), expected, "{equations}");
        assert!(solution.conflicts().is_empty() && solution.open().is_empty(), "{equations}: {solution:?}");
    }
}

#[test]
fn among_equals_no_subtraction_is_introduced() {
    for (equation, expected) in [("a - n - k + 1", "a = n + k - 1"), ("a - n - 1", "a = n + 1")] {
        assert_eq!(values(&solve(&[size(equation)], &[], |_| Some(0))), expected);
    }
}

#[test]
fn a_conflict_says_why_and_at_which_equation() {
    for (unknowns, equations, facts, equation, expected) in [
        ("n", "2*n = 7", "", 0, "`2*n == 7` has no whole solution: only one side is a multiple of 2"),
        ("", "n = 3", "", 0, "`n == 3` does not hold for every size"),
        ("abc", "a = b + 1, c = 9, b = 2, a = 5", "", 3, "the sizes differ by 2"),
        ("na", "n + 4 = 3, a = 2*n", "", 0, "`n` would be `-1`, and no size is negative"),
        ("n", "n*n = 15", "", 0, "no sizes that are allowed here make `n*n == 15`"),
        ("nk", "n*k = 7", "n >= 2, k >= 2", 0, "no sizes that are allowed here make `n*k == 7`"),
        ("ab", "2*a = 3*b, 4*a = 6*b + 2", "", 1, "the sizes differ by 1"),
    ] {
        let solution = solved(unknowns, equations, facts);
        let [conflict] = solution.conflicts() else { panic!("{equations}: {solution:?}") };
        assert_eq!(conflict.display(name).to_string(), expected);
        assert_eq!(conflict.equation, equation, "{equations}");
    }
}

#[test]
fn independent_conflicts_are_all_found() {
    let solution = solved("abn", "2*a = 7, n = 2, m = 3, b = 1, b = 2", "");
    assert_eq!(Vec::from_iter(solution.conflicts().iter().map(|conflict| conflict.equation)), [0, 2, 4]);
    assert_eq!(values(&solution), "b = 1, n = 2");
}

#[test]
fn what_has_several_solutions_is_left_open() {
    for (unknowns, equations) in
        [("nk", "n*k = 4"), ("n", "k*n = k*m"), ("n", "n*n + 6 = 5*n"), ("n", "n*n = m*m - 2*m + 1"), ("n", "2*n = m")]
    {
        let solution = solved(unknowns, equations, "");
        assert_eq!((values(&solution).as_str(), solution.open().len()), ("", 1), "{equations}");
    }
}

#[test]
fn an_ambiguity_shows_two_solutions() {
    for (unknowns, equations, expected) in [
        ("nk", "n*k = 4", Some("n = 2, k = 2; n = 1, k = 4")),
        ("nk", "n + k = 4", Some("n = 3, k = 1; n = 2, k = 2")),
        ("nk", "n*k = m", Some("n = 2, m = 4, k = 2; n = 1, m = 4, k = 4")),
        ("n", "", Some("n = 1; n = 2")),
        ("n", "k*n = k*m", Some("n = 0, m = 0, k = 0; n = 1, m = 0, k = 0")),
        ("n", "2*n = m", None),
    ] {
        let pair = solved(unknowns, equations, "").two_solutions(variable('n'));
        assert_eq!(pair.map(|pair| pair.each_ref().map(assignment).join("; ")).as_deref(), expected, "{equations}");
    }
}

#[test]
fn a_conflict_shows_only_the_steps_that_led_to_it() {
    let solution = solved("anc", "a = k, c = 5, a*n = k*m, n*n = m*m + 1", "k >= 1");
    let steps = solution.steps_behind(solution.conflicts()[0].origin);
    assert_eq!(
        Vec::from_iter(steps.iter().map(|step| step.display(name).to_string())),
        ["`a == k` gives `a = k`", "`n*k == m*k` gives `n == m`, since `k` is not 0", "`n == m` gives `n = m`"]
    );
}

fn numbered(number: u32) -> Polynomial {
    Polynomial::variable(Variable(number))
}

#[test]
fn long_chains_are_solved_in_either_direction() {
    const LENGTH: u32 = 50_000;
    let mut equations: Vec<_> = (0..LENGTH).map(|i| numbered(i + 1) - numbered(i) - 1).collect();
    equations.push(numbered(0) - 5);
    let ranks: [fn(Variable) -> Option<u32>; 2] = [|v| Some(v.0), |v| Some(LENGTH - v.0)];
    for rank in ranks {
        let solution = solve(&equations, &[], rank);
        assert_eq!(solution.value(Variable(LENGTH)), Some(&(LENGTH + 5).into()));
    }
}

#[test]
fn a_long_chain_of_cancellations_is_solved() {
    let equations: Vec<_> = (1..5000).map(|i| (numbered(i + 1) - numbered(i)) * numbered(0)).collect();
    let solution = solve(&equations, &conditions("a >= 1"), |v| (v.0 > 1).then_some(0));
    assert_eq!(solution.value(Variable(5000)), Some(&numbered(1)));
}

#[test]
fn sizes_that_explode_are_refused() {
    let squarings: Vec<_> = (0..12).map(|i| numbered(i + 1) - numbered(i) * numbered(i) - 1).collect();
    for equations in [squarings.clone(), squarings.into_iter().rev().collect()] {
        let solution = solve(&equations, &[], |v| Some(v.0));
        assert_eq!(Vec::from_iter(solution.conflicts().iter().map(|conflict| &conflict.why)), [&Obstacle::TooLarge]);
    }
}
