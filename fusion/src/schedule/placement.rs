//! Where the arrays of one region are built.
//!
//! An array is built where it is wanted: in the output, in the state, or in its part of a larger array. It may be built
//! on top of an array that nothing reads afterwards. Failing both, it gets a buffer of its own.

use rustc_hash::FxHashMap;

use super::dependence::{Dependence, enclosing_arrays, is_row, parts, stored_values};
use super::place::Place;
use super::plan::Plan;
use super::{Destination, Root};
use crate::graph::{Graph, Kind, NodeId, Yield};
use crate::loops::Offset;

const NEVER: usize = usize::MAX;

/// An array that is still in the place being given out.
#[derive(Clone, Copy)]
struct Occupant {
    array: NodeId,
    /// The row of it at which the place starts, if that is known.
    start: Option<u32>,
    /// How many of its rows each row of the place covers. More than one only if they are scalars.
    scale: u32,
}

impl Occupant {
    fn whole(array: NodeId) -> Occupant {
        Occupant { array, start: Some(0), scale: 1 }
    }

    /// As the part of `whole` that begins at row `first` finds it.
    fn under_part(self, graph: &Graph, whole: NodeId, part: NodeId, first: u32) -> Occupant {
        match graph[whole].kind {
            Kind::Flatten if graph[self.array].ty.shape.len() == 1 => {
                Occupant { scale: self.scale * graph[part].ty.shape[1], ..self }
            }
            Kind::Flatten | Kind::Stack => Occupant { start: None, ..self },
            _ => Occupant { start: self.start.map(|start| start + first * self.scale), ..self },
        }
    }
}

pub struct Placement<'a> {
    pub graph: &'a mut Graph,
    pub dependence: &'a mut Dependence,
    pub plan: &'a Plan,
    pub roots: &'a [Root],
    /// For a loop that yields each turn, `holds` is the row that the turn finds in its own row's place.
    pub placed: FxHashMap<NodeId, Destination>,
}

impl Placement<'_> {
    pub fn place_all(mut self, mut new_buffer: impl FnMut(&Graph, NodeId) -> Place) -> FxHashMap<NodeId, Destination> {
        for root in self.roots {
            if let Some(Destination { place, holds }) = &root.destination {
                self.offer(root.node, place, holds.map(Occupant::whole), NEVER);
            }
        }
        for &id in self.plan.tasks.iter().rev().flatten() {
            if self.lacks_a_place(id) {
                self.offer(id, &new_buffer(self.graph, id), None, NEVER);
            }
        }
        self.placed
    }

    fn lacks_a_place(&self, id: NodeId) -> bool {
        let is_built_here = self.plan.positions.contains_key(&id) && !is_row(self.graph, id);
        is_built_here && self.graph[id].ty.is_array() && !self.placed.contains_key(&id)
    }

    /// Gives `place` to `id` if that is safe. The place is overwritten by the task at `deadline`.
    fn offer(&mut self, id: NodeId, place: &Place, mut occupant: Option<Occupant>, deadline: usize) -> bool {
        if !self.lacks_a_place(id) {
            return false;
        }
        let dying =
            self.dying_source(id).filter(|source| self.offer(source.array, place, occupant, self.plan.positions[&id]));
        if dying.is_some() {
            occupant = dying;
        } else if occupant.is_some_and(|occupant| !self.may_overwrite(id, occupant)) {
            return false;
        }
        let holds = occupant.and_then(|occupant| self.held_in_place_of(id, occupant));
        self.placed.insert(id, Destination { place: place.clone(), holds });
        for (part, start) in parts(self.graph, id) {
            if self.graph[part].ty.is_array() && (deadline == NEVER || self.last_read(part) < deadline) {
                let occupant = occupant.map(|it| it.under_part(self.graph, id, part, start));
                self.offer(part, &part_place(self.graph, id, place, start), occupant, deadline);
            }
        }
        true
    }

    /// An array of this region that `id` reads for the last time and can be built on top of.
    fn dying_source(&mut self, id: NodeId) -> Option<Occupant> {
        let first_parts = std::iter::successors(Some(id), |&whole| {
            matches!(self.graph[whole].kind, Kind::Concat | Kind::Flatten).then(|| self.graph[whole].operands[0])
        });
        let first_parts: Vec<NodeId> = first_parts.collect();
        let reader = first_parts[first_parts.len() - 1];
        let candidates = match self.graph[reader].kind {
            Kind::Loop(_, Yield::Each) => self.plan.needs.get(&reader)?.to_vec(),
            _ => self.plan.earlier_version(self.graph, id).into_iter().collect(),
        };
        candidates.into_iter().map(Occupant::whole).find(|&source| {
            self.graph[source.array].ty == self.graph[id].ty
                && self.lacks_a_place(source.array)
                && self.may_overwrite(id, source)
                && self.may_overwrite(
                    reader,
                    first_parts.windows(2).fold(source, |it, two| it.under_part(self.graph, two[0], two[1], 0)),
                )
        })
    }

    fn held_in_place_of(&mut self, id: NodeId, occupant: Occupant) -> Option<NodeId> {
        match self.graph.as_loop(id) {
            Some((binder, Yield::Each)) => {
                let index = self.graph.index(binder);
                let has_its_rows = self.graph[id].ty.row() == self.graph[occupant.array].ty.row();
                let row = self.graph.offset(index, occupant.start.filter(|_| has_its_rows)?);
                Some(self.graph.intern(Kind::At, &[occupant.array, row], self.graph[id].ty.row()))
            }
            _ => self.is_whole(id, occupant).then_some(occupant.array),
        }
    }

    fn is_whole(&self, id: NodeId, occupant: Occupant) -> bool {
        occupant.start == Some(0) && self.graph[id].ty == self.graph[occupant.array].ty
    }

    fn last_read(&self, array: NodeId) -> usize {
        let is_result = |root: &Root| enclosing_arrays(self.graph, root.node).any(|enclosing| enclosing == array);
        let readers = self.plan.readers.get(&array).into_iter().flatten().map(|reader| self.plan.positions[reader]);
        if self.roots.iter().any(is_result) { NEVER } else { readers.max().unwrap_or(0) }
    }

    fn may_overwrite(&mut self, id: NodeId, occupant: Occupant) -> bool {
        let position = self.plan.positions[&id];
        let is_made_later = self.plan.positions.get(&occupant.array).is_some_and(|&made| made >= position);
        if is_made_later || self.last_read(occupant.array) > position {
            return false;
        }
        let task = &self.plan.tasks[position];
        let readers = self.plan.readers.get(&occupant.array);
        if !readers.is_some_and(|readers| task.iter().any(|member| readers.contains(member))) {
            return true;
        }
        let is_new_version = self.plan.earlier_version(self.graph, id) == Some(occupant.array);
        match self.graph[id].kind {
            // The arms are regions, which will take the same care.
            Kind::Select => self.is_whole(id, occupant),
            Kind::Update => is_new_version && self.is_whole(id, occupant),
            Kind::Loop(_, Yield::Last) => {
                let invariants = task.iter().flat_map(|&member| self.dependence.invariants(self.graph, member));
                let invariants: Vec<NodeId> = invariants.collect();
                is_new_version
                    && self.is_whole(id, occupant)
                    && !invariants.iter().any(|&it| self.lies_in(it, occupant))
            }
            Kind::Loop(_, Yield::Each) => {
                // A turn that covers several rows must have read them all before it writes one.
                let (graph, row) = (&*self.graph, self.graph[id].operands[0]);
                let is_read = || task.iter().flat_map(|&it| graph.body(it)).any(|it| graph[it].operands.contains(&row));
                let writes_last = graph[row].ty == graph[occupant.array].ty.row() && occupant.scale == 1
                    || (stored_values(graph, row).is_some() && !is_read());
                occupant.start.is_some()
                    && writes_last
                    && (self.is_slice_of(id, occupant) || task.iter().all(|&member| self.reads_ahead(member, occupant)))
            }
            _ => false,
        }
    }

    fn lies_in(&self, id: NodeId, occupant: Occupant) -> bool {
        enclosing_arrays(self.graph, id).any(|array| array == occupant.array)
    }

    /// Such a slice is copied in whichever direction is safe.
    fn is_slice_of(&self, id: NodeId, occupant: Occupant) -> bool {
        let (binder, read) = (self.graph.as_index_function(id), &self.graph[self.graph[id].operands[0]]);
        binder.is_some()
            && read.kind == Kind::At
            && read.operands[0] == occupant.array
            && occupant.scale == 1
            && self.distance(id, read.operands[1], 1).is_some()
    }

    /// Whether no turn of a loop reads a row of the occupant that an earlier turn has written.
    fn reads_ahead(&self, looped: NodeId, occupant: Occupant) -> bool {
        let (graph, body) = (&*self.graph, self.graph.body(looped));
        let is_inside = |id: &NodeId| body.binary_search(id).is_ok();
        let is_ahead = |id: NodeId| {
            let is_read = matches!(graph[id].kind, Kind::At | Kind::Wide(_));
            let distance = is_read.then(|| self.distance(looped, graph[id].operands[1], occupant.scale)).flatten();
            graph[id].operands[0] == occupant.array && distance >= occupant.start.map(i64::from)
        };
        let reaches_out = |operands: &[NodeId]| operands.iter().any(|id| !is_inside(id) && self.lies_in(*id, occupant));
        !reaches_out(&graph.turn_roots(looped))
            && body.iter().all(|&id| !reaches_out(&graph[id].operands) || is_ahead(id))
    }

    /// How far `index` is ahead of `scale` times the loop's own, if that is a constant.
    fn distance(&self, looped: NodeId, index: NodeId, scale: u32) -> Option<i64> {
        let (binder, _) = self.graph.as_loop(looped)?;
        let index = self.graph.affine(index);
        match index.terms[..] {
            [(term, by)] if self.graph[term].kind == Kind::Index(binder) && by == scale.into() => Some(index.constant),
            [] if self.graph.turns(binder) == 1 => Some(index.constant),
            _ => None,
        }
    }
}

/// Where the part of `whole` that begins at row `start` goes.
pub fn part_place(graph: &Graph, whole: NodeId, place: &Place, start: u32) -> Place {
    let start = Offset::constant(start.into());
    match graph[whole].kind {
        Kind::Stack => place.row(&start),
        Kind::Flatten => place.split(graph[graph[whole].operands[0]].ty.shape[1]),
        _ => place.starting_at(&start),
    }
}
