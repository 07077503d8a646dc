//! Generated programs: the C of each must give the interpreter's bits, tick after tick.
//!
//! A program that is refused, a panic, a warning from the C compiler and a sanitizer's report are faults too. A failing
//! program is shrunk, and printed with its seed as a file for `tests/programs/`.
//!
//! | `SNUG_GENERATED_…` | Default | |
//! |---|---|---|
//! | `COUNT`, `SEED` | `210`, `0` | How many programs, and the first one's seed |
//! | `TARGETS` | `host,unfused,cortex-m0,cortex-m4,cortex-m55` | `unfused` is the host with `--no-fuse` |
//! | `CC` | `gcc,clang` | Or a compiler's path. Each build takes one of the list |
//! | `CFLAGS` | `-O0,-O1,-O2,-O3,-Os` | Likewise |
//! | `SCRATCH` | `stack,static,caller` | Likewise |
//! | `FLOAT` | `exact` | Likewise. With `fast`, programs that use floats are run but not compared |
//! | `SHRINK` | `3` | How many different faults are shrunk |

mod generate;
mod program;
mod random;
mod settings;
mod shrink;
mod trial;
mod values;

use std::collections::BTreeMap;

use program::Program;
use settings::Build;
use trial::{Case, Fault, Stage};

/// How many programs share a build.
const BATCH: usize = 30;
/// The run ends with the batch that reaches this many.
const MOST_FAILURES: usize = 20;
/// As much as the command gives the compiler.
const STACK_BYTES: usize = 512 << 20;

#[test]
fn compiled_programs_agree_with_the_interpreter() {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(Hunt::run).expect("a thread");
    let hunt = thread.join().expect("the hunt ends");
    assert!(hunt.failures == 0, "{} failures, printed above", hunt.failures);
}

#[derive(Default)]
struct Hunt {
    /// By target.
    agreements: BTreeMap<String, usize>,
    failures: usize,
    shrunk: Vec<Fault>,
}

impl Hunt {
    fn run() -> Hunt {
        let mut hunt = Hunt::default();
        let seeds = settings::seeds();
        for first in seeds.clone().step_by(BATCH) {
            if hunt.failures < MOST_FAILURES {
                hunt.try_batch((first..seeds.end).take(BATCH).map(generate::program), &Build::for_each_target(first));
            }
        }
        hunt
    }

    fn try_batch(&mut self, programs: impl Iterator<Item = Program>, builds: &[Build]) {
        let mut cases = Vec::new();
        for program in programs {
            match Case::interpret(program.clone()) {
                Ok(case) => cases.push(case),
                Err(fault) => self.report(&[&program], fault, &builds[0]),
            }
        }
        for build in builds {
            let mut agreements = cases.len();
            for (range, fault) in trial::faults(&cases, build, Stage::Comparing) {
                agreements -= range.len();
                self.report(&cases[range].iter().map(|case| &case.program).collect::<Vec<_>>(), fault, build);
            }
            *self.agreements.entry(build.target.clone()).or_default() += agreements;
        }
        println!("// Programs that agree so far: {:?}", self.agreements);
    }

    fn report(&mut self, programs: &[&Program], fault: Fault, build: &Build) {
        self.failures += 1;
        let (first, last) = (programs[0].seed, programs[programs.len() - 1].seed);
        println!(
            "\n// {:?} fails with SNUG_GENERATED_SEED={first} SNUG_GENERATED_COUNT={}{build}",
            fault.stage,
            last - first + 1
        );
        show(&fault);
        let is_known = fault.stage < Stage::Running && self.shrunk.iter().any(|known| known.resembles(&fault));
        if let ([program], false) = (programs, is_known || self.shrunk.len() >= settings::most_shrunk()) {
            let (smaller, text) = minimise(program, fault.clone(), build);
            println!("// Shrunk:");
            show(&smaller);
            println!("{text}");
            self.shrunk.push(fault);
        }
    }
}

fn show(fault: &Fault) {
    fault.detail.lines().take(5).for_each(|line| println!("// {line:.200}"));
}

/// The fault of a smaller program, and that program as a test.
fn minimise(program: &Program, mut fault: Fault, build: &Build) -> (Fault, String) {
    let shrunk = shrink::shrink(program.clone(), |candidates| {
        let (position, found) = first_with(&fault, candidates, build)?;
        fault = found;
        Some(position)
    });
    let text = Case::interpret(shrunk.clone()).map_or_else(|_| shrunk.source(""), |case| case.as_test());
    (fault, text)
}

fn first_with(fault: &Fault, programs: &[Program], build: &Build) -> Option<(usize, Fault)> {
    let mut interpreted = programs.iter().cloned().map(Case::interpret).enumerate();
    if fault.stage <= Stage::Interpreting {
        return interpreted.find_map(|(at, case)| Some((at, case.err().filter(|found| found.resembles(fault))?)));
    }
    let (positions, cases): (Vec<_>, Vec<_>) = interpreted.filter_map(|(at, case)| Some((at, case.ok()?))).unzip();
    let mut faults = trial::faults(&cases, build, fault.stage);
    let (range, found) = faults.find(|(range, found)| range.len() == 1 && found.resembles(fault))?;
    Some((positions[range.start], found))
}
