//! The second and fourth stages: which `i32`s are indexes or singletons.
//!
//! First demands travel backwards: what flows into an index must be one. That may equate sizes. Only once those are
//! solved do offers travel forwards: where one and the same refinement flows in, it is kept. Doing so any earlier
//! would tie together sizes that have nothing to do with each other.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use sizes::Polynomial;

use super::generalise::Scope;
use super::inference::Inference;
use super::mismatch::{Cause, CauseId};
use super::types::{Flow, Node, Part, Polarity, Ty, Types};

impl Inference<'_> {
    /// Takes in a flow between two kinds of `i32`.
    pub fn add_refinement(&mut self, flow: Flow) {
        match (self.types.node(flow.from), self.types.node(flow.to)) {
            (_, Node::Scalar(_)) => {}
            (Node::Scalar(_), Node::Unrefined(_)) => self.types.set(flow.to, Node::I32),
            (Node::Unrefined(_), _) | (_, Node::Unrefined(_)) => self.refinements.push(flow),
            _ => self.compare_refinements(flow, flow.cause),
        }
    }

    /// Checks a flow whose ends are both known. `demand` is the use that asked for the refinement.
    fn compare_refinements(&mut self, flow: Flow, demand: CauseId) {
        match (self.types.node(flow.from), self.types.node(flow.to)) {
            (_, Node::Scalar(_) | Node::Error) | (Node::Error, _) => {}
            (Node::Index(found), Node::Index(expected)) | (Node::Singleton(found), Node::Singleton(expected)) => {
                self.equate(found, expected, demand);
            }
            (Node::Singleton(value), Node::Index(length)) => {
                let Cause { span, guard, .. } = self.causes[flow.cause];
                self.need_in_range(value, length, span, guard);
            }
            _ => self.missing_refinement(flow, demand),
        }
    }

    pub fn meet_demands(&mut self, scope: &Scope) {
        let is_unrefined = |types: &Types, ty| matches!(types.node(ty), Node::Unrefined(_));
        let flows = self.refinements.split_off(scope.refinements);
        let mut incoming: FxHashMap<Ty, Vec<Flow>> = FxHashMap::default();
        let mut demands = VecDeque::new();
        for &flow in &flows {
            match self.types.node(flow.to) {
                Node::Unrefined(_) => incoming.entry(flow.to).or_default().push(flow),
                // A singleton can also serve as an index, so that demand goes first.
                Node::Singleton(_) => demands.push_front((flow, flow.cause)),
                Node::Index(_) => demands.push_back((flow, flow.cause)),
                _ => {}
            }
        }
        while let Some((flow, demand)) = demands.pop_front() {
            if is_unrefined(&self.types, flow.from) {
                self.refine(flow, demand);
                let earlier = incoming.remove(&flow.from).unwrap_or_default();
                earlier.into_iter().for_each(|flow| demands.push_front((flow, demand)));
            } else {
                self.compare_refinements(flow, demand);
            }
        }
        self.refinements.extend(flows.into_iter().filter(|flow| is_unrefined(&self.types, flow.to)));
    }

    /// Gives the source of `flow` the refinement of its target.
    fn refine(&mut self, flow: Flow, demand: CauseId) {
        let (Node::Unrefined(level), target @ (Node::Index(size) | Node::Singleton(size))) =
            (self.types.node(flow.from), self.types.node(flow.to))
        else {
            return;
        };
        let is_index = matches!(target, Node::Index(_));
        let size = self.confine(size, level, demand);
        self.types.set(flow.from, if is_index { Node::Index(size) } else { Node::Singleton(size) });
        if let Some((value, span, guard)) = self.literals.remove(&flow.from) {
            let value = self.sizes.add(Polynomial::constant(value), span);
            if is_index { self.need_in_range(value, size, span, guard) } else { self.equate(value, size, demand) }
        }
    }

    /// Decides the refinements left in `scope`, which generalises `ty`.
    pub fn take_offers(&mut self, scope: &Scope, ty: Ty) {
        let flows = self.refinements.split_off(scope.refinements);
        self.leave_to_outer_scope(scope, &flows);
        let is_ours = |types: &Types, ty| matches!(types.node(ty), Node::Unrefined(level) if scope.owns(level));
        let (flows, waiting): (Vec<_>, Vec<_>) = flows.into_iter().partition(|flow| is_ours(&self.types, flow.to));
        self.refinements.extend(waiting);

        let mut offers = Offers::default();
        flows.iter().for_each(|flow| offers.outgoing.entry(flow.from).or_default().push(flow.to));
        for (part, polarity) in self.types.parts(ty) {
            // A caller may pass any `i32` here.
            if let (Part::Unrefined(parameter), Polarity::Taken) = (part, polarity)
                && is_ours(&self.types, parameter)
            {
                self.offer(&mut offers, parameter, Types::I32);
            }
        }
        for flow in &flows {
            if !is_ours(&self.types, flow.from) {
                self.offer(&mut offers, flow.to, flow.from);
            }
        }
        let ours: Vec<Ty> =
            (scope.types..self.types.count()).map(Ty::new).filter(|&ty| is_ours(&self.types, ty)).collect();
        for &ty in &ours {
            if !offers.best.contains_key(&ty) {
                self.offer(&mut offers, ty, Types::I32);
            }
        }
        ours.into_iter().for_each(|ty| self.types.set(ty, self.types.node(offers.best[&ty])));
    }

    /// What is tied to an undecided refinement of an outer scope has to be decided with it.
    fn leave_to_outer_scope(&mut self, scope: &Scope, flows: &[Flow]) {
        let ends = flows.iter().flat_map(|flow| [flow.from, flow.to]);
        let is_outer = |ty: &Ty| matches!(self.types.node(*ty), Node::Unrefined(level) if !scope.owns(level));
        let mut pending: Vec<Ty> = ends.filter(is_outer).collect::<FxHashSet<_>>().into_iter().collect();
        if pending.is_empty() {
            return;
        }
        let mut neighbours: FxHashMap<Ty, Vec<Ty>> = FxHashMap::default();
        for (one, other) in flows.iter().flat_map(|flow| [(flow.from, flow.to), (flow.to, flow.from)]) {
            neighbours.entry(one).or_default().push(other);
        }
        while let Some(ty) = pending.pop() {
            for other in neighbours.remove(&ty).unwrap_or_default() {
                if matches!(self.types.node(other), Node::Unrefined(level) if scope.owns(level)) {
                    self.types.set(other, Node::Unrefined(scope.outer));
                    pending.push(other);
                }
            }
        }
    }

    fn offer(&mut self, offers: &mut Offers, target: Ty, offered: Ty) {
        let mut pending = vec![(target, offered)];
        while let Some((target, offered)) = pending.pop() {
            let best = match offers.best.get(&target) {
                Some(&earlier) if earlier == Types::I32 || self.is_same_refinement(earlier, offered) => continue,
                None if self.is_in_scope_of(offered, target) => offered,
                _ => Types::I32,
            };
            offers.best.insert(target, best);
            pending.extend(offers.outgoing.get(&target).into_iter().flatten().map(|&next| (next, best)));
        }
    }

    fn is_same_refinement(&mut self, first: Ty, second: Ty) -> bool {
        match (self.types.node(first), self.types.node(second)) {
            (Node::Index(first), Node::Index(second)) | (Node::Singleton(first), Node::Singleton(second)) => {
                self.sizes.value(first) == self.sizes.value(second)
            }
            _ => false,
        }
    }

    fn is_in_scope_of(&mut self, offered: Ty, target: Ty) -> bool {
        let (Node::Index(size) | Node::Singleton(size), Node::Unrefined(level)) =
            (self.types.node(offered), self.types.node(target))
        else {
            return false;
        };
        let value = self.sizes.value(size);
        self.sizes.is_within(&value, level)
    }
}

#[derive(Default)]
struct Offers {
    outgoing: FxHashMap<Ty, Vec<Ty>>,
    /// For each undecided refinement, the one type that has flowed in, or `i32` if they differ.
    best: FxHashMap<Ty, Ty>,
}
