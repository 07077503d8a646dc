//! Types: when one is well formed, when one may stand for another, and what a generic one is at a use.

use sizes::{Condition, Facts, Polynomial};

use super::{Checker, Verdict, Violation, require};
use crate::core::Scalar;
use crate::core::generic::{Bound, Generics, Instantiation, Type};
use crate::source::Span;
use crate::stack;

/// How far two types may differ, from the strictest to the most lenient.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Slack {
    /// An index or a singleton may be taken for an `i32`.
    Widening,
    /// A singleton may also be taken for an index, which each instance checks.
    Checked,
    /// Sizes may also differ, which each instance checks.
    Coercion,
}

impl Checker<'_> {
    pub(super) fn size_in_scope(&self, size: &Polynomial, span: Span) -> Verdict {
        require(size.variables().all(|variable| self.sizes.contains(&variable)), span, "a size variable is in scope")
    }

    pub(super) fn well_formed(&self, ty: &Type, span: Span) -> Verdict {
        stack::with_room(|| match ty {
            Type::Scalar(_) | Type::Extern(_) => Ok(()),
            Type::Index(size) | Type::Singleton(size) => self.size_in_scope(size, span),
            Type::Array(size, element) => self.size_in_scope(size, span).and_then(|()| self.well_formed(element, span)),
            Type::Tuple(parts) => parts.iter().try_for_each(|part| self.well_formed(part, span)),
            Type::Struct(id) => require(self.program.structs.get(*id).is_some(), span, "a struct is declared"),
            Type::Enum(id) => require(self.program.enums.get(*id).is_some(), span, "an enum is declared"),
            Type::Function(parameters, result, _) => {
                parameters.iter().chain([&**result]).try_for_each(|part| self.well_formed(part, span))
            }
            Type::Variable(variable) => require(self.types.contains_key(variable), span, "a type variable is in scope"),
        })
    }

    pub(super) fn same_size(&self, left: &Polynomial, right: &Polynomial) -> bool {
        left == right || Facts::new(&self.conditions).imply(&Condition::equal(left, right))
    }

    /// Whether a value of type `from` may stand where a `to` is asked for.
    pub(super) fn fits(&self, from: &Type, to: &Type, slack: Slack) -> bool {
        let agree = |left, right| slack == Slack::Coercion || self.same_size(left, right);
        let all_fit = |from: &[Type], to: &[Type]| {
            from.len() == to.len() && from.iter().zip(to).all(|(from, to)| self.fits(from, to, slack))
        };
        stack::with_room(|| match (from, to) {
            (Type::Index(_) | Type::Singleton(_), Type::Scalar(Scalar::I32)) => true,
            (Type::Singleton(_), Type::Index(_)) => slack >= Slack::Checked,
            (Type::Index(left), Type::Index(right)) | (Type::Singleton(left), Type::Singleton(right)) => {
                agree(left, right)
            }
            (Type::Array(left, from), Type::Array(right, to)) => agree(left, right) && self.fits(from, to, slack),
            (Type::Tuple(from), Type::Tuple(to)) => all_fit(from, to),
            (Type::Function(takes, from, _), Type::Function(given, to, _)) => {
                all_fit(given, takes) && self.fits(from, to, slack)
            }
            _ => from == to,
        })
    }

    /// An index or a singleton is within no bound, since arithmetic would not keep its promise.
    pub(super) fn is_within(&self, ty: &Type, bound: Bound) -> bool {
        let own = match ty {
            Type::Scalar(scalar) if scalar.is_integer() => Some(Bound::Int),
            Type::Scalar(scalar) if scalar.is_float() => Some(Bound::Float),
            Type::Variable(variable) => self.types[variable],
            _ => None,
        };
        own.is_some_and(|own| own == bound || bound == Bound::Num)
    }

    /// What `ty`, which is generic over `generics`, is at the use `given`.
    pub(super) fn instance(
        &self,
        ty: &Type,
        generics: &Generics,
        given: &Instantiation,
        span: Span,
    ) -> Result<Type, Violation> {
        let complete = generics.sizes.len() == given.sizes.len() && generics.types.len() == given.types.len();
        require(complete, span, "a use gives every size and type")?;
        given.sizes.iter().try_for_each(|size| self.size_in_scope(size, span))?;
        for ((.., bound), ty) in generics.types.iter().zip(&given.types) {
            self.well_formed(ty, span)?;
            require(
                bound.is_none_or(|bound| self.is_within(ty, bound)),
                span,
                "a type is within its variable's bound",
            )?;
        }
        Ok(substitute(ty, generics, given))
    }
}

fn substitute(ty: &Type, generics: &Generics, given: &Instantiation) -> Type {
    let size = |size: &Polynomial| {
        size.substitute(|wanted| {
            Some(given.sizes[generics.sizes.iter().position(|(variable, _)| *variable == wanted)?].clone())
        })
    };
    let inner = |ty: &Type| stack::with_room(|| substitute(ty, generics, given));
    match ty {
        Type::Index(bound) => Type::Index(size(bound)),
        Type::Singleton(value) => Type::Singleton(size(value)),
        Type::Array(length, element) => Type::Array(size(length), inner(element).into()),
        Type::Tuple(parts) => Type::Tuple(parts.iter().map(inner).collect()),
        Type::Function(parameters, result, memory) => {
            Type::Function(parameters.iter().map(inner).collect(), inner(result).into(), *memory)
        }
        Type::Variable(wanted) => generics
            .types
            .iter()
            .position(|(variable, ..)| variable == wanted)
            .map_or(ty, |at| &given.types[at])
            .clone(),
        Type::Scalar(_) | Type::Struct(_) | Type::Enum(_) | Type::Extern(_) => ty.clone(),
    }
}

/// `ty` with an `i32` for each index and singleton in it.
pub(super) fn widened(ty: &Type) -> Type {
    match ty {
        Type::Index(_) | Type::Singleton(_) => Type::Scalar(Scalar::I32),
        Type::Array(length, element) => Type::Array(length.clone(), widened(element).into()),
        Type::Tuple(parts) => Type::Tuple(parts.iter().map(widened).collect()),
        _ => ty.clone(),
    }
}
