//! Work on every processor.

use std::num::NonZero;
use std::sync::Mutex;
use std::thread;

/// The compiler recurses.
const STACK_BYTES: usize = 256 << 20;

pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let pending = Mutex::new(items.iter().zip(&mut results));
    let next = || pending.lock().expect("taking an item does not panic").next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            let worker = || std::iter::from_fn(next).for_each(|(item, result)| *result = Some(work(item)));
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker).expect("a thread starts");
        }
    });
    results.into_iter().flatten().collect()
}
