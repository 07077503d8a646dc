//! Names that shadow one another, looked up in constant time however many are in scope.

use rustc_hash::FxHashMap;

pub(crate) struct Scopes<'a, T> {
    visible: FxHashMap<&'a str, T>,
    /// Each binding made, with the one that it shadows.
    trail: Vec<(&'a str, Option<T>)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Depth(usize);

impl<T> Default for Scopes<'_, T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), trail: Vec::new() }
    }
}

impl<'a, T> Scopes<'a, T> {
    pub fn bind(&mut self, name: &'a str, value: T) {
        self.trail.push((name, self.visible.insert(name, value)));
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.visible.get(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    /// The latest first. A name that has been bound again comes again, with its latest value.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.trail.iter().rev().map(|(name, _)| &self.visible[name])
    }

    pub fn depth(&self) -> Depth {
        Depth(self.trail.len())
    }

    /// Forgets what was bound since `depth`.
    pub fn leave(&mut self, depth: Depth) {
        for (name, shadowed) in self.trail.drain(depth.0..).rev() {
            match shadowed {
                Some(value) => self.visible.insert(name, value),
                None => self.visible.remove(name),
            };
        }
    }
}
