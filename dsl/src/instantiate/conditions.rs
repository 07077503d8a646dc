//! Using something generic: its sizes must not be negative, and must meet its conditions.

use num_bigint::BigInt;
use num_traits::Signed;
use sizes::{Condition, Polynomial, Variable};

use super::failure::{Checked, Failure, list_sizes};
use super::types::{as_size, too_large};
use super::{Choice, Scope};
use crate::core::Local;
use crate::core::generic::{Generics, Instantiation, Requirement, Type};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

/// Something generic, as its uses see it.
pub(super) struct Used<'g> {
    pub name: &'g str,
    pub generics: &'g Generics,
    pub parameters: &'g [Local<Type>],
}

impl<'g> Scope<'_, 'g> {
    /// Gives `make` the sizes and types of the use at `span`, and adds that use to the chain of any failure.
    pub(super) fn using<T>(
        &mut self,
        used: &Used,
        instantiation: &Instantiation,
        span: Span,
        make: impl FnOnce(&mut Self, &Choice) -> Checked<T>,
    ) -> Checked<T> {
        let values: Vec<BigInt> = instantiation.sizes.iter().map(|size| self.evaluate(size)).collect();
        let through = |failure: Failure| {
            failure.through(span, used.name, &list_sizes(used.generics.sizes.iter().map(|(_, name)| name).zip(&values)))
        };
        let checked = |(position, value)| as_size(value).ok_or_else(|| through(bad_size(used, &values, position)));
        let sizes = values.iter().enumerate().map(checked).collect::<Checked<_>>()?;
        let types = instantiation.types.iter().map(|ty| self.ty(ty, span)).collect::<Checked<_>>()?;
        make(self, &Choice { sizes, types }).map_err(through)
    }

    /// Gives the variables of `generics` their values, checks its conditions, and runs `make`.
    pub(super) fn choosing<T>(
        &mut self,
        name: &str,
        generics: &'g Generics,
        choice: &Choice,
        make: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let sizes = generics.sizes.iter().zip(&choice.sizes);
        self.sizes.extend(sizes.map(|((variable, name), value)| (*variable, (name.as_str(), *value))));
        self.types.extend(generics.types.iter().map(|(variable, ..)| *variable).zip(choice.types.iter().cloned()));
        let unmet: Vec<_> = generics.conditions.iter().filter(|required| !self.holds(&required.condition)).collect();
        if let Some(required) =
            unmet.iter().find(|required| required.written || matches!(required.condition, Condition::Zero(_)))
        {
            return Err(self.unmet(name, required));
        }
        // An inferred bound comes from a call in the body. Going on finds that call, and so the whole chain to it.
        match (make(self), unmet.first()) {
            (Err(failure), _) if failure.is_about_sizes() && failure.has_chain() => Err(failure),
            (_, Some(required)) => Err(self.unmet(name, required)),
            (made, None) => made,
        }
    }

    pub(super) fn evaluate(&self, size: &Polynomial) -> BigInt {
        size.evaluate(|variable| self.value_of(variable)).expect("every size variable is in scope")
    }

    fn holds(&self, condition: &Condition) -> bool {
        condition.evaluate(|variable| self.value_of(variable)).expect("every size variable is in scope")
    }

    fn value_of(&self, variable: Variable) -> Option<usize> {
        self.sizes.get(&variable).map(|(_, value)| *value)
    }

    /// A size as it is written, and the values of its variables.
    pub(super) fn explain(&self, size: &Polynomial) -> (String, String) {
        (
            size.display(|variable| self.sizes[&variable].0).to_string(),
            list_sizes(size.variables().map(|variable| self.sizes[&variable])),
        )
    }

    fn unmet(&self, name: &str, required: &Requirement) -> Failure {
        let condition = required.condition.display(|variable| self.sizes[&variable].0);
        let (_, values) = self.explain(required.condition.polynomial());
        let but = if values.is_empty() { "which is never so".to_owned() } else { format!("but {values}") };
        Failure::of_the_use(
            Diagnostic::new(required.code, format!("`{name}` needs `{condition}`, {but}"))
                .label(required.span, format!("this asks for `{condition}`"))
                .hint("give it sizes that meet the condition, or guard the call with an `if` on sizes"),
        )
    }
}

fn bad_size(used: &Used, values: &[BigInt], position: usize) -> Failure {
    let ((variable, name), value) = (&used.generics.sizes[position], &values[position]);
    if !value.is_negative() {
        return Failure::of_the_use(too_large(value));
    }
    let mut diagnostic = Diagnostic::new(Code::SizeCondition, format!("`{}` would need `{name} = {value}`", used.name))
        .hint("a size is never negative: pass a longer array, or ask for less of it");
    let position_of = |wanted| used.generics.sizes.iter().position(|(variable, _)| *variable == wanted);
    for parameter in used.parameters {
        if let Type::Array(length, _) = &parameter.ty
            && length.contains(*variable)
            && let Some(count) = length.evaluate(|variable| Some(values[position_of(variable)?].clone()))
        {
            let length = length.display(|variable| position_of(variable).map_or("_", |at| &used.generics.sizes[at].1));
            diagnostic = diagnostic.note(format!("its `{}` has `{length}` elements, here {count}", parameter.name));
        }
    }
    Failure::of_the_use(diagnostic)
}
