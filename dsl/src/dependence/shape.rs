//! What stands for a value: its tuples and structs, with what each scalar or enum in them needs.
//!
//! An array has the shape of its element. So its elements are not told apart, but an array of pairs is a pair of
//! arrays, of which one may be fed from the other.

use std::rc::Rc;

use crate::core::concrete::{Expr, FunctionId, Type};
use crate::source::Span;
use crate::stack;

/// A leaf of an input or of a feedback variable, numbered within one body.
pub(super) type Source = usize;

#[derive(Clone, Copy)]
pub(super) struct Need {
    pub source: Source,
    /// Where the source is read, and the last function that its value passed. Both are only for drawing a cycle.
    pub read: Option<Span>,
    pub through: Option<FunctionId>,
}

/// Sorted by source, each source once.
#[derive(Clone, Default)]
pub(super) struct Needs(Vec<Need>);

impl Needs {
    pub fn only(source: Source) -> Self {
        Self(vec![Need { source, read: None, through: None }])
    }

    pub fn iter(&self) -> impl Iterator<Item = &Need> {
        self.0.iter()
    }

    pub fn through(&self, function: Option<FunctionId>) -> Self {
        self.iter().map(|need| Need { through: function.or(need.through), ..*need }).collect()
    }

    /// Replaces some needs by others.
    pub fn substitute(&self, mut replacement: impl FnMut(&Need) -> Option<Needs>) -> Self {
        self.iter().flat_map(|need| replacement(need).map_or_else(|| vec![*need], |needs| needs.0)).collect()
    }

    fn and(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).copied().collect()
    }
}

impl FromIterator<Need> for Needs {
    fn from_iter<I: IntoIterator<Item = Need>>(needs: I) -> Self {
        let mut needs = Vec::from_iter(needs);
        needs.sort_by_key(|need| need.source);
        needs.dedup_by_key(|need| need.source);
        Self(needs)
    }
}

#[derive(Clone)]
pub(super) enum Shape<'p> {
    Leaf(Needs),
    Parts(Rc<[Shape<'p>]>),
    Function(FunctionId),
    /// The closure `expr` in the body of `function`, and the variables that it reads from there.
    Closure {
        function: FunctionId,
        expr: &'p Expr,
        captured: Rc<[Shape<'p>]>,
    },
    /// A parameter that is a function, of a definition that is looked at without a caller.
    AnyFunction,
}

/// Shapes without their needs, written out from left to right. Calls with the same outline share a summary.
pub(super) type Outline = Vec<Stroke>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Stroke {
    Leaf,
    Parts(usize),
    Function(FunctionId),
    Closure(*const Expr),
    AnyFunction,
}

impl<'p> Shape<'p> {
    pub fn of(ty: &Type, leaf: &mut impl FnMut() -> Needs) -> Self {
        match ty {
            Type::Array(_, element) => stack::with_room(|| Shape::of(element, leaf)),
            Type::Tuple(_) | Type::Struct(_) => {
                Shape::Parts(ty.inner().into_iter().map(|part| stack::with_room(|| Shape::of(part, leaf))).collect())
            }
            Type::Function(..) => Shape::AnyFunction,
            _ => Shape::Leaf(leaf()),
        }
    }

    /// A value whose every part needs all of `operands`.
    pub fn strict(ty: &Type, operands: &[Self]) -> Self {
        let needs = all_needs(operands);
        Shape::of(ty, &mut || needs.clone())
    }

    /// One of `choices`, as `deciders` decide.
    pub fn either(ty: &Type, deciders: &[Self], choices: &[Self]) -> Self {
        choices.iter().fold(Shape::strict(ty, deciders), |joined, choice| joined.or(choice))
    }

    /// This or `other`, part by part. Neither holds a function.
    pub fn or(&self, other: &Self) -> Self {
        let mut others = other.leaves().into_iter();
        self.map(&mut |needs| needs.and(others.next().expect("both have one type")))
    }

    /// This, with every part needing all of `deciders` too.
    pub fn needing(&self, deciders: &[Self]) -> Self {
        let extra = all_needs(deciders);
        self.map(&mut |needs| needs.and(&extra))
    }

    pub fn read_at(&self, span: Span) -> Self {
        self.map(&mut |needs| needs.iter().map(|need| Need { read: need.read.or(Some(span)), ..*need }).collect())
    }

    pub fn part(&self, position: usize) -> Self {
        self.inner()[position].clone()
    }

    fn inner(&self) -> &[Self] {
        match self {
            Shape::Parts(inner) | Shape::Closure { captured: inner, .. } => inner,
            _ => &[],
        }
    }

    /// This shape and all inside it, from left to right.
    fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.inner().iter().rev());
            Some(next)
        })
    }

    pub fn leaves(&self) -> Vec<&Needs> {
        self.descendants().filter_map(|shape| if let Shape::Leaf(needs) = shape { Some(needs) } else { None }).collect()
    }

    /// How many parts and needs it has.
    pub fn weight(&self) -> usize {
        self.descendants().map(|shape| if let Shape::Leaf(needs) = shape { 1 + needs.0.len() } else { 1 }).sum()
    }

    /// Changes each leaf, from left to right.
    pub fn map(&self, change: &mut impl FnMut(&Needs) -> Needs) -> Self {
        let mut changed = || stack::with_room(|| self.inner().iter().map(|inner| inner.map(change)).collect());
        match *self {
            Shape::Leaf(ref needs) => Shape::Leaf(change(needs)),
            Shape::Parts(_) => Shape::Parts(changed()),
            Shape::Closure { function, expr, .. } => Shape::Closure { function, expr, captured: changed() },
            Shape::Function(_) | Shape::AnyFunction => self.clone(),
        }
    }

    /// This shape as a callee sees it: each leaf is a source, which numbers what it really needs in `leaves`.
    pub fn numbered(&self, outline: &mut Outline, leaves: &mut Vec<Needs>) -> Self {
        outline.extend(self.descendants().map(|shape| match shape {
            Shape::Leaf(_) => Stroke::Leaf,
            Shape::Parts(parts) => Stroke::Parts(parts.len()),
            Shape::Function(id) => Stroke::Function(*id),
            Shape::Closure { expr, .. } => Stroke::Closure(*expr),
            Shape::AnyFunction => Stroke::AnyFunction,
        }));
        self.map(&mut |needs| {
            leaves.push(needs.clone());
            Needs::only(leaves.len() - 1)
        })
    }
}

fn all_needs(shapes: &[Shape]) -> Needs {
    shapes.iter().flat_map(Shape::leaves).flat_map(Needs::iter).copied().collect()
}
