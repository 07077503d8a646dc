//! What the result of each primitive needs.

use std::rc::Rc;

use super::effects::{Effect, Effects};
use super::shape::Shape;
use super::{Analysed, Analysis};
use crate::core::concrete::{Function, FunctionId, Type};
use crate::core::{Primitive, Scalar};

impl<'p> Analysis<'p> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        id: FunctionId,
        arguments: &[Shape<'p>],
        effects: &mut Effects,
    ) -> Analysed<'p> {
        use Primitive::*;
        let function = &self.program.functions[id];
        let ty = &function.result;
        match primitive {
            History | Delay | Recent => effects.add_call(Effect::Memory, function),
            Elementary(_) => effects.add_call(Effect::ConstantsOnly, function),
            _ => {}
        }
        Ok(match (primitive, arguments) {
            (Len, _) => Shape::strict(ty, &[]),
            (Delay, [init, _]) if function.sizes[0].1 > 0 => init.clone(),
            (Delay, [_, x]) => x.clone(),
            (Window | Sample | Split | Flatten | Take | Drop | Repeat | Reverse | Transpose | Unzip, [x]) => x.clone(),
            (Pad | Concat | History | Recent, [first, second]) => first.or(second),
            (Zip, _) => Shape::Parts(arguments.into()),
            (Gather, [indexes, x]) => x.needing(std::slice::from_ref(indexes)),
            (Update, [x, index, value]) => x.or(value).needing(std::slice::from_ref(index)),
            (Select, _) => Shape::either(ty, &arguments[..1], &arguments[1..]),
            (Map, [f, elements @ ..]) => self.call(f, elements, step_type(function), effects)?,
            (Mapi, [f, element]) => self.call(f, &[index(), element.clone()], step_type(function), effects)?,
            (Fold | Foldi | Scan | Mapfold, _) => self.fold(primitive, function, arguments, effects)?,
            // The state of `f` carries whatever it is given on to the next element, within the tick.
            (Stream, [f, elements @ ..]) => self.call(f, elements, step_type(function), effects)?.needing(arguments),
            _ => Shape::strict(ty, arguments),
        })
    }

    /// Passes the accumulator through `f` until what it needs grows no more.
    fn fold(
        &mut self,
        iterator: Primitive,
        function: &Function,
        arguments: &[Shape<'p>],
        effects: &mut Effects,
    ) -> Analysed<'p> {
        let [f, init, element] = arguments else { unreachable!("the prelude declares `{}` otherwise", function.name) };
        let length = function.sizes[0].1;
        let mut accumulator = init.clone();
        for steps in 1.. {
            let index = (iterator == Primitive::Foldi).then(index);
            let given: Vec<_> = [accumulator.clone()].into_iter().chain(index).chain([element.clone()]).collect();
            let step = self.call(f, &given, step_type(function), effects)?;
            let grown = accumulator.or(&if iterator == Primitive::Mapfold { step.part(0) } else { step.clone() });
            match iterator {
                Primitive::Mapfold if length == 0 => return Ok(Shape::Parts(Rc::new([init.clone(), step.part(1)]))),
                _ if length == 0 => return Ok(init.clone()),
                _ if steps == length || grown.weight() == accumulator.weight() => return Ok(step),
                _ => accumulator = grown,
            }
        }
        unreachable!("an array's length is finite")
    }
}

/// What an iterator's function gives.
fn step_type(iterator: &Function) -> &Type {
    let Type::Function(_, result) = &iterator.parameters[0].ty else { unreachable!("an iterator takes a function") };
    result
}

fn index<'p>() -> Shape<'p> {
    Shape::strict(&Type::Scalar(Scalar::I32), &[])
}
