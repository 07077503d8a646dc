//! Conditions that no sizes meet, with the chain of calls that asks for them.

use sizes::Polynomial;

use super::Glossary;
use crate::diagnostic::{Code, Diagnostic};
use crate::infer::conditions::{Inherited, Need, Why};
use crate::infer::inference::Inference;
use crate::wording::listed;

const LONGEST_CHAIN: usize = 8;

impl Inference<'_> {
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
