//! Finds the variables that a set of sizes leaves free.
//!
//! It is not enough for a variable to appear in a signature: from `[n + k]` alone, no caller can tell `n` from `k`.
//! The sizes fix as many variables as there are independent ways in which they change. So each variable in turn is
//! raised by one, from values that nothing special holds for, and elimination finds the rank of those changes.

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashSet;
use sizes::{Polynomial, Variable};

/// Some of `variables` that can change while all `sizes` stay the same. Without them the rest are fixed.
pub(super) fn left_free(variables: &[Variable], sizes: &[Polynomial]) -> Vec<Variable> {
    let alone: FxHashSet<Variable> = sizes.iter().filter_map(Polynomial::as_variable).collect();
    let doubtful: Vec<Variable> = variables.iter().copied().filter(|variable| !alone.contains(variable)).collect();
    let changes = |size: &Polynomial| doubtful.iter().map(|&variable| change(size, variable)).collect();
    let mut rows: Vec<Vec<BigInt>> = sizes.iter().map(changes).collect();
    let mut previous_pivot = BigInt::from(1);
    let mut free = Vec::new();
    for (column, &variable) in doubtful.iter().enumerate() {
        let Some(position) = rows.iter().position(|row| !row[column].is_zero()) else {
            free.push(variable);
            continue;
        };
        let pivot = rows.swap_remove(position);
        for row in &mut rows {
            let factor = row[column].clone();
            // Bareiss's division is exact, and keeps the numbers short.
            for (entry, above) in row.iter_mut().zip(&pivot) {
                *entry = (&*entry * &pivot[column] - above * &factor) / &previous_pivot;
            }
        }
        previous_pivot = pivot[column].clone();
    }
    free
}

fn change(size: &Polynomial, raised: Variable) -> BigInt {
    let ordinary = |variable: Variable| u64::from(variable.0 + 11).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 44;
    let at = |step| size.evaluate(|one| Some(ordinary(one) + if one == raised { step } else { 0 })).unwrap_or_default();
    if size.contains(raised) { at(1) - at(0) } else { BigInt::ZERO }
}
