//! Values that can be stored: constants, inputs and results. A value is read with its type beside it.

use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// Any integer, by its value; a `u64` by its bits.
    Int(i64),
    F32(f32),
    F64(f64),
    Array(Rc<[Value]>),
    /// A tuple, or a struct's fields in their declared order.
    Tuple(Rc<[Value]>),
    /// An enum's variant by position, and its payload.
    Variant(usize, Option<Rc<Value>>),
}
