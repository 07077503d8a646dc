//! Sizes that cannot be equal: `size-mismatch`, and `size-escape` where one of them is not in the other's scope.

use sizes::{Conflict, Obstacle, Solution, Variable};

use super::{Glossary, MOST_REASONS};
use crate::diagnostic::{Code, Diagnostic};
use crate::infer::equations::Equation;
use crate::infer::inference::Inference;
use crate::infer::mismatch::Role;
use crate::source::Span;

impl Inference<'_> {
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
}
