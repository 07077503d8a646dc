//! Holds a program to its cost claims.
//!
//! A claim that the equations do not prove is tried at sizes that might refute it, and a candidate counts only if its
//! instance really breaks the claim. Whatever came of that, every instance is checked with its own numbers and its own
//! function arguments.

use std::collections::{BTreeMap, BTreeSet};

use dsl::core::concrete::{self, Function, FunctionId};
use dsl::core::generic::{Definition, DefinitionId, Program};
use dsl::core::{CostClaim, CostKind, Counts};
use dsl::diagnostic::{Code, Diagnostic};
use dsl::source::Sources;
use dsl::{Files, Trials};
use index_vec::IndexVec;
use sizes::{BigInt, Condition, Facts, Variable};

use super::formula::{Atom, Formula, Test};
use super::instances::{Counter, FUEL};
use super::prove::{Case, Prover};
use super::rules::Formulas;
use super::unfold::Unfolding;
use super::{Costs, Role};
use crate::check::{counterexample::example, reach::callees, sizes};

/// For running the equations at all the candidates of one claim.
const SEARCH_FUEL: usize = 60_000;

/// The most cases in the proof of one claim.
const MOST_CASES: usize = 600;

/// So many claims get the full effort each. More share it, down to a tenth.
const FULLY_TRIED: usize = 20;

/// The most instances that are made for one claim.
const MOST_TRIALS: usize = 40;

/// A definition, and a position among its claims.
pub type ClaimId = (DefinitionId, usize);

/// Checks every cost claim of a program, given its instances. Without a claim it does nothing.
pub fn check(
    generic: &Program,
    instances: &concrete::Program,
    sources: &Sources,
    files: &dyn Files,
) -> Result<(), Vec<Diagnostic>> {
    if generic.definitions.iter().all(|definition| definition.claims.is_empty()) {
        return Ok(());
    }
    let (mut costs, mut trials) = (Costs::new(generic), Trials::new(generic, sources, files));
    let mut errors = BTreeMap::new();
    for (claim, suspects) in costs.unproved_with_suspects() {
        if costs.trial_fuel.0 == 0 || errors.len() == FULLY_TRIED {
            break;
        }
        let mut candidates = costs.candidates(claim, suspects).into_iter();
        errors.extend(
            candidates.find_map(|sizes| refute_at(&mut costs, &mut trials, claim, sizes)).map(|it| (claim, it)),
        );
    }

    let mut counter = Counter::new(instances);
    let mut leads_to_claim: IndexVec<FunctionId, bool> = IndexVec::new();
    for (id, function) in instances.functions.iter_enumerated() {
        let is_concerned = !generic.definitions[function.definition].claims.is_empty()
            || callees(function).any(|it| leads_to_claim[it]);
        leads_to_claim.push(is_concerned);
        // One that takes a function is counted where it is given one.
        if is_concerned && !function.parameters.iter().any(|it| it.ty.holds_function()) && counter.count(id).is_err() {
            return Err(errors.into_values().chain([too_large(function)]).collect());
        }
    }
    for &(id, counts) in &counter.calls {
        let function = &instances.functions[id];
        for position in 0..generic.definitions[function.definition].claims.len() {
            let claim = (function.definition, position);
            if !errors.contains_key(&claim) {
                errors.extend(costs.judge(claim, function, counts, "it is used with").map(|error| (claim, error)));
            }
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.into_values().collect()) }
}

/// The error, if there is an instance at these sizes and it breaks the claim whatever functions it is given.
pub fn refute_at(costs: &mut Costs, trials: &mut Trials, claim: ClaimId, sizes: Vec<usize>) -> Option<Diagnostic> {
    let instance = trials.instance(claim.0, sizes)?;
    let function = &trials.program().functions[instance];
    if function.parameters.iter().any(|it| it.ty.holds_function()) && !costs.is_hardest_with_dear_arguments(claim) {
        return None;
    }
    let counts = Counter::count_on(trials.program(), instance, &mut costs.trial_fuel).ok()?;
    costs.judge(claim, function, counts, "counterexample:")
}

fn too_large(function: &Function) -> Diagnostic {
    Diagnostic::new(Code::Limit, format!("`{}` is too large for its cost claims to be checked", function.name))
        .label(function.span, "this, with all that it calls")
        .note(format!("counting may take {FUEL} steps"))
        .hint("a function that takes or gives a function is followed anew at every call; nest fewer of them")
}

/// The condition, with these values for the definition's sizes and costs.
fn test(condition: &Condition, definition: &Definition, sizes: &[Formula], cost: &dyn Fn(CostKind) -> Formula) -> Test {
    let size = |variable| definition.generics.sizes.iter().position(|(known, _)| *known == variable);
    let value = |variable| match CostKind::of_variable(variable) {
        Some(kind) => cost(kind),
        None => size(variable).map_or_else(Formula::lost, |at| sizes[at].clone()),
    };
    Test {
        value: Formula::of_size(condition.polynomial(), value),
        is_equality: matches!(condition, Condition::Zero(_)),
    }
}

impl<'p> Costs<'p> {
    /// The claims that are left to each instance.
    pub fn unproved(&mut self) -> Vec<ClaimId> {
        self.unproved_with_suspects().into_keys().collect()
    }

    fn effort(&self, most: usize) -> usize {
        (most * FULLY_TRIED / self.claims.max(1)).clamp(most / 10, most)
    }

    pub(super) fn claim(&self, (id, position): ClaimId) -> &'p CostClaim {
        &self.program.definitions[id].claims[position]
    }

    /// A claim in its definition's own parameters: on the closed forms, and then on the recurrences if those differ.
    pub(super) fn goals(&mut self, claim: ClaimId) -> Vec<Test> {
        let (equation, definition) = (self.equation(claim.0), &self.program.definitions[claim.0]);
        let goal = |formulas: &Formulas| {
            test(&self.claim(claim).condition, definition, &own_sizes(definition), &|kind| {
                formulas[kind as usize].clone()
            })
        };
        let mut goals = vec![goal(&equation.formulas), goal(&equation.inferred)];
        goals.dedup();
        if equation.parameters.is_empty() {
            let fuel = self.effort(SEARCH_FUEL);
            let value = Unfolding::new(self, fuel).unfold(&goals[0].value);
            if !value.is_lost() {
                return vec![Test { value, ..goals[0] }];
            }
        }
        goals
    }

    fn goal(&mut self, claim: ClaimId) -> Test {
        self.goals(claim).remove(0)
    }

    pub(super) fn conditions(&self, id: DefinitionId) -> Vec<Test> {
        let definition = &self.program.definitions[id];
        let conditions = definition.generics.conditions.iter();
        conditions.map(|it| test(&it.condition, definition, &own_sizes(definition), &|_| Formula::lost())).collect()
    }

    /// What the claims that are `trusted` say of a call, and its equation unless that calls itself.
    pub(super) fn hypotheses(&self, call: &Atom, trusted: &dyn Fn(ClaimId) -> bool) -> Vec<Test> {
        let Atom::Call(id, kind, given) = call else { return Vec::new() };
        let definition = &self.program.definitions[*id];
        let claims = definition.claims.iter().enumerate().filter(|(position, _)| trusted((*id, *position)));
        let cost = |kind| Atom::Call(*id, kind, given.clone()).into();
        let claimed = claims.map(|(_, claim)| test(&claim.condition, definition, given, &cost));
        let equation = self.equations.get(id).and_then(Option::as_ref);
        let ends = |formula: &&Formula| {
            !formula.all_atoms().into_iter().any(|atom| matches!(atom, Atom::Call(callee, ..) if callee == id))
        };
        let formula = equation.map(|equation| &equation.formulas[*kind as usize]).filter(ends);
        claimed.chain(formula.map(|formula| Test::equal(&call.clone().into(), &formula.substitute(given)))).collect()
    }

    /// Each proof may lean on every claim, at smaller instances. One that fails is withdrawn, and the rest tried again.
    fn unproved_with_suspects(&mut self) -> BTreeMap<ClaimId, Vec<Vec<usize>>> {
        let definitions = self.program.definitions.iter_enumerated();
        let all: Vec<ClaimId> = definitions.flat_map(|(id, it)| (0..it.claims.len()).map(move |at| (id, at))).collect();
        let (mut unproved, mut leaning) = (BTreeMap::new(), BTreeMap::<ClaimId, BTreeSet<ClaimId>>::new());
        let mut pending: Vec<_> = all.into_iter().rev().collect();
        while let Some(claim) = pending.pop() {
            if unproved.contains_key(&claim) {
                continue;
            }
            let (goals, used) = (self.goals(claim), std::cell::RefCell::new(Vec::new()));
            let trusted = |other| {
                used.borrow_mut().push(other);
                !unproved.contains_key(&other)
            };
            let hypotheses = |call: &Atom| self.hypotheses(call, &trusted);
            let mut prover = Prover::new(&hypotheses, self.effort(MOST_CASES));
            let (facts, sizes) = (self.conditions(claim.0), own_sizes(&self.program.definitions[claim.0]));
            let mut proves = |goal: Test| {
                let opposite = goal.is_equality.then(|| &Formula::default() - &goal.value);
                let mut sides = [goal.value].into_iter().chain(opposite);
                sides.all(|goal| prover.prove(&Case { goal, facts: facts.clone(), sizes: sizes.clone() }))
            };
            if goals.into_iter().any(&mut proves) {
                used.take().into_iter().for_each(|other| _ = leaning.entry(other).or_default().insert(claim));
            } else {
                let suspects = prover.suspects;
                unproved.insert(claim, suspects);
                pending.extend(leaning.remove(&claim).unwrap_or_default());
            }
        }
        unproved
    }

    /// Sizes at which the equations break a claim, small ones first, and then some at which they give no answer.
    fn candidates(&mut self, claim: ClaimId, suspects: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        let generics = &self.program.definitions[claim.0].generics;
        let facts = Facts::new(generics.conditions.iter().map(|required| &required.condition));
        let variables: Vec<Variable> = generics.sizes.iter().map(|(variable, _)| *variable).collect();
        let at_least = |variable: Variable, bound: i32| Condition::at_least(&variable.into(), &bound.into());
        let from = |bound: i32| {
            let others = |bound| variables.iter().map(move |&variable| at_least(variable, bound));
            let alone = variables.iter().map(|&it| others(bound.min(1)).chain([at_least(it, bound)]).collect());
            let wishes: Vec<Vec<_>> = [others(bound).collect()].into_iter().chain(alone).collect();
            wishes.into_iter().filter_map(|wishes| example(&facts, &wishes, &variables))
        };
        // Empty arrays make poor examples, so they come after the other small ones.
        let small = (1..=17).chain([0]).flat_map(from);
        let large = (5..=20).flat_map(|bits| [1 << bits, (1 << bits) + 1]).flat_map(from);

        let (goal, equation, mut seen) = (self.goal(claim), self.equation(claim.0), BTreeSet::new());
        let fuel = self.effort(SEARCH_FUEL);
        let (mut unfolding, mut broken, mut open) = (Unfolding::new(self, fuel), Vec::new(), Vec::new());
        for sizes in small.chain(suspects).chain(large).filter(|sizes| seen.insert(sizes.clone())) {
            let value = unfolding.unfold(&goal.substitute(&equation.at(&sizes)).value);
            match (Test { value, ..goal }).truth() {
                Some(true) => {}
                Some(false) if broken.len() == MOST_TRIALS / 4 => break,
                Some(false) => broken.push(sizes),
                // An instance may have tables to compute.
                None => open.extend(sizes.iter().all(|&size| size <= 1024).then_some(sizes)),
            }
        }
        broken.into_iter().chain(open).take(self.effort(MOST_TRIALS)).collect()
    }

    /// Whether a claim that fails with free function arguments fails with any.
    fn is_hardest_with_dear_arguments(&mut self, claim: ClaimId) -> bool {
        let condition = &self.claim(claim).condition;
        let (helping, _) = condition.polynomial().sides();
        let is_upper_bound = matches!(condition, Condition::NonNegative(_))
            && helping.variables().all(|it| CostKind::of_variable(it).is_none());
        let (goal, equation) = (self.goal(claim).value, self.equation(claim.0));
        let mut arguments = equation.parameters.iter().enumerate().filter(|(_, it)| matches!(it.role, Role::Cost(_)));
        is_upper_bound || !goal.is_lost() && !arguments.any(|(at, _)| goal.mentions(at))
    }

    /// The error, if an instance with these counts breaks the claim.
    fn judge(&mut self, id: ClaimId, function: &Function, counts: Counts, lead: &str) -> Option<Diagnostic> {
        let (claim, generics) = (self.claim(id), &self.program.definitions[id.0].generics);
        let value = |variable| match CostKind::of_variable(variable) {
            Some(kind) => Some(BigInt::from(counts[kind])),
            None => Some(function.sizes[generics.sizes.iter().position(|(it, _)| *it == variable)?].1.into()),
        };
        if claim.condition.evaluate(value) == Some(true) {
            return None;
        }
        let kinds = CostKind::ALL.into_iter().filter(|kind| claim.condition.polynomial().contains(kind.variable()));
        let found: Vec<_> = kinds.clone().map(|kind| format!("{} = {}", kind.spelling(), counts[kind])).collect();
        let side = |side: &sizes::Polynomial| side.evaluate(value).unwrap_or_default();
        let would_need =
            format!("this would need {} {} {}", side(&claim.left), claim.relation.symbol(), side(&claim.right));
        let mut error = Diagnostic::new(Code::Cost, format!("`{}` does not keep its claim on its cost", function.name))
            .label(claim.span, would_need)
            .note(match sizes(function) {
                Some(sizes) => format!("{lead} {sizes}, where {}", found.join(" and ")),
                None => format!("it has {}", found.join(" and ")),
            });
        if function.parameters.iter().any(|it| it.ty.holds_function()) {
            error = error.note("its cost includes the calls of the functions that it is given");
        }
        for kind in kinds.filter(|_| generics.has_variables()) {
            let formula = self.spell(id.0, kind);
            error.notes.extend(formula.map(|formula| format!("in general, {} = {formula}", kind.spelling())));
        }
        Some(error.hint("do less work, loosen the claim, or rule these sizes out with a condition"))
    }
}

fn own_sizes(definition: &Definition) -> Vec<Formula> {
    (0..definition.generics.sizes.len()).map(Formula::parameter).collect()
}
