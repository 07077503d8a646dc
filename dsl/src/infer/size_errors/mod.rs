//! Errors about sizes. Each says where its sizes came from, and names no variable without a place for it.

mod ambiguous;
mod unequal;
mod unmet;

use std::cell::RefCell;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use sizes::{Polynomial, Variable};

use super::equations::Equation;
use super::inference::Inference;
use super::size_table::{Purpose, SizeId, State};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const MOST_REASONS: usize = 4;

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
}
