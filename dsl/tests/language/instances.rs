//! What is computed and checked once the sizes are numbers.

use dsl::diagnostic::Code;

use crate::programs::{compile, refused, run, try_compile};

/// `items`, and an export that gives `body`.
fn with(items: &str, body: &str) -> String {
    format!("{items}\nexport node top(x: i32) -> i32 {{ {body} }}")
}

#[test]
fn one_function_is_made_for_each_instance() {
    let halves = "fn total(v: [n]i32) -> i32 {
        if n == 1 { v[0] } else { let size h = n / 2; total(take<h>(v)) + total(drop<h>(v)) }
    }";
    assert_eq!(run(&with(halves, "total([x, 2, 3, 4, 5])"), &[1]), "15");
    let program = compile(&with(halves, "total(repeat<268435456>(x))"));
    assert_eq!(program.functions.iter().filter(|function| function.name == "total").count(), 29);
}

#[test]
fn the_concrete_core_prints() {
    let text = "const T: [5]i32 = load(\"squares.csv\"); enum E { A, B(i32) }
        export node top(x: i32) -> i32 { let rec s = T[clip(x)] fby -s; match E.B(s) { E.B(v) => v, _ => 0 } }";
    insta::assert_snapshot!(compile(text));
}

#[test]
fn constants_see_sizes_and_static_variables() {
    let items = "fn ramp(v: [n]i32) -> i32 {
        let (step, unused) = (len(v) * 2, 0);
        let scale = |i: i32| i * step;
        const TABLE: [n]i32 = [scale(i) for i in 0..n];
        let size h = step / 4;
        dot(TABLE, v) + h
    }";
    assert_eq!(run(&with(items, "ramp([x, x]) + 100 * ramp([x, x, x, x])"), &[1]), "5005");
    assert_eq!(run(&with("const T: [4]i32 = load(\"squares.csv\"); const S = sum(T);", "S + T[clip(x)]"), &[3]), "23");
}

#[test]
fn a_chain_of_compile_time_choices_is_not_exponential() {
    let lets: String =
        (1..60).map(|i| format!("let a{i} = if a{0} > 0 {{ a{0} + 1 }} else {{ a{0} }};", i - 1)).collect();
    assert_eq!(run(&with("", &format!("let a0 = 1; {lets} let size h = a59; sum(repeat<h>(x))")), &[1]), "60");
}

#[test]
fn a_large_table_of_sines_is_within_the_limits() {
    let table = "const T: [65536]f32 = [sin(2.0 * PI * f32(i) / 65536.0) for i in 0..65536];";
    assert_eq!(run(&with(table, "i32(T[clip(x)] * 1000.0)"), &[8192]), "707");
}

#[test]
fn a_failed_condition_shows_the_chain_of_calls() {
    let items = "fn inner(v: [n]i32) -> i32 where n >= 4 { sum(v) } fn outer(v: [m]i32) -> i32 { let size h = m; inner(take<h>(v) ++ [0]) }";
    let error = refused(Code::SizeCondition, &with(items, "outer([x, x])"));
    assert_eq!(error.message, "`inner` needs `n >= 4`, but `n = 3`");
    assert_eq!(
        error.labels,
        [
            "inner: `inner` is used here with `n = 3`",
            "outer: `outer` is used here with `m = 2`",
            "n >= 4: this asks for `n >= 4`"
        ]
    );
}

#[test]
fn a_fault_in_the_prelude_is_shown_at_the_users_call() {
    let error = refused(
        Code::SizeCondition,
        &with("fn f(v: [n]i32) -> i32 { let size h = n - 1; maximum(take<h>(v)) }", "f([x])"),
    );
    assert_eq!(error.labels, ["maximum: `maximum` is used here with `n = 0`", "f: `f` is used here with `n = 1`"]);
}

#[test]
fn sizes_indexes_and_coercions_are_checked_where_they_are_reached() {
    let guarded = |body| format!("fn f(v: [n]i32) -> i32 {{ if n == 2 {{ {body} }} else {{ 0 }} }}");
    for (code, body) in [
        (Code::SizeCondition, "sum(take<3>(v))"),
        (Code::SizeCondition, "let size h = n - 3; h"),
        (Code::Index, "v[2]"),
        (Code::Index, "v[<n - 3>]"),
        (Code::Index, "let size h = n; let i = h; v[i]"),
        (Code::Index, "let size h = n; sum(update(v, len(repeat<h>(0)), 0))"),
        (Code::Coercion, "sum(v as [3]i32)"),
    ] {
        compile(&with(&guarded(body), "f([x, x, x, x])"));
        refused(code, &with(&guarded(body), "f([x, x])"));
    }
}

#[test]
fn a_literal_must_fit_each_instance() {
    for body in ["v + 200", "v + -129", "v >> 8"] {
        let items = format!("fn f(v) {{ {body} }}");
        compile(&with(&items, "f(x)"));
        refused(Code::Literal, &with(&items, "i32(f(i8(x)))"));
    }
    refused(Code::Literal, &with("fn f(v) { v * 1e39 }", "i32(f(f32(x)))"));
    assert_eq!(run(&with("fn f(v) { v + -128 }", "i32(f(i8(x)))"), &[0]), "-128");
}

#[test]
fn generic_code_converts_to_the_type_of_its_instance() {
    let mean = "fn mean(v: [n]'a) -> 'a where 'a: num { sum(v) / convert(n) }";
    assert_eq!(run(&with(mean, "mean([x, 2]) + i32(10.0 * mean([f32(x), 2.0]))"), &[1]), "16");
}

#[test]
fn a_known_value_must_fit_its_fixed_point_format() {
    refused(Code::Literal, "import fixed; const T: [2]i16 = map(fixed.q15, [-1.0, 1.0]);");
    refused(Code::Literal, &with("import fixed;", "let gain = 1.5; x * i32(fixed.q15(gain))"));
    for taps in ["map(fixed.q15, H)", "[fixed.q15(h) for h in H]"] {
        refused(Code::Literal, &with("import fixed; const H = [0.5, 1.5];", &format!("x * i32(sum({taps}))")));
    }
    assert_eq!(run(&with("import fixed;", "i32(fixed.q15(f32(x)))"), &[-1, 2]), "-32768 32767");
}

#[test]
fn loaded_data_is_checked() {
    refused(Code::Data, "const T: [2]i32 = load(\"missing.csv\");");
    compile("const T: [3][5] = load(\"squares.csv\");");
    refused(Code::Data, "const T: [3][4] = load(\"squares.csv\");");
}

#[test]
fn no_function_is_left_at_run_time() {
    let items = "fn twice(v: i32) -> i32 { v * 2 } fn half(v: i32) -> i32 { v / 2 }";
    for callee in [
        "if x > 0 { twice } else { half }",
        "[twice, half][clip(x)]",
        "twice fby half",
        "select(x > 0, twice, half)",
        "fold(|f, _| f, twice, [1])",
    ] {
        refused(Code::NotStatic, &with(items, &format!("({callee})(x)")));
    }
    assert_eq!(run(&with(items, "(if len([x]) == 1 { twice } else { half })(x)"), &[4]), "8");
}

#[test]
fn what_is_computed_while_compiling_must_be_static() {
    refused(Code::NotStatic, &with("", "let k = x + 1; let size h = k; h"));
    refused(Code::NotStatic, &with("", "const C = x; C"));
    refused(Code::NotStatic, "extern pure fn read() -> i32; fn f() { read() } const C = f();");
    refused(Code::Stateful, "node late(v: i32) -> i32 { 0 fby v } const C = map(late, [1]);");
}

#[test]
fn transcendentals_on_f64_are_for_constants() {
    let items = "fn wave(v: f64) -> f64 { cos(v) } const C = wave(0.0);";
    assert_eq!(run(&with(items, "i32(C)"), &[0]), "1");
    refused(Code::NotStatic, &with(items, "i32(wave(f64(x)))"));
}

#[test]
fn a_fn_may_not_get_memory_by_passing_a_node() {
    let items = "node late(v: i32) -> i32 { 0 fby v } fn apply(f, v) { f(v) }";
    assert_eq!(run(&with(items, "apply(late, x)"), &[1, 2]), "0 1");
    refused(Code::Stateful, &format!("{items} export fn top(x: i32) -> i32 {{ apply(late, x) }}"));
}

#[test]
fn c_is_not_trusted_with_a_bound() {
    compile("extern fn show(i: [4]); export fn top(x: [4]i32) -> [4] { show(argmax(x)); argmax(x) }");
    for text in [
        "struct S { i: [4] } export fn top(s: [2]S) {}",
        "extern fn next() -> (i32, <4>);",
        "extern fn send(v: [n]u8);",
        "export fn top(f: fn(i32) -> i32) {}",
    ] {
        refused(Code::Export, text);
    }
}

#[test]
fn recursion_must_end() {
    refused(Code::Recursion, "fn down(k: i32) -> i32 { if k == 0 { 0 } else { down(k - 1) } }");
    refused(Code::Limit, &with("fn grow(v: [n]i32) -> i32 { grow(v ++ [0]) }", "grow([x])"));
    refused(Code::Limit, &with("fn grow(v: [n]i32) -> i32 { grow(v ++ v) }", "grow([x])"));
    let deep = "fn length(v: [n]i32) -> i32 { if n == 0 { 0 } else { 1 + length(drop<1>(v)) } }";
    assert_eq!(run(&with(deep, "length(repeat<2000>(x))"), &[0]), "2000");
}

#[test]
fn limits() {
    refused(Code::Limit, &with("", "len(repeat<3000000000>(x))"));
    refused(Code::Limit, &with("", "len(repeat<100000>(repeat<100000>(x)))"));
    let wrappers: String = (1..40).map(|i| format!("let f{i} = both(f{0}, f{0});", i - 1)).collect();
    refused(
        Code::Limit,
        &with("fn both(f, g) { |v| f(g(v)) }", &format!("let f0 = |v: i32| v + x; {wrappers} f39(x)")),
    );
    refused(Code::Limit, "const C: [30000][30000]u8 = repeat(repeat(1));");
    refused(Code::Limit, "const C: i32 = { let v = repeat<100000>(1); sum([sum(v) for _ in v]) };");
}

#[test]
fn independent_faults_are_each_reported_once() {
    let text = "fn bad(v) { v + 200 } fn a(v: i8) { bad(v) } fn b(v: i8) { bad(v) } node c() { let rec y: i32 = y; y }";
    let codes: Vec<_> = try_compile(text).unwrap_err().iter().map(|error| error.code).collect();
    assert_eq!(codes, [Code::Literal, Code::Causality]);
}
