//! `snug bench`.

use serde_json::Value;

use crate::support::Folder;

const PROGRAM: (&str, &str) = (
    "two.snug",
    "export node smooth(x: [32]i16) -> [32]i16 { [sum(w) for w in window<8>(history(0, x))] }
     export fn work(on: bool, x: [100]i32) -> i32 { if on { dot(x, x) } else { 0 } }",
);

fn figures(folder: &Folder, options: &str) -> Value {
    let text = folder.snug(&format!("bench two.snug --json {options}"), "").success();
    serde_json::from_str::<Value>(&text).unwrap()["exports"].take()
}

#[test]
fn figures_repeat_and_show_what_fusion_saves() {
    let folder = Folder::with(&[PROGRAM]);
    let all = figures(&folder, "--target cortex-m4");
    let (fused, unfused) = (&all["smooth"], &all["smooth"]["unfused"]);
    for key in ["instructions", "modelled_cycles"] {
        assert!(fused[key].as_u64().unwrap() < unfused[key].as_u64().unwrap(), "{key}: {all}");
    }
    assert!((14..=96).contains(&fused["state_bytes"].as_u64().unwrap()) && all["work"]["state_bytes"] == 0, "{all}");
    assert_eq!(figures(&folder, "--target cortex-m4 --entry smooth")["smooth"], *fused);
}

#[test]
fn the_second_tick_of_the_input_is_measured() {
    let folder = Folder::with(&[PROGRAM, ("up.csv", "0\n1\n"), ("down.csv", "1\n0\n"), ("x.csv", &"3\n".repeat(200))]);
    let instructions = |file: &str| {
        let options = format!("--target cortex-m0 --no-fuse --entry work --in on={file} --in x=x.csv");
        figures(&folder, &options)["work"]["instructions"].as_u64().unwrap()
    };
    assert!(instructions("down.csv") < 30 && instructions("up.csv") > 300);
}

#[test]
fn a_core_without_a_model_gets_no_cycles() {
    let table = Folder::with(&[PROGRAM]).snug("bench two.snug --target cortex-m55 --entry work", "").success();
    assert!(table.lines().any(|line| line.contains("modelled cycles") && line.ends_with("no model")), "{table}");
}

#[test]
fn the_profile_charges_each_line_and_adds_up() {
    let program = "export fn other(x: [64]f32) -> [64]f32 { [sin(v) + exp(v) for v in x] }
        export fn work(x: [200]i32, y: [20]i32, a: u64, b: u64) -> (i32, i32, u64) {
            let long = dot(x, x);
            let short = dot(y, y);
            (long, short, a / b)
        }";
    let folder = Folder::with(&[("two.snug", program)]);
    let work = figures(&folder, "--target cortex-m4 --entry work --fused-only --profile")["work"].take();
    let parts = work["profile"].as_array().unwrap();
    let cycles = |part: &Value| part["modelled_cycles"].as_u64().unwrap();
    let of_line = |line: u64| parts.iter().filter(|part| part["line"] == line).map(cycles).sum::<u64>();
    assert_eq!(parts.iter().map(cycles).sum::<u64>(), cycles(&work));
    assert!(of_line(1) == 0 && of_line(4) >= 40 && of_line(3) > 5 * of_line(4), "{work}");
    assert!(parts.iter().any(|part| part["function"] == "__udivmoddi4"), "{work}");

    let plain = figures(&folder, "--target cortex-m4 --entry work --fused-only")["work"].take();
    assert!(cycles(&plain) == cycles(&work) && plain["unfused"].is_null(), "{plain}");
}
