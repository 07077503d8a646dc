//! Moves a loop into the `scan` or `stream` whose elements it reads in order, so that they are never stored.

use rustc_hash::FxHashMap;

use super::frequency::Frequency;
use crate::Options;
use crate::graph::{Binder, Carry, Graph, Kind, NodeId, Program, Rewriter, Yield};
use crate::scalar::Op;

/// In nodes. A larger loop would run out of registers.
const LARGEST_JOINED_BODY: usize = 64;
/// In nodes. A reader that does more is faster in vectors, which it can use only in a loop of its own.
const MOST_WORK_KEPT_FROM_VECTORS: usize = 4;

/// The loops of `reader` take the elements of `sources` in the order in which `maker`'s turns make them.
struct Pair {
    maker: Binder,
    reader: Binder,
    sources: Vec<NodeId>,
    /// The reader has a turn fewer, and starts from the first element, as `maximum` does.
    starts_from_first: bool,
}

/// Says whether any loop moved.
pub fn follow(program: &mut Program, options: &Options) -> bool {
    let mut has_moved = false;
    loop {
        let frequency = Frequency::of(program);
        let graph = &mut program.graph;
        let pairs = frequency.siblings.keys().filter_map(|&maker| pair(graph, &frequency, maker));
        let Some(pair) = { pairs }.find(|pair| is_worth_joining(graph, &frequency, pair, options)) else {
            return has_moved;
        };
        let moved = join(graph, &pair, &frequency.siblings[&pair.reader]);
        program.rewrite(|_, old, _| moved.get(&old).copied());
        has_moved = true;
    }
}

fn pair(graph: &Graph, frequency: &Frequency, maker: Binder) -> Option<Pair> {
    let is_sequential =
        |id: &NodeId| graph.as_loop(*id) == Some((maker, Yield::Each)) && graph.as_index_function(*id).is_none();
    let made = frequency.siblings[&maker].iter().copied().filter(|&id| is_sequential(&id) && !frequency.is_root(id));
    let reader_of = |&read: &NodeId| {
        let index = graph[read].operands.get(1).filter(|_| graph[read].kind == Kind::At)?;
        graph.free_binders(*index).next()
    };
    let reader = made.clone().find_map(|id| frequency.users(id).iter().find_map(reader_of))?;
    let lag = graph.turns(maker).checked_sub(graph.turns(reader)).filter(|&lag| lag <= 1 && reader != maker)?;
    let is_in_order = |&read: &NodeId| {
        graph[read].kind == Kind::At && {
            let index = graph.affine(graph[read].operands[1]);
            match index.terms[..] {
                [(turn, 1)] => graph[turn].kind == Kind::Index(reader) && index.constant == i64::from(lag),
                [] => lag == 1 && index.constant == 0,
                _ => false,
            }
        }
    };
    let sources: Vec<NodeId> = made.filter(|&id| frequency.users(id).iter().all(is_in_order)).collect();
    let pair = Pair { maker, reader, sources, starts_from_first: lag == 1 };
    (!pair.sources.is_empty() && can_join(graph, frequency, &pair)).then_some(pair)
}

impl Pair {
    fn is_read(&self, graph: &Graph, id: NodeId) -> bool {
        graph[id].kind == Kind::At && self.sources.contains(&graph[id].operands[0])
    }
}

fn can_join(graph: &Graph, frequency: &Frequency, pair: &Pair) -> bool {
    let (makers, readers) = (&frequency.siblings[&pair.maker], &frequency.siblings[&pair.reader]);
    let taken = graph.reachable(readers, |id| !pair.is_read(graph, id));
    let needs = |reached: &[NodeId], loops: &[NodeId]| loops.iter().any(|id| reached.binary_search(id).is_ok());
    let is_among_readers = |id: &NodeId| graph[*id].operands.iter().any(|it| readers.contains(it));
    let is_plain_fold = |&id: &NodeId| {
        let is_number = |carry: &Carry| !graph[carry.variable].ty.is_array() && graph.scalar(carry.variable).is_some();
        let uses_first = |it: &NodeId| pair.is_read(graph, *it) && !graph.varies_in(*it, pair.reader);
        graph.as_loop(id) == Some((pair.reader, Yield::Last))
            && graph.carries(id).iter().all(is_number)
            && !graph.reachable(&graph.turn_roots(id), |it| !pair.sources.contains(&it)).iter().any(uses_first)
    };
    let counts_turns = || taken.iter().any(|&id| graph[id].kind == Kind::Index(pair.reader));
    let around = frequency.loops_around(graph, pair.sources[0]);
    pair.sources.iter().chain(readers).all(|&id| frequency.loops_around(graph, id) == around)
        && !needs(&taken, makers)
        && !taken.iter().any(is_among_readers)
        && !needs(&graph.reachable(makers, |_| true), readers)
        && (!pair.starts_from_first || readers.iter().all(is_plain_fold) && !counts_turns())
}

fn is_worth_joining(graph: &Graph, frequency: &Frequency, pair: &Pair, options: &Options) -> bool {
    let (making, reading) = (frequency.body(graph, pair.maker), frequency.body(graph, pair.reader));
    let work = reading.iter().filter(|&&id| !graph.only_moves(id) && !matches!(graph[id].kind, Kind::Carried(..)));
    // What the reader makes is then made in order too, and stored in the sources' stead.
    let made = frequency.siblings[&pair.reader].iter().filter(|&&id| graph[id].ty.is_array() && !frequency.is_root(id));
    let bytes = |&id: &NodeId| graph[id].ty.bytes();
    making.len() + reading.len() <= LARGEST_JOINED_BODY
        && made.map(bytes).sum::<u64>() <= pair.sources.iter().map(bytes).sum()
        && !making.iter().chain(&reading).any(|&id| matches!(graph[id].kind, Kind::Call(_)))
        && (!options.machine.vectors || work.count() <= MOST_WORK_KEPT_FROM_VECTORS)
}

/// What each of `readers` becomes: a sibling of the sources, which carries what they carry.
fn join(graph: &mut Graph, pair: &Pair, readers: &[NodeId]) -> FxHashMap<NodeId, NodeId> {
    let mut inherited: Vec<Carry> = pair.sources.iter().flat_map(|&id| graph.carries(id)).collect();
    inherited.sort_by_key(|carry| carry.variable);
    inherited.dedup();
    let index = graph.index(pair.maker);
    let mut moving = Rewriter::new(|graph: &mut Graph, old: NodeId, operands: &[NodeId]| match graph[old].kind {
        Kind::At if pair.is_read(graph, old) => Some(graph[graph[old].operands[0]].operands[0]),
        Kind::Index(binder) if binder == pair.reader && !pair.starts_from_first => Some(index),
        Kind::Carried(binder, ..) if binder == pair.reader => Some(graph.carried_like(pair.maker, old)),
        Kind::Loop(binder, yields) if binder == pair.reader => {
            let own = Carry::list(operands).into_iter();
            let own: Vec<_> = own.map(|it| if pair.starts_from_first { late(graph, it, index) } else { it }).collect();
            Some(graph.looped(pair.maker, yields, operands[0], &[&inherited[..], &own].concat()))
        }
        _ => None,
    });
    readers.iter().map(|&id| (id, moving.rewrite(graph, id))).collect()
}

/// Takes its first value in the first turn. Until then it holds any that is in its range.
fn late(graph: &mut Graph, Carry { variable, initial, next }: Carry, index: NodeId) -> Carry {
    let is_first = graph.op(Op::Before { seam: 1, overlap: 0 }, &[index]);
    let unread = match graph.scalar(variable).filter(|scalar| !scalar.is_float()) {
        Some(scalar) => graph.integer(scalar, graph.range(variable).low),
        None => graph.zero(&graph[variable].ty.clone()),
    };
    Carry { variable, initial: unread, next: graph.select(is_first, initial, next) }
}
