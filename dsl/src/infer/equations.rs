//! The third stage: equations between sizes.
//!
//! Most say that a lone variable is some size, and are solved as they arise. The rest wait for the `let` that
//! generalises them, where the `sizes` crate solves them together.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use rustc_hash::FxHashSet;
use sizes::{Condition, Obstacle, Polynomial, Solution, Variable};

use super::conditions::{Guard, Need, Why};
use super::generalise::Scope;
use super::inference::Inference;
use super::mismatch::CauseId;
use super::size_table::{Purpose, SizeId, SizeVariable, State};
use super::types::Ty;
use crate::diagnostic::Code;

#[derive(Clone, Copy)]
pub(super) struct Equation {
    pub found: SizeId,
    pub expected: SizeId,
    pub cause: CauseId,
}

/// The size variables in the type that a scope generalises.
pub(super) struct Interface {
    /// Those that a caller fixes: by an argument's type, or between `<` and `>`.
    pub given: FxHashSet<Variable>,
    pub all: FxHashSet<Variable>,
}

impl Inference<'_> {
    pub fn equate(&mut self, found: SizeId, expected: SizeId, cause: CauseId) {
        if found == expected {
            return;
        }
        let (left, right) = (self.sizes.value(found), self.sizes.value(expected));
        if left == right {
            return;
        }
        // Of two lone variables the later gives way, so that a signature keeps the names it met first.
        let mut attempts = [(&left, &right, expected), (&right, &left, found)];
        if left.as_variable() < right.as_variable() {
            attempts.reverse();
        }
        if !attempts.into_iter().any(|(lone, value, source)| self.solve_lone(lone, value, source)) {
            self.equations.push(Equation { found, expected, cause });
        }
    }

    fn solve_lone(&mut self, lone: &Polynomial, value: &Polynomial, source: SizeId) -> bool {
        let Some(variable) = lone.as_variable().filter(|&variable| self.sizes.is_free(variable)) else { return false };
        if value.contains(variable) || !self.sizes.is_within(value, self.sizes.variable(variable).level) {
            return false;
        }
        self.sizes.variable_mut(variable).state = State::Solved(value.clone(), Some(source));
        true
    }

    /// What must be zero.
    pub fn difference(&mut self, equation: &Equation) -> Polynomial {
        self.sizes.value(equation.found) - self.sizes.value(equation.expected)
    }

    pub fn solve_equations(&mut self, scope: &Scope, ty: Ty) {
        let mut open = self.equations.split_off(scope.equations);
        open = self.solve_in_rounds(scope, ty, open);
        if self.solve_equalities(scope, ty) {
            open = self.solve_in_rounds(scope, ty, open);
        }
        while open.iter().any(|equation| self.find_common_multiple(scope, equation).is_some()) {
            open = self.solve_in_rounds(scope, ty, open);
        }
        if !open.is_empty() {
            self.give_up(scope, ty, open);
        }
    }

    /// The solver leans on what it learns, and what holds in one compile-time branch need not hold in another. So
    /// each branch is solved apart, and the conditions of its calls are brought in only if that is not enough.
    fn solve_in_rounds(&mut self, scope: &Scope, ty: Ty, mut open: Vec<Equation>) -> Vec<Equation> {
        let mut with_needs = false;
        while !open.is_empty() {
            let (count, interface) = (open.len(), self.interface(ty));
            let mut branches: BTreeMap<Guard, Vec<Equation>> = BTreeMap::new();
            open.drain(..).for_each(|one| branches.entry(self.causes[one.cause].guard).or_default().push(one));
            for (guard, equations) in branches {
                let facts = if with_needs { self.facts_under(scope, guard) } else { self.assumptions.clone() };
                open.extend(self.solve_together(&equations, &facts, &interface));
            }
            if open.len() == count && with_needs {
                break;
            }
            with_needs = true;
        }
        open
    }

    fn run_solver(&mut self, equations: &[Equation], facts: &[Condition], interface: &Interface) -> Solution {
        let differences: Vec<_> = equations.iter().map(|equation| self.difference(equation)).collect();
        // Inner variables go before outer ones, hidden ones before the result's, and the parameters' stay if they can.
        sizes::solve(&differences, facts, |variable| {
            let exposure = [&interface.given, &interface.all].iter().filter(|set| set.contains(&variable)).count();
            self.sizes.is_free(variable).then(|| 3 * self.sizes.variable(variable).level.0 + 2 - exposure as u32)
        })
    }

    /// Takes over what the solver finds, and gives the equations that it leaves open.
    fn solve_together(&mut self, equations: &[Equation], facts: &[Condition], interface: &Interface) -> Vec<Equation> {
        let solution = self.run_solver(equations, facts, interface);
        for conflict in solution.conflicts() {
            let cause = &self.causes[equations[conflict.equation].cause];
            match conflict.why {
                Obstacle::TooLarge => self.sizes.too_large = Some(cause.span),
                // A size may be negative in a branch that no instance takes.
                Obstacle::Negative(_) if cause.guard != Guard::NONE => {}
                _ => self.size_mismatch(equations, &solution, conflict),
            }
        }
        self.adopt(&solution);
        solution.open().iter().map(|open| equations[open.equation]).collect()
    }

    fn adopt(&mut self, solution: &Solution) {
        for (variable, value) in solution.values() {
            let level = self.sizes.variable(variable).level;
            self.sizes.lower(value, level);
            if let Some(escaped) = value.variables().find(|&inner| self.sizes.variable(inner).level > level) {
                self.size_escapes(escaped, self.sizes.variable(variable).span);
            }
            self.sizes.variable_mut(variable).state = State::Solved(value.clone(), None);
        }
    }

    /// An `==` condition or an `as` leaves one value for a size that nothing else determines. Says if there was any.
    fn solve_equalities(&mut self, scope: &Scope, ty: Ty) -> bool {
        let equalities = self.needs[scope.needs..].iter().filter(|need| matches!(need.condition, Condition::Zero(_)));
        let mut differences: Vec<_> = equalities.map(|need| need.condition.polynomial().clone()).collect();
        if differences.is_empty() {
            return false;
        }
        let given = self.interface(ty).given;
        differences.iter_mut().for_each(|difference| *difference = self.sizes.resolve(difference));
        let rank = |variable| {
            let level = self.sizes.variable(variable).level;
            (self.sizes.is_free(variable) && scope.owns(level) && !given.contains(&variable)).then_some(level.0)
        };
        differences.retain(|difference| difference.variables().any(|variable| rank(variable).is_some()));
        let solution = sizes::solve(&differences, &self.assumptions, rank);
        self.adopt(&solution);
        solution.values().next().is_some()
    }

    /// The solutions of `2*p = 3*q + 1` are those with `p = 3*t + 2` for any `t`, which leaves `q` alone. No solution
    /// is lost, but it takes a new variable. Gives the variable that was replaced.
    fn find_common_multiple(&mut self, scope: &Scope, equation: &Equation) -> Option<Variable> {
        let difference = Condition::Zero(self.difference(equation)).normalized().polynomial().clone();
        let [replaced, other] = difference.variables().collect::<Vec<_>>()[..] else { return None };
        let is_ours = |variable| self.sizes.is_free(variable) && scope.owns(self.sizes.variable(variable).level);
        if difference.degree() != 1 || !is_ours(replaced) || !is_ours(other) {
            return None;
        }
        let constant = difference.constant_term();
        let factor_of = |wanted| Some(difference.evaluate(|one| Some(u8::from(one == wanted)))? - &constant);
        let (factor, period) = (factor_of(replaced)?, -factor_of(other)?);
        // With both on one side there are only a few solutions, and choosing among them is up to the user.
        if !factor.is_positive() || period <= BigInt::one() {
            return None;
        }
        let first = (-&constant * factor.modinv(&period)?).mod_floor(&period);
        let SizeVariable { span, level, .. } = *self.sizes.variable(replaced);
        let (step, _) = self.size_variable(State::Free, Purpose::Anonymous, span);
        self.sizes.variable_mut(step).level = level;
        let value = Polynomial::constant(period) * Polynomial::variable(step) + Polynomial::constant(first);
        self.sizes.variable_mut(replaced).state = State::Solved(value, None);
        Some(replaced)
    }

    /// An equation that stays open becomes a condition if the caller fixes all its variables. A closure leaves the
    /// others to the definition around it, and there they are errors.
    fn give_up(&mut self, scope: &Scope, ty: Ty, open: Vec<Equation>) {
        let interface = self.interface(ty);
        let mut undecided = Vec::new();
        for equation in open {
            let difference = self.difference(&equation);
            let span = self.causes[equation.cause].span;
            let is_abstract = |variable| matches!(self.sizes.variable(variable).purpose, Purpose::Abstract(_));
            let is_given = |variable| interface.given.contains(&variable) && !is_abstract(variable);
            let is_outer = |variable| self.sizes.is_free(variable) && !scope.owns(self.sizes.variable(variable).level);
            if difference.variables().all(|variable| is_given(variable) && !is_outer(variable)) {
                let (condition, why) = (Condition::Zero(difference), Why::Equation);
                self.needs.push(Need { condition, code: Code::SizeCondition, span, guard: scope.guard, why });
            } else if !scope.is_definition() {
                self.sizes.lower(&difference, scope.outer);
                self.equations.push(equation);
            } else {
                undecided.push(equation);
            }
        }
        if !undecided.is_empty() && !self.is_faulty {
            let facts = self.facts_under(scope, Guard::NONE);
            let solution = self.run_solver(&undecided, &facts, &interface);
            self.undecided_equations(&undecided, &solution);
        }
    }
}
