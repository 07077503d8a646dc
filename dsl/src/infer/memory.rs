//! Which functions have memory. It spreads from `fby`, automata and named nodes to the closures that use them, and is
//! an error where it reaches a `fn`.
//!
//! Calling a parameter is never an error by itself: whether that has memory is known only at each instance.

use index_vec::{IndexVec, index_vec};

use super::inference::Inference;
use super::types::{Part, Polarity, Ty};
use crate::core::generic::{self, DefinitionKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

index_vec::define_index_type! { pub struct MemoryVariable = u32; }

/// From the least memory to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Memory {
    Stateless,
    /// It depends on what is passed for a parameter.
    Either,
    /// Its type is written `node(…)`, which a plain function fits too.
    Declared,
    /// It has memory because of what stands here.
    Certain(Span),
    Unknown(MemoryVariable),
}

#[derive(Clone, Copy)]
struct Spread {
    from: Memory,
    to: Memory,
    span: Span,
    /// `from` is run by `to`, rather than passed where a `to` is asked for.
    is_call: bool,
}

#[derive(Default)]
pub(super) struct Memories {
    values: IndexVec<MemoryVariable, Memory>,
    spreads: Vec<Spread>,
}

impl Memories {
    pub fn fresh(&mut self) -> Memory {
        Memory::Unknown(self.values.push(Memory::Stateless))
    }

    pub fn pass(&mut self, from: Memory, to: Memory, span: Span) {
        self.add(Spread { from, to, span, is_call: false });
    }

    pub fn call(&mut self, from: Memory, to: Memory, span: Span) {
        self.add(Spread { from, to, span, is_call: true });
    }

    fn add(&mut self, spread: Spread) {
        if spread.from != Memory::Stateless && matches!(spread.to, Memory::Stateless | Memory::Unknown(_)) {
            self.spreads.push(spread);
        }
    }

    fn value(&self, memory: Memory) -> Memory {
        if let Memory::Unknown(variable) = memory { self.values[variable] } else { memory }
    }

    pub fn in_core(&self, memory: Memory) -> generic::Memory {
        match self.value(memory) {
            Memory::Stateless => generic::Memory::Stateless,
            Memory::Either => generic::Memory::Either,
            _ => generic::Memory::Stateful,
        }
    }

    /// What arrives at the far end of a spread.
    fn carried(&self, spread: &Spread) -> Memory {
        match self.value(spread.from) {
            Memory::Declared if spread.is_call => Memory::Either,
            other => other,
        }
    }

    /// For each variable, the spreads that have it at the chosen end.
    fn by_end(&self, end: impl Fn(&Spread) -> Memory) -> IndexVec<MemoryVariable, Vec<Spread>> {
        let mut table = index_vec![Vec::new(); self.values.len()];
        for spread in &self.spreads {
            if let Memory::Unknown(variable) = end(spread) {
                table[variable].push(*spread);
            }
        }
        table
    }

    /// The variables that end up where only a `fn` will do.
    fn passed_as_stateless(&self) -> IndexVec<MemoryVariable, bool> {
        let mut is_passed = index_vec![false; self.values.len()];
        let mut incoming = self.by_end(|spread| spread.to);
        let is_refusal = |spread: &&Spread| spread.to == Memory::Stateless && !spread.is_call;
        let mut pending: Vec<Spread> = self.spreads.iter().filter(is_refusal).copied().collect();
        while let Some(spread) = pending.pop() {
            if let Memory::Unknown(variable) = spread.from {
                is_passed[variable] = true;
                pending.append(&mut incoming[variable]);
            }
        }
        is_passed
    }

    /// Finds the least memory for each variable, and gives the spreads that bring too much to a `fn`.
    fn solve(&mut self, parameters: impl Iterator<Item = MemoryVariable>) -> Vec<Spread> {
        let is_stateless = self.passed_as_stateless();
        parameters.filter(|&one| !is_stateless[one]).for_each(|one| self.values[one] = Memory::Either);
        let outgoing = self.by_end(|spread| spread.from);
        let mut pending: Vec<Spread> = self.spreads.iter().rev().copied().collect();
        while let Some(spread) = pending.pop() {
            if let Memory::Unknown(variable) = spread.to
                && self.carried(&spread) > self.values[variable]
                && !matches!(self.values[variable], Memory::Certain(_))
            {
                self.values[variable] = self.carried(&spread);
                pending.extend(&outgoing[variable]);
            }
        }
        let is_refused = |spread: &&Spread| spread.to == Memory::Stateless && self.carried(spread) > Memory::Either;
        self.spreads.iter().filter(is_refused).copied().collect()
    }
}

impl Inference<'_> {
    /// Notes that the function being walked keeps state at `span`.
    pub fn use_memory(&mut self, span: Span) {
        self.memories.call(Memory::Certain(span), self.context, span);
    }

    /// Settles the memory of every function in a definition of the type `ty`.
    pub fn solve_memory(&mut self, ty: Ty, kind: DefinitionKind) {
        let parameters = self.types.parts(ty).into_iter().filter_map(|part| match part {
            (Part::Memory(Memory::Unknown(variable)), Polarity::Taken) => Some(variable),
            _ => None,
        });
        let (calls, passed): (Vec<_>, Vec<_>) =
            self.memories.solve(parameters).into_iter().partition(|one| one.is_call);
        // One change mends all the calls, so they make one error.
        for spread in calls.first().into_iter().chain(&passed) {
            let mut diagnostic =
                if spread.is_call { self.not_a_node(spread.span, kind) } else { not_a_fn(spread.span) };
            if let Memory::Certain(reason) = self.memories.value(spread.from)
                && reason.start != spread.span.start
            {
                diagnostic = diagnostic.label(reason, "the memory is here");
            }
            self.report(diagnostic);
        }
    }

    fn not_a_node(&self, span: Span, kind: DefinitionKind) -> Diagnostic {
        let name = &self.names.item(self.item).name;
        let (keyword, hint) = match kind {
            DefinitionKind::Constant => ("const", "a constant has no ticks: use `scan` or `mapfold`".to_owned()),
            _ => ("fn", format!("write `node {}`", name.text)),
        };
        Diagnostic::new(Code::Stateful, format!("`{}` is a `{keyword}`, and only a `node` has memory", name.text))
            .label(span, "this keeps state from one tick to the next")
            .label(name.span, format!("declared as a `{keyword}`"))
            .hint(hint)
    }
}

fn not_a_fn(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Stateful, "a node is given where only a `fn` will do")
        .label(span, "this may keep state")
        .hint("write the type that it must fit as `node(…) -> …`, which takes either")
}
