//! What is inferred, beside the source that it is inferred from.

use insta::assert_snapshot;

use crate::front_end::{check, transcript};

/// From "Polymorphic Types with Polynomial Sizes", sections 2, 4 and 5.
#[test]
fn examples_of_the_paper() {
    assert_snapshot!(transcript(&[
        "fn product(u, v) { fold((+), 0, map2((*), u, v)) }",
        "fn pairwise(f, u, v) { [f(u[i], v[i]) for i in 0.._] }",
        "fn convolution(k, x) { map(|w| dot(k, w), window(x)) }
         fn one(k: [m]i32, x: [n+m-1]i32) -> [n]i32 { convolution(k, x) }
         fn other(k: [m]i32, x: [n]i32) -> [n-m+1]i32 { convolution(k, x) }",
        "fn cst(c) { [c for _ in 0.._] }
         fn even<n>() -> i32 { fold<n>((+), 0, cst(2)) }",
        "fn cst(c) { [c for _ in 0.._] }
         fn even() -> i32 { fold((+), 0, cst(2)) }",
        "fn mat_vec(a, v) { [dot(row, v) for row in a] }
         fn vec_mat(u, a) { [dot(u, column) for column in transpose(a)] }
         fn mat_mat(a, b) { [vec_mat(row, b) for row in a] }",
        "fn matrix() -> [_][_]i32 { split([0, 0, 0, 0]) }",
        "fn same(x: [(n-1)*(n-1)-1]i32) -> [n*(n-2)]i32 { x }",
        "fn pack<d>(x) { sample<d>(window(x)) }
         fn packed() -> [3][3]i32 { pack<2>(0..7) }",
        "fn modulo(k: i32, count: <n>) { wrap<n>(k) }",
    ]));
}

#[test]
fn slope_and_its_three_variants() {
    assert_snapshot!(transcript(&[
        "fn slope(f, i, j) { (f(i) - f(j)) / (i - j) }",
        "fn slope(f: fn([_]) -> i32, i, j) { (f(i) - f(j)) / (i - j) }",
        "fn slope(f, i: [n], j: [n]) { (f(i) - f(j)) / (i - j) }",
        "fn slope(f, i: [n], j: [k]) { (f(i) - f(j)) / (i - j) }",
    ]));
}

#[test]
fn equations_with_one_solution() {
    assert_snapshot!(transcript(&[
        "fn odd(x: [2*n-1]i32) -> [n]i32 { sample<2>(x) }
         fn four(x: [7]i32) { odd(x) }",
        "fn square(x: [n*n]i32) { split<n>(x) }
         fn four(x: [16]i32) { square(x) }",
        "fn rows(m: [n][k]i32) { split<k>(flatten(m)) }",
        "fn parts(a: [p+q]i32, b: [p-q]i32) -> ([p]i32, [q]i32) { (take(a), drop<p>(a)) }
         fn three_and_two(a: [5]i32, b: [1]i32) { parts(a, b) }",
        "fn sixes(x) { (split<2>(x), split<3>(x)) }",
        "fn fours_and_one(x) { (sample<2>(x), split<3>(x)) }",
        "fn same_count(a, b) { dot(flatten(a), flatten(b)) }",
        "fn pairs(x: [n]i32) -> [m]i32 where n == 2*m { map(sum, split<2>(x)) }
         fn three(x: [6]i32) { pairs(x) }",
        "fn zeros() { repeat(0) as [4]i32 }",
    ]));
}

#[test]
fn conditions_pass_to_the_caller() {
    assert_snapshot!(transcript(&[
        "fn inner(x: [n]i32) -> i32 where n >= 4 { sum(x) }
         fn outer(x) { inner(x ++ [0]) + x[1] }",
        "fn last(x: [n]'a) { x[<n - 1>] }",
        "fn rest(x: [n]f32) { drop<3>(x) }",
        "fn covered(x: [n]f32) where n > 7 { maximum(x) + x[5] }",
        "fn guarded(x) { if len(x) > 2 { x[2] + sum(drop<3>(x)) } else { 0 } }",
        "fn first_half(x) { let size h = len(x) / 2; maximum(take<h>(x)) }",
        "fn by_closure(x) { let third = |y| y[2]; third(x) }",
    ]));
}

#[test]
fn types_that_are_known_only_later() {
    assert_snapshot!(transcript(&[
        "struct Complex { re: f32, im: f32 }
         fn real_parts(x) { map(|z| z.re, x) }
         fn power(z) { z.re * z.re + z.im * z.im }",
        "fn doubled(x: [n][m]f32) { x |> map(|row| row * 2) }",
        "fn scaled(x, gain) { x * gain }",
        "fn energy(x) { sum(x * x) }",
        "fn column_sums(rows: [n][m]i16) { fold((+), repeat<m>(0), rows) }",
        "fn captured(a, x) { let scale = |v| v * a; scale(dot(a, x)) }",
        "fn bits(a, b, c) { (a & b, !c) }",
        "fn best(x) { foldi(|at, i, v| if v > x[at] { i } else { at }, 0, x) }",
        "fn compose(f, g) { |x| g(f(x)) }",
        "fn pure(f: fn(i32) -> i32) { f(1) }
         fn passed_on(f) { pure(f) }",
        "node running(init, x: [n]f32) { let rec s = (init fby s) + x; s }",
        "const GAIN = 0.5;
         const ZEROS = repeat(0);",
    ]));
}

#[test]
fn inferred_names_capture_nothing() {
    assert_snapshot!(transcript(&[
        "size n = 3;
         fn f(k, m: [p]i32) { window(k ++ m) }",
        "fn f(x, y: 'a) { let g = |z: [n]'b| len(z); (g(x), y) }",
    ]));
}

#[test]
fn generic_core_spells_everything_out() {
    let text = "fn halves(x: [n]f32, gain: f32) -> [n]f32 {
        let twice = |y| y ++ y;
        if n < 2 { x * (gain + 1) } else {
            let size h = n / 2;
            const RAMP = [f32(i) for i in 0..h];
            twice(RAMP) as [n]f32
        }
    }";
    assert_snapshot!(check(text).core());
}
