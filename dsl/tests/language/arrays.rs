//! Views, iterators and other values, as the interpreter computes them.

use dsl::diagnostic::Code;
use dsl::interpreter::Machine;
use dsl::value::Value;

use crate::programs::{compile, evaluate, run};

#[test]
fn views() {
    evaluate(&[
        ("[2][3]i32", "window(drop<1>([1, 2, 3, 4, 5]))", "[[2,3,4],[3,4,5]]"),
        ("[3]i32", "sample<3>([0, 1, 2, 3, 4, 5, 6])", "[0,3,6]"),
        ("[6]i32", "[1, 2, 3, 4, 5, 6] |> split<2> |> transpose |> flatten", "[1,3,5,2,4,6]"),
        ("[6]i32", "pad<1, 2>(9, reverse(take<3>([1, 2, 3, 4])))", "[9,3,2,1,9,9]"),
        ("([2]bool, [2]i32)", "unzip(zip([true, false], [1] ++ [2]))", "([true,false],[1,2])"),
        ("[3]i32", "gather(reverse(0..3), [4, 5, 6])", "[6,5,4]"),
    ]);
}

#[test]
fn views_of_nothing() {
    evaluate(&[
        ("[0][3]i32", "window([1, 2])", "[]"),
        ("[2][0]i32", "transpose(repeat<0>([1, 2]))", "[[],[]]"),
        (
            "(i32, bool, bool)",
            "(get(repeat<0>(1), 0, 7), all(repeat<0>(false)), any(repeat<0>(true)))",
            "(7,true,false)",
        ),
    ]);
}

#[test]
fn iterators_run_from_index_zero() {
    evaluate(&[
        ("i32", "fold(|a, v| a * 10 + v, 9, [1, 2, 3])", "9123"),
        ("i32", "foldi(|a, i, v| a * 100 + i * 10 + v, 0, [7, 8])", "718"),
        ("[3]i32", "scan(|a, v| a * 10 + v, 0, [1, 2, 3])", "[1,12,123]"),
        ("(i32, [3]i32)", "mapfold(|a, v| (a + v, a), 0, [1, 2, 3])", "(6,[0,1,3])"),
        ("[2]i32", "map3(|a, b, c| a * b - c, [1, 2], [3, 4], mapi(|i, v| i + v, [5, 6]))", "[-2,1]"),
    ]);
}

#[test]
fn indexes() {
    let text = "export fn top(k: i32) -> [3]i32 { let v = [5, 6, 7]; [v[wrap(k)], v[clip(k)], get(v, k, 0)] }";
    assert_eq!(run(text, &[-1, 1, 3, -2147483648]), "[7,5,0] [6,6,6] [5,7,0] [6,5,0]");
}

#[test]
fn update_never_changes_what_another_can_see() {
    evaluate(&[
        ("[4]i32", "let v = [1, 2]; update(v, 0, 9) ++ v", "[9,2,1,2]"),
        ("[2][2]i32", "let v = [1, 2]; [update(v, i, 9) for i in 0..2]", "[[9,2],[1,9]]"),
        ("[4]i32", "let v = [1, 2]; let f = || v; update(v, 0, 9) ++ f()", "[9,2,1,2]"),
        ("[2][2]i32", "map(|w| update(w, 1, 9), window([1, 2, 3]))", "[[1,9],[2,9]]"),
        ("[2][2]i32", "scan(|v, i| update(v, i, 9), [1, 2], 0..2)", "[[9,2],[9,9]]"),
        ("[4]i32", "let v = [1, 2]; (if x == 0 { update(v, 0, 9) } else { v }) ++ v", "[9,2,1,2]"),
    ]);
}

/// Copying the array at each step would use far more fuel than constants are given.
#[test]
fn a_fold_of_updates_takes_linear_time() {
    let text = "
        fn count(bins, v) { let i = wrap(v); if v < 0 { bins } else { update(bins, i, bins[i] + 1) } }
        const BINS: ([50000]i32, i32) = fold(|(bins, seen), v| (count(bins, v), seen + 1), (repeat(0), 0), 0..120000);
        export fn top(k: i32) -> i32 { BINS.0[clip(k)] }";
    assert_eq!(run(text, &[19999, 20000]), "3 2");
}

#[test]
fn a_closure_may_be_called_while_it_runs() {
    let text = "
        fn nest(apply, x) { apply(|y| apply(|z| z * 10, y + 1), x) }
        export fn top(x: i32) -> i32 { nest(|f: fn(i32) -> i32, v: i32| f(v) + v, x) }";
    assert_eq!(run(text, &[1]), "23");
}

#[test]
fn structs_and_enums() {
    let text = "
        struct Range { low: i32, high: i32 }
        enum Fit { Inside, Over(Range) }
        fn fit(v) { if v > 5 { Fit.Over(Range { low: 5, high: v }) } else { Fit.Inside } }
        export fn top(x: i32) -> (Fit, i32, bool) {
            (fit(x), match fit(x) { Fit.Over(r) => r.high - r.low, _ => 0 }, fit(x) == fit(7))
        }";
    assert_eq!(run(text, &[1, 7, 8]), "(#0,0,false) (#1((5,7)),2,true) (#1((5,8)),3,false)");
}

#[test]
fn a_step_refuses_what_it_cannot_run() {
    let program = compile("extern fn read() -> u8; export fn top(x: u8) -> u8 { x + read() }");
    let code = |arguments: &[Value]| Machine::new(&program, program.exports[0]).step(arguments).unwrap_err().code;
    assert_eq!(
        [code(&[]), code(&[Value::Int(256)]), code(&[Value::Int(1)])],
        [Code::Data, Code::Data, Code::NotStatic]
    );

    let program = compile("export fn top() -> u8 { sum(repeat<2000000000>(1)) }");
    assert_eq!(Machine::new(&program, program.exports[0]).step(&[]).unwrap_err().code, Code::Limit);
}
