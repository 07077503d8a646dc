//! Programs of many shapes against mock units: the values are the interpreter's, and the units are kept full.

use crate::support::{Folder, clang};

/// The declaration of each `extern`, and a body that means what mock.c does.
const EXTERNS: [(&str, &str, &str); 7] = [
    ("pure fn f(x: i32) -> i32", "where latency == 24, depth == 2", "x % 1000 * 3 + 1"),
    ("pure fn g(x: i32, y: i32) -> i32", "where latency == 10, depth == 5", "x % 999 * 7 - y % 500"),
    ("pure fn single(x: i32) -> i32", "where latency == 5, depth == 1", "x ^ 85"),
    (
        "pure fn mix(v: [2]i32, p: Pair) -> (i32, [2]i32)",
        "where latency == 9, depth == 3",
        "let r = v[0] % 99 - v[1] % 77 + p.a % 55 * i32(p.b); (r, [r + 1, r * 2])",
    ),
    ("fn sample(x: i32) -> i32", "where latency == 7, depth == 4", "x % 100"),
    ("pure fn halve(x: i32) -> i32", "", "x / 2"),
    ("fn begin(shape: i32) -> i32", "", "shape"),
];

const HELPERS: &str = "struct Pair { a: i32, b: i8 }
node total(x: i32) -> i32 { let rec t = x + (0 fby t); t }
fn tree(x: [n]i32) -> [n]i32 where n >= 1 {
    if n == 1 { map(f, x) } else { let size h = n / 2; map(f, tree(take<h>(x)) ++ tree(drop<h>(x))) }
}
";

/// An expression in `x: [12]i32`, and the most calls in flight on `f`, `g`, `single`, `mix` and `sample`.
const SHAPES: &[(&str, &str)] = &[
    ("repeat(f(x[0]) + f(x[1]) * f(x[2]) - f(x[3]))", "2 0 0 0 0"),
    ("repeat(f(f(x[4])) - f(f(x[5])) + g(x[0], x[1]) * g(x[2], single(x[3])))", "2 2 1 0 0"),
    ("map(f, x)", "2 0 0 0 0"),
    ("map(single, x)", "0 0 1 0 0"),
    ("mapi(|i, v| g(v, i32(i)) * v + i32(i), x)", "0 5 0 0 0"),
    ("map(|v| g(v, 1) - v, take<3>(x)) ++ drop<3>(x)", "0 3 0 0 0"),
    ("map(|v| g(g(v, 1), f(v)) - v, take<5>(x)) ++ drop<5>(x)", "2 5 0 0 0"),
    ("map(|v| g(v, 2), take<5>(x)) ++ map(|v| g(v, 3), drop<6>(x)) ++ map(f, take<1>(drop<7>(x)))", "1 5 0 0 0"),
    ("map(|v| f(v) - f(v + 1), x)", "2 0 0 0 0"),
    ("map(|v| f(f(v)) + v, x)", "2 0 0 0 0"),
    ("map(|v| g(f(v), g(v, single(v))) - v, reverse(x))", "2 5 1 0 0"),
    ("map(|v| halve(f(halve(v))), x)", "2 0 0 0 0"),
    ("flatten(map(|row| map(|v| g(v, row[0]), row), split<4>(x)))", "0 5 0 0 0"),
    ("flatten(map(|row| map(|v| g(v, row[1]), row), split<2>(x)))", "0 5 0 0 0"),
    ("flatten(map(|row| map(|v| g(v, row[2]), row), split<6>(x)))", "0 5 0 0 0"),
    ("flatten(map(|row| { let s = f(sum(row)); map(|v| g(v, s), row) }, split<6>(x)))", "2 5 0 0 0"),
    ("flatten(map(|row| { let s = f(row[0]); map(|v| f(v + s), row) }, split<6>(x)))", "2 0 0 0 0"),
    ("map(|v| if v > 0 { f(v * 2) + v } else { -v }, x)", "2 0 0 0 0"),
    ("map(|v| if v % 2 == 0 { g(v, 4) } else { g(f(v), 5) }, x)", "2 4 0 0 0"),
    ("map(|v| if v > 0 { if v % 2 == 0 { f(v + 2) } else { g(v, 6) } } else { 1 }, x)", "2 3 0 0 0"),
    ("map(|v| if v > 0 { g(f(v), 9) } else { 2 }, take<5>(drop<2>(x))) ++ drop<5>(x)", "2 4 0 0 0"),
    ("repeat(fold(|sum, v| sum * 3 + g(v, 7), 0, x))", "0 5 0 0 0"),
    ("scan(|last, v| f(last + v), 0, x)", "1 0 0 0 0"),
    ("scan(|last, v| f(last) + g(v, 8), 0, x)", "1 5 0 0 0"),
    ("scan(|last, v| f(last) + f(v), 0, x)", "2 0 0 0 0"),
    ("stream(|v| { let t = total(v); f(t) - t }, x)", "2 0 0 0 0"),
    ("stream(|v| total(g(v, delay<3>(0, v))), x)", "0 5 0 0 0"),
    ("fold(|all, v| map(|w| g(w, v), all), x, take<3>(x))", "0 5 0 0 0"),
    ("foldi(|all, i, v| update(all, i, f(all[wrap(i32(i) - 1)] + v)), x, x)", "1 0 0 0 0"),
    ("foldi(|all, i, v| update(all, i, f(all[wrap(v)])), x, x)", "1 0 0 0 0"),
    (
        "flatten(map(|v| { let (r, w) = mix(v, Pair { a: v[1], b: 3 }); [r - w[0] * v[0], w[1]] }, split<2>(x)))",
        "0 0 0 3 0",
    ),
    ("flatten(map(|v| { let (_, w) = mix(reverse(v), Pair { a: 9, b: 2 }); w }, split<2>(x)))", "0 0 0 3 0"),
    ("map(|v| f(v) + 1, tree(x))", "2 0 0 0 0"),
];

const INPUTS: [&str; 2] = ["[3,-7,120,55,-900,8,64,1,77,-2,1001,6]", "[-1,-2,0,0,9,-4000,3,3,2,51,-8,-5]"];

/// The program picks a shape by its number. Each has an `x` of its own, with the same signs and parities, or
/// they would share calls.
fn program(shapes: &[(&str, &str)], define: impl Fn(&(&str, &str, &str)) -> String) -> String {
    let arm = |(at, (shape, _))| format!("if at == {at} {{ let x = map(|v| v * (2 * {at} + 1), x); {shape} }}\nelse ");
    let arms: String = (0..).zip(shapes.iter().copied()).map(arm).collect();
    let externs: String = EXTERNS.iter().map(define).collect();
    format!(
        "{HELPERS}{externs}export node shapes(shape: i32, x: [12]i32) -> [12]i32 {{ let at = begin(shape);\n{arms}{{ x }} }}"
    )
}

/// Checks the values, and gives the most calls in flight for each shape.
fn run(shapes: &[(&str, &str)], options: &str) -> Vec<String> {
    let plain = program(shapes, |(head, _, body)| format!("{} {{ {body} }}\n", head.trim_start_matches("pure ")));
    let pipelined = program(shapes, |(head, clauses, _)| format!("extern {head} {clauses};\n"));
    let folder =
        Folder::with(&[("plain.snug", &plain), ("shapes.snug", &pipelined), ("mock.c", include_str!("mock.c"))]);
    let ticks: String = INPUTS.iter().flat_map(|x| (0..=shapes.len()).map(move |at| format!("[{at},{x}]\n"))).collect();
    let ended = folder.snug(&format!("run shapes.snug --link mock.c {options}"), &ticks);
    let most = ended.stderr.lines().filter_map(|line| Some(line.strip_prefix("most ")?.to_owned())).skip(1).collect();
    let (found, expected) = (ended.success(), folder.snug("run plain.snug", &ticks).success());
    assert_eq!(found.lines().count(), ticks.lines().count());
    for (tick, (found, expected)) in ticks.lines().zip(found.lines().zip(expected.lines())) {
        assert_eq!(found, expected, "at {tick} with {options}");
    }
    most
}

fn overlaps_fully(options: &str) {
    let most = run(SHAPES, options);
    let wrong: Vec<_> = SHAPES.iter().zip(&most).filter(|((_, expected), found)| expected != found).collect();
    assert!(wrong.is_empty() && most.len() >= SHAPES.len(), "{wrong:?}");
}

#[test]
fn overlap_on_the_host() {
    let flags = "-fsanitize=address,undefined -fno-sanitize-recover=all -Wall -Wextra -Werror";
    let flags: String = flags.split(' ').map(|flag| format!(" --cflag={flag}")).collect();
    overlaps_fully(&format!("--target host --cc {}{flags}", clang()));
}

#[test]
fn overlap_on_the_cores() {
    overlaps_fully("--target cortex-m0 --scratch static");
    overlaps_fully("--target cortex-m55 --cflag=-Wall --cflag=-Werror");
}

#[test]
fn keep_their_values_unfused_and_small() {
    run(SHAPES, "--target host --no-fuse");
    run(SHAPES, "--target host --optimize size");
}

#[test]
fn an_impure_unit_has_one_call_in_flight_while_others_overlap() {
    let shape = "map(|v| f(sample(v) + sample(-v)) + mix([v, v], Pair { a: v, b: 1 }).0, x)";
    assert_eq!(run(&[(shape, "")], "--target host")[0], "2 0 0 3 1");
}
