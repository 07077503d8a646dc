//! How long a call of each kernel's C takes on this computer, with fusion and without.

use std::time::{Duration, Instant};

use benches::{KERNELS, Translation, Trial, translate};
use criterion::{Criterion, criterion_group, criterion_main};
use embedded::{Session, Settings, Target, Toolchain, Workshop};
use snug::internals::Options;

/// So many that the tick's way through the pipes does not count.
const CALLS_A_TICK: u32 = 10_000;

fn kernels(criterion: &mut Criterion) {
    let workshop = Workshop::new(Toolchain::find(Target::Host, &Settings::default()).unwrap()).unwrap();
    for kernel in KERNELS.iter().filter(|kernel| !kernel.needs_data()) {
        let mut group = criterion.benchmark_group(kernel.name);
        for (name, no_fuse) in [("fused", false), ("unfused", true)] {
            // Built on first use, so that a filtered run builds only what it times.
            let mut running = None;
            group.bench_function(name, |bencher| {
                let (trial, session) = running.get_or_insert_with(|| {
                    let c = translate(&kernel.path(), &Options { no_fuse, ..Options::default() }).unwrap();
                    (Trial::new(&kernel.path()).unwrap(), start(&workshop, &c))
                });
                bencher.iter_custom(|calls| time(session, trial, calls));
            });
        }
        group.finish();
    }
}

/// Starts the harness, with its one call made into many.
fn start(workshop: &Workshop, c: &Translation) -> Session {
    let begin = "    snug_measure_begin();";
    assert!(c.harness.contains(begin), "the call follows this line");
    let harness = c.harness.replace(begin, &format!("for (int call = 0; call < {CALLS_A_TICK}; ++call)"));
    let objects = [&harness, &c.source].map(|text| workshop.compile_text("kernel.c", text).unwrap());
    workshop.start(&objects, None, Duration::from_secs(60)).unwrap()
}

fn time(session: &mut Session, trial: &Trial, calls: u64) -> Duration {
    let (ticks, start) = (calls.div_ceil(CALLS_A_TICK.into()), Instant::now());
    for _ in 0..ticks {
        session.send(trial.ticks[0].clone());
        session.receive(trial.result_bytes()).unwrap();
    }
    start.elapsed().mul_f64(calls as f64 / (ticks * u64::from(CALLS_A_TICK)) as f64)
}

criterion_group! {
    name = fusion;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800));
    targets = kernels
}
criterion_main!(fusion);
