//! The maps and folds. Each runs from index 0 up, and gives every element a state of its own.

use super::datum::{Arguments, Datum};
use super::memory::Held;
use super::state::{Owner, State};
use super::{Evaluator, Outcome, Stop};
use crate::core::Primitive;

impl<'p> Evaluator<'p> {
    /// The array of what `element` gives for each index in turn.
    pub(super) fn tabulate(
        &mut self,
        length: usize,
        mut element: impl FnMut(&mut Self, usize) -> Outcome<'p>,
    ) -> Outcome<'p> {
        self.reserve(length)?;
        let (mut elements, mut held) = (Vec::with_capacity(length), Held::new(length));
        for index in 0..length {
            elements.push(element(self, index)?);
            if index == 0 {
                held = Held::new(elements[0].weight() * length);
                self.reserve(0)?;
            }
        }
        drop(held);
        Ok(Datum::array(elements))
    }

    pub(super) fn map(
        &mut self,
        iterator: Primitive,
        f: &Datum<'p>,
        arrays: &[Datum<'p>],
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        self.tabulate(arrays[0].parts().len(), |evaluator, index| {
            let mut arguments = Arguments::new();
            if iterator == Primitive::Mapi {
                arguments.push(Datum::Int(index as i64));
            }
            for array in arrays {
                arguments.push(array.parts()[index].clone());
            }
            state.within(Owner::Element(index), |state| evaluator.call(f, arguments, state))
        })
    }

    pub(super) fn fold(
        &mut self,
        iterator: Primitive,
        f: &Datum<'p>,
        mut accumulator: Datum<'p>,
        elements: &[Datum<'p>],
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        // The accumulator is handed over rather than shared, so that `f` can update it in place.
        let mut step = |evaluator: &mut Self, accumulator: &mut Datum<'p>, index: usize| -> Result<(), Stop> {
            let mut arguments = Arguments::new();
            arguments.push(std::mem::take(accumulator));
            if iterator == Primitive::Foldi {
                arguments.push(Datum::Int(index as i64));
            }
            arguments.push(elements[index].clone());
            *accumulator = state.within(Owner::Element(index), |state| evaluator.call(f, arguments, state))?;
            Ok(())
        };
        match iterator {
            Primitive::Scan => self.tabulate(elements.len(), |evaluator, index| {
                step(evaluator, &mut accumulator, index)?;
                Ok(accumulator.clone())
            }),
            Primitive::Mapfold => {
                let outputs = self.tabulate(elements.len(), |evaluator, index| {
                    step(evaluator, &mut accumulator, index)?;
                    let pair = std::mem::take(&mut accumulator);
                    accumulator = pair.parts()[0].clone();
                    Ok(pair.parts()[1].clone())
                })?;
                Ok(Datum::pair(accumulator, outputs))
            }
            _ => {
                (0..elements.len()).try_for_each(|index| step(self, &mut accumulator, index))?;
                Ok(accumulator)
            }
        }
    }
}
