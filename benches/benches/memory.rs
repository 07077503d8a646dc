//! The most memory that checking a long program takes, as Linux counts it for the whole process.

use std::path::Path;

fn main() {
    // The peak never falls, so the shorter program comes first.
    for lines in [10_000, 100_000] {
        let path = benches::long_program(Path::new(env!("CARGO_TARGET_TMPDIR")), lines);
        snug::Compiler::new(path).check().unwrap();
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        println!("check/{lines} lines\tpeak memory: {}", peak.map_or("unknown on this system", str::trim));
    }
}
