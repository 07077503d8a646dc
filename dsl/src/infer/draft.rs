//! The core as the walk over a definition drafts it, with types that are still being inferred.
//!
//! An operator may still stand on arrays here, and a field goes by its name: both wait for the final types.

use std::rc::Rc;

use num_bigint::BigInt;
use sizes::Variable;

use super::conditions::Need;
use super::size_table::SizeId;
use super::types::{Ty, Types};
use crate::core::generic::{DefinitionId, TypeVariable};
use crate::core::{self, ExprKind, LocalId};
use crate::source::Span;

pub(super) type Term = core::Expr<Ty, Draft>;
pub(super) type Statement = core::Statement<Ty, Draft>;

#[derive(Clone)]
pub(super) enum Draft {
    Bool(bool),
    Integer(BigInt),
    Float(Rc<str>),
    Size(SizeId),
    Global(DefinitionId, Arguments),
    LocalInstance(LocalId, Arguments),
    /// A binding that has a form of its own in the core, its value, and what follows it in the block.
    Let(Binder, Box<Term>, Box<Term>),
    StaticIf(Box<Term>, Box<Term>, Box<Term>),
    Coerce(Box<Term>),
    Load(Rc<str>),
    Field(Box<Term>, Rc<str>),
    /// Any value of its type. It is never looked at.
    Filler,
}

#[derive(Clone)]
pub(super) enum Binder {
    Generic(LocalId, Rc<Scheme>),
    Const(LocalId),
    Size(Variable),
}

/// What one use gives for each variable of a definition or a [`Scheme`].
#[derive(Clone, Default)]
pub(super) struct Arguments {
    pub sizes: Rc<[SizeId]>,
    pub types: Box<[Ty]>,
}

/// What a `let` or a definition generalises.
#[derive(Default)]
pub(super) struct Scheme {
    pub sizes: Vec<Variable>,
    pub types: Vec<TypeVariable>,
    pub needs: Vec<Need>,
}

impl Term {
    pub(super) fn staged(draft: Draft, ty: Ty, span: Span) -> Self {
        Self { kind: ExprKind::Staged(draft), ty, span }
    }

    pub(super) fn error(span: Span) -> Self {
        Self::staged(Draft::Filler, Types::ERROR, span)
    }

    pub(super) fn unit(span: Span) -> Self {
        Self { kind: ExprKind::Tuple(Vec::new()), ty: Types::UNIT, span }
    }

    pub(super) fn boolean(value: bool, span: Span) -> Self {
        Self::staged(Draft::Bool(value), Types::BOOL, span)
    }

    pub(super) fn after(statements: Vec<Statement>, value: Self, span: Span) -> Self {
        if statements.is_empty() {
            return value;
        }
        Self { ty: value.ty, kind: ExprKind::Block(statements, value.into()), span }
    }

    /// The place of the expression that gives this one its value.
    pub(super) fn value_span(&self) -> Span {
        match &self.kind {
            ExprKind::Block(_, value) | ExprKind::Staged(Draft::Let(_, _, value)) => value.value_span(),
            _ => self.span,
        }
    }

    /// Whether evaluating it does nothing, so that it does not matter when that happens.
    pub(super) fn is_inert(&self) -> bool {
        match &self.kind {
            ExprKind::Local(_) | ExprKind::Closure(..) => true,
            ExprKind::Staged(_) => self.parts().is_empty(),
            _ => false,
        }
    }

    /// The terms directly inside this one.
    pub(super) fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            ExprKind::Staged(Draft::Let(_, value, body)) => vec![value, body],
            ExprKind::Staged(Draft::StaticIf(condition, then, otherwise)) => vec![condition, then, otherwise],
            ExprKind::Staged(Draft::Coerce(only) | Draft::Field(only, _)) => vec![only],
            _ => self.children(),
        }
    }
}
