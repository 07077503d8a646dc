//! Sizes that nothing decides: `size-ambiguous`, with two solutions and the call that would choose one.

use rustc_hash::FxHashSet;
use sizes::{Assignment, Condition, Polynomial, Solution, Variable};

use super::Glossary;
use crate::diagnostic::{Code, Diagnostic};
use crate::infer::equations::Equation;
use crate::infer::inference::Inference;
use crate::infer::size_table::Purpose;
use crate::wording::listed;

impl Inference<'_> {
    /// One error for each group of open equations that share variables.
    pub fn undecided_equations(&mut self, equations: &[Equation], solution: &Solution) {
        let mut told = FxHashSet::default();
        for equation in equations {
            let unknowns: Vec<_> =
                self.difference(equation).variables().filter(|&one| self.sizes.is_free(one)).collect();
            if unknowns.iter().filter(|&&variable| told.insert(variable)).count() == unknowns.len() {
                self.undecided_equation(equation, &unknowns, solution);
            }
        }
    }

    fn undecided_equation(&mut self, equation: &Equation, unknowns: &[Variable], solution: &Solution) {
        let values = [equation.expected, equation.found].map(|size| self.sizes.value(size));
        let pair = unknowns.iter().find_map(|&variable| solution.two_solutions(variable));
        let example = |variable| Some(pair.as_ref()?[0].get(&variable)?.to_string());
        let glossary = Glossary::about(self, equation);
        let nearest = unknowns.iter().find_map(|one| self.call_with(*glossary.stand_ins.get(one)?, &example(*one)?));
        let settled = nearest.or_else(|| {
            unknowns.iter().find_map(|&one| {
                let settable = self.settable(one)?;
                self.call_with(settable, &example(one)?)
            })
        });
        let [expected, found] = values.each_ref().map(|value| glossary.size(self, value));
        let verdict = if pair.is_some() { "has several solutions" } else { "cannot be solved for every size" };
        let mut diagnostic = Diagnostic::new(Code::SizeAmbiguous, format!("`{expected} == {found}` {verdict}"))
            .label(self.causes[equation.cause].span, format!("this has size `{found}`, and must have `{expected}`"));
        let hint = match (&pair, settled) {
            (Some(_), Some(call)) => format!("say which is meant, as in {call}"),
            (Some(_), None) => "say which is meant by annotating the result's type".to_owned(),
            (None, _) => {
                format!("write the length in the form `{expected}` in the signature, or use `let size` and `as`")
            }
        };
        if let Some(pair) = &pair {
            let shown: Vec<_> = values.iter().flat_map(Polynomial::variables).collect();
            let spell = |assignment: &Assignment| {
                let values = assignment.iter().filter(|(variable, _)| shown.contains(variable));
                listed(values.map(|(&variable, value)| format!("`{} = {value}`", glossary.name(self, variable))))
            };
            diagnostic = diagnostic.note(format!("one has {}; another has {}", spell(&pair[0]), spell(&pair[1])));
        }
        self.report(glossary.explain(self, diagnostic).hint(hint));
    }

    /// Of the variables that equal the free `variable`, the one in the innermost call that takes it by position.
    fn settable(&mut self, variable: Variable) -> Option<Variable> {
        self.sizes.variables_since(0).rev().find(|&other| {
            self.sizes.resolve(&other.into()).as_variable() == Some(variable) && self.call_with(other, "").is_some()
        })
    }

    /// The call that `variable` belongs to, with a value for it. Reads like "`pad<1, 2>(…)`".
    fn call_with(&mut self, variable: Variable, value: &str) -> Option<String> {
        let Purpose::Argument(callee, position) = self.sizes.variable(variable).purpose else { return None };
        let callee = self.environment.definition(callee);
        // The variables of one call are made one after another.
        let siblings = self.sizes.variables_since(variable.0 as usize - position).take(callee.generics.declared_sizes);
        let spell = |sibling: Variable| match self.sizes.resolve(&sibling.into()).as_constant() {
            _ if sibling == variable => value.to_owned(),
            constant => constant.map_or("_".to_owned(), |constant| constant.to_string()),
        };
        let sizes: Vec<_> = siblings.map(spell).collect();
        (position < sizes.len()).then(|| match callee.name.as_str() {
            "_indexes" => format!("`0..{value}`"),
            name => format!("`{name}<{}>(…)`", sizes.join(", ")),
        })
    }

    /// `facts` are what is known of the sizes, which narrows the examples.
    pub fn ghost_sizes(&mut self, ghosts: &[Variable], facts: &[Condition]) {
        const MOST_GHOSTS: usize = 20;
        let solution = sizes::solve(&[], facts, |variable| self.sizes.is_free(variable).then_some(0));
        let mut places = FxHashSet::default();
        for &ghost in ghosts.iter().take(MOST_GHOSTS) {
            let shown = self.settable(ghost).unwrap_or(ghost);
            let span = self.sizes.variable(shown).span;
            if !places.insert(span) {
                continue;
            }
            let mut diagnostic =
                Diagnostic::new(Code::SizeAmbiguous, format!("nothing determines {}", self.role_of(shown)))
                    .label(span, "its size is left open")
                    .note("the signature does not fix it, so no caller can");
            let pair = solution.two_solutions(ghost).map(|pair| pair.map(|one| one.get(&ghost).cloned()));
            let mut example = "1".to_owned();
            if let Some([Some(first), Some(second)]) = pair {
                diagnostic = diagnostic.note(format!("it could be {first} as well as {second}"));
                example = first.to_string();
            }
            let hint = match self.call_with(shown, &example) {
                Some(call) => format!("give the size, as in {call}"),
                None => "annotate the array's type with its length".to_owned(),
            };
            self.report(diagnostic.hint(hint));
        }
    }
}
