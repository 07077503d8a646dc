#![cfg_attr(fuzzing, no_main)]

fuzz::target!(fuzz::checker);

// Few programs that are changed a byte at a time reach the checker.
#[cfg(fuzzing)]
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], length: usize, longest: usize, seed: u32| {
    static SEEDS: std::sync::LazyLock<fuzz::Seeds> = std::sync::LazyLock::new(fuzz::Seeds::programs);
    if seed % 4 == 0 {
        return libfuzzer_sys::fuzzer_mutate(bytes, length, longest);
    }
    let mut mutated = SEEDS.mutate(&bytes[..length], &mut fastrand::Rng::with_seed(seed.into()));
    mutated.truncate(longest);
    bytes[..mutated.len()].copy_from_slice(&mutated);
    mutated.len()
});
