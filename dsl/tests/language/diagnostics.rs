//! How the front end's errors read, and which code each kind of fault has.

use dsl::diagnostic::Code;
use insta::assert_snapshot;

use crate::front_end::{check, each_refused, transcript};

#[test]
fn size_mismatches_show_where_each_size_came_from() {
    assert_snapshot!(transcript(&[
        "fn f(u: [3]i32, v: [4]i32) { dot(u, v) }",
        "fn f(u: [3]i32, v: [4]i32) -> [8]i32 { u ++ v }",
        "fn f(x: [n]i32) { dot(x, [1, 2, 3]) }",
        "fn f(k: [m]i32, x: [n]i32) -> [n-m]i32 { map(|w| dot(k, w), window(x)) }",
        "fn f(x: [7]i32) { split<2>(x) }",
        "fn f(x: [3]i32) { take<5>(x) }",
        "fn f(a: [p+q]i32, b: [p-q]i32) { () }
         fn g(a: [5]i32, b: [2]i32) { f(a, b) }",
        "fn f(x: [n]i32) { let y = x; let size n = 2; dot(y, repeat<n>(1)) }",
    ]));
}

#[test]
fn ambiguities_show_two_solutions_and_the_annotation() {
    assert_snapshot!(transcript(&[
        "fn f(x: [4]i32) { sum(split(x)[0]) }",
        "fn f(x: [5]i32) { sum(take(x)) }",
        "fn f(x: [n]i32) { split<2>(x) }",
        "fn f() { sum(pad<1>(0, [2])) }",
        "fn f(x) { sum(map(sum, window(x))) }",
    ]));
}

#[test]
fn conditions_show_the_chain_of_calls() {
    assert_snapshot!(transcript(&[
        "fn inner(x: [n]i32) -> i32 where n >= 4 { sum(x) }
         fn outer(x) { inner(x ++ [0]) }
         export fn top(x: [2]i32) -> i32 { outer(x) }",
        "fn back(x) { sample<-1>(x) }",
        "fn f(x: [n]i32) where n <= 2 { x[5] }",
        "fn f(x: [3]i32) { x as [4]i32 }",
        "fn half(x: [n]i32) { let size h = n / 2; take<h>(x) }",
    ]));
}

#[test]
fn type_errors_say_how_to_mend_them() {
    assert_snapshot!(transcript(&[
        "fn f(x: [3]i16, y: [3]f32) { dot(x, y) }",
        "fn f(x: 'a) -> 'a { x + x }",
        "fn f(a, b) { sum(a * b) }",
        "fn f(x: [n]i32) { [x[i + 1] for i in 0..n] }",
        "fn f(c) { if c { 1 } }",
        "enum E { A, B(i32) }
         fn f(e, b) { match (e, b) { (E.A, _) => 1, (E.B(_), true) => 2 } }",
        "node late(x: i32) -> i32 { 0 fby x }
         fn f(x) { map(|v| late(v) + 1, x) }",
        "fn f(x) { if len(x) == 0 { 0 } else { f(drop<1>(x)) } }",
    ]));
}

#[test]
fn unknown_names_get_a_suggestion() {
    assert_snapshot!(transcript(&[
        "fn f(value) { valeu + summ([1]) }",
        "struct Range { low: i32 }
         fn f(r: Range, s: Rnage) { r.lwo }",
        "enum Mode { Idle, Run }
         fn f(m: Mode) { (Idle, Mode.Rnu, match m { Run => 1 }) }",
        "const N = 4;
         fn f(x: [N]i32) { x }",
    ]));
}

#[test]
fn habits_of_c_and_numpy_are_answered() {
    for (program, hint) in [
        ("fn f(x: [8]f32) { x[::4] }", "there are no slices"),
        ("fn f(x: [8]f32) { x[1:4] }", "there are no slices"),
        ("fn f(x: [8]f32) { x[0..4] }", "there are no slices"),
        ("fn f(x: f32) { [dsp::g(x)] }", "write `.`"),
        ("fn f(x: f32) { g(x, fs=8000) }", "arguments have no names"),
        ("fn f(x: float[8]) { x }", "its length first"),
        ("fn f(x: [f32; 8]) { x }", "its length first"),
        ("fn f(x: f32) { x > 0.0 ? x : 0.0 }", "write `if c"),
        ("fn f(x: f32) { x ** 2 }", "`pow(x, y)`"),
        ("fn f(x: uint16_t) { x }", "write `u16`"),
        ("fn f(x: q15_t) { x }", "write `i16`"),
        ("fn f(x: f32) { log10(x) }", "log(x) / log(10.0)"),
        ("fn f(x: [8]f32) { take(x, 4) }", "call it as `take<k>(x: "),
        ("fn f(x: [8]f32) -> [8]i16 { x }", "`fixed.q15`"),
        ("fn f(x: u8) { match x { 48..=57 => 1, _ => 0 } }", "use a guard"),
        ("struct Ring { cells: [n]f32 }", "`size n = …;`"),
        ("node f() { let n = 0 fby n + 1; n }", "`let rec`"),
        ("node f() { automaton { state A { let k = 1; unless k > 0 then A; 0 } } }", "`until`"),
        ("node g(x: f32) -> f32 { 0.0 fby x } node f(x: [8]f32) { g(x) }", "use `stream`"),
    ] {
        let report = check(program).report();
        assert!(report.contains(hint), "{report}");
    }
}

#[test]
fn independent_errors_come_in_one_run_without_cascades() {
    let text = "
        fn broken(x) { nowhere(x) }
        fn silent(x: [3]i32) { sum(split(broken(x))[0]).field }
        fn declared(x: [n]i32) -> [n]i32 { x ++ [1] }
        fn several(x: [3]i32, y: f32) { (declared(x)[3], x[0] * y + 1, dot(x, [1, 2]), 300u8) }
        type Bad = [4]Missing;
        fn also_silent(x: Bad) { x[9] + sum(x) }";
    use Code::*;
    assert_eq!(
        check(text).codes(),
        [UnknownName, SizeMismatch, Index, TypeMismatch, SizeMismatch, Literal, UnknownName]
    );
}

#[test]
fn type_mismatch() {
    each_refused(
        Code::TypeMismatch,
        &[
            "fn f(x: i16, y: f32) { x * y }",
            "fn f(x: i32) { x + 1.5 }",
            "fn f(x: f32) { x % 2 }",
            "fn f(x: [2]i32) { x < x }",
            "fn f(x) { x(x) }",
            "fn f(x: [n]i32) { x as [n]f32 }",
            "fn f(k: i32) { k as [4] }",
            "fn f() { sum([1], 2) }",
            "fn f(x: [4]i32) { reverse<4>(x) }",
            "fn twice(a) { a + a } fn f(x: [2]i32) { twice(x) }",
            "fn f(k: i32) { match k { 0 => 1 } }",
            "fn f(b: bool) { match b { true => 1, false if b => 2 } }",
            "fn f() { (|x: i32| x) == (|x: i32| x) }",
            "fn f() { load(\"a.csv\"); }",
            "fn f(p) { p.0 }",
            "struct A { x: i32 } struct B { x: i32 } fn f(p) { p.x }",
            "struct A { x: i32, y: i32 } fn f() { A { x: 1 } }",
            "fn f() { let (a, b) = (1, 2, 3); a }",
            "fn f() { match (true, true) { (true, true, true) => 0, (false, true) => 1, (true, false) => 2 } }",
            "fn f(count: <3>) { count } fn g(k: i32) { f(k) }",
            "export fn f(x: i32) { x }",
            "test \"t\" { 1 }",
            "node f(c) { automaton { state A { until c then B; true } state B { 0 } } }",
        ],
    );
}

#[test]
fn only_a_let_of_a_function_generalises() {
    each_refused(
        Code::SizeMismatch,
        &[
            "fn f() { let z = repeat(0); dot(z, [1]) + dot(z, [1, 2]) }",
            "fn f() { let (g, _) = (|x| x ++ x, 0); g([1]) ++ g([1, 2]) }",
            "fn f(count: <3>) { count } fn g() { f(4) }",
            "fn f(x: [3]i32) { [x[i] for i in 0..4] }",
        ],
    );
}

#[test]
fn index() {
    each_refused(
        Code::Index,
        &[
            "fn f(x: [3]i32, k: i32) { x[k] }",
            "fn f(x: [3]i32, k: u8) { x[k] }",
            "fn f(x: [3]i32) { x[-1] }",
            "fn f(x: [n]i32) { x[n] }",
            "fn f(x: [3]i32) { update(x, 3, 0) }",
            "fn f(x: [3]i32) { gather([0, 3], x) }",
            "fn f(x: [3]i32) { x[max(argmax(x), 0)] }",
            "fn f(x: [3]i32) { let fifth = |y| y[4]; fifth(x) }",
            "node f(x: [3]i32) { let rec i = 0 fby i + 1; x[i] }",
        ],
    );
}

#[test]
fn literal() {
    each_refused(
        Code::Literal,
        &[
            "fn f(x: i8) { x + 128 }",
            "fn f(x: u32) { x * -1 }",
            "fn f() -> f32 { 1e39 }",
            "fn f(x: [2]u8) { x << 8 }",
            "fn f(x: i32) { x >> -1 }",
            "fn f() { i8(3_000_000_000) }",
        ],
    );
}

#[test]
fn a_size_is_neither_divided_by_zero_nor_shifted_without_bound() {
    each_refused(Code::SizeCondition, &["size K = 0; size N = 8 / K;", "size N = 1 << 256;", "size N = 1 >> -1;"]);
}

#[test]
fn size_escape() {
    each_refused(
        Code::SizeEscape,
        &[
            "fn f(x) { let size h = 2; dot(x, repeat<h>(1)) }",
            "fn f(x: [n]i32) { let y = { let size h = n / 2; take<h>(x) }; sum(y) }",
            "fn f() { let g = || { let size h = 2; repeat<h>(1) }; sum(g()) }",
        ],
    );
}

#[test]
fn not_static() {
    each_refused(
        Code::NotStatic,
        &[
            "fn f(k: i32) { let size h = k; h }",
            "fn f(k: i32) { let j = k + 1; const C = [j]; C }",
            "node f() { const C: i32 = 0 fby 1; C }",
            "extern fn read() -> i32; fn twice() { read() * 2 } const C = twice();",
            "extern pure fn read() -> i32; fn f() { let size h = read(); h }",
            "fn f(read) { let size h = len(read()); h }",
            "struct S { read: fn() -> [2]i32 } fn get(s: S) { s.read() } fn f(s: S) { let size h = len(get(s)); h }",
            "fn f() { let rec g = |x| g(x); 1 }",
        ],
    );
}

#[test]
fn stateful() {
    each_refused(
        Code::Stateful,
        &[
            "fn f(x) { (0 fby x, 1 fby x) }",
            "fn f(x) { delay<2>(0, x) }",
            "fn f() { automaton { state A { 0 } } }",
            "fn f(x) { let late = |v| 0 fby v; late(x) }",
            "const C = stream(|v| 0 fby v, [1, 2]);",
            "fn pure(f: fn(i32) -> i32) { f(1) } node g() { pure(|v| 0 fby v) }",
        ],
    );
}

#[test]
fn recursion() {
    each_refused(
        Code::Recursion,
        &[
            "const A = B; const B: i32 = A;",
            "const A: i32 = f(); fn f() -> i32 { A }",
            "struct S { a: T } type T = (S, i32);",
            "size N = N + 1;",
            "fn f(x) { g(x) } fn g(x: [_]i32) -> i32 { f(x) }",
        ],
    );
}

#[test]
fn what_c_sees_is_written_in_full() {
    each_refused(Code::Export, &["export fn f(x) -> i32 { x }", "export fn f(x: [_]i32) {}", "extern fn f(x);"]);
}

#[test]
fn equations_that_are_unordered_call_no_extern() {
    let text = "extern fn read() -> i32; node f() { let get = || read(); let rec a = get() and b = 0 fby a; b }";
    each_refused(Code::Causality, &[text]);
}
