//! Joins the values of two paths, so that those which move together on both still do.
//!
//! A ring's position is `i + 1` on one path and 0 on the other, and the cells left before its end are `n - 1 - i` and
//! `n`. Joined apart, the two would no longer add up to `n`, and a loop from one to the other would have no end.

use smallvec::SmallVec;

use super::interval::Sign;
use super::value::Value;

/// How many new unknowns a later value is tried against.
const MOST_LEADERS: usize = 8;

#[derive(Default)]
pub struct Joiner {
    leaders: SmallVec<[Leader; MOST_LEADERS]>,
}

/// An unknown that a join has made, and what it is on each of the paths.
struct Leader {
    unknown: Value,
    sides: [Value; 2],
}

impl Joiner {
    pub fn join(&mut self, sides: [Value; 2], fresh: impl FnOnce() -> u32) -> Value {
        let joined = sides[0].join(sides[1]);
        let step = joined.progression().step;
        if joined.name().is_some() || joined.is_doubtful || step == 0 || joined.unanchored().interval().is_all() {
            return joined.named(fresh);
        }
        if let Some(follower) = self.leaders.iter().find_map(|leader| leader.follower(sides)) {
            return follower;
        }
        let joined = joined.named(fresh);
        if step.is_power_of_two() && self.leaders.len() < MOST_LEADERS {
            let steps = |value: Value| {
                let distance = value.unanchored().moved(joined.progression().first.wrapping_neg());
                if step == 1 { distance } else { distance.shifted_right(step.ilog2(), Sign::Unsigned) }
            };
            self.leaders.push(Leader { unknown: steps(joined), sides: sides.map(steps) });
        }
        joined
    }
}

impl Leader {
    /// `factor * unknown + rest`, if one factor and one rest give both sides.
    fn follower(&self, sides: [Value; 2]) -> Option<Value> {
        let apart = |[a, b]: [Value; 2]| a.minus(b).distance().unwrap_or(0);
        let slopes = [0, 1].map(|side| (sides[side].scale(), self.sides[side].scale()));
        slopes.into_iter().chain([(apart(sides), apart(self.sides))]).find_map(|(rise, run)| {
            let factor = (rise as i32).checked_div(run as i32)? as u32;
            let [ours, theirs] = [0, 1].map(|side| sides[side].minus(self.sides[side].times(factor)));
            let rest = ours.distance().filter(|&rest| theirs.distance() == Some(rest))?;
            Some(Value::at(ours.anchors).plus(self.unknown.times(factor).moved(rest)))
        })
    }
}
