//! Room for recursion whose depth the user's program decides.

/// More than any pass uses between two calls of [`with_room`], even without optimisation.
const MARGIN: usize = 256 << 10;

const SEGMENT: usize = 8 << 20;

/// Runs `step`, on a new segment of stack if the current one is nearly used up.
#[inline]
pub fn with_room<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(MARGIN, SEGMENT, step)
}
