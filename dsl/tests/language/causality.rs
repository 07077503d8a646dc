//! Which feedback is refused, and that the interpreter can run all the rest.

use dsl::diagnostic::Code;
use proptest::prelude::*;

use crate::programs::{compile, refused, run, try_compile};

fn node(body: &str) -> String {
    format!(
        "export node top(x: i32) -> i32 {{ {body} }}
        node late(v: i32) -> i32 {{ 0 fby v }}
        fn first(a, b) {{ a }}
        fn apply(f, v) {{ f(v) }}
        struct Pair {{ a: i32, b: i32 }}
        enum Option {{ None, Some(i32) }}"
    )
}

#[test]
fn what_is_instantaneous() {
    for value in [
        "y + 1",
        "y fby 0",
        "if y > 0 { 1 } else { 1 }",
        "select(y > 0, 1, 1)",
        "match Option.Some(y) { Option.None => 1, _ => 1 }",
        "reset { late(x) } every y > 0",
        "automaton { state A { unless y > 0 then A; 1 } }",
        "delay<0>(0, y)",
        "delay<3>(y, 0)",
        "history<1>(0, [y])[0]",
        "recent<2>(0, y)[0]",
        "[1, 2][clip(y)]",
        "[y, 1][1]",
        "apply(|v| v, y)",
        "apply(|_| y, 0)",
        "fold(|a, _| late(a), y, 0..0)",
        "fold(|(a, b), _| (b, a), (0, y), 0..3).0",
        "stream(late, [y, y])[1]",
        "{ let rec z = y + late(z); z }",
    ] {
        refused(Code::Causality, &node(&format!("let rec y: i32 = {value}; y")));
    }
}

#[test]
fn what_breaks_a_cycle() {
    for value in [
        "1 fby y",
        "delay<1>(1, y)",
        "1 + apply(late, y)",
        "apply(|_| 1 fby y, 0)",
        "first(1, y)",
        "(y, 1).1",
        "(Pair { a: 1, b: y }).a",
        "len([y])",
        "zip([y], [1])[0].1",
        "mapfold(|a, v| (a, v), 1, [y]).0",
        "automaton { state A { until y > 0 then A; 1 } }",
        "{ let rec a = b and b = 1 fby y; a }",
    ] {
        assert_eq!(run(&node(&format!("let rec y: i32 = {value}; y")), &[0]), "1", "{value}");
    }
}

#[test]
fn the_error_draws_the_cycle() {
    let error = refused(Code::Causality, &node("let rec z = a and a = x + b and b = first(c, 1) and c = a * 2; z"));
    assert_eq!(error.labels, ["b: `a` needs `b`", "c: `b` needs `c`, through `first`", "a: `c` needs `a`"]);
}

#[test]
fn a_cycle_may_depend_on_the_function_that_is_passed() {
    let text = |f| format!("node close(f) {{ let rec y: i32 = f(y); y }} {}", node(&format!("close({f})")));
    compile(&text("late"));
    refused(Code::Causality, &text("abs"));
}

#[test]
fn calls_are_summarised_rather_than_followed() {
    let levels: String =
        (1..60).map(|i| format!("fn f{i}(g, v: i32) -> i32 {{ f{0}(g, f{0}(g, v)) }}\n", i - 1)).collect();
    let text =
        |g| format!("fn f0(g, v: i32) -> i32 {{ g(v) }} {levels} {}", node(&format!("let rec y = f59({g}, y); y")));
    compile(&text("late"));
    refused(Code::Causality, &text("abs"));
}

#[test]
fn equations_call_only_pure_externs() {
    let text = |pure| {
        format!(
            "extern {pure} fn read() -> i32; node close(f) {{ let rec a = late(b) and b = f(); a }} {}",
            node("close(|| read())")
        )
    };
    compile(&text("pure"));
    assert_eq!(refused(Code::Causality, &text("")).labels, ["f(): this leads to `read`", "read(): this uses `read`"]);
}

fn expression() -> impl Strategy<Value = String> {
    let forms = [
        "A + B",
        "A fby B",
        "late(A)",
        "late(A) - late(B)",
        "first(A, B)",
        "delay<2>(A, B)",
        "if A > 1 { B } else { late(x) }",
        "reset { late(A) } every B > 2",
        "(A, B).1",
        "apply(|v| first(v, A), B)",
        "sum(map(late, [A, B]))",
        "sum(stream(|v| if v > 0 { late(v) } else { A }, [B, 1]))",
        "fold(|(p, q), _| (late(q), p), (A, B), 0..2).1",
        "{ let rec inner = A + late(inner - B); inner }",
        "automaton { state P { until A > 2 then Q; late(x) } state Q { unless late(B) > 1 continue P; 1 } }",
    ];
    prop::sample::select(&["a", "b", "c", "x", "1"][..]).prop_map(String::from).prop_recursive(3, 8, 2, move |inner| {
        (prop::sample::select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| format!("({})", form.replace('A', &a).replace('B', &b)))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_accepted_runs_the_same_in_any_order(a in expression(), b in expression(), c in expression()) {
        let [a, b, c] = [("a", a), ("b", b), ("c", c)].map(|(name, value)| format!("{name}: i32 = {value}"));
        let [forward, backward] = [[&a, &b, &c], [&c, &b, &a]]
            .map(|[first, second, third]| node(&format!("let rec {first} and {second} and {third}; a + 10 * b + 100 * c")));
        match try_compile(&forward) {
            Ok(_) => prop_assert_eq!(run(&forward, &[1, 3, 0, 2, 5, -1]), run(&backward, &[1, 3, 0, 2, 5, -1])),
            Err(errors) => prop_assert!(errors.iter().all(|error| error.code == Code::Causality), "{errors:?}"),
        }
    }
}
