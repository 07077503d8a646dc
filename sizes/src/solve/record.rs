//! What the solver deduced and why, in a form that can be printed.

use std::fmt::{self, Display};

use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use crate::display::Lazily;
use crate::{Condition, Polynomial, TooLarge, Variable};

/// Stands for everything that a deduction rests on. [`Solution`](super::Solution) spells it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin(usize);

#[derive(Clone, Copy, Debug)]
pub(super) enum Link {
    /// One of the caller's equations.
    Given,
    /// The step at this position, and what it rests on.
    Step(usize, Origin),
    Both(Origin, Origin),
}

/// Origins share their parts, so that a long chain of deductions costs one link each.
#[derive(Debug, Default)]
pub(super) struct History(Vec<Link>);

impl History {
    pub fn add(&mut self, link: Link) -> Origin {
        self.0.push(link);
        Origin(self.0.len() - 1)
    }

    pub fn join(&mut self, first: Origin, second: Origin) -> Origin {
        if first == second { first } else { self.add(Link::Both(first, second)) }
    }

    /// The positions of the steps that `origin` rests on.
    pub fn steps_behind(&self, origin: Origin) -> impl Iterator<Item = usize> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![origin];
        std::iter::from_fn(move || {
            loop {
                let next = pending.pop()?;
                match self.0[next.0] {
                    _ if !seen.insert(next) => {}
                    Link::Given => {}
                    Link::Both(first, second) => pending.extend([first, second]),
                    Link::Step(step, earlier) => {
                        pending.push(earlier);
                        return Some(step);
                    }
                }
            }
        })
    }
}

/// One deduction.
#[derive(Clone, Debug)]
pub struct Step {
    /// What it starts from, with the values found before it put in.
    pub(super) premises: Vec<Condition>,
    pub(super) conclusion: Conclusion,
    pub(super) reason: Reason,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Conclusion {
    Value(Variable, Polynomial),
    /// A simpler polynomial that is zero.
    Equation(Polynomial),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The variable stands alone, perhaps once a constant is divided out.
    Isolated,
    /// This factor of both sides is not zero.
    Cancelled(Polynomial),
    /// The equations were added up so that an unknown drops out.
    Combined,
    /// An equality among the facts was used.
    Rewritten,
    /// No other value is zero or more and meets the facts.
    OnlyPossibility,
}

/// Equations that cannot hold.
#[derive(Clone, Debug)]
pub struct Conflict {
    /// The index of the equation at which it showed.
    pub equation: usize,
    /// What that equation had become: this should be zero.
    pub polynomial: Polynomial,
    pub why: Obstacle,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The sides differ by a constant.
    Unequal,
    /// Only one side is a multiple of this.
    Indivisible(BigInt),
    /// No unknown is left, and the facts do not make it true for all values of the rigid variables.
    Rigid,
    /// The variable would be below zero. It is given that value all the same, for code that may never be reached.
    Negative(Variable),
    /// Every candidate was ruled out.
    NoSolution,
    TooLarge,
}

/// An equation that was neither solved nor refuted.
#[derive(Clone, Debug)]
pub struct Open {
    pub equation: usize,
    /// What it has become: this must be zero.
    pub polynomial: Polynomial,
}

impl Step {
    /// Reads like "`n*k == k*m` gives `n == m`, since `k` is not 0".
    pub fn display<N: Display>(&self, name: impl Fn(Variable) -> N) -> impl Display {
        Lazily(move |f: &mut fmt::Formatter<'_>| {
            let premises: Vec<_> =
                self.premises.iter().map(|premise| format!("`{}`", premise.display(&name))).collect();
            write!(f, "{} {} ", premises.join(" and "), if premises.len() == 1 { "gives" } else { "give" })?;
            match &self.conclusion {
                Conclusion::Value(variable, value) => write!(f, "`{} = {}`", name(*variable), value.display(&name))?,
                Conclusion::Equation(zero) => write!(f, "`{}`", Condition::Zero(zero.clone()).display(&name))?,
            }
            match &self.reason {
                Reason::Isolated | Reason::Combined | Reason::Rewritten => Ok(()),
                Reason::Cancelled(factor) => write!(f, ", since `{}` is not 0", factor.display(&name)),
                Reason::OnlyPossibility => f.write_str(", since no other size fits"),
            }
        })
    }
}

impl Conflict {
    /// Reads like "`2*n == 7` has no whole solution: only one side is a multiple of 2".
    pub fn display<N: Display>(&self, name: impl Fn(Variable) -> N) -> impl Display {
        Lazily(move |f: &mut fmt::Formatter<'_>| {
            let equation = Condition::Zero(self.polynomial.clone());
            let equation = equation.display(&name);
            match &self.why {
                Obstacle::Unequal => write!(f, "the sizes differ by {}", self.polynomial.constant_term().magnitude()),
                Obstacle::Indivisible(divisor) => {
                    write!(f, "`{equation}` has no whole solution: only one side is a multiple of {divisor}")
                }
                Obstacle::Rigid => write!(f, "`{equation}` does not hold for every size"),
                Obstacle::Negative(variable) => {
                    let value = Polynomial::variable(*variable) - &self.polynomial;
                    write!(f, "`{}` would be `{}`, and no size is negative", name(*variable), value.display(&name))
                }
                Obstacle::NoSolution => write!(f, "no sizes that are allowed here make `{equation}`"),
                Obstacle::TooLarge => TooLarge.fmt(f),
            }
        })
    }
}
