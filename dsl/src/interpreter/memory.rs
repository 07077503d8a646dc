//! How much the interpreter holds, so that a program which needs too much gets an error and the machine stays usable.

use std::cell::Cell;

/// About 400 MB.
pub(super) const MOST_CELLS: usize = 1 << 24;

thread_local! {
    /// Values never leave their thread, and are dropped where no evaluator is at hand.
    static HELD: Cell<usize> = const { Cell::new(0) };
}

pub(super) fn has_room_for(cells: usize) -> bool {
    HELD.get().saturating_add(cells) <= MOST_CELLS
}

/// Some cells, which count as held for as long as this lives.
#[derive(Default)]
pub(super) struct Held(usize);

impl Held {
    pub fn new(cells: usize) -> Self {
        HELD.set(HELD.get() + cells);
        Self(cells)
    }
}

impl Clone for Held {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        HELD.set(HELD.get() - self.0);
    }
}
