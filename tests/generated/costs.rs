//! Holds the inferred costs of a program against the operations that the interpreter counts.

use dsl::core::concrete::{FunctionId, Program};
use dsl::core::{CostKind, generic};
use dsl::interpreter::Machine;
use dsl::value::Value;
use resources::cost::{Costs, count};

use crate::counting::can_branch;

/// The formula must agree with the instance's count, which no tick may pass, and each must reach unless it can branch.
pub fn hold(
    generic: &generic::Program,
    program: &Program,
    entry: FunctionId,
    ticks: &[Vec<Value>],
) -> Result<(), String> {
    let bound = count(program, &[entry])[0].ok_or("the instance has no count")?;
    let mut costs = Costs::new(generic);
    for kind in CostKind::ALL {
        // A condition on floats or on narrow integers is left to the instance, and gives no value here.
        let formula = costs.evaluate(program.functions[entry].definition, kind, &[]);
        if let Some(formula) = formula.filter(|formula| *formula != bound[kind].into()) {
            return Err(format!("the formula for {} gives {formula}, and the instance {}", kind.name(), bound[kind]));
        }
    }
    let (mut machine, is_exact) = (Machine::counting(program, entry), !can_branch(program, entry));
    for arguments in ticks {
        machine.step(arguments).map_err(|fault| fault.message)?;
        let counted = machine.take_counts();
        if CostKind::ALL.into_iter().any(|kind| counted[kind] > bound[kind]) || is_exact && counted != bound {
            return Err(format!("the interpreter has {counted:?}, and the instance {bound:?}"));
        }
    }
    Ok(())
}
