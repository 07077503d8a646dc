//! Pasting an inferred signature back in changes nothing: not the signature, nor which uses are accepted, nor what
//! they compute. The functions are random, from fixed seeds.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::front_end::check;
use crate::programs::{run, try_compile};

/// `A` and `B` stand for other arrays of numbers, and `K` for a size.
const FORMS: &[&str] = &[
    "(A ++ B)",
    "reverse(A)",
    "take<K>(A)",
    "drop<K>(A)",
    "take(A)",
    "sample<K>(A)",
    "pad<K, 1>(0, A)",
    "map2((*), A, B)",
    "map(sum, window<K>(A))",
    "map(maximum, split<K>(A))",
    "flatten(transpose(split<K>(A)))",
    "flatten([B for _ in A])",
    "[dot(w, B) for w in window(A)]",
    "[v + A[K] for v in B]",
    "update(A, argmax(B), 1)",
    "gather([wrap(i) for i in 0..K], A)",
    "{ let twice = |z| z ++ z; twice(A) ++ twice(B) }",
    "(if len(A) > K { [sum(drop<K>(x))] } else { [0] })",
    "{ let size h = len(x) / 2; [sum(take<h>(A))] }",
    "map(g, A)",
];

fn body() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["x", "x", "y", "y", "[1, 2]"][..]).prop_map(str::to_owned);
    leaf.prop_recursive(3, 8, 2, |inner| {
        let size = prop::sample::select(&["1", "2", "3", "k"][..]);
        (prop::sample::select(FORMS), inner.clone(), inner, size)
            .prop_map(|(form, a, b, size)| form.replace('K', size).replace('A', &a).replace('B', &b))
    })
}

/// What a use at these lengths computes, if it is accepted.
fn outcome(function: &str, [x, y, k]: [usize; 3]) -> Option<String> {
    let call = format!("f<{k}>((0..{x}) + v, (0..{y}) * v, |e: i32| e + 1)");
    let text = format!("{function} export fn top(v: i32) -> i32 {{ fold(|a, e| a * 3 + e, 0, {call}) }}");
    try_compile(&text).is_ok().then(|| run(&text, &[2]))
}

#[test]
fn an_inferred_signature_parses_back_and_means_the_same() {
    let (inferred, used) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let config = Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let result = TestRunner::new(config).run(&(body(), [0..7usize, 0..7usize, 1..3usize]), |(body, lengths)| {
        let bare = format!("fn f<k>(x, y, g) {{ {body} }}");
        let checked = check(&bare);
        if checked.codes().is_empty() {
            let signature = &checked.signatures()[0];
            let pasted = format!("{signature} {{ {body} }}");
            prop_assert_eq!(check(&pasted).report(), format!("{signature}\n"));
            let value = outcome(&bare, lengths);
            prop_assert_eq!(&outcome(&pasted, lengths), &value);
            inferred.set(inferred.get() + 1);
            used.set(used.get() + usize::from(value.is_some()));
        }
        Ok(())
    });
    result.unwrap();
    assert!(inferred.get() > 250 && used.get() > 100, "only {inferred:?} were inferred, and {used:?} used");
}
