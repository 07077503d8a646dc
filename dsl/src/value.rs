//! Values that can be stored: constants, inputs and results. A value is read with its type beside it.

use std::rc::Rc;

use crate::core::Scalar;
use crate::core::concrete::Type;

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

impl Value {
    pub fn has_type(&self, ty: &Type) -> bool {
        match (self, ty) {
            (Value::Bool(_), Type::Scalar(Scalar::Bool))
            | (Value::Int(_), Type::Scalar(Scalar::U64))
            | (Value::F32(_), Type::Scalar(Scalar::F32))
            | (Value::F64(_), Type::Scalar(Scalar::F64)) => true,
            (Value::Int(number), Type::Scalar(scalar)) => {
                scalar.range().is_some_and(|range| range.contains(&(*number).into()))
            }
            (Value::Array(elements), Type::Array(length, element)) => {
                elements.len() == *length && elements.iter().all(|value| value.has_type(element))
            }
            (Value::Tuple(parts), Type::Tuple(_) | Type::Struct(_)) => {
                let types = ty.inner();
                parts.len() == types.len() && parts.iter().zip(types).all(|(part, ty)| part.has_type(ty))
            }
            (Value::Variant(tag, payload), Type::Enum(declared)) => match (payload, declared.variants.get(*tag)) {
                (Some(payload), Some((_, Some(ty)))) => payload.has_type(ty),
                (None, Some((_, None))) => true,
                _ => false,
            },
            _ => false,
        }
    }
}
