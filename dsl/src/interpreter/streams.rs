//! Time: delays, resets and automata. While [`feedback`](super::feedback) is probed, they write no state.

use std::iter::repeat_n;

use super::datum::{Datum, Frame};
use super::state::{Owner, State};
use super::{Evaluator, Outcome, Stop};
use crate::core::concrete::{Expr, Form, Type};
use crate::core::{self, Transition};

type Mode = core::State<Type, Form>;

impl<'p> Evaluator<'p> {
    pub(super) fn with_probing<R>(&mut self, probing: bool, run: impl FnOnce(&mut Self) -> R) -> R {
        let before = std::mem::replace(&mut self.probing, probing);
        let result = run(self);
        self.probing = before;
        result
    }

    /// A value of which only the shape is known.
    pub(super) fn unknown(&mut self, ty: &Type) -> Outcome<'p> {
        match ty {
            Type::Array(length, element) => {
                let element = self.unknown(element)?;
                self.collect(*length, std::iter::repeat(element))
            }
            Type::Tuple(_) | Type::Struct(_) => {
                Ok(Datum::Tuple(ty.inner().into_iter().map(|part| self.unknown(part)).collect::<Result<_, _>>()?))
            }
            _ => Ok(Datum::Unknown),
        }
    }

    /// The value of a choice whose condition is unknown. Outside a probe, nobody could say which state is to move on.
    pub(super) fn undecided(&mut self, ty: &Type) -> Outcome<'p> {
        if self.probing { self.unknown(ty) } else { Err(Stop::Undetermined) }
    }

    pub(super) fn followed_by(
        &mut self,
        first: &'p Expr,
        next: &'p Expr,
        frame: &mut Frame<'p>,
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        let now = match state.oldest() {
            Some(previous) => previous.clone(),
            None => self.evaluate(first, frame, state)?,
        };
        if !self.probing {
            let next = self.evaluate(next, frame, state)?;
            self.reserve(1)?;
            state.remember(next, 1);
        }
        Ok(now)
    }

    /// Evaluates `body` with the state that `owner` owns, which first starts over if `restart` is set.
    pub(super) fn resumed(
        &mut self,
        body: &'p Expr,
        owner: Owner,
        restart: bool,
        frame: &mut Frame<'p>,
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        if restart && self.probing {
            return self.evaluate(body, frame, &mut State::default());
        }
        if restart {
            state.forget(owner);
        }
        state.within(owner, |state| self.evaluate(body, frame, state))
    }

    pub(super) fn automaton(
        &mut self,
        modes: &'p [Mode],
        ty: &Type,
        frame: &mut Frame<'p>,
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        let start = state.oldest().and_then(Datum::position).unwrap_or(0);
        let mut guards = Vec::new();
        for (condition, transition) in &modes[start].unless {
            let holds = self.resumed(condition, Owner::Guards(start), false, frame, state)?;
            guards.push((self.inspect(holds, None)?, *transition));
        }
        let Some(now) = first_to_fire(guards, start) else { return self.undecided(ty) };
        let body = self.resumed(&modes[now.target].body, Owner::Mode(now.target), now.restart, frame, state)?;
        let (value, conditions) = body.parts().split_first().expect("a state's body starts with its value");
        if !self.probing {
            let conditions = conditions.iter().map(|holds| self.inspect(holds.clone(), None));
            let exits =
                conditions.collect::<Result<Vec<_>, _>>()?.into_iter().zip(modes[now.target].until.iter().copied());
            let next = first_to_fire(exits, now.target).ok_or(Stop::Undetermined)?;
            for transition in [now, next].into_iter().filter(|transition| transition.restart) {
                state.forget(Owner::Guards(transition.target));
            }
            if next.restart {
                state.forget(Owner::Mode(next.target));
            }
            self.reserve(1)?;
            state.remember(Datum::Int(next.target as i64), 1);
        }
        Ok(value.clone())
    }

    pub(super) fn delay(
        &mut self,
        depth: usize,
        init: &Datum<'p>,
        x: &Datum<'p>,
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        let now = if depth == 0 { x } else { state.oldest().unwrap_or(init) }.clone();
        self.shift_in(depth, init, std::slice::from_ref(x), state)?;
        Ok(now)
    }

    /// The last `depth` elements of earlier blocks, and then `block`.
    pub(super) fn history(
        &mut self,
        depth: usize,
        init: &Datum<'p>,
        block: &[Datum<'p>],
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        let earlier = state.past().chain(repeat_n(init, depth)).take(depth);
        let joined = self.collect(depth + block.len(), earlier.chain(block).cloned())?;
        self.shift_in(depth, init, block, state)?;
        Ok(joined)
    }

    /// Moves `block` into a line of `depth` values, which at the first tick is full of `init`.
    fn shift_in(
        &mut self,
        depth: usize,
        init: &Datum<'p>,
        block: &[Datum<'p>],
        state: &mut State<'p>,
    ) -> Result<(), Stop> {
        if !self.probing {
            let missing = if state.is_empty() { depth } else { 0 };
            self.reserve(missing.saturating_mul(init.weight()))?;
            repeat_n(init, missing).chain(block).for_each(|value| state.remember(value.clone(), depth));
        }
        Ok(())
    }

    /// Each element needs the state that the one before it has written, so a probe runs them for real on a copy.
    pub(super) fn stream(
        &mut self,
        f: &Datum<'p>,
        block: &[Datum<'p>],
        ty: &Type,
        state: &mut State<'p>,
    ) -> Outcome<'p> {
        if !self.probing {
            return self.tabulate(block.len(), |evaluator, i| {
                evaluator.call(f, [block[i].clone()].into_iter().collect(), state)
            });
        }
        match self.with_probing(false, |evaluator| evaluator.stream(f, block, ty, &mut state.clone())) {
            Err(Stop::Undetermined) => self.unknown(ty),
            outcome => outcome,
        }
    }
}

/// The first transition whose condition holds, or else one that stays in `current`; nothing, if that is unknown.
fn first_to_fire<'p>(
    candidates: impl IntoIterator<Item = (Datum<'p>, Transition)>,
    current: usize,
) -> Option<Transition> {
    for (condition, transition) in candidates {
        if condition.truth()? {
            return Some(transition);
        }
    }
    Some(Transition { target: current, restart: false })
}
