//! Looks for sizes at which a generic definition breaks a claim.
//!
//! The polynomials say where to look: at sizes that fail a condition which could not be proved, and on both sides of
//! each compile-time `if`. After those come small sizes, which also serve where there are no polynomials, as in
//! recursion. A candidate counts only if its instance really has the fault.

use dsl::Trials;
use dsl::core::concrete::FunctionId;
use dsl::core::generic::{DefinitionId, Program};
use dsl::diagnostic::Diagnostic;
use sizes::{Condition, Facts, Polynomial, Variable};

use super::verdict::Verdict;
use crate::rules;

const SMALL_SIZES: [i32; 9] = [1, 2, 3, 4, 0, 5, 8, 9, 16];
const MOST_TRIALS: usize = 48;

/// The errors at the first sizes that refute a claim.
pub fn search(program: &Program, id: DefinitionId, trials: &mut Trials) -> Vec<Diagnostic> {
    let generics = &program.definitions[id].generics;
    let facts = Facts::new(generics.conditions.iter().map(|required| &required.condition));
    let (derivation, comparisons) = rules::derive_for_all_sizes(program, id);
    let unproved = match derivation.as_ref().ok().and_then(|derivation| Verdict::on(derivation, &facts).ok()) {
        Some(verdict) if verdict.is_doubtful == [false] => return Vec::new(),
        Some(verdict) => verdict.counts.into_iter().filter_map(|doubt| doubt.unproved).collect(),
        None => Vec::new(),
    };
    let variables: Vec<_> = generics.sizes.iter().map(|(variable, _)| *variable).collect();
    let mut tried = Vec::new();
    for wishes in wishes(&variables, &unproved, &comparisons) {
        let Some(sizes) = example(&facts, &wishes, &variables).filter(|sizes| !tried.contains(sizes)) else { continue };
        tried.push(sizes.clone());
        let errors = trials.instance(id, sizes).map(|instance| errors_at(trials, instance)).unwrap_or_default();
        if !errors.is_empty() || tried.len() == MOST_TRIALS {
            return errors;
        }
    }
    Vec::new()
}

fn errors_at(trials: &Trials, instance: FunctionId) -> Vec<Diagnostic> {
    let function = &trials.program().functions[instance];
    let errors = super::faults(trials.program(), instance).unwrap_or_default().into_iter();
    let with_sizes = |error: Diagnostic| match super::sizes(function) {
        Some(sizes) => error.note(format!("counterexample: `{}` with {sizes}", function.name)),
        None => error,
    };
    errors.map(with_sizes).collect()
}

/// Sets of conditions that interesting sizes meet, the most telling first.
fn wishes(variables: &[Variable], unproved: &[Condition], comparisons: &[Condition]) -> Vec<Vec<Condition>> {
    let at_least = |bound: i32| -> Vec<_> {
        variables.iter().map(|&variable| Condition::at_least(&variable.into(), &bound.into())).collect()
    };
    let mut failures: Vec<Vec<_>> = unproved.iter().filter_map(Condition::negated).map(|one| vec![one]).collect();
    failures.dedup();
    failures.truncate(MOST_TRIALS / 4);
    failures.push(Vec::new());
    let sides = comparisons.iter().take(MOST_TRIALS / 4).flat_map(|equal| {
        let difference = equal.polynomial();
        [equal.clone(), Condition::NonNegative(difference - 1), Condition::NonNegative(-difference - 1)]
    });
    let sides: Vec<_> = [Vec::new()].into_iter().chain(sides.map(|side| vec![side])).collect();

    let mut wishes = Vec::new();
    // Empty arrays make poor examples, so they come second.
    for (side, least) in sides.iter().flat_map(|side| [(side, 1), (side, 0)]) {
        wishes.extend(failures.iter().map(|failure| [&side[..], failure, &at_least(least)].concat()));
    }
    for size in SMALL_SIZES {
        wishes.push(at_least(size));
        for &variable in variables {
            let relation = if size == 0 { Condition::equal } else { Condition::at_least };
            wishes.push([at_least(size.min(1)), vec![relation(&variable.into(), &size.into())]].concat());
        }
    }
    wishes
}

/// Small sizes that the definition allows and that meet the `wishes`.
pub fn example(facts: &Facts, wishes: &[Condition], variables: &[Variable]) -> Option<Vec<usize>> {
    if variables.is_empty() {
        return Some(Vec::new());
    }
    let mut facts = facts.clone();
    wishes.iter().for_each(|wish| facts.assume(wish));
    let total: Polynomial = variables.iter().map(|&variable| Polynomial::variable(variable)).sum();
    let found = facts.counterexample(&Condition::less(&total, &0.into()))?;
    let size = |variable| found.get(variable).map_or(Some(0), |size| i32::try_from(size).ok()?.try_into().ok());
    variables.iter().map(size).collect()
}
