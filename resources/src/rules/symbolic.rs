//! The generic stage, where sizes and so counts are polynomials.
//!
//! What only an instance can tell is approximated here: a compile-time `if` may go either way, and a `let size` may
//! have any value. At recursion the walk gives up.

use std::rc::Rc;

use dsl::core::generic::{self, DefinitionKind, Expr, Form, Generics, Instantiation, Program, Type};
use dsl::core::{BinaryOp, ExprKind, Grade};
use sizes::{Condition, Polynomial, Variable};

use super::stage::{Bindings, Body, Function, Stage};
use super::value::{Callable, Shape, Value};
use super::{FrameId, Outcome, Walk};
use crate::{Fuel, TooLarge};

impl Stage for Program {
    type Type = Type;
    type Form = Form;

    fn function(&self, id: usize) -> Function<'_, Self> {
        let generic::Definition { name, exported, parameters, result, grades, body, .. } = &self.definitions[id];
        let body = match body {
            generic::Body::Code { locals, parameters, value } => Body::Code { locals: &locals.raw, parameters, value },
            generic::Body::Primitive(primitive) => Body::Primitive(*primitive),
            generic::Body::Extern { pure, .. } => Body::Extern { pure: *pure },
        };
        Function { name, is_exported: *exported, parameters, result, grades, body }
    }

    fn first_size(&self, _: usize, bindings: &Bindings) -> Polynomial {
        bindings.sizes.first().map(|(_, size)| size.clone()).unwrap_or_default()
    }

    fn graded_types(&self) -> &[(Rc<str>, Grade)] {
        &self.graded_types
    }

    fn shape(&self, ty: &Type, bindings: &Bindings, fuel: &mut Fuel) -> Outcome<Shape> {
        fuel.spend(1)?;
        let mut shape = |ty| self.shape(ty, bindings, fuel);
        Ok(match ty {
            Type::Scalar(_) | Type::Index(_) | Type::Singleton(_) => Shape::Scalar,
            Type::Extern(name) => Shape::Extern(name.clone()),
            Type::Array(length, element) => Shape::Array(bindings.size(length), shape(element)?.into()),
            Type::Tuple(parts) => Shape::tuple(parts.iter().map(shape).collect::<Outcome<_>>()?),
            Type::Struct(id) => {
                Shape::tuple(self.structs[*id].fields.iter().map(|(_, ty)| shape(ty)).collect::<Outcome<_>>()?)
            }
            Type::Enum(id) => {
                let payloads = self.enums[*id].variants.iter().map(|(_, ty)| ty.as_ref().map(&mut shape).transpose());
                Shape::variants(payloads.collect::<Outcome<_>>()?)
            }
            Type::Function(parameters, result, _) => {
                Shape::Function(parameters.iter().map(&mut shape).collect::<Outcome<_>>()?, shape(result)?.into())
            }
            Type::Variable(variable) => {
                bindings.types.iter().rfind(|(bound, _)| bound == variable).map_or(Shape::Scalar, |(_, to)| to.clone())
            }
        })
    }

    fn staged<'p>(walk: &mut Walk<'p, Self>, form: &'p Form, ty: &Type, frame: FrameId) -> Outcome<Value> {
        match form {
            Form::Global(id, given) if walk.program.definitions[*id].kind != DefinitionKind::Constant => {
                let definition = &walk.program.definitions[*id];
                if definition.is_recursive {
                    return Err(TooLarge);
                }
                let bindings = walk.bound(Bindings::default(), &definition.generics, given, frame)?;
                Ok(walk.callable(Callable::Named(id.index(), bindings)))
            }
            Form::Global(..) | Form::Bool(_) | Form::Integer(_) | Form::Float(_) | Form::Size(_) | Form::Load(_) => {
                walk.shape(ty, frame).and_then(|shape| walk.inert(&shape))
            }
            Form::LetGeneric { local, generics, value, body } => {
                let function = walk.callable(Callable::Generic(generics, value, frame));
                walk.frames[frame].values.insert(*local, function);
                walk.evaluate(body, frame)
            }
            Form::LocalInstance(local, given) => walk.local_instance(walk.variable(*local, frame), given, frame),
            Form::LetConst { local, value, body } => {
                let constant = walk.shape(&value.ty, frame).and_then(|shape| walk.inert(&shape))?;
                walk.frames[frame].values.insert(*local, constant);
                walk.evaluate(body, frame)
            }
            Form::LetSize { variable, body, .. } => {
                let inner = walk.frame_within(frame);
                // Numbered down from the top, where no definition has variables.
                let unknown = Variable(u32::MAX - inner.raw());
                Rc::make_mut(&mut walk.frames[inner].bindings).sizes.push((*variable, unknown.into()));
                walk.evaluate(body, inner)
            }
            Form::StaticIf(condition, then, otherwise) => {
                let comparisons: Vec<_> = comparisons(condition, &walk.frames[frame].bindings).collect();
                walk.comparisons.extend(comparisons);
                walk.branch(condition, [then, otherwise], ty, frame)
            }
            Form::Coerce(value) => walk.evaluate(value, frame),
        }
    }
}

impl Walk<'_, Program> {
    /// Adds to `bindings` what a use in `frame` gives for each variable of `generics`.
    fn bound(
        &mut self,
        mut bindings: Bindings,
        generics: &Generics,
        given: &Instantiation,
        frame: FrameId,
    ) -> Outcome<Rc<Bindings>> {
        for ((variable, _), size) in generics.sizes.iter().zip(&given.sizes) {
            let size = self.frames[frame].bindings.size(size).within_limits().map_err(|_| TooLarge)?;
            bindings.sizes.push((*variable, size));
        }
        for ((variable, ..), ty) in generics.types.iter().zip(&given.types) {
            bindings.types.push((*variable, self.shape(ty, frame)?));
        }
        Ok(Rc::new(bindings))
    }

    fn local_instance(&mut self, function: Value, given: &Instantiation, frame: FrameId) -> Outcome<Value> {
        let Value::Function(id) = function else { return Ok(function) };
        let Callable::Generic(generics, value, outer) = self.callables[id] else { return Ok(function) };
        let inner = self.frame_within(outer);
        self.frames[inner].bindings = self.bound((*self.frames[outer].bindings).clone(), generics, given, frame)?;
        self.evaluate(value, inner)
    }
}

/// For each comparison of two sizes in a condition, that they are equal: its outcome changes thereabouts.
fn comparisons(condition: &Expr, bindings: &Bindings) -> impl Iterator<Item = Condition> {
    use BinaryOp::*;
    let size = |operand: &Expr| match (&operand.ty, &operand.kind) {
        (Type::Singleton(size), _) | (_, ExprKind::Staged(Form::Size(size))) => Some(bindings.size(size)),
        (_, ExprKind::Staged(Form::Integer(number))) => Some(Polynomial::constant(number.clone())),
        _ => None,
    };
    condition.descendants().filter_map(move |part| match &part.kind {
        ExprKind::Binary(Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual, left, right) => {
            Some(Condition::equal(&size(left)?, &size(right)?))
        }
        _ => None,
    })
}
