//! Schedules: multisets of stages, after section 3 of Ghica and Smith's paper.
//!
//! Time is relative. A [`Stage`] maps the unit interval onto a part of itself, so "in this part of that part" is the
//! product of two maps. A [`Schedule`] has a stage for each use. Sums put uses together, and in a product every use of
//! the right side happens within every use of the left.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use num_rational::BigRational;

use super::{Interval, Level, Measure, Semiring};

/// The contractive affine map `t ↦ scale·t + phase`. Stages sort by when they start.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stage {
    phase: BigRational,
    scale: BigRational,
}

impl Stage {
    /// All of the time.
    pub fn whole() -> Self {
        Self::of(0..1, 1).expect("it fits")
    }

    /// The moments `part` of a time that lasts for `duration`, if they lie within it.
    pub fn of(part: Range<u64>, duration: u64) -> Option<Self> {
        let fraction = |moments: u64| BigRational::new(moments.into(), duration.into());
        (part.start <= part.end && part.end <= duration && duration > 0)
            .then(|| Self { phase: fraction(part.start), scale: fraction(part.end - part.start) })
    }

    /// `inner`, taken as a part of this stage.
    pub fn times(&self, inner: &Self) -> Self {
        Self { phase: &self.scale * &inner.phase + &self.phase, scale: &self.scale * &inner.scale }
    }

    fn end(&self) -> BigRational {
        &self.phase + &self.scale
    }

    /// Strictly first in, first out: it starts before `later` starts, and ends before `later` ends.
    pub fn precedes(&self, later: &Self) -> bool {
        self.phase < later.phase && self.end() < later.end()
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "({}, {})", self.scale, self.phase)
    }
}

/// How many uses there are in each stage. A greater schedule has more of them, and `None` allows any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Schedule(Option<BTreeMap<Rc<Stage>, u64>>);

/// Why a schedule is no pipeline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Clash {
    /// Two uses start together, or the later one does not end later.
    Order(Box<[Stage; 2]>),
    /// This use starts while the unit is full.
    Depth(Box<Stage>),
    Unbounded,
}

impl Schedule {
    pub const ANY: Self = Self(None);

    /// A count that overflows allows anything.
    fn with(self, uses: impl IntoIterator<Item = (Rc<Stage>, Option<u64>)>) -> Self {
        let add = |mut all: BTreeMap<_, u64>, (stage, count): (_, Option<u64>)| {
            let sum = all.entry(stage).or_default();
            *sum = sum.checked_add(count?)?;
            Some(all)
        };
        Self(self.0.and_then(|all| uses.into_iter().filter(|(_, count)| *count != Some(0)).try_fold(all, add)))
    }

    /// The number of uses.
    pub fn size(&self) -> Option<u64> {
        self.0.as_ref()?.values().try_fold(0, |sum: u64, &count| sum.checked_add(count))
    }

    /// The pipeline condition: the stages are strictly first in, first out, and at most `depth` are under way at once.
    /// Gives them in that order.
    pub fn pipeline(&self, depth: u32) -> Result<Vec<&Stage>, Clash> {
        let uses = self.0.as_ref().ok_or(Clash::Unbounded)?;
        let stages: Vec<&Stage> =
            uses.iter().flat_map(|(stage, &count)| vec![&**stage; count.min(2) as usize]).collect();
        if let Some(pair) = stages.windows(2).find(|pair| !pair[0].precedes(pair[1])) {
            return Err(Clash::Order(Box::new([pair[0].clone(), pair[1].clone()])));
        }
        match stages.iter().zip(stages.iter().skip(depth as usize)).find(|(old, new)| new.phase < old.end()) {
            Some((_, &new)) => Err(Clash::Depth(Box::new(new.clone()))),
            None => Ok(stages),
        }
    }
}

impl FromIterator<Stage> for Schedule {
    fn from_iter<I: IntoIterator<Item = Stage>>(stages: I) -> Self {
        Self::zero().with(stages.into_iter().map(|stage| (stage.into(), Some(1))))
    }
}

impl Semiring for Schedule {
    fn zero() -> Self {
        Self(Some(BTreeMap::new()))
    }

    fn one() -> Self {
        Self::from_iter([Stage::whole()])
    }

    fn plus(&self, other: &Self) -> Self {
        let Some(others) = &other.0 else { return Self::ANY };
        self.clone().with(others.iter().map(|(stage, &count)| (stage.clone(), Some(count))))
    }

    fn times(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Some(outer), Some(inner)) => Self::zero().with(outer.iter().flat_map(|(stage, count)| {
                inner.iter().map(move |(part, &each)| (stage.times(part).into(), count.checked_mul(each)))
            })),
            _ if *self == Self::zero() || *other == Self::zero() => Self::zero(),
            _ => Self::ANY,
        }
    }

    fn join(&self, other: &Self) -> Self {
        let (Some(mut all), Some(others)) = (self.0.clone(), &other.0) else { return Self::ANY };
        for (stage, &count) in others {
            let most = all.entry(stage.clone()).or_default();
            *most = count.max(*most);
        }
        Self(Some(all))
    }

    fn widen(&self, grown: &Self) -> Self {
        if grown.is_within(self) { self.clone() } else { Self::ANY }
    }
}

impl Measure for Schedule {
    /// Uses of which only the number is known may each take all of the time.
    fn of(count: &Interval, _: Level) -> Self {
        let most = count.most.0.as_ref().and_then(|most| u64::try_from(most.as_i64()?).ok());
        Self::zero().with([(Stage::whole().into(), most)])
    }

    fn during(stage: &Stage) -> Self {
        Self::from_iter([stage.clone()])
    }
}
