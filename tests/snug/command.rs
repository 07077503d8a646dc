//! `check`, `run` and `test`, and wrong usage.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{Folder, SNUG, finish};

const TOTAL: (&str, &str) = (
    "total.snug",
    "size N = 2;
     fn twice(x) { x ++ x }
     export node total(x: [N]i16) -> i16 { let rec t = (0 fby t) + sum(twice(x)); t }",
);
const TARGETS: [&str; 3] = ["interp", "host", "cortex-m4"];

#[test]
fn wrong_usage_has_status_2() {
    let two = "export fn a(x: i32) -> i32 { x } export fn b(x: i32) -> i32 { x }";
    let folder = Folder::with(&[TOTAL, ("two.snug", two), ("none.snug", "")]);
    let lines = [
        "frobnicate",
        "check",
        "check absent.snug",
        "check .",
        "check total.snug -D N",
        "check total.snug -D N=-1",
        "check total.snug --dump nonsense",
        "run none.snug",
        "run two.snug",
        "run two.snug --entry c",
        "run total.snug --target generic",
        "run total.snug --in y=1",
        "run total.snug --out out.json",
        "run total.snug --link total.snug",
        "run total.snug --target host --board microbit",
        "run total.snug --target cortex-m4 --board microbit",
        "run total.snug --target cortex-m4 --cc gcc",
        "emit total.snug -o out --prefix 1a",
        "emit total.snug -o out --target cortex-m0 --float-abi hard",
        "build total.snug -o out",
        "build total.snug -o out --target host --firmware",
        "build total.snug -o out --target cortex-m4 --main absent.c",
        "build total.snug -o out --target cortex-m4 --entry total",
        "build total.snug -o out --target cortex-m4 --link total.snug",
        "build total.snug -o out --target cortex-m4 --board microbit",
        "bench total.snug --target host",
    ];
    for line in lines {
        folder.snug(line, "").failure(2, "usage");
    }
    let misplaced = folder.snug("emit total.snug -o out --max-ram 2K", "").failure(2, "usage");
    assert!(misplaced.contains("`--max-ram` is an option of `snug build`"), "{misplaced}");
    assert_eq!(folder.list("."), ["none.snug", "total.snug", "two.snug"]);
}

#[test]
fn only_compiled_code_needs_tools_and_their_absence_says_what_to_install() {
    let folder = Folder::with(&[TOTAL]);
    let bare =
        |line: &str| finish(folder.command(SNUG).args(line.split(' ')).env("PATH", "").env_remove("CC"), "[[1,2]]");
    assert_eq!(bare("run total.snug").success(), "6\n");
    bare("emit total.snug -o out --target cortex-m4").success();
    for (target, package) in [("cortex-m4", "gcc-arm-none-eabi"), ("host", "build-essential")] {
        let text = bare(&format!("run total.snug --target {target}")).failure(2, "missing-tool");
        assert!(text.contains(&format!("apt-get install {package}")), "{text}");
    }
}

#[test]
fn check_prints_types_and_stages() {
    let folder = Folder::with(&[TOTAL]);
    assert_eq!(folder.snug("check total.snug", "").success(), "");
    assert!(folder.snug("check total.snug --types", "").success().contains("[2*n]'a"));
    assert!(folder.snug("check total.snug --dump instantiate", "").success().contains("[4]i16"));
    assert!(folder.snug("check total.snug --dump emit", "").success().contains("total_step("));
}

#[test]
fn a_title_that_load_skips_is_noted_once() {
    let program = r#"const A: [2]i16 = load("taps.csv"); const B: [2]f32 = load("taps.csv");
        export fn f() -> f32 { f32(sum(A)) + sum(B) }"#;
    let folder = Folder::with(&[("f.snug", program), ("taps.csv", "Low-pass\ntap\n1\n2\n")]);
    for (line, printed) in [("check f.snug", ""), ("emit f.snug -o .", ""), ("run f.snug", "6.0\n")] {
        let ended = folder.snug(line, "[]");
        assert_eq!(ended.stderr, "note: taps.csv: line 1 is not data, and was skipped: `Low-pass`\n");
        assert_eq!(ended.success(), printed);
    }
}

#[test]
fn a_size_can_be_overridden() {
    assert_eq!(Folder::with(&[TOTAL]).snug("run total.snug -D N=3", "[[1,2,3]]\n").success(), "12\n");
}

#[test]
fn ticks_before_a_bad_one_are_answered() {
    let folder = Folder::with(&[TOTAL]);
    for target in TARGETS {
        let ended = folder.snug(&format!("run total.snug --target {target}"), "[[1,2]]\n\n[[1,1]]\n[[1]]\n[[1,1]]\n");
        assert_eq!(ended.stdout, "6\n10\n");
        assert!(ended.failure(1, "data").contains("line 4"));
    }
    assert_eq!(folder.list("."), ["total.snug"]);
}

#[test]
fn each_tick_is_answered_at_once_and_a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with(&[TOTAL]);
    for target in TARGETS {
        let mut command = folder.command(SNUG);
        command.args(["run", "total.snug", "--target", target]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for expected in ["6", "12"] {
            writeln!(input, "[[1,2]]").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), expected);
        }
        drop(answers);
        while writeln!(input, "[[1,2]]").is_ok() {}
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]), "{target}");
    }
}

#[test]
fn a_long_file_gives_the_same_on_every_target() {
    let signal: String = (0..60_001).map(|n| format!("{}\n", n * 37 % 1001 - 500)).collect();
    let folder = Folder::with(&[TOTAL, ("signal.csv", &signal)]);
    let results = TARGETS.map(|target| {
        let ended = folder.snug(&format!("run total.snug --target {target} --in x=signal.csv --out out.csv"), "");
        assert!(ended.stderr.starts_with("note: "), "the last block is padded: {ended:?}");
        ended.success();
        folder.read("out.csv")
    });
    assert_eq!(results[0].lines().count(), 30_001);
    assert!(results[1] == results[0] && results[2] == results[0]);
}

const EXTERN: (&str, &str) =
    ("log.snug", "extern fn record(x: i32); export fn top(x: i32) { record(x); record(x + 1) }");

#[test]
fn linked_c_supplies_the_externs_and_may_print() {
    let driver = "#include <stdio.h>\n#include \"log.h\"\nvoid record(int32_t x) { printf(\"got %d\\n\", (int)x); }";
    let folder = Folder::with(&[EXTERN, ("driver.c", driver)]);
    for target in ["host", "cortex-m0"] {
        let ended = folder.snug(&format!("run log.snug --target {target} --link driver.c"), "[1]\n[5]\n");
        assert_eq!(ended.stderr, "got 1\ngot 2\ngot 5\ngot 6\n");
        assert_eq!(ended.success().lines().count(), 2);
    }
}

#[test]
fn a_hung_tick_is_stopped() {
    let folder = Folder::with(&[EXTERN, ("driver.c", "void record(int x) { for (;;); }")]);
    let text = folder.snug("run log.snug --target cortex-m4 --link driver.c --timeout 0.3", "[1]").failure(1, "run");
    assert!(text.contains("--timeout"));
}

#[test]
fn tests_pass_and_fail_alike_on_every_target() {
    let tests =
        "test \"adds up\" { sum([1, 2]) == 3 }\ntest \"is */ wrong\" { 1.0 > 2.0 }\ntest \"last\" { (1 fby 2) == 1 }";
    let folder = Folder::with(&[("tests.snug", tests)]);
    for target in TARGETS {
        let ended = folder.snug(&format!("test tests.snug --target {target}"), "");
        assert_eq!(
            ended.stdout,
            "test adds up ... ok\ntest is */ wrong ... FAILED\ntest last ... ok\n2 passed, 1 failed\n"
        );
        assert!(ended.failure(1, "test").contains("tests.snug:2:"));
    }
    assert!(folder.snug("test tests.snug lost", "").stderr.contains("no test's name holds \"lost\""));
}

#[test]
fn a_test_that_faults_is_named_and_stops_no_other() {
    let tests = r#"extern fn read() -> i32; test "wrong" { 1 == 2 } test "reads" { read() == 0 } test "last" { true }"#;
    let ended = Folder::with(&[("tests.snug", tests)]).snug("test tests.snug", "");
    assert_eq!(ended.stdout, "test wrong ... FAILED\ntest reads ... FAILED\ntest last ... ok\n1 passed, 2 failed\n");
    let errors = ended.failure(1, "test");
    assert!(
        ["right: 2", "error[not-static]", "in the test \"reads\""].iter().all(|it| errors.contains(it)),
        "{errors}"
    );
}

/// The loop is cut in three, and each piece also writes the state that the others read.
#[test]
fn a_loop_that_calls_c_is_not_run_twice() {
    let program = "extern fn count() -> i32;
        export node top(stops: bool, x: [5]i32, rows: [2][5]i32) -> [8]i32 {
            [automaton {
                state Counting { unless stops continue Stopped; count() }
                state Reading { get(rows, i32(j), x)[wrap<5>(i32(j) / 4)] }
                state Stopped { 0 }
            } for j in 0..8]
        }";
    let driver = "#include \"p.h\"\nint32_t count(void) { static int32_t calls; return ++calls; }";
    let folder = Folder::with(&[("p.snug", program), ("driver.c", driver)]);
    let ticks = "[false, [0,0,0,0,0], [[0,0,0,0,0], [0,0,0,0,0]]]\n".repeat(2);
    let results = folder.snug("run p.snug --target host --link driver.c", &ticks).success();
    assert_eq!(results.replace(' ', ""), "[1,2,3,4,5,6,7,8]\n[9,10,11,12,13,14,15,16]\n");
}
