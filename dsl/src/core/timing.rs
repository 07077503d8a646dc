//! What an `extern` says of its own time and stack. It is trusted.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timing {
    /// The most that a call of one of its C functions takes, a wait for its unit aside.
    pub cycles: Option<u32>,
    /// In bytes.
    pub stack: Option<u32>,
    pub pipeline: Option<Pipeline>,
}

/// A unit that works on several calls at once, and finishes them in the order in which they were started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pipeline {
    /// The cycles from a call's start until its result is ready.
    pub latency: u32,
    /// How many calls may be in flight.
    pub depth: u32,
}

impl Timing {
    /// As they are written after `where`.
    pub fn clauses(self) -> Vec<String> {
        let limits = [("cycles", self.cycles), ("stack", self.stack)];
        let limits = limits.into_iter().filter_map(|(name, most)| Some(format!("{name} <= {}", most?)));
        let pipeline = self.pipeline.map(|it| format!("latency == {}, depth == {}", it.latency, it.depth));
        pipeline.into_iter().chain(limits).collect()
    }
}
