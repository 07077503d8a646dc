//! What inference rewrites must still mean what was written.

use dsl::diagnostic::Code;
use dsl::interpreter::Machine;

use crate::programs::{compile, evaluate, run};

#[test]
fn operators_reach_every_element() {
    evaluate(&[
        ("[2][2]i32", "[[1, 2], [3, 4]] * 10 + [[1, 1], [2, 2]]", "[[11,21],[32,42]]"),
        ("[2][2]i32", "[[1, 2], [3, 4]] * [10, 100]", "[[10,20],[300,400]]"),
        ("[2]i32", "(x + 10) - [1, 2]", "[9,8]"),
        ("[2]u8", "1 << [0, 7]", "[1,128]"),
        ("([1]i8, [2]bool)", "(-[-128], ![true, false])", "([-128],[false,true])"),
        ("[2]i32", "fold((+), [0, 0], [[1, 2], [3, 4]])", "[4,6]"),
        ("[3]i32", "(0..3) * len([7, 7])", "[0,2,4]"),
    ]);
}

#[test]
fn a_repeated_scalar_runs_once() {
    let text = "node count() -> i32 { let rec n = 1 fby n + 1; n }
        export node top(x: i32) -> [2][2]i32 { stream(|row| row * count(), [[1, 1], [1, 1]]) }";
    assert_eq!(run(text, &[0, 0]), "[[1,1],[2,2]] [[3,3],[4,4]]");
}

#[test]
fn literals_take_the_type_of_their_use() {
    evaluate(&[
        ("(i8, f32, u64)", "(-128, 3, 0xFFFF_FFFF)", "(-128,3.0,4294967295)"),
        (
            "(f64, f64, i64, u8)",
            "(f64(0.1), f64(-PI), i64(5_000_000_000), u8(300))",
            "(0.1,-3.141592653589793,5000000000,44)",
        ),
        ("i32", "let i = 1; [1, 2][i] + [10, 20, 30][i] + i", "23"),
        ("[3]i32", "let i = 0; update([1], i, 5) ++ update([1, 2], i, 6)", "[5,6,2]"),
        ("[3]i32", "gather([2, 0, <1>], [5, 6, 7])", "[7,5,6]"),
        ("i32", "let v = [4, 9, 2]; v[foldi(|at, i, e| if e > v[at] { i } else { at }, 0, v)]", "9"),
        (
            "[2]i32",
            "let v = [4, 9, 2]; let m = len(v); [v[i] for i in gather(0..m - 1, take<m - 1>(0..len(v)))]",
            "[4,9]",
        ),
    ]);
}

#[test]
fn structs_and_variants() {
    let text = "struct P { a: i32, b: i32 } enum E { None, Some(i32), Two(i32, bool) }
        export fn top(a: i32) -> (P, P, [1]E, E, bool) {
            let p = P { b: a + 1, a };
            (p, P { a: 0, ..p }, map(E.Some, [a]), E.Two(a, true), (p, E.None) == (P { a: 5, b: 6 }, E.None))
        }";
    assert_eq!(run(text, &[5]), "((5,6),(0,6),[#1(5)],#2((5,true)),true)");
}

#[test]
fn a_payload_may_end_in_a_comma_or_be_empty() {
    let text = "enum E { One(i32,), Wrapped((i32,)), Empty([0][0]) }
        fn get(e) { match e { E.One(v,) if v > 0 => v, E.Wrapped((v,)) => v, E.Empty(none) => len(none), _ => 9 } }
        export fn top(x: i32) -> [3]i32 { map(get, [E.One(x,), E.Wrapped((2,)), E.Empty([])]) }";
    assert_eq!(run(text, &[1]), "[1,2,0]");
}

/// A call of C stops the interpreter, so the error names the one that is made first.
#[test]
fn externs_are_called_as_written() {
    let items = "extern fn first() -> [2]i32; extern fn second() -> i32; enum E { Both(i32, [2]i32) }
        fn longer(read) { if len(read()) > 1 { second() } else { 0 } }";
    for body in ["first() |> pad<1, 0>(second())", "first() |> E.Both(second())", "longer(first)"] {
        let program = compile(&format!("{items} export fn top() {{ {body}; }}"));
        let error = Machine::new(&program, program.exports[0]).step(&[]).unwrap_err();
        assert_eq!((error.code, &*error.message), (Code::NotStatic, "the interpreter cannot call `first`"), "{body}");
    }
}

#[test]
fn match_takes_the_first_arm_that_fits() {
    let text = "enum E { A, B(i32), C([2]i32) }
        export fn top(k: i32) -> i32 {
            let e = match k { 0 => E.A, -1 | -2 => E.C([k, 7]), other => E.B(other) };
            match (e, k % 2 == 0) {
                (E.A, _) => 100,
                (E.B(1 | 2), true) => 200,
                (E.B(v), _) if v > 5 => v,
                (E.C(pair), false) => sum(pair),
                _ => 300,
            }
        }";
    assert_eq!(run(text, &[0, 1, 2, 9, -1, -2]), "100 300 200 9 6 300");
}

#[test]
fn an_arm_has_one_state() {
    let text = "enum E { A, B(i32) }
        export node top(k: i32) -> i32 {
            match if k < 0 { E.A } else { E.B(k) } { E.B(0) => 0, _ => { let rec n = 1 fby n + 1; n } }
        }";
    assert_eq!(run(text, &[1, -1, 0, 1]), "1 2 0 3");
}

#[test]
fn compile_time_branches_hold_their_conditions_back() {
    let text = "size N = 1;
        fn by_match(x: [n]i32) -> i32 { match n { 0 => 0, 1 => x[0], _ => x[1] + by_match(drop<2>(x)) } }
        fn by_and(x) { len(x) > 3 && x[3] > 0 }
        fn even(x: [n]i32) -> bool { if n == 0 { true } else { odd(drop<1>(x)) } }
        fn odd(x) { let count = len(x); if count == 0 { false } else { even(drop<1>(x)) } }
        export fn top(k: i32) -> (i32, bool, bool, i32) {
            let x = repeat<N>(k);
            (by_match([1, 2, 3]), by_and(x), even(x), if N > 2 { x[2] + sum(drop<2>(x)) } else { 0 })
        }";
    assert_eq!(run(text, &[1]), "(5,false,false,0)");
}

#[test]
fn closures_and_constants_are_polymorphic() {
    let text = "const TWO = 2; const ONES = repeat(1);
        export fn top(k: i32) -> (i32, f32) {
            let last = |x: [m]'t| x[<m - 1>];
            let total = sum;
            (last([1, k]) * TWO + total([k, k] * ONES), last([0.5]) * TWO + total([0.25]))
        }";
    assert_eq!(run(text, &[3]), "(12,1.25)");
}

#[test]
fn a_constant_in_a_block_follows_the_sizes() {
    let text = "fn ramp(x: [n]i32) { const STEP = [i * n for i in 0..n]; x + STEP }
        export fn top(k: i32) -> [5]i32 { ramp([k, k]) ++ ramp([0, 0, 0]) }";
    assert_eq!(run(text, &[1]), "[1,3,0,3,6]");
}
