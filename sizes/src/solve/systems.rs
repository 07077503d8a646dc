//! Equations that say too little one at a time, taken together.

use std::collections::{BTreeMap, BTreeSet};

use super::record::{Obstacle, Reason};
use super::{Equation, Solver};
use crate::monomial::Monomial;
use crate::search::search;
use crate::{Condition, Polynomial, Variable};

/// Regions that one search may look at, for a single equation. A system shares them out.
const SEARCH_BUDGET: usize = 4000;

impl Solver<'_> {
    /// Works on each group of stuck equations that has changed since it was last tried.
    pub(super) fn solve_systems(&mut self) {
        for group in self.changed_groups() {
            if group.len() > 1 && !self.eliminate(&group) {
                self.search_together(&group);
            }
        }
    }

    /// Stuck equations, grouped by the unknowns that they share.
    fn changed_groups(&mut self) -> Vec<Vec<usize>> {
        let mut seen_equations = BTreeSet::new();
        let mut seen_unknowns = BTreeSet::new();
        let mut groups = Vec::new();
        for start in std::mem::take(&mut self.newly_stuck) {
            let mut group = Vec::new();
            let mut pending = vec![start];
            while let Some(slot) = pending.pop() {
                let Some(equation) = self.stuck.get(&slot).filter(|_| seen_equations.insert(slot)) else { continue };
                let unknowns = self.unknowns(&equation.polynomial).filter(|&unknown| seen_unknowns.insert(unknown));
                pending.extend(unknowns.flat_map(|unknown| &self.waiting_on[&unknown]));
                group.push(slot);
            }
            group.sort_unstable();
            groups.push(group);
        }
        groups
    }

    /// Gauss-Jordan elimination without fractions, each monomial with an unknown being a column. It stops at the first
    /// row that the simple rules can use; if there is none, the equations stay as they were written.
    fn eliminate(&mut self, group: &[usize]) -> bool {
        let mut rows: BTreeMap<Monomial, (usize, Equation)> = BTreeMap::new();
        for &slot in group {
            let Some(row) = self.reduce(self.stuck[&slot].clone(), &rows) else { continue };
            let column = self.columns(&row.polynomial).next().filter(|_| !self.is_simple(&row.polynomial)).cloned();
            let Some(column) = column else { return self.replace_stuck(slot, row) };
            rows.insert(column, (slot, row));
        }
        let mut reduced = BTreeMap::new();
        for (column, (slot, row)) in rows.into_iter().rev() {
            let Some(row) = self.reduce(row, &reduced) else { continue };
            if self.is_simple(&row.polynomial) {
                return self.replace_stuck(slot, row);
            }
            reduced.insert(column, (slot, row));
        }
        false
    }

    fn columns<'p>(&self, polynomial: &'p Polynomial) -> impl Iterator<Item = &'p Monomial> {
        let monomials = polynomial.terms().iter().map(|term| &term.monomial);
        monomials.filter(|monomial| monomial.factors().iter().any(|&factor| self.is_unknown(factor)))
    }

    /// Clears from `row` the columns that `pivots` lead with. Gives up on a row that vanishes or grows too large.
    fn reduce(&mut self, mut row: Equation, pivots: &BTreeMap<Monomial, (usize, Equation)>) -> Option<Equation> {
        loop {
            let Some((column, (_, pivot))) = self.columns(&row.polynomial).find_map(|c| pivots.get_key_value(c)) else {
                return Some(row).filter(|row| !row.polynomial.is_zero());
            };
            let difference = row.polynomial.scaled(pivot.polynomial.coefficient(column)?)
                - pivot.polynomial.scaled(row.polynomial.coefficient(column)?);
            let premises = vec![pivot.as_condition(), row.as_condition()];
            row.origin = self.substitution.history.join(row.origin, pivot.origin);
            row = self.derive(&row, premises, difference.primitive().within_limits().ok()?, Reason::Combined);
        }
    }

    fn is_simple(&self, polynomial: &Polynomial) -> bool {
        !polynomial.stride_divides_constant() || self.best_isolated(polynomial).is_some()
    }

    /// The row replaces the equation it came from: with the others, each follows from the other.
    fn replace_stuck(&mut self, slot: usize, row: Equation) -> bool {
        self.stuck.remove(&slot);
        self.fresh.push_back(row);
        true
    }

    fn search_together(&mut self, group: &[usize]) {
        let equations: Vec<Equation> = group.iter().map(|slot| self.stuck[slot].clone()).collect();
        if self.search(&equations) {
            group.iter().for_each(|slot| drop(self.stuck.remove(slot)));
        }
    }

    /// Settles equations that have no rigid variable and at most one solution.
    pub(super) fn search(&mut self, equations: &[Equation]) -> bool {
        let variables: BTreeSet<Variable> = equations.iter().flat_map(|e| e.polynomial.variables()).collect();
        let Some(last) = equations.last().filter(|_| variables.iter().all(|&v| self.is_unknown(v))) else {
            return false;
        };
        let premises: Vec<Condition> = equations.iter().map(Equation::as_condition).collect();
        let mut conditions = self.facts.beside(&premises);
        conditions.retain(|condition| condition.variables().all(|variable| variables.contains(&variable)));
        let findings = search(&conditions, 2, SEARCH_BUDGET / equations.len());
        if !findings.complete || findings.solutions.len() > 1 {
            return false;
        }
        let history = &mut self.substitution.history;
        let origin = equations.iter().fold(last.origin, |origin, equation| history.join(origin, equation.origin));
        let together = Equation { origin, ..last.clone() };
        let Some(only) = findings.solutions.into_iter().next() else {
            self.refuse(together, Obstacle::NoSolution);
            return true;
        };
        for (variable, value) in only {
            self.bind(&together, premises.clone(), variable, value.into(), Reason::OnlyPossibility);
        }
        true
    }

    /// Finds the unknowns that cannot rise above their lower bound without making a solved one too small: after
    /// `a = c - b` and `c = 0`, `b` can only be 0.
    pub(super) fn pin_squeezed_unknowns(&mut self) {
        let mut tried = BTreeSet::new();
        for (solved, index) in self.solved.clone() {
            let origin = self.substitution.bindings[&solved].origin;
            let Ok((value, origin)) = self.substitution.resolve(&solved.into(), origin) else { continue };
            if value.is_plainly_non_negative() {
                continue;
            }
            let subtracted: Vec<Variable> = self.unknowns(&value.sides().1).filter(|&v| tried.insert(v)).collect();
            for unknown in subtracted {
                self.update_facts();
                let lowest = Polynomial::constant(self.facts.lower_bound(unknown));
                let is_lowest = Condition::at_most(&unknown.into(), &lowest);
                if self.facts.imply(&is_lowest) {
                    let definition = Equation { index, polynomial: Polynomial::variable(solved) - &value, origin };
                    let premises = vec![definition.as_condition()];
                    self.bind(&definition, premises, unknown, lowest, Reason::OnlyPossibility);
                }
            }
        }
    }
}
