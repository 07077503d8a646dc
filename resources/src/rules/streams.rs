//! Time. What goes into a delay is used as what comes out of it is, at a later tick.
//!
//! A value that waits in state is not wasted, since the next tick may always come. One that a `reset` or a transition
//! may throw away is. State also remembers at which ticks it ran, so it depends on whatever decides that.

use dsl::core::{Pattern, Primitive, State};
use sizes::Polynomial;

use super::stage::{Expr, Signature, Stage};
use super::value::{Operand, Value};
use super::{FrameId, Outcome, Place, Walk};
use crate::constraints::{Path, Rule};
use crate::semiring::{Interval, Semiring};

impl<'p, S: Stage> Walk<'p, S> {
    /// How often something that is put in state comes out again, of the `count` times that it would undisturbed.
    fn kept(&self, count: Interval) -> Interval {
        if self.here.may_reset { count.join(&Interval::zero()) } else { count }
    }

    pub(super) fn followed_by(
        &mut self,
        first: &'p Expr<S>,
        next: &'p Expr<S>,
        whole: &Expr<S>,
        frame: FrameId,
    ) -> Outcome<Value> {
        let shape = self.shape(&whole.ty, frame)?;
        let now = self.steered(self.here.control, &shape, whole.span)?;
        self.choose([(Path::Unwritten, Some(first)), (Path::LaterTicks(first.span), None)], |walk, first| {
            first
                .into_iter()
                .try_for_each(|first| walk.operand(first, frame).and_then(|first| walk.moved(&first, &now)))
        })?;
        let next = self.operand(next, frame)?;
        self.copied(&next, &now, self.kept(Interval::one()))?;
        Ok(now)
    }

    /// `history`, `delay` and `recent`. Their `init` is computed at every tick, and kept only at the first.
    pub(super) fn delay_line(
        &mut self,
        line: Primitive,
        depth: &Polynomial,
        arguments: &[Operand],
        at: &Signature,
    ) -> Outcome<Value> {
        let [init, x] = arguments else { unreachable!("the core is well typed") };
        let stored = if line == Primitive::Recent && !depth.is_zero() { depth - 1 } else { depth.clone() };
        let (result, pool) = self.spread(&at.result, usize::from(line != Primitive::Delay), at)?;
        self.steer(self.here.control, &pool, at.span)?;
        // How often an element of `x` is seen at once, and how often later.
        let (now, later) = match line {
            _ if stored.is_zero() => (Interval::one(), Interval::zero()),
            Primitive::Delay => (Interval::zero(), Interval::one()),
            Primitive::Recent => (Interval::one(), Interval::exactly(stored.clone())),
            _ => (Interval::one(), blocks_spanned(&stored, at.parameters[1].array().0)),
        };
        let of_init = Interval::at_most(stored).times(&later);
        self.copied(init, &pool, of_init)?;
        self.pour(x, usize::from(line == Primitive::History), &pool, &now.plus(&self.kept(later)))?;
        Ok(result)
    }

    pub(super) fn feedback(&mut self, equations: &'p [(Pattern, Expr<S>)], frame: FrameId) -> Outcome {
        let mut unknowns = Vec::new();
        for (pattern, value) in equations {
            let unknown = self.shape(&value.ty, frame).and_then(|shape| self.fresh(&shape))?;
            self.bind(pattern, &unknown, frame);
            unknowns.push(unknown);
        }
        for ((_, value), unknown) in equations.iter().zip(unknowns) {
            let value = self.operand(value, frame)?;
            self.moved(&value, &unknown)?;
        }
        Ok(())
    }

    pub(super) fn reset(&mut self, body: &'p Expr<S>, every: &'p Expr<S>, frame: FrameId) -> Outcome<Value> {
        let every = self.operand(every, frame)?;
        let decision = self.read(std::slice::from_ref(&every))?;
        let inside = Place { may_reset: true, ..self.controlled_by(decision, every.span) };
        self.at(inside, |walk| walk.evaluate(body, frame))
    }

    pub(super) fn automaton(
        &mut self,
        states: &'p [State<S::Type, S::Form>],
        whole: &Expr<S>,
        frame: FrameId,
    ) -> Outcome<Value> {
        // Which state it is in depends on every condition, and on the ticks at which it ran.
        let mode = self.node();
        self.note(self.here.control, Rule::Steers(mode), whole.span);
        let result = self.shape(&whole.ty, frame).and_then(|shape| self.steered(mode, &shape, whole.span))?;
        let transitions = states.iter().flat_map(|state| state.unless.iter().map(|(_, to)| to).chain(&state.until));
        let restarted: Vec<_> = transitions.filter(|to| to.restart).map(|to| to.target).collect();
        let within = |walk: &Self, state: usize| Place {
            control: mode,
            may_reset: walk.here.may_reset || restarted.contains(&state),
            ..walk.here
        };
        let path = |state: usize| (Path::Branch(states[state].body.span), state);
        self.choose((0..states.len()).map(path), |walk, start| {
            for (condition, _) in &states[start].unless {
                let condition = walk.at(within(walk, start), |walk| walk.operand(condition, frame))?;
                walk.note_all(&condition, || Rule::Read(mode))?;
            }
            let mut running: Vec<_> = states[start].unless.iter().map(|(_, to)| to.target).chain([start]).collect();
            running.sort_unstable();
            running.dedup();
            walk.choose(running.into_iter().map(path), |walk, state| {
                let body = walk.at(within(walk, state), |walk| walk.operand(&states[state].body, frame))?;
                body.parts().skip(1).try_for_each(|until| walk.note_all(&until, || Rule::Read(mode)))?;
                walk.moved(&body.part(0), &result)
            })
        })?;
        Ok(result)
    }
}

/// In how many later blocks of `length` an element is among the last `depth`.
fn blocks_spanned(depth: &Polynomial, length: &Polynomial) -> Interval {
    match (depth.as_i64(), length.as_i64()) {
        (_, Some(0)) => Interval::at_least(0),
        (Some(depth), Some(length)) => {
            let blocks = |elements: i64| Polynomial::constant(elements / length);
            Interval::between(blocks(depth), blocks(depth + length - 1))
        }
        _ => Interval::at_most(depth.clone()),
    }
}
