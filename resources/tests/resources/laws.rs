//! Every instance is an ordered semiring, and every measure keeps sums, products and joins.

use proptest::prelude::*;
use resources::semiring::{AtLeast, AtMost, Exact, Interval, Level, Measure, Schedule, Semiring, Stage, Usage};
use sizes::{Polynomial, Variable};

fn polynomial() -> impl Strategy<Value = Polynomial> {
    let [n, m] = [0, 1].map(|number| Polynomial::variable(Variable(number)));
    let mixed = [0..3_i64, 0..3, 0..2, 0..2].prop_map(move |[a, b, c, d]| &n * &m * d + &n * b + &m * c + a);
    prop_oneof![(0..3).prop_map(Polynomial::from), mixed]
}

fn count() -> impl Strategy<Value = Option<Polynomial>> {
    proptest::option::weighted(0.85, polynomial())
}

fn interval() -> impl Strategy<Value = Interval> {
    (polynomial(), count()).prop_map(|(least, more)| match more {
        Some(more) => Interval::between(least.clone(), least + more),
        None => Interval::at_least(least),
    })
}

fn usage() -> impl Strategy<Value = Usage> {
    proptest::sample::select(&Usage::ALL[..])
}

fn level() -> impl Strategy<Value = Level> {
    proptest::sample::select(&[Level::Nowhere, Level::Secret, Level::Caller, Level::Public][..])
}

fn schedule() -> impl Strategy<Value = Schedule> {
    let stage = [0..=4_u64, 0..=4].prop_map(|[a, b]| Stage::of(a.min(b)..a.max(b), 4).unwrap());
    prop_oneof![9 => proptest::collection::vec(stage, 0..4).prop_map(Schedule::from_iter), 1 => Just(Schedule::ANY)]
}

fn holds_the_laws<S: Semiring>([a, b, c]: [S; 3]) {
    assert_eq!(a.plus(&b), b.plus(&a));
    assert_eq!(a.plus(&b).plus(&c), a.plus(&b.plus(&c)));
    assert_eq!(a.plus(&S::zero()), a);
    assert_eq!(a.times(&b).times(&c), a.times(&b.times(&c)));
    assert_eq!([a.times(&S::one()), S::one().times(&a)], [a.clone(), a.clone()]);
    assert_eq!([a.times(&S::zero()), S::zero().times(&a)], [S::zero(), S::zero()]);
    assert_eq!(a.times(&b.plus(&c)), a.times(&b).plus(&a.times(&c)));
    assert_eq!(b.plus(&c).times(&a), b.times(&a).plus(&c.times(&a)));

    let upper = a.join(&b);
    assert_eq!(upper, b.join(&a));
    assert_eq!(upper.join(&c), a.join(&b.join(&c)));
    assert!(a.is_within(&a) && a.is_within(&upper) && upper.is_within(&a.widen(&b)));
    assert!(a.plus(&c).is_within(&upper.plus(&c)));
    assert!(a.times(&c).is_within(&upper.times(&c)) && c.times(&a).is_within(&c.times(&upper)));
}

/// Measuring first and then combining allows at least what measuring the combination does.
fn measures_soundly<S: Measure>(a: &Interval, b: &Interval) {
    let of = |count: &Interval| S::of(count, Level::Public);
    assert_eq!([S::of(&Interval::zero(), Level::Nowhere), of(&Interval::one())], [S::zero(), S::one()]);
    assert!(of(&a.plus(b)).is_within(&of(a).plus(&of(b))));
    assert!(of(&a.times(b)).is_within(&of(a).times(&of(b))));
    assert!(of(a).join(&of(b)).is_within(&of(&a.join(b))));
}

macro_rules! laws {
    ($($name:ident: $grade:expr;)*) => {
        proptest! { $(
            #[test]
            fn $name(grades in [$grade, $grade, $grade]) {
                holds_the_laws(grades);
            }
        )* }
    };
}

laws! {
    exact_counts: count().prop_map(Exact);
    upper_bounds: count().prop_map(AtMost);
    lower_bounds: count().prop_map(AtLeast);
    intervals: interval();
    usages: usage();
    levels: level();
    schedules: schedule();
    products: (usage(), level());
    products_with_counts: (interval(), level());
}

proptest! {
    #[test]
    fn measures(a in interval(), b in interval()) {
        measures_soundly::<Exact>(&a, &b);
        measures_soundly::<AtMost>(&a, &b);
        measures_soundly::<AtLeast>(&a, &b);
        measures_soundly::<(Usage, Level)>(&a, &b);
        measures_soundly::<Schedule>(&a, &b);
    }

    #[test]
    fn a_join_bounds_both_counts_at_every_size(a in polynomial(), b in polynomial(), sizes in [1..9, 1..9]) {
        // Counts such as `n - 1` have negative terms.
        let lowered = |count: Polynomial| count.substitute(|variable| Some(Polynomial::variable(variable) - 1));
        let (a, b) = (lowered(a), lowered(b));
        let at = |count: &Polynomial| count.evaluate(|variable| Some(sizes[variable.0 as usize])).unwrap();
        let Interval { least, most } = Interval::exactly(a.clone()).join(&Interval::exactly(b.clone()));
        let (least, most) = (at(&least.0.unwrap()), at(&most.0.unwrap()));
        prop_assert!(least >= 0.into() && least <= at(&a).min(at(&b)) && most >= at(&a).max(at(&b)));
    }
}
