//! Feedback: finding a cycle among the variables of a `let rec`, and drawing it.

use super::effects::Effects;
use super::shape::{Need, Needs, Shape, Source};
use super::{Activation, Analysis, TooMuchWork};
use crate::core::concrete::{Expr, Program, Type};
use crate::core::{Local, Pattern};
use crate::diagnostic::{Code, Diagnostic};
use crate::stack;

/// The most steps of a cycle that are drawn.
const DRAWN: usize = 12;

/// A leaf of a feedback variable.
struct Node<'p> {
    variable: &'p Local<Type>,
    /// What its equation needs.
    direct: Needs,
    visit: Visit,
}

enum Visit {
    NotYet,
    OnPath,
    /// With all that it needs from outside the `let rec`.
    Done(Needs),
}

struct Graph<'p> {
    /// The source of the first node. Those below it are outside the `let rec`.
    first: Source,
    nodes: Vec<Node<'p>>,
    /// Each node that is being visited, and the need being followed from it.
    path: Vec<(Source, Need)>,
    cycle: Option<Vec<(Source, Need)>>,
}

impl<'p> Analysis<'p> {
    pub(super) fn feedback(
        &mut self,
        equations: &'p [(Pattern, Expr)],
        here: &mut Activation<'p>,
    ) -> Result<(), TooMuchWork> {
        let locals: Vec<_> = equations.iter().flat_map(|(pattern, _)| pattern.locals()).collect();
        let first = here.next_source;
        for &local in &locals {
            let shape = Shape::of(&self.local(here, local).ty, &mut || {
                here.next_source += 1;
                Needs::only(here.next_source - 1)
            });
            here.variables.insert(local, shape);
        }

        let earlier = std::mem::take(&mut here.effects);
        let values = self.exprs(equations.iter().map(|(_, value)| value), here)?;
        let within: Effects = std::mem::replace(&mut here.effects, earlier);
        if equations.len() > 1 {
            self.errors.extend(within.misplaced_in_equations());
        }
        here.effects.merge(within);
        equations.iter().zip(&values).for_each(|((pattern, _), value)| here.bind(pattern, value));

        let mut graph = Graph { first, nodes: Vec::new(), path: Vec::new(), cycle: None };
        for local in &locals {
            let variable = self.local(here, *local);
            let leaves = here.variables[local].leaves().into_iter();
            graph.nodes.extend(leaves.map(|needs| Node { variable, direct: needs.clone(), visit: Visit::NotYet }));
        }
        let mut sources = first..;
        for local in locals {
            let solved =
                here.variables[&local].map(&mut |_| graph.visit(sources.next().expect("the range has no end")));
            self.spend(solved.weight())?;
            here.variables.insert(local, solved);
        }
        self.errors.extend(graph.draw_cycle(self.program));
        Ok(())
    }
}

impl Graph<'_> {
    /// What a node needs from outside, by way of the other nodes too.
    fn visit(&mut self, source: Source) -> Needs {
        let node = &mut self.nodes[source - self.first];
        match &node.visit {
            Visit::Done(needs) => return needs.clone(),
            Visit::OnPath => {
                self.cycle
                    .get_or_insert_with(|| self.path.iter().skip_while(|(from, _)| *from != source).copied().collect());
                return Needs::default();
            }
            Visit::NotYet => node.visit = Visit::OnPath,
        }
        let outside = node.direct.clone().substitute(|need| {
            (need.source >= self.first).then(|| {
                self.path.push((source, *need));
                let needs = stack::with_room(|| self.visit(need.source));
                self.path.pop();
                needs
            })
        });
        self.nodes[source - self.first].visit = Visit::Done(outside.clone());
        outside
    }

    fn draw_cycle(&self, program: &Program) -> Option<Diagnostic> {
        let cycle = self.cycle.as_ref()?;
        let variable = |source: Source| self.nodes[source - self.first].variable;
        let mut diagnostic = Diagnostic::new(
            Code::Causality,
            format!("`{}` needs its own value in the same tick", variable(cycle[0].0).name),
        )
        .hint(format!(
            "every cycle must pass a delay: read the previous tick's value, as in `0 fby {}`",
            variable(cycle[0].1.source).name
        ));
        for (from, need) in cycle.iter().take(DRAWN) {
            let through =
                need.through.map(|id| format!(", through `{}`", program.functions[id].name)).unwrap_or_default();
            let text = format!("`{}` needs `{}`{through}", variable(*from).name, variable(need.source).name);
            diagnostic = diagnostic.label(need.read.unwrap_or(variable(*from).span), text);
        }
        if cycle.len() > DRAWN {
            diagnostic = diagnostic.note(format!("the cycle has {} more steps", cycle.len() - DRAWN));
        }
        Some(diagnostic)
    }
}
