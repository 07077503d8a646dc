//! Conditions on sizes: those of callees, that an index is in range, and that no size is negative.
//!
//! They pass into the signature, simplified, unless only some instances reach them: under a compile-time branch or on
//! a `let size` they are left for each instance to check.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use sizes::{Condition, Facts, Polynomial, Variable};

use super::generalise::Scope;
use super::inference::Inference;
use super::size_table::{Purpose, SizeId, State};
use super::types::{Part, Polarity, Ty};
use crate::core::generic::DefinitionId;
use crate::diagnostic::Code;
use crate::source::Span;

index_vec::define_index_type! {
    /// A branch of a compile-time `if`.
    pub struct Guard = u32;
}

impl Guard {
    pub const NONE: Guard = Guard::from_raw_unchecked(0);
}

/// More inferred conditions than this stay out of a signature. Each instance still checks them where they arise.
const MOST_INFERRED_CONDITIONS: usize = 32;

#[derive(Clone)]
pub(super) struct Need {
    pub condition: Condition,
    pub code: Code,
    pub span: Span,
    pub guard: Guard,
    pub why: Why,
}

#[derive(Clone)]
pub(super) enum Why {
    Written,
    /// The callee's condition at this position, at these sizes.
    Callee(DefinitionId, usize, Rc<[SizeId]>),
    /// A local closure asks for it here.
    Closure(Span),
    InRange {
        index: SizeId,
        length: SizeId,
    },
    NotNegative(SizeId),
    Coercion {
        from: SizeId,
        to: SizeId,
    },
    /// It is an equation that could not be solved.
    Equation,
}

/// The condition of a callee that one of its caller's stems from.
pub(super) struct Inherited {
    pub callee: DefinitionId,
    pub position: usize,
    /// The callee's sizes, in the caller's variables.
    pub sizes: Vec<Polynomial>,
}

impl Inference<'_> {
    /// Enters a new compile-time branch inside the present one. It has a level of its own, so that its sizes are told
    /// in terms of those outside: were `x` made an `[n + 1]` for a `drop<1>(x)` in here, it could never be empty.
    pub fn enter_branch(&mut self) {
        self.deepen();
        self.guard = self.guards.push(self.guard);
    }

    pub fn need(&mut self, condition: Condition, code: Code, span: Span, why: Why) {
        if !condition.is_plainly_true() {
            self.needs.push(Need { condition, code, span, guard: self.guard, why });
        }
    }

    pub fn need_in_range(&mut self, index: SizeId, length: SizeId, span: Span, guard: Guard) {
        let (value, limit) = (self.sizes.value(index), self.sizes.value(length));
        for condition in [Condition::less(&value, &limit), Condition::NonNegative(value)] {
            if !condition.is_plainly_true() {
                self.needs.push(Need {
                    condition,
                    code: Code::Index,
                    span,
                    guard,
                    why: Why::InRange { index, length },
                });
            }
        }
    }

    /// The `where` clause, and the inequalities that hold wherever `guard` is reached.
    pub fn facts_under(&mut self, scope: &Scope, guard: Guard) -> Vec<Condition> {
        let around = std::iter::successors(Some(guard), |&inner| (inner != Guard::NONE).then(|| self.guards[inner]));
        let around: FxHashSet<Guard> = around.collect();
        let needs = self.needs[scope.needs..].iter().filter(|need| around.contains(&need.guard));
        let inequalities = needs.filter(|need| matches!(need.condition, Condition::NonNegative(_)));
        let resolved = inequalities.map(|need| self.sizes.resolve_condition(&need.condition));
        let informative = resolved.filter(|condition| !condition.polynomial().is_constant());
        self.assumptions.iter().cloned().chain(informative).collect()
    }

    /// Asks that the sizes which the calls in `scope` were found to have are not negative.
    pub fn need_solved_sizes(&mut self, scope: &Scope) {
        for variable in self.sizes.variables_since(scope.size_variables) {
            let info = self.sizes.variable_mut(variable);
            let is_solved = matches!(info.state, State::Solved(..));
            let (span, Some(guard)) = (info.span, info.unchecked.take_if(|_| is_solved)) else { continue };
            let condition = Condition::NonNegative(self.sizes.resolve(&variable.into()));
            if !condition.is_plainly_true() {
                let why = Why::NotNegative(self.sizes.add(variable.into(), span));
                self.needs.push(Need { condition, code: Code::SizeCondition, span, guard, why });
            }
        }
    }

    /// The conditions of the scheme that generalises `sizes` in `ty`. Those on other sizes go to the outer scope.
    pub fn hoist_needs(&mut self, scope: &Scope, ty: Ty, sizes: &[Variable]) -> Vec<Need> {
        let mut hoisted = Vec::new();
        let mut seen = FxHashSet::default();
        let mut needs = self.needs.split_off(scope.needs);
        needs.sort_by_key(|need| (!matches!(need.why, Why::Written), need.span));
        for mut need in needs {
            need.condition = self.sizes.resolve_condition(&need.condition);
            let is_abstract = |variable| matches!(self.sizes.variable(variable).purpose, Purpose::Abstract(_));
            if need.condition.is_plainly_true() {
                continue;
            } else if !scope.is_definition() && !need.condition.variables().any(|one| sizes.contains(&one)) {
                self.needs.push(need);
            } else if need.guard != scope.guard || need.condition.variables().any(is_abstract) {
                continue;
            } else if need.condition.as_constant() == Some(false) {
                self.unmet_condition(&need, &[]);
            } else if !matches!(need.why, Why::Coercion { .. }) && seen.insert(need.condition.clone()) {
                hoisted.push(need);
            }
        }
        if hoisted.is_empty() { hoisted } else { self.simplify_needs(scope, ty, hoisted) }
    }

    fn simplify_needs(&mut self, scope: &Scope, ty: Ty, mut needs: Vec<Need>) -> Vec<Need> {
        let mut facts = self.facts_of_parameters(ty);
        let conditions: Vec<_> = needs.iter().map(|need| need.condition.clone()).collect();
        if let Some(mut culprits) = facts.contradiction(&conditions).filter(|_| scope.guard == Guard::NONE) {
            culprits.sort();
            let mut culprits: Vec<_> = culprits.into_iter().map(|position| needs[position].clone()).collect();
            if let Some(last) = culprits.pop() {
                self.unmet_condition(&last, &culprits);
            }
            return Vec::new();
        }
        let written = needs.partition_point(|need| matches!(need.why, Why::Written));
        conditions[..written].iter().for_each(|condition| facts.assume(condition));
        let inferred = needs.split_off(written);
        let mut budget = MOST_INFERRED_CONDITIONS;
        // An equation stays in any case, since the types rely on it.
        for (position, condition) in facts.simplify(&conditions[written..]) {
            if budget > 0 || matches!(inferred[position].why, Why::Equation) {
                budget = budget.saturating_sub(1);
                needs.push(Need { condition, ..inferred[position].clone() });
            }
        }
        needs
    }

    /// An argument exists, so the lengths in its type are not negative.
    fn facts_of_parameters(&mut self, ty: Ty) -> Facts {
        let mut facts = Facts::new([]);
        for part in self.types.parts(ty) {
            if let (Part::Size(size), Polarity::Taken) = part {
                facts.assume(&Condition::NonNegative(self.sizes.value(size)));
            }
        }
        facts
    }
}
