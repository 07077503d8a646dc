//! Counts the operations that really run, which the formulas for costs are held against.

use super::datum::{Arguments, Datum};
use super::{Evaluator, Machine};
use crate::core::concrete::{FunctionId, Program};
use crate::core::{CostKind, Counts, Primitive};

impl<'p> Machine<'p> {
    /// A machine that counts its operations.
    pub fn counting(program: &'p Program, entry: FunctionId) -> Self {
        let mut machine = Self::new(program, entry);
        machine.evaluator.counts = Some(Counts::default());
        machine
    }

    /// The operations since this was last asked. A machine that does not count has none.
    pub fn take_counts(&mut self) -> Counts {
        self.evaluator.counts.as_mut().map(std::mem::take).unwrap_or_default()
    }
}

impl<'p> Evaluator<'p> {
    #[inline]
    pub(super) fn count(&mut self, operations: impl FnOnce() -> Counts) {
        if let Some(counts) = &mut self.counts {
            *counts = *counts + operations();
        }
    }

    #[inline]
    pub(super) fn count_primitive(&mut self, primitive: Primitive, arguments: &Arguments<'p>) {
        self.count(|| {
            let (once, each) = Counts::of_primitive(primitive);
            once + each.times(arguments.last().map(Datum::parts).map_or(0, <[_]>::len) as u128)
        });
    }

    pub(super) fn uncounted<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        let counts = self.counts.take();
        let result = run(self);
        self.counts = counts;
        result
    }

    /// `sin` is one operation, though on `f32` it is code.
    pub(super) fn as_one_operation<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.count(|| Counts::one(CostKind::Ops));
        self.uncounted(run)
    }
}
