//! Holds solutions against claims.

use std::rc::Rc;

use dsl::diagnostic::Code;
use rustc_hash::FxHashMap;
use sizes::{Condition, Facts, Polynomial};

use crate::TooLarge;
use crate::constraints::{Claim, Derivation};
use crate::semiring::{Interval, Level, Measure};
use crate::solve::{self, Solution};

pub struct Verdict<'d> {
    pub counts: Vec<Doubt<'d, Interval>>,
    pub secrets: Vec<Doubt<'d, Level>>,
    /// For each root, whether a doubt concerns it.
    pub is_doubtful: Vec<bool>,
}

/// A claim that was not proved.
pub struct Doubt<'d, S> {
    pub code: Code,
    pub claim: &'d Claim,
    pub solution: Rc<Solution<'d, S>>,
    /// What would have proved it, if that can be said in sizes.
    pub unproved: Option<Condition>,
}

type Failures = Vec<(Code, Option<Condition>)>;

impl<'d> Verdict<'d> {
    /// `facts` are what is known of the sizes.
    pub fn on(derivation: &'d Derivation, facts: &Facts) -> Result<Self, TooLarge> {
        let mut is_doubtful = vec![false; derivation.roots.len()];
        let counts = Judge::new(|claim| claim.about.grade.counts(), &|claim, count| miscounts(claim, count, facts))
            .doubts(derivation, &mut is_doubtful)?;
        let secrets = Judge::new(|claim| claim.about.grade.secret, &leaks).doubts(derivation, &mut is_doubtful)?;
        Ok(Self { counts, secrets, is_doubtful })
    }

    /// Whether nothing in it comes of taking an array as a whole, which can only widen a count.
    pub fn is_final(&self) -> bool {
        let is_exact = |doubt: &Doubt<Interval>| doubt.solution.grade(doubt.claim.node).as_exact().is_some();
        self.secrets.is_empty() && self.counts.iter().all(is_exact)
    }
}

fn miscounts(claim: &Claim, Interval { least, most }: Interval, facts: &Facts) -> Failures {
    let unproved = |code, condition: Condition| {
        let holds = condition.as_constant().unwrap_or_else(|| facts.imply(&condition));
        (!holds).then_some((code, Some(condition)))
    };
    let grade = &claim.about.grade;
    let exhausted = match (&grade.most, &most.0) {
        // The lower bound of so wide a count is not worth a second error.
        (Some(_), None) => return vec![(Code::Exhausted, None)],
        (Some(allowed), Some(most)) => unproved(Code::Exhausted, Condition::at_most(most, allowed)),
        (None, _) => None,
    };
    let too_seldom = |needed: &Polynomial| unproved(Code::Wasted, Condition::at_least(&least.0?, needed));
    exhausted.into_iter().chain(grade.least.as_ref().and_then(too_seldom)).collect()
}

fn leaks(claim: &Claim, level: Level) -> Failures {
    Vec::from_iter((level > claim.about.clearance).then_some((Code::Leak, None)))
}

/// Judges the claims of one kind, under every solution that a root's leads to.
struct Judge<'d, 'j, S> {
    is_concerned: fn(&Claim) -> bool,
    failures: &'j dyn Fn(&Claim, S) -> Failures,
    doubts: Vec<Doubt<'d, S>>,
    is_doubtful: FxHashMap<*const Solution<'d, S>, bool>,
}

impl<'d, 'j, S: Measure> Judge<'d, 'j, S> {
    fn new(is_concerned: fn(&Claim) -> bool, failures: &'j dyn Fn(&Claim, S) -> Failures) -> Self {
        Self { is_concerned, failures, doubts: Vec::new(), is_doubtful: FxHashMap::default() }
    }

    fn doubts(mut self, derivation: &'d Derivation, roots: &mut [bool]) -> Result<Vec<Doubt<'d, S>>, TooLarge> {
        if derivation.systems.iter().flat_map(|system| &system.claims).any(self.is_concerned) {
            for (solution, is_doubtful) in solve::least(derivation)?.iter().zip(roots) {
                *is_doubtful |= self.visit(solution);
            }
        }
        Ok(self.doubts)
    }

    /// Callers come before their callees, and later claims before earlier ones, since those are nearer to the fault.
    fn visit(&mut self, solution: &Rc<Solution<'d, S>>) -> bool {
        if let Some(&known) = self.is_doubtful.get(&Rc::as_ptr(solution)) {
            return known;
        }
        let mut is_doubtful = false;
        for claim in solution.system.claims.iter().rev().filter(|claim| (self.is_concerned)(claim)) {
            for (code, unproved) in (self.failures)(claim, solution.grade(claim.node)) {
                self.doubts.push(Doubt { code, claim, solution: solution.clone(), unproved });
                is_doubtful = true;
            }
        }
        for (call, _) in solution.system.calls.iter_enumerated().filter(|(_, call)| !call.is_aside) {
            is_doubtful |= dsl::stack::with_room(|| self.visit(solution.callee(call)));
        }
        self.is_doubtful.insert(Rc::as_ptr(solution), is_doubtful);
        is_doubtful
    }
}
