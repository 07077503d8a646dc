//! Where memory lives.
//!
//! A state is a tree with a branch for each place that owns one: a call, a `fby`, an iterator's element. A branch
//! appears when something is first remembered in it. So code without memory has none, code that does not run keeps what
//! it has, and to start over is to be forgotten.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::memory::Held;
use crate::core::concrete::Expr;

/// What a branch takes, in cells, beside its values.
const BRANCH_CELLS: usize = 12;

#[derive(Clone, Default)]
pub(super) struct State<'p>(Option<Box<Memory<'p>>>);

#[derive(Clone)]
struct Memory<'p> {
    /// Oldest first.
    past: VecDeque<Datum<'p>>,
    branches: FxHashMap<Owner, State<'p>>,
    held: Held,
}

impl Default for Memory<'_> {
    fn default() -> Self {
        Self { past: VecDeque::new(), branches: FxHashMap::default(), held: Held::new(BRANCH_CELLS) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Place(*const Expr),
    Element(usize),
    /// The `unless` conditions of an automaton's state.
    Guards(usize),
    /// The body of an automaton's state.
    Mode(usize),
}

impl<'p> State<'p> {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Tells it from every other state, for as long as none is written. Empty ones are all alike.
    pub fn address(&self) -> usize {
        self.0.as_deref().map_or(0, |memory| std::ptr::from_ref(memory).addr())
    }

    /// The oldest value that is remembered here, unless this is the first tick.
    pub fn oldest(&self) -> Option<&Datum<'p>> {
        self.past().next()
    }

    pub fn past(&self) -> impl Iterator<Item = &Datum<'p>> {
        self.0.iter().flat_map(|memory| &memory.past)
    }

    /// Remembers `value`, and of all that came before it only enough to hold `depth` values.
    pub fn remember(&mut self, value: Datum<'p>, depth: usize) {
        let Memory { past, held, .. } = &mut **self.0.get_or_insert_default();
        if past.is_empty() {
            past.reserve_exact(depth + 1);
            *held = Held::new(BRANCH_CELLS + depth * value.weight());
        }
        past.push_back(value);
        if past.len() > depth {
            past.pop_front();
        }
    }

    pub fn forget(&mut self, owner: Owner) {
        if let Some(memory) = &mut self.0 {
            memory.branches.remove(&owner);
        }
    }

    /// Runs something with the branch that `owner` owns.
    pub fn within<R>(&mut self, owner: Owner, run: impl FnOnce(&mut Self) -> R) -> R {
        if let Some(branch) = self.0.as_mut().and_then(|memory| memory.branches.get_mut(&owner)) {
            return run(branch);
        }
        let mut branch = State::default();
        let result = run(&mut branch);
        if !branch.is_empty() {
            self.0.get_or_insert_default().branches.insert(owner, branch);
        }
        result
    }
}
