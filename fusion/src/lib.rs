//! From a concrete program to tuned loops.
//!
//! [`specialise`] turns the program into a dataflow [`graph`], the [`passes`] fuse and tune that, and [`schedule`]
//! lays it out as [`loops`]. Nothing here knows how C is spelled.

mod graph;
pub mod layout;
mod linear;
pub mod loops;
mod machine;
mod passes;
pub mod reasons;
pub mod scalar;
mod schedule;
mod specialise;

use std::fmt::Display;

use dsl::core::concrete;
use dsl::diagnostic::Diagnostic;
use dsl::source::Sources;
use resources::timing::Impossible;

use graph::Program;
use loops::Module;
pub use machine::Machine;
use passes::vectorise::Effort;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Float {
    /// IEEE 754 in source order.
    #[default]
    Exact,
    /// Sums may be reordered, multiply and add fused, and subnormals flushed.
    Fast,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Optimize {
    #[default]
    Speed,
    /// No loop is unrolled, split or vectorised.
    Size,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Without it every `map` is stored, and nothing is tuned.
    pub fuse: bool,
    pub float: Float,
    pub optimize: Optimize,
    pub machine: Machine,
}

type Pass<Stage> = (&'static str, fn(&mut Stage, &Options));

/// These make the code both smaller and faster.
const FUSION_PASSES: &[Pass<Program>] = &[
    ("absent", |program, _| passes::absent::remove(program)),
    ("fuse", |program, _| passes::fuse::fuse(program)),
    ("merge", |program, _| {
        if passes::merge::merge(program) {
            passes::fuse::fuse(program);
        }
    }),
    ("follow", |program, options| {
        if passes::follow::follow(program, options) {
            passes::fuse::fuse(program);
        }
    }),
    ("choices", |program, _| passes::choices::avoid_copies(program)),
    ("widen", |program, _| passes::widen::widen_late(program)),
    ("offsets", |program, _| passes::constants::fold_offsets(program)),
    ("tables", passes::constants::tabulate),
    ("words", passes::products::multiply_words),
    ("narrow", passes::narrow::narrow),
    ("nest", |program, _| passes::seams::nest(program)),
    ("roll", |program, _| passes::roll::roll(program)),
    ("settle", |program, _| passes::fuse::settle(program)),
];

/// These buy speed with code.
const TUNING_PASSES: &[Pass<Program>] = &[
    ("seams", |program, _| passes::seams::split(program)),
    ("unroll", |program, _| passes::unroll::unroll_short_loops(program)),
    ("registers", |program, _| passes::registers::carry_in_registers(program)),
    ("vectorise", |program, options| passes::vectorise::vectorise(program, options, Effort::Plain)),
    ("products", passes::products::multiply_wide),
    ("repack", |program, _| passes::fuse::fuse(program)),
    ("shifts", passes::products::shift_delays),
    ("delays", passes::products::pair_delays),
    ("reduce", |program, options| passes::vectorise::reduce(program, options, Effort::Plain)),
    ("gather", |program, options| {
        passes::vectorise::vectorise(program, options, Effort::Full);
        passes::vectorise::reduce(program, options, Effort::Full);
    }),
    ("contract", passes::vectorise::contract),
    ("high", passes::products::multiply_high),
    ("digits", passes::products::multiply_digits),
    ("scaled", passes::scaled::shift_terms),
    ("columns", |program, _| passes::columns::interleave(program)),
    ("tile", |program, options| passes::tile::tile(program, options.machine)),
];

const LOOP_PASSES: &[Pass<Module>] = &[
    ("overlap", |module, _| loops::overlap::overlap(module)),
    ("order", |module, _| loops::order::order(module)),
    ("cursors", |module, _| loops::cursors::introduce(module)),
    ("tidy", |module, _| loops::tidy::tidy(module)),
    ("loops", |module, _| loops::scratch::share(module)),
];

/// The names that [`compile`] gives its observer, in order.
pub fn stages() -> impl Iterator<Item = &'static str> {
    let (graph, loops) =
        (FUSION_PASSES.iter().chain(TUNING_PASSES).map(|pass| pass.0), LOOP_PASSES.iter().map(|pass| pass.0));
    ["specialise"].into_iter().chain(graph).chain(["schedule"]).chain(loops)
}

/// Compiles the exports of `source`. `observe` sees the program after each of the [`stages`].
///
/// # Panics
/// If a pass breaks an invariant, which is a fault in the compiler.
pub fn compile(
    source: &concrete::Program,
    sources: &Sources,
    options: &Options,
    observe: &mut dyn FnMut(&str, &dyn Display),
) -> Result<Module, Diagnostic> {
    graph::limit::enforced(|| run_passes(source, sources, options, observe))
}

fn run_passes(
    source: &concrete::Program,
    sources: &Sources,
    options: &Options,
    observe: &mut dyn FnMut(&str, &dyn Display),
) -> Result<Module, Diagnostic> {
    let mut after = |stage: &str, printed: &dyn Display, verdict: Result<(), String>| {
        observe(stage, printed);
        verdict.unwrap_or_else(|fault| panic!("after `{stage}`, {fault}"));
    };
    let mut program = specialise::specialise(source, sources, options)?;
    after("specialise", &program, program.verify());
    let tuning = TUNING_PASSES.iter().filter(|_| options.optimize == Optimize::Speed);
    for (stage, pass) in FUSION_PASSES.iter().chain(tuning).filter(|_| options.fuse) {
        let roots = program.roots();
        pass(&mut program, options);
        // Nodes never change, so the same roots are the same graph.
        after(stage, &program, if program.roots() == roots { Ok(()) } else { program.verify() });
    }
    program.drop_unread_state();
    let mut module = schedule::schedule(program, source, options);
    after("schedule", &module, module.verify());
    for (stage, pass) in LOOP_PASSES {
        pass(&mut module, options);
        after(stage, &module, module.verify());
    }
    for export in module.exports.iter().filter(|_| !module.units.is_empty()) {
        if let Some(fault) = module.timeline(export).err().filter(|fault| *fault != Impossible::TooLong) {
            panic!("in {}, {fault}", export.signature.name);
        }
    }
    Ok(module)
}
