//! The solver's answer.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::record::{Conclusion, Conflict, Obstacle, Open, Origin, Step};
use super::substitution::Substitution;
use super::{Equation, Solver};
use crate::{Assignment, Condition, Facts, Polynomial, TooLarge, Variable};

/// Without conflicts, the equations hold exactly when the variables have their [`values`](Self::values), none of those
/// is negative, and the [`open`](Self::open) equations hold.
#[derive(Debug)]
pub struct Solution {
    substitution: Substitution,
    solved: Vec<Variable>,
    steps: Vec<Step>,
    conflicts: Vec<Conflict>,
    open: Vec<Open>,
    facts: Vec<Condition>,
    rigid: FxHashSet<Variable>,
}

impl Solver<'_> {
    pub(super) fn finish(mut self, facts: &[Condition]) -> Solution {
        self.settle_values();
        self.refuse_negative_values(facts);
        self.conflicts.sort_by_key(|conflict| conflict.equation);
        let mut open: Vec<Open> = std::mem::take(&mut self.stuck)
            .into_values()
            .map(|Equation { index, polynomial, .. }| Open { equation: index, polynomial })
            .collect();
        open.sort_by_key(|open| open.equation);
        let remaining = (facts.iter().map(Condition::polynomial))
            .chain(open.iter().map(|open| &open.polynomial))
            .chain(self.substitution.bindings.values().map(|binding| &binding.value));
        let rigid = remaining.flat_map(Polynomial::variables).filter(|&variable| !self.is_unknown(variable)).collect();
        Solution {
            solved: self.solved.iter().map(|&(variable, _)| variable).collect(),
            substitution: self.substitution,
            steps: self.steps,
            conflicts: self.conflicts,
            open,
            facts: facts.to_vec(),
            rigid,
        }
    }

    /// Brings every value up to date. A value mentions only variables solved after it, so the last goes first. A
    /// variable whose value is too large is left unsolved.
    fn settle_values(&mut self) {
        let mut is_refused = self.conflicts.iter().any(|conflict| conflict.why == Obstacle::TooLarge);
        for (variable, index) in self.solved.clone().into_iter().rev() {
            if self.substitution.is_stale(variable)
                && self.substitution.update(vec![variable]).is_err()
                && let Some(binding) = self.substitution.bindings.remove(&variable)
                && !std::mem::replace(&mut is_refused, true)
            {
                let polynomial = Polynomial::variable(variable) - binding.value;
                self.refuse(Equation { index, polynomial, origin: binding.origin }, Obstacle::TooLarge);
            }
        }
        self.solved.retain(|(variable, _)| self.substitution.bindings.contains_key(variable));
    }

    /// Refuses the values that are below zero for all sizes, but not those that only follow from such a value.
    fn refuse_negative_values(&mut self, facts: &[Condition]) {
        let bindings = &self.substitution.bindings;
        let mut suspects: Vec<_> = (self.solved.iter())
            .filter(|(variable, _)| !bindings[variable].value.is_plainly_non_negative())
            .map(|&(variable, index)| (bindings[&variable].origin, variable, index, bindings[&variable].value.clone()))
            .collect();
        if suspects.is_empty() {
            return;
        }
        suspects.sort();
        let facts = Facts::new(facts);
        let mut negative = FxHashSet::default();
        for (origin, variable, index, value) in suspects {
            if !facts.exclude(&Condition::NonNegative(value.clone())) {
                continue;
            }
            let is_consequence = self.substitution.history.steps_behind(origin).any(|step| {
                matches!(&self.steps[step].conclusion, Conclusion::Value(earlier, _) if negative.contains(earlier))
            });
            negative.insert(variable);
            if !is_consequence {
                let polynomial = Polynomial::variable(variable) - value;
                self.refuse(Equation { index, polynomial, origin }, Obstacle::Negative(variable));
            }
        }
    }
}

impl Solution {
    /// The value of a solved variable. It mentions no solved variable.
    pub fn value(&self, variable: Variable) -> Option<&Polynomial> {
        Some(&self.substitution.bindings.get(&variable)?.value)
    }

    /// In the order found.
    pub fn values(&self) -> impl Iterator<Item = (Variable, &Polynomial)> {
        self.solved.iter().map(|&variable| (variable, &self.substitution.bindings[&variable].value))
    }

    pub fn apply(&self, polynomial: &Polynomial) -> Result<Polynomial, TooLarge> {
        self.substitution.apply(polynomial)
    }

    /// That a solved variable is not negative, for each one where that is not plain.
    fn conditions(&self) -> impl Iterator<Item = Condition> {
        let doubtful = self.values().filter(|(_, value)| !value.is_plainly_non_negative());
        doubtful.map(|(_, value)| Condition::NonNegative(value.clone()))
    }

    /// In the order of their equations.
    pub fn conflicts(&self) -> &[Conflict] {
        &self.conflicts
    }

    /// In the order of their equations.
    pub fn open(&self) -> &[Open] {
        &self.open
    }

    /// The steps that led to `origin`, in the order taken.
    pub fn steps_behind(&self, origin: Origin) -> Vec<&Step> {
        let positions: BTreeSet<usize> = self.substitution.history.steps_behind(origin).collect();
        positions.into_iter().map(|position| &self.steps[position]).collect()
    }

    /// Two small solutions that agree on the rigid variables and differ in `variable`, if a short search finds them.
    /// They give values to `variable`, the unsolved variables tied to it, and the solved ones that follow from those.
    pub fn two_solutions(&self, variable: Variable) -> Option<[Assignment; 2]> {
        let restated = self.facts.iter().filter_map(|fact| fact.checked_substitute(|v| self.value(v).cloned()).ok());
        let open = self.open.iter().map(|open| Condition::Zero(open.polynomial.clone()));
        let known: Vec<Condition> = restated.chain(self.conditions()).chain(open).collect();
        let facts = Facts::new(&known);
        let size = self.apply(&variable.into()).ok()?;
        // Solutions without an empty array teach more, and a rigid size may need room before it allows two.
        let pair = [(1, 1), (2, 1), (3, 1), (0, 0)].into_iter().find_map(|(first_least, second_least)| {
            let all_at_least = |least: i64| {
                let tied = facts.beside(&[Condition::NonNegative(size.clone())]);
                let variables: BTreeSet<Variable> = tied.iter().flat_map(Condition::variables).collect();
                variables.into_iter().map(move |v| Condition::NonNegative(Polynomial::variable(v) - least))
            };
            let first = facts.example(&all_at_least(first_least).collect::<Vec<_>>())?;
            let second = self.differing(&facts, &size, &first, all_at_least(second_least).collect())?;
            Some([first, second])
        })?;
        Some(pair.map(|assignment| self.completed(assignment)))
    }

    fn differing(
        &self,
        facts: &Facts,
        size: &Polynomial,
        first: &Assignment,
        mut wanted: Vec<Condition>,
    ) -> Option<Assignment> {
        for (&variable, value) in first.iter().filter(|(variable, _)| self.rigid.contains(variable)) {
            let (variable, value) = (variable.into(), value.clone().into());
            wanted.extend([Condition::at_least(&variable, &value), Condition::at_most(&variable, &value)]);
        }
        let same = Condition::equal(size, &size.evaluate(|variable| first.get(&variable).cloned())?.into());
        same.failures().find_map(|differs| facts.example(&[wanted.as_slice(), &[differs]].concat()))
    }

    fn completed(&self, mut assignment: Assignment) -> Assignment {
        for (variable, value) in self.values().filter(|(_, value)| !value.is_constant()) {
            assignment.extend(value.evaluate(|inner| assignment.get(&inner).cloned()).map(|value| (variable, value)));
        }
        assignment
    }
}
