//! Imports, privacy, shadowing and named sizes.

use dsl::diagnostic::Code;

use crate::front_end::{Checked, check, check_project, each_refused};

const FILTERS: &str = "size TAPS = 3; struct Pair { a: f32 } enum Mode { On } extern type Handle;
    fn smooth(x) { map(sum, window<TAPS>(x)) * _GAIN } const _GAIN: f32 = 0.5;";

fn with_filters(main: &str, defines: &[(&str, i64)]) -> Checked {
    let main = format!("import \"lib/filters.snug\" as lib; {main}");
    check_project(&[("app/main.snug", &main), ("app/lib/filters.snug", FILTERS)], defines)
}

#[test]
fn imported_items_are_named_through_their_module() {
    let main = "fn f(x: [2*lib.TAPS]f32, h: lib.Handle) { (lib.Pair { a: lib.smooth(x)[0] }, lib.Mode.On) }";
    assert_eq!(with_filters(main, &[]).signatures(), ["fn f(x: [6]f32, h: lib.Handle) -> (lib.Pair, lib.Mode)"]);
}

#[test]
fn what_is_private_or_unqualified_is_explained() {
    for (main, expected) in [
        ("const G = lib._GAIN;", "`_GAIN` is private to `lib`"),
        ("fn f(x) { smooth(x) }", "write `lib.smooth`"),
        ("fn f(x) { lib.smoth(x) }", "did you mean `smooth`?"),
    ] {
        let checked = with_filters(main, &[]);
        assert_eq!(checked.codes(), [Code::UnknownName]);
        assert!(checked.report().contains(expected), "{}", checked.report());
    }
}

#[test]
fn a_file_is_read_once_by_whatever_path() {
    let files = [
        ("main.snug", "import \"s.snug\" as s; import \"sub/a.snug\" as a; fn f(v: s.S) { a.get(v) }"),
        ("sub/a.snug", "import \"../s.snug\" as s; fn get(v: s.S) { v.x }"),
        ("s.snug", "struct S { x: u8 }"),
    ];
    assert_eq!(check_project(&files, &[]).signatures(), ["fn f(v: s.S) -> u8"]);
}

#[test]
fn faulty_imports() {
    let cycle = [("a.snug", "import \"b.snug\" as b;"), ("b.snug", "import \"./a.snug\" as a;")];
    assert_eq!(check_project(&cycle, &[]).codes(), [Code::Recursion]);
    assert_eq!(check("import \"none.snug\" as n; import nothing;").codes(), [Code::UnknownName; 2]);
}

#[test]
fn sugar_means_the_prelude_whatever_shadows_it() {
    let text = "fn map(x: bool) { x } fn f(x: [2]i8, repeat: bool) { (map(repeat), [v for v in x] + [1; 2]) }";
    assert_eq!(check(text).signatures()[1], "fn f(x: [2]i8, repeat: bool) -> (bool, [2]i8)");
}

#[test]
fn a_variable_that_shadows_its_function_is_no_recursion() {
    assert_eq!(check("fn gain(x: f32) { let gain = x; gain }").signatures(), ["fn gain(x: f32) -> f32"]);
}

#[test]
fn a_variable_hides_a_size() {
    let text = "fn f(x: [n]i32, y: [m]i32) { let n = len(y); 0..n }";
    assert_eq!(check(text).signatures(), ["fn f(x: [n]i32, y: [m]i32) -> [m][m]"]);
    each_refused(Code::UnknownName, &["fn f(x: [n]i32) { let n = 2; 0..n }", "size N = 4; fn f(N: i32) { [1; N] }"]);
}

#[test]
fn a_size_variable_may_share_a_constants_name() {
    assert_eq!(check("const h: i8 = 1; fn f(x: [h]f32) { h }").signatures()[1], "fn f(x: [h]f32) -> <h>");
}

#[test]
fn defines_replace_named_sizes() {
    let main = "size HALF = N / 2; size N = 8; fn f(x: [HALF]f32) { lib.smooth(x) }";
    assert_eq!(with_filters(main, &[]).signatures(), ["fn f(x: [4]f32) -> [2]f32"]);
    assert_eq!(with_filters(main, &[("N", 20), ("TAPS", 5)]).signatures(), ["fn f(x: [10]f32) -> [6]f32"]);
    assert_eq!(with_filters(main, &[("M", 1)]).codes(), [Code::UnknownName]);
    assert_eq!(with_filters(main, &[("N", -2)]).codes(), [Code::SizeCondition]);
}
