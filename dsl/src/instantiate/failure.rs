//! A fault in an instance, and the chain of calls that led to it.
//!
//! The chain is gathered while the failure returns through those calls. In the end it is told in terms of the user's
//! own code: a step inside the standard library becomes a note.

use std::fmt::Display;

use crate::diagnostic::{Code, Diagnostic, Label};
use crate::source::{Sources, Span};

/// How many calls are shown at each end of a long chain.
const SHOWN: usize = 4;

pub(super) type Checked<T> = Result<T, Failure>;

/// Holds nothing where the fault has already been reported.
pub(super) struct Failure(Option<Box<Fault>>);

struct Fault {
    diagnostic: Diagnostic,
    /// The fault's place is the first call of the chain, and the diagnostic's labels only explain it.
    of_the_use: bool,
    /// Innermost first.
    chain: Vec<Label>,
    /// The calls further out have no bearing on it.
    complete: bool,
}

pub(super) fn fail<T>(diagnostic: Diagnostic) -> Checked<T> {
    Err(diagnostic.into())
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(diagnostic, false)
    }
}

impl From<Box<Diagnostic>> for Failure {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        Self::from(*diagnostic)
    }
}

/// Reads like "`n = 3`, `k = 2`".
pub(super) fn list_sizes<N: Display, V: Display>(sizes: impl IntoIterator<Item = (N, V)>) -> String {
    sizes.into_iter().map(|(name, value)| format!("`{name} = {value}`")).collect::<Vec<_>>().join(", ")
}

impl Failure {
    fn new(diagnostic: Diagnostic, of_the_use: bool) -> Self {
        Self(Some(Box::new(Fault { diagnostic, of_the_use, chain: Vec::new(), complete: false })))
    }

    /// A fault of whoever uses a definition in this way.
    pub fn of_the_use(diagnostic: Diagnostic) -> Self {
        Self::new(diagnostic, true)
    }

    pub fn reported() -> Self {
        Self(None)
    }

    pub fn blames_the_use(&self) -> bool {
        self.0.as_ref().is_some_and(|fault| fault.of_the_use && fault.chain.is_empty())
    }

    /// Whether it is about a size or an index, which is how an unmet condition shows.
    pub fn is_about_sizes(&self) -> bool {
        self.0.as_ref().is_some_and(|fault| matches!(fault.diagnostic.code, Code::SizeCondition | Code::Index))
    }

    pub fn has_chain(&self) -> bool {
        self.0.as_ref().is_some_and(|fault| !fault.chain.is_empty())
    }

    /// Adds the use at `span` of `name`, whose sizes are listed in `sizes`.
    pub fn through(mut self, span: Span, name: &str, sizes: &str) -> Self {
        if let Some(fault) = self.0.as_mut().filter(|fault| !fault.complete) {
            let with = if sizes.is_empty() { "" } else { " with " };
            fault.chain.push(Label { span, text: format!("`{name}` is used here{with}{sizes}") });
        }
        self
    }

    /// Ends the chain at a definition that is wrong whoever calls it.
    pub fn complete(mut self) -> Self {
        if let Some(fault) = self.0.as_mut().filter(|fault| fault.diagnostic.code != Code::Recursion) {
            fault.complete |= !fault.of_the_use || !fault.chain.is_empty();
        }
        self
    }

    pub fn into_diagnostic(self, sources: &Sources) -> Option<Diagnostic> {
        let Fault { mut diagnostic, of_the_use, mut chain, .. } = *self.0?;
        let is_standard = |label: &Label| sources.file(label.span.file).standard;
        if chain.len() > 2 * SHOWN {
            let hidden = chain.drain(SHOWN..chain.len() - SHOWN).collect::<Vec<_>>();
            diagnostic.notes.push(format!("{} more calls lie between these", hidden.len()));
        }
        let own = std::mem::take(&mut diagnostic.labels);
        let labels = if of_the_use { [chain, own] } else { [own, chain] };
        for label in labels.into_iter().flatten() {
            if is_standard(&label) {
                let (path, line) = (sources.file(label.span.file).path.display(), sources.line(label.span));
                diagnostic.notes.push(format!("{path}:{line}: {}", label.text));
            } else {
                diagnostic.labels.push(label);
            }
        }
        Some(diagnostic)
    }
}
