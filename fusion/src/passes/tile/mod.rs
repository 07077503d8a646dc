//! Unroll and jam: several turns of the outer loops run together, so that one load feeds several sums.
//!
//! Copies of an inner loop keep its binder, so unrolling the outer loop is all it takes: they are siblings, and share
//! their loads because equal nodes are one. This module finds the nests, and [`model`] chooses the factors.

mod model;

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::frequency::Frequency;
use super::reshape::{Piece, reshape};
use crate::Machine;
use crate::graph::{Binder, Graph, Kind, NodeId, Program};
use crate::scalar::Op;
use model::{Kernel, Level};

/// This many more instructions are as bad as twice the cycles. Beside large tables, code counts for less.
const SIZE_WORTH_ALL_CYCLES: f64 = 7000.0;

/// An innermost loop in one place, and the loops around it whose turns it could run together, nearest first.
struct Nest {
    loops: Vec<NodeId>,
    outer: Vec<Binder>,
}

/// The loads that an innermost loop repeats in each turn of the loops whose indexes are the anchors.
struct Reloads {
    loads: Vec<NodeId>,
    anchors: Vec<NodeId>,
}

pub fn tile(program: &mut Program, machine: Machine) {
    if !machine.is_specific {
        return;
    }
    let frequency = Frequency::of(program);
    let tables = program.live().into_iter().map(|id| &program.graph[id]).filter(|it| matches!(it.kind, Kind::Table(_)));
    let table_bytes: u64 = tables.map(|table| table.ty.bytes()).sum();
    let graph = &mut program.graph;
    let mut nests = nests(graph, &frequency);
    let work = |nest: &Nest| {
        let cycles = |id: NodeId| frequency.runs(graph, id) as f64 * machine.cycles(graph, id);
        nest.loops.iter().flat_map(|&id| graph.body(id)).map(cycles).sum::<f64>()
    };
    let price_of_size = nests.iter().map(work).sum::<f64>() / (SIZE_WORTH_ALL_CYCLES + table_bytes as f64);
    nests.sort_by_cached_key(|nest| Reverse(work(nest) as u64));

    let mut factors: FxHashMap<Binder, u32> = FxHashMap::default();
    let mut reloaded: FxHashMap<NodeId, Reloads> = FxHashMap::default();
    for nest in nests {
        let (inner, _) = graph.as_loop(nest.loops[0]).expect("a loop");
        let mut level = |binder: Binder| {
            let body = frequency.body(graph, binder);
            let stays = |id: &NodeId| matches!(graph[*id].kind, Kind::Call(_) | Kind::Op(Op::Ring(_)));
            let fixed = factors.get(&binder).copied().or(body.iter().any(stays).then_some(1));
            let is_temporary = |id: &&NodeId| {
                graph[**id].kind != Kind::At
                    && frequency.users(**id).iter().any(|&it| matches!(graph[it].kind, Kind::At | Kind::Wide(_)))
            };
            let bytes = body
                .iter()
                .filter(is_temporary)
                .filter(|id| graph[**id].ty.is_array())
                .map(|&id| graph[id].ty.bytes())
                .sum();
            let reads = body.iter().filter(|&&id| matches!(graph[id].kind, Kind::At | Kind::Wide(_)));
            let arrays = reads.map(|&id| graph.address(id).0).collect::<FxHashSet<_>>().len() as u32;
            Level {
                binder,
                index: graph.index(binder),
                turns: graph.turns(binder),
                fixed,
                size: body.len(),
                bytes,
                arrays,
            }
        };
        let levels: Vec<Level> = std::iter::once(inner).chain(nest.outer).map(&mut level).collect();
        let kernel = Kernel::new(graph, &frequency, &nest.loops, &levels, machine);
        let choice = kernel.best(price_of_size);
        factors.extend(levels.iter().map(|level| level.binder).zip(choice.factors));
        let loads: Vec<NodeId> = choice.reloaded.into_iter().collect();
        for &id in nest.loops.iter().filter(|_| !loads.is_empty()) {
            let anchors = levels[1..].iter().map(|level| level.index).filter(|&index| graph.depends_on(id, index));
            reloaded.insert(id, Reloads { loads: loads.clone(), anchors: anchors.collect() });
        }
    }

    reload_in_loops(program, &reloaded);
    let graph = &mut program.graph;
    let mut factors: Vec<(Binder, u32)> = factors.into_iter().filter(|&(_, factor)| factor > 1).collect();
    factors.sort_unstable();
    let unrolled = |(binder, factor)| (binder, Piece::unrolled(graph, graph.turns(binder), factor));
    let shapes = factors.into_iter().map(unrolled).collect();
    reshape(program, shapes);
}

/// Copies of a loop in different nests share their equal loads, so each loop gets loads of its own.
fn reload_in_loops(program: &mut Program, reloaded: &FxHashMap<NodeId, Reloads>) {
    let mut renewed = FxHashMap::default();
    program.rewrite(|graph, old, operands| {
        let new = graph.with_operands(old, operands);
        renewed.insert(old, new);
        let Some(Reloads { loads, anchors }) = reloaded.get(&old).filter(|_| graph.as_loop(new).is_some()) else {
            return Some(new);
        };
        let mut changed = FxHashMap::default();
        for &load in loads.iter().filter_map(|load| renewed.get(load)) {
            if let (Kind::At | Kind::Wide(_), &[array, index]) = (&graph[load].kind, &graph[load].operands[..]) {
                let array = reload(graph, array, anchors);
                changed.insert(load, graph.with_operands(load, &[array, index]));
            }
        }
        for id in graph.body(new).into_iter().chain([new]) {
            let operands: Vec<NodeId> = graph[id].operands.iter().map(|it| *changed.get(it).unwrap_or(it)).collect();
            changed.entry(id).or_insert_with(|| graph.with_operands(id, &operands));
        }
        Some(changed[&new])
    });
}

fn reload(graph: &mut Graph, array: NodeId, anchors: &[NodeId]) -> NodeId {
    match graph[array].kind.clone() {
        Kind::At => {
            let enclosing = reload(graph, graph[array].operands[0], anchors);
            graph.at(enclosing, graph[array].operands[1])
        }
        Kind::Loop(..) if graph.is_view(array) => array,
        _ => graph.reloaded(array, anchors),
    }
}

fn nests(graph: &Graph, frequency: &Frequency) -> Vec<Nest> {
    let mut nests: Vec<Nest> = Vec::new();
    let is_gathered = |id: NodeId| {
        !does_work(graph, id) && frequency.users(id).iter().all(|&it| matches!(graph[it].kind, Kind::Wide(_)))
    };
    for (&binder, siblings) in &frequency.siblings {
        if frequency.body(graph, binder).iter().any(|&id| graph.as_loop(id).is_some() && !is_gathered(id)) {
            continue;
        }
        let first = nests.len();
        for &id in siblings.iter().filter(|&&id| !graph.carries(id).is_empty() || does_work(graph, id)) {
            let mut outer = frequency.outermost_first(graph.free_binders(id));
            let carries_in = |binder: &Binder| {
                graph.facts(id).free.iter().any(|&it| matches!(graph[it].kind, Kind::Carried(of, ..) if of == *binder))
            };
            outer.reverse();
            outer.truncate(outer.iter().position(carries_in).unwrap_or(usize::MAX).min(2));
            match nests[first..].iter_mut().find(|nest| nest.outer.first() == outer.first()) {
                Some(nest) => nest.loops.push(id),
                None => nests.push(Nest { loops: vec![id], outer }),
            }
        }
    }
    nests
}

/// A plain copy is unrolled when it is written.
fn does_work(graph: &Graph, looped: NodeId) -> bool {
    graph.body(looped).into_iter().any(|id| !graph.only_moves(id))
}
