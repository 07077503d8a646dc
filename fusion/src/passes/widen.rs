//! Stores an array as narrow as it was read: a last widening, or widening and offset, moves to its readers.

use rustc_hash::FxHashMap;

use super::frequency::Frequency;
use crate::graph::{Graph, Kind, NodeId, Program, Yield};
use crate::scalar::Op;

pub fn widen_late(program: &mut Program) {
    let frequency = Frequency::of(program);
    let mut narrow: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    program.rewrite(|graph, old, operands| {
        let is_read = |id: &NodeId| graph[*id].kind == Kind::At;
        let array = *graph[old].operands.first().filter(|_| is_read(&old))?;
        if frequency.is_root(array) || !frequency.users(array).iter().all(is_read) {
            return None;
        }
        let binder = graph.as_index_function(operands[0])?;
        let last = graph[operands[0]].operands[0];
        let (widening, value) = tail(graph, last)?;
        let stored = *narrow.entry(array).or_insert_with(|| {
            let values = graph.in_place_of(array, |graph| graph.looped(binder, Yield::Each, value, &[]));
            let finds_its_way = |id: &NodeId| matches!(graph[*id].kind, Kind::Select | Kind::Op(_));
            let is_awkward = graph.as_loop(values).is_some() && graph.body(values).iter().any(finds_its_way);
            if is_awkward && graph.is_view(values) { graph.stored(values) } else { values }
        });
        let cell = graph.at(stored, operands[1]);
        let wide = graph.with_operands(widening, &[cell]);
        Some(if last == widening { wide } else { graph.with_operands(last, &[wide, graph[last].operands[1]]) })
    });
}

/// The widening in which `value` ends, but for an offset, and what it widens.
fn tail(graph: &Graph, value: NodeId) -> Option<(NodeId, NodeId)> {
    let widening = match graph.applied(Op::Add, value).or(graph.applied(Op::Subtract, value)) {
        Some(&[first, offset]) if graph.number(offset).is_some() => first,
        _ => value,
    };
    let &[narrow] = graph.applied(Op::Convert, widening)? else { return None };
    let (from, to) = (graph.scalar(narrow)?, graph.scalar(widening)?);
    (from.is_integer() && to.is_integer() && from.bits() < to.bits()).then_some((widening, narrow))
}
