//! What is needed to hold a count against the interpreter. The root package's tests use it too.

use dsl::core::concrete::{Body, Form, FunctionId, Program, Type};
use dsl::core::{ExprKind, Scalar};
use dsl::value::Value;

/// Some value of a type.
#[allow(dead_code, reason = "generated programs bring their own arguments")]
pub fn sample(ty: &Type) -> Value {
    match ty {
        Type::Scalar(Scalar::Bool) => Value::Bool(true),
        Type::Scalar(Scalar::F32) => Value::F32(0.5),
        Type::Scalar(Scalar::F64) => Value::F64(0.5),
        Type::Scalar(_) => Value::Int(0),
        Type::Array(length, element) => Value::Array(vec![sample(element); *length].into()),
        Type::Enum(declared) => Value::Variant(0, declared.variants[0].1.as_ref().map(|ty| sample(ty).into())),
        _ => Value::Tuple(ty.inner().into_iter().map(sample).collect()),
    }
}

/// `fby` branches on whether this is the first tick.
pub fn can_branch(program: &Program, id: FunctionId) -> bool {
    let function = &program.functions[id];
    let Body::Code { value, .. } = &function.body else { return false };
    !program.elementary.contains(&function.definition)
        && value.descendants().any(|part| match part.kind {
            ExprKind::If(..) | ExprKind::Match(..) | ExprKind::Automaton(_) | ExprKind::Fby(..) => true,
            ExprKind::Staged(Form::Function(callee)) => can_branch(program, callee),
            _ => false,
        })
}
