//! The programs that the compiler is timed on.

use std::fs;
use std::path::{Path, PathBuf};

/// A copy in `folder` of one of the filters in `kernels/`, with blocks of `block` samples.
pub fn filter(folder: &Path, name: &str, block: usize) -> PathBuf {
    let kernels = crate::path("kernels");
    let text = fs::read_to_string(kernels.join(name).with_extension("snug")).expect("the kernel exists");
    assert!(text.contains("[64]"), "{name} works on blocks of 64");
    let text =
        text.replace("[64]", &format!("[{block}]")).replace("load(\"", &format!("load(\"{}/", kernels.display()));
    write(folder, &format!("{name}_{block}"), &text)
}

/// A program in `folder` of that many lines, most of them generic functions whose sizes are left to inference.
pub fn long_program(folder: &Path, lines: usize) -> PathBuf {
    let parts = (0..lines / PART.lines().count()).map(|number| PART.replace('#', &number.to_string()));
    write(folder, &format!("lines_{lines}"), &parts.collect::<String>())
}

const PART: &str = "\
const TAPS_#: [4]i32 = [1, 2, 3, #];

fn convolve_#(k, x) { [dot(reverse(k), w) for w in window(x)] }

fn product_#(a, b) { [[dot(row, column) for column in transpose(b)] for row in a] }

fn smooth_#(x: [n]i32) -> [n]i32 {
    let padded = pad<1, 2>(0, x);
    convolve_#(TAPS_#, padded) + x
}

fn energy_#(m) {
    let square = product_#(m, transpose(m));
    fold(|total, v| total + v * v, #, flatten(square))
}

export node stage_#(x: [16]i32) -> i32 {
    let rec level = (0 fby level) / 2 + energy_#(split<4>(smooth_#(x)));
    level
}
";

fn write(folder: &Path, stem: &str, text: &str) -> PathBuf {
    let path = folder.join(stem).with_extension("snug");
    fs::write(&path, text).expect("the folder is writable");
    path
}
