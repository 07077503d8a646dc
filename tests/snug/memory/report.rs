//! `snug report`.

use serde_json::{Value, json};

use crate::support::Folder;

const PROGRAM: (&str, &str) = (
    "level.snug",
    "const TAPS: [9]f32 = [1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0, 34.0, 55.0];
export node level(x: [40]f32) -> f32 {
    let roots = map(sqrt, x);
    let smooth = [dot(TAPS, w) for w in window(roots)];
    let peak = maximum(smooth);
    let scaled = [v / peak for v in take<20>(x)];
    delay<10>(0.0, sum([dot(TAPS, w) for w in window(scaled)]))
}
export fn twice(x: i32) -> i32 { 2 * x }",
);

fn exports(options: &str) -> Value {
    let text = Folder::with(&[PROGRAM]).snug(&format!("report level.snug --json {options}"), "").success();
    serde_json::from_str::<Value>(&text).unwrap()["exports"].take()
}

#[test]
fn the_text_tells_what_is_stored_and_why() {
    insta::assert_snapshot!(Folder::with(&[PROGRAM]).snug("report level.snug", "").success());
}

#[test]
fn the_json_has_its_promised_keys() {
    let all = exports("");
    let (level, scaled) = (&all["level"], &all["level"]["buffers"][0]);
    assert_eq!([&level["state_bytes"], &level["scratch_bytes"], &level["table_bytes"]], [44, 160, 36]);
    assert_eq!([&scaled["name"], &scaled["file"], &scaled["reason"]], ["scaled", "level.snug", "reread"]);
    assert_eq!([&scaled["line"], &scaled["bytes"]], [6, 80]);
    assert_eq!(scaled["shares"], json!({ "buffer": 1, "offset": 0 }));
    assert!(all["twice"]["loops"] == 0 && all["twice"]["buffers"] == json!([]), "{all}");
}

#[test]
fn it_follows_the_options_for_the_c() {
    let all = exports("--no-fuse --entry level --target cortex-m4");
    assert!(all["twice"].is_null() && all["level"]["fused"] == json!([]), "{all}");
    assert!(all["level"]["buffers"].as_array().unwrap().iter().all(|it| it["reason"] == "unfused"), "{all}");
    Folder::with(&[PROGRAM]).snug("report level.snug --entry other", "").failure(2, "usage");
}
