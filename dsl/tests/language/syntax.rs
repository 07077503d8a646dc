//! The grammar: how text is grouped, and what is said when it cannot be.

use dsl::diagnostic::Code;
use insta::assert_snapshot;

use crate::front_end::{check, each_refused, transcript};

#[test]
fn operators_group_by_rank() {
    let parameters = "a: i32, b: i32, c: bool, x: [2]i32";
    for (written, grouped) in [
        ("a + b * -a - 1", "((a + (b * (-a))) - 1)"),
        ("a | b ^ a & b << 1 + a", "(a | (b ^ (a & (b << (1 + a)))))"),
        ("c || !c && a & 1 == b", "(c || ((!c) && ((a & 1) == b)))"),
        ("x + 1 ++ x >> 1", "(((x + 1) ++ x) >> 1)"),
        ("0..1 + 1 ++ x", "((0..(1 + 1)) ++ x)"),
        ("0 fby 1 fby x ++ x |> reverse |> sum", "(0 fby (1 fby (((x ++ x) |> reverse) |> sum)))"),
        ("-x as [2]i32 * 2", "(((-x) as [2]i32) * 2)"),
        ("x |> map(|v| v |> abs)", "(x |> map((|v| (v |> abs))))"),
        ("(a<b, a<b && b>a, take<1>(x), x |> drop<1>)", "((a < b), ((a < b) && (b > a)), take<1>(x), (x |> drop<1>))"),
        ("if c { () } (a, b)", "if c { () }; (a, b)"),
        ("if c { a } else { b } - 1", "(if c { a } else { b } - 1)"),
        ("((a, (b,)),).0.1.0", "((a, (b,)),).0.1.0"),
        ("(0xF_F, 0b101u8, 0o17, 1_000, -128i8, 2.5e-3, 1., 2f64)", "(255, 5u8, 15, 1000, -128i8, 2.5e-3, 1., 2f64)"),
    ] {
        let printed = check(&format!("node f({parameters}) {{ {written} }}")).syntax();
        assert_eq!(printed, format!("node f({parameters}) {{ {grouped} }}\n"));
    }
}

#[test]
fn the_printed_tree_parses_to_itself() {
    let text = "\u{feff}size N = 2 * 2; /* a comment */ type Row = [N]f32;\r
        struct Gain { left: f32, right: f32, }
        enum Mode { Off, On(Gain, bool), }
        extern type Handle;
        extern pure fn scale(h: Handle, f: f32,) -> f32;
        const ONES: [n]'a where 'a: num = [1; n];
        fn apply<k,>(f: node([k], <k>) -> f32, (i, _): ([k], ()),) -> f32 where k > 0, { f(i, <k>) }
        export node run(size: Row, state: Mode, reset: bool) -> f32 {
            let size h = N / 2;
            const left = 1.0;
            let unit = Gain { left, right: 1 };
            let rec y = reset { 0 fby z } every reset and z = y + sum(take<h>(size as [2*h]f32) * ONES);
            let test = |cost: f32| -> Gain { Gain { right: cost, ..unit } };
            automaton {
                state Idle { unless reset continue Busy; until y > 1 then Busy; z }
                state Busy { match state { Mode.On(g, true | false) if reset => g.left, _ => { test(y).right } } }
            }
        }
        test \"a \\\"quoted\\\" title\" { [v for (v, _) in zip([1], [2])] == [1] }";
    let printed = check(text).syntax();
    assert_eq!(check(&printed).syntax(), printed);
    assert_snapshot!(printed);
}

#[test]
fn documentation_belongs_to_the_next_item() {
    let program =
        crate::programs::infer("/// First.\n///\n/// Third.\nfn f() { /// Not this.\n }\n// Nor this.\nfn g() {}");
    let of = |name| &program.definitions.iter().find(|one| one.name == name).unwrap().documentation;
    assert_eq!([of("f"), of("g")], ["First.\n\nThird.", ""]);
}

#[test]
fn errors_are_in_plain_words() {
    assert_snapshot!(transcript(&[
        "fn f(x: i32) { let y = x + 1
         y }",
        "fn f(x) { x + }",
        "fn f(x: ) { x }",
        "fn f(x) { sum(x }",
        "fn f(x: [i32; 3]) { x }",
        "fn f(x) { return x; }",
        "fn f(x) { for v in x { } }",
        "fn f(type) { 1 }",
        "fn f(c) { if c 1 else 2 }",
        "fn f(x) { x } /* open",
        "let x = 3;",
        "fn f(x: [n/2]i32) { x }",
        "fn f(x: [2n]i32) { x }",
        "fn f() { 1..3 }",
    ]));
}

#[test]
fn a_misplaced_transition_or_arm_is_explained() {
    for (text, hint) in [
        ("node f(c) { if c { until c then A; } }", "directly in a `state`"),
        ("fn f(k) { match k { 5 => { 1 } -1 => { 2 } _ => 3 } }", "end the arm before this one with `,`"),
    ] {
        let checked = check(text);
        assert!(checked.codes() == [Code::Syntax] && checked.report().contains(hint), "{}", checked.report());
    }
}

#[test]
fn load_takes_one_name_and_nothing_else() {
    each_refused(
        Code::Syntax,
        &["const T: i32 = load();", "const T: i32 = load<3>(\"a\");", "const T: i32 = 1 |> load(\"a\");"],
    );
}

#[test]
fn each_faulty_item_is_reported() {
    assert_eq!(
        check("fn f(x) { x\nfn g(y) { y + * 2 }\nfn h() {}\nconst C = 0x;\nfn i( {}").codes(),
        [Code::Syntax; 4]
    );
}

#[test]
fn no_name_is_bound_twice_at_once() {
    each_refused(
        Code::Syntax,
        &[
            "fn f() {} const f = 1;",
            "struct S { a: i32 } enum S { A }",
            "struct S { a: i32, a: i32 }",
            "enum E { A, A }",
            "fn f(a, (b, a)) {}",
            "fn f<k, k>() {}",
            "node f() { let rec a = 1 and a = 2; }",
            "struct S { a: i32 } fn f() { S { a: 1, a: 2 } }",
            "node f() { automaton { state A {} state A {} } }",
        ],
    );
}

#[test]
fn an_extern_describes_itself_in_one_way() {
    let report = |clauses: &str| check(&format!("size N = 8; extern fn f(x: i32) where {clauses};")).report();
    let signature = "extern fn f(x: i32) -> () where latency == 24, depth == 2, cycles <= 80, stack <= 0\n";
    assert_eq!(report("cycles <= 10*N, stack <= 0, depth == 2, latency == 24"), signature);
    for (clauses, problem) in [
        ("cycles == 90", "`cycles` takes `<=`"),
        ("stack <= 8, stack <= 9", "`stack` is given twice"),
        ("latency == 24, depth == 0", "`depth` is a whole number from 1"),
        ("latency == 24", "a pipelined unit has both"),
    ] {
        assert!(report(clauses).starts_with(&format!("error[syntax]: {problem}")), "{}", report(clauses));
    }
}

#[test]
fn every_cut_of_a_program_is_checked_without_a_panic() {
    let text = "enum E { A, B(i32) } /* é */ export node f(x: [4]f32, e: E) -> f32 {
        let rec y = match e { E.B(1) => x[0], _ => 0.5e1 fby y }; sum(take<2>(x)) * y }";
    for (at, character) in text.char_indices() {
        let without = format!("{}{}", &text[..at], &text[at + character.len_utf8()..]);
        for damaged in [&text[..at], &text[at..], &without] {
            assert!(!check(damaged).report().contains("something else"), "{damaged}");
        }
    }
}
