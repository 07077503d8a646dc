//! Values as the interpreter holds them: those that can be stored, and also functions and what is not yet known.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;

use smallvec::SmallVec;

use super::Stop;
use super::memory::Held;
use super::meters::Metered;
use crate::core::Pattern;
use crate::core::concrete::{Expr, FunctionId};
use crate::value::Value;

/// What an array takes beside its elements.
const ALLOCATION_CELLS: usize = 3;

/// The variables of one call, by their number.
pub(super) type Frame<'p> = Vec<Datum<'p>>;

pub(super) type Arguments<'p> = SmallVec<[Datum<'p>; 3]>;

#[derive(Clone, Default)]
pub(super) enum Datum<'p> {
    /// A scalar or an enum that waits for feedback to be solved.
    #[default]
    Unknown,
    Bool(bool),
    /// As in [`Value::Int`].
    Int(i64),
    F32(f32),
    F64(f64),
    Array(Slice<'p>),
    Tuple(Rc<[Datum<'p>]>),
    Variant(usize, Option<Rc<Datum<'p>>>),
    Function(FunctionId),
    Closure(Rc<Closure<'p>>),
    /// Only in the metered mode.
    Metered(Rc<Metered<'p>>),
}

/// A run of elements, which it may share with other arrays: the rows of a `window` overlap.
#[derive(Clone)]
pub(super) struct Slice<'p> {
    elements: Rc<(Vec<Datum<'p>>, Held)>,
    start: u32,
    length: u32,
}

pub(super) struct Closure<'p> {
    pub parameters: &'p [Pattern],
    pub body: &'p Expr,
    /// The variables as they were where the closure was made.
    pub captured: Frame<'p>,
    /// The frame of the previous call, which saves copying `captured` for the next.
    pub spare: Cell<Option<Frame<'p>>>,
}

impl<'p> Datum<'p> {
    pub fn array(elements: Vec<Self>) -> Self {
        let held = Held::new(elements.first().map_or(0, Datum::weight) * elements.len() + ALLOCATION_CELLS);
        Datum::Array(Slice { start: 0, length: elements.len() as u32, elements: Rc::new((elements, held)) })
    }

    /// The cells that holding it takes. The arrays in it count for themselves.
    pub fn weight(&self) -> usize {
        match self {
            Datum::Tuple(parts) => 2 + parts.iter().map(Datum::weight).sum::<usize>(),
            Datum::Variant(_, Some(payload)) => 2 + payload.weight(),
            _ => 1,
        }
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Datum::Tuple(Rc::new([first, second]))
    }

    pub fn slice(&self) -> &Slice<'p> {
        let Datum::Array(slice) = self else { unreachable!("the core is well typed") };
        slice
    }

    /// The elements of an array, or the parts of a tuple.
    pub fn parts(&self) -> &[Self] {
        match self {
            Datum::Array(elements) => elements,
            Datum::Tuple(parts) => parts,
            _ => &[],
        }
    }

    /// A condition's value, where it is known.
    pub fn truth(&self) -> Option<bool> {
        if let Datum::Bool(truth) = self { Some(*truth) } else { None }
    }

    /// An index's value, where it is known.
    pub fn position(&self) -> Option<usize> {
        if let Datum::Int(index) = self { Some(*index as usize) } else { None }
    }

    /// How many of its cells are unknown.
    pub fn unknowns(&self) -> usize {
        if let Datum::Unknown = self { 1 } else { self.parts().iter().map(Datum::unknowns).sum() }
    }

    pub fn to_value(&self) -> Result<Value, Stop> {
        let parts = || self.parts().iter().map(Datum::to_value).collect::<Result<_, _>>();
        Ok(match self {
            Datum::Unknown => return Err(Stop::Undetermined),
            Datum::Bool(truth) => Value::Bool(*truth),
            Datum::Int(number) => Value::Int(*number),
            Datum::F32(number) => Value::F32(*number),
            Datum::F64(number) => Value::F64(*number),
            Datum::Array(_) => Value::Array(parts()?),
            Datum::Tuple(_) => Value::Tuple(parts()?),
            Datum::Variant(tag, payload) => {
                Value::Variant(*tag, payload.as_deref().map(Datum::to_value).transpose()?.map(Rc::new))
            }
            Datum::Metered(metered) => metered.bare.to_value()?,
            Datum::Function(_) | Datum::Closure(_) => unreachable!("no export, test or constant gives a function"),
        })
    }
}

impl From<&Value> for Datum<'_> {
    fn from(value: &Value) -> Self {
        match value {
            Value::Bool(truth) => Datum::Bool(*truth),
            Value::Int(number) => Datum::Int(*number),
            Value::F32(number) => Datum::F32(*number),
            Value::F64(number) => Datum::F64(*number),
            Value::Array(elements) => Datum::array(elements.iter().map(Datum::from).collect()),
            Value::Tuple(parts) => Datum::Tuple(parts.iter().map(Datum::from).collect()),
            Value::Variant(tag, payload) => Datum::Variant(*tag, payload.as_deref().map(Datum::from).map(Rc::new)),
        }
    }
}

impl<'p> Slice<'p> {
    /// The array of the `length` elements from `start` on.
    pub fn run(&self, start: usize, length: usize) -> Datum<'p> {
        Datum::Array(Slice { elements: self.elements.clone(), start: self.start + start as u32, length: length as u32 })
    }

    /// Its elements, if no other array can see them change.
    pub fn unshared(&mut self) -> Option<&mut [Datum<'p>]> {
        Rc::get_mut(&mut self.elements)
            .map(|(elements, _)| &mut elements[self.start as usize..][..self.length as usize])
    }
}

impl<'p> Deref for Slice<'p> {
    type Target = [Datum<'p>];

    fn deref(&self) -> &Self::Target {
        &self.elements.0[self.start as usize..][..self.length as usize]
    }
}
