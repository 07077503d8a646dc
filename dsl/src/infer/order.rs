//! Decides the order in which items are inferred, and refuses the cycles that have no meaning.
//!
//! A call at the caller's own sizes takes the same compile-time branches, so it never ends. Useful recursion is
//! therefore polymorphic, and that needs a full signature. Calls of such functions need not wait for their bodies,
//! which leaves no cycle: each definition is inferred alone.

use index_vec::{IndexVec, index_vec};

use super::mentions::mentions;
use super::names::{ItemId, Names};
use crate::core::generic::DefinitionKind;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree::{Definition, ItemKind, Linkage};

type Graph = IndexVec<ItemId, Vec<(ItemId, Span)>>;

/// The most that a definition, or anything it names, asks of the world outside.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    None,
    PureExtern,
    Extern,
}

pub(super) struct Plan {
    /// Sizes and types, each after those it is made of. Those on a cycle are left out.
    pub data_items: Vec<ItemId>,
    /// Likewise. The built-in ones are first, since sugar stands for them without naming them.
    pub definitions: Vec<ItemId>,
    pub is_recursive: IndexVec<ItemId, bool>,
    pub effects: IndexVec<ItemId, Effect>,
}

impl Plan {
    pub fn new(names: &Names, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut graph: Graph = names.ids().map(|item| mentions(names, item)).collect();
        let mut plan = Self {
            data_items: Vec::new(),
            definitions: Vec::new(),
            is_recursive: index_vec![false; graph.len()],
            effects: names.ids().map(|item| own_effect(names, item)).collect(),
        };
        for component in components(&graph) {
            let reached = component.iter().flat_map(|&item| graph[item].iter().map(|edge| edge.0).chain([item]));
            let effect = reached.map(|item| plan.effects[item]).max().unwrap_or(Effect::None);
            let is_cycle = is_cycle(&graph, &component);
            for &item in &component {
                plan.effects[item] = effect;
                plan.is_recursive[item] = is_cycle;
            }
            if is_cycle {
                break_at_signatures(names, &mut graph, &component);
            }
        }
        for component in components(&graph) {
            if is_cycle(&graph, &component) {
                diagnostics.push(cycle_error(names, &graph, &component));
            } else if definition(names, component[0]).is_some() {
                plan.definitions.push(component[0]);
            } else {
                plan.data_items.push(component[0]);
            }
        }
        plan.definitions
            .sort_by_key(|&item| definition(names, item).is_some_and(|one| one.linkage != Linkage::Builtin));
        plan
    }
}

fn definition<'a>(names: &Names<'a>, item: ItemId) -> Option<&'a Definition> {
    match &names.item(item).kind {
        ItemKind::Definition(definition) => Some(definition),
        _ => None,
    }
}

fn is_constant(names: &Names, item: ItemId) -> bool {
    definition(names, item).is_some_and(|definition| definition.kind == DefinitionKind::Constant)
}

fn own_effect(names: &Names, item: ItemId) -> Effect {
    match definition(names, item).map(|definition| definition.linkage) {
        Some(Linkage::Extern { pure: true }) => Effect::PureExtern,
        Some(Linkage::Extern { pure: false }) => Effect::Extern,
        _ => Effect::None,
    }
}

fn is_cycle(graph: &Graph, component: &[ItemId]) -> bool {
    component.len() > 1 || graph[component[0]].iter().any(|(other, _)| *other == component[0])
}

/// Drops the edges within a sorted `component` that lead to a full signature. A cycle through a constant stays.
fn break_at_signatures(names: &Names, graph: &mut Graph, component: &[ItemId]) {
    if component.iter().any(|&item| is_constant(names, item)) {
        return;
    }
    let is_declared = |item| definition(names, item).is_some_and(Definition::has_full_signature);
    for &item in component {
        graph[item].retain(|&(other, _)| component.binary_search(&other).is_err() || !is_declared(other));
    }
}

fn cycle_error(names: &Names, graph: &Graph, component: &[ItemId]) -> Diagnostic {
    const MOST_LABELS: usize = 6;
    let culprit = component.iter().copied().find(|&item| is_constant(names, item)).unwrap_or(component[0]);
    let name = &names.item(culprit).name;
    let (message, hint) = match &names.item(culprit).kind {
        ItemKind::Definition(_) if !is_constant(names, culprit) => (
            format!("`{}` is recursive, and its signature is not written in full", name.text),
            "give every parameter and the result a type without `_`, and end the recursion with an `if` on sizes",
        ),
        ItemKind::Definition(_) | ItemKind::Size(_) => {
            (format!("the value of `{}` depends on itself", name.text), "give one of these a value of its own")
        }
        _ => (
            format!("the type `{}` contains itself", name.text),
            "every value has a fixed size: keep the parts in an array, and link them by index",
        ),
    };
    let mut diagnostic = Diagnostic::new(Code::Recursion, message).label(name.span, "declared here").hint(hint);
    for &item in component.iter().take(MOST_LABELS) {
        if let Some((other, span)) = graph[item].iter().find(|(other, _)| component.binary_search(other).is_ok()) {
            let [user, used] = [item, *other].map(|item| &names.item(item).name.text);
            diagnostic = diagnostic.label(*span, format!("`{user}` uses `{used}`"));
        }
    }
    diagnostic
}

/// The strongly connected components, each sorted and after those it reaches. This is Tarjan's algorithm with a stack
/// of its own, since a chain of calls is as long as the program.
fn components(graph: &Graph) -> Vec<Vec<ItemId>> {
    const FINISHED: usize = usize::MAX;
    let mut lowest: IndexVec<ItemId, Option<usize>> = index_vec![None; graph.len()];
    let (mut open, mut path, mut components) = (Vec::new(), Vec::new(), Vec::new());
    for root in graph.indices() {
        let mut entering = lowest[root].is_none().then_some(root);
        loop {
            if let Some(item) = entering.take() {
                lowest[item] = Some(open.len());
                path.push((item, open.len(), 0));
                open.push(item);
            }
            let Some((item, position, edge)) = path.last_mut() else { break };
            match graph[*item].get(*edge) {
                Some(&(other, _)) if lowest[other].is_none() => entering = Some(other),
                Some(&(other, _)) => {
                    lowest[*item] = lowest[*item].min(lowest[other]);
                    *edge += 1;
                }
                None => {
                    if lowest[*item] == Some(*position) {
                        let mut component = open.split_off(*position);
                        component.iter().for_each(|&member| lowest[member] = Some(FINISHED));
                        component.sort();
                        components.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    components
}
