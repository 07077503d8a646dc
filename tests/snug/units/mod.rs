//! Pipelined units: the C that overlaps their calls, and the timeline in the report.

mod shapes;

use serde_json::{Value, json};

use crate::support::Folder;

const CORDIC: &str = "extern pure fn cordic(x: i32) -> i32 where latency == 24, depth == 2;\n";

fn mapped(length: u32) -> Folder {
    let export = format!("export fn tone(x: [{length}]i32) -> [{length}]i32 {{ map(cordic, x) }}");
    Folder::with(&[("tone.snug", &format!("{CORDIC}{export}")), DRIVER])
}

const DRIVER: (&str, &str) = ("driver.c", include_str!("../../../examples/cordic/driver.c"));

/// The numbers that a run against the example's driver gives, and how many calls were in flight after each start.
fn run_on_the_m4(folder: &Folder, ticks: &str) -> (Vec<f64>, String) {
    let ended = folder.snug("run tone.snug --link driver.c --target cortex-m4", ticks);
    let in_flight = ended.stderr.lines().filter_map(|line| line.strip_prefix("in flight ")).collect();
    (ended.success().lines().flat_map(|line| serde_json::from_str::<Vec<f64>>(line).unwrap()).collect(), in_flight)
}

#[test]
fn a_map_gives_the_sequential_values_with_two_calls_in_flight_and_never_three() {
    let angles = [0, 1 << 28, 1 << 30, -(1 << 29), 2_000_000_000, -1_500_000_000, 12345678];
    let (overlapped, in_flight) = run_on_the_m4(&mapped(7), &format!("[{angles:?}]\n"));
    assert_eq!(in_flight, "1222222");
    let one_by_one: String = angles.iter().map(|angle| format!("[[{angle}]]\n")).collect();
    assert_eq!(run_on_the_m4(&mapped(1), &one_by_one), (overlapped, "1111111".into()));
}

#[test]
fn a_map_may_be_shorter_than_the_depth() {
    let folder = mapped(6);
    std::fs::write(folder.path("tone.snug"), folder.read("tone.snug").replace("depth == 2", "depth == 8")).unwrap();
    std::fs::write(folder.path("driver.c"), DRIVER.1.replace("DEPTH = 2", "DEPTH = 8")).unwrap();
    let ticks = "[[0,1000000,-5000000,70000000,900000000,-2000000000]]\n";
    assert_eq!(run_on_the_m4(&folder, ticks), (run_on_the_m4(&mapped(6), ticks).0, "123456".into()));
}

#[test]
fn the_example_plays_a_sine() {
    let folder = Folder::with(&[("tone.snug", include_str!("../../../examples/cordic/tone.snug")), DRIVER]);
    let (samples, in_flight) = run_on_the_m4(&folder, "[300000000]\n[300000000]\n");
    assert_eq!((samples.len(), in_flight), (16, "12222222".repeat(2)));
    for (at, sample) in (0..).zip(samples) {
        let angle = f64::from(at) * 3e8 / 2f64.powi(32) * std::f64::consts::TAU;
        assert!((sample - 16384.0 * angle.sin()).abs() < 1.5, "{sample} at {at}");
    }
}

#[test]
fn the_header_declares_both_halves() {
    let folder = mapped(4);
    folder.snug("emit tone.snug -o .", "").success();
    let header = folder.read("tone.h");
    for line in ["void cordic_start(int32_t x);", "int32_t cordic_finish(void);", "At most 2 in flight"] {
        assert!(header.contains(line), "{header}");
    }
}

#[test]
fn the_names_of_both_halves_must_be_free() {
    let check = |rest: &str| Folder::with(&[("a.snug", &format!("{CORDIC}{rest}"))]).snug("check a.snug", "");
    check("export fn cordic_start(x: i32) -> i32 { cordic(x) }").failure(1, "export");
    check("extern fn cordic_finish() -> i32; export fn a() -> i32 { cordic(cordic_finish()) }").failure(1, "export");
    // The unit's own name never reaches C.
    let divider = "extern pure fn div(a: i32, b: i32) -> i32 where latency == 8, depth == 1;";
    check(&format!("{divider} export fn a(x: i32) -> i32 {{ div(x, 3) }}")).success();
}

fn timeline(folder: &Folder) -> Value {
    let report: Value = serde_json::from_str(&folder.snug("report tone.snug --json", "").success()).unwrap();
    report["exports"]["tone"]["timeline"].clone()
}

#[test]
fn the_report_says_when_each_call_runs() {
    let one = |call, start, end| json!({ "call": call, "start": start, "end": end, "file": "tone.snug", "line": 2 });
    let uses = [one(0, 0, 24), one(1, 1, 25), one(2, 24, 48)];
    let unit = json!({ "name": "cordic", "latency": 24, "depth": 2, "calls": 3, "most_in_flight": 2, "uses": uses });
    assert_eq!(timeline(&mapped(3)), json!({ "step_cycles": 48, "units": [unit] }));

    let long = timeline(&mapped(1_000_000));
    assert_eq!([&long["step_cycles"], &long["units"][0]["calls"]], [12_000_001, 1_000_000]);
    assert_eq!(long["units"][0]["uses"][15], one(999_999, 11_999_977, 12_000_001));

    let text = mapped(12).snug("report tone.snug", "").success();
    insta::assert_snapshot!(text[text.find("  timeline").unwrap()..]);
}

#[test]
fn a_program_without_units_has_no_timeline() {
    let folder = Folder::with(&[("tone.snug", &format!("{CORDIC}export fn tone(x: i32) -> i32 {{ x }}"))]);
    assert_eq!(timeline(&folder), Value::Null);
    assert!(!folder.snug("report tone.snug", "").success().contains("timeline"));
}
