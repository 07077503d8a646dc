//! What the C of a library call or a delay line costs, and what it links.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, finish, repository};

/// The symbols that a program's library leaves for the linker to find.
fn needed_symbols(program: &str, options: &str) -> Vec<String> {
    let folder = Folder::with(&[("program.snug", program)]);
    folder.snug(&format!("build program.snug -o . {options}"), "").success();
    let listing = finish(folder.command("arm-none-eabi-nm").args(["--undefined-only", "libprogram.a"]), "").success();
    listing.lines().filter_map(|line| line.trim().strip_prefix("U ")).map(String::from).collect()
}

/// Whether a symbol copies memory or does integer arithmetic.
fn is_integer_helper(symbol: &str) -> bool {
    let helpers = ["mem", "lmul", "llsl", "llsr", "lasr", "idiv", "uidiv", "ldivmod", "uldivmod", "__gnu_thumb1_case"];
    helpers.iter().any(|helper| symbol.trim_start_matches("__aeabi_").starts_with(helper))
}

fn assert_needs_integer_helpers_only(program: &str, target: &str) {
    for level in ["-O0", "-O2"] {
        let symbols = needed_symbols(program, &format!("--target {target} --cflag={level}"));
        assert!(symbols.iter().all(|symbol| is_integer_helper(symbol)), "at {level}: {symbols:?}\n{program}");
    }
}

#[test]
fn filters_designed_while_compiling_need_no_floats_on_the_m0() {
    let program = "
        import dsp; import fixed;
        const TAPS: [31]i16 = map(fixed.q15, dsp.firwin(2000.0, 16000.0));
        const SECTIONS: [2][6]i16 = [map(fixed.q14, row) for row in dsp.butter_highpass<4>(300.0, 8000.0)];
        export node top(x: [32]i16) -> [16]i16 {
            x |> dsp.decimate_q15<2>(TAPS) |> stream(|v| fixed.mul_q15(fixed.q15(0.7), dsp.sos_q15(SECTIONS, v)))
        }";
    assert_needs_integer_helpers_only(program, "cortex-m0");
}

#[test]
fn single_precision_needs_no_doubles_and_no_libm_on_the_m4() {
    for example in ["analyser", "attitude", "equaliser", "mfcc", "motor"] {
        let program = fs::read_to_string(repository(&format!("examples/{example}.snug"))).unwrap();
        assert_needs_integer_helpers_only(&program, "cortex-m4");
    }
}

#[test]
fn a_float_helper_would_be_seen() {
    for (ty, target) in [("f32", "cortex-m0"), ("f64", "cortex-m4")] {
        let symbols =
            needed_symbols(&format!("export fn top(x: {ty}) -> {ty} {{ x * x }}"), &format!("--target {target}"));
        assert!(symbols.iter().any(|symbol| !is_integer_helper(symbol)), "{symbols:?}");
    }
}

const DELAY: (&str, &str) = ("line.snug", "size K = 48000; export node line(x: f32) -> f32 { delay<K>(0.0, x) }");

#[test]
fn a_delay_line_takes_its_samples_and_an_index_and_the_same_time_at_any_length() {
    let figures = |length: u32| {
        let text = Folder::with(&[DELAY])
            .snug(&format!("bench line.snug --target cortex-m4 --fused-only --json -D K={length}"), "");
        let line = serde_json::from_str::<Value>(&text.success()).unwrap()["exports"]["line"].take();
        ["state_bytes", "instructions"].map(|key| line[key].as_u64().unwrap())
    };
    let ([bytes, long], [_, short]) = (figures(48000), figures(8));
    assert_eq!(bytes, 192_000 + 4);
    assert!(long.abs_diff(short) <= 5, "{long} instructions against {short}");
}

#[test]
fn a_delay_line_is_never_copied_to_the_stack() {
    let folder = Folder::with(&[DELAY]);
    folder.snug("emit line.snug -o . --target cortex-m4", "").success();
    let flags = "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard -O0 -fstack-usage -c line.c";
    finish(folder.command("arm-none-eabi-gcc").args(flags.split(' ')), "").success();
    // No chain of calls is deeper than all the frames together.
    let frames = folder.read("line.su");
    let bytes: u32 = frames.lines().map(|line| line.split('\t').nth(1).unwrap().parse::<u32>().unwrap()).sum();
    assert!(frames.contains("line_reset") && frames.contains("line_step") && bytes < 256, "{frames}");
}
