//! The fuzz targets. Each takes any bytes, and panics if the compiler breaks a promise on them.

mod programs;
mod seeds;
mod values;

pub use programs::{checker, parser};
pub use seeds::Seeds;
pub use values::values;

/// Makes a program of a target: a fuzzer under `cargo fuzz`, and otherwise one that tries the files it is given.
#[macro_export]
macro_rules! target {
    ($target:path) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| $target(bytes));

        #[cfg(not(fuzzing))]
        fn main() -> std::io::Result<()> {
            std::env::args_os().skip(1).try_for_each(|path| std::fs::read(path).map(|bytes| $target(&bytes)))
        }
    };
}
