//! Formulas as a person would write them.

use std::collections::BTreeSet;

use dsl::core::CostKind;
use dsl::core::generic::{Body, Definition, DefinitionId, DefinitionKind};
use dsl::source::Sources;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::formula::{Atom, Formula, Test};
use super::steps::{BoundedSum, Recurrence};
use super::unfold::Unfolding;
use super::{Costs, Parameter, Role, powers};
use crate::check::reach::mentions;

/// For showing a number in place of a formula that has no parameter.
const FUEL: usize = 20_000;

/// One kind of cost of one definition.
pub struct Shown {
    /// How other formulas call it: `mul.matmul(m, n, p)`.
    pub head: String,
    /// Nothing where inference gave up.
    pub formula: Option<String>,
    /// The recurrence that `formula` solves, if it is one's solution.
    pub recurrence: Option<String>,
    pub special: Vec<Special>,
}

/// A closed form or a bounded sum, which holds at some sizes only.
pub struct Special {
    /// Reads like `n = 2, 8, 32, …`.
    pub sizes: String,
    pub formula: String,
}

impl Costs<'_> {
    /// The user's functions that `roots` lead to, then the library's that those call or that a formula names.
    pub fn functions(&mut self, roots: &[DefinitionId], sources: &Sources) -> Vec<DefinitionId> {
        let definitions = &self.program.definitions;
        let is_standard = |id: DefinitionId| sources.file(definitions[id].span.file).standard;
        let is_function = |&id: &DefinitionId| {
            let Definition { kind, body, .. } = &definitions[id];
            matches!((kind, body), (DefinitionKind::Function | DefinitionKind::Node, Body::Code { .. }))
        };
        let (mut found, mut pending) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if is_function(&id) && found.insert(id) && !is_standard(id) {
                pending.extend(mentions(&definitions[id]));
            }
        }
        let mut functions = self.needed_by(found);
        functions.sort_by_key(|&id| (is_standard(id), definitions[id].span));
        functions
    }

    pub fn show(&mut self, id: DefinitionId, kind: CostKind) -> Shown {
        let (equation, on_powers) = (self.equation(id), powers::close(self, id, kind));
        let (inferred, formula) = (&equation.inferred[kind as usize], &equation.formulas[kind as usize]);
        let recurrence = (inferred != formula && !formula.is_zero()).then(|| self.write(id, inferred));
        let special = |it: powers::OnPowers| {
            let [first, second, third] = [0, 1, 2].map(|power| u64::from(it.first) * u64::from(it.ratio).pow(power));
            let sizes = format!("{} = {first}, {second}, {third}, …", equation.parameters[it.position].name);
            Special { sizes, formula: self.write(id, &it.formula) }
        };
        let mut special: Vec<_> = on_powers.into_iter().map(special).collect();
        let (sizes, count) = (self.program.definitions[id].generics.sizes.len(), equation.parameters.len());
        let sum = Recurrence { id, kind, body: formula, sizes, count }.as_sum();
        special.extend(sum.map(|sum| Writer { costs: self, parameters: &equation.parameters }.bounded_sum(&sum)));
        let head = Atom::Call(id, kind, (0..equation.parameters.len()).map(Formula::parameter).collect());
        let number =
            equation.parameters.is_empty().then(|| Unfolding::new(self, FUEL).unfold(formula).as_integer()).flatten();
        let formula = number.map(|number| number.to_string()).or_else(|| self.spell(id, kind));
        Shown { head: self.write(id, &head.into()), formula, recurrence, special }
    }

    pub(super) fn spell(&mut self, id: DefinitionId, kind: CostKind) -> Option<String> {
        let formula = &self.equation(id).formulas[kind as usize];
        (!formula.is_lost()).then(|| self.write(id, formula))
    }

    fn write(&self, id: DefinitionId, formula: &Formula) -> String {
        Writer { costs: self, parameters: self.parameters(id) }.formula(formula)
    }

    pub(super) fn parameters(&self, id: DefinitionId) -> &[Parameter] {
        self.equations.get(&id).and_then(Option::as_ref).map_or(&[], |equation| &equation.parameters)
    }
}

struct Writer<'a> {
    costs: &'a Costs<'a>,
    parameters: &'a [Parameter],
}

impl Writer<'_> {
    /// Fractions go over one denominator: `(n*n + n)/2`.
    fn formula(&self, formula: &Formula) -> String {
        match formula.as_atom() {
            Some(Atom::If(test, then, otherwise)) => {
                format!("if {} then {} else {}", self.test(test), self.arm(then), self.formula(otherwise))
            }
            Some(Atom::Quotient(dividend, divisor)) => {
                format!("{} / {}", self.operand(dividend), self.operand(divisor))
            }
            _ if formula.denominator().is_one() => self.sum(formula),
            _ => format!(
                "({})/{}",
                self.sum(&(formula * &Formula::number(formula.denominator()))),
                formula.denominator()
            ),
        }
    }

    fn bounded_sum(&self, BoundedSum { start, first, last, term }: &BoundedSum) -> Special {
        let sum = format!("sum({} = {first} to {}: {})", self.index(), self.formula(last), self.formula(term));
        let formula = if start.is_zero() { sum } else { format!("{sum} + {}", self.operand(start)) };
        Special { sizes: format!("{} >= {}", self.formula(last), first - 1), formula }
    }

    /// A name that no parameter has.
    fn index(&self) -> String {
        let mut name = "j".to_owned();
        while self.parameters.iter().any(|parameter| parameter.name == name) {
            name.push('j');
        }
        name
    }

    fn arm(&self, formula: &Formula) -> String {
        if let Some(Atom::If(..)) = formula.as_atom() { self.sum(formula) } else { self.formula(formula) }
    }

    fn operand(&self, formula: &Formula) -> String {
        let is_simple = formula.as_atom().is_some() || formula.as_integer().is_some();
        if is_simple { self.sum(formula) } else { format!("({})", self.formula(formula)) }
    }

    fn sum(&self, formula: &Formula) -> String {
        let mut terms: Vec<_> = formula.terms().collect();
        terms.sort_by_key(|(product, coefficient)| (coefficient.is_negative(), std::cmp::Reverse(product.len())));
        let mut text = String::new();
        for (product, coefficient) in terms {
            let number = (!coefficient.abs().is_one() || product.is_empty()).then(|| coefficient.abs().to_string());
            let factors: Vec<_> = number.into_iter().chain(product.iter().map(|atom| self.atom(atom))).collect();
            text += [[" + ", " - "], ["", "-"]][usize::from(text.is_empty())][usize::from(coefficient.is_negative())];
            text += &factors.join("*");
        }
        if text.is_empty() { "0".into() } else { text }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Parameter(position) if *position == self.parameters.len() => self.index(),
            Atom::Parameter(position) => match &self.parameters[*position] {
                Parameter { name, role: Role::Size } => name.clone(),
                Parameter { name, role: Role::Scalars } => format!("scalars({name})"),
                Parameter { name, role: Role::Cost(kind) } => format!("{}({name})", kind.name()),
            },
            Atom::Quotient(..) | Atom::If(..) => format!("({})", self.formula(&atom.clone().into())),
            Atom::Power(base, exponent) => format!("{base}^{}", self.operand(exponent)),
            Atom::Logarithm(base, of) => format!("log{base}({})", self.formula(of)),
            Atom::Max(first, second) => format!("max({}, {})", self.formula(first), self.formula(second)),
            Atom::Call(id, kind, given) => {
                let counts = |role| role == Role::Size || role == Role::Cost(*kind);
                let shown = given.iter().zip(self.costs.parameters(*id)).filter(|(_, it)| counts(it.role));
                let shown: Vec<_> = shown.map(|(operand, _)| self.formula(operand)).collect();
                format!("{}.{}({})", kind.name(), self.costs.program.definitions[*id].name, shown.join(", "))
            }
            Atom::Computed(_, name, _) => format!("?{name}"),
        }
    }

    /// With no negative term on either side.
    fn test(&self, test: &Test) -> String {
        let side = |is_negative: bool| {
            let terms = test.value.terms().filter(|(_, coefficient)| coefficient.is_negative() == is_negative);
            let term =
                |(product, coefficient): (&Vec<_>, &BigRational)| Formula::term(product.clone(), coefficient.abs());
            terms.map(term).fold(Formula::default(), |sum, term| &sum + &term)
        };
        let (left, relation, right) = match (side(false), side(true), test.is_equality) {
            (larger, smaller, true) if larger.as_rational().is_some() => (smaller, "==", larger),
            (larger, smaller, true) => (larger, "==", smaller),
            (larger, smaller, _) if larger.as_rational().is_some() => (smaller, "<=", larger),
            (larger, smaller, _) => (larger, ">=", smaller),
        };
        format!("{} {relation} {}", self.arm(&left), self.arm(&right))
    }
}
