//! A literal's value in a type, or the error if it does not fit. Inference asks where it knows the type, and each
//! instance where that was a variable.

use num_bigint::BigInt;

use crate::core::Scalar;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::value::Value;

pub(crate) fn integer(value: &BigInt, ty: Scalar, span: Span) -> Result<Value, Box<Diagnostic>> {
    let Some(range) = ty.range() else { return float(&value.to_string(), ty, span) };
    match i128::try_from(value) {
        Ok(number) if range.contains(&number) => Ok(Value::Int(number as i64)),
        _ => {
            let why = format!("`{}` goes from {} to {}", ty.name(), range.start(), range.end());
            Err(misfit(&value.to_string(), ty, span, why))
        }
    }
}

pub(crate) fn float(text: &str, ty: Scalar, span: Span) -> Result<Value, Box<Diagnostic>> {
    let value = match ty {
        Scalar::F32 => text.parse().ok().filter(|number: &f32| number.is_finite()).map(Value::F32),
        _ => text.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::F64),
    };
    value.ok_or_else(|| misfit(text, ty, span, format!("this would be infinite as an `{}`", ty.name())))
}

fn misfit(text: &str, ty: Scalar, span: Span, why: String) -> Box<Diagnostic> {
    Diagnostic::new(Code::Literal, format!("`{text}` does not fit `{}`", ty.name()))
        .label(span, why)
        .hint("change it, or give it a type that holds it, as `255u8` has, and convert the other values")
        .into()
}

/// The count of a shift must lie inside the width of the type that is `shifted`.
pub(crate) fn check_count(count: &BigInt, shifted: Scalar, span: Span) -> Result<(), Box<Diagnostic>> {
    let bits = shifted.bits();
    if u32::try_from(count).is_ok_and(|count| count < bits) {
        return Ok(());
    }
    Err(Diagnostic::new(Code::Literal, format!("cannot shift {bits} bits by {count}"))
        .label(span, format!("a count for `{}` goes from 0 to {}", shifted.name(), bits - 1))
        .hint("convert the value to a wider type first, or change the count")
        .into())
}
