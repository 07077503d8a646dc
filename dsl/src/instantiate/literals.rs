//! Literals, whose type and so whose range may differ from one instance to the next.

use num_bigint::BigInt;

use super::Scope;
use super::failure::{Checked, fail};
use crate::core::concrete::Type;
use crate::core::generic::{self, Form};
use crate::core::{ExprKind, Scalar, UnaryOp};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::value::Value;

/// The value of an integer literal, with its sign: `-128` is an `i8`, though `128` is not.
pub(super) fn written_integer(expr: &generic::Expr) -> Option<BigInt> {
    match &expr.kind {
        ExprKind::Staged(Form::Integer(value)) => Some(value.clone()),
        ExprKind::Unary(UnaryOp::Negate, operand) => match &operand.kind {
            // As a float, `-0` keeps its sign.
            ExprKind::Staged(Form::Integer(value)) if *value != BigInt::ZERO => Some(-value),
            _ => None,
        },
        _ => None,
    }
}

impl Scope<'_, '_> {
    /// `value` as the literal `expr`, whose type has become `ty`.
    pub(super) fn integer(&self, value: &BigInt, expr: &generic::Expr, ty: &Type) -> Checked<Value> {
        match &expr.ty {
            generic::Type::Index(bound) => self.check_index(value, bound, expr.span)?,
            generic::Type::Singleton(size) if self.evaluate(size) != *value => {
                return fail(
                    Diagnostic::new(Code::SizeMismatch, format!("{value} is not the size {}", self.evaluate(size)))
                        .label(expr.span, format!("this must equal `{}`", self.explain(size).0)),
                );
            }
            _ => {}
        }
        let Some(range) = ty.scalar().and_then(Scalar::range) else { return float(&value.to_string(), ty, expr.span) };
        match i128::try_from(value) {
            Ok(number) if range.contains(&number) => Ok(Value::Int(number as i64)),
            _ => fail(unfit(&value.to_string(), ty, expr.span).note(format!(
                "`{ty}` runs from {} to {}",
                range.start(),
                range.end()
            ))),
        }
    }
}

pub(super) fn float(text: &str, ty: &Type, span: Span) -> Checked<Value> {
    let digits = text.replace('_', "");
    let value = match ty.scalar() {
        Some(Scalar::F32) => digits.parse().ok().filter(|number: &f32| number.is_finite()).map(Value::F32),
        _ => digits.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::F64),
    };
    value.map_or_else(|| fail(unfit(text, ty, span)), Ok)
}

fn unfit(text: &str, ty: &Type, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Literal, format!("{text} does not fit `{ty}`"))
        .label(span, format!("this must be of type `{ty}`"))
        .hint("compute in a wider type, and convert the result")
}

pub(super) fn check_shift(shifted: &Type, count: &generic::Expr) -> Checked<()> {
    match (shifted.scalar().map(Scalar::bits), written_integer(count)) {
        (Some(bits), Some(by)) if !u32::try_from(&by).is_ok_and(|by| by < bits) => fail(
            Diagnostic::new(Code::Literal, format!("cannot shift a value of type `{shifted}` by {by}"))
                .label(count.span, format!("the count must be from 0 to {}", bits - 1))
                .hint("convert the value to a wider type before shifting it"),
        ),
        _ => Ok(()),
    }
}
