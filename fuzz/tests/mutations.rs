//! Each fuzz target, on the same few mutations of its seeds at every run.

use std::panic::catch_unwind;

use fastrand::Rng;
use fuzz::Seeds;

#[test]
fn the_parser_survives() {
    survives(fuzz::parser, Seeds::programs(), 1500);
}

#[test]
fn the_checker_survives() {
    survives(fuzz::checker, Seeds::programs(), 400);
}

#[test]
fn the_value_reader_survives() {
    survives(fuzz::values, Seeds::values(), 4000);
}

fn survives(target: fn(&[u8]), mut seeds: Seeds, count: u64) {
    seeds.inputs.retain(|input| input.len() <= 2048);
    for mut random in (0..count).map(Rng::with_seed) {
        let seed = &seeds.inputs[random.usize(..seeds.inputs.len())];
        let input = seeds.mutate(seed, &mut random);
        assert!(catch_unwind(|| target(&input)).is_ok(), "on \"{}\"", input.escape_ascii());
    }
}
