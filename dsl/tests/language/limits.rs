//! Programs that are very large in one direction: each is either checked or refused with `limit`.

use dsl::diagnostic::Code;

use crate::front_end::check;

/// On a stack like the command's.
fn codes(text: &str) -> Vec<Code> {
    let thread = std::thread::Builder::new().stack_size(512 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, || check(text).codes()).unwrap().join().unwrap())
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Ways to nest or chain `count` deep.
fn towers(count: usize) -> [String; 6] {
    [
        format!("{}x{}", "(".repeat(count), ")".repeat(count)),
        format!("x{}", " + x".repeat(count)),
        format!("x{}", " |> abs".repeat(count)),
        format!("{}{{ x }}", "if x == 1 { 2 } else ".repeat(count)),
        format!("match x {{ {} _ => 0 }}", numbered(count, |i| format!("{i} => 1,"))),
        format!("{} x", "let same = |v| v;".repeat(count)),
    ]
    .map(|body| format!("fn f(x: i32) {{ {body} }}"))
}

#[test]
fn a_thousand_levels_are_fine() {
    towers(1000).iter().for_each(|text| assert_eq!(codes(text), [], "{}", &text[..60]));
}

#[test]
fn ten_thousand_levels_are_refused() {
    towers(10_000).iter().for_each(|text| assert_eq!(codes(text), [Code::Limit], "{}", &text[..60]));
}

#[test]
fn length_alone_has_no_limit() {
    let table = format!("const T: [20000]i16 = [{}];", "1, -2, ".repeat(10_000));
    let lets = format!("fn f(x0: [n]f32) {{ {} }}", numbered(5000, |i| format!("let x{} = x{i} * 2;", i + 1)));
    let calls = numbered(5000, |i| format!("fn f{i}(x) {{ f{}(drop<1>(x)) }}", i + 1)) + "fn f5000(x) { x }";
    for text in [table, lets, calls] {
        assert_eq!(codes(&text), []);
    }
}

#[test]
fn what_doubles_at_each_step_is_refused() {
    let composed = numbered(40, |i| format!("fn f{}(a) {{ f{i}(f{i}(a)) }}", i + 1));
    for text in [
        format!("fn f(a0) {{ {} a99 }}", numbered(99, |i| format!("let a{} = (a{i}, a{i});", i + 1))),
        format!("type T0 = i32; {}", numbered(99, |i| format!("type T{} = (T{i}, T{i});", i + 1))),
        format!("fn f0(a) {{ (a, a) }} {composed}"),
        format!("fn f0(a: [n]i32) -> [n*n+1]i32 {{ repeat(0) }} {composed}"),
    ] {
        assert_eq!(codes(&text), [Code::Limit], "{}", &text[..60]);
    }
}

/// Were anything parsed twice, these would take 2^60 steps.
#[test]
fn a_fault_deep_inside_is_found_at_once() {
    for opening in ["f(", "[", "{", "if x {", "{ x } - {", "reset {", "S { a: ", "match x { _ => ", "a<(", "|v| ("] {
        assert_eq!(codes(&format!("fn f(x) {{ {} 1 + ?", opening.repeat(60))), [Code::Syntax], "{opening}");
    }
}
