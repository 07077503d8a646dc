//! Errors about sizes. Each says where its sizes came from, and names no variable without a place for it.

use std::cell::RefCell;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use sizes::{Assignment, Condition, Conflict, Obstacle, Polynomial, Solution, Variable};

use super::conditions::{Inherited, Need, Why};
use super::equations::Equation;
use super::inference::Inference;
use super::mismatch::Role;
use super::size_table::{Purpose, SizeId, State};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::wording::listed;

const MOST_REASONS: usize = 4;
const LONGEST_CHAIN: usize = 8;

/// The variables that one diagnostic has printed, each under a name that no other has.
#[derive(Default)]
struct Glossary {
    names: RefCell<IndexMap<Variable, String>>,
    /// Many variables may have been equated to one. This is the one of them that the fault is about.
    stand_ins: FxHashMap<Variable, Variable>,
}

impl Glossary {
    fn about(inference: &mut Inference, equation: &Equation) -> Self {
        let mut glossary = Self::default();
        for size in [equation.found, equation.expected] {
            for variable in inference.sizes[inference.sizes.origin(size)].polynomial.variables() {
                let root = inference.sizes.resolve(&variable.into()).as_variable();
                glossary.stand_ins.extend(root.filter(|&root| !inference.is_named(root)).map(|root| (root, variable)));
            }
        }
        glossary
    }

    fn name(&self, inference: &Inference, variable: Variable) -> String {
        let variable = self.stand_ins.get(&variable).copied().unwrap_or(variable);
        let mut names = self.names.borrow_mut();
        if !names.contains_key(&variable) {
            let natural = inference.natural_name(variable);
            let is_users = |name: &str| !inference.is_named(variable) && inference.size_names.get(name).is_some();
            let numbered = (2..).map(|number| format!("{natural}{number}"));
            let mut candidates = [natural.clone()].into_iter().chain(numbered);
            let name = candidates.find(|name| !is_users(name) && names.values().all(|taken| taken != name));
            names.insert(variable, name.unwrap_or_default());
        }
        names[&variable].clone()
    }

    fn size(&self, inference: &Inference, size: &Polynomial) -> String {
        size.display(|variable| self.name(inference, variable)).to_string()
    }

    /// Labels the place of each variable that the user has not written under that name.
    fn explain(self, inference: &Inference, mut diagnostic: Diagnostic) -> Diagnostic {
        for (variable, name) in self.names.into_inner() {
            let info = inference.sizes.variable(variable);
            let text = match &info.purpose {
                Purpose::Named(written) | Purpose::Abstract(written) if **written == name => continue,
                Purpose::Named(written) | Purpose::Abstract(written) => format!("`{name}` is this `{written}`"),
                Purpose::Argument(..) => format!("`{name}` is {}", inference.role_of(variable)),
                Purpose::Anonymous => format!("`{name}` is a size here"),
            };
            diagnostic = diagnostic.label(info.span, text);
        }
        diagnostic
    }
}

impl Inference<'_> {
    pub fn is_named(&self, variable: Variable) -> bool {
        matches!(self.sizes.variable(variable).purpose, Purpose::Named(_) | Purpose::Abstract(_))
    }

    pub fn natural_name(&self, variable: Variable) -> String {
        match &self.sizes.variable(variable).purpose {
            Purpose::Named(name) | Purpose::Abstract(name) => name.to_string(),
            Purpose::Argument(callee, position) => {
                self.environment.definition(*callee).generics.sizes[*position].1.clone()
            }
            Purpose::Anonymous => "n".to_owned(),
        }
    }

    /// Reads like "the size `k` of `window`".
    fn role_of(&self, variable: Variable) -> String {
        let name = self.natural_name(variable);
        match &self.sizes.variable(variable).purpose {
            Purpose::Argument(callee, position) => match self.environment.definition(*callee).name.as_str() {
                "_indexes" => "the length of this range".to_owned(),
                "_concat" => format!("the length of the {} operand of `++`", ["left", "right"][*position]),
                callee => format!("the size `{name}` of `{callee}`"),
            },
            Purpose::Anonymous => "a size here".to_owned(),
            _ => format!("the size `{name}`"),
        }
    }

    pub fn size_mismatch(&mut self, equations: &[Equation], solution: &Solution, conflict: &Conflict) {
        let equation = equations[conflict.equation];
        let Some(cause) = self.first_blame(equation.cause) else { return };
        let mut values = [equation.expected, equation.found].map(|size| self.sizes.value(size));
        // With a negative value put in, the two sides would look alike.
        if !matches!(conflict.why, Obstacle::Negative(_)) {
            values = values.map(|value| solution.apply(&value).unwrap_or(value));
        }
        let glossary = Glossary::about(self, &equation);
        let [expected, found] = values.each_ref().map(|value| glossary.size(self, value));
        let mut diagnostic =
            Diagnostic::new(Code::SizeMismatch, format!("expected size `{expected}`, found `{found}`"))
                .label(cause.span, format!("this has size `{found}`"));
        for (size, text) in [(equation.found, &found), (equation.expected, &expected)] {
            diagnostic = self.with_origin(diagnostic, size, text, cause.span);
        }
        if !matches!(cause.role, Role::Annotated(_)) {
            diagnostic = self.with_role(diagnostic, cause.role);
        }
        let name = |variable| glossary.name(self, variable);
        let mut steps = solution.steps_behind(conflict.origin);
        steps.retain(|step| step.origin != conflict.origin);
        for step in &steps[steps.len().saturating_sub(MOST_REASONS)..] {
            diagnostic = diagnostic.note(step.display(name).to_string());
        }
        if conflict.why != Obstacle::Unequal {
            diagnostic = diagnostic.note(conflict.display(name).to_string());
        }
        let hint = match &conflict.why {
            _ if matches!(cause.role, Role::Index) => {
                "`wrap(i)` and `clip(i)` make an index for another length".to_owned()
            }
            Obstacle::Indivisible(divisor) => format!("use `pad` or `take` to reach a length that {divisor} divides"),
            Obstacle::Negative(_) => "the array is too short: lengthen it, or ask for less of it".to_owned(),
            _ if conflict.polynomial.is_constant() || conflict.why != Obstacle::Rigid => {
                "change one of the sizes, or fit the array with `take`, `drop` or `pad`".to_owned()
            }
            _ => "a named size stands for any size: write `_` to infer it, or coerce with `as` where the two are sure \
                  to be equal"
                .to_owned(),
        };
        self.report(glossary.explain(self, diagnostic).hint(hint));
    }

    /// Labels the place that gave `size` its value, and for a formula of a callee the places of its variables too.
    fn with_origin(&mut self, mut diagnostic: Diagnostic, size: SizeId, text: &str, blamed: Span) -> Diagnostic {
        let origin = self.sizes.origin(size);
        let (formula, span) = (self.sizes[origin].polynomial.clone(), self.sizes[origin].span);
        if span != blamed {
            diagnostic = diagnostic.label(span, format!("`{text}` comes from here"));
        }
        for variable in formula.variables().take(MOST_REASONS) {
            if let State::Solved(_, Some(source)) = self.sizes.variable(variable).state {
                let (value, place) = (self.sizes.value(source), self.sizes[self.sizes.origin(source)].span);
                if value.variables().all(|one| self.is_named(one)) {
                    let value = value.display(|one| self.natural_name(one)).to_string();
                    diagnostic = diagnostic.label(place, format!("{} is `{value}`, from here", self.role_of(variable)));
                }
            }
        }
        diagnostic
    }

    pub fn size_escapes(&mut self, variable: Variable, place: Span) {
        let (name, bound_at) = (self.natural_name(variable), self.sizes.variable(variable).span);
        let is_repeat = |one: &Diagnostic| one.code == Code::SizeEscape && one.labels[1].span == bound_at;
        if !self.diagnostics.iter().any(is_repeat) {
            self.report(
                Diagnostic::new(Code::SizeEscape, format!("the size `{name}` escapes its block"))
                    .label(place, format!("this type is seen outside, and it depends on `{name}`"))
                    .label(bound_at, format!("`{name}` means something only from here to the end of the block"))
                    .hint("coerce the value with `as` to a size that is known outside, or make it a size parameter"),
            );
        }
    }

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

    /// No sizes meet `need` together with `others`.
    pub fn unmet_condition(&mut self, need: &Need, others: &[Need]) {
        // A size that was refused as negative breaks the conditions on it too.
        let touches = |one: &Diagnostic| one.labels.iter().any(|label| label.span == need.span);
        if self.diagnostics.iter().any(touches) {
            return;
        }
        let glossary = Glossary::default();
        let mut diagnostic = self.unmet_need(need, &glossary);
        for other in others {
            let condition = other.condition.display(|variable| glossary.name(self, variable)).to_string();
            diagnostic = diagnostic.label(other.span, format!("but this needs `{condition}`"));
        }
        self.report(glossary.explain(self, diagnostic));
    }

    fn unmet_need(&mut self, need: &Need, glossary: &Glossary) -> Diagnostic {
        let condition = need.condition.display(|variable| glossary.name(self, variable)).to_string();
        let error = |message: String| Diagnostic::new(need.code, message);
        let spell = |this: &mut Self, size| {
            let value = this.sizes.value(size);
            glossary.size(this, &value)
        };
        match need.why {
            Why::InRange { index, length } => {
                let (value, limit) = (spell(self, index), spell(self, length));
                let diagnostic = error(format!("index `{value}` is out of range for length `{limit}`"))
                    .label(need.span, "out of range")
                    .hint("indexes start at 0 and stop before the length; `get(x, k, default)` takes any");
                self.with_origin(diagnostic, length, &limit, need.span)
            }
            Why::NotNegative(size) => {
                error(format!("a size would be `{}`, and no size is negative", spell(self, size)))
                    .label(need.span, "negative here")
                    .hint("make the size 0 or more, or reach this only under an `if` on sizes")
            }
            Why::Coercion { from, to } => {
                let (found, expected) = (spell(self, from), spell(self, to));
                let diagnostic = error(format!("`as` cannot make size `{found}` into `{expected}`"))
                    .label(need.span, "the sizes differ")
                    .hint("`as` only restates a size: change a length with `take`, `drop` or `pad`");
                self.with_origin(diagnostic, from, &found, need.span)
            }
            Why::Callee(..) => {
                let first = self.inherited(need).expect("a callee asks for it");
                self.chain_of_calls(need, first, glossary)
            }
            Why::Closure(place) => error("this use does not meet a condition of the closure".to_owned())
                .label(need.span, "the sizes here do not allow it")
                .label(place, "this asks for it")
                .hint("give it an array of a length that it allows"),
            Why::Written if need.condition.polynomial().is_constant() => error("this condition is false".to_owned())
                .label(need.span, "false for the sizes that it names")
                .hint("change the condition, or those sizes"),
            Why::Written | Why::Equation => error(format!("no sizes meet `{condition}` here"))
                .label(need.span, format!("this needs `{condition}`"))
                .hint("loosen the condition, or change the sizes"),
        }
    }

    /// Follows a condition from the call that breaks it down to the place that first asked for it.
    fn chain_of_calls(&self, need: &Need, first: Inherited, glossary: &Glossary) -> Diagnostic {
        let (mut link, mut call, mut labels) = (first, need.span, Vec::new());
        let (callee, requirement, condition) = loop {
            let callee = self.environment.definition(link.callee);
            let sizes = &callee.generics.sizes;
            let position = |variable| sizes.iter().position(|(known, _)| *known == variable);
            let requirement = &callee.generics.conditions[link.position];
            let condition =
                requirement.condition.display(|one| position(one).map_or("_", |at| &sizes[at].1)).to_string();
            let values =
                sizes.iter().zip(&link.sizes).filter(|((one, _), _)| requirement.condition.polynomial().contains(*one));
            let values = listed(values.map(|((_, name), value)| format!("`{name} = {}`", glossary.size(self, value))));
            labels.push((call, format!("`{}` needs `{condition}`, and is used with {values}", callee.name)));
            let Some(next) = self.environment.inherited.get(&(link.callee, link.position)) else {
                break (callee, requirement, condition);
            };
            let at_values = |size: &Polynomial| size.checked_substitute(|one| Some(link.sizes[position(one)?].clone()));
            let sizes = next.sizes.iter().map(|size| at_values(size).unwrap_or_default()).collect();
            (link, call) = (Inherited { sizes, ..*next }, requirement.span);
        };
        if labels.len() > LONGEST_CHAIN {
            labels.drain(LONGEST_CHAIN - 1..labels.len() - 1);
        }
        let diagnostic =
            Diagnostic::new(need.code, format!("`{}` needs `{condition}`, which does not hold", callee.name));
        let diagnostic = labels.into_iter().fold(diagnostic, |all, (span, text)| all.label(span, text));
        let asker = if need.code == Code::Index { "this index must be in range" } else { "this asks for it" };
        diagnostic
            .label(requirement.span, asker)
            .hint("change the sizes, or reach the call only under an `if` on sizes")
    }
}
