//! The solver and the prover against trying every small value of three variables.

use proptest::prelude::*;
use sizes::{BigInt, Condition, Facts, Obstacle, Polynomial, Variable, solve};

type Point = [i64; 3];

fn points() -> impl Iterator<Item = Point> {
    (0..9 * 9 * 9).map(|index| [index % 9, index / 9 % 9, index / 81])
}

fn value(polynomial: &Polynomial, point: Point) -> BigInt {
    polynomial.evaluate(|variable| Some(point[variable.0 as usize])).unwrap()
}

fn all_hold(conditions: &[Condition], point: Point) -> bool {
    conditions.iter().all(|condition| condition.evaluate(|variable| Some(point[variable.0 as usize])).unwrap())
}

fn polynomial() -> impl Strategy<Value = Polynomial> {
    let term = (-3..=3i64, prop::collection::vec(0..3u32, 1..=2)).prop_map(|(coefficient, factors)| {
        factors.iter().fold(Polynomial::from(coefficient), |product, &v| product * Polynomial::from(Variable(v)))
    });
    (prop::collection::vec(term, 1..=3), -6..=6i64)
        .prop_map(|(terms, constant)| terms.into_iter().sum::<Polynomial>() + constant)
}

fn condition() -> impl Strategy<Value = Condition> {
    prop_oneof![
        3 => polynomial().prop_map(Condition::NonNegative),
        1 => polynomial().prop_map(Condition::Zero),
        2 => (0..3u32, 1..3i64).prop_map(|(v, lowest)| Condition::at_least(&Variable(v).into(), &lowest.into())),
    ]
}

fn conditions(most: usize) -> impl Strategy<Value = Vec<Condition>> {
    prop::collection::vec(condition(), 0..=most)
}

/// Most random systems have no solution, so some are made to pass through a point, and some are given a factor.
fn system() -> impl Strategy<Value = Vec<Polynomial>> {
    let equation = prop_oneof![3 => polynomial(), 1 => (polynomial(), polynomial()).prop_map(|(a, b)| a * b)];
    let point = prop::option::of(prop::array::uniform3(0..4i64));
    (prop::collection::vec(equation, 1..=3), point).prop_map(|(equations, point)| {
        let offset = |equation: &Polynomial| point.map(|point| value(equation, point)).unwrap_or_default();
        equations.iter().map(|equation| equation - Polynomial::from(offset(equation))).collect()
    })
}

fn zeros<'a>(polynomials: impl IntoIterator<Item = &'a Polynomial>) -> Vec<Condition> {
    polynomials.into_iter().cloned().map(Condition::Zero).collect()
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn the_solver_loses_no_solution_and_adds_none(equations in system(), facts in conditions(2), rigid in 0..3u32) {
        let solution = solve(&equations, &facts, |variable| (variable.0 >= rigid).then_some(0));
        let definitions: Vec<_> = solution.values().map(|(v, value)| Polynomial::from(v) - value).collect();
        prop_assert!(solution.values().all(|(variable, _)| variable.0 >= rigid));
        let answer = zeros(definitions.iter()
            .chain(solution.open().iter().map(|open| &open.polynomial))
            .chain(solution.conflicts().iter().map(|conflict| &conflict.polynomial)));
        let impossible = solution.conflicts().iter().any(|conflict| conflict.why != Obstacle::Rigid);
        let question = zeros(&equations);
        for point in points().filter(|&point| all_hold(&facts, point)) {
            prop_assert_eq!(all_hold(&question, point), !impossible && all_hold(&answer, point), "at {:?}", point);
        }
    }

    #[test]
    fn two_solutions_are_solutions(equations in system(), facts in conditions(1)) {
        let solution = solve(&equations, &facts, |_| Some(0));
        if let ([], Some(pair)) = (solution.conflicts(), solution.two_solutions(Variable(0))) {
            prop_assert_ne!(&pair[0][&Variable(0)], &pair[1][&Variable(0)]);
            for (assignment, equation) in pair.iter().flat_map(|a| equations.iter().map(move |e| (a, e))) {
                let value = solution.apply(equation).unwrap().evaluate(|v| assignment.get(&v).cloned());
                prop_assert_eq!(value.unwrap_or_default(), 0.into());
            }
        }
    }

    #[test]
    fn what_is_proved_is_true(facts in conditions(3), question in condition()) {
        if Facts::new(&facts).imply(&question) {
            prop_assert!(points().all(|point| !all_hold(&facts, point) || all_hold(std::slice::from_ref(&question), point)));
        }
    }

    #[test]
    fn simplifying_keeps_the_meaning(facts in conditions(1), all in conditions(4)) {
        let simplified: Vec<_> = Facts::new(&facts).simplify(&all).into_iter().map(|(_, kept)| kept).collect();
        for point in points().filter(|&point| all_hold(&facts, point)) {
            prop_assert_eq!(all_hold(&all, point), all_hold(&simplified, point));
        }
    }

    #[test]
    fn nothing_meets_a_contradiction(facts in conditions(1), all in conditions(5)) {
        if let Some(indexes) = Facts::new(&facts).contradiction(&all) {
            let culprits: Vec<_> = indexes.iter().map(|&index| all[index].clone()).chain(facts).collect();
            prop_assert!(!points().any(|point| all_hold(&culprits, point)));
        }
    }
}
