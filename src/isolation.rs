//! Runs the compiler on a thread of its own: with room for deep programs, and so that a panic is only a failure.

use std::thread;

use crate::failure::{Failure, Kind};

/// Only the pages that are touched take memory.
const STACK_BYTES: usize = 512 << 20;

pub fn isolated<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Failure> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Failure::new(Kind::Io, format!("cannot reserve a stack: {error}")))?;
        thread.join().map_err(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Failure::internal(text.unwrap_or("a panic without a message"))
        })
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_a_fault_of_the_compiler() {
        let failure = super::isolated(|| panic!("at step {}", 3)).unwrap_err();
        assert_eq!((failure.problems[0].code, &failure.problems[0].notes[0][..]), ("internal", "at step 3"));
    }
}
