//! What the errors say, and where they point.

use crate::support::{BUFFERS, check};

/// The only error: its message, each label after the text that it points at, and its notes.
fn error(text: &str) -> Vec<String> {
    let checked = check(text);
    let [error] = &checked.errors[..] else { panic!("{:#?}", checked.errors) };
    let labels = error.labels.iter().map(|label| format!("{}: {}", checked.sources.text(label.span), label.text));
    [error.message.clone()].into_iter().chain(labels).chain(error.notes.clone()).collect()
}

#[test]
fn exhaustion_shows_each_use() {
    assert_eq!(
        error("fn square(y) { y * y } fn f(x: i32 @ <=2) -> i32 { square(x) + x }"),
        [
            "`x` is used 3 times, but may be used at most twice",
            "x: i32 @ <=2: declared here",
            "x: used twice here, by `square`",
            "x: used once here",
        ]
    );
}

#[test]
fn waste_shows_the_path_without_a_use() {
    assert_eq!(
        error(&format!("{BUFFERS} fn f(c: bool) {{ let b = acquire(); if c {{ release(b) }} else {{ () }} }}")),
        [
            "the result of `acquire` is not used on some path, but must be used exactly once",
            "acquire(): it comes from here",
            "@ 1: every `Buffer` must be used exactly once",
            "b: used once here, by `release`",
            "(): this path does not use it",
        ]
    );
}

#[test]
fn waste_shows_what_drops_the_value() {
    let last_label = |text: &str| error(&format!("{BUFFERS} fn first(a, b) {{ a }} {text}")).pop().unwrap();
    assert_eq!(last_label("fn f(x: [8]Buffer) { take<3>(x) }"), "take<3>(x): this leaves it out");
    assert_eq!(last_label("fn f(b: Buffer) { first(1, b) }"), "b: `first` makes no use of it");
}

#[test]
fn a_refuted_claim_shows_its_sizes() {
    assert_eq!(
        error("fn scale(gain: f32 @ <=m, image: [m][n]f32) { [[gain * p for p in row] for row in image] }"),
        [
            "`gain` is used twice, but may be used at most once",
            "gain: f32 @ <=m: declared here",
            "gain: used twice here",
            "counterexample: `scale` with m = 1, n = 2",
        ]
    );
}

#[test]
fn a_leak_shows_its_way() {
    let text =
        "extern fn beep(); fn alarm(on) { if on { beep() } else { () } } fn f(key: u8 @ secret) { alarm(key > 9) }";
    assert_eq!(
        error(text),
        [
            "`key` is secret, but decides whether `beep` is called",
            "beep(): whether this runs depends on it",
            "@ secret: declared secret here",
            "key: it is read here",
            "key > 9: it is passed on here",
            "on: it is read here",
        ]
    );
}

#[test]
fn the_manual_is_right() {
    let blocks = include_str!("../../../docs/resources.md").split("```snug\n").skip(1);
    for example in blocks.map(|rest| rest.split_once("```").unwrap().0) {
        match example.strip_prefix("// error[").and_then(|rest| rest.lines().next()?.split_once("]: ")) {
            None => assert_eq!(check(example).errors, []),
            Some((code, line)) => {
                assert_eq!(check(example).errors[0].code.name(), code);
                assert!(error(example).iter().any(|said| said == line), "{:?}", error(example));
            }
        }
    }
}
