//! The values found so far.
//!
//! A value may mention variables that were solved later. It is brought up to date only when it is read, and stored
//! that way, as in union-find with path compression. So `a = b + 1, b = c + 1, …` takes near-linear time.

use rustc_hash::FxHashMap;

use super::record::{History, Origin};
use crate::{Polynomial, TooLarge, Variable};

#[derive(Debug)]
pub(super) struct Binding {
    pub value: Polynomial,
    pub origin: Origin,
}

#[derive(Debug, Default)]
pub(super) struct Substitution {
    pub bindings: FxHashMap<Variable, Binding>,
    pub history: History,
}

impl Substitution {
    /// `polynomial` without any solved variable, and `origin` joined with the reasons for that.
    pub fn resolve(&mut self, polynomial: &Polynomial, origin: Origin) -> Result<(Polynomial, Origin), TooLarge> {
        let solved: Vec<Variable> = self.solved_in(polynomial).collect();
        self.update(solved)?;
        self.put_in(polynomial, origin)
    }

    /// Brings values up to date, those they mention first. A chain can be too long for recursion.
    pub fn update(&mut self, mut pending: Vec<Variable>) -> Result<(), TooLarge> {
        while let Some(&variable) = pending.last() {
            let Binding { value, origin } = &self.bindings[&variable];
            let waiting = pending.len();
            pending.extend(self.solved_in(value).filter(|inner| self.is_stale(*inner)));
            if pending.len() == waiting {
                let (value, origin) = self.put_in(&value.clone(), *origin)?;
                self.bindings.insert(variable, Binding { value, origin });
                pending.pop();
            }
        }
        Ok(())
    }

    pub fn is_stale(&self, variable: Variable) -> bool {
        self.solved_in(&self.bindings[&variable].value).next().is_some()
    }

    pub fn apply(&self, polynomial: &Polynomial) -> Result<Polynomial, TooLarge> {
        polynomial.checked_substitute(|variable| Some(self.bindings.get(&variable)?.value.clone()))
    }

    fn solved_in(&self, polynomial: &Polynomial) -> impl Iterator<Item = Variable> {
        polynomial.variables().filter(|variable| self.bindings.contains_key(variable))
    }

    fn put_in(&mut self, polynomial: &Polynomial, origin: Origin) -> Result<(Polynomial, Origin), TooLarge> {
        let used = polynomial.variables().filter_map(|variable| self.bindings.get(&variable));
        let origin = used.fold(origin, |origin, binding| self.history.join(origin, binding.origin));
        Ok((self.apply(polynomial)?, origin))
    }
}
