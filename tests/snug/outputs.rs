//! The files that `emit`, `build` and `run --out` leave.

use std::fs::{self, File};
use std::time::SystemTime;

use crate::support::{Folder, finish};

const FILTER: (&str, &str) = (
    "filter.snug",
    "const TAPS: [2]i16 = load(\"taps.csv\");
     export node smooth(x: [2]i16) -> [2]i16 { [dot(TAPS, w) for w in window(history(0, x))] }",
);
const TAPS: (&str, &str) = ("taps.csv", "1\n10\n");
const MAIN: &str = r#"
    #include <stdio.h>
    #include "filter.h"
    int main(void) {
        my_smooth_state state;
        int16_t x[2] = {1, 2}, y[2];
        my_smooth_reset(&state);
        my_smooth_step(&state, x, y);
        printf("%d %d\n", y[0], y[1]);
        return 0;
    }"#;

#[test]
fn only_files_that_change_are_rewritten() {
    let folder = Folder::with(&[FILTER, TAPS]);
    let is_old = |name| folder.path(name).metadata().unwrap().modified().unwrap() == SystemTime::UNIX_EPOCH;
    folder.snug("emit filter.snug -o deep/out", "").success();
    for name in ["deep/out/filter.c", "deep/out/filter.h"] {
        File::open(folder.path(name)).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }
    folder.snug("emit filter.snug -o deep/out", "").success();
    assert!(is_old("deep/out/filter.c") && is_old("deep/out/filter.h"));
    fs::write(folder.path("taps.csv"), "3\n7\n").unwrap();
    folder.snug("emit filter.snug -o deep/out", "").success();
    assert!(!is_old("deep/out/filter.c") && is_old("deep/out/filter.h"));
    assert_eq!(folder.list("deep/out"), ["filter.c", "filter.h"]);
}

#[test]
fn a_failure_leaves_earlier_outputs_whole() {
    let folder = Folder::with(&[FILTER, TAPS, ("filter.h", "old"), ("out.csv", "old"), ("broken.c", "int main(")]);
    folder.snug("build filter.snug -o . --target cortex-m4 --main broken.c", "").failure(1, "tool");
    folder.snug("run filter.snug --out out.csv", "[[1,2]]\n[[1]]\n").failure(1, "data");
    fs::create_dir(folder.path("filter.c")).unwrap();
    folder.snug("emit filter.snug -o .", "").failure(1, "io");
    assert_eq!([folder.read("filter.h"), folder.read("out.csv")], ["old", "old"]);
    assert_eq!(folder.list("."), ["broken.c", "filter.c", "filter.h", "filter.snug", "out.csv", "taps.csv"]);
}

#[test]
fn no_output_overwrites_an_input() {
    let folder = Folder::with(&[FILTER, TAPS, ("filter.c", MAIN), ("x.csv", "1\n2\n")]);
    folder.snug("build filter.snug -o . --target cortex-m4 --prefix my_ --main filter.c", "").failure(2, "usage");
    folder.snug("run filter.snug --in x=x.csv --out ./taps.csv", "").failure(2, "usage");
    folder.snug("run filter.snug --in x=x.csv --out ./x.csv", "").failure(2, "usage");
    assert_eq!([folder.read("filter.c"), folder.read("taps.csv"), folder.read("x.csv")], [MAIN, TAPS.1, "1\n2\n"]);
}

#[test]
fn the_users_own_c_is_not_overwritten() {
    let folder = Folder::with(&[FILTER, TAPS, ("filter.c", MAIN)]);
    for command in ["emit", "build --target host"] {
        assert!(folder.snug(&format!("{command} filter.snug -o ."), "").failure(2, "usage").contains("filter.c"));
    }
    assert!(folder.read("filter.c") == MAIN && !folder.path("filter.h").exists());
}

#[test]
fn the_library_links_from_c_plus_plus() {
    let folder = Folder::with(&[FILTER, TAPS, ("main.cpp", MAIN)]);
    folder.snug("build filter.snug -o out --target host --prefix my_", "").success();
    assert_eq!(folder.list("out"), ["filter.c", "filter.h", "libfilter.a"]);
    finish(folder.command("g++").args(["main.cpp", "-Iout", "-Lout", "-lfilter", "-o", "main"]), "").success();
    assert_eq!(finish(&mut folder.command(folder.path("main")), "").success(), "10 21\n");
}

#[test]
fn firmware_with_the_users_main_boots() {
    let folder = Folder::with(&[FILTER, TAPS, ("app.c", MAIN)]);
    for (options, board) in
        [("--board STM32F405 --float-abi softfp", "netduinoplus2"), ("--target cortex-m0", "microbit")]
    {
        folder.snug(&format!("build filter.snug -o out --prefix my_ --firmware --main app.c {options}"), "").success();
        let qemu = format!("60 qemu-system-arm -M {board} -nodefaults -nic none -display none -semihosting -kernel");
        assert_eq!(
            finish(folder.command("timeout").args(qemu.split(' ')).arg("out/filter.elf"), "").success(),
            "10 21\n"
        );
    }
    let images = ["filter.bin", "filter.c", "filter.elf", "filter.h", "filter.hex", "filter.map", "libfilter.a"];
    assert_eq!(folder.list("out"), images);
}

#[test]
fn a_program_too_large_for_one_board_runs_on_another() {
    let large = "export node late(x: [6000]i32) -> i32 { sum(repeat(0) fby x) }";
    let folder = Folder::with(&[("large.snug", large), ("x.csv", &"1\n".repeat(12_000))]);
    let text = folder.snug("build large.snug -o out --target cortex-m0 --firmware", "").failure(1, "limit");
    assert!(text.contains("more RAM than the board `microbit`"), "{text}");
    assert_eq!(folder.snug("run large.snug --target cortex-m0 --in x=x.csv", "").success(), "0\n6000\n");
}
