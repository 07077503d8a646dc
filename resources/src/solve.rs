//! The least solution of the constraints, in any semiring.
//!
//! A node's grade follows from those of the nodes that it flows into, so nodes are solved in that order. Accumulators
//! and delays make cycles, and then the sweep is repeated until nothing grows. It starts from `None`, a grade below all
//! others, rather than from zero: a buffer that a `fold` hands on or fills is used once, not "at most once".

use std::collections::BTreeMap;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::constraints::{CallId, Derivation, Node, Rule, ScopeId, ScopeKind, System, SystemId};
use crate::semiring::{Interval, Level, Measure, Semiring};
use crate::{Fuel, TooLarge};

/// How many uses may be weighed in solving one derivation.
const FUEL: usize = 20_000_000;

/// How often a grade may grow before it is widened.
const PATIENCE: u8 = 6;

/// The solution of each root.
pub fn least<S: Measure>(derivation: &Derivation) -> Result<Vec<Rc<Solution<'_, S>>>, TooLarge> {
    let weights = Rc::new(Weights::new());
    let mut solver = Solver { derivation, weights, solved: FxHashMap::default(), fuel: Fuel(FUEL) };
    derivation.roots.iter().map(|root| solver.solve(root.system, Vec::new())).collect()
}

/// The grades of one system, given those of its results.
pub struct Solution<'d, S> {
    pub system: &'d System,
    results: Vec<Option<S>>,
    grades: IndexVec<Node, Option<S>>,
    calls: IndexVec<CallId, Option<Rc<Solution<'d, S>>>>,
    weights: Rc<Weights<S>>,
}

struct Weights<S> {
    /// A use that reveals nothing.
    counted: S,
    /// A dependence that is no use.
    revealed: S,
}

impl<S: Measure> Weights<S> {
    fn new() -> Self {
        Self { counted: S::of(&Interval::one(), Level::Nowhere), revealed: S::of(&Interval::zero(), Level::Public) }
    }
}

pub fn repeated<S: Measure>(count: &Interval) -> S {
    S::of(count, if count.most == Semiring::zero() { Level::Nowhere } else { Level::Public })
}

fn scaled<S: Semiring>(factor: &S, grade: &Option<S>) -> Option<S> {
    if *factor == S::zero() { Some(S::zero()) } else { grade.as_ref().map(|grade| factor.times(grade)) }
}

fn added<S: Semiring>(a: &Option<S>, b: &Option<S>) -> Option<S> {
    Some(a.as_ref()?.plus(b.as_ref()?))
}

fn joined<S: Semiring>(a: Option<S>, b: Option<S>) -> Option<S> {
    a.into_iter().chain(b).reduce(|a, b| a.join(&b))
}

impl<'d, S: Measure> Solution<'d, S> {
    pub fn grade(&self, node: Node) -> S {
        self.grades[node].clone().unwrap_or_else(S::zero)
    }

    pub fn callee(&self, call: CallId) -> &Rc<Self> {
        self.calls[call].as_ref().expect("every call has been solved")
    }

    /// What one use amounts to, in its own scope.
    pub fn weigh(&self, rule: &Rule) -> Option<S> {
        let Weights { counted, revealed } = &*self.weights;
        match rule {
            Rule::Read(result) => scaled(revealed, &self.grades[*result]).map(|seen| counted.plus(&seen)),
            Rule::Moved(into) => self.grades[*into].clone(),
            Rule::Copied(into, count) => scaled(&repeated(count), &self.grades[*into]),
            Rule::Steers(result) => scaled(revealed, &self.grades[*result]),
            Rule::Declassified(into) => scaled(counted, &self.grades[*into]),
            Rule::Leaves(exit) => Some(S::of(&exit.count, exit.level)),
            Rule::Passed(call, position) => {
                self.calls[*call].as_ref().and_then(|callee| callee.grades[callee.system.inputs[*position]].clone())
            }
            Rule::Returned(position) => self.results[*position].clone(),
            Rule::Absent => None,
        }
    }

    /// What all the uses of a node amount to. `observe` sees the part that falls to each scope within its home.
    pub fn total(&self, node: Node, mut observe: impl FnMut(ScopeId, &Option<S>)) -> Option<S> {
        let uses = &self.system.nodes[node];
        let mut tally = Tally { home: uses.home, at_home: Some(S::zero()), inside: BTreeMap::new() };
        uses.all.iter().for_each(|one| tally.add(one.scope, self.weigh(&one.rule)));
        while let Some((id, (grade, paths_seen))) = tally.inside.pop_last() {
            let scope = &self.system.scopes[id];
            observe(id, &grade);
            match &scope.kind {
                ScopeKind::Path(_) => tally.join(scope.parent, grade),
                ScopeKind::Repeat(count) => tally.add(scope.parent, scaled(&repeated(count), &grade)),
                ScopeKind::During(stage) => tally.add(scope.parent, scaled(&S::during(stage), &grade)),
                ScopeKind::Choice(paths) => {
                    tally.add(scope.parent, joined(grade, (paths_seen < paths.len()).then(S::zero)));
                }
            }
        }
        tally.at_home
    }
}

/// The uses of one node, on their way out from their scopes to its home.
struct Tally<S> {
    home: ScopeId,
    at_home: Option<S>,
    /// For a choice, also how many of its paths have been joined.
    inside: BTreeMap<ScopeId, (Option<S>, usize)>,
}

impl<S: Semiring> Tally<S> {
    fn add(&mut self, scope: ScopeId, grade: Option<S>) {
        let sum = match scope == self.home {
            true => &mut self.at_home,
            false => &mut self.inside.entry(scope).or_insert_with(|| (Some(S::zero()), 0)).0,
        };
        *sum = added(sum, &grade);
    }

    fn join(&mut self, choice: ScopeId, grade: Option<S>) {
        let (so_far, paths) = self.inside.entry(choice).or_insert((None, 0));
        *so_far = joined(so_far.take(), grade);
        *paths += 1;
    }
}

struct Solver<'d, S> {
    derivation: &'d Derivation,
    weights: Rc<Weights<S>>,
    solved: FxHashMap<Question<S>, Rc<Solution<'d, S>>>,
    fuel: Fuel,
}

/// A system, and the grades of its results.
type Question<S> = (SystemId, Vec<Option<S>>);

impl<'d, S: Measure> Solver<'d, S> {
    fn solve(&mut self, id: SystemId, results: Vec<Option<S>>) -> Result<Rc<Solution<'d, S>>, TooLarge> {
        let question = (id, results);
        if let Some(known) = self.solved.get(&question) {
            return Ok(known.clone());
        }
        let system = &self.derivation.systems[id];
        let mut solution = Solution {
            system,
            results: question.1.clone(),
            grades: index_vec![None; system.nodes.len()],
            calls: index_vec![None; system.calls.len()],
            weights: self.weights.clone(),
        };
        let order = Order::of(system);
        self.settle(&mut solution, &order)?;
        // What still has no grade only goes round a cycle, unless the caller is in the middle of one.
        if solution.results.iter().all(Option::is_some) && solution.grades.iter().any(Option::is_none) {
            solution.grades.iter_mut().for_each(|grade| *grade = grade.take().or_else(|| Some(S::zero())));
            self.settle(&mut solution, &order)?;
        }
        Ok(self.solved.entry(question).or_insert(Rc::new(solution)).clone())
    }

    fn settle(&mut self, solution: &mut Solution<'d, S>, order: &Order) -> Result<(), TooLarge> {
        let mut growths: IndexVec<Node, u8> = index_vec![0; solution.grades.len()];
        loop {
            let mut has_grown = false;
            for &unknown in &order.unknowns {
                has_grown |= match unknown {
                    Unknown::Node(node) => self.raise(solution, node, &mut growths[node])?,
                    Unknown::Call(call) => self.instantiate(solution, call)?,
                };
            }
            if !(has_grown && order.has_cycle) {
                return Ok(());
            }
        }
    }

    /// Raises a node's grade until it allows its uses, and says whether it had to.
    fn raise(&mut self, solution: &mut Solution<S>, node: Node, growths: &mut u8) -> Result<bool, TooLarge> {
        self.fuel.spend(1 + solution.system.nodes[node].all.len())?;
        let Some(needed) = solution.total(node, |_, _| ()) else { return Ok(false) };
        solution.grades[node] = Some(match &solution.grades[node] {
            None => needed,
            Some(grade) if needed.is_within(grade) => return Ok(false),
            Some(grade) if *growths < PATIENCE => grade.join(&needed),
            Some(grade) => grade.widen(&needed),
        });
        *growths = growths.saturating_add(1);
        Ok(true)
    }

    /// Solves a callee for what this call does with its results, and says whether that is news.
    fn instantiate(&mut self, solution: &mut Solution<'d, S>, id: CallId) -> Result<bool, TooLarge> {
        let call = &solution.system.calls[id];
        self.fuel.spend(1 + call.results.len())?;
        let results = call.results.iter().map(|&result| solution.grades[result].clone()).collect();
        let callee = dsl::stack::with_room(|| self.solve(call.callee, results))?;
        let before = solution.calls[id].replace(callee.clone());
        Ok(before.is_none_or(|before| !Rc::ptr_eq(&before, &callee)))
    }
}

#[derive(Clone, Copy)]
enum Unknown {
    Node(Node),
    Call(CallId),
}

/// The unknowns of a system, each after those it depends on as far as cycles allow.
struct Order {
    unknowns: Vec<Unknown>,
    has_cycle: bool,
}

impl Order {
    fn of(system: &System) -> Self {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Ahead,
            Begun,
            Done,
        }
        let slot = |unknown| match unknown {
            Unknown::Node(node) => node.index(),
            Unknown::Call(call) => system.nodes.len() + call.index(),
        };
        let mut visits = vec![Visit::Ahead; system.nodes.len() + system.calls.len()];
        let mut order = Self { unknowns: Vec::with_capacity(visits.len()), has_cycle: false };
        let all = system.calls.indices().map(Unknown::Call).chain(system.nodes.indices().map(Unknown::Node));
        let mut pending: Vec<_> = all.map(|unknown| (unknown, Visit::Begun)).collect();
        while let Some((unknown, step)) = pending.pop() {
            match (step, visits[slot(unknown)]) {
                (Visit::Done, _) => order.unknowns.push(unknown),
                (_, Visit::Ahead) => {
                    pending.push((unknown, Visit::Done));
                    pending.extend(dependencies(system, unknown).into_iter().map(|other| (other, Visit::Begun)));
                }
                (_, state) => {
                    order.has_cycle |= state == Visit::Begun;
                    continue;
                }
            }
            visits[slot(unknown)] = step;
        }
        order
    }
}

fn dependencies(system: &System, unknown: Unknown) -> Vec<Unknown> {
    let of_rule = |rule: &Rule| match rule {
        Rule::Passed(call, _) => Some(Unknown::Call(*call)),
        _ => rule.target().map(Unknown::Node),
    };
    match unknown {
        Unknown::Node(node) => system.nodes[node].all.iter().filter_map(|one| of_rule(&one.rule)).collect(),
        Unknown::Call(call) => system.calls[call].results.iter().copied().map(Unknown::Node).collect(),
    }
}
