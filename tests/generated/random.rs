//! Seeded choices (SplitMix64). They are made here so that no update of a crate can change what a seed means.

use std::cell::Cell;
use std::ops::RangeInclusive;

/// It is used through a shared reference, so that choices can nest in one expression.
pub struct Random(Cell<u64>);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Cell::new(seed))
    }

    pub fn bits(&self) -> u64 {
        self.0.set(self.0.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
        let mix = |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
        mix(mix(mix(self.0.get(), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    }

    pub fn below(&self, count: usize) -> usize {
        (self.bits() % count as u64) as usize
    }

    pub fn within(&self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    /// From `-most` to `most`.
    pub fn around_zero(&self, most: usize) -> i64 {
        self.below(2 * most + 1) as i64 - most as i64
    }

    pub fn percent(&self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of `choices`, more often a late one.
    pub fn pick_late<T>(&self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        let mut choices: Vec<T> = choices.into_iter().collect();
        let last = choices.len().checked_sub(1)?;
        let position = if self.percent(50) { last - self.below(choices.len().min(3)) } else { self.within(0..=last) };
        Some(choices.swap_remove(position))
    }

    pub fn weighted<T: Copy>(&self, choices: &[(usize, T)]) -> T {
        let mut left = self.below(choices.iter().map(|choice| choice.0).sum());
        let is_hit = |choice: &&(usize, T)| left.checked_sub(choice.0).map(|rest| left = rest).is_none();
        choices.iter().find(is_hit).expect("the weights sum to more than the draw").1
    }
}
