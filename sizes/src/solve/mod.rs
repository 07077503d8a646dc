//! Solving equations between sizes.
//!
//! A size decides what a program computes, so the solver never chooses: it gives a variable a value only when every
//! solution has that value. The rules are tried from the cheapest up, and each value found wakes the equations that
//! were waiting on it.
//!
//! 1. A variable that stands alone, once a constant factor is divided out: `2*n = 2*m + 4`.
//! 2. One equation and the facts: cancelling a factor that is not zero, or a single root ([`factors`]).
//! 3. Several equations: elimination, and a search that shows a solution to be the only one ([`systems`]).

mod factors;
mod record;
mod solution;
mod substitution;
mod systems;

use std::collections::{BTreeMap, VecDeque};

use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Condition, Facts, Polynomial, Variable};
use record::{Conclusion, Link, Reason};
pub use record::{Conflict, Obstacle, Open, Origin, Step};
pub use solution::Solution;
use substitution::{Binding, Substitution};

/// Solves `equations`, each a polynomial that must be zero, for their unknown variables.
///
/// `rank` is `None` for a rigid variable, which stands for any size. Where an equation could define several unknowns,
/// the one of highest rank is eliminated; among equals, one that needs no subtraction, and then the highest numbered.
/// `facts` may mention unknowns. They are relied on, not checked.
///
/// An equation that cannot hold is recorded and set aside, so one call finds all the independent conflicts.
pub fn solve(equations: &[Polynomial], facts: &[Condition], rank: impl Fn(Variable) -> Option<u32>) -> Solution {
    let mut solver = Solver::new(equations, facts, &rank);
    solver.run();
    solver.finish(facts)
}

#[derive(Clone, Debug)]
struct Equation {
    /// Which of the caller's equations it stems from.
    index: usize,
    polynomial: Polynomial,
    origin: Origin,
}

impl Equation {
    fn as_condition(&self) -> Condition {
        Condition::Zero(self.polynomial.clone())
    }
}

struct Solver<'a> {
    rank: &'a dyn Fn(Variable) -> Option<u32>,
    substitution: Substitution,
    /// The solved variables in order, each with the index of its equation.
    solved: Vec<(Variable, usize)>,
    facts: Facts,
    /// How many of `solved` have been put into `facts`.
    solved_in_facts: usize,
    /// Equations not yet tried with the first rule, with the second, and those that both left.
    fresh: VecDeque<Equation>,
    hard: VecDeque<Equation>,
    stuck: BTreeMap<usize, Equation>,
    slots_used: usize,
    newly_stuck: Vec<usize>,
    waiting_on: FxHashMap<Variable, Vec<usize>>,
    steps: Vec<Step>,
    conflicts: Vec<Conflict>,
}

impl<'a> Solver<'a> {
    fn new(equations: &[Polynomial], facts: &[Condition], rank: &'a dyn Fn(Variable) -> Option<u32>) -> Self {
        let mut substitution = Substitution::default();
        let fresh = (equations.iter().cloned().enumerate())
            .filter(|(_, polynomial)| !polynomial.is_zero())
            .map(|(index, polynomial)| Equation { index, polynomial, origin: substitution.history.add(Link::Given) })
            .collect();
        Self {
            rank,
            substitution,
            solved: Vec::new(),
            facts: Facts::new(facts),
            solved_in_facts: 0,
            fresh,
            hard: VecDeque::new(),
            stuck: BTreeMap::new(),
            slots_used: 0,
            newly_stuck: Vec::new(),
            waiting_on: FxHashMap::default(),
            steps: Vec::new(),
            conflicts: Vec::new(),
        }
    }

    fn run(&mut self) {
        loop {
            if let Some(equation) = self.fresh.pop_front() {
                self.solve_simply(equation);
            } else if let Some(equation) = self.hard.pop_front() {
                self.update_facts();
                self.solve_with_facts(equation);
            } else if !self.newly_stuck.is_empty() {
                self.update_facts();
                self.solve_systems();
            } else {
                let solved_before = self.solved.len();
                self.pin_squeezed_unknowns();
                if self.solved.len() == solved_before && self.fresh.is_empty() {
                    return;
                }
            }
        }
    }

    fn is_unknown(&self, variable: Variable) -> bool {
        (self.rank)(variable).is_some()
    }

    fn unknowns(&self, polynomial: &Polynomial) -> impl Iterator<Item = Variable> + use<'a> {
        let rank = self.rank;
        polynomial.variables().filter(move |&variable| rank(variable).is_some())
    }

    fn solve_simply(&mut self, equation: Equation) {
        let Ok((polynomial, origin)) = self.substitution.resolve(&equation.polynomial, equation.origin) else {
            return self.refuse(equation, Obstacle::TooLarge);
        };
        if polynomial.is_zero() {
            return;
        }
        let equation = Equation { index: equation.index, polynomial, origin };
        let polynomial = &equation.polynomial;
        if polynomial.is_constant() {
            self.refuse(equation, Obstacle::Unequal);
        } else if !polynomial.stride_divides_constant() {
            let divisor = polynomial.stride();
            self.refuse(equation, Obstacle::Indivisible(divisor));
        } else if let Some((variable, value)) = self.best_isolated(polynomial) {
            self.bind(&equation, vec![equation.as_condition()], variable, value, Reason::Isolated);
        } else {
            self.hard.push_back(equation);
        }
    }

    fn best_isolated(&self, polynomial: &Polynomial) -> Option<(Variable, Polynomial)> {
        let polynomial = polynomial.primitive();
        let terms = polynomial.variable_terms();
        let added = terms.iter().filter(|term| term.coefficient.is_positive()).count();
        let constant = polynomial.constant_term();
        let preference = |(variable, is_added): (Variable, bool)| {
            let alone = 1 == if is_added { added } else { terms.len() - added };
            Some(((self.rank)(variable)?, alone, is_added == constant.is_negative() || constant == 0.into(), variable))
        };
        let (_, best) = polynomial.isolated_variables().filter_map(|found| Some((preference(found)?, found))).max()?;
        Some((best.0, polynomial.solved_for(best)))
    }

    fn solve_with_facts(&mut self, equation: Equation) {
        let polynomial = &equation.polynomial;
        if polynomial.variables().any(|variable| self.substitution.bindings.contains_key(&variable)) {
            return self.fresh.push_back(equation);
        }
        let premises = vec![equation.as_condition()];
        if self.unknowns(polynomial).next().is_none() {
            if !self.facts.imply(&premises[0]) {
                self.refuse(equation, Obstacle::Rigid);
            }
        } else if let Some((factor, quotient)) = factors::cancel(polynomial, &self.facts) {
            let simpler = self.derive(&equation, premises, quotient, Reason::Cancelled(factor));
            self.fresh.push_back(simpler);
        } else if let Some((unknown, root)) = self.best_root(polynomial) {
            self.bind(&equation, premises, unknown, root, Reason::OnlyPossibility);
        } else if let Some((fact, rewritten)) = self.rewrite(polynomial) {
            let simpler = self.derive(&equation, vec![equation.as_condition(), fact], rewritten, Reason::Rewritten);
            self.fresh.push_back(simpler);
        } else if !self.search(std::slice::from_ref(&equation)) {
            self.set_aside(equation);
        }
    }

    fn best_root(&self, polynomial: &Polynomial) -> Option<(Variable, Polynomial)> {
        let mut unknowns: Vec<Variable> = self.unknowns(polynomial).collect();
        unknowns.sort_by_key(|&unknown| (self.rank)(unknown));
        unknowns.iter().rev().find_map(|&v| Some((v, factors::only_root(polynomial, v, &self.facts)?)))
    }

    /// Uses an equality between rigid variables if that frees an unknown: `2*n = m`, given `m == 2*h`.
    fn rewrite(&self, polynomial: &Polynomial) -> Option<(Condition, Polynomial)> {
        self.facts.about(polynomial.variables()).into_iter().find_map(|fact| {
            let Condition::Zero(zero) = &fact else { return None };
            let is_useful = |rewritten: &Polynomial| {
                let cancelled = factors::cancel(rewritten, &self.facts).map(|(_, quotient)| quotient);
                self.best_isolated(cancelled.as_ref().unwrap_or(rewritten)).is_some()
            };
            let rewritten = (zero.isolated_variables())
                .filter(|_| self.unknowns(zero).next().is_none())
                .filter_map(|isolated| polynomial.replace(isolated.0, &zero.solved_for(isolated)).ok())
                .find(is_useful)?;
            Some((fact, rewritten))
        })
    }

    fn set_aside(&mut self, equation: Equation) {
        if self.facts.exclude(&equation.as_condition()) {
            return self.refuse(equation, Obstacle::NoSolution);
        }
        let slot = self.slots_used;
        self.slots_used += 1;
        equation.polynomial.variables().for_each(|variable| self.waiting_on.entry(variable).or_default().push(slot));
        self.stuck.insert(slot, equation);
        self.newly_stuck.push(slot);
    }

    fn wake(&mut self, variable: Variable) {
        let slots = self.waiting_on.remove(&variable).unwrap_or_default();
        self.fresh.extend(slots.iter().filter_map(|slot| self.stuck.remove(slot)));
    }

    /// Restates the facts in the variables that remain, and adds that no value is negative. This waits until a rule
    /// needs the facts, which most systems never do.
    fn update_facts(&mut self) {
        let mut affected = FxHashSet::default();
        while let Some(&(variable, _)) = self.solved.get(self.solved_in_facts) {
            self.solved_in_facts += 1;
            let origin = self.substitution.bindings[&variable].origin;
            for fact in self.facts.take_about(variable).into_iter().chain([Condition::NonNegative(variable.into())]) {
                let Ok((restated, _)) = self.substitution.resolve(fact.polynomial(), origin) else { continue };
                let fact = fact.with_polynomial(restated).normalized();
                if !self.facts.is_evident(&fact) {
                    affected.extend(fact.variables());
                    self.facts.assume(&fact);
                }
            }
        }
        affected.into_iter().for_each(|variable| self.wake(variable));
    }

    fn record(&mut self, from: Origin, premises: Vec<Condition>, conclusion: Conclusion, reason: Reason) -> Origin {
        let origin = self.substitution.history.add(Link::Step(self.steps.len(), from));
        self.steps.push(Step { premises, conclusion, reason, origin });
        origin
    }

    fn derive(&mut self, from: &Equation, premises: Vec<Condition>, polynomial: Polynomial, why: Reason) -> Equation {
        let origin = self.record(from.origin, premises, Conclusion::Equation(polynomial.clone()), why);
        Equation { index: from.index, polynomial, origin }
    }

    fn bind(&mut self, from: &Equation, premises: Vec<Condition>, variable: Variable, value: Polynomial, why: Reason) {
        let origin = self.record(from.origin, premises, Conclusion::Value(variable, value.clone()), why);
        self.substitution.bindings.insert(variable, Binding { value, origin });
        self.solved.push((variable, from.index));
        self.wake(variable);
    }

    fn refuse(&mut self, Equation { index, polynomial, origin }: Equation, why: Obstacle) {
        self.conflicts.push(Conflict { equation: index, polynomial, why, origin });
    }
}
