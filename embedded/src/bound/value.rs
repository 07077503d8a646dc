//! What is known of a word without running the program: `anchors + offset + scale * unknown`.
//!
//! A loop's counter is just an offset. A pointer is an offset from an anchor, so that it can be compared with another
//! into the same buffer, wherever that lies. Data is an unknown in an interval. An unknown has a name, so that what a
//! branch shows about it holds for all its copies and multiples.

use num_integer::Integer;

use super::anchors::Anchors;
use super::interval::{Interval, Sign};

/// An unknown with this name is like no other, not even itself.
pub const NAMELESS: u32 = 0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unknown {
    pub name: u32,
    pub interval: Interval,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Value {
    pub anchors: Anchors,
    offset: u32,
    scale: u32,
    unknown: Unknown,
    /// It comes from a word on the stack that a store to an unknown place may have hit.
    pub is_doubtful: bool,
}

/// The words `first + step * t` for each `t` from 0 to `last`.
#[derive(Clone, Copy)]
pub struct Progression {
    pub first: u32,
    pub step: u32,
    pub last: u32,
}

impl Progression {
    fn extent(self) -> u64 {
        u64::from(self.step) * u64::from(self.last)
    }

    pub fn words(self) -> impl DoubleEndedIterator<Item = u32> {
        (0..=self.last).map(move |t| self.first.wrapping_add(self.step.wrapping_mul(t)))
    }
}

impl Value {
    pub const ANY: Value = Value::within(Interval::ALL);

    pub const fn within(interval: Interval) -> Value {
        let unknown = Unknown { name: NAMELESS, interval };
        Value { anchors: Anchors::NONE, offset: 0, scale: 1, unknown, is_doubtful: false }
    }

    pub fn between(low: i64, high: i64) -> Value {
        if low == high { Value::constant(low as u32) } else { Value::within(Interval::between(low, high)) }
    }

    pub fn constant(offset: u32) -> Value {
        Value { offset, ..Value::default() }
    }

    pub fn at(anchors: Anchors) -> Value {
        Value { anchors, ..Value::default() }
    }

    /// From `first`, in multiples of `step`, over `extent` at the most.
    pub fn stepping(first: u32, step: u32, extent: u64) -> Value {
        match u32::try_from(extent) {
            Ok(0) => Value::constant(first),
            Ok(extent) => Value { offset: first, scale: step, ..Value::between(0, (extent / step).into()) }.tidied(),
            Err(_) => Value { offset: first, scale: 1 << step.trailing_zeros(), ..Value::ANY },
        }
    }

    fn tidied(self) -> Value {
        let is_plain = self.scale == 0 || (self.unknown.name == NAMELESS && self.unknown.interval.span == 0);
        if is_plain {
            Value { offset: self.progression().first, scale: 0, unknown: Unknown::default(), ..self }
        } else {
            self
        }
    }

    pub fn name(self) -> Option<u32> {
        (self.unknown.name != NAMELESS).then_some(self.unknown.name)
    }

    pub fn scale(self) -> u32 {
        self.scale
    }

    /// Gives its unknown a name, if that has none.
    pub fn named(mut self, fresh: impl FnOnce() -> u32) -> Value {
        if self.scale != 0 && self.unknown.name == NAMELESS {
            self.unknown.name = fresh();
        }
        self
    }

    /// How far it is from its anchors, if that is known.
    pub fn distance(self) -> Option<u32> {
        (self.unknown.interval.span == 0).then(|| self.when(self.unknown.interval.first))
    }

    pub fn number(self) -> Option<u32> {
        self.distance().filter(|_| self.anchors == Anchors::NONE)
    }

    /// Its distance from its anchors, if its unknown is `word`.
    pub fn when(self, word: u32) -> u32 {
        self.offset.wrapping_add(self.scale.wrapping_mul(word))
    }

    pub fn unanchored(self) -> Value {
        Value { anchors: Anchors::NONE, ..self }
    }

    /// Of its distances from its anchors, upwards.
    pub fn progression(self) -> Progression {
        let Interval { first, span } = self.unknown.interval;
        let lowest = if (self.scale as i32) < 0 { first.wrapping_add(span) } else { first };
        let step = if span == 0 { 0 } else { (self.scale as i32).unsigned_abs() };
        Progression { first: self.when(lowest), step, last: span }
    }

    pub fn interval(self) -> Interval {
        let progression = self.progression();
        let span = u32::try_from(progression.extent()).ok().filter(|_| self.anchors == Anchors::NONE);
        span.map_or(Interval::ALL, |span| Interval { first: progression.first, span })
    }

    pub fn bounds(self, sign: Sign) -> (i64, i64) {
        self.interval().bounds(sign)
    }

    /// How many of its lowest bits are known, and those bits.
    pub fn low_bits(self) -> (u32, u32) {
        let Progression { first, step, .. } = self.progression();
        let count = step.trailing_zeros().min(self.anchors.zero_bits());
        (count, first & low_mask(count))
    }

    pub fn plus(self, other: Value) -> Value {
        let Some(anchors) = self.anchors.plus(other.anchors) else { return Value::ANY };
        let sum = match (self.distance(), other.distance()) {
            (_, Some(distance)) if other.scale == 0 || self.scale != 0 => self.moved(distance),
            (Some(distance), _) => other.moved(distance),
            _ if self.name().is_some() && self.name() == other.name() => {
                let unknown = std::cmp::min_by_key(self.unknown, other.unknown, |it| it.interval.span);
                Value { scale: self.scale.wrapping_add(other.scale), unknown, ..self.moved(other.offset) }.tidied()
            }
            _ => {
                let (a, b) = (self.progression(), other.progression());
                Value::stepping(
                    a.first.wrapping_add(b.first),
                    a.step.gcd(&b.step),
                    a.extent().saturating_add(b.extent()),
                )
            }
        };
        Value { anchors, ..sum }
    }

    pub fn moved(self, by: u32) -> Value {
        Value { offset: self.offset.wrapping_add(by), ..self }
    }

    pub fn minus(self, other: Value) -> Value {
        self.plus(other.times(u32::MAX))
    }

    pub fn times(self, factor: u32) -> Value {
        let Some(anchors) = self.anchors.times(factor as i32) else { return Value::ANY };
        Value { anchors, offset: self.offset.wrapping_mul(factor), scale: self.scale.wrapping_mul(factor), ..self }
            .tidied()
    }

    /// By 1 to 31 bits.
    pub fn shifted_right(self, count: u32, sign: Sign) -> Value {
        let (low, high) = self.bounds(sign);
        let start = self.unknown.interval.first;
        if (low, high) == sign.limits() || self.scale.trailing_zeros() < count {
            return Value::between(low >> count, high >> count);
        }
        let scale = (self.scale as i32 >> count) as u32;
        let offset = ((sign.read(self.when(start)) >> count) as u32).wrapping_sub(scale.wrapping_mul(start));
        Value { offset, scale, ..self }
    }

    /// Its lowest 1 to 31 `bits` in terms of the same unknown, unless they wrap round as that varies.
    ///
    /// A compiler finds a loop's count from the distance between two pointers, by a multiplication that is right only
    /// in so many bits.
    pub fn truncated(self, bits: u32) -> Option<Value> {
        let (start, spare) = (self.unknown.interval.first, 32 - bits);
        let scale = ((self.scale << spare) as i32 >> spare) as u32;
        let offset = (self.when(start) & low_mask(bits)).wrapping_sub(scale.wrapping_mul(start));
        Some(Value { offset, scale, ..self }.tidied()).filter(|it| it.bounds(Sign::Unsigned).1 <= low_mask(bits).into())
    }

    /// What follows for its unknown if it lies in `allowed`, or nothing if it cannot.
    pub fn assuming(self, allowed: Interval) -> Option<Unknown> {
        let Unknown { name, interval } = self.unknown;
        if self.anchors != Anchors::NONE {
            return Some(self.unknown);
        }
        if let Some(number) = self.number() {
            return allowed.contains(number).then_some(self.unknown);
        }
        if (self.scale as i32) < 0 && self.scale != 1 << 31 {
            return self.times(u32::MAX).assuming(allowed.negated());
        }
        if self.scale == 1 && interval.is_all() {
            return Some(Unknown {
                name,
                interval: Interval { first: allowed.first.wrapping_sub(self.offset), ..allowed },
            });
        }
        if self.progression().extent() > u32::MAX.into() {
            return Some(self.unknown);
        }
        let (low, high) = allowed.hits(self.when(interval.first), self.scale, interval.span)?;
        Some(Unknown { name, interval: Interval { first: interval.first.wrapping_add(low), span: high - low } })
    }

    /// Takes over what is known of an unknown, if that is its own and says more.
    pub fn narrow(&mut self, known: Unknown) {
        if self.name() == Some(known.name) && known.interval.span < self.unknown.interval.span {
            self.unknown = known;
        }
    }

    /// A value that stands for either.
    pub fn join(self, other: Value) -> Value {
        let is_doubtful = self.is_doubtful || other.is_doubtful;
        let form = |it: Value| (it.offset, it.scale, it.unknown.name);
        if self.anchors != other.anchors {
            return Value::ANY;
        }
        if form(self) == form(other) {
            let interval = self.unknown.interval.hull(other.unknown.interval);
            return Value { unknown: Unknown { interval, ..self.unknown }, is_doubtful, ..self };
        }
        let (a, b) = (self.progression(), other.progression());
        let hull = self.unanchored().interval().hull(other.unanchored().interval());
        let apart = |it: Progression| it.step.gcd(&it.first.wrapping_sub(hull.first));
        let extent = if hull.is_all() { u64::MAX } else { hull.span.into() };
        Value {
            anchors: self.anchors,
            is_doubtful,
            ..Value::stepping(hull.first, apart(a).gcd(&apart(b)).max(1), extent)
        }
    }
}

pub fn low_mask(bits: u32) -> u32 {
    u32::MAX.unbounded_shr(32 - bits)
}
