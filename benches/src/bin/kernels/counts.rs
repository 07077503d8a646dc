//! Keeps Snug's kernels as quick as they were recorded, and within their sizes.

use benches::Result;
use fusion::Float;

use crate::bench::{Bench, Case};
use crate::ledger::Ledger;
use crate::parallel;

const FILE: &str = "counts.csv";
const GROWTH_PERCENT: u64 = 2;
const SCRATCH_LIMIT: u64 = 6000;

/// Modelled cycles, or instructions on a core without a model.
pub struct Count {
    key: [&'static str; 3],
    count: u64,
    /// The limits that the kernel passes.
    excesses: Vec<String>,
}

impl Count {
    pub fn new(case: &Case, float: Float, count: u64) -> Self {
        let float = if float == Float::Fast { "fast" } else { "exact" };
        Self { key: [case.kernel.name, case.core.name, float], count, excesses: Vec::new() }
    }
}

pub fn measure(bench: &Bench) -> Result<Vec<Count>> {
    let cases = bench.cases();
    let exact = cases.iter().filter(|case| case.has_exact_count()).map(|case| (case, Float::Exact));
    let builds: Vec<_> = cases.iter().map(|case| (case, Float::Fast)).chain(exact).collect();
    parallel::map(&builds, |&(case, float)| case.blame("Snug", measure_one(case, float))).into_iter().collect()
}

fn measure_one(case: &Case, float: Float) -> Result<Count> {
    let (build, scratch) = case.snug(float)?;
    let mut count = Count::new(case, float, case.count(&build)?);
    count.excesses.extend(excess("code and tables", case.footprint(&build)?.flash, case.kernel.flash_limit));
    count.excesses.extend(excess("scratch", scratch, SCRATCH_LIMIT).filter(|_| case.kernel.needs_data()));
    Ok(count)
}

fn excess(what: &str, bytes: u64, limit: u64) -> Option<String> {
    (bytes > limit).then(|| format!("{bytes} bytes of {what}, where {limit} are allowed"))
}

pub fn record(counts: &[Count]) -> Result<()> {
    let mut ledger = Ledger::open(FILE)?;
    counts.iter().for_each(|Count { key, count, .. }| ledger.set(key, &[&count.to_string()]));
    ledger.save()
}

pub fn check(bench: &Bench) -> Result<()> {
    let (ledger, counts) = (Ledger::open(FILE)?, measure(bench)?);
    let mut failures = 0;
    for Count { key, count, excesses } in &counts {
        let faults: Vec<_> = growth(*count, ledger.number(key, 0)).into_iter().chain(excesses.clone()).collect();
        faults.iter().for_each(|fault| println!("{}: {fault}", key.join(", ")));
        failures += usize::from(!faults.is_empty());
    }
    println!("kernels: {} passed, {failures} failed", counts.len() - failures);
    if failures == 0 { Ok(()) } else { Err("a kernel is too slow or too large; `record` accepts a new count".into()) }
}

fn growth(count: u64, recorded: Option<u64>) -> Option<String> {
    let Some(recorded) = recorded else { return Some(format!("its count of {count} is not recorded")) };
    (100 * count > (100 + GROWTH_PERCENT) * recorded)
        .then(|| format!("its count grew from {recorded} to {count}, by more than {GROWTH_PERCENT}%"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_may_grow_by_two_percent_and_must_be_recorded() {
        let passes = |count, recorded| growth(count, recorded).is_none();
        assert!(passes(500, Some(1000)) && passes(1020, Some(1000)));
        assert!(!passes(1021, Some(1000)) && !passes(1, None));
    }
}
