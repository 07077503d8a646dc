//! Counts on parameters and results.

use crate::support::{check, verdicts};

const HELPERS: &str = "
    fn id(x) { x }
    fn square(y) { y * y }
    fn apply(f, x) { f(x) }
    enum Maybe { None, Some(i32) }
    struct Point { x: i32, y: i32 }
";

#[test]
fn moving_a_value_is_no_use_of_it() {
    verdicts(
        HELPERS,
        "
        ok        fn f(x: i32 @ 1) -> i32 { let y = x; y }
        exhausted fn f(x: i32 @ 1) -> i32 { let y = x; y * y }
        wasted    fn f(x: i32 @ 1) -> i32 { let y = x; 0 }
        wasted    fn f(x: i32 @ 1) -> i32 { x; 0 }
        ok        fn f(x: i32 @ 1) -> i32 { let y = x + 1; y * y }
        ok        fn f(x: i32 @ 2) -> i32 { square(id(x)) }
        ok        fn f(x: i32 @ 2) -> (i32, i32) { (x, x) }
        ok        fn f(x: i32 @ 1) -> i32 { let (a, _) = (x, x); a }
        exhausted fn f(x: i32 @ 0) -> i32 { x }
        ok        fn f(x @ 2) { x + x }
        ok        fn f(x: i32 @ 1, c: bool) -> i32 { let y = x; if c { y } else { x } }
        exhausted fn f(x: () @ 1) { (x, x) }
        ok        fn f(k: <k> @ 2) -> i32 { k * k } fn g() -> i32 { f(3) }
        ok        fn f(x: 'a @ 1) -> 'a { x } fn g(v: [3]i32) -> i32 { let n = f(len(v)); n * n }
    ",
    );
}

#[test]
fn every_path_counts() {
    verdicts(
        HELPERS,
        "
        ok        fn f(c: bool @ 1, x: i32 @ 1) -> i32 { if c { x } else { -x } }
        ok        fn f(c: bool, x: i32 @ >=1) -> i32 { if c { x } else { x * x } }
        ok        fn f(c: bool, x: i32 @ (>=1, <=2)) -> i32 { if c { x } else { x * x } }
        wasted    fn f(c: bool, x: i32 @ 2) -> i32 { if c { x } else { x * x } }
        exhausted+wasted fn f(c: bool, x: i32 @ 1) -> i32 { if c { 0 } else { x * x } }
        wasted    fn f(a: bool, b: bool @ 1) -> bool { a && b }
        ok        fn f(c: bool, x: i32 @ 2) -> i32 { square(if c { x } else { x }) }
        ok        fn f(x: i32 @ 1) -> i32 { match x { 0 => 5, 1 | 2 => 7, _ => 9 } }
        ok        fn f(a: bool @ 1, b: bool @ 1) -> i32 { match (a, b) { (true, true) => 1, (_, false) => 2, _ => 3 } }
        ok        fn f(m: Maybe @ 1) -> i32 { match m { Maybe.Some(v) => v, Maybe.None => 0 } }
        exhausted fn f(m: Maybe @ 1) -> i32 { match m { Maybe.Some(v) => v * v, Maybe.None => 0 } }
        wasted    fn f(m: Maybe, x: i32 @ 1) -> i32 { match m { Maybe.Some(v) => v, Maybe.None => x } }
        ok        fn f(p: Point @ 1) -> i32 { p.x + p.y }
        wasted    fn f(p: Point @ 1) -> i32 { p.x }
        ok        const FAST = true; fn f(x: i32 @ 1) -> i32 { if FAST { x } else { 0 } }
    ",
    );
}

#[test]
fn closures_count_once_a_call() {
    verdicts(
        HELPERS,
        "
        ok        fn f(x: i32 @ 2) -> i32 { let g = |y| x + y; g(1) + g(2) }
        ok        fn f(x: i32 @ 0) -> i32 { let g = |y: i32| x + y; 0 }
        ok        fn twice(g, y) { g(g(y)) } fn f(x: i32 @ 4) -> i32 { twice(|z| twice(|y| x + y, z), 0) }
        ok        fn f(g: fn(i32) -> i32 @ 2, x: i32) -> i32 { g(g(x)) }
        exhausted fn f(g: fn(i32) -> i32 @ 1, x: i32) -> i32 { g(g(x)) }
        ok        fn f(g: fn(i32) -> i32 @ n, x: [n]i32) -> [n]i32 { map(g, x) }
        ok        fn f(g, x: i32 @ 1) -> i32 { g(x) } fn h() -> i32 { square(f(id, 1)) }
        exhausted fn f(g, x: i32 @ 1) -> i32 { g(x) } fn h() -> i32 { f(square, 1) }
        wasted    fn f(g: fn(i32) -> i32, c: bool, x: i32 @ 1) -> i32 { if c { g(x) } else { 0 } }
        ok        fn f(g, x: i32 @ 2) -> i32 { g(|y: i32| x + y) } fn h() -> i32 { f(|k| k(k(0)), 1) }
        ok        fn adder(x: i32 @ 1) { |y: i32| x + y } fn h() -> i32 { adder(1)(2) }
        exhausted fn adder(x: i32 @ 1) { |y: i32| x + y } fn h() -> i32 { let g = adder(1); g(2) + g(3) }
        exhausted fn f(x: [4]i32) -> [4]i32 { map(|v: i32 @ 1| v * v, x) }
        ok        fn f(x: [4]i32) -> i32 { let y = map(|v @ 1| v, x); dot(y, y) }
        exhausted fn f(x: i32) -> i32 { let y @ 1 = x + 1; y * y }
    ",
    );
}

#[test]
fn an_array_counts_for_each_element() {
    verdicts(
        HELPERS,
        "
        ok        fn f(x: [n]f32 @ 1) -> f32 { sum(reverse(x)) / f32(len(x)) }
        ok        fn f(x: [n]f32 @ 2) -> f32 { dot(x, x) }
        ok        fn f(x: [n]f32 @ 2, g: f32 @ n) -> [n]f32 { x * x * g }
        ok        fn f(x: [2]i32 @ 1) -> i32 { x[0] + x[1] }
        wasted    fn f(x: [3]i32 @ 1) -> i32 { x[0] + x[1] }
        ok        fn f(x: [n]i32 @ <=1, i: [n] @ 1) -> i32 { x[i] }
        ok        fn f(x: [n]i32 @ 1) -> [n]i32 { [x[i] for i in 0..n] } fn g(x: [500]i32) { f(x) }
        ok        fn f(x: [n+2]i32 @ 1) -> i32 { sum(take<2>(x)) - sum(drop<2>(x)) } fn g(x: [99]i32) { f(x) }
        ok        fn f(x: [n+2]i32 @ <=3) -> [n]i32 { map(sum, window<3>(x)) }
        exhausted fn f(x: [n+2]i32 @ <=2) -> [n]i32 { map(sum, window<3>(x)) }
        ok        fn f(k: [m]f32 @ n, x: [n+m-1]f32 @ <=m) -> [n]f32 { [dot(k, w) for w in window(x)] }
        ok        fn f(a: [m][n]f32 @ p, b: [n][p]f32 @ m) { [[dot(r, c) for c in transpose(b)] for r in a] }
        ok        fn f<k>(v: i32 @ k) -> [k]i32 { repeat<k>(v) }
        ok        fn f(v: i32 @ 3, x: [n]i32 @ 1) { pad<1, 2>(v, x) }
        ok        fn f(a: i32 @ 1, x: [n]i32 @ 1) -> i32 { fold((+), a, x) } fn g(x: [9000000]i32) { f(0, x) }
        ok        fn f(g: i32 @ n, x: [n]i32) -> i32 { fold(|a, v| a * g + v, 0, x) }
        ok        fn f(x: [n]i32 @ 1) -> i32 where n >= 1 { maximum(x) } fn g(x: [7]i32) { f(x) }
        ok        const ORDER: [3][3] = [2, 0, 1]; fn f(x: [3]i32 @ 1) -> [3]i32 { gather(ORDER, x) }
        ok        fn f(x: [0]i32 @ 1, g: i32 @ 0) -> [0]i32 { x * g }
    ",
    );
}

#[test]
fn a_claim_is_about_every_allowed_size() {
    verdicts(
        HELPERS,
        "
        ok        fn f(g: i32 @ <=2*n, x: [n]i32) { x * g }
        ok        fn f(g: i32 @ (n + 1)*2 - n - 2, x: [n]i32) { x * g }
        ok        fn f(g: i32 @ <=n*n, x: [n]i32) { x * g }
        wasted    fn f(g: i32 @ >=1, x: [n]i32) { x * g }
        ok        fn f(g: i32 @ >=1, x: [n]i32) where n >= 1 { x * g }
        exhausted fn f(g: i32 @ <=1000000, x: [n]i32) { x * g }
        ok        fn f(g: i32 @ <=8, x: [n]i32) where n <= 8 { x * g }
        ok        fn f(g: i32 @ <=m, x: [n]i32, y: [m]i32) where n <= m { x * g }
        exhausted fn f(g: i32 @ 1, x: [n]i32) -> i32 { if n > 500 { g * g } else { g } }
        wasted    fn f(g: i32 @ 1, x: [n]i32) -> i32 { if n == 77 { 0 } else { g } }
        ok        fn f(g: i32 @ n, x: [n]i32) -> i32 { if n == 0 { 0 } else { sum(x * g) } }
        ok        size N = 4; fn f(g: i32 @ N, x: [N]i32) { x * g }
        ok        fn f<n>(g: i32 @ <=n) -> i32 { let size h = n / 2; sum(repeat<h>(g)) }
        ok        fn f<n>(g: i32 @ <=40) -> i32 { let size h = n / 2; sum(repeat<h>(g)) } fn h() -> i32 { f<80>(1) }
        exhausted fn f<n>(g: i32 @ <=40) -> i32 { let size h = n / 2; sum(repeat<h>(g)) } fn h() -> i32 { f<82>(1) }
    ",
    );
}

#[test]
fn recursion_is_followed_to_its_end() {
    verdicts(
        "",
        "
        ok        fn power<n>(x: i32 @ n) -> i32 { if n == 0 { 1 } else { x * power<n - 1>(x) } }
                  fn f(x: i32 @ 200) -> i32 { power<200>(x) }
        exhausted fn power<n>(x: i32 @ <=3) -> i32 { if n == 0 { 1 } else { x * power<n - 1>(x) } }
        wasted    fn power<n>(x: i32 @ n + 1) -> i32 { if n == 0 { 1 } else { x * power<n - 1>(x) } }
        ok        fn total(x: [n]i32 @ 1) -> i32 where n >= 1 {
                    if n == 1 { x[0] } else { let size h = n / 2; total(take<h>(x)) + total(drop<h>(x)) } }
                  fn f(x: [100]i32) -> i32 { total(x) }
    ",
    );
}

#[test]
fn results_and_externs_have_grades() {
    verdicts(
        "extern fn token() -> i32 @ 1; extern fn twice(x: i32 @ 2); extern fn send(x: i32);",
        "
        ok        fn f() { send(token()) }
        wasted    fn f() { token(); }
        exhausted fn f() { twice(token()) }
        exhausted fn get() { token() } fn f() -> i32 { let t = get(); t * t }
        ok        fn f(x: i32 @ 3) { twice(x); send(x) }
        ok        fn f(x: i32 @ 2) -> i32 @ 2 { x } fn g() { twice(f(1)) }
        wasted    fn f(x: i32 @ 2) -> i32 @ 2 { x } fn g() { send(f(1)) }
    ",
    );
}

#[test]
fn a_delay_uses_a_value_later() {
    verdicts(
        "",
        "
        ok        node f(x: i32 @ 1) -> i32 { 0 fby x }
        ok        node f(x: i32 @ 2) -> i32 { let y = 0 fby x; y * y }
        wasted    node f(x: i32 @ 1) -> i32 { x fby 0 }
        ok        node f(x: i32 @ 1) -> i32 { let rec s = (0 fby s) + x; s }
        exhausted node f(x: i32 @ <=9) -> i32 { let rec y = x fby y; y }
        wasted    node f(x: i32 @ 1, c: bool) -> i32 { reset { 0 fby x } every c }
        wasted    node f(x: i32 @ 1) -> i32 { 0 fby x } node g(c: bool) -> i32 { reset { f(1) } every c }
        ok        node f(x: i32 @ 1) -> i32 { delay<5>(0, x) }
        ok        node f(x: i32 @ 4) -> i32 { sum(recent<4>(0, x)) }
        ok        node f(x: [4]i32 @ (>=1, <=2)) -> i32 { sum(history<3>(0, x)) }
        ok        node f(x: i32 @ 1, c: bool) -> i32 { automaton { state A { unless c then B; x } state B { -x } } }
        wasted    node f(x: i32 @ 1, c: bool) -> i32 { automaton { state A { until c then B; x } state B { 0 } } }
    ",
    );
}

#[test]
fn shared_functions_are_walked_once() {
    let doubling = (1..=40).map(|level| format!("fn d{level}(a: i32) -> i32 {{ d{0}(d{0}(a)) }}", level - 1));
    verdicts(
        &format!("fn d0(a: i32) -> i32 {{ a + a }} {}", doubling.collect::<String>()),
        "
        ok        fn f(x: i32 @ 2) -> i32 { d40(x) }
        exhausted fn f(x: i32 @ 1) -> i32 { d40(x) }
    ",
    );
}

#[test]
fn a_long_chain_of_generic_functions_is_followed() {
    let link = |level| format!("fn f{level}(g: i32 @ n, x: [n]i32) -> [n]i32 {{ f{}(g, x) }}", level - 1);
    let chain: String = (1..=1000).map(link).collect();
    assert_eq!(check(&(chain + "fn f0(g: i32 @ n, x: [n]i32) -> [n]i32 { x * g }")).errors, []);
}

#[test]
fn malformed_grades_are_refused() {
    verdicts(
        "",
        "
        syntax       fn f(x: i32 @) -> i32 { x }
        syntax       fn f(x: i32 @ (1, 2)) -> i32 { x }
        syntax       fn f(x: i32 @ (secret, secret)) -> i32 { 0 }
        syntax       fn f(x: i32 @ _) -> i32 { x }
        syntax       struct S { x: i32 @ 1 }
        syntax       node f() -> i32 { let rec x @ 1 = 0 fby x; 0 }
        syntax       fn f(p: (i32, i32)) -> i32 { let (a, _) @ 1 = p; a }
        unknown-name fn f(x: i32 @ k) -> i32 { x }
    ",
    );
}

#[test]
fn signatures_show_grades() {
    let signature = "fn f(g: i32 @ (<=2*n, secret), x: [n]i32 @ 1, y: i32 @ (>=1, <=2)) -> [n]i32 @ secret";
    assert_eq!(check(&format!("{signature} {{ x * g + (y + 1) }}")).signatures, [signature]);
}
