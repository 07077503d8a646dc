//! Operation counts in `snug report`, and the claims that it hands to Z3.

use serde_json::{Value, json};

use crate::support::{Folder, SNUG, finish};

const PRODUCT: &str = "fn matmul(a: [m][n]f32, b: [n][p]f32) -> [m][p]f32 where 2*(cost(mul)) <= 2*(m*n*p) {
    [[dot(row, col) for col in transpose(b)] for row in a]
}
";

/// It holds because a square is never negative.
const NEEDS_A_SOLVER: &str = "fn f(x: [n]i32, y: [m]i32) -> [n][m]i32 where 2*cost(mul) <= n*n + m*m {
    [[a * b for b in y] for a in x]
}
";

/// It is false at one size in about a million, first at 7,013.
const RARELY_FALSE: &str = "fn f<n>(v: i32) -> i32 where cost(mul) <= 0 {
    if n % 1000 == 13 && n % 997 == 34 { v * v } else { 0 }
}
";

fn report(program: &str, options: &str) -> Value {
    let text =
        Folder::with(&[("main.snug", program)]).snug(&format!("report main.snug --json {options}"), "").success();
    serde_json::from_str(&text).unwrap()
}

#[test]
fn a_file_without_an_export_has_its_formulas() {
    let function = &report(PRODUCT, "")["functions"][0];
    assert_eq!((&function["name"], &function["mul"]["formula"]), (&json!("matmul"), &json!("m*n*p")));
    assert_eq!(function["claims"], json!([{ "claim": "2*(cost(mul)) <= 2*(m*n*p)", "status": "proved" }]));
    let text = Folder::with(&[("main.snug", PRODUCT)]).snug("report main.snug --target cortex-m4", "").success();
    assert!(text.contains("mul.matmul(m, n, p) = m*n*p"), "{text}");
}

#[test]
fn an_export_has_its_numbers_and_the_recurrence_of_the_transform() {
    let report = report("import dsp; export fn top(x: [16]dsp.Complex) -> [16]dsp.Complex { dsp.fft(x) }", "");
    assert_eq!(report["exports"]["top"]["operations"]["mul"], 48);
    let functions = report["functions"].as_array().unwrap();
    let inner = functions.iter().find(|function| function["name"] == "_fft").unwrap();
    assert!(inner["mul"]["formula"].as_str().unwrap().contains("mul._fft(n / 4, "), "{inner}");
}

#[test]
fn z3_proves_what_is_left() {
    let status = |options| report(NEEDS_A_SOLVER, options)["functions"][0]["claims"][0]["status"].clone();
    assert_eq!([status(""), status("--prove")], ["unproved", "proved-by-z3"]);
}

#[test]
fn z3_refutes_what_is_left() {
    let folder = Folder::with(&[("main.snug", RARELY_FALSE)]);
    folder.snug("check main.snug", "").success();
    let error = folder.snug("report main.snug --prove", "").failure(1, "cost");
    assert!(error.contains("counterexample: n = ") && error.contains("013, where cost(mul) = 1"), "{error}");
}

#[test]
fn the_obligations_are_whole_scripts() {
    let halving = "fn g(x: [n]i32) -> i32 { if n <= 1 { 0 } else { let size h = n / 2; dot(x, x) + g(take<h>(x)) + g(drop<h>(x)) } }";
    let folder = Folder::with(&[("main.snug", &format!("{NEEDS_A_SOLVER}{halving}"))]);
    folder.snug("report main.snug --obligations out", "").success();
    assert_eq!(folder.list("out"), ["1-f.search.smt2", "1-f.step.smt2", "equations.smt2"]);
    assert_eq!(finish(folder.command("z3").arg("out/1-f.step.smt2"), "").success(), "unsat\n");

    let equations = folder.read("out/equations.smt2");
    let name = equations.split('|').find(|name| name.starts_with("mul.g.")).unwrap();
    let question = format!("{equations}(simplify (|{name}| 8))");
    assert_eq!(finish(folder.command("z3").arg("-in"), &question).success(), "24\n");
}

#[test]
fn only_proving_needs_z3() {
    let folder = Folder::with(&[("main.snug", NEEDS_A_SOLVER)]);
    let without_tools =
        |line: &str| finish(folder.command(SNUG).args(line.split(' ')).env("PATH", folder.path("none")), "");
    without_tools("report main.snug --obligations out").success();
    assert!(without_tools("report main.snug --prove").failure(2, "missing-tool").contains("z3"));
}
