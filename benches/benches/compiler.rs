//! How long the compiler takes: stage by stage on two filters, to emit a recursive FFT, and to check long programs.

use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use snug::Compiler;

const FOLDER: &str = env!("CARGO_TARGET_TMPDIR");

/// Each stage with its passes, and whether it needs the back end.
const STAGES: [(&str, &[&str], bool); 3] =
    [("parsing", &["parse"], false), ("inference", &["infer"], false), ("emission", &["fuse", "emit"], true)];

fn filters(criterion: &mut Criterion) {
    for (name, block) in [("fir_q15", 64), ("fir_q15", 1_000_000), ("fir_f32", 64), ("fir_f32", 1_000_000)] {
        let compiler = Compiler::new(benches::filter(Path::new(FOLDER), name, block)).target("cortex-m4");
        let mut group = criterion.benchmark_group(format!("{name}, block of {block}"));
        for (stage, passes, emits) in STAGES {
            let time = || {
                let timings = compiler.time_passes(emits).unwrap();
                let time_of = |pass| timings.iter().find(|(name, _)| name == pass).expect("the pass ran").1;
                passes.iter().map(time_of).sum::<Duration>()
            };
            group.bench_function(stage, |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| time()).sum()));
        }
        group.bench_function("source to C", |bencher| bencher.iter(|| compiler.emit().unwrap()));
        group.finish();
    }
}

fn recursion(criterion: &mut Criterion) {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/programs/fft.snug");
    let compiler = Compiler::new(path).target("cortex-m4").define("N", 4096);
    let emit = |bencher: &mut criterion::Bencher| bencher.iter(|| compiler.emit().unwrap());
    criterion.bench_function("recursive FFT of 4096 points/source to C", emit);
}

fn kernels(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("source to C for the cortex-m4");
    for kernel in benches::KERNELS.iter().filter(|kernel| !kernel.needs_data()) {
        let compiler = Compiler::new(kernel.path()).target("cortex-m4");
        group.bench_function(kernel.name, |bencher| bencher.iter(|| compiler.emit().unwrap()));
    }
    group.finish();
}

fn long_programs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("check");
    group.sampling_mode(SamplingMode::Flat);
    for lines in [10_000, 100_000] {
        let compiler = Compiler::new(benches::long_program(Path::new(FOLDER), lines));
        group.throughput(Throughput::Elements(lines as u64));
        group.bench_function(format!("{lines} lines"), |bencher| bencher.iter(|| compiler.check().unwrap()));
    }
    group.finish();
}

criterion_group! {
    name = compiler;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = filters, kernels, recursion, long_programs
}
criterion_main!(compiler);
