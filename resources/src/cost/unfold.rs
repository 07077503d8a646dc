//! Runs the equations: replaces each call by its right side, until none is left.

use dsl::core::CostKind;
use dsl::core::generic::DefinitionId;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::Costs;
use super::formula::{Atom, Formula};
use crate::Fuel;

pub struct Unfolding<'a, 'p> {
    costs: &'a mut Costs<'p>,
    known: FxHashMap<Atom, Formula>,
    fuel: Fuel,
}

impl<'a, 'p> Unfolding<'a, 'p> {
    pub fn new(costs: &'a mut Costs<'p>, fuel: usize) -> Self {
        Self { costs, known: FxHashMap::default(), fuel: Fuel(fuel) }
    }

    pub fn fuel_left(&self) -> usize {
        self.fuel.0
    }

    /// It is lost if the recursion does not end soon enough, or leaves the range of sizes.
    pub fn unfold(&mut self, formula: &Formula) -> Formula {
        formula.map(&mut |atom| match atom {
            Atom::Call(id, kind, given) => {
                let given = given.iter().map(|operand| self.unfold(operand)).collect();
                dsl::stack::with_room(|| self.call(*id, *kind, given))
            }
            _ => atom.map(&mut |operand| self.unfold(operand)),
        })
    }

    fn call(&mut self, id: DefinitionId, kind: CostKind, given: Vec<Formula>) -> Formula {
        let key = Atom::Call(id, kind, given.clone());
        if let Some(known) = self.known.get(&key) {
            return if self.fuel.spend(known.weight()).is_ok() { known.clone() } else { Formula::lost() };
        }
        let equation = self.costs.equation(id);
        let formula = &equation.formulas[kind as usize];
        let mut sizes = given.iter().take(self.costs.program.definitions[id].generics.sizes.len());
        let is_no_size = |size: &Formula| size.as_integer().is_some_and(|it| it.to_i32().is_none_or(|it| it < 0));
        let weight = formula.weight() + given.iter().map(Formula::weight).sum::<usize>();
        if sizes.any(is_no_size) || self.fuel.spend(weight).is_err() {
            return Formula::lost();
        }
        // A call that needs itself has no value.
        self.known.insert(key.clone(), Formula::lost());
        let value = self.unfold(&formula.substitute(&given));
        let value = if self.fuel.spend(value.weight()).is_ok() { value } else { Formula::lost() };
        self.known.insert(key, value.clone());
        value
    }
}
