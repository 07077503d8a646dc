//! Grades as a program declares them. The `resources` crate checks them, and the interpreter can meter them.

use std::fmt;

use sizes::Polynomial;

use super::{LocalId, Pattern};
use crate::source::Span;

/// What follows an `@`. In the concrete stage its sizes are constants.
#[derive(Clone, Debug)]
pub struct Grade {
    pub least: Option<Polynomial>,
    pub most: Option<Polynomial>,
    pub secret: bool,
    pub span: Span,
}

impl Grade {
    pub fn counts(&self) -> bool {
        self.least.is_some() || self.most.is_some()
    }

    pub fn map_sizes(&self, mut change: impl FnMut(&Polynomial) -> Polynomial) -> Self {
        Self { least: self.least.as_ref().map(&mut change), most: self.most.as_ref().map(&mut change), ..*self }
    }

    /// Reads like `@ <=2*n` or `@ (1, secret)`.
    pub fn display(&self, size: impl Fn(&Polynomial) -> String) -> impl fmt::Display {
        let mut parts: Vec<_> = match (&self.least, &self.most) {
            (Some(least), Some(most)) if least == most => vec![size(least)],
            (least, most) => {
                let bounds = least.iter().map(|least| (">=", least)).chain(most.iter().map(|most| ("<=", most)));
                bounds.map(|(relation, bound)| format!("{relation}{}", size(bound))).collect()
            }
        };
        parts.extend(self.secret.then(|| "secret".to_owned()));
        if let [only] = &parts[..] { format!("@ {only}") } else { format!("@ ({})", parts.join(", ")) }
    }
}

/// The grades of one function.
#[derive(Clone, Debug, Default)]
pub struct Grades {
    /// By position.
    pub parameters: Vec<(usize, Grade)>,
    pub result: Option<Grade>,
    /// Those of closures' parameters and of `let`s.
    pub locals: Vec<(LocalId, Grade)>,
    /// It is the prelude's `declassify`.
    pub declassifies: bool,
}

impl Grades {
    pub fn is_empty(&self) -> bool {
        self.parameters.is_empty() && self.result.is_none() && self.locals.is_empty()
    }

    pub fn parameter(&self, position: usize) -> Option<&Grade> {
        self.parameters.iter().find(|(graded, _)| *graded == position).map(|(_, grade)| grade)
    }

    pub fn bound_by(&self, pattern: &Pattern) -> Option<&Grade> {
        let Pattern::Bind(local) = pattern else { return None };
        self.locals.iter().find(|(graded, _)| graded == local).map(|(_, grade)| grade)
    }
}
