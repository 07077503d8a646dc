//! What is fused, and that no work is repeated or wasted by it.

use super::{figures, on_every_target, runs_right};

#[test]
fn views_need_no_buffer() {
    let views = [
        "flatten(window<3>(take<14>(x)))",
        "flatten(transpose(split<6>(x)))",
        "reverse(x)",
        "drop<7>(x) ++ take<7>(x)",
        "pad<2, 4>(1.0, take<30>(x))",
        "flatten(map(reverse, transpose(window<3>(pad<1, 1>(0.0, reverse(take<6>(x)) ++ drop<30>(x))))))",
    ];
    for view in views {
        let program = format!("export fn top(x: [36]f32) -> [36]f32 {{ map(sqrt, {view}) }}");
        on_every_target(&program, |it| it.buffers.is_empty() && it.tick.roots <= 36);
    }
}

#[test]
fn a_mixer_is_one_loop() {
    let program = "
        fn scale(gain: i16, x: [n]i16) -> [n]i16 { [sat_i16((i32(s) * i32(gain)) >> 15) for s in x] }
        export fn mix_q15(a: [256]i16, b: [256]i16, gain_a: i16, gain_b: i16) -> [256]i16 {
            map(sat_i16, map(i32, scale(gain_a, a)) + map(i32, scale(gain_b, b)))
        }";
    assert_eq!(figures(program).loops, 1);
    // Tuning may unroll all of it.
    on_every_target(program, |it| it.loops <= 1 && it.buffers.is_empty() && it.tick.multiplications == 512);
}

#[test]
fn a_decimator_multiplies_only_for_the_samples_that_it_keeps() {
    let program = "
        const TAPS: [48]i16 = [i16(37 * i + 11) for i in 0..48];
        fn dot_q15(u: [n]i16, v: [n]i16) -> i16 { sat_i16(dot(map(i64, u), map(i64, v)) >> 15) }
        export node decimate_q15(x: [128]i16) -> [32]i16 {
            let filtered = [dot_q15(reverse(TAPS), w) for w in window(history<47>(0, x))];
            [group[0] for group in split<4>(filtered)]
        }";
    on_every_target(program, |it| it.tick.multiplications == 1536);
}

#[test]
fn a_costly_producer_under_a_window_runs_once_an_element() {
    let program = |f: &str| format!("{f} export fn top(x: [50]f32) -> [48]f32 {{ map(sum, window<3>(map(f, x))) }}");
    on_every_target(&program("fn f(v: f32) -> f32 { sqrt(v * v + 1.0) }"), |it| it.tick.roots == 50);
    on_every_target(&program("extern pure fn f(v: f32) -> f32;"), |it| it.tick.extern_calls == 50);
}

#[test]
fn a_free_conversion_does_not_hide_the_readers_of_its_operand() {
    let program = "export fn top(x: [20]f32, m: [30][20]i32) -> [30]i32 {
        let wide = map(i32, [i8(sqrt(v)) for v in x]);
        [dot(row, wide) for row in m]
    }";
    on_every_target(program, |it| it.tick.roots == 20);
}

#[test]
fn elements_that_nobody_reads_are_not_computed() {
    let readers = [
        ("sum(take<10>(y))", 10),
        ("sum(sample<7>(y))", 10),
        ("y[5]", 1),
        ("sum(transpose(split<8>(y))[3])", 8),
        ("sum(map(sum, window<3>(take<20>(y))))", 20),
        ("sum(map(sum, window<3>(drop<40>(y))))", 24),
        ("sum(map(sum, window<3>(sample<3>(y))))", 22),
        ("sum(take<10>(scan(|a, v| sqrt(a + v), 0.0, x)))", 10),
    ];
    for (reader, count) in readers {
        let program = format!("export fn top(x: [64]f32) -> f32 {{ let y = map(sqrt, x); {reader} }}");
        on_every_target(&program, |it| it.tick.roots == count);
        runs_right(&program, &format!("[{:?}]\n", Vec::from_iter(0..64)));
    }
}

#[test]
fn loops_over_one_range_merge() {
    let it = figures(
        "export fn top(x: [64]f32) -> (f32, f32, [64]f32) {
            let y = map(sqrt, x);
            (sum(y), dot(y, x), y + x)
        }",
    );
    assert!(it.loops == 1 && it.buffers.is_empty() && it.tick.roots == 64, "{it:?}");
}

/// Large enough to become a C function once it is called twice.
fn with_large_function(export: &str) -> String {
    let polynomial = (2..20).fold("a".to_owned(), |inner, n| format!("({inner} * a + {n}.0)"));
    format!("fn large(a: f32, b: f32, unused: f32) -> (f32, f32) {{ ({polynomial}, sqrt(b)) }} {export}")
}

#[test]
fn what_is_absent_is_removed_across_c_functions() {
    let program = with_large_function(
        "export node top(x: f32, y: f32) -> f32 {
            let (first, _) = large(x, sqrt(y), 0.0 fby x);
            let (second, _) = large(y, sqrt(x), sqrt(x + y));
            let (_, third) = large(sqrt(x - y), x * y, y);
            first + second + third
        }",
    );
    let it = figures(&program);
    assert!(it.tick.roots == 1 && it.state_bytes <= 1, "{it:?}");
    runs_right(&program, "[0.5, 0.25]\n[1, 0.75]\n");
}

#[test]
fn a_recursion_drops_what_no_level_needs() {
    let program = "
        fn total(x: [n]i32, y: [n]f32) -> (i32, f32) {
            if n <= 1 { (sum(x), sum(y)) } else {
                let size h = n / 2;
                let (xs, ys) = (split<h>(x as [2*h]i32), split<h>(map(sqrt, y) as [2*h]f32));
                let ((a, b), (c, d)) = (total(xs[0], ys[0]), total(xs[1], ys[1]));
                (3 * a + c, b + d)
            }
        }
        export fn top(x: [16]i32) -> i32 { let (a, _) = total(x, [sqrt(f32(v)) for v in x]); a }";
    let it = figures(program);
    assert!(it.tick.roots == 0 && it.buffers.is_empty(), "{it:?}");
    runs_right(program, &format!("[{:?}]\n", Vec::from_iter(1..17)));
}
