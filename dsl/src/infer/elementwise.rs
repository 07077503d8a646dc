//! The code that elaboration writes itself: a `map` for an operator on arrays, and a filler for a `match`.

use std::rc::Rc;

use num_bigint::BigInt;
use sizes::Polynomial;

use super::elaborate::Elaborator;
use crate::core::generic::{Expr, Form, Instantiation, Memory, Type};
use crate::core::{BinaryOp, ExprKind, Local, LocalId, Pattern, Scalar, Statement, UnaryOp};
use crate::diagnostic::{Code, Diagnostic};
use crate::literal;
use crate::source::Span;

fn is_array(ty: &Type) -> bool {
    matches!(ty, Type::Array(..))
}

/// Whether it can be written once for each element at no cost.
fn is_atom(expression: &Expr) -> bool {
    matches!(
        expression.kind,
        ExprKind::Local(_) | ExprKind::Staged(Form::Bool(_) | Form::Integer(_) | Form::Float(_) | Form::Size(_))
    )
}

impl Elaborator<'_, '_> {
    pub fn unary(&mut self, operator: UnaryOp, operand: Expr, ty: Type, span: Span) -> Expr {
        if !is_array(&ty) {
            return Expr { kind: ExprKind::Unary(operator, operand.into()), ty, span };
        }
        self.over_elements([operand], ty, span, |this, [operand], ty| this.unary(operator, operand, ty, span))
    }

    pub fn binary(&mut self, operator: BinaryOp, left: Expr, right: Expr, ty: Type, span: Span) -> Expr {
        if is_array(&ty) {
            let on_elements =
                |this: &mut Self, [left, right]: [Expr; 2], ty| this.binary(operator, left, right, ty, span);
            return self.over_elements([left, right], ty, span, on_elements);
        }
        if matches!(operator, BinaryOp::ShiftLeft | BinaryOp::ShiftRight)
            && let (Type::Scalar(shifted), ExprKind::Staged(Form::Integer(count))) = (&ty, &right.kind)
            && let Err(error) = literal::check_count(count, *shifted, right.span)
        {
            self.inference.report(*error);
        }
        Expr { kind: ExprKind::Binary(operator, left.into(), right.into()), ty, span }
    }

    /// Maps `operate` over those of the `operands` that are arrays. A scalar one is evaluated once, in its turn.
    fn over_elements<const COUNT: usize>(
        &mut self,
        mut operands: [Expr; COUNT],
        ty: Type,
        span: Span,
        operate: impl FnOnce(&mut Self, [Expr; COUNT], Type) -> Expr,
    ) -> Expr {
        let Type::Array(length, element) = &ty else { unreachable!("the caller has seen an array") };
        let mut statements = Vec::new();
        let last_to_hold = operands.iter().rposition(|operand| !is_array(&operand.ty) && !is_atom(operand));
        for operand in operands.iter_mut().take(last_to_hold.map_or(0, |last| last + 1)).filter(|one| !is_atom(one)) {
            let (local, variable) = self.variable("operand", operand.ty.clone(), operand.span);
            statements.push(Statement::Let(Pattern::Bind(local), std::mem::replace(operand, variable)));
        }
        let (mut arrays, mut patterns, mut types) = (Vec::new(), Vec::new(), Vec::new());
        for operand in &mut operands {
            if let Type::Array(_, element) = operand.ty.clone() {
                let (local, variable) = self.variable("element", Type::clone(&element), operand.span);
                patterns.push(Pattern::Bind(local));
                types.push(variable.ty.clone());
                arrays.push(std::mem::replace(operand, variable));
            }
        }
        let body = operate(self, operands, Type::clone(element));
        let function_type = |memory| Type::Function(types.as_slice().into(), element.clone(), memory);
        let closure =
            Expr { kind: ExprKind::Closure(patterns, body.into()), ty: function_type(Memory::Stateless), span };
        let name = if arrays.len() == 1 { "map" } else { "map2" };
        let parameters = types.iter().map(|one| Type::Array(length.clone(), one.clone().into()));
        let parameters = [function_type(Memory::Stateful)].into_iter().chain(parameters).collect();
        types.push(Type::clone(element));
        let callee = self.prelude(name, length, types, parameters, &ty, span);
        let call = ExprKind::Call(callee.into(), [closure].into_iter().chain(arrays).collect());
        let call = Expr { kind: call, ty: ty.clone(), span };
        if statements.is_empty() { call } else { Expr { kind: ExprKind::Block(statements, call.into()), ty, span } }
    }

    fn variable(&mut self, name: &str, ty: Type, span: Span) -> (LocalId, Expr) {
        let local = self.locals.push(Local { name: name.to_owned(), ty: ty.clone(), span });
        (local, Expr { kind: ExprKind::Local(local), ty, span })
    }

    fn prelude(
        &self,
        name: &str,
        length: &Polynomial,
        types: Vec<Type>,
        parameters: Rc<[Type]>,
        result: &Type,
        span: Span,
    ) -> Expr {
        let id = self.inference.environment.prelude_definition(name).expect("the prelude declares its iterators");
        let kind = ExprKind::Staged(Form::Global(id, Instantiation { sizes: vec![length.clone()], types }));
        Expr { kind, ty: Type::Function(parameters, result.clone().into(), Memory::Stateless), span }
    }

    /// Some value of the type `ty`, to stand for the payload of a variant that is not there.
    pub fn filler(&mut self, ty: &Type, span: Span) -> Expr {
        let environment = self.inference.environment;
        let kind = match ty {
            _ if !self.inference.types.burn_fuel() => ExprKind::Tuple(Vec::new()),
            Type::Scalar(Scalar::Bool) => ExprKind::Staged(Form::Bool(false)),
            Type::Scalar(_) | Type::Index(_) => ExprKind::Staged(Form::Integer(BigInt::ZERO)),
            Type::Singleton(size) => ExprKind::Staged(Form::Size(size.clone())),
            Type::Array(length, _) if length.is_zero() => ExprKind::Array(Vec::new()),
            Type::Array(length, element) => {
                let element = Type::clone(element);
                let callee = self.prelude("repeat", length, vec![element.clone()], [element.clone()].into(), ty, span);
                ExprKind::Call(callee.into(), vec![self.filler(&element, span)])
            }
            Type::Tuple(parts) => ExprKind::Tuple(parts.iter().map(|part| self.filler(part, span)).collect()),
            Type::Struct(id) => {
                ExprKind::Tuple(environment.structs[*id].fields.iter().map(|(_, ty)| self.filler(ty, span)).collect())
            }
            Type::Enum(id) => {
                let (_, payload) = &environment.enums[*id].variants[0];
                ExprKind::Variant(0, payload.as_ref().map(|payload| self.filler(payload, span).into()))
            }
            Type::Extern(_) | Type::Function(..) | Type::Variable(_) => {
                self.inference.report(
                    Diagnostic::new(
                        Code::TypeMismatch,
                        "this payload can be bound only by a `match` on variants alone",
                    )
                    .label(span, "it holds a function or a value of an `extern type`")
                    .hint("match on the enum by itself, and test the rest inside its arm"),
                );
                ExprKind::Tuple(Vec::new())
            }
        };
        Expr { kind, ty: ty.clone(), span }
    }
}
