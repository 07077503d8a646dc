//! The errors of the elementary functions on `f32`, against `libm` on `f64`. `--nocapture` shows the figures.

use std::f64::consts::FRAC_PI_2;

use dsl::interpreter::Machine;
use dsl::value::Value;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::programs::compile;

/// How many arguments are drawn from each distribution, unless `SNUG_SAMPLES` says otherwise.
const SAMPLES: usize = 10_000;

/// Zeros, the ends of the ranges, what `pow` treats apart, and an angle within 2e-9 of a multiple of a quarter turn.
/// Each is also tried negated.
const SPECIAL: [f32; 15] = [
    0.0,
    1e-45,
    f32::MIN_POSITIVE,
    0.5,
    0.99999994,
    1.0,
    1.0000001,
    2.0,
    3.0,
    16777215.0,
    16777216.0,
    7.729179e28,
    f32::MAX,
    f32::INFINITY,
    f32::NAN,
];

struct Random(TestRng);

impl Random {
    fn any(&mut self) -> f32 {
        f32::from_bits(self.0.next_u32())
    }

    fn between(&mut self, low: f64, high: f64) -> f32 {
        (low + (high - low) * f64::from(self.0.next_u32()) / f64::from(u32::MAX)) as f32
    }

    /// An angle next to a multiple of a quarter turn, where reducing it cancels the most bits.
    fn near_quarter_turn(&mut self) -> f32 {
        (f64::from(self.between(0.0, 16.0).exp2().floor()) * FRAC_PI_2) as f32
    }

    /// Arguments of `pow` whose result is within range or just outside it.
    fn power_of(&mut self, base: f32) -> (f32, f32) {
        (base, self.between(-152.0, 130.0) / base.log2())
    }
}

type Distribution = fn(&mut Random) -> (f32, f32);

/// In units of the last place of the exact result. A NaN, an infinity and the sign of a zero must be right.
fn error(computed: f32, exact: f64) -> f64 {
    let rounded = exact as f32;
    if rounded.is_nan() || computed.is_nan() {
        return if rounded.is_nan() && computed.is_nan() { 0.0 } else { f64::INFINITY };
    }
    if computed.is_sign_negative() != rounded.is_sign_negative() || exact == 0.0 && computed != 0.0 {
        return f64::INFINITY;
    }
    let bounded = |value: f64| value.abs().min(2f64.powi(128));
    let last_place = 2f64.powi(libm::ilogb(exact).clamp(-126, 127) - 23);
    (bounded(computed.into()) - bounded(exact)).abs() / last_place
}

/// `call` is Snug code over `a` and `b`.
fn check(call: &str, exact: fn(f64, f64) -> f64, bound: f64, distributions: &[Distribution]) {
    let program = compile(&format!("export fn top(a: f32, b: f32) -> f32 {{ {call} }}"));
    let mut machine = Machine::new(&program, program.exports[0]);
    let mut random = Random(TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let samples =
        std::env::var("SNUG_SAMPLES").map_or(SAMPLES, |count| count.parse().expect("SNUG_SAMPLES is a number"));
    let special = SPECIAL.into_iter().flat_map(|value| [value, -value]);
    let pairs = special.clone().flat_map(|a| special.clone().map(move |b| (a, b)));
    let anything: Distribution = |random| (random.any(), random.any());
    let drawn = distributions.iter().chain([&anything]).flat_map(|draw| std::iter::repeat_n(draw, samples));
    let errors = pairs.chain(drawn.map(|draw| draw(&mut random))).map(|(a, b)| {
        let Ok(Value::F32(computed)) = machine.step(&[Value::F32(a), Value::F32(b)]) else {
            panic!("{call} gives no float")
        };
        (error(computed, exact(a.into(), b.into())), a, b)
    });
    let (worst, a, b) = errors.max_by(|first, second| first.0.total_cmp(&second.0)).expect("there are samples");
    println!("{call}: {worst:.2} ulp at a = {a:e}, b = {b:e}");
    assert!(worst <= bound);
}

const ANGLES: &[Distribution] = &[
    |random| (random.between(-7.0, 7.0), 0.0),
    |random| (random.between(0.0, 400.0), 0.0),
    |random| (random.near_quarter_turn(), 0.0),
];

#[test]
fn sin() {
    check("sin(a)", |a, _| libm::sin(a), 2.0, ANGLES);
}

#[test]
fn cos() {
    check("cos(a)", |a, _| libm::cos(a), 2.0, ANGLES);
}

#[test]
fn tan() {
    check("tan(a)", |a, _| libm::tan(a), 4.0, ANGLES);
}

#[test]
fn atan2() {
    check("atan2(a, b)", libm::atan2, 2.0, &[|random| (random.between(-1.0, 1.0), random.between(-1.0, 1.0))]);
}

#[test]
fn exp() {
    check(
        "exp(a)",
        |a, _| libm::exp(a),
        1.5,
        &[|random| (random.between(-105.0, 90.0), 0.0), |random| (random.between(-1.0, 1.0), 0.0)],
    );
}

#[test]
fn log() {
    check(
        "log(a)",
        |a, _| libm::log(a),
        1.5,
        &[|random| (random.between(0.0, 4.0), 0.0), |random| (random.between(0.99, 1.01), 0.0)],
    );
}

#[test]
fn tanh() {
    check(
        "tanh(a)",
        |a, _| libm::tanh(a),
        1.5,
        &[|random| (random.between(-10.0, 10.0), 0.0), |random| (random.between(0.0, 1.0), 0.0)],
    );
}

#[test]
fn pow() {
    let near_one: Distribution = |random| {
        let base = random.between(0.7, 1.5);
        random.power_of(base)
    };
    let any_base: Distribution = |random| {
        let base = random.any().abs();
        random.power_of(base)
    };
    check(
        "pow(a, b)",
        libm::pow,
        1.5,
        &[near_one, any_base, |random| (random.between(-10.0, 10.0), random.between(-30.0, 30.0).round())],
    );
}
