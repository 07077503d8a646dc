//! Sizes while they are being inferred. Each remembers where it came from, so that an error can point there.

use std::rc::Rc;

use index_vec::IndexVec;
use sizes::{Condition, Polynomial, Variable};

use super::conditions::Guard;
use super::types::Level;
use crate::core::generic::DefinitionId;
use crate::source::Span;

index_vec::define_index_type! { pub struct SizeId = u32; }

pub(super) struct Size {
    pub polynomial: Polynomial,
    pub span: Span,
}

pub(super) enum State {
    /// It stands for any size: named in a signature, by `let size`, or generalised.
    Rigid,
    Free,
    /// With the size that it was equated to, where that alone decided it.
    Solved(Polynomial, Option<SizeId>),
}

/// What a size variable stands for.
#[derive(Clone)]
pub(super) enum Purpose {
    Named(Rc<str>),
    /// Bound by `let size`.
    Abstract(Rc<str>),
    /// The size at this position among a callee's.
    Argument(DefinitionId, usize),
    /// A `_`, or the length of an array that nothing describes.
    Anonymous,
}

pub(super) struct SizeVariable {
    pub state: State,
    pub purpose: Purpose,
    pub span: Span,
    pub level: Level,
    /// Under which compile-time branch its value must not be negative, until that has become a condition.
    pub unchecked: Option<Guard>,
}

#[derive(Default)]
pub(super) struct SizeTable {
    sizes: IndexVec<SizeId, Size>,
    variables: Vec<SizeVariable>,
    /// The first place where a polynomial outgrew its limits.
    pub too_large: Option<Span>,
}

impl std::ops::Index<SizeId> for SizeTable {
    type Output = Size;

    fn index(&self, id: SizeId) -> &Size {
        &self.sizes[id]
    }
}

impl SizeTable {
    pub fn add(&mut self, polynomial: Polynomial, span: Span) -> SizeId {
        self.sizes.push(Size { polynomial, span })
    }

    pub fn declare(&mut self, variable: SizeVariable) -> (Variable, SizeId) {
        let (id, span) = (Variable(self.variables.len() as u32), variable.span);
        self.variables.push(variable);
        (id, self.add(id.into(), span))
    }

    pub fn variable(&self, variable: Variable) -> &SizeVariable {
        &self.variables[variable.0 as usize]
    }

    pub fn variable_mut(&mut self, variable: Variable) -> &mut SizeVariable {
        &mut self.variables[variable.0 as usize]
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn variables_since(&self, count: usize) -> impl DoubleEndedIterator<Item = Variable> + use<> {
        (count as u32..self.variables.len() as u32).map(Variable)
    }

    pub fn is_free(&self, variable: Variable) -> bool {
        matches!(self.variable(variable).state, State::Free)
    }

    pub fn value(&mut self, size: SizeId) -> Polynomial {
        let polynomial = self.sizes[size].polynomial.clone();
        self.resolve(&polynomial)
    }

    /// The polynomial in the variables that are not solved.
    pub fn resolve(&mut self, polynomial: &Polynomial) -> Polynomial {
        if polynomial.is_constant() {
            return polynomial.clone();
        }
        if let Some(variable) = polynomial.as_variable() {
            return self.solution(variable).unwrap_or_else(|| polynomial.clone());
        }
        if !polynomial.variables().any(|variable| matches!(self.variable(variable).state, State::Solved(..))) {
            return polynomial.clone();
        }
        polynomial.checked_substitute(|variable| self.solution(variable)).unwrap_or_else(|_| {
            let place = polynomial.variables().last().map(|variable| self.variable(variable).span);
            self.too_large = self.too_large.or(place);
            Polynomial::default()
        })
    }

    pub fn resolve_condition(&mut self, condition: &Condition) -> Condition {
        condition.with_polynomial(self.resolve(condition.polynomial()))
    }

    /// Brings a solved variable's value up to date, so that the next look is short.
    fn solution(&mut self, variable: Variable) -> Option<Polynomial> {
        let State::Solved(value, source) = &self.variable(variable).state else { return None };
        let (value, source) = (value.clone(), *source);
        let value = self.resolve(&value);
        self.variable_mut(variable).state = State::Solved(value.clone(), source);
        Some(value)
    }

    /// The size that decided `size`, past all those that were only equated to it.
    pub fn origin(&self, mut size: SizeId) -> SizeId {
        while let Some(variable) = self[size].polynomial.as_variable()
            && let State::Solved(_, Some(source)) = self.variable(variable).state
        {
            size = source;
        }
        size
    }

    /// Whether a resolved polynomial mentions only what is in scope at `level`.
    pub fn is_within(&self, polynomial: &Polynomial, level: Level) -> bool {
        polynomial.variables().all(|variable| self.variable(variable).level <= level)
    }

    /// Hands the free variables of a resolved polynomial to an outer scope.
    pub fn lower(&mut self, polynomial: &Polynomial, level: Level) {
        for variable in polynomial.variables() {
            let variable = self.variable_mut(variable);
            if matches!(variable.state, State::Free) {
                variable.level = variable.level.min(level);
            }
        }
    }
}
