//! Bounds each integer sum, and does in 32 bits a wide one that cannot leave them.
//!
//! The bound adds up the range of the term in each turn, so constant coefficients count for what they are: taps whose
//! magnitudes sum below 2^16 cannot overflow 32 bits with any `i16` samples.

use rustc_hash::FxHashMap;

use crate::Options;
use crate::graph::{Binder, Carry, Graph, Kind, NodeId, Program, Type, Yield};
use crate::scalar::{Op, Range, Scalar};

/// Past this many turns times nodes, a term is bounded as a whole.
const MOST_EXAMINED: usize = 1 << 17;
/// Fewer do not pay for joining the two, and more could overflow the high one.
const TURNS_IN_TWO_SUMS: std::ops::Range<u32> = 6..1 << 15;

pub fn narrow(program: &mut Program, options: &Options) {
    let mut variables: FxHashMap<(NodeId, Range), NodeId> = FxHashMap::default();
    program.rewrite(|graph, old, operands| {
        let (binder, Yield::Last) = graph.as_loop(old)? else { return None };
        let [carry] = Carry::list(operands)[..] else { return None };
        let scalar = graph.scalar(carry.variable).filter(|scalar| scalar.is_integer())?;
        let (op, term) = added_term(graph, carry)?;
        let range = partial_sums(graph, binder, op, term, graph.range(carry.initial));
        if !range.fits(scalar) {
            return None;
        }
        let halves = options.machine.is_baseline() && scalar == Scalar::I64 && !range.fits(Scalar::I32);
        if halves
            && op == Op::Add
            && graph.range(term).fits(Scalar::I32)
            && TURNS_IN_TWO_SUMS.contains(&graph.turns(binder))
        {
            let sum = in_two_sums(graph, binder, term);
            return Some(graph.op(Op::Add, &[sum, carry.initial]));
        }
        let narrow = if scalar.bits() == 64 && range.fits(Scalar::I32) { Scalar::I32 } else { scalar };
        let renew = || graph.carried(binder, Type::scalar(narrow), range);
        let variable = *variables.entry((carry.variable, range)).or_insert_with(renew);
        graph.inherit_name(variable, carry.variable);
        let (initial, term) = (graph.convert(carry.initial, narrow), graph.convert(term, narrow));
        let next = graph.op(op, &[variable, term]);
        let sum = graph.looped(binder, Yield::Last, variable, &[Carry { variable, initial, next }]);
        Some(graph.convert(sum, scalar))
    });
}

/// A 64-bit sum of 32-bit terms without a carry, which the smallest cores have few registers for. The terms' high
/// halves are summed exactly; the wrapped sum of the whole terms then tells what their low halves add up to.
fn in_two_sums(graph: &mut Graph, binder: Binder, term: NodeId) -> NodeId {
    let (sixteen, turns) = (graph.int(16), i128::from(graph.turns(binder)));
    let whole = graph.convert(term, Scalar::I32);
    let high = graph.op(Op::ShiftRight, &[whole, sixteen]);
    let [whole, high] = [(whole, "sum_low"), (high, "sum_high")].map(|(term, name)| {
        let variable = graph.carried(binder, Type::scalar(Scalar::I32), graph.range(term).times(Range::new(0, turns)));
        graph.name(variable, name);
        let carry = Carry { variable, initial: graph.int(0), next: graph.op(Op::Add, &[variable, term]) };
        graph.looped(binder, Yield::Last, variable, &[carry])
    });
    let raised = graph.op(Op::ShiftLeft, &[high, sixteen]);
    let low = graph.op(Op::Subtract, &[whole, raised]);
    let low = graph.op(Op::Within(0, 0xffff * turns as i64), &[low]);
    let [high, low] = [high, low].map(|half| graph.convert(half, Scalar::I64));
    let high = graph.op(Op::ShiftLeft, &[high, sixteen]);
    graph.op(Op::Add, &[high, low])
}

/// What a turn adds to, or takes from, a variable that it does not otherwise read.
pub fn added_term(graph: &Graph, carry: Carry) -> Option<(Op, NodeId)> {
    let (op, term) = match (&graph[carry.next].kind, &graph[carry.next].operands[..]) {
        (Kind::Op(op @ (Op::Add | Op::Subtract)), &[a, b]) if a == carry.variable => (*op, b),
        (Kind::Op(Op::Add), &[a, b]) if b == carry.variable => (Op::Add, a),
        _ => return None,
    };
    (!graph.depends_on(term, carry.variable)).then_some((op, term))
}

/// The range of the sum of any of the terms, so that later passes may add them in any order.
fn partial_sums(graph: &Graph, binder: Binder, op: Op, term: NodeId, initial: Range) -> Range {
    let turns = graph.turns(binder);
    let signed = |range: Range| if op == Op::Add { range } else { range.negated() };
    let body = graph.reachable(&[term], |id| graph.varies_in(id, binder));
    let reads_table = body.iter().flat_map(|&id| &graph[id].operands).any(|&id| graph.known_cells(id).is_some());
    if !reads_table || body.len() * turns as usize > MOST_EXAMINED {
        return initial.plus(signed(graph.range(term)).times(Range::new(0, turns.into())));
    }
    let of_turn = |turn: u32| signed(graph.range_in_turn(&body, binder, turn)).hull(Range::exactly(0));
    (0..turns).map(of_turn).fold(initial, Range::plus)
}
