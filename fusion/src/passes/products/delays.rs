//! Two `i16` that a loop delays one behind the other, as a recursive filter does, share a register.
//!
//! Moving both on is then one instruction, and so is multiplying both and adding them to a sum.

use rustc_hash::FxHashMap;

use super::unwidened;
use crate::Options;
use crate::graph::{Carry, Graph, Kind, NodeId, Program, Substitution, Type, Yield};
use crate::passes::frequency::Frequency;
use crate::scalar::{Element, Op, Range, Scalar};

pub fn pair_delays(program: &mut Program, options: &Options) {
    if options.machine.dual_multiply && pack(program) {
        multiply_pairs(program);
    }
}

fn pack(program: &mut Program) -> bool {
    let (frequency, loops) = (Frequency::of(program), program.live_loops());
    let graph = &mut program.graph;
    let mut halves = Substitution::of_equals();
    // The word of each newer variable, and the older one beside it.
    let mut words: FxHashMap<NodeId, (NodeId, NodeId)> = FxHashMap::default();
    let mut taken = Vec::new();
    for older in loops.into_iter().flat_map(|id| graph.carries(id)).collect::<Vec<_>>() {
        let pair = [older.next, older.variable];
        let is_factor = |id: &NodeId| {
            let users = frequency.users(*id).iter().flat_map(|&wide| frequency.users(wide));
            graph[*id].ty == Type::scalar(Scalar::I16)
                && !taken.contains(id)
                && users.into_iter().any(|&user| graph[user].kind == Kind::Op(Op::Multiply))
        };
        let binder = graph.binder_of(older.variable);
        if let Some(binder) = binder.filter(|_| graph.binder_of(older.next) == binder && pair.iter().all(is_factor)) {
            let word = graph.carried(binder, Type::scalar(Scalar::U32), Range::UNKNOWN);
            graph.inherit_name(word, older.next);
            for (variable, is_high) in pair.into_iter().zip([false, true]) {
                let half = half(graph, word, is_high);
                halves.set(graph, variable, half);
            }
            words.insert(older.next, (word, older.variable));
            taken.extend(pair);
        }
    }
    let mut initials: FxHashMap<NodeId, NodeId> = program
        .live_loops()
        .into_iter()
        .flat_map(|id| program.graph.carries(id))
        .map(|it| (it.variable, it.initial))
        .collect();
    !words.is_empty()
        && program.rewrite(|graph, old, operands| {
            let (binder, yields) = graph.as_loop(old)?;
            let mut carries = Vec::new();
            initials.extend(Carry::list(operands).iter().map(|carry| (carry.variable, carry.initial)));
            for carry in Carry::list(operands) {
                let next = halves.apply(graph, carry.next);
                match words.get(&carry.variable) {
                    Some(&(word, older)) => {
                        let initial = packed(graph, carry.initial, initials[&older]);
                        carries.push(Carry { variable: word, initial, next: packed(graph, next, word) });
                    }
                    None if taken.contains(&carry.variable) => {}
                    None => carries.push(Carry { next, ..carry }),
                }
            }
            let result = halves.apply(graph, operands[0]);
            let Some((word, is_high)) = as_half(graph, result).filter(|_| yields == Yield::Last) else {
                return Some(graph.looped(binder, yields, result, &carries));
            };
            let last = graph.looped(binder, yields, word, &carries);
            Some(half(graph, last, is_high))
        })
}

fn half(graph: &mut Graph, word: NodeId, is_high: bool) -> NodeId {
    let count = graph.int(if is_high { 16 } else { 0 });
    let shifted = graph.op(Op::ShiftRight, &[word, count]);
    graph.convert(shifted, Scalar::I16)
}

fn as_half(graph: &Graph, id: NodeId) -> Option<(NodeId, bool)> {
    let &[wide] = graph.applied(Op::Convert, id).filter(|_| graph.scalar(id) == Some(Scalar::I16))? else {
        return None;
    };
    let (word, is_high) = match graph.applied(Op::ShiftRight, wide) {
        Some(&[word, count]) if graph.integer_value(count) == Some(16) => (word, true),
        _ => (wide, false),
    };
    (graph.scalar(word) == Some(Scalar::U32)).then_some((word, is_high))
}

fn packed(graph: &mut Graph, low: NodeId, high: NodeId) -> NodeId {
    if let (Some(low), Some(high)) = (graph.integer_value(low), graph.integer_value(high)) {
        return graph.integer(Scalar::U32, (low & 0xffff) | (high << 16));
    }
    let halves = [low, high].map(|half| graph.convert(half, Scalar::U32));
    graph.op_to(Op::Pack, &halves, Element::Scalar(Scalar::U32))
}

fn multiply_pairs(program: &mut Program) {
    let frequency = Frequency::of(program);
    program.rewrite(|graph, old, operands| {
        let adds = |id: NodeId| matches!(graph[id].kind, Kind::Op(Op::Add | Op::Subtract));
        let is_inner = matches!(frequency.users(old), &[user] if adds(user) || graph.only_widens(user));
        let scalar =
            graph.scalar(old).filter(|it| matches!(it, Scalar::I32 | Scalar::I64) && adds(old) && !is_inner)?;
        let sum = graph.with_operands(old, operands);
        let mut terms = Vec::new();
        collect_terms(graph, sum, false, scalar, &mut terms);
        Some(with_pairs(graph, terms, scalar).map_or(sum, |total| graph.bounded(total, graph.range(sum))))
    });
}

/// What a sum of type `scalar` adds up, each with whether it is taken away.
fn collect_terms(graph: &Graph, id: NodeId, negated: bool, scalar: Scalar, terms: &mut Vec<(NodeId, bool)>) {
    const MOST_TERMS: usize = 32;
    let narrow = unwidened(graph, id);
    match (&graph[narrow].kind, &graph[narrow].operands[..]) {
        (&Kind::Op(op @ (Op::Add | Op::Subtract)), &[a, b])
            if terms.len() < MOST_TERMS && is_part_of(graph, narrow, scalar) =>
        {
            collect_terms(graph, a, negated, scalar, terms);
            collect_terms(graph, b, negated != (op == Op::Subtract), scalar, terms);
        }
        _ => terms.push((narrow, negated)),
    }
}

/// Whether an operation wraps as a sum of type `scalar` does, or not at all.
fn is_part_of(graph: &Graph, id: NodeId, scalar: Scalar) -> bool {
    let (Kind::Op(op), Some(own)) = (&graph[id].kind, graph.scalar(id)) else { return false };
    let ranges: Vec<Range> = graph[id].operands.iter().map(|&it| graph.range(it)).collect();
    own == scalar || Range::unwrapped(*op, &ranges, own).fits(own)
}

fn with_pairs(graph: &mut Graph, terms: Vec<(NodeId, bool)>, scalar: Scalar) -> Option<NodeId> {
    let mut weighed = |&(term, negated): &(NodeId, bool)| {
        let &[a, b] = graph.applied(Op::Multiply, term).filter(|_| is_part_of(graph, term, scalar))? else {
            return None;
        };
        let (half, weight) =
            [(a, b), (b, a)].into_iter().find_map(|(a, b)| Some((as_half(graph, unwidened(graph, a))?, b)))?;
        let weight = if negated { graph.op(Op::Negate, &[weight]) } else { weight };
        graph.range(weight).fits(Scalar::I16).then_some((half, weight))
    };
    let mut weights: Vec<_> = terms.iter().map(&mut weighed).collect();
    let (mut pairs, mut is_paired) = (Vec::new(), vec![false; terms.len()]);
    for low in 0..terms.len() {
        let Some(((word, false), first)) = weights[low] else { continue };
        if let Some(high) = weights.iter().position(|it| it.is_some_and(|it| it.0 == (word, true))) {
            pairs.push((word, [first, weights[high].take()?.1]));
            (is_paired[low], is_paired[high]) = (true, true);
        }
    }
    let mut total = graph.integer(scalar, 0);
    for ((term, negated), _) in terms.into_iter().zip(is_paired).filter(|it| !it.1) {
        let term = graph.convert(term, scalar);
        total = graph.op(if negated { Op::Subtract } else { Op::Add }, &[total, term]);
    }
    for &(word, weights) in &pairs {
        let range =
            weights.iter().fold(graph.range(total), |all, &it| all.plus(graph.range(it).times(Range::of(Scalar::I16))));
        let width = if range.fits(Scalar::I32) { Scalar::I32 } else { scalar };
        let operands = [graph.convert(total, width), word, packed(graph, weights[0], weights[1])];
        let sum = graph.op(Op::DualMultiplyAdd, &operands);
        let sum = graph.bounded(sum, range.wrapped(width));
        total = graph.convert(sum, scalar);
    }
    (!pairs.is_empty()).then_some(total)
}
