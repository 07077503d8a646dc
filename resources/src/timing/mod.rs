//! When each use of a pipelined unit starts and ends, and how short a step can be.
//!
//! A step is some [`Work`]: the order in which one processor starts and finishes its calls. Inference has two parts:
//!
//! 1. With that order fixed, the pipeline condition only says that one moment is so many cycles after another. The
//!    `clock` finds the least solution. Its last moment is the shortest step, in absolute time.
//! 2. As a part of that step each use is a [`Stage`]. The engine sums them to a [`Schedule`] for each unit, as it sums
//!    any other grade, and that schedule must be a pipeline.

mod clock;

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use dsl::core::Pipeline;
use dsl::source::Span;
use index_vec::{IndexVec, index_vec};

use crate::constraints::{self, Derivation, Exit, Root, Rule, Scope, ScopeId, ScopeKind, System, Uses, Way};
use crate::semiring::{Clash, Interval, Level, Schedule, Semiring, Stage};
use crate::solve;

#[derive(Clone, Copy, Debug)]
pub struct Unit {
    pub pipeline: Pipeline,
    /// How long starting a call keeps the processor, and so does finishing one whose result is ready.
    pub cycles: u32,
}

/// A unit goes by its position.
#[derive(Clone, Debug)]
pub enum Work {
    Start(usize, Span),
    /// Waits for the unit's oldest call.
    Finish(usize),
    Repeat(u64, Rc<[Work]>),
    /// The one that ends later counts.
    Either(Rc<[Work]>, Rc<[Work]>),
}

#[derive(Clone, Debug)]
pub struct Timeline {
    /// The shortest step.
    pub cycles: u64,
    /// One for each unit.
    pub lanes: Vec<Lane>,
}

#[derive(Clone, Debug)]
pub struct Lane {
    pub calls: u64,
    pub most_in_flight: usize,
    /// In order. Of a place in the source that makes many, only the first and the last few are here.
    pub uses: Vec<Use>,
    /// The stages of those.
    pub schedule: Schedule,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    /// How many calls the unit has had before it.
    pub number: u64,
    /// From its start until its result is taken.
    pub cycles: Range<u64>,
    pub span: Span,
}

/// Why a step has no timeline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Impossible {
    Overfull(usize),
    NothingToFinish(usize),
    Unfinished(usize),
    NoPipeline(usize, Clash),
    /// The step has more cycles than can be counted.
    TooLong,
}

impl fmt::Display for Impossible {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Impossible::Overfull(unit) => write!(f, "unit {unit} is started while it is full"),
            Impossible::NothingToFinish(unit) => write!(f, "unit {unit} is waited for while it is idle"),
            Impossible::Unfinished(unit) => write!(f, "unit {unit} is left with a call in flight"),
            Impossible::NoPipeline(unit, clash) => write!(f, "the schedule of unit {unit} is no pipeline: {clash:?}"),
            Impossible::TooLong => f.write_str("a step has too many cycles to count"),
        }
    }
}

pub fn infer(units: &[Unit], step: &[Work]) -> Result<Timeline, Impossible> {
    let mut timeline = clock::earliest(units, step)?;
    for (position, (lane, unit)) in timeline.lanes.iter_mut().zip(units).enumerate() {
        lane.schedule = schedule(&lane.uses, timeline.cycles);
        lane.schedule.pipeline(unit.pipeline.depth).map_err(|clash| Impossible::NoPipeline(position, clash))?;
    }
    Ok(timeline)
}

/// The grade of a unit: it is called once in each of as many scopes as it has uses.
fn schedule(uses: &[Use], step: u64) -> Schedule {
    let home = ScopeId::new(0);
    let mut scopes = index_vec![Scope { parent: home, kind: ScopeKind::Repeat(Interval::one()) }];
    let called = Rc::new(Exit { count: Interval::one(), level: Level::Public, way: Way::Called });
    let constraint = |one: &Use| {
        let stage = Stage::of(one.cycles.clone(), step).expect("a use lies within its step");
        let scope = scopes.push(Scope { parent: home, kind: ScopeKind::During(Box::new(stage)) });
        constraints::Use { rule: Rule::Leaves(called.clone()), scope, span: one.span }
    };
    let mut nodes = IndexVec::new();
    let node = nodes.push(Uses { home, all: uses.iter().map(constraint).collect() });
    let mut systems = IndexVec::new();
    let (calls, inputs, claims) = Default::default();
    let system = systems.push(System { name: "step".into(), nodes, scopes, calls, inputs, claims });
    let derivation = Derivation { systems, roots: vec![Root { function: 0, system, parameters: Vec::new() }] };
    solve::least::<Schedule>(&derivation).map_or(Schedule::ANY, |solutions| solutions[0].grade(node))
}
