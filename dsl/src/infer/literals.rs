//! Whether a literal fits the type that it was given.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::core::ExprKind;
use crate::core::Scalar;
use crate::core::generic::{Expr, Form, Type};
use crate::diagnostic::{Code, Diagnostic};

pub(super) fn integer_fits(value: &BigInt, scalar: Scalar) -> bool {
    match scalar.range() {
        Some(range) => value.to_i128().is_some_and(|value| range.contains(&value)),
        None => scalar.is_float() && float_fits(&value.to_string(), scalar),
    }
}

fn float_fits(text: &str, scalar: Scalar) -> bool {
    match scalar {
        Scalar::F32 => text.parse::<f32>().is_ok_and(f32::is_finite),
        _ => text.parse::<f64>().is_ok_and(f64::is_finite),
    }
}

/// The error if `expression` is a literal outside its type. Under a type variable, each instance checks.
pub(super) fn misfit(expression: &Expr) -> Option<Diagnostic> {
    let (ExprKind::Staged(form), &Type::Scalar(scalar)) = (&expression.kind, &expression.ty) else { return None };
    let written = match form {
        Form::Integer(value) if !integer_fits(value, scalar) => value.to_string(),
        Form::Float(text) if !float_fits(text, scalar) => text.to_string(),
        _ => return None,
    };
    let name = scalar.name();
    let label = match scalar.range() {
        Some(range) => format!("`{name}` goes from {} to {}", range.start(), range.end()),
        None => format!("this would be infinite as an `{name}`"),
    };
    let diagnostic = Diagnostic::new(Code::Literal, format!("`{written}` does not fit `{name}`"));
    Some(
        diagnostic.label(expression.span, label).hint("convert the other values to a type that holds it, or change it"),
    )
}

/// The error if `count` is a literal by which a value of the type `shifted` cannot be shifted.
pub(super) fn misfit_count(shifted: &Type, count: &Expr) -> Option<Diagnostic> {
    let ExprKind::Staged(Form::Integer(value)) = &count.kind else { return None };
    let scalar = match shifted {
        Type::Scalar(scalar) => *scalar,
        _ => Scalar::I64,
    };
    let bits = scalar.bits();
    value.to_u32().is_none_or(|count| count >= bits).then(|| {
        Diagnostic::new(Code::Literal, format!("cannot shift {bits} bits by {value}"))
            .label(count.span, format!("a count for `{}` goes from 0 to {}", scalar.name(), bits - 1))
            .hint("convert the value to a wider type first, or change the count")
    })
}
