//! Values as the rules see them, and the shapes that types give them.

use std::rc::Rc;

use dsl::core::Pattern;
use dsl::core::generic::Generics;
use dsl::source::Span;
use sizes::Polynomial;

use super::stage::{Bindings, Expr, Stage};
use super::{FrameId, Outcome, Walk};
use crate::constraints::Node;

index_vec::define_index_type! { pub struct CallableId = u32; }

/// All that matters of a type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Scalar,
    /// It can be used, but tells nothing.
    Unit,
    Extern(Rc<str>),
    Array(Polynomial, Rc<Shape>),
    /// Those of a tuple or a struct; or an enum's tag, and then the payload of each variant.
    Parts(Rc<[Shape]>),
    Function(Rc<[Shape]>, Rc<Shape>),
}

impl Shape {
    pub fn tuple(parts: Vec<Shape>) -> Self {
        if parts.is_empty() { Self::Unit } else { Self::Parts(parts.into()) }
    }

    pub fn variants(payloads: Vec<Option<Shape>>) -> Self {
        let payloads = payloads.into_iter().map(|payload| payload.unwrap_or_else(|| Self::Parts([].into())));
        Self::Parts([Self::Scalar].into_iter().chain(payloads).collect())
    }

    pub fn holds(&self, wanted: &impl Fn(&Shape) -> bool) -> bool {
        match self {
            Self::Array(_, element) => element.holds(wanted),
            Self::Parts(parts) => parts.iter().any(|part| part.holds(wanted)),
            leaf => wanted(leaf),
        }
    }

    pub fn holds_function(&self) -> bool {
        self.holds(&|shape| matches!(shape, Self::Function(..)))
    }

    pub fn array(&self) -> (&Polynomial, &Shape) {
        let Self::Array(length, element) = self else { unreachable!("the core is well typed") };
        (length, element)
    }

    /// The shape of a value's part at `position`.
    pub fn part(&self, position: usize) -> &Shape {
        if let Self::Parts(parts) = self { &parts[position] } else { self.array().1 }
    }
}

/// Its shape decides its form, so two values of one type can be paired node by node.
#[derive(Clone)]
pub(super) enum Value {
    /// A scalar that depends on nothing. Its number is kept where known, in case it is an index.
    Inert(Option<i32>),
    Node(Node),
    /// Those of a [`Shape::Parts`]. Of an array, every element if it is spelled out, and else one that stands for all.
    Parts(Rc<[Value]>),
    Function(CallableId),
}

impl Value {
    pub fn of(parts: impl IntoIterator<Item = Value>) -> Self {
        Self::Parts(parts.into_iter().collect())
    }

    pub fn parts(&self) -> &[Value] {
        if let Self::Parts(parts) = self { parts } else { &[] }
    }

    pub fn number(&self) -> Option<i32> {
        if let Self::Inert(number) = self { *number } else { None }
    }

    pub fn at(self, span: Span) -> Operand {
        Operand { value: self, span }
    }
}

/// A value, and the place in the source to blame for what happens to it.
#[derive(Clone)]
pub(super) struct Operand {
    pub value: Value,
    pub span: Span,
}

impl Operand {
    pub fn part(&self, position: usize) -> Operand {
        self.value.parts()[position].clone().at(self.span)
    }

    pub fn parts(&self) -> impl Iterator<Item = Operand> {
        (0..self.value.parts().len()).map(|position| self.part(position))
    }
}

pub(super) enum Callable<'p, S: Stage> {
    Named(usize, Rc<Bindings>),
    Closure(&'p [Pattern], &'p Expr<S>, FrameId),
    /// What a generalising `let` binds, until a use gives it sizes and types.
    Generic(&'p Generics, &'p Expr<S>, FrameId),
    /// A parameter of the function under test, by the shape of its result.
    Unknown(Rc<Shape>),
    /// A function whose calls are uses of a node.
    Counted(Node, Value),
}

impl<'p, S: Stage> Walk<'p, S> {
    pub(super) fn callable(&mut self, callable: Callable<'p, S>) -> Value {
        Value::Function(self.callables.push(callable))
    }

    /// The length of an array that has nodes for each element.
    pub(super) fn spelled_out(&self, length: &Polynomial) -> Option<usize> {
        usize::try_from(length.as_i64()?).ok().filter(|&length| length < self.spelled_out_below)
    }

    /// A value of which nothing is known yet.
    pub(super) fn fresh(&mut self, shape: &Shape) -> Outcome<Value> {
        self.build(shape, &mut |walk| Value::Node(walk.node()))
    }

    pub(super) fn inert(&mut self, shape: &Shape) -> Outcome<Value> {
        self.build(shape, &mut |_| Value::Inert(None))
    }

    fn build(&mut self, shape: &Shape, leaf: &mut impl FnMut(&mut Self) -> Value) -> Outcome<Value> {
        self.fuel.spend(1)?;
        let parts = match shape {
            Shape::Scalar | Shape::Unit | Shape::Extern(_) => return Ok(leaf(self)),
            Shape::Function(_, result) => return Ok(self.callable(Callable::Unknown(result.clone()))),
            Shape::Array(length, _) => self.spelled_out(length).unwrap_or(1),
            Shape::Parts(parts) => parts.len(),
        };
        let parts = (0..parts).map(|position| self.build(shape.part(position), leaf));
        Ok(Value::of(parts.collect::<Outcome<Vec<_>>>()?))
    }

    /// The scalars and functions of a value, in order.
    pub(super) fn leaves(&mut self, value: &Value) -> Outcome<Vec<Value>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![value]);
        while let Some(next) = pending.pop() {
            self.fuel.spend(1)?;
            match next {
                Value::Parts(parts) => pending.extend(parts.iter().rev()),
                leaf => leaves.push(leaf.clone()),
            }
        }
        Ok(leaves)
    }

    pub(super) fn shaped_leaves<'s>(&mut self, value: &Value, shape: &'s Shape) -> Outcome<Vec<(Value, &'s Shape)>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![(value, shape)]);
        while let Some((next, shape)) = pending.pop() {
            self.fuel.spend(1)?;
            match next {
                Value::Parts(parts) => {
                    pending.extend(parts.iter().enumerate().rev().map(|(i, to)| (to, shape.part(i))))
                }
                leaf => leaves.push((leaf.clone(), shape)),
            }
        }
        Ok(leaves)
    }

    pub(super) fn nodes(&mut self, value: &Value) -> Outcome<Vec<Node>> {
        let node = |leaf| if let Value::Node(node) = leaf { Some(node) } else { None };
        Ok(self.leaves(value)?.into_iter().filter_map(node).collect())
    }
}
