//! The worst case in `snug report`, and the budgets of `snug build`.

use serde_json::{Value, json};

use crate::support::programs::sources;
use crate::support::{Folder, SNUG, finish, repository};

const PROGRAM: (&str, &str) = (
    "p.snug",
    "const GAINS: [300]i32 = [i * i for i in 0..300];
     export node smooth(on: bool, x: [64]i32) -> i32 {
         let past = recent<50>(0, x[0]);
         let running = scan((+), 0, repeat<300>(x[1]) * GAINS);
         let heavy = if on { dot(running, reverse(running)) } else { 0 };
         heavy + dot(past, take<50>(x))
     }",
);

const DRIVER: (&str, &str) = (
    "d.snug",
    "extern fn poll() -> i32 where stack <= 40;
     extern fn read() -> i32 where cycles <= 90, stack <= 32;
     export fn patient() -> i32 { poll() + read() }
     export fn prompt() -> i32 { read() + read() }",
);

fn exports(folder: &Folder, line: &str) -> Value {
    serde_json::from_str::<Value>(&folder.snug(&format!("{line} --json"), "").success()).unwrap()["exports"].take()
}

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn no_example_passes_its_bounds() {
    let folder = Folder::with(&[]);
    for path in sources(&repository("examples"))
        .into_iter()
        .filter(|it| !std::fs::read_to_string(it).unwrap().contains("extern "))
    {
        for target in ["cortex-m0plus", "cortex-m4"] {
            let figures = |command: &str| {
                let line = format!("{command} --json --target {target}");
                let text = finish(folder.command(SNUG).args(line.split(' ')).arg(&path), "").success();
                serde_json::from_str::<Value>(&text).unwrap()["exports"].take()
            };
            let bounds = figures("report");
            for (name, run) in figures("bench --fused-only").as_object().unwrap() {
                let pairs = [
                    ("modelled_cycles", "worst_cycles"),
                    ("instructions", "worst_instructions"),
                    ("stack_bytes", "worst_stack"),
                ];
                for (measured, worst) in pairs {
                    assert!(number(&run[measured]) <= number(&bounds[name][worst]), "{name} on the {target}: {worst}");
                }
                assert_eq!(run["flash_bytes"], bounds[name]["flash_bytes"]);
            }
        }
    }
}

/// GCC copies the code after the ring's wrap, so two paths each work out where the seam is.
#[test]
fn loops_that_meet_at_the_seam_of_a_ring_are_bounded() {
    let program = "const TAPS: [21]i16 = [i16(i * i) for i in 0..21];
        export node f(x: [33]i16) -> [33]i32 { stream(|s| dot(map(i32, TAPS), map(i32, recent(0, s))), x) }
        export node g(x: [1]i32, y: i32) -> [11]([1]i32, i32) { recent(([4], -1), (x, y)) }";
    let folder = Folder::with(&[("p.snug", program)]);
    for target in ["cortex-m0", "cortex-m4"] {
        let [bounds, runs] =
            ["report", "bench --fused-only"].map(|it| exports(&folder, &format!("{it} p.snug --target {target}")));
        for name in ["f", "g"] {
            assert!(number(&runs[name]["modelled_cycles"]) <= number(&bounds[name]["worst_cycles"]));
        }
    }
}

/// The machine code does not show that a remainder is small.
#[test]
fn a_store_at_a_remainder_is_not_taken_for_one_over_the_return_address() {
    let program = "export fn f(x: [3][4]i16, at: i16, v: i16) -> i16 {
        let rows = update(x, wrap<3>(i32(at)), repeat(v));
        dot(flatten(rows), reverse(flatten(rows)))
    }";
    let folder = Folder::with(&[("p.snug", program)]);
    for target in ["cortex-m4", "cortex-m55"] {
        let [bounds, runs] =
            ["report", "bench --fused-only"].map(|it| exports(&folder, &format!("{it} p.snug --target {target}")));
        assert!(number(&runs["f"]["instructions"]) <= number(&bounds["f"]["worst_instructions"]));
    }
}

#[test]
fn the_block_is_the_longest_axis_of_the_last_long_array() {
    let program = "export fn stereo(x: [2][64]i16, gain: i16) -> i16 { x[0][0] * gain }
                   export fn axes(x: [3]i16) -> i16 { x[0] }";
    let report =
        exports(&Folder::with(&[("p.snug", program)]), "report p.snug --target cortex-m4 --clock 1MHz --rate 100");
    assert_eq!([&report["stereo"]["samples_per_tick"], &report["axes"]["samples_per_tick"]], [64, 1]);
}

#[test]
fn the_dearer_branch_counts_and_gives_the_load() {
    let folder = Folder::with(&[PROGRAM]);
    let cycles = |on: &str| {
        let line = format!("bench p.snug --target cortex-m4 --fused-only --in on={on} --in x=x.csv");
        std::fs::write(folder.path("x.csv"), "5\n".repeat(128)).unwrap();
        number(&exports(&folder, &line)["smooth"]["modelled_cycles"])
    };
    let report = |options: &str| exports(&folder, &format!("report p.snug {options}"))["smooth"].take();
    let timed = report("--target cortex-m4 --clock 80MHz --rate 48kHz");
    let worst = number(&timed["worst_cycles"]);
    assert!(cycles("false") < worst / 2 && (worst * 4 / 5..=worst).contains(&cycles("true")), "{timed}");
    assert!((timed["load"].as_f64().unwrap() - worst as f64 * 750.0 / 80e6).abs() < 1e-12, "{timed}");
    assert_eq!(report("--target cortex-m4 --clock 1MHz --rate 100 --block 1")["load"], worst as f64 / 1e4);

    let (unmodelled, generic) = (report("--target cortex-m55"), report(""));
    assert!(unmodelled["worst_cycles"].is_null() && number(&unmodelled["worst_instructions"]) > 300);
    assert!(generic["worst_stack"].is_null() && generic["state_bytes"] == 204, "{generic}");
    folder.snug("report p.snug --clock 80MHz --rate 48kHz", "").failure(2, "usage");
}

#[test]
fn an_extern_that_declares_no_time_is_named() {
    let folder = Folder::with(&[DRIVER]);
    let all = exports(&folder, "report d.snug --target cortex-m0");
    let (patient, prompt) = (&all["patient"], &all["prompt"]);
    assert!(patient["worst_cycles"].is_null() && number(&patient["worst_stack"]) == 48, "{patient}");
    let why = "the `extern` `poll` does not declare `where cycles <= …`";
    assert_eq!(patient["unbounded"], json!([{ "bound": "time", "why": why, "file": "d.snug", "line": 1 }]));
    assert!((190..220).contains(&number(&prompt["worst_cycles"])), "{prompt}");

    folder.snug("build d.snug -o . --target cortex-m0 --max-stack 48", "").success();
    let error = folder.snug("build d.snug -o out --target cortex-m0 --max-cycles 1M", "").failure(1, "budget");
    assert!(error.contains(why) && !error.contains("`prompt`"), "{error}");
}

#[test]
fn each_budget_holds_to_the_byte_and_blames_the_right_line() {
    let folder = Folder::with(&[PROGRAM]);
    let report = exports(&folder, "report p.snug --target cortex-m4")["smooth"].take();
    let [cycles, stack, flash, state] =
        ["worst_cycles", "worst_stack", "flash_bytes", "state_bytes"].map(|key| number(&report[key]));
    for (flag, taken, line) in
        [("cycles", cycles, 5), ("stack", stack, 4), ("flash", flash, 4), ("ram", stack + state, 4)]
    {
        let build =
            |most: u64| format!("build p.snug -o {flag} --target cortex-m4 --max-{flag} {most} --message-format json");
        let refused = folder.snug(&build(taken - 1), "");
        let error: Value = serde_json::from_str(&refused.stderr).unwrap();
        assert!(refused.status == Some(1) && error["code"] == "budget" && !folder.path(flag).exists(), "{error}");
        assert_eq!(error["labels"][0]["start"]["line"], line, "{}", error["rendered"].as_str().unwrap());
        folder.snug(&build(taken), "").success();
    }
}

#[test]
fn temporaries_count_as_ram_wherever_they_are() {
    let folder = Folder::with(&[PROGRAM]);
    for place in ["static", "caller"] {
        let build = format!("build p.snug -o . --target cortex-m4 --scratch {place} --max-stack 200");
        folder.snug(&format!("{build} --max-ram 1.6K"), "").success();
        assert!(
            folder
                .snug(&format!("{build} --max-ram 1400"), "")
                .failure(1, "budget")
                .contains("the temporary `running`")
        );
    }
    folder.snug("build p.snug -o . --target host --max-ram 1K", "").failure(2, "usage");
}

#[test]
fn without_a_compiler_the_rest_is_reported() {
    let folder = Folder::with(&[PROGRAM]);
    let ended = finish(folder.command(SNUG).args("report p.snug --target cortex-m4".split(' ')).env("PATH", ""), "");
    assert!(ended.stderr.starts_with("note: time, stack and flash are left out"), "{ended:?}");
    assert!(ended.success().contains("state: 204 bytes"));
}
