//! `snug test`: each `test` item runs for one tick, and must give `true`.

use dsl::diagnostic::Label;
use dsl::value::Value;

use super::arguments::{INTERPRETER, Test};
use super::run::Runner;
use super::{Console, Outcome, print};
use crate::failure::{Failure, Kind};
use crate::pipeline::Goal;

pub fn test(arguments: &Test, console: &mut Console) -> Outcome {
    let Test { program, filter, target, execution } = arguments;
    let goal = if target == INTERPRETER { Goal::Check } else { Goal::Tests };
    let compiled = program.compile(execution.code.options(target), goal, &mut console.sources)?;
    let runner = Runner::new(&compiled, target, execution)?;

    // A closed pipe must not hide a failure that comes after it.
    let print = |line: String| print(line).or_else(|failure| if failure.status == 0 { Ok(()) } else { Err(failure) });
    let (mut passed, mut problems) = (0, Vec::new());
    for &id in &compiled.program.tests {
        let test = &compiled.program.functions[id];
        if filter.as_ref().is_some_and(|filter| !test.name.contains(filter)) {
            continue;
        }
        let mut has_passed = false;
        runner.run(id, [Ok(Vec::new())].into_iter(), false, |value| {
            has_passed = value == Value::Bool(true);
            Ok(())
        })?;
        print(format!("test {} ... {}", test.name, if has_passed { "ok" } else { "FAILED" }))?;
        if has_passed {
            passed += 1;
        } else {
            let mut failure = Failure::new(Kind::Test, format!("the test \"{}\" failed", test.name));
            failure.problems[0].labels.push(Label { span: test.span, text: "it gives `false`".into() });
            problems.append(&mut failure.problems);
        }
    }
    print(format!("{passed} passed, {} failed", problems.len()))?;
    if problems.is_empty() { Ok(()) } else { Err(Failure { problems, status: 1 }) }
}
