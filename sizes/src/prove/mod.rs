//! What follows from conditions that are known to hold.
//!
//! Every question is turned into one: can any sizes meet these conditions together? A condition follows from the facts
//! when its opposite cannot be met beside them. Only the facts nearest to a question take part, so that a question
//! costs the same however many facts there are. Leaving a fact out can lose a proof but never makes a wrong one.

mod refute;

use std::collections::BTreeSet;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::condition::Bound;
use crate::search::{Assignment, search};
use crate::{Condition, Variable};
use refute::refute;

/// How many facts that relate several variables one question may use.
const MOST_RELATIONS: usize = 16;
const EXAMPLE_BUDGET: usize = 2000;

/// Conditions that are taken to hold, besides every variable being zero or more.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// In the order assumed; `None` once withdrawn.
    conditions: Vec<Option<Condition>>,
    positions: FxHashMap<Condition, usize>,
    mentions: FxHashMap<Variable, Mentions>,
}

/// The positions of the facts about one variable. Of its bounds, only the tightest matter.
#[derive(Clone, Debug, Default)]
struct Mentions {
    lower: Option<(BigInt, usize)>,
    upper: Option<(BigInt, usize)>,
    relations: Vec<usize>,
}

impl Mentions {
    fn bounds(&self) -> impl Iterator<Item = usize> {
        self.lower.iter().chain(&self.upper).map(|&(_, position)| position)
    }
}

impl Facts {
    pub fn new<'a>(conditions: impl IntoIterator<Item = &'a Condition>) -> Self {
        let mut facts = Self::default();
        conditions.into_iter().for_each(|condition| facts.assume(condition));
        facts
    }

    pub fn assume(&mut self, condition: &Condition) {
        let condition = condition.normalized();
        let position = self.conditions.len();
        if self.is_evident(&condition) {
            return self.conditions.push(None);
        }
        if let Some((variable, bound)) = condition.as_bound() {
            let Mentions { lower, upper, .. } = self.mentions.entry(variable).or_default();
            match bound {
                Bound::Lower(value) => *lower = lower.take().max(Some((value, position))),
                Bound::Upper(value) => *upper = upper.take().into_iter().chain([(value, position)]).min(),
            }
        } else {
            condition.variables().for_each(|v| self.mentions.entry(v).or_default().relations.push(position));
        }
        self.positions.insert(condition.clone(), position);
        self.conditions.push(Some(condition));
    }

    /// Whether a condition in lowest terms needs no proof.
    pub(crate) fn is_evident(&self, condition: &Condition) -> bool {
        condition.is_plainly_true() || self.positions.contains_key(condition)
    }

    /// Whether it is proved for all sizes that the facts allow.
    pub fn imply(&self, condition: &Condition) -> bool {
        let condition = condition.normalized();
        self.is_evident(&condition) || condition.failures().all(|failure| self.exclude(&failure))
    }

    /// Whether it is proved to hold for none of them.
    pub(crate) fn exclude(&self, condition: &Condition) -> bool {
        refute(self.beside(std::slice::from_ref(condition)))
    }

    /// Small sizes at which `condition` fails although the facts about its variables hold.
    pub fn counterexample(&self, condition: &Condition) -> Option<Assignment> {
        let examples = condition.failures().flat_map(|failure| self.example(&[failure]));
        examples.min_by_key(|example| example.values().sum::<BigInt>())
    }

    pub(crate) fn example(&self, conditions: &[Condition]) -> Option<Assignment> {
        search(&self.beside(conditions), 1, EXAMPLE_BUDGET).solutions.pop()
    }

    /// The conditions that say something beyond the facts and one another, in lowest terms, each with its index.
    pub fn simplify(&self, conditions: &[Condition]) -> Vec<(usize, Condition)> {
        let mut all = self.clone();
        conditions.iter().for_each(|condition| all.assume(condition));
        let mut needed = Vec::new();
        for index in (0..conditions.len()).rev() {
            let position = self.conditions.len() + index;
            let Some(condition) = all.withdraw(position) else { continue };
            if !all.imply(&condition) {
                all.positions.insert(condition.clone(), position);
                all.conditions[position] = Some(condition.clone());
                needed.push((index, condition));
            }
        }
        needed.reverse();
        needed
    }

    /// The indexes of a few conditions that no sizes meet together, given the facts. None of them can be spared.
    pub fn contradiction(&self, conditions: &[Condition]) -> Option<Vec<usize>> {
        let mut all = self.clone();
        let last = conditions.iter().position(|condition| {
            let excluded = !condition.is_plainly_true() && all.exclude(condition);
            if !excluded {
                all.assume(condition);
            }
            excluded
        })?;
        let (given, mut suspects): (Vec<_>, Vec<_>) =
            all.near(conditions[last].variables()).into_iter().partition(|&position| position < self.conditions.len());
        for suspect in suspects.clone() {
            let others: Vec<usize> = suspects.iter().copied().filter(|&other| other != suspect).collect();
            if refute(all.at(given.iter().chain(&others)).chain([conditions[last].clone()]).collect()) {
                suspects = others;
            }
        }
        Some(suspects.iter().map(|position| position - self.conditions.len()).chain([last]).collect())
    }

    /// `conditions`, then the facts that bear on them.
    pub(crate) fn beside(&self, conditions: &[Condition]) -> Vec<Condition> {
        conditions.iter().cloned().chain(self.about(conditions.iter().flat_map(Condition::variables))).collect()
    }

    pub(crate) fn about(&self, variables: impl Iterator<Item = Variable>) -> Vec<Condition> {
        self.at(&self.near(variables)).collect()
    }

    pub(crate) fn lower_bound(&self, variable: Variable) -> BigInt {
        let bound = self.mentions.get(&variable).and_then(|mentions| mentions.lower.clone());
        bound.unwrap_or_default().0
    }

    /// Withdraws the facts that mention `variable`, and returns them.
    pub(crate) fn take_about(&mut self, variable: Variable) -> Vec<Condition> {
        let mentions = self.mentions.remove(&variable).unwrap_or_default();
        mentions.bounds().chain(mentions.relations.iter().copied()).filter_map(|at| self.withdraw(at)).collect()
    }

    fn withdraw(&mut self, position: usize) -> Option<Condition> {
        let condition = self.conditions[position].take()?;
        self.positions.remove(&condition);
        Some(condition)
    }

    fn at<'a>(&self, positions: impl IntoIterator<Item = &'a usize>) -> impl Iterator<Item = Condition> {
        positions.into_iter().filter_map(|&position| self.conditions[position].clone())
    }

    /// Walks outwards from `variables`, through the facts that relate them to others.
    fn near(&self, variables: impl Iterator<Item = Variable>) -> BTreeSet<usize> {
        let mut seen: BTreeSet<Variable> = variables.collect();
        let mut frontier: Vec<Variable> = seen.iter().copied().collect();
        let mut found = BTreeSet::new();
        while !frontier.is_empty() {
            let mut lists: Vec<_> =
                frontier.drain(..).filter_map(|v| Some(&self.mentions.get(&v)?.relations)).collect();
            // A variable that is in everything says the least, and must not crowd out the others.
            lists.sort_by_key(|relations| relations.len());
            for &position in lists.into_iter().flat_map(|relations| relations.iter().rev().take(4 * MOST_RELATIONS)) {
                let Some(condition) = &self.conditions[position] else { continue };
                if found.len() < MOST_RELATIONS && found.insert(position) {
                    frontier.extend(condition.variables().filter(|&variable| seen.insert(variable)));
                }
            }
        }
        found.extend(seen.iter().filter_map(|variable| self.mentions.get(variable)).flat_map(Mentions::bounds));
        found
    }
}
